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
from codebook import Codebook, Survival, of_rows
from phy.arrays import Floats, Integers


@dataclass(frozen=True)
class LeastAge(Objective):
    """A schedule's value is its age under the metric."""

    bounds_mixes = True

    def values(self, n: Values, epsilon: Values, survival: Survival | None = None) -> Floats:
        return self.ages(n, epsilon, survival)

    def period_value(
        self, n: Values, epsilon: Values, period: Sequence[int], survival: Survival | None = None
    ) -> Floats:
        steps = {
            row: Steps.of(self.metric, n[row], epsilon[row], of_rows(survival, row))
            for row in set(period)
        }
        return np.asarray(joined(steps[row] for row in period).age)

    def valuer(
        self, n: Integers, epsilon: Floats, survival: Survival | None = None
    ) -> Callable[[Sequence[int]], float]:
        """Return a function that follows `Steps.then` in plain floats, ten times more quickly."""
        steps = [tuple(step) for step in Steps.of(self.metric, n, epsilon, survival).scalars()]

        def age(period: Sequence[int]) -> float:
            time = b = k = c = 0.0
            r = 1.0
            for row in period:
                block_n, block_b, block_r, block_k, block_c = steps[row]
                time += block_n
                k += block_k * r
                c = c + block_c + block_k * b
                b = block_b + block_r * b
                r *= block_r
            return (k * b / (1 - r) + c) / time if r < 1 else math.inf

        return age

    @quietly
    def least_rates(self, n: Values, epsilon: Values, leader: tuple[int, Values]) -> Floats:
        leader_state = Steps.of(self.metric, *leader).steady_state
        rates = self.metric._least_rate(self.metric.duration(n), epsilon, leader_state)
        return np.asarray(self.metric._delayed(np.where(rates > 0, rates, 0)))

    def contenders(self, table: Codebook, value: float) -> tuple[float, list[int]]:
        return contending_rows(table, self.metric, value)

    def solve(self, table: Codebook) -> Solution:
        best = self.least_age(table)
        return Solution(list(best.rows), least_age=best, cost=best.age / best.unlimited_age)

    def value_on_history(self, survey: Survey, rates: Rates, schedule: Schedule) -> Batches:
        age, _ = survey.ages(rates, self.metric, schedule)
        return age
