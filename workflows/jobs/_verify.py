"""Checks of our own answers against something independent."""

from typing import Any, Unpack

from phy.engines import check_support
from workflows.checking import check_age, check_grants_age, compare, compare_with_chain, rivals
from workflows.notebook import Verification
from workflows.running import FrameProgress, Simulator
from workflows.settings import (
    DEFAULT_VERIFY_FRAMES,
    CurveSampling,
    Listing,
    Resources,
    VerifyOptions,
    has_allocation,
    has_history,
    listed_conditions,
    read,
    refuse_without_history,
    sent_grants,
    spelled_out,
    whole_numbers,
)


def _engines(options: dict[str, Any], resources: Resources) -> Verification:
    refuse_without_history(options, "schedule", "overhead", "delay", "deadline")
    conditions = listed_conditions({"frames": DEFAULT_VERIFY_FRAMES} | options, "verify")
    sampling = conditions[0].sampling
    assert isinstance(sampling, Listing)
    links = [(each, link) for each in conditions for link in each.offer.links(each.offer.table())]
    links.sort(key=lambda pair: pair[1].code)
    if resources.named is not None:
        check_support(links[0][1], resources.named)
    progress = FrameProgress(shown=resources.progress)
    engines = rivals(resources, progress)
    progress.expect(sampling.frames * len(links))
    try:
        results = [compare(*pair, sampling.frames, engines, progress) for pair in links]
    finally:
        progress.close()
    return Verification(frames_simulated=progress.done, results=results)


def _ages(options: dict[str, Any], resources: Resources) -> Verification:
    if ("n" in options) == ("schedule" in options):
        raise ValueError(
            "Say what to send: either --schedule, such as 130x4,340, or --n for single lengths."
        )
    schedule = whole_numbers("schedule", options["schedule"]) if "schedule" in options else None
    conditions, checks = listed_conditions({"n": schedule} | options, "verify"), []
    with Simulator(resources) as simulator:
        for each in conditions:
            assert isinstance(each.sampling, CurveSampling)
            for period in [schedule] if schedule else [[n] for n in each.offer.listed or ()]:
                checks.append(check_age(simulator, each, each.sampling, period))
    return Verification(frames_simulated=simulator.progress.done, results=[], ages=checks)


def _grants(options: dict[str, Any], resources: Resources) -> Verification:
    sent, frames = sent_grants(options), read(options, "frames")
    with Simulator(resources) as simulator:
        ages = [
            check_grants_age(simulator, each, each.history, frames) for each in sent if each.history
        ]
        still = [
            (each, row)
            for each in sent
            if each.history is None
            for row in {grant.allocation: row for row, grant in enumerate(each.grants)}.values()
        ]
        frames, progress = frames or DEFAULT_VERIFY_FRAMES, simulator.progress
        if still:
            progress.expect(frames * len(still))
        results = [compare_with_chain(*each, frames, resources, progress) for each in still]
    return Verification(frames_simulated=progress.done, results=results, ages=ages)


@spelled_out
def verify(**options: Unpack[VerifyOptions]) -> Verification:
    """Send the same frames through our engine and Sionna, and compare.

    Nothing is cached. `device` is that of `engine`, and the other runs on the processor.

    A grant or an allocation goes through Sionna's whole PUSCH chain.

    With `doppler`, `speed` or `trace`, it decodes the blocks along the channel's history instead,
    and sets the ages that result beside the stated ones. Only the curves are cached.
    """
    given = {name: value for name, value in options.items() if value is not None}
    check = _grants if has_allocation(given) else _ages if has_history(given) else _engines
    return check(given, Resources.parse(options))
