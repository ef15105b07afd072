"""The least average of e^(alpha·age)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from aoi import ExponentialAge, Metric
from workflows.goals._average import AverageGoal
from workflows.results import Estimate, estimate_text, roughly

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

    def equivalent_age(self, age: float) -> float:
        return math.log(age) / self.alpha

    @property
    def name(self) -> str:
        return f"exponential age, alpha={self.alpha:g}"

    def age_text(self, age: Estimate, *, limits: bool = True) -> str:
        return estimate_text(age, limits=limits)

    def _as_time(self, age: Estimate) -> Estimate:
        return age.mapped(lambda each: self.equivalent_age(max(each, 1)))

    def claim(self, own: object, *, rough: bool = False) -> str:
        age = roughly(self.value_of(own)) if rough else self.estimate(own)
        time = estimate_text(self._as_time(age), self.bit_rate)
        time += " channel uses" * (not self.bit_rate)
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
        times = [
            estimate_text(self._as_time(self.estimate(each)), self.bit_rate) for each in holders
        ]
        return super().columns(holders) | {"equivalent age": times}
