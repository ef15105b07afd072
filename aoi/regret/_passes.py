"""Limits for a receiver that tries early, where rows share all their tries but the last.

A *pass* is the tries at the multiples of the interval on one codeword: of one modulation and one
base graph. A *point* is one such multiple. "Early decoding" in docs/theory.md has the proof.
"""

from dataclasses import replace

import numpy as np

from codebook import SEARCH_FRAMES, Codebook, Survival
from codebook.curves import binomial_limits
from phy.arrays import Floats, Indices, Integers

# The risk, 1 - confidence, is divided among three kinds of limit.
_POINT_SHARE = 0.6  # the chance that a pass has not decoded by a point
_ERROR_SHARE = 0.2  # a row's own ε
_RESCUE_SHARE = 0.2  # the chance that a row's last try decodes what its pass has not


def _limits(frames: Integers, counts: Integers, risk: float) -> tuple[Floats, Floats]:
    """Return limits that hold for all these counts at every look, but for `risk`."""
    low = np.zeros(frames.shape)
    high = np.ones(frames.shape)
    counted = frames > 0
    tail = risk / (2 * frames.size * len(SEARCH_FRAMES))
    low[counted], high[counted] = binomial_limits(frames[counted], counts[counted], tail)
    return low, high


class Passes:
    """The counts of a search's rows, and of the passes that they share.

    Frame f meets the same noise in every row. The ε of `offered` is the converse of a single try at
    each row's n, and `pass_of` numbers each row's pass from 0.
    """

    def __init__(self, offered: Codebook, pass_of: Indices, every: int) -> None:
        self.offered = offered
        self.pass_of = pass_of
        self.every = every
        self.last_point = offered.n // every  # by row: the last that is not beyond its end
        shape = pass_of.max() + 1, self.last_point.max() + 1
        # By pass and point.
        self.point_frames = np.zeros(shape, np.int64)
        self.point_undecoded = np.zeros(shape, np.int64)
        # By row.
        self._frames = np.zeros(len(offered), np.int64)
        self._errors = np.zeros(len(offered), np.int64)
        self._rescued = np.zeros(len(offered), np.int64)
        self._undecoded: dict[int, Integers] = {}

    def record(self, row: int, frames: int, undecoded: Integers) -> None:
        """Replace a row's counts. `undecoded` has the frames that each of its tries leaves."""
        self._undecoded[row] = undecoded
        at_points = np.append(frames, undecoded)[: self.last_point[row] + 1]
        self._frames[row] = frames
        self._errors[row] = undecoded[-1]
        self._rescued[row] = at_points[-1] - undecoded[-1]
        shared = self.pass_of[row]
        points = np.flatnonzero(self.point_frames[shared, : len(at_points)] < frames)
        self.point_frames[shared, points] = frames
        self.point_undecoded[shared, points] = at_points[points]

    def own_curves(self, rows: Indices) -> Survival:
        """Return the survival curves of rows that have frames, each from its own frames."""
        return Survival.of(self.every, [self._undecoded[row] / self._frames[row] for row in rows])

    def with_curves(self, curves: Floats, epsilon: Floats) -> Codebook:
        """Return the offered rows with these error rates, and a survival curve for each pass."""
        survival = Survival(self.every, curves, self.pass_of)
        return replace(self.offered, epsilon=epsilon, survival=survival)

    def limits(self, confidence: float) -> tuple[Codebook, Codebook]:
        """Return the best and the worst table of all offered rows, also of those with no frames."""
        risk = 1 - confidence
        low, high = _limits(self.point_frames, self.point_undecoded, _POINT_SHARE * risk)
        low[:, 0] = 1
        # No curve rises.
        low = np.maximum.accumulate(low[:, ::-1], axis=1)[:, ::-1]
        high = np.maximum(np.minimum.accumulate(high, axis=1), low)

        # A row's ε is what its pass leaves at its last point, less what its last try rescues.
        least_rescued, most_rescued = _limits(self._frames, self._rescued, _RESCUE_SHARE * risk)
        most_rescued = np.minimum(most_rescued, 1 - self.offered.epsilon)
        most_rescued[self.offered.n % self.every == 0] = 0
        last = self.pass_of, self.last_point
        own_low, own_high = _limits(self._frames, self._errors, _ERROR_SHARE * risk)
        lowest = np.maximum(own_low, low[last] - most_rescued)
        highest = np.maximum(np.minimum(own_high, high[last] - least_rescued), lowest)
        return self.with_curves(low, lowest), self.with_curves(high, highest)
