"""What the search, the regret bounds and the choice of a schedule need to know of a goal."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from aoi._model import Metric, Steps, Values
from aoi.history import Batches, Rates, Survey
from aoi.optimiser._optimum import NoFiniteAgeError, Optimum, optimal_schedule
from aoi.schedules import Schedule
from aoi.tails import survival_along
from codebook import Codebook, Survival, of_rows
from phy.arrays import Floats, Integers


@dataclass(frozen=True)
class Solution:
    """The best schedule of a table, as its rows, and the table's least age with its proof."""

    rows: list[int]
    least_age: Optimum
    cost: float = 1.0  # its value over that of the best schedule with no limit on its shape
    proved: bool = True  # False if it is only the best found


@dataclass(frozen=True)
class Objective(ABC):
    """Gives each schedule a *value*, such as its age, of which less is better.

    Every bound rests on one property: no value falls when an ε rises. A useless schedule's value
    is infinite. `n` and `epsilon` may be numbers or arrays, which broadcast. `survival` has the
    rows' curves if the receiver also tries early. No value falls when one of those rises, either.
    """

    # Whether a search's regret bound covers schedules that mix rows, or only constant ones.
    bounds_mixes: ClassVar[bool]
    negligible: ClassVar[float] = 0.0  # Values below this are not worth telling apart closely.

    metric: Metric  # the age that results state, with the overhead and the delay
    max_period: int | None = None  # the most blocks in a period
    codebook_size: int | None = None  # the most distinct blocklengths in it
    resolution: float = 0.0  # the least ε that counts; see `for_search`

    @abstractmethod
    def values(self, n: Values, epsilon: Values, survival: Survival | None = None) -> Floats:
        """Return the value of sending every update with n channel uses, at this error rate."""

    @abstractmethod
    def period_value(
        self, n: Values, epsilon: Values, period: Sequence[int], survival: Survival | None = None
    ) -> Floats:
        """Return the value of repeating a schedule, given as indices into `n` and `epsilon`.

        Each ε may itself be an array, which gives the value at several error rates at once.
        """

    @abstractmethod
    def least_rates(self, n: Values, epsilon: Values, leader: tuple[int, Values]) -> Floats:
        """Return a number G for each row. No schedule's value is below the least G of its rows.

        The numbers are tight near the leader, an (n, ε): its own G is its value. G rises with ε.
        See "The search's bound" in docs/theory.md.
        """

    @abstractmethod
    def contenders(self, table: Codebook, value: float) -> tuple[float, list[int]]:
        """Return a lower bound on all schedules' values, and the rows that can beat `value`."""

    @abstractmethod
    def solve(self, table: Codebook) -> Solution:
        """Return the schedule with the least value. Raise NoFiniteAgeError if all are useless."""

    @abstractmethod
    def value_on_history(self, survey: Survey, rates: Rates, schedule: Schedule) -> Batches:
        """Return the value of repeating a schedule along a history of the SNR."""

    def row_values(self, table: Codebook) -> Floats:
        """Return the value of sending every update with one row, for each row of a table."""
        return self.values(table.n, table.epsilon, table.survival)

    def value_in(self, table: Codebook, period: Sequence[int]) -> float:
        """Return the value of repeating these rows of a table."""
        return float(self.period_value(table.n, table.epsilon, period, table.survival))

    def schedule_value(
        self,
        schedule: Schedule,
        epsilon: Mapping[int, Values] | Floats,
        survival: Survival | None = None,
    ) -> Floats:
        """Return the value of a schedule that may have idle times, given each row's ε."""
        segments = list(dict.fromkeys(schedule))
        lengths = np.array([n for n, _ in segments])
        rates = np.broadcast_arrays(*(1.0 if row is None else epsilon[row] for _, row in segments))
        period = [segments.index(segment) for segment in schedule]
        curves = survival_along(tuple(segments), survival)
        return self.period_value(lengths, np.array(rates), period, curves)

    def stated_value(
        self, schedule: Schedule, epsilon: Floats, survival: Survival | None = None
    ) -> float:
        """Return a schedule's value as a result reports it, with nothing added for ranking."""
        return float(self.schedule_value(schedule, epsilon, survival))

    def valuer(
        self, n: Integers, epsilon: Floats, survival: Survival | None = None
    ) -> Callable[[Sequence[int]], float]:
        """Return a function that gives `period_value` on this one table, for many periods."""
        return lambda period: float(self.period_value(n, epsilon, period, survival))

    def least_value(self, table: Codebook) -> tuple[float, bool]:
        """Return a lower bound on the value, and whether it covers mixes as well as single rows."""
        lower_bound, _ = self.contenders(table, 0)
        return lower_bound, self.bounds_mixes

    @property
    def window(self) -> float:
        """The deadline in channel uses, or 0 if the objective has none."""
        return 0.0

    def with_ties_broken(self, value: Values, age: Callable[[], Values]) -> Values:
        """Return a value for ranking schedules, in which the age decides among negligible values.

        `age` is a function, so that the age is computed only if it is needed.
        """
        if not self.negligible:
            return value
        return value + self.negligible / max(self.window, 1) * age()

    def stated(self, values: Values) -> Floats:
        """Return values as a result reports them. A useless schedule's may be finite there."""
        return np.asarray(values)

    def for_search(self, tolerance: float) -> Self:
        """Return this objective without the differences that are too fine for a search."""
        return self

    def for_negligible(self) -> Self:
        """Return a search's objective that ranks even negligible values by themselves."""
        return self

    def sharp_lengths(self) -> Floats:
        """Return the n at which the value has a corner, which a coarse grid would step over."""
        return np.zeros(0)

    def ages(self, n: Values, epsilon: Values, survival: Survival | None = None) -> Floats:
        """Return the metric's age if every update is sent with this n and this error rate."""
        return np.asarray(Steps.of(self.metric, n, epsilon, survival).age)

    def least_age(self, table: Codebook) -> Optimum:
        """Return the schedule with the least age, within `max_period` and `codebook_size`."""
        return optimal_schedule(
            table, self.metric, max_period=self.max_period, codebook_size=self.codebook_size
        )

    def best_constant(self, table: Codebook) -> int:
        """Return the row with the least value, and among equals the one with the least age."""
        rows = table.candidate_rows()
        n = table.n[rows]
        epsilon = table.epsilon[rows]
        survival = of_rows(table.survival, rows)
        values = self.values(n, epsilon, survival)
        if values.min() == math.inf:
            raise NoFiniteAgeError
        return int(rows[np.lexsort((self.ages(n, epsilon, survival), values))[0]])
