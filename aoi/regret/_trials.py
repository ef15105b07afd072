"""Outcomes frame by frame, and limits on the difference of two error rates."""

import functools
from dataclasses import dataclass

import numpy as np

from codebook import SEARCH_FRAMES
from codebook.curves import binomial_limits
from phy.arrays import Floats, Indices

# A limit on a difference comes from a mixture of gamblers, who bet on which of two rows fails.
# Each stakes a fixed share of its wealth, the λ of "The search's bound" in docs/theory.md.
_GAMBLERS = 13
_STAKES = 0.9 * 0.5 ** np.arange(_GAMBLERS)[:, None]
# Their wealth starts at 1 in all, of which the bolder gamblers have more.
_FIRST_WEALTH = 1 / np.arange(2, _GAMBLERS + 2)[:, None] ** 2
_FIRST_WEALTH /= _FIRST_WEALTH.sum()
# Every step leaves a valid limit, so more steps would only tighten it.
_NEWTON_STEPS = 3
# `RowLimits` gives this share of its risk to each row's own limits, and the rest to differences.
_SINGLE_ROW_SHARE = 0.5


class Trials:
    """Which frames failed, for each row. Frame f meets the same noise in every row.

    `converse` is each row's least possible ε, which needs no frames. Like `frames` and `errors`, it
    has the shape (rows,).
    """

    def __init__(self, converse: Floats) -> None:
        self.converse = converse
        self.frames = np.zeros(len(converse), np.int64)
        self.errors = np.zeros(len(converse), np.int64)
        self._failed: dict[int, int] = {}

    def record(self, row: int, frames: int, failed: int) -> None:
        """Replace a row's outcomes. Bit f of `failed` is set if frame f failed."""
        self.frames[row] = frames
        self.errors[row] = failed.bit_count()
        self._failed[row] = failed

    @property
    def rows(self) -> Indices:
        """The rows that have any frames."""
        return np.flatnonzero(self.frames)

    def disagreements(self, leader: int, rows: Indices) -> Floats:
        """Compare rows with the leader frame by frame, and return counts of shape (3, rows).

        They are the frames that both have, those that only the row lost, and those that only the
        leader lost.
        """
        counts = np.zeros((3, len(rows)))
        for index, row in enumerate(rows.tolist()):
            common_frames = int(min(self.frames[row], self.frames[leader]))
            common_bits = (1 << common_frames) - 1
            row_failed = self._failed.get(row, 0) & common_bits
            leader_failed = self._failed.get(leader, 0) & common_bits
            only_row = (row_failed & ~leader_failed).bit_count()
            only_leader = (leader_failed & ~row_failed).bit_count()
            counts[:, index] = common_frames, only_row, only_leader
        return counts


def least_difference(frames: Floats, more: Floats, fewer: Floats, risk: float | Floats) -> Floats:
    """Return a lower limit on ε₁ - ε₂ that holds at every number of frames at once, but for `risk`.

    `more` frames failed only in the first and `fewer` only in the second. The limit is the
    difference at which fair bets on the first failing would have multiplied their stake by 1/risk.
    """
    bets = np.maximum(frames, 1)
    # The logarithm of risk times each gambler's wealth, at the odds of a difference of 0.
    log_gain = np.log(_FIRST_WEALTH * risk) + more * np.log1p(_STAKES) + fewer * np.log1p(-_STAKES)
    # Start from the highest difference that some gambler rules out alone.
    limit = np.maximum(-1, (np.expm1(log_gain / bets) / _STAKES).max(axis=0))
    # The logarithm of the total wealth is convex, so Newton's steps stay below the root.
    for _ in range(_NEWTON_STEPS):
        log_wealth = log_gain - bets * np.log1p(_STAKES * limit)
        log_richest = log_wealth.max(axis=0)
        wealth = np.exp(log_wealth - log_richest)  # relative to the richest, against overflow
        total = wealth.sum(axis=0)
        slope = bets * (wealth * _STAKES / (1 + _STAKES * limit)).sum(axis=0) / total
        limit += np.maximum(0, log_richest + np.log(total)) / slope
    return np.where(frames > 0, limit, -1)


@dataclass(frozen=True, eq=False)
class RowLimits:
    """Limits on every row's ε, and on their differences.

    They all hold at once, at every number of frames at which a search may stop.
    """

    trials: Trials
    confidence: float

    @functools.cached_property
    def _limits(self) -> tuple[Floats, Floats]:
        trials = self.trials
        low = trials.converse.copy()
        high = np.ones(len(low))
        rows = trials.rows
        if rows.size:
            limit_count = 2 * len(low) * len(SEARCH_FRAMES)
            risk = _SINGLE_ROW_SHARE * (1 - self.confidence) / limit_count
            counted_low, high[rows] = binomial_limits(
                trials.frames[rows], trials.errors[rows], risk
            )
            low[rows] = np.minimum(np.maximum(low[rows], counted_low), high[rows])
        return low, high

    @property
    def low(self) -> Floats:
        """Each row's lower limit on ε, which is the converse if it has no frames."""
        return self._limits[0]

    @property
    def high(self) -> Floats:
        """Each row's upper limit on ε, which is 1 if it has no frames."""
        return self._limits[1]

    def above(self, anchor: int, rows: Indices) -> Floats:
        """Return a lower limit on each of these rows' ε less that of the row `anchor`."""
        risk = (1 - _SINGLE_ROW_SHARE) * (1 - self.confidence) / len(self.low) ** 2
        frames, more, fewer = self.trials.disagreements(anchor, rows)
        return np.where(rows == anchor, 0, least_difference(frames, more, fewer, risk))
