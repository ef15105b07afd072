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
from codebook import Codebook, Survival, of_rows
from phy.arrays import Floats, Indices

# The least ε that a search resolves, per unit of its tolerance: 1e-5 at the usual 10%, which is
# about what some tens of millions of frames can measure.
RESOLUTION = 1e-4
# The weight of the average age in a search's value, per unit of resolution.
_TIE_BREAK = 1e-3
# That age is taken at no lower chance of delivery than this, to keep it finite.
_MIN_DELIVERY = 1e-12
# With so many blocks or more within the deadline, the value's corners are slight.
_MAX_FILLING = 64


@dataclass(frozen=True)
class LeastViolation(Objective):
    """A schedule's value is the share of time in which the age exceeds `deadline`.

    No number of frames tells a tiny ε from none. With a `resolution`, a single row's ε counts as
    that much higher, so that a search can end. A tiny multiple of the average age is added too,
    which decides among shares that are all negligible.
    """

    bounds_mixes = False
    negligible = 1e-9  # 30 ms in a year

    deadline: float = field(kw_only=True)  # in channel uses
    breaks_ties: bool = True  # whether the multiple of the average age is added

    def shares(self, n: Values, epsilon: Values, survival: Survival | None = None) -> Floats:
        """Return the share of time past the deadline if every block has this n and this ε.

        "The distribution" in docs/theory.md derives it. If the deadline is always missed, the
        share is 1, where `values` is infinite.
        """
        duration = self.metric.duration(n)
        epsilon = np.minimum(epsilon + self.resolution, 1)
        if survival is None:
            window = np.maximum(self.deadline - self.metric.delay, duration)
            blocks, rest = np.divmod(window, duration)
            share = epsilon ** (blocks - 1) * (1 - rest / duration * (1 - epsilon))
        else:
            share = self._shares_with_early_tries(duration, epsilon, survival)
        if self.breaks_ties:
            between_deliveries = duration / np.maximum(1 - epsilon, _MIN_DELIVERY)
            age = between_deliveries + duration / 2 + self.metric.delay
            share = share + _TIE_BREAK * self.resolution * age / max(self.deadline, 1)
        return np.asarray(np.minimum(share, 1))

    def _shares_with_early_tries(
        self, duration: Values, epsilon: Values, survival: Survival
    ) -> Floats:
        """Return `shares` by the formula of "Early decoding" in docs/theory.md."""
        blocks, rest = np.divmod(max(self.deadline - self.metric.delay, 0), duration)
        before_rest = self.metric.undecoded_time(rest, survival)
        after_rest = self.metric.undecoded_time(duration, survival) - before_rest
        over_several = epsilon ** np.maximum(blocks - 1, 0) * (epsilon * before_rest + after_rest)
        # If the deadline is shorter than a block, the block's end is late whatever happens.
        within_one = duration - rest + before_rest
        return np.asarray(np.where(blocks > 0, over_several, within_one) / duration)

    def values(self, n: Values, epsilon: Values, survival: Survival | None = None) -> Floats:
        shares = self.shares(n, epsilon, survival)
        return np.where(shares < 1, shares, np.inf)

    def period_value(
        self, n: Values, epsilon: Values, period: Sequence[int], survival: Survival | None = None
    ) -> Floats:
        rows = list(period)
        if len(set(rows)) == 1:
            return self.values(n[rows[0]], epsilon[rows[0]], of_rows(survival, rows[0]))
        blocks = Period(self.metric, n[rows], epsilon[rows], of_rows(survival, rows))
        shares = blocks.exceeds([self.deadline])[..., 0]
        return np.where(shares < 1, shares, np.inf)

    def least_rates(self, n: Values, epsilon: Values, leader: tuple[int, Values]) -> Floats:
        """Only single rows compete, so G is a row's own value, in the shape of the leader's ε."""
        return np.asarray(self.values(n, epsilon) + 0 * leader[1])

    def contenders(self, table: Codebook, value: float) -> tuple[float, list[int]]:
        values = self.row_values(table)
        return float(values.min()), np.flatnonzero(values < value).tolist()

    def _problem(self, table: Codebook) -> tuple[DeadlineProblem, Indices, int]:
        """Return the problem on the candidate rows, those rows, and the best constant's index."""
        rows = table.candidate_rows()
        constant = self.best_constant(table)
        problem = DeadlineProblem(
            table.n[rows],
            table.epsilon[rows],
            self.metric,
            self.deadline,
            of_rows(table.survival, rows),
        )
        return problem, rows, int(np.searchsorted(rows, constant))

    def solve(self, table: Codebook) -> Solution:
        problem, rows, constant = self._problem(table)
        period, proved = problem.best(constant)
        is_too_long = len(period) > (self.max_period or math.inf)
        has_too_many_rows = len(set(period)) > (self.codebook_size or math.inf)
        if is_too_long or has_too_many_rows:
            period, proved = problem.best_within(
                constant, period, self.max_period, self.codebook_size
            )
        return Solution(rows[list(period)].tolist(), self.least_age(table), proved=proved)

    def least_value(self, table: Codebook) -> tuple[float, bool]:
        problem, _, constant = self._problem(table)
        period, proved = problem.best(constant)
        if not proved:
            return super().least_value(table)
        return problem.share(period) * (1 - GAP), True

    def value_on_history(self, survey: Survey, rates: Rates, schedule: Schedule) -> Batches:
        return survey.violation(rates, self.metric, schedule, self.deadline)

    def stated_value(
        self, schedule: Schedule, epsilon: Floats, survival: Survival | None = None
    ) -> float:
        period = Period.of(self.metric, schedule, epsilon, survival)
        share = float(period.exceeds([self.deadline])[0])
        return max(share, LEAST_SHARE) if period.can_fail else share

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
        """Return the n of which a whole number of blocks just fills the deadline."""
        durations = (self.deadline - self.metric.delay) / np.arange(2, _MAX_FILLING)
        return np.asarray(durations - self.metric.duration(0))
