"""The figures of the age's tail."""

import numpy as np
from matplotlib.figure import Figure

from aoi.tails import Period
from codebook.curves import SIDES
from phy.channels import ChannelFacts
from workflows.goals import goal_of
from workflows.render._canvas import BLUE, GREEN, N_LABEL, SKY, finish, plain_ticks, plot, time_axis
from workflows.render._figures import (
    FORMULA,
    blocklength_axis,
    formula_curve,
    mark_no_errors,
    mark_recommended,
    table_groups,
)
from workflows.render._overlay import MARK
from workflows.results import (
    Exceedance,
    GrantResult,
    Recommendation,
    Result,
    column,
    scheduled_rows,
)

_ABOVE = "share of time with an age above t"
_FLOOR = 1e-6  # The axis reaches at least this far down.


def exceedance(result: Result, best: Recommendation) -> Figure:
    label, scale = time_axis("age t", best.peak_age or best.age, result.bit_rate)
    figure, axes = plot(label, _ABOVE)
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
        label = f"{goal.confidence_text} limits"
        limits = curve(rows, "joint_low"), curve(rows, "joint_high")
        axes.fill_between(scale * ages, *limits, color=SKY, alpha=0.5, lw=0, label=label)
    axes.plot(scale * ages, curve(rows), color=BLUE, label="recommended")
    if result.evaluation is not None:
        by_rate = np.argsort(-column(result, "epsilon"), kind="stable")
        lowest = {int(n[row]): int(row) for row in by_rate}
        own = [lowest[length] for length in result.evaluation.schedule]
        axes.plot(scale * ages, curve(own), color=GREEN, ls="--", label="your schedule")
    for label, mark in goal.marks.items():
        if mark <= end:
            axes.axvline(scale * mark, gid=MARK, color="grey", ls="-.", label=label)
    axes.set(yscale="log", ylim=(floor, 1.5), xlim=(0, scale * end))
    return finish(figure, columns=4)


def stated_exceedance(result: Result | GrantResult, tail: Exceedance, usual: float) -> Figure:
    """From a result that holds the curve itself. `usual` is an age that sets the unit."""
    label, scale = time_axis("age t", usual, result.bit_rate)
    figure, axes = plot(label, _ABOVE)
    ages, goal = scale * np.array(tail.age), goal_of(result)
    limits = f"{goal.confidence_text} limits"
    axes.fill_between(
        ages, tail.share_low, tail.share_high, color=SKY, alpha=0.5, lw=0, label=limits
    )
    axes.plot(ages, tail.share, color=BLUE, label="recommended")
    for name, mark in goal.marks.items():
        axes.axvline(scale * mark, gid=MARK, color="grey", ls="-.", label=name)
    if goal.reliability is not None:
        axes.axhline(goal.most_late, gid=MARK, color="black", ls=":", lw=1, label="required")
    axes.set(yscale="log", ylim=(min(_FLOOR, goal.most_late / 10), 1.5))
    if ChannelFacts.of(result).has_history:  # Fades make the tail long.
        axes.set_xscale("log")
        plain_ticks(axes.xaxis)
    return finish(figure)


def violations(result: Result) -> Figure:
    goal = goal_of(result)
    figure, axes = plot(N_LABEL, goal.value_label)
    n, shares = column(result, "n"), goal.entry_values(result)
    seen = shares > 0
    if result.table[0].frames is not None:
        low, high = (goal.entry_values(result, side) for side in SIDES[1:])
        limits = f"{goal.confidence_text} limits"
        axes.vlines(n[seen], low[seen], high[seen], color=SKY, lw=1, label=limits)
    mark_no_errors(axes, n[~seen])
    for own, style in table_groups(result):
        axes.plot(n[seen & own], shares[seen & own], ms=3, **style)
    mark_recommended(axes, result)
    if (curve := formula_curve(result, n)) is not None:
        axes.plot(curve[0], np.minimum(goal.objective.values(*curve), 1), **FORMULA)
    axes.set_ylim(max(shares[seen].min(initial=0.1) / 30, 1e-300), 2)
    axes.set_yscale("log")
    blocklength_axis(axes, n)
    return finish(figure)
