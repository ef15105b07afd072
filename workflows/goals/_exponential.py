"""The least average of e^(alpha·age)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from aoi import ExponentialAge, Metric
from workflows.goals._average import AverageGoal
from workflows.results import Estimate, estimate_text, roughly

# A mean that does not exist still has a finite estimate, but one that a few stretches carry. Its
# relative standard error is then about 0.15 or more, however long the history.
_MAX_SAMPLING_ERROR = 0.05


@dataclass(frozen=True, kw_only=True)
class ExponentialGoal(AverageGoal):
    """The least average of e^(alpha·age), where `alpha` is per channel use.

    That age has no unit. The *equivalent age*, ln(age)/alpha, is the one that is a time.
    """

    option = "alpha"
    time_field = "equivalent_age"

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
        """Return the equivalent age, in channel uses, of an exponential age."""
        return age.mapped(lambda value: self.equivalent_age(max(value, 1)))

    def claim(self, holder: object, *, rough: bool = False) -> str:
        age = roughly(self.value_of(holder)) if rough else self.estimate(holder)
        time = estimate_text(self._as_time(age), self.bit_rate)
        if not self.bit_rate:
            time += " channel uses"
        value = f"about {self.age_text(age, limits=False)}" if rough else self.age_text(age)
        return f"its exponential age is {value}, like a constant age of {time}"

    def unsupported(self, error: float) -> str:
        if error <= _MAX_SAMPLING_ERROR:
            return ""
        return (
            f"This history cannot support an exponential age with alpha={self.alpha:g}: its few "
            "longest fades carry nearly all of e^(alpha·age), so the true value may be far higher, "
            "or infinite. Use a smaller --alpha, the average age, or --deadline."
        )

    def columns(self, holders: Sequence[object]) -> dict[str, list[str]]:
        times = [
            estimate_text(self._as_time(self.estimate(holder)), self.bit_rate) for holder in holders
        ]
        return super().columns(holders) | {"equivalent age": times}
