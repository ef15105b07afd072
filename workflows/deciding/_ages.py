"""A schedule's age in full: its mean, its peaks, its quantiles, and the limits of each."""

import math
from collections.abc import Iterable
from typing import Any

from aoi.objectives import LeastAge
from aoi.tails import LEAST_SHARE, Period, peak_age_limits
from codebook import Codebook
from codebook.curves import Side
from workflows.goals import Goal
from workflows.running import Limits

LEVELS = (0.5, 0.9, 0.99, 0.999, 0.99999)  # shares of the time, for the quantiles
_QUANTILE_DIGITS = 11  # The search for a quantile ends a little short of float precision.
Fields = dict[str, Any]  # of `Ages`


def finite(value: Any) -> float | None:
    return float(value) if math.isfinite(value) else None


def by_level(ages: Iterable[float]) -> dict[str, float | None]:
    rounded = (float(f"{age:.{_QUANTILE_DIGITS}g}") for age in ages)
    return dict(zip(map(str, LEVELS), map(finite, rounded), strict=True))


def in_seconds(found: Fields, goal: Goal) -> Fields:
    """The fields that repeat these in seconds, if the rate is known."""
    seconds: Fields = {"age_seconds": None}
    if rate := goal.bit_rate:
        for name in ("peak_age", goal.time_field):
            seconds[f"{name}_seconds"] = found[name] and found[name] / rate
        quantiles = found["age_quantiles"].items()
        seconds["age_quantiles_seconds"] = {level: age and age / rate for level, age in quantiles}
    return seconds


def _rising_with_epsilon(rows: list[int], table: Codebook, goal: Goal, side: Side) -> Fields:
    """What rises with every ε, so that a limit on the table gives a limit on it."""
    period = Period(goal.metric, table.n[rows], table.epsilon[rows])
    age = finite(LeastAge(goal.metric).period_value(table.n, table.epsilon, rows))
    found = {f"age{side}": age, f"age_quantiles{side}": by_level(period.quantiles(LEVELS))}
    least = LEAST_SHARE if side != "_low" and period.can_fail else 0
    return found | goal.age_fields(age, lambda t: max(float(period.exceeds([t])[0]), least), side)


def ages_of(rows: list[int], table: Codebook, ends: Limits | None, goal: Goal) -> Fields:
    """The age of repeating these rows, and the fields of `Ages`."""
    n, found = table.n[rows], _rising_with_epsilon(rows, table, goal, "")
    found["peak_age"] = finite(Period(goal.metric, n, table.epsilon[rows]).peak_age)
    if ends is not None:
        found |= _rising_with_epsilon(rows, ends.low, goal, "_low")
        found |= _rising_with_epsilon(rows, ends.high, goal, "_high")
        peaks = peak_age_limits(goal.metric, n, ends.low.epsilon[rows], ends.high.epsilon[rows])
        found["peak_age_low"], found["peak_age_high"] = map(finite, peaks)
    return found | in_seconds(found, goal)
