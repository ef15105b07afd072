"""The same frames through both engines."""

import numpy as np

from phy import Link, chunk_frames, failed_frames
from phy.engines import REFERENCE
from workflows.results._documents import Comparison
from workflows.running._progress import FrameProgress
from workflows.settings._conditions import Condition

_LISTED = 1000


def compare(
    condition: Condition, link: Link, frames: int, device: str, progress: FrameProgress
) -> Comparison:
    from scipy.special import bdtr  # noqa: PLC0415 (slow to import)

    tally = np.zeros(4, dtype=int)  # by fast + 2·sionna
    differing: list[int] = []
    seed = condition.seed
    size = chunk_frames(link, REFERENCE)
    for first in range(0, frames, size):
        numbers = range(first, min(frames, first + size))
        sionna = failed_frames(link, numbers, seed=seed, engine=REFERENCE, device=device)
        fast = failed_frames(link, numbers, seed=seed)
        tally += np.bincount(fast + 2 * sionna, minlength=4)
        differing += (first + np.flatnonzero(fast != sionna))[: _LISTED - len(differing)].tolist()
        progress.advance(len(numbers))
    _, only_fast, only_sionna, both = tally.tolist()
    differ = only_fast + only_sionna
    return Comparison(
        k=link.k,
        n=link.n,
        modulation=getattr(link.channel, "modulation", None),
        coded_bits=link.coded_bits,
        **condition.channel_fields,
        decoder=link.decoder,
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
