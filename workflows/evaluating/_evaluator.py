"""What every way of valuing a schedule offers, and the fields of a result that follow from it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

from aoi.schedules import Schedule
from workflows.goals import Goal
from workflows.results import Estimate, Exceedance, Fields, finite

LEVELS = (0.5, 0.9, 0.99, 0.999, 0.99999)  # shares of the time, for the quantiles
_QUANTILE_DIGITS = 11  # The search for a quantile ends a little short of float precision.


def _by_level(ages: Iterable[float | None]) -> dict[str, float | None]:
    rounded = (age and float(f"{age:.{_QUANTILE_DIGITS}g}") for age in ages)
    return dict(zip(map(str, LEVELS), map(finite, rounded), strict=True))


class Evaluator(ABC):
    """Values any schedule of its rows, whatever those stand for, and whatever the goal is."""

    goal: Goal
    notes: tuple[str, ...] = ()  # warnings about the channel that hold for any schedule

    @abstractmethod
    def age(self, schedule: Schedule) -> Estimate:
        """Under the goal's metric."""

    @abstractmethod
    def value(self, schedule: Schedule) -> Estimate:
        """What the goal keeps low."""

    @abstractmethod
    def peak_age(self, schedule: Schedule) -> Estimate: ...

    @abstractmethod
    def quantiles(self, schedule: Schedule) -> list[Estimate]:
        """At each of LEVELS."""

    @abstractmethod
    def exceedance(self, schedule: Schedule) -> Exceedance: ...

    def for_stating(self, detailed: Sequence[Schedule], others: Sequence[Schedule]) -> "Evaluator":
        """What states the figures of these schedules, once the first of them has been chosen.

        Only the `detailed` ones need quantiles.
        """
        return self

    def refusal(self, schedule: Schedule) -> str:
        """Why its value must not be stated, if that is so."""
        return ""

    def warnings(self, schedule: Schedule) -> list[str]:
        return []

    def brief(self, schedule: Schedule) -> Fields:
        """The age and the value, as fields of a result."""
        if self.refusal(schedule):
            return {"age": None, "age_seconds": None}
        return self.age(schedule).fields("age") | self.goal.value_fields(self.value(schedule))

    def in_full(self, schedule: Schedule) -> Fields:
        """Those, and all the fields of `Ages`."""
        found = self.brief(schedule) | self.goal.age_fields(self.age(schedule))
        found |= self.peak_age(schedule).fields("peak_age") | {"age_seconds": None}
        ages, lows, highs = zip(*self.quantiles(schedule), strict=True)
        found["age_quantiles"] = _by_level(ages)
        if None not in lows:
            found |= {"age_quantiles_low": _by_level(lows), "age_quantiles_high": _by_level(highs)}
        if rate := self.goal.bit_rate:
            for name in ("peak_age", self.goal.time_field):
                found[f"{name}_seconds"] = found[name] and found[name] / rate
            quantiles = found["age_quantiles"].items()
            found["age_quantiles_seconds"] = {level: age and age / rate for level, age in quantiles}
        return found
