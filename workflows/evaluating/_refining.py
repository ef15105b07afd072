"""Measures curves, and looks at fades, until a schedule's value is as well known as is asked."""

import math

from aoi.schedules import Schedule, rows_sent
from workflows.evaluating._short_history import ShortHistory
from workflows.running import CurveMeter

# A point beyond a curve's end gets at most so many frames, unless a verdict hangs on it.
_MAX_POINT_FRAMES = 2**19


def refined(
    history: ShortHistory, meter: CurveMeter | None, schedule: Schedule, tolerance: float
) -> ShortHistory | None:
    """Take more fades or more frames, and return the history to go on with.

    Return None if the value is within the tolerance, or nothing more can be done. The history's
    curves must be the meter's. A user's curves have no meter.
    """
    if history.needs_deep_fades(schedule):
        return history.with_deep_fades()
    if meter is None:
        return None
    model = history.model
    objective = history.goal.objective
    high_rates = model.high_within_curves if objective.window else model.high_from_counts
    value = history.value_at(schedule, model.estimates).mean
    high = history.value_at(schedule, high_rates).mean
    if high <= max(value * (1 + tolerance), objective.negligible):
        return None
    return history if meter.refine(sorted(set(rows_sent(schedule)))) else None


def deepen_curves(
    history: ShortHistory, meter: CurveMeter, schedule: Schedule, tolerance: float
) -> None:
    """Measure beyond the curves' ends, while what is unknown there sets the upper limit."""
    goal = history.goal
    rows = sorted(set(rows_sent(schedule)))
    while goal.objective.window:
        high_within_curves = float(
            history.value_at(schedule, history.model.high_within_curves).mean
        )
        high = float(history.value_at(schedule, history.model.high_from_counts).mean)
        if high <= max(high_within_curves * (1 + tolerance), goal.objective.negligible):
            return
        verdict_hangs_on_it = high_within_curves < goal.max_violation < 2 * high
        if not meter.deepen(rows, math.inf if verdict_hangs_on_it else _MAX_POINT_FRAMES):
            return


def settled(
    history: ShortHistory, meter: CurveMeter, schedule: Schedule, tolerance: float
) -> ShortHistory:
    """Refine and deepen as far as one schedule needs, and return the history that this ends on."""
    while (better := refined(history, meter, schedule, tolerance)) is not None:
        history = better
    deepen_curves(history, meter, schedule, tolerance)
    return history
