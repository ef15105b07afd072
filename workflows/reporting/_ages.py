"""A schedule's figures as the fields of a result. JSON has no infinity, so that becomes null."""

from collections.abc import Mapping

from workflows.confirming import Assessment
from workflows.evaluating import Figures
from workflows.goals import Goal
from workflows.results import Achieved, Quantiles, ScheduleAges, finite

# The search for a quantile ends a little short of float precision, so it gets so many digits.
_QUANTILE_DIGITS = 11


def _seconds(goal: Goal, uses: float | None) -> float | None:
    """Return a time in seconds, if it is finite and the goal has a rate."""
    if uses is None or not goal.bit_rate:
        return None
    return uses / goal.bit_rate


def achieved(goal: Goal, figures: Figures | None) -> Achieved:
    """Return an age and a value as a result holds them. With no figures, all are null."""
    if figures is None:
        return Achieved(age=None)
    age = finite(figures.age.value)
    late = goal.share_late(figures.value)
    return Achieved(
        age=age,
        age_low=finite(figures.age.low),
        age_high=finite(figures.age.high),
        age_seconds=_seconds(goal, age) if goal.time_field == "age" else None,
        violation_probability=late and finite(late.value),
        violation_probability_low=late and finite(late.low),
        violation_probability_high=late and finite(late.high),
    )


def _by_level(ages: Mapping[float, float | None]) -> Quantiles:
    """Return quantiles as a result holds them: rounded, under their shares of time as text."""
    return {
        str(level): None if age is None else finite(float(f"{age:.{_QUANTILE_DIGITS}g}"))
        for level, age in ages.items()
    }


def ages_of(goal: Goal, assessment: Assessment) -> ScheduleAges:
    """Return all the ages of an assessment. If they must not be stated, all are null."""
    if assessment.figures is None:
        return ScheduleAges(age=None)
    by_level = assessment.quantiles.items()
    quantiles = _by_level({level: age.value for level, age in by_level})
    lows = None
    highs = None
    if all(age.low is not None for _, age in by_level):
        lows = _by_level({level: age.low for level, age in by_level})
        highs = _by_level({level: age.high for level, age in by_level})
    in_seconds = None
    if goal.bit_rate:
        in_seconds = {level: _seconds(goal, age) for level, age in quantiles.items()}
    equivalent_age = finite(goal.equivalent_age(assessment.age.value))
    peak_age = finite(assessment.peak_age.value)
    return ScheduleAges(
        **dict(achieved(goal, assessment.figures)),
        equivalent_age=equivalent_age,
        equivalent_age_seconds=_seconds(goal, equivalent_age),
        peak_age=peak_age,
        peak_age_low=finite(assessment.peak_age.low),
        peak_age_high=finite(assessment.peak_age.high),
        peak_age_seconds=_seconds(goal, peak_age),
        age_quantiles=quantiles,
        age_quantiles_low=lows,
        age_quantiles_high=highs,
        age_quantiles_seconds=in_seconds,
    )
