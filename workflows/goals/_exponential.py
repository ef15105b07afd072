"""The least average of e^(alpha·age)."""

import math
from dataclasses import dataclass
from typing import Any

from aoi import ExponentialAge, Metric
from codebook.curves import Side
from workflows.goals._average import AverageGoal
from workflows.goals._goal import Exceeds
from workflows.results import LookupEntry, age_text

# A mean that does not exist still has a finite estimate, but one that a few stretches carry. Its
# relative standard error is then about 0.15 or more, however long the history.
_MOST_ERROR = 0.05


@dataclass(frozen=True, kw_only=True)
class ExponentialGoal(AverageGoal):
    """Its age has no unit. The *equivalent age*, ln(age)/alpha, is the one that is a time."""

    option = "alpha"

    alpha: float

    @property
    def metric(self) -> Metric:
        return ExponentialAge(self.alpha, overhead=self.overhead, delay=self.delay)

    def _equivalent(self, age: float | None) -> float | None:
        return None if age is None else math.log(age) / self.alpha

    def age_fields(self, age: float | None, exceeds: Exceeds, side: Side) -> dict[str, Any]:
        return {} if side else {"equivalent_age": self._equivalent(age)}

    def seconds_of(self) -> str:
        return "equivalent_age"

    @property
    def name(self) -> str:
        return f"exponential age, alpha={self.alpha:g}"

    @property
    def age_label(self) -> str:
        return self.name

    def age_text(self, age: float | None) -> str:
        return age_text(age)

    def unsupported(self, error: float) -> str:
        if error <= _MOST_ERROR:
            return ""
        return (
            f"This history cannot support an exponential age with alpha={self.alpha:g}: its few "
            "longest fades carry nearly all of e^(alpha·age), so the true value may be far higher, "
            "or infinite. Use a smaller --alpha, the average age, or --deadline."
        )

    def lookup_columns(self, rows: list[LookupEntry]) -> dict[str, list[str]]:
        times = [self.time_text(self._equivalent(row.age)) for row in rows]
        return super().lookup_columns(rows) | {"equivalent age": times}
