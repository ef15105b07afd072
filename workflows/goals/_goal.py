"""What every goal offers: its objective, its fields in a result, and its words."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from aoi import AverageAge, Metric, Optimum
from aoi.objectives import Objective
from codebook import Codebook
from codebook.curves import Side
from phy.arrays import Floats
from workflows.results import (
    Evaluation,
    FixedBlocklength,
    LookupEntry,
    NormalApproximation,
    Recommendation,
    Result,
    Search,
    column,
    uses_text,
)

Exceeds = Callable[[float], float]  # from an age to the share of time past it


@dataclass(frozen=True)
class Findings:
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
    """How to decide, once there is a table. Each field is the option of its name."""

    option: ClassVar[str | None]  # the one that selects this goal
    # A search's defaults.
    tolerance: ClassVar[float]
    max_frames: ClassVar[int]
    # How closely a value on a channel with memory is stated by default, as a share.
    history_tolerance: ClassVar[float]
    # From a hopeful to a careful value of a sweep's fixed block, as a share.
    sweep_precision: ClassVar[float]
    # Whether the value is an age, so that the certificate and the paper's check speak of it.
    is_an_age: ClassVar[bool]
    value_name: ClassVar[str]  # in a sentence, and in a figure's file name

    confidence: float = 0.95
    max_period: int | None = None
    codebook_size: int | None = None
    bit_rate: float | None = None
    overhead: float = 0.0  # in channel uses, as all times are
    delay: float = 0.0

    @property
    def metric(self) -> Metric:
        """The age that results state."""
        return AverageAge(overhead=self.overhead, delay=self.delay)

    @property
    @abstractmethod
    def objective(self) -> Objective: ...

    @property
    def fields(self) -> dict[str, Any]:
        """The goal as results and sweeps state it."""
        own = {} if self.option is None else {self.option: getattr(self, self.option)}
        timing = {"overhead": self.overhead, "delay": self.delay, "bit_rate": self.bit_rate}
        return {"alpha": None} | timing | own

    # The goal's own fields of a result.

    def age_fields(self, age: float | None, exceeds: Exceeds, side: Side) -> dict[str, Any]:
        """Of `Ages`, at the estimates or at a limit."""
        return {}

    def seconds_of(self) -> str:
        """The field of `Ages` that is the goal's age as a time."""
        return "age"

    @abstractmethod
    def value_of(self, own: Recommendation | Evaluation) -> float:
        """A schedule's value under the objective."""

    def value_fields(self, value: float, prefix: str = "") -> dict[str, Any]:
        """A value as a field, if it is not the age."""
        return {}

    def unmet(self, table: Codebook) -> tuple[str, dict[str, Any]] | None:
        """If this goal is why no schedule will do: the advice, and fields of `Result`."""
        return None

    @abstractmethod
    def regrets(self, values: Floats, best: Recommendation) -> Floats:
        """What a device that cannot adapt keeps low on its hardest channel."""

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
    def marks(self) -> dict[str, float]:
        """Ages that figures mark with a line, by label."""
        return {}

    @property
    def age_label(self) -> str:
        return "average age (channel uses)"

    @property
    def value_label(self) -> str:
        return self.age_label

    def time_text(self, uses: float | None) -> str:
        return uses_text(uses, self.bit_rate)

    def age_text(self, age: float | None) -> str:
        """A value of the metric."""
        return self.time_text(age)

    @abstractmethod
    def value_text(self, value: float | None) -> str:
        """As the object of "has"."""

    @abstractmethod
    def claim(self, own: Recommendation) -> str:
        """The recommended schedule's value, with its limits."""

    def unsupported(self, error: float) -> str:
        """Why a value with this relative sampling error must not be stated, if that is so."""
        return ""

    @abstractmethod
    def verdict(self, action: str, found: Findings) -> str:
        """One sentence: what to send, what is proved, and how sure that is."""

    @abstractmethod
    def doubts(self, found: Findings) -> list[str]: ...

    def entry_ages(self, result: Result, name: str = "epsilon") -> Floats:
        """The constant age of each entry, at its epsilon or at one of its limits."""
        if result.curves is not None:
            stated = column(result, name.replace("epsilon", "age"))
            return np.nan_to_num(stated, nan=np.inf)
        return self.objective.ages(column(result, "n"), column(result, name))

    def entry_values(self, result: Result, name: str = "epsilon") -> Floats:
        """The same for the objective's value."""
        if result.curves is not None:
            return self.entry_ages(result, name)
        objective = self.objective
        return objective.stated(objective.values(column(result, "n"), column(result, name)))

    def entry_columns(self, result: Result) -> dict[str, list[str]]:
        """The goal's columns of a printed table, by heading."""
        return {"constant age": [self.age_text(age) for age in self.entry_ages(result)]}

    def lookup_columns(self, rows: list[LookupEntry]) -> dict[str, list[str]]:
        return {"age": [self.age_text(row.age) for row in rows]}

    @abstractmethod
    def formula_texts(self, formula: NormalApproximation) -> tuple[str, str]:
        """What the textbook formula promises, and what the real code gives there."""

    @abstractmethod
    def fixed_texts(self, fixed: FixedBlocklength | None) -> tuple[str, str, str]:
        """For a sweep: what a block must do, the channels where one can, and its worst case."""
