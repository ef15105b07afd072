"""Checks of our own answers against something independent."""

from typing import Any, Unpack

from phy.engines import check_support
from workflows.checking import check_age, compare, rivals
from workflows.notebook import Verification
from workflows.running import FrameProgress, Simulator
from workflows.settings import (
    DEFAULT_VERIFY_FRAMES,
    CurveSampling,
    Listing,
    Resources,
    VerifyOptions,
    has_history,
    listed_conditions,
    refuse_without_history,
    spelled_out,
    whole_numbers,
)


def _engines(options: dict[str, Any], resources: Resources) -> Verification:
    refuse_without_history(options, "schedule", "overhead", "delay")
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


@spelled_out
def verify(**options: Unpack[VerifyOptions]) -> Verification:
    """Send the same frames through our engine and Sionna, and compare.

    Nothing is cached. `device` is that of `engine`, and the other runs on the processor.

    With `doppler` or `trace`, it decodes a schedule's blocks along the channel's history instead,
    and sets the average age that results beside the stated one. Only the curves are cached.
    """
    given = {name: value for name, value in options.items() if value is not None}
    return (_ages if has_history(given) else _engines)(given, Resources.parse(options))
