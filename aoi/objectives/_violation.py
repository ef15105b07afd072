"""The share of time past a deadline as the objective."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from aoi._model import Values
from aoi.history import Batches, Rates, Survey
from aoi.objectives._objective import Objective, Solution
from aoi.optimiser._deadline import DeadlineProblem
from aoi.optimiser._windows import GAP
from aoi.schedules import Schedule
from aoi.tails import LEAST_SHARE, Period
from codebook import Codebook
from phy.arrays import Floats, Indices

# The least ε that a search resolves, per unit of its tolerance: 1e-5 at the usual 10%, which is
# about what some tens of millions of frames can measure.
RESOLUTION = 1e-4
_TIE_BREAK = 1e-3  # the weight of the average age in a search's value, per unit of resolution
_MOST_FILLING = 64  # Past so many blocks within the deadline, the value's corners are slight.


@dataclass(frozen=True)
class LeastViolation(Objective):
    """A schedule's value is the share of time in which the age exceeds `deadline`.

    No number of frames tells a tiny ε from none. With a `resolution`, a single row's ε counts as
    that much higher, so that a search can end. A tiny multiple of the average age is added too,
    which decides among shares that are all negligible.
    """

    bounds_mixes = False
    negligible = 1e-9  # 30 ms in a year

    deadline: float = field(kw_only=True)
    breaks_ties: bool = True

    def shares(self, n: Values, epsilon: Values) -> Floats:
        """Like `values`, but 1 where the deadline is always missed ("The distribution")."""
        length, epsilon = self.metric.duration(n), np.minimum(epsilon + self.resolution, 1)
        window = np.maximum(self.deadline - self.metric.delay, length)
        blocks, rest = np.divmod(window, length)
        share = epsilon ** (blocks - 1) * (1 - rest / length * (1 - epsilon))
        age = length / np.maximum(1 - epsilon, 1e-12) + length / 2 + self.metric.delay
        added = _TIE_BREAK * self.breaks_ties * self.resolution * age / max(self.deadline, 1)
        return np.asarray(np.minimum(share + added, 1))

    def values(self, n: Values, epsilon: Values) -> Floats:
        shares = self.shares(n, epsilon)
        return np.where(shares < 1, shares, np.inf)

    def period_value(self, n: Values, epsilon: Values, period: Sequence[int]) -> Floats:
        rows = list(period)
        if len(set(rows)) == 1:
            return self.values(n[rows[0]], epsilon[rows[0]])
        shares = Period(self.metric, n[rows], epsilon[rows]).exceeds([self.deadline])[..., 0]
        return np.where(shares < 1, shares, np.inf)

    def least_rates(self, n: Values, epsilon: Values, leader: tuple[int, Values]) -> Floats:
        """Only single rows compete, so G is a row's own value, in the shape of the leader's ε."""
        return np.asarray(self.values(n, epsilon) + 0 * leader[1])

    def contenders(self, table: Codebook, value: float) -> tuple[float, list[int]]:
        values = self.values(table.n, table.epsilon)
        return float(values.min()), np.flatnonzero(values < value).tolist()

    def _problem(self, table: Codebook) -> tuple[DeadlineProblem, Indices, int]:
        """On the best row of each n; those rows; and the best constant's place among them."""
        rows, constant = table.best_rows(), self.best_constant(table)
        problem = DeadlineProblem(table.n[rows], table.epsilon[rows], self.metric, self.deadline)
        return problem, rows, int(np.searchsorted(rows, constant))

    def solve(self, table: Codebook) -> Solution:
        problem, rows, constant = self._problem(table)
        period, proved = problem.best(constant)
        longest, kinds = self.max_period, self.codebook_size
        if len(period) > (longest or math.inf) or len(set(period)) > (kinds or math.inf):
            period, proved = problem.best_within(constant, period, longest, kinds)
        return Solution(rows[list(period)].tolist(), self.least_age(table), proved=proved)

    def least_value(self, table: Codebook) -> tuple[float, bool]:
        problem, _, constant = self._problem(table)
        period, proved = problem.best(constant)
        return (problem.share(period) * (1 - GAP), True) if proved else super().least_value(table)

    def value_on_history(self, survey: Survey, rates: Rates, schedule: Schedule) -> Batches:
        return survey.violation(rates, self.metric, schedule, self.deadline)

    def stated_value(self, schedule: Schedule, epsilon: Floats) -> float:
        period = Period.of(self.metric, schedule, epsilon)
        return max(float(period.exceeds([self.deadline])[0]), LEAST_SHARE * period.can_fail)

    @property
    def window(self) -> float:
        return self.deadline

    def stated(self, values: Values) -> Floats:
        return np.asarray(np.minimum(values, 1))

    def for_search(self, tolerance: float) -> Self:
        return replace(self, resolution=tolerance * RESOLUTION)

    def for_negligible(self) -> Self:
        return replace(self, breaks_ties=False)

    def sharp_lengths(self) -> Floats:
        """Those of which whole blocks fill the deadline."""
        durations = (self.deadline - self.metric.delay) / np.arange(2, _MOST_FILLING)
        return np.asarray(durations - self.metric.duration(0))
