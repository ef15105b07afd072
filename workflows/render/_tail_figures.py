"""The figures of the age's tail."""

import numpy as np
from matplotlib.figure import Figure

from aoi.tails import Period
from codebook.curves import SIDES
from workflows.goals import goal_of
from workflows.render._canvas import BLUE, GREEN, N_LABEL, ORANGE, SKY, by_modulation, finish, plot
from workflows.render._figures import FORMULA, blocklength_axis, formula_curve
from workflows.results import (
    Recommendation,
    Result,
    column,
    scheduled_rows,
)

_FLOOR = 1e-6  # The axis reaches at least this far down.


def exceedance(result: Result, best: Recommendation) -> Figure:
    figure, axes = plot("t (channel uses)", "P(age > t)")
    n, goal, rows = column(result, "n"), goal_of(result), scheduled_rows(result)
    floor = min(_FLOOR, max((best.violation_probability or 1) / 10, 1e-15))

    def period(rows: list[int], name: str = "epsilon") -> Period:
        return Period(goal.metric, n[rows], column(result, name)[rows])

    end = 1.1 * max(
        period(rows).quantiles([1 - floor])[0],
        min(max(goal.marks.values(), default=0), 20 * best.age),
    )
    ages = np.linspace(0, end, max(50, min(2000, 2_000_000 // len(rows))))

    def curve(rows: list[int], name: str = "epsilon") -> np.ndarray:
        return np.maximum(period(rows, name).exceeds(ages), floor / 10)

    if result.table[0].frames is not None:
        label = f"{100 * result.confidence:.10g}% limits"
        limits = curve(rows, "joint_low"), curve(rows, "joint_high")
        axes.fill_between(ages, *limits, color=SKY, alpha=0.5, lw=0, label=label)
    axes.plot(ages, curve(rows), color=BLUE, label="recommended")
    if result.evaluation is not None:
        by_rate = np.argsort(-column(result, "epsilon"), kind="stable")
        lowest = {int(n[row]): int(row) for row in by_rate}
        own = [lowest[length] for length in result.evaluation.schedule]
        axes.plot(ages, curve(own), color=GREEN, ls="--", label="your schedule")
    for label, mark in goal.marks.items():
        if mark <= end:
            axes.axvline(mark, color=ORANGE, label=label)
    axes.set(yscale="log", ylim=(floor, 1.5), xlim=(0, end))
    if rate := result.bit_rate:
        seconds = (lambda uses: np.divide(uses, rate), lambda time: np.multiply(time, rate))
        axes.secondary_xaxis("top", functions=seconds).set_xlabel("t (s)")
    return finish(figure, columns=4)


def violations(result: Result, best: Recommendation) -> Figure:
    goal = goal_of(result)
    figure, axes = plot(N_LABEL, "share of time past the deadline")
    n, shares, rows = column(result, "n"), goal.entry_values(result), scheduled_rows(result)
    seen, high = shares > 0, shares
    if result.table[0].frames is not None:
        low, high = (goal.entry_values(result, side) for side in SIDES[1:])
        axes.vlines(n[seen], low[seen], high[seen], color=SKY, lw=1, label="interval")
        if not seen.all():
            axes.plot(
                n[~seen], high[~seen], "v", color=ORANGE, ms=4, label="no errors: upper limit"
            )
    for own, style in by_modulation([entry.modulation for entry in result.table], "constant n"):
        axes.plot(n[seen & own], shares[seen & own], ms=3, **style)
    axes.axvline(n[rows[0]], color="black", lw=1, ls="--", label=f"recommended: {best.schedule[0]}")
    if (curve := formula_curve(result, n)) is not None:
        axes.plot(curve[0], np.minimum(goal.objective.values(*curve), 1), **FORMULA)
    drawn = np.where(seen, shares, high)
    axes.set_ylim(max(drawn[drawn > 0].min(initial=0.1) / 30, 1e-300), 2)
    axes.set_yscale("log")
    blocklength_axis(axes, n)
    return finish(figure)
