"""The regret bound of a search, which compares rivals with a leader frame by frame.

docs/theory.md has the proof.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aoi._model import quietly
from aoi.objectives import Objective
from aoi.regret._trials import Trials, least_difference
from codebook import SEARCH_FRAMES, Codebook
from codebook.curves import binomial_limits
from phy.arrays import Floats, Indices

# How the risk is shared: each row's own limits, a rival against the leader, a mix against it.
_OWN, _RIVAL, _MIX = 0.3, 0.6, 0.1
_PIECES = 128  # of the leader's interval
_LEADERS = 4  # tried for a mix


class Evidence:
    """What the trials prove now. `weights` add up to 1, and must not depend on these frames."""

    def __init__(
        self,
        offered: Codebook,
        trials: Trials,
        weights: Floats,
        objective: Objective,
        confidence: float,
    ) -> None:
        self.offered, self.trials, self.objective, self.n = offered, trials, objective, offered.n
        self._weights, self._risk = weights, 1 - confidence
        rows = trials.rows
        frames, errors = trials.frames[rows], trials.errors[rows]
        self.low, self.high = trials.converse.copy(), np.ones(len(self.n))
        tail = _OWN * self._risk * weights[rows] / (2 * len(SEARCH_FRAMES))
        low, self.high[rows] = binomial_limits(frames, errors, tail)
        self.low[rows] = np.clip(self.low[rows], low, errors / frames)

    def contenders(self, age: float) -> tuple[float, list[int]]:
        """A lower bound on every age from each row's own limits, and who can get below `age`."""
        return self.objective.contenders(replace(self.offered, epsilon=self.low), age)

    def _ends(self, leader: int) -> Floats:
        return np.linspace(self.low[leader], self.high[leader], _PIECES + 1)

    def _rivals(self, leader: int) -> tuple[Indices, Floats]:
        """Rows that might beat the leader, and their least rate on each piece of its interval."""
        ends, own = self._ends(leader), int(self.n[leader])
        alone = self.objective.least_rates(self.n, self.low, (own, ends[[0, -1], None])).min(axis=0)
        near = alone < self.objective.values(own, ends[-1])
        near[leader] = True
        rows = np.flatnonzero(near)
        risk = _RIVAL * self._risk * self._weights[leader]
        frames, more, fewer = self.trials.disagreements(leader, rows)
        ahead = least_difference(frames, more, fewer, risk)
        ahead[rows == leader] = 0
        epsilon = np.clip(ends[:-1] + ahead[:, None], self.low[rows, None], 1)
        n = self.n[rows, None]
        rates = [
            self.objective.least_rates(n, epsilon, (own, end)) for end in (ends[:-1], ends[1:])
        ]
        return rows, np.minimum(*rates)

    @quietly
    def excesses(self, leader: int) -> Floats:
        """For each row, the most by which it lets the leader's age exceed the optimum, as a log."""
        ages = self.objective.values(self.n[leader], self._ends(leader)[1:])
        if ages[-1] == math.inf:
            return np.full(len(self.n), math.inf)
        excess, (rows, rates) = np.zeros(len(self.n)), self._rivals(leader)
        excess[rows] = np.log(ages / rates).max(axis=1)
        return excess

    @quietly
    def _beside(self, leader: int, period: Sequence[int]) -> float:
        if self.objective.values(self.n[leader], self.high[leader]) == math.inf:
            return math.inf
        rows, order = np.unique(period, return_inverse=True)
        frames, more, fewer = self.trials.disagreements(leader, rows)
        risk = _MIX * self._risk * self._weights[leader] * self._weights[rows]
        behind = np.where(rows == leader, 0, -least_difference(frames, fewer, more, risk))
        epsilon = np.clip(self._ends(leader)[1:] + behind[:, None], 0, self.high[rows, None])
        ages = self.objective.period_value(self.n[rows], epsilon, order.tolist())
        return float((ages / self._rivals(leader)[1].min(axis=0)).max())

    @functools.cached_property
    def _lower(self) -> float:
        return self.contenders(0)[0]

    def regret(self, period: Sequence[int], leader: int | None = None) -> float:
        """The most by which the age of repeating these rows exceeds the optimum, as a share.

        Any row may lead the comparison. Those of the period are tried, and `leader`.
        """
        upper = float(self.objective.period_value(self.n, self.high, period))
        if upper == math.inf:
            return math.inf
        leaders = sorted(set(period), key=lambda row: -self.trials.frames[row])[:_LEADERS]
        leaders += [] if leader is None or leader in leaders else [leader]
        ratios = [
            upper / self._lower if self._lower else math.inf,
            *(self._beside(each, period) for each in leaders),
        ]
        return max(0.0, min(ratios) - 1)
