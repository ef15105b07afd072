"""A schedule's peak age, quantiles and violation, and the formula's pick beside the real code."""

import math
from typing import Any

import numpy as np

from aoi.regret import period_value, values_at
from aoi.tails import Period, peak_age_limits
from codebook import Codebook
from workflows.deciding._choose import Ends
from workflows.results._documents import NormalApproximation, Recommendation, channel_of
from workflows.running._formula import formula_pick
from workflows.running._measure import Measured
from workflows.settings._conditions import Goal

LEAST_SHARE = 1e-300  # A violation that would underflow is stated as this, and not as 0.
_LEVELS = (0.5, 0.9, 0.99, 0.999, 0.99999)


def finite(value: Any) -> float | None:
    return float(value) if math.isfinite(value) else None


def _quantiles(ages: Any) -> dict[str, float | None]:
    # The search for them ends a little short of float precision.
    return {str(q): finite(float(f"{age:.11g}")) for q, age in zip(_LEVELS, ages, strict=True)}


def ages_of(rows: list[int], table: Codebook, ends: Ends, goal: Goal) -> dict[str, Any]:
    """The age of repeating these rows, and the fields of `Ages`."""
    metric, n, found = goal.metric, table.n[rows], dict[str, Any]()
    for end, each in zip(("", "_low", "_high"), (table, *(ends or ())), strict=False):
        period = Period(metric, n, each.epsilon[rows])
        found[f"age{end}"] = finite(period_value(metric, each.n, each.epsilon, rows))
        found[f"age_quantiles{end}"] = _quantiles(period.quantiles(_LEVELS))
        found.setdefault("peak_age", finite(period.peak_age))
        if goal.deadline is not None:
            found[f"violation_probability{end}"] = max(
                float(period.exceeds([goal.deadline])[0]),
                LEAST_SHARE * bool(end != "_low" and each.epsilon[rows].all()),
            )
    if ends is not None:
        peaks = peak_age_limits(metric, n, ends[0].epsilon[rows], ends[1].epsilon[rows])
        found["peak_age_low"], found["peak_age_high"] = map(finite, peaks)
    if goal.alpha is not None and found["age"] is not None:
        found["equivalent_age"] = math.log(found["age"]) / goal.alpha
    found["age_seconds"] = None
    if rate := goal.bit_rate:
        for name in ("peak_age", "age" if goal.alpha is None else "equivalent_age"):
            found[f"{name}_seconds"] = found.get(name) and found[name] / rate
        found["age_quantiles_seconds"] = {
            level: age and age / rate for level, age in found["age_quantiles"].items()
        }
    return found


def formula_beside(
    measured: Measured, goal: Goal, best: Recommendation | None
) -> NormalApproximation | None:
    source, table, channel = measured.source, measured.source.table, channel_of(measured.source)
    if channel is None or not source.k or best is None:
        return None
    if (n := formula_pick(channel, source.k, measured.offered.n, goal)) is None:
        return None
    predicted = channel.normal_approximation(source.k, np.array([n]))[0]
    if not (own := table.n == n).any() or (
        measured.search and measured.search.stopped == "max_frames"
    ):
        real = math.nan  # The frames ran out before they came to it.
    else:
        real = table.epsilon[own].min()
    ages, values = (
        values_at(t, n, np.array([predicted, real])) for t in (goal.metric, goal.target())
    )
    least, shares = best.age, dict[str, Any]()
    if goal.deadline is not None:
        least, values = best.violation_probability or 0, np.minimum(values, 1)
        shares = {"predicted_violation_probability": values[0]}
        shares["violation_probability"] = None if math.isnan(real) else values[1]
    known = least > 0 and not math.isnan(real)
    return NormalApproximation(
        n=n,
        predicted_age=finite(ages[0]),
        age=finite(ages[1]),
        cost=finite(max(0, values[1] / least - 1)) if known else None,
        **shares,
    )
