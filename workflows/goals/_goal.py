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
    entry_rates,
    estimate_text,
    roughly,
)


class Unmet(NamedTuple):
    """Why nothing can be recommended, and the deadline that one would have to exceed."""

    advice: str
    shortest_deadline: float | None = None


@dataclass(frozen=True)
class Grounds:
    """The facts about a recommendation from which a goal writes its assurance and warnings."""

    best: Recommendation
    rows: list[int]  # the table's row for each block of the recommended schedule
    table: Codebook
    scope: str  # what the regret bound ranges over, as the end of a sentence
    rough: bool  # whether some error rates were interpolated
    search: Search | None
    passed_over: Optimum | None  # better at the estimates, but too few frames support it


@dataclass(frozen=True, kw_only=True)
class Goal(ABC):
    """What the user wants kept low, and how to decide once there is a table of error rates.

    The goal's *value* is what it minimises: an age, or the share of time past a deadline. Times are
    in channel uses, and for grants in OFDM symbols. Each field but `rate_in_bits` is the option of
    its name.
    """

    option: ClassVar[str | None]  # the option that selects this goal
    # The regret bound at which a search stops by default.
    tolerance: ClassVar[float]
    # The frames that a search may use by default.
    max_frames: ClassVar[int]
    # How closely a value on a history is stated by default, as a share.
    history_tolerance: ClassVar[float]
    # How far apart the two limits on the value of a sweep's fixed block may stay, as a share.
    sweep_precision: ClassVar[float]
    # Whether the value is an age, so that the certificate and the paper's check speak of it.
    is_an_age: ClassVar[bool]
    value_field: ClassVar[str]  # the field of a result that has the value
    value_name: ClassVar[str]  # the value's name in a heading, and in a figure's file name
    time_field: ClassVar[str] = "age"  # the field that has the metric as a time

    confidence: float = 0.95
    max_period: int | None = None
    codebook_size: int | None = None
    bit_rate: float | None = None
    rate_in_bits: bool = False  # whether the rate was given as --bit-rate, and not as --symbol-rate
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
    def objective(self) -> Objective:
        """What the optimiser minimises, within the limits on a schedule."""

    @property
    def has_requirement(self) -> bool:
        """Whether the user required a reliability or an average age."""
        return self.reliability is not None or self.average_age is not None

    @property
    def max_violation(self) -> float:
        """The share of the time for which the age may exceed the deadline."""
        if self.reliability is None:
            return 1.0
        # Rounding makes 1 - 0.999 the 0.001 that the user meant.
        return float(f"{1 - self.reliability:.6g}")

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
        """Return the goal's value and its limits, from a part of a result that has them."""
        return Estimate.of(holder, self.value_field)

    def value_of(self, holder: object) -> float:
        """Return the goal's value, from a part of a result that has it. Null is infinite."""
        return self.estimate(holder).value

    def unmet(self, n: int, *, counted: bool) -> Unmet | None:
        """Return why this goal rules out all blocks, though they deliver from length `n` on.

        `counted` says that the error rates are estimates from frames, and not exact.
        """
        return None

    def unsupported(self, error: float) -> str:
        """Return why a value with this relative sampling error must not be stated, or else ""."""
        return ""

    @abstractmethod
    def regrets(self, values: Values, best: Ages) -> Values:
        """Return what a device that cannot adapt keeps low on its hardest channel.

        `values` are the goal's values of some choices on one channel, and `best` is the
        recommendation there. The result has the shape of `values`.
        """

    def entry_ages(self, result: Result, side: Side = "") -> Floats:
        """Return the age of sending every update with each entry, with shape (entries,).

        `side` chooses the estimate or one of its limits.
        """
        if result.curves is not None:
            return np.nan_to_num(column(result, f"age{side}"), nan=np.inf)
        return self.objective.ages(*entry_rates(result, side))

    def entry_values(self, result: Result, side: Side = "") -> Floats:
        """Return the goal's value of sending every update with each entry, as `entry_ages` does."""
        if result.curves is not None:
            return np.nan_to_num(column(result, self.value_field + side), nan=np.inf)
        return self.objective.stated(self.objective.values(*entry_rates(result, side)))

    # Words.

    @property
    @abstractmethod
    def name(self) -> str:
        """The goal in a few words, such as "deadline 10 ms"."""

    @property
    def text(self) -> str:
        """The goal and the timing, for a heading."""
        times = {"overhead": self.overhead, "delay": self.delay}
        parts = [f"{name} {self.time_text(uses)}" for name, uses in times.items() if uses]
        return ", ".join([self.name, *parts])

    @property
    def requirement_text(self) -> str:
        """The requirement as a noun phrase, or "" if there is none."""
        if self.average_age is None:
            return ""
        return f"an average age of at most {self.time_with_unit(self.average_age)}"

    @property
    def confidence_text(self) -> str:
        """The confidence level, such as "95%"."""
        return f"{100 * self.confidence:.10g}%"

    @property
    def best_found_text(self) -> str:
        """The assurance for a recommendation of which nothing is proved."""
        return f"It is the best found; the limits are for {self.confidence_text} confidence."

    @property
    def marks(self) -> dict[str, float]:
        """Ages that figures mark with a line, by label."""
        return {}

    @property
    def age_label(self) -> str:
        """What a figure's axis calls the age."""
        return self.name

    @property
    def value_label(self) -> str:
        """What a figure's axis calls the goal's value."""
        return self.age_label

    def time_text(self, uses: float | None) -> str:
        """Return an exact time: in seconds or a part of one if there is a rate, and else bare."""
        return estimate_text(Estimate.stored(uses), self.bit_rate)

    def time_with_unit(self, uses: float) -> str:
        """Return an exact time for a sentence, where channel uses are named too."""
        time = self.time_text(uses)
        return time if self.bit_rate else f"{time} channel uses"

    def age_text(self, age: Estimate, *, limits: bool = True) -> str:
        """Return a value of the metric, and with `limits` those in brackets."""
        return estimate_text(age, self.bit_rate, limits=limits)

    def value_text(self, value: Estimate) -> str:
        """Return the goal's value with its limits, for a table's cell."""
        return self.age_text(value)

    def rough_text(self, value: float | None) -> str:
        """Return a value that has no stated limits, with the few digits that it deserves."""
        return self.age_text(roughly(value), limits=False)

    @abstractmethod
    def claim(self, holder: object, *, rough: bool = False) -> str:
        """Return what a schedule achieves, as a clause that starts with "its".

        `holder` is a part of a result that has the goal's value. `rough` says that the value rests
        on interpolated error rates.
        """

    @abstractmethod
    def assurance(self, grounds: Grounds) -> str:
        """Return a sentence on what is proved of the recommendation, and how sure that is."""

    def gap_warning(self, schedule: Schedule) -> str:
        """Return a warning if the schedule fails the goal even with no block lost, or else ""."""
        return ""

    @abstractmethod
    def warnings(self, grounds: Grounds) -> list[str]:
        """Return the caveats of the recommendation that concern this goal."""

    def columns(self, holders: Sequence[object]) -> dict[str, list[str]]:
        """Return the goal's columns for a table with a row for each holder, by heading."""
        return {"age": [self.age_text(Estimate.of(holder, "age")) for holder in holders]}

    @abstractmethod
    def worst_case(self, fixed: Fixed) -> str:
        """Return what a fixed choice suffers on its hardest channel, as a clause."""
