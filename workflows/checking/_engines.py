"""The same frames through one of our engines and through Sionna."""

import numpy as np

from phy import Engine, Link, chunk_frames, failed_frames
from phy.engines import DEFAULT, REFERENCE, failed_in_reference, gpu_engine, reference_name
from workflows.results import Comparison
from workflows.running import FrameProgress
from workflows.settings import Condition, Resources

_LISTED = 1000


def rivals(resources: Resources, progress: FrameProgress) -> dict[Engine, str]:
    """Our engine and Sionna, with their devices. A GPU goes to the one that is being checked."""
    engine, device = resources.named or DEFAULT, resources.one_device
    if resources.named is None and device != "cpu":
        engine, reason = gpu_engine()
        progress.say(reason)
    return (
        {DEFAULT: "cpu", REFERENCE: device}
        if engine is REFERENCE
        else {engine: device, REFERENCE: "cpu"}
    )


def compare(
    condition: Condition,
    link: Link,
    frames: int,
    engines: dict[Engine, str],
    progress: FrameProgress,
) -> Comparison:
    from scipy.special import bdtr  # noqa: PLC0415 (slow to import)

    tally = np.zeros(4, dtype=int)  # by fast + 2·sionna
    differing: list[int] = []
    seed, own = condition.seed, next(iter(engines))
    size = chunk_frames(link, REFERENCE)
    for first in range(0, frames, size):
        numbers = range(first, min(frames, first + size))
        fast = failed_frames(link, numbers, seed=seed, engine=own, device=engines[own])
        sionna = failed_in_reference(link, numbers, seed=seed, device=engines[REFERENCE])
        tally += np.bincount(fast + 2 * sionna, minlength=4)
        differing += (first + np.flatnonzero(fast != sionna))[: _LISTED - len(differing)].tolist()
        progress.advance(len(numbers))
    _, only_fast, only_sionna, both = tally.tolist()
    differ = only_fast + only_sionna
    return Comparison(
        k=link.k,
        n=link.n,
        modulation=link.channel.label or None,
        coded_bits=link.coded_bits,
        **vars(condition.channel),
        decoder=link.decoder,
        engine=own,
        reference=reference_name(link),
        seed=seed,
        frames=frames,
        errors_fast=both + only_fast,
        errors_sionna=both + only_sionna,
        only_fast=only_fast,
        only_sionna=only_sionna,
        differing_share=differ / max(1, both + differ),
        # The two-sided sign test: could a fair coin split the differences this unevenly?
        lean_p_value=min(1.0, 2 * float(bdtr(min(only_fast, only_sionna), differ, 0.5))),
        differing_frames=differing,
    )
