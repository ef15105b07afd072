"""What every goal offers: its objective, its fields in a result, and its words."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from aoi import AverageAge, Metric, Optimum
from aoi.objectives import Objective, Values
from aoi.schedules import Schedule
from codebook import Codebook
from codebook.curves import Side
from phy.arrays import Floats
from workflows.results import (
    Ages,
    Estimate,
    Fixed,
    Recommendation,
    Result,
    Search,
    StatedGoal,
    column,
    estimate_text,
    roughly,
)


class Unmet(NamedTuple):
    """Why nothing can be recommended, and the deadline that one would have to exceed."""

    advice: str
    shortest_deadline: float | None = None


@dataclass(frozen=True)
class Grounds:
    """What a goal's sentences speak of."""

    best: Recommendation
    rows: list[int]  # of the recommended schedule
    table: Codebook
    scope: str  # what the regret bound ranges over, as the end of a sentence
    rough: bool  # whether some error rates were interpolated
    search: Search | None
    passed_over: Optimum | None  # better at the estimates, but too few frames support it


@dataclass(frozen=True, kw_only=True)
class Goal(ABC):
    """How to decide, once there is a table. Each field but one is the option of its name."""

    option: ClassVar[str | None]  # the one that selects this goal
    # A search's defaults.
    tolerance: ClassVar[float]
    max_frames: ClassVar[int]
    # How closely a value on a history is stated by default, as a share.
    history_tolerance: ClassVar[float]
    # From a hopeful to a careful value of a sweep's fixed block, as a share.
    sweep_precision: ClassVar[float]
    # Whether the value is an age, so that the certificate and the paper's check speak of it.
    is_an_age: ClassVar[bool]
    value_field: ClassVar[str]  # of a result
    value_name: ClassVar[str]  # in a heading, and in a figure's file name
    time_field: ClassVar[str] = "age"  # the field that has the metric as a time

    confidence: float = 0.95
    max_period: int | None = None
    codebook_size: int | None = None
    bit_rate: float | None = None
    said_bits: bool = False  # whether the rate was given as --bit-rate, and not as --symbol-rate
    overhead: float = 0.0  # in channel uses, as all times are
    delay: float = 0.0
    # A requirement: the least share of the time within the deadline, and the most average age.
    reliability: float | None = None
    average_age: float | None = None

    @property
    def metric(self) -> Metric:
        """The age that results state."""
        return AverageAge(overhead=self.overhead, delay=self.delay)

    @property
    @abstractmethod
    def objective(self) -> Objective: ...

    @property
    def has_requirement(self) -> bool:
        return self.reliability is not None or self.average_age is not None

    @property
    def most_late(self) -> float:
        """The share of the time for which the age may exceed the deadline."""
        return 1.0 if self.reliability is None else float(f"{1 - self.reliability:.6g}")

    # The goal's own fields of a result.

    @property
    def stated(self) -> StatedGoal:
        """The goal as results and sweeps state it."""
        return StatedGoal.model_validate(self, from_attributes=True)

    def equivalent_age(self, age: float) -> float | None:
        """Return the constant age that has this value of the metric, unless that is a time."""
        return None

    def share_late(self, value: Estimate) -> Estimate | None:
        """Return a value as the share of time past the deadline, if it is one."""
        return None

    def estimate(self, holder: object) -> Estimate:
        """The value and its limits, from a part of a result."""
        return Estimate.of(holder, self.value_field)

    def value_of(self, holder: object) -> float:
        return self.estimate(holder).value

    def unmet(self, n: int, *, counted: bool) -> Unmet | None:
        """Return why this goal rules out all blocks, though they deliver from length n on.

        `counted` error rates are estimates.
        """
        return None

    def unsupported(self, error: float) -> str:
        """Why a value with this relative sampling error must not be stated, if that is so."""
        return ""

    @abstractmethod
    def regrets(self, values: Values, best: Ages) -> Values:
        """What a device that cannot adapt keeps low on its hardest channel."""

    def entry_ages(self, result: Result, side: Side = "") -> Floats:
        """The constant age of each entry, at its epsilon or at one of its limits."""
        if result.curves is not None:
            return np.nan_to_num(column(result, f"age{side}"), nan=np.inf)
        return self.objective.ages(column(result, "n"), column(result, f"epsilon{side}"))

    def entry_values(self, result: Result, side: Side = "") -> Floats:
        """The same for the objective's value."""
        if result.curves is not None:
            return np.nan_to_num(column(result, self.value_field + side), nan=np.inf)
        n, epsilon = column(result, "n"), column(result, f"epsilon{side}")
        return self.objective.stated(self.objective.values(n, epsilon))

    # Words.

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    def text(self) -> str:
        """The goal and the timing, for a heading."""
        times = {"overhead": self.overhead, "delay": self.delay}
        parts = [f"{name} {self.time_text(uses)}" for name, uses in times.items() if uses]
        return ", ".join([self.name, *parts])

    @property
    def requirement_text(self) -> str:
        most = self.average_age
        return "" if most is None else f"an average age of at most {self.time_with_unit(most)}"

    @property
    def confidence_text(self) -> str:
        return f"{100 * self.confidence:.10g}%"

    @property
    def best_found_text(self) -> str:
        return f"It is the best found; the limits are for {self.confidence_text} confidence."

    @property
    def marks(self) -> dict[str, float]:
        """Ages that figures mark with a line, by label."""
        return {}

    @property
    def age_label(self) -> str:
        return self.name

    @property
    def value_label(self) -> str:
        return self.age_label

    def time_text(self, uses: float | None) -> str:
        """An exact time."""
        return estimate_text(Estimate.stored(uses), self.bit_rate)

    def time_with_unit(self, uses: float) -> str:
        return self.time_text(uses) + " channel uses" * (not self.bit_rate)

    def age_text(self, age: Estimate, *, limits: bool = True) -> str:
        """A value of the metric."""
        return estimate_text(age, self.bit_rate, limits=limits)

    def value_text(self, value: Estimate) -> str:
        return self.age_text(value)

    def rough_text(self, value: float | None) -> str:
        """A value that has no stated limits, with the few digits that it deserves."""
        return self.age_text(roughly(value), limits=False)

    @abstractmethod
    def claim(self, own: object, *, rough: bool = False) -> str:
        """What a schedule achieves, as a clause. `rough` values are of interpolated error rates."""

    @abstractmethod
    def assurance(self, found: Grounds) -> str:
        """What is proved of the recommendation, and how sure that is."""

    def gap_warning(self, schedule: Schedule) -> str:
        """If the schedule fails the goal between two blocks, whatever the channel."""
        return ""

    @abstractmethod
    def warnings(self, found: Grounds) -> list[str]: ...

    def columns(self, holders: Sequence[object]) -> dict[str, list[str]]:
        """The goal's columns for a table of schedules, by heading."""
        return {"age": [self.age_text(Estimate.of(each, "age")) for each in holders]}

    @abstractmethod
    def worst_case(self, fixed: Fixed) -> str:
        """What a fixed choice suffers on its hardest channel, as a clause."""
