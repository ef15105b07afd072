"""The same frames through one of our engines and through Sionna."""

import numpy as np

from phy import Engine, Link, chunk_frames
from phy.arrays import Mask
from phy.engines import (
    DEFAULT,
    REFERENCE,
    decoding_times,
    gpu_engine,
    reference_name,
    times_in_reference,
)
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


def _count(frames: Mask) -> int:
    return int(np.count_nonzero(frames))


def compare(
    condition: Condition,
    link: Link,
    frames: int,
    engines: dict[Engine, str],
    progress: FrameProgress,
) -> Comparison:
    """Decode a link's first frames with both `engines`, from `rivals`, and compare each frame.

    What is compared is the decoding time. With one try, that is whether the frame fails.
    """
    engine = next(iter(engines))
    seed = condition.seed
    never = link.n + 1  # It stands for the time of a frame that no try decodes.
    both = only_ours = only_sionna = later_ours = later_sionna = first_try_errors = 0
    differing_frames: list[int] = []
    size = chunk_frames(link, REFERENCE)
    for first in range(0, frames, size):
        numbers = range(first, min(frames, first + size))
        ours = decoding_times(link, numbers, seed=seed, engine=engine, device=engines[engine])
        sionna = times_in_reference(link, numbers, seed=seed, device=engines[REFERENCE])
        ours[ours == 0] = never
        sionna[sionna == 0] = never
        both += _count((ours == never) & (sionna == never))
        only_ours += _count((ours == never) & (sionna != never))
        only_sionna += _count((ours != never) & (sionna == never))
        later_ours += _count(ours > sionna)
        later_sionna += _count(sionna > ours)
        first_try_errors += _count(np.maximum(ours, sionna) > link.tries[0])
        room = _MAX_LISTED_FRAMES - len(differing_frames)
        differing_frames += (first + np.flatnonzero(ours != sionna))[:room].tolist()
        progress.advance(len(numbers))

    is_early = link.decode_every is not None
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
        differing_share=(later_ours + later_sionna) / max(1, first_try_errors),
        lean_p_value=_sign_test(later_ours, later_sionna),
        differing_frames=differing_frames,
        decode_every=link.decode_every,
        first_try_errors=first_try_errors if is_early else None,
        later_fast=later_ours if is_early else None,
        later_sionna=later_sionna if is_early else None,
    )
