"""Outcomes frame by frame, and limits on the difference of two error rates."""

import functools
from dataclasses import dataclass

import numpy as np

from codebook import SEARCH_FRAMES
from codebook.curves import binomial_limits
from phy.arrays import Floats, Indices

# The shares of its wealth that each gambler stakes, and how much of the wealth each starts with.
_STAKES = 0.9 * 0.5 ** np.arange(13)[:, None]
_SHARES = 1 / np.arange(2, 15)[:, None] ** 2
_SHARES /= _SHARES.sum()
_OWN_SHARE = 0.5  # of `RowLimits`' risk; the rest is for the differences between rows


class Trials:
    """Which frames failed, for each row. Frame f meets the same noise in every row.

    `converse` is each row's least possible ε, which needs no frames.
    """

    def __init__(self, converse: Floats) -> None:
        self.converse = converse
        self.frames = np.zeros(len(converse), np.int64)
        self.errors = np.zeros(len(converse), np.int64)
        self._failed: dict[int, int] = {}

    def record(self, row: int, frames: int, failed: int) -> None:
        """Bit f of `failed` says whether frame f did."""
        self.frames[row], self.errors[row], self._failed[row] = frames, failed.bit_count(), failed

    @property
    def rows(self) -> Indices:
        """Those with frames."""
        return np.flatnonzero(self.frames)

    def disagreements(self, leader: int, rows: Indices) -> Floats:
        """For each row: the frames that it shares with the leader, and those that just one lost."""
        found = np.zeros((3, len(rows)))
        for index, row in enumerate(rows.tolist()):
            shared = int(min(self.frames[row], self.frames[leader]))
            own, other = (self._failed.get(each, 0) & ((1 << shared) - 1) for each in (row, leader))
            found[:, index] = shared, (own & ~other).bit_count(), (other & ~own).bit_count()
        return found


def least_difference(frames: Floats, more: Floats, fewer: Floats, risk: float | Floats) -> Floats:
    """A lower limit on ε₁ - ε₂ that holds at every number of frames at once, but for `risk`.

    `more` frames failed only in the first and `fewer` only in the second. The limit is the
    difference at which fair bets on the first failing would have multiplied their stake by 1/risk.
    """
    played = np.maximum(frames, 1)
    gain = np.log(_SHARES * risk) + more * np.log1p(_STAKES) + fewer * np.log1p(-_STAKES)
    limit = np.maximum(-1, (np.expm1(gain / played) / _STAKES).max(axis=0))
    for _ in range(3):  # The log of the wealth is convex, so Newton's steps stay below the root.
        logs = gain - played * np.log1p(_STAKES * limit)
        wealth = np.exp(logs - logs.max(axis=0))
        slope = played * (wealth * _STAKES / (1 + _STAKES * limit)).sum(axis=0) / wealth.sum(axis=0)
        limit += np.maximum(0, logs.max(axis=0) + np.log(wealth.sum(axis=0))) / slope
    return np.where(frames > 0, limit, -1)


@dataclass(frozen=True, eq=False)
class RowLimits:
    """Limits on every row's ε, and on their differences, which all hold at once at every look."""

    trials: Trials
    confidence: float

    @functools.cached_property
    def _ends(self) -> tuple[Floats, Floats]:
        trials, rows = self.trials, self.trials.rows
        low, high = trials.converse.copy(), np.ones(len(trials.converse))
        if rows.size:
            tail = _OWN_SHARE * (1 - self.confidence) / (2 * len(low) * len(SEARCH_FRAMES))
            own, high[rows] = binomial_limits(trials.frames[rows], trials.errors[rows], tail)
            low[rows] = np.minimum(np.maximum(low[rows], own), high[rows])
        return low, high

    @property
    def low(self) -> Floats:
        return self._ends[0]

    @property
    def high(self) -> Floats:
        return self._ends[1]

    def above(self, anchor: int, rows: Indices) -> Floats:
        """At least how much higher each of these rows' ε is than the anchor's."""
        risk = (1 - _OWN_SHARE) * (1 - self.confidence) / len(self.low) ** 2
        frames, more, fewer = self.trials.disagreements(anchor, rows)
        return np.where(rows == anchor, 0, least_difference(frames, more, fewer, risk))
