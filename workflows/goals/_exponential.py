"""The least average of e^(alpha·age)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from aoi import ExponentialAge, Metric
from codebook.curves import Side
from workflows.goals._average import AverageGoal
from workflows.goals._goal import Exceeds
from workflows.results import Known, known_text, roughly

# A mean that does not exist still has a finite estimate, but one that a few stretches carry. Its
# relative standard error is then about 0.15 or more, however long the history.
_MOST_ERROR = 0.05


@dataclass(frozen=True, kw_only=True)
class ExponentialGoal(AverageGoal):
    """Its age has no unit. The *equivalent age*, ln(age)/alpha, is the one that is a time."""

    option, time_field = "alpha", "equivalent_age"

    alpha: float

    @property
    def metric(self) -> Metric:
        return ExponentialAge(self.alpha, overhead=self.overhead, delay=self.delay)

    def _equivalent(self, age: float | None) -> float | None:
        return None if not age else math.log(age) / self.alpha

    def age_fields(self, age: float | None, exceeds: Exceeds, side: Side) -> dict[str, Any]:
        return {} if side else {"equivalent_age": self._equivalent(age)}

    @property
    def name(self) -> str:
        return f"exponential age, alpha={self.alpha:g}"

    def age_text(self, age: Known, *, limits: bool = True) -> str:
        return known_text(age, limits=limits)

    def _as_time(self, age: Known) -> Known:
        return Known(*(self._equivalent(each and max(each, 1)) for each in age))

    def claim(self, own: object, *, rough: bool = False) -> str:
        age = roughly(self.value_of(own)) if rough else self.known(own)
        time = known_text(self._as_time(age), self.bit_rate) + " channel uses" * (not self.bit_rate)
        stated = "about " * rough + self.age_text(age, limits=not rough)
        return f"its exponential age is {stated}, like a constant age of {time}"

    def unsupported(self, error: float) -> str:
        if error <= _MOST_ERROR:
            return ""
        return (
            f"This history cannot support an exponential age with alpha={self.alpha:g}: its few "
            "longest fades carry nearly all of e^(alpha·age), so the true value may be far higher, "
            "or infinite. Use a smaller --alpha, the average age, or --deadline."
        )

    def columns(self, holders: Sequence[object]) -> dict[str, list[str]]:
        times = [known_text(self._as_time(self.known(each)), self.bit_rate) for each in holders]
        return super().columns(holders) | {"equivalent age": times}
