"""Outcomes frame by frame, and limits on the difference of two error rates."""

import numpy as np

from codebook import Codebook
from phy.arrays import Floats, Indices

# The shares of its wealth that each gambler stakes, and how much of the wealth each starts with.
_STAKES = 0.9 * 0.5 ** np.arange(13)[:, None]
_SHARES = 1 / np.arange(2, 15)[:, None] ** 2
_SHARES /= _SHARES.sum()


class Trials:
    """Which frames failed, for each row. Frame f meets the same noise in every row.

    `offered` has every row on offer, with the converse, which needs no frames, as its ε.
    """

    def __init__(self, offered: Codebook) -> None:
        self.offered = offered
        self.frames = np.zeros(len(offered), np.int64)
        self.errors = np.zeros(len(offered), np.int64)
        self._failed: dict[int, int] = {}

    def record(self, row: int, frames: int, failed: int) -> None:
        """Bit f of `failed` says whether frame f did."""
        self.frames[row], self.errors[row], self._failed[row] = frames, failed.bit_count(), failed

    @property
    def rows(self) -> Indices:
        """Those with frames, which make up `table`."""
        return np.flatnonzero(self.frames)

    def table(self) -> Codebook:
        rows, labels = self.rows, self.offered.modulation
        frames, errors = self.frames[rows], self.errors[rows]
        labels = None if labels is None else labels[rows]
        return Codebook(
            self.offered.n[rows], errors / frames, frames, errors, len(self.offered), labels
        )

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
