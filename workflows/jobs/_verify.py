"""The job `verify`, which checks our own answers against something independent."""

from typing import Any, Unpack

from phy.engines import check_support
from workflows.checking import (
    check_age,
    check_grants_age,
    check_plan,
    compare,
    compare_with_chain,
    rivals,
)
from workflows.notebook import Verification
from workflows.running import FrameProgress, Simulator
from workflows.settings import (
    DEFAULT_VERIFY_FRAMES,
    CurveSampling,
    Listing,
    Resources,
    SentGrants,
    VerifyOptions,
    has_allocation,
    has_history,
    is_plan,
    listed_conditions,
    read,
    read_plan,
    refuse_beside,
    refuse_without_history,
    sent_grants,
    spelled_out,
    warn_unused,
    whole_numbers,
)

_NO_AGE_IS_CHECKED = "without --doppler, --speed or --trace, as no age is checked"
# A plan settles all else, and its check always decodes with the fast engine on the processor.
_OPTIONS_FOR_A_PLAN = {"grant", "frames", "seed", "cache", "progress"}


@spelled_out(start_with=("grant", "k", "n", "snr", "p", "mcs", "prbs", "symbols", "frames"))
def verify(**options: Unpack[VerifyOptions]) -> Verification:
    """Check our error rates against Sionna, or a stated age against decoding.

    For blocks (`k` and `n`), the same frames go through our engine and through Sionna. Nothing is
    cached. `device` is that of `engine`, and the other runs on the processor. With
    `decode_every`, the two are compared on each frame's decoding time.

    A `grant` or an allocation (`mcs`, `prbs` and `symbols`) goes through Sionna's whole PUSCH
    chain.

    With `doppler`, `speed` or `trace`, it decodes the blocks along the channel's history instead,
    and sets the ages that result beside the stated ones. Only the curves are cached.

    If `grant` is the folder of a plan, it replays every device's file, and decodes the devices that
    are nearest to their requirements.

    Returns
    -------
    Verification
        `results` has a comparison for each block or allocation, with `errors_fast` (ours) and
        `errors_sionna`. On a channel with a history, `ages` has the checks instead. A plan
        passes if `plan.problems` is empty. Print the whole for the findings in words, or call its
        `to_pandas`, `plot` or `save`.

    Examples
    --------
    >>> print(verify(k=200, p=0.05, n=350))  # doctest: +SKIP
    """
    given = {name: value for name, value in options.items() if value is not None}
    resources = Resources.parse(options)
    if "grant" in given and is_plan(read(given, "grant")):
        return _check_plan(given, resources)
    if has_allocation(given):
        refuse_beside(given, ["decode_every"], "a grant or an allocation, which is decoded once")
        return _check_grants(given, resources)
    if has_history(given):
        return _check_ages(given, resources)
    return _compare_engines(given, resources)


def _compare_engines(options: dict[str, Any], resources: Resources) -> Verification:
    """Decode the same frames of each listed block with two engines."""
    refuse_without_history(options, "schedule", "overhead", "delay", "deadline")
    warn_unused(options, ["symbol_rate", "bit_rate"], _NO_AGE_IS_CHECKED)
    conditions = listed_conditions({"frames": DEFAULT_VERIFY_FRAMES} | options, "verify")
    sampling = conditions[0].sampling
    assert isinstance(sampling, Listing)
    cases = [
        (condition, link)
        for condition in conditions
        for link in condition.offer.links(condition.offer.table())
    ]
    cases.sort(key=lambda case: case[1].code)  # The links of one code are decoded together.
    if resources.named is not None:
        _, first_link = cases[0]
        check_support(first_link, resources.named)
    progress = FrameProgress(shown=resources.progress)
    engines = rivals(resources, progress)
    progress.expect(sampling.frames * len(cases))
    try:
        results = [
            compare(condition, link, sampling.frames, engines, progress)
            for condition, link in cases
        ]
    finally:
        progress.close()
    return Verification(frames_simulated=progress.done, results=results)


def _check_ages(options: dict[str, Any], resources: Resources) -> Verification:
    """Decode a schedule, or each listed n alone, along each channel's history."""
    if ("n" in options) == ("schedule" in options):
        raise ValueError(
            "Say what to send: either --schedule, such as 130x4,340, or --n for single lengths."
        )
    schedule = whole_numbers("schedule", options["schedule"]) if "schedule" in options else None
    conditions = listed_conditions({"n": schedule} | options, "verify")
    checks = []
    with Simulator(resources) as simulator:
        for condition in conditions:
            assert isinstance(condition.sampling, CurveSampling)
            schedules = [schedule] if schedule else [[n] for n in condition.offer.listed or ()]
            for lengths in schedules:
                checks.append(check_age(simulator, condition, condition.sampling, lengths))
    return Verification(frames_simulated=simulator.progress.done, results=[], ages=checks)


def _check_plan(options: dict[str, Any], resources: Resources) -> Verification:
    """Replay the export of a plan, and decode its tightest devices."""
    others = [name for name in options if name not in _OPTIONS_FOR_A_PLAN]
    refuse_beside(options, others, "--grant for a plan, which is checked as it was planned")
    path = read(options, "grant")
    plan = read_plan(path)
    folder = path if path.is_dir() else path.parent
    seed = read(options, "seed") if "seed" in options else None
    with Simulator(resources) as simulator:
        check = check_plan(simulator, plan, folder, read(options, "frames"), seed)
    return Verification(frames_simulated=simulator.progress.done, results=[], plan=check)


def _check_grants(options: dict[str, Any], resources: Resources) -> Verification:
    """Check the age of grants on a channel with a history, and the error rate of the others."""
    all_sent = sent_grants(options)
    frames = read(options, "frames")
    if not any(sent.history for sent in all_sent):
        warn_unused(options, ["deadline", "delay"], _NO_AGE_IS_CHECKED)
    with Simulator(resources) as simulator:
        ages = [
            check_grants_age(simulator, sent, sent.history, frames)
            for sent in all_sent
            if sent.history
        ]
        cases = [
            (sent, row)
            for sent in all_sent
            if sent.history is None
            for row in _row_of_each_allocation(sent)
        ]
        chain_frames = frames or DEFAULT_VERIFY_FRAMES
        progress = simulator.progress
        if cases:
            progress.expect(chain_frames * len(cases))
        results = [
            compare_with_chain(sent, row, chain_frames, resources, progress) for sent, row in cases
        ]
    return Verification(frames_simulated=progress.done, results=results, ages=ages)


def _row_of_each_allocation(sent: SentGrants) -> list[int]:
    """Return one index into the grants for each allocation, as several may share one."""
    rows = {grant.allocation: row for row, grant in enumerate(sent.grants)}
    return list(rows.values())
