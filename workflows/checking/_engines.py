"""The same frames through one of our engines and through Sionna."""

import numpy as np

from phy import Engine, Link, chunk_frames, failed_frames
from phy.engines import DEFAULT, REFERENCE, failed_in_reference, gpu_engine, reference_name
from workflows.results import Comparison
from workflows.running import FrameProgress
from workflows.settings import Condition, Resources

# A result lists at most this many of the frames in which the engines differ.
_MAX_LISTED_FRAMES = 1000


def rivals(resources: Resources, progress: FrameProgress) -> dict[Engine, str]:
    """Return the device of our engine and then that of Sionna, by engine.

    A GPU goes to the engine that is being checked.
    """
    engine = resources.named or DEFAULT
    device = resources.one_device
    if resources.named is None and device != "cpu":
        engine, reason = gpu_engine()
        progress.say(reason)
    if engine is REFERENCE:
        return {DEFAULT: "cpu", REFERENCE: device}
    return {engine: device, REFERENCE: "cpu"}


def _sign_test(only_ours: int, only_sionna: int) -> float:
    """Return the chance that a fair coin splits the differing frames at least this unevenly."""
    from scipy.special import bdtr  # noqa: PLC0415 (slow to import)

    one_sided = float(bdtr(min(only_ours, only_sionna), only_ours + only_sionna, 0.5))
    return min(1.0, 2 * one_sided)


def compare(
    condition: Condition,
    link: Link,
    frames: int,
    engines: dict[Engine, str],
    progress: FrameProgress,
) -> Comparison:
    """Decode a link's first frames with both `engines`, from `rivals`, and count the failures."""
    engine = next(iter(engines))
    seed = condition.seed
    both = only_ours = only_sionna = 0
    differing_frames: list[int] = []
    size = chunk_frames(link, REFERENCE)
    for first in range(0, frames, size):
        numbers = range(first, min(frames, first + size))
        ours = failed_frames(link, numbers, seed=seed, engine=engine, device=engines[engine])
        sionna = failed_in_reference(link, numbers, seed=seed, device=engines[REFERENCE])
        both += int(np.count_nonzero(ours & sionna))
        only_ours += int(np.count_nonzero(ours & ~sionna))
        only_sionna += int(np.count_nonzero(sionna & ~ours))
        room = _MAX_LISTED_FRAMES - len(differing_frames)
        differing_frames += (first + np.flatnonzero(ours != sionna))[:room].tolist()
        progress.advance(len(numbers))

    differing = only_ours + only_sionna
    return Comparison(
        k=link.k,
        n=link.n,
        modulation=link.channel.label or None,
        coded_bits=link.coded_bits,
        **vars(condition.channel),
        decoder=link.decoder,
        engine=engine,
        reference=reference_name(link),
        seed=seed,
        frames=frames,
        errors_fast=both + only_ours,
        errors_sionna=both + only_sionna,
        only_fast=only_ours,
        only_sionna=only_sionna,
        differing_share=differing / max(1, both + differing),
        lean_p_value=_sign_test(only_ours, only_sionna),
        differing_frames=differing_frames,
    )
