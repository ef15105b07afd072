"""The average or the exponential age as the objective."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from aoi._model import Steps, Values, joined, quietly
from aoi.history import Batches, Rates, Survey
from aoi.objectives._objective import Objective, Solution
from aoi.optimiser._optimum import contending_rows
from aoi.schedules import Schedule
from codebook import Codebook
from phy.arrays import Floats, Integers


@dataclass(frozen=True)
class LeastAge(Objective):
    """A schedule's value is its age under the metric."""

    bounds_mixes = True

    def values(self, n: Values, epsilon: Values) -> Floats:
        return self.ages(n, epsilon)

    def period_value(self, n: Values, epsilon: Values, period: Sequence[int]) -> Floats:
        steps = {row: Steps.of(self.metric, n[row], epsilon[row]) for row in set(period)}
        return np.asarray(joined(steps[row] for row in period).age)

    def valuer(self, n: Integers, epsilon: Floats) -> Callable[[Sequence[int]], float]:
        """The recursion of `Steps.then` in plain floats, which is ten times quicker."""
        steps = list(
            zip(*(each.tolist() for each in Steps.of(self.metric, n, epsilon)), strict=True)
        )

        def age(period: Sequence[int]) -> float:
            time, b, r, slope, cost = 0.0, 0.0, 1.0, 0.0, 0.0
            for own_n, own_b, own_r, own_k, own_c in map(steps.__getitem__, period):
                time, slope, cost = time + own_n, slope + own_k * r, cost + own_c + own_k * b
                b, r = own_b + own_r * b, r * own_r
            return (slope * b / (1 - r) + cost) / time if r < 1 else math.inf

        return age

    @quietly
    def least_rates(self, n: Values, epsilon: Values, leader: tuple[int, Values]) -> Floats:
        state = Steps.of(self.metric, *leader).steady_state
        rates = self.metric._least_rate(self.metric.duration(n), epsilon, state)
        return np.asarray(self.metric._delayed(np.where(rates > 0, rates, 0)))

    def contenders(self, table: Codebook, value: float) -> tuple[float, list[int]]:
        return contending_rows(table, self.metric, value)

    def solve(self, table: Codebook) -> Solution:
        best = self.least_age(table)
        return Solution(list(best.rows), best, best.age / best.unlimited_age)

    def value_on_history(self, survey: Survey, rates: Rates, schedule: Schedule) -> Batches:
        return survey.ages(rates, self.metric, schedule)[0]
