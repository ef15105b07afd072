"""The regret bound of a search, which compares rivals with a leader frame by frame.

The *leader* is a row that looks best. "The search's bound" in docs/theory.md has the proof.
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

# The risk, 1 - confidence, is divided among three kinds of limit.
_SINGLE_ROW_SHARE = 0.3  # each row's own ε
_RIVAL_SHARE = 0.6  # a rival's ε less the leader's, from below
_MIX_SHARE = 0.1  # the ε of a schedule's row less the leader's, from above
# The leader's confidence interval is cut into so many pieces, in each of which its ε is known well.
_PIECES = 128
# So many of a schedule's rows are tried as the leader: those with the most frames.
_MAX_LEADERS = 4


class Evidence:
    """What the frames so far prove about the rows of a table.

    `weights` divide the risk among the rows. They add up to 1, and must not depend on these frames.
    `low` and `high` are the limits on each row's ε.
    """

    def __init__(
        self,
        offered: Codebook,
        trials: Trials,
        weights: Floats,
        objective: Objective,
        confidence: float,
    ) -> None:
        self.offered = offered
        self.trials = trials
        self.objective = objective
        self.n = offered.n
        self._weights = weights
        self._risk = 1 - confidence

        rows = trials.rows
        frames = trials.frames[rows]
        errors = trials.errors[rows]
        risk = _SINGLE_ROW_SHARE * self._risk * weights[rows] / (2 * len(SEARCH_FRAMES))
        counted_low, counted_high = binomial_limits(frames, errors, risk)
        self.low = trials.converse.copy()
        self.low[rows] = np.clip(self.low[rows], counted_low, errors / frames)
        self.high = np.ones(len(self.n))
        self.high[rows] = counted_high

    def contenders(self, age: float) -> tuple[float, list[int]]:
        """Return a lower bound on every schedule's value, and the rows that may get below `age`.

        Both rest only on each row's own limits.
        """
        return self.objective.contenders(replace(self.offered, epsilon=self.low), age)

    def _piece_edges(self, leader: int) -> Floats:
        """Return the values of ε that cut the leader's interval, with the shape (pieces + 1,)."""
        return np.linspace(self.low[leader], self.high[leader], _PIECES + 1)

    def _possible_rivals(self, leader: int) -> Indices:
        """Return the leader, and the rows whose own limits do not show them to be worse."""
        leader_n = int(self.n[leader])
        leader_limits = np.array([[self.low[leader]], [self.high[leader]]])
        bounds = self.objective.least_rates(self.n, self.low, (leader_n, leader_limits)).min(axis=0)
        is_possible = bounds < self.objective.values(leader_n, self.high[leader])
        is_possible[leader] = True
        return np.flatnonzero(is_possible)

    def _rival_bounds(self, leader: int) -> tuple[Indices, Floats]:
        """Return the possible rivals, and lower limits on their G, of shape (rows, pieces)."""
        rows = self._possible_rivals(leader)
        risk = _RIVAL_SHARE * self._risk * self._weights[leader]
        frames, more, fewer = self.trials.disagreements(leader, rows)
        least_excess = least_difference(frames, more, fewer, risk)
        least_excess[rows == leader] = 0

        edges = self._piece_edges(leader)
        epsilon = np.clip(edges[:-1] + least_excess[:, None], self.low[rows, None], 1)
        n = self.n[rows, None]
        leader_n = int(self.n[leader])
        # G is concave in the square of the leader's state, so it is least at an end of a piece.
        at_lower_ends = self.objective.least_rates(n, epsilon, (leader_n, edges[:-1]))
        at_upper_ends = self.objective.least_rates(n, epsilon, (leader_n, edges[1:]))
        return rows, np.minimum(at_lower_ends, at_upper_ends)

    @quietly
    def excesses(self, leader: int) -> Floats:
        """Return how far the leader may be from the optimum because of each row.

        That is the highest ln(the leader's value / the row's G), and 0 for a row that is ruled out.
        """
        leader_values = self.objective.values(self.n[leader], self._piece_edges(leader)[1:])
        if leader_values[-1] == math.inf:
            return np.full(len(self.n), math.inf)
        rows, bounds = self._rival_bounds(leader)
        excesses = np.zeros(len(self.n))
        excesses[rows] = np.log(leader_values / bounds).max(axis=1)
        return excesses

    @quietly
    def _paired_ratio(self, leader: int, period: Sequence[int]) -> float:
        """Return an upper limit on a period's value over the optimum, by way of this leader."""
        if self.objective.values(self.n[leader], self.high[leader]) == math.inf:
            return math.inf
        rows, order = np.unique(period, return_inverse=True)
        frames, more, fewer = self.trials.disagreements(leader, rows)
        risk = _MIX_SHARE * self._risk * self._weights[leader] * self._weights[rows]
        most_excess = np.where(rows == leader, 0, -least_difference(frames, fewer, more, risk))
        upper_ends = self._piece_edges(leader)[1:]
        epsilon = np.clip(upper_ends + most_excess[:, None], 0, self.high[rows, None])
        values = self.objective.period_value(self.n[rows], epsilon, order.tolist())
        _, bounds = self._rival_bounds(leader)
        return float((values / bounds.min(axis=0)).max())

    @functools.cached_property
    def _plain_lower_bound(self) -> float:
        """The lower bound on every schedule's value from each row's own limits."""
        return self.contenders(0)[0]

    def regret(self, period: Sequence[int], leader: int | None = None) -> float:
        """Return the most by which repeating these rows exceeds the optimum, as a share of it.

        Any row may lead the comparison. Those of the period are tried, and `leader`.
        """
        upper = float(self.objective.period_value(self.n, self.high, period))
        if upper == math.inf:
            return math.inf
        leaders = sorted(set(period), key=lambda row: -self.trials.frames[row])[:_MAX_LEADERS]
        if leader is not None and leader not in leaders:
            leaders.append(leader)
        plain_ratio = upper / self._plain_lower_bound if self._plain_lower_bound else math.inf
        paired_ratios = [self._paired_ratio(row, period) for row in leaders]
        return max(0.0, min([plain_ratio, *paired_ratios]) - 1)
