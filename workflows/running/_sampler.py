"""Frames for a search: taken in fixed steps, within a budget."""

import bisect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from aoi.regret import Trials
from codebook import SEARCH_FRAMES
from phy.arrays import Floats, Integers

# From the frames wanted of each row, to a number per row whose bit f says that frame f failed.
Measure = Callable[[Mapping[int, int]], Iterable[int]]


@dataclass
class Budget:
    frames: int


def doubled(frames: float) -> int:
    """The look with about twice these frames. Looks are rounded, so exactly twice may miss it."""
    return look_after(1.9 * frames)


def look_after(frames: float) -> int:
    """The first of SEARCH_FRAMES that is at least this many, or the last."""
    return SEARCH_FRAMES[min(bisect.bisect_left(SEARCH_FRAMES, frames), len(SEARCH_FRAMES) - 1)]


class Sampler(Trials):
    """Trials on one stream of frames, which only ever grow along SEARCH_FRAMES."""

    def __init__(self, measure: Measure, converse: Floats, budget: Budget) -> None:
        super().__init__(converse)
        self._measure, self.budget = measure, budget

    def advance(self, wanted: Mapping[int, float], keep: int = 0) -> bool:
        """Bring rows up to so many frames, in order, as far as the budget goes, less `keep`.

        False if no row got any.
        """
        requests: dict[int, int] = {}
        for row, frames in wanted.items():
            have = int(self.frames[row])
            affordable = bisect.bisect_right(SEARCH_FRAMES, have + self.budget.frames - keep)
            if (
                affordable
                and (look := min(look_after(frames), SEARCH_FRAMES[affordable - 1])) > have
            ):
                requests[row] = look
                self.budget.frames -= look - have
        requests = dict(sorted(requests.items()))
        if requests:
            for (row, look), failed in zip(requests.items(), self._measure(requests), strict=True):
                self.record(row, look, failed)
        return bool(requests)

    def estimates(self, z: float = 0) -> Floats:
        return estimated_rates(self.frames, self.errors, z)


def estimated_rates(frames: Integers, errors: Integers, z: float) -> Floats:
    """Each ε, moved by z standard errors (Wilson); 1 where there are no frames.

    This only steers the frames. It is no part of any bound or stated figure.
    """
    sent = np.maximum(frames, 1)
    spread = z * np.sqrt(errors * (1 - errors / sent) + z * z / 4)
    moved = np.clip((errors + z * z / 2 + spread) / (sent + z * z), 0, 1)
    return np.where(frames > 0, moved, 1)
