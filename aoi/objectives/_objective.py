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
from codebook import Codebook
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
    is infinite. `n` and `epsilon` may be numbers or arrays, which broadcast.
    """

    # Whether a search's regret bound covers schedules that mix rows, or only constant ones.
    bounds_mixes: ClassVar[bool]
    negligible: ClassVar[float] = 0.0  # Values below this are not worth telling apart closely.

    metric: Metric  # the age that results state, with the overhead and the delay
    max_period: int | None = None
    codebook_size: int | None = None
    resolution: float = 0.0  # the least ε that counts; see `for_search`

    @abstractmethod
    def values(self, n: Values, epsilon: Values) -> Floats:
        """The value of sending every update with n channel uses, at this error rate."""

    @abstractmethod
    def period_value(self, n: Values, epsilon: Values, period: Sequence[int]) -> Floats:
        """The value of repeating a schedule, given as indices into `n` and `epsilon`.

        Each ε may itself be an array, which gives the value at several error rates at once.
        """

    @abstractmethod
    def least_rates(self, n: Values, epsilon: Values, leader: tuple[int, Values]) -> Floats:
        """For each row a number G, such that no schedule's value is below the least G of its rows.

        The numbers are tight near the leader, an (n, ε): its own G is its value. G rises with ε.
        See "The search's bound" in docs/theory.md.
        """

    @abstractmethod
    def contenders(self, table: Codebook, value: float) -> tuple[float, list[int]]:
        """A lower bound on every schedule's value, and the rows that can get below `value`."""

    @abstractmethod
    def solve(self, table: Codebook) -> Solution:
        """The schedule with the least value. Raises NoFiniteAgeError if all are useless."""

    @abstractmethod
    def value_on_history(self, survey: Survey, rates: Rates, schedule: Schedule) -> Batches:
        """The value of repeating a schedule along a history of the SNR."""

    def schedule_value(self, schedule: Schedule, epsilon: Mapping[int, Values] | Floats) -> Floats:
        """`period_value`, from each row's ε."""
        kinds = list(dict.fromkeys(schedule))
        rates = np.broadcast_arrays(*(1.0 if row is None else epsilon[row] for _, row in kinds))
        lengths = np.array([n for n, _ in kinds])
        return self.period_value(lengths, np.array(rates), list(map(kinds.index, schedule)))

    def stated_value(self, schedule: Schedule, epsilon: Floats) -> float:
        """The same as a result states it."""
        return float(self.schedule_value(schedule, epsilon))

    def valuer(self, n: Integers, epsilon: Floats) -> Callable[[Sequence[int]], float]:
        """`period_value` on one table, for many periods."""
        return lambda period: float(self.period_value(n, epsilon, period))

    def least_value(self, table: Codebook) -> tuple[float, bool]:
        """A lower bound on the value, and whether it covers mixes too, or only single rows."""
        return self.contenders(table, 0)[0], self.bounds_mixes

    @property
    def window(self) -> float:
        """If the value is the share of time past an age, that age. Otherwise 0."""
        return 0.0

    def with_ties_broken(self, value: Values, age: Callable[[], Values]) -> Values:
        """A value for ranking schedules: among negligible ones, the age decides."""
        if not self.negligible:
            return value
        return value + self.negligible / max(self.window, 1) * age()

    def stated(self, values: Values) -> Floats:
        """Values as a result states them, where a useless schedule's need not be infinite."""
        return np.asarray(values)

    def for_search(self, tolerance: float) -> Self:
        """This objective without the differences that are too fine for a search to resolve."""
        return self

    def for_negligible(self) -> Self:
        """A search's objective that still ranks negligible values."""
        return self

    def sharp_lengths(self) -> Floats:
        """The n at which the value has a corner, which a coarse grid would step over."""
        return np.zeros(0)

    def ages(self, n: Values, epsilon: Values) -> Floats:
        """Like `values`, but of the metric."""
        return np.asarray(Steps.of(self.metric, n, epsilon).age)

    def least_age(self, table: Codebook) -> Optimum:
        return optimal_schedule(
            table, self.metric, max_period=self.max_period, codebook_size=self.codebook_size
        )

    def best_constant(self, table: Codebook) -> int:
        """The row with the least value, and among equals the least age."""
        rows = table.best_rows()
        n, epsilon = table.n[rows], table.epsilon[rows]
        values = self.values(n, epsilon)
        if values.min() == math.inf:
            raise NoFiniteAgeError
        return int(rows[np.lexsort((self.ages(n, epsilon), values))[0]])
