"""Frames for a search: taken in fixed steps, within a budget.

A row is one candidate link. A look is one of the totals in SEARCH_FRAMES, which are the only
numbers of frames at which a search sees a row's errors.
"""

import bisect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from aoi.regret import Trials
from codebook import SEARCH_FRAMES
from phy.arrays import Floats, Integers

# Takes the frames wanted by row. Returns a number for each row, whose bit f says that f failed.
Measure = Callable[[Mapping[int, int]], Iterable[int]]


@dataclass
class Budget:
    """The frames that a search has left, which its samplers share."""

    frames: int


def doubled(frames: float) -> int:
    """Return the look with about twice these frames."""
    # Looks are rounded, so exactly twice the frames may be just past the one that is meant.
    return look_after(1.9 * frames)


def look_after(frames: float) -> int:
    """Return the first look with at least this many frames, or the last of all."""
    index = bisect.bisect_left(SEARCH_FRAMES, frames)
    return SEARCH_FRAMES[min(index, len(SEARCH_FRAMES) - 1)]


def _look_within(frames: int) -> int:
    """Return the last look with at most this many frames, or 0 if there is none."""
    index = bisect.bisect_right(SEARCH_FRAMES, frames)
    return SEARCH_FRAMES[index - 1] if index else 0


class Sampler(Trials):
    """Trials on one stream of frames, which only ever grow along SEARCH_FRAMES."""

    def __init__(self, measure: Measure, converse: Floats, budget: Budget) -> None:
        super().__init__(converse)
        self._measure = measure
        self.budget = budget

    def advance(self, wanted: Mapping[int, float], keep: int = 0) -> bool:
        """Bring each row up to the frames wanted of it, and return whether any row got more.

        The rows are served in the order given, until only `keep` frames of the budget are left.
        """
        looks: dict[int, int] = {}
        for row, frames in wanted.items():
            taken = int(self.frames[row])
            affordable = _look_within(taken + self.budget.frames - keep)
            look = min(look_after(frames), affordable)
            if look > taken:
                looks[row] = look
                self.budget.frames -= look - taken
        if not looks:
            return False
        self.take(dict(sorted(looks.items())))
        return True

    def take(self, looks: Mapping[int, int]) -> None:
        """Measure each row up to its look, and record the outcomes."""
        for (row, look), failed in zip(looks.items(), self._measure(looks), strict=True):
            self.record(row, look, failed)

    def estimates(self, z: float = 0) -> Floats:
        """Return each row's error rate, moved up by `z` standard errors."""
        return estimated_rates(self.frames, self.errors, z)


def estimated_rates(frames: Integers, errors: Integers, z: float) -> Floats:
    """Return each error rate, moved up by `z` standard errors (Wilson), or 1 if it has no frames.

    This only steers the frames. It is no part of any bound or stated figure.
    """
    sent = np.maximum(frames, 1)
    spread = z * np.sqrt(errors * (1 - errors / sent) + z * z / 4)
    moved = np.clip((errors + z * z / 2 + spread) / (sent + z * z), 0, 1)
    return np.where(frames > 0, moved, 1)
