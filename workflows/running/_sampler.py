"""Frames for a search: taken in fixed steps, within a budget."""

import bisect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from aoi.regret import Trials
from codebook import SEARCH_FRAMES, Codebook
from phy.arrays import Floats, Integers

# From the frames wanted of each row, to a number per row whose bit f says that frame f failed.
Measure = Callable[[Mapping[int, int]], Iterable[int]]
_LEAST = 1e-30  # stands for an ε of 0 on a log scale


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

    def __init__(self, measure: Measure, offered: Codebook, budget: Budget) -> None:
        super().__init__(offered)
        self._measure, self.budget = measure, budget
        self.families = offered.families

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

    def guesses(self, z: float) -> Floats:
        return guessed_rates(self.offered, self.frames, self.errors, z)


def estimated_rates(frames: Integers, errors: Integers, z: float) -> Floats:
    """Each ε, moved by z standard errors (Wilson); 1 where there are no frames.

    This and `guessed_rates` only steer the frames. They are no part of any bound or stated figure.
    """
    sent = np.maximum(frames, 1)
    spread = z * np.sqrt(errors * (1 - errors / sent) + z * z / 4)
    moved = np.clip((errors + z * z / 2 + spread) / (sent + z * z), 0, 1)
    return np.where(frames > 0, moved, 1)


def guessed_rates(offered: Codebook, frames: Integers, errors: Integers, z: float) -> Floats:
    """The same, with log ε interpolated along each modulation's blocklengths."""
    n, logs = offered.n, np.log(np.maximum(estimated_rates(frames, errors, z), _LEAST))
    found = np.zeros(len(n))
    for rows in offered.families:
        if (known := rows[frames[rows] > 0]).size:
            beyond = -np.inf if z < 0 else None
            found[rows] = np.exp(np.interp(n[rows], n[known], logs[known], right=beyond))
        elif z >= 0:
            found[rows] = 1
    return np.where(frames > 0, found, np.maximum(found, offered.epsilon))
