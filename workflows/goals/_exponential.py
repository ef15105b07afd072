"""The least average of e^(alpha·age)."""

import math
from dataclasses import dataclass
from typing import Any

from aoi import ExponentialAge, Metric
from aoi.tails import Period
from workflows.goals._average import AverageGoal
from workflows.results import LookupEntry, age_text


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

    def age_fields(self, period: Period, age: float | None, side: str) -> dict[str, Any]:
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

    def lookup_columns(self, rows: list[LookupEntry]) -> dict[str, list[str]]:
        times = [self.time_text(self._equivalent(row.age)) for row in rows]
        return super().lookup_columns(rows) | {"equivalent age": times}
