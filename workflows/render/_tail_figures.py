"""The figures of the age's tail."""

import numpy as np
from matplotlib.figure import Figure

from aoi.tails import Period
from codebook.curves import SIDES
from phy.arrays import Floats
from phy.channels import ChannelFacts
from workflows.goals import goal_of
from workflows.render._canvas import (
    BLUE,
    GREEN,
    N_LABEL,
    SKY,
    finish_figure,
    plain_ticks,
    start_figure,
    time_axis,
)
from workflows.render._figures import (
    FORMULA_STYLE,
    blocklength_axis,
    formula_curve,
    mark_no_errors,
    mark_recommended,
    table_groups,
)
from workflows.render._overlay import MARK
from workflows.results import (
    Exceedance,
    GrantRecommendation,
    GrantResult,
    Recommendation,
    Result,
    column,
    scheduled_rows,
)

_ABOVE = "share of time with an age above t"
_FLOOR = 1e-6  # The axis reaches at least this far down.
_DEEPEST = 1e-15
_POINTS = 400  # of a tail that an older result lacks


def _tail_from_the_table(result: Result, rows: list[int]) -> Exceedance:
    """Return the tail of these rows in turn, for a stored result that does not hold it."""
    metric = goal_of(result).metric
    names = ["epsilon"] * 3
    if result.table[0].frames is not None:
        names = ["epsilon", "joint_low", "joint_high"]
    n = column(result, "n")[rows]
    periods = [Period(metric, n, column(result, name)[rows]) for name in names]
    reach = periods[0].quantiles([1 - _FLOOR])[0]
    ages = np.linspace(0, 1.1 * reach if np.isfinite(reach) else n.sum(), _POINTS)
    share, low, high = (period.exceeds(ages).tolist() for period in periods)
    return Exceedance(age=ages.tolist(), share=share, share_low=low, share_high=high)


def _users_tail(result: Result) -> Exceedance | None:
    evaluation = result.evaluation
    if evaluation is None:
        return None
    if evaluation.exceedance is not None or result.memory is not None:
        return evaluation.exceedance
    worst_first = np.argsort(-column(result, "epsilon"), kind="stable")
    best_rows = {result.table[row].n: int(row) for row in worst_first}
    return _tail_from_the_table(result, [best_rows[n] for n in evaluation.schedule])


def _tail_figure(
    result: Result | GrantResult,
    best: Recommendation | GrantRecommendation,
    tail: Exceedance,
    users: Exceedance | None = None,
) -> Figure:
    goal = goal_of(result)
    label, scale = time_axis("age t", best.peak_age or best.age, result.bit_rate)
    figure, axes = start_figure(label, _ABOVE)
    ages = scale * np.array(tail.age)
    has_history = ChannelFacts.of(result).has_history
    floor = min(_FLOOR, goal.most_late / 10)
    if not has_history:
        floor = min(floor, max((best.violation_probability or 1) / 10, _DEEPEST))

    def drawn(shares: list[float]) -> Floats:
        """A share of 0 has no place on the axis, so it is drawn just below it."""
        return np.maximum(shares, floor / 10)

    if tail.share_low != tail.share_high:
        band = drawn(tail.share_low), drawn(tail.share_high)
        label = f"{goal.confidence_text} limits"
        axes.fill_between(ages, *band, color=SKY, alpha=0.5, lw=0, label=label)
    axes.plot(ages, drawn(tail.share), color=BLUE, label="recommended")
    if users is not None:
        users_ages = scale * np.array(users.age)
        axes.plot(users_ages, drawn(users.share), color=GREEN, ls="--", label="your schedule")
    for name, mark in goal.marks.items():
        if mark <= max(tail.age, default=mark):
            axes.axvline(scale * mark, gid=MARK, color="grey", ls="-.", label=name)
    if goal.reliability is not None:
        axes.axhline(goal.most_late, gid=MARK, color="black", ls=":", lw=1, label="required")
    axes.set(yscale="log", ylim=(floor, 1.5))
    if has_history:  # Fades make the tail long.
        axes.set_xscale("log")
        plain_ticks(axes.xaxis)
    else:
        axes.set_xlim(0, ages[-1])
    return finish_figure(figure, columns=4)


def exceedance(result: Result, best: Recommendation) -> Figure:
    """Draw how often each age is exceeded, by the recommendation and by the user's schedule."""
    tail = result.memory.exceedance if result.memory else result.exceedance
    tail = tail or _tail_from_the_table(result, scheduled_rows(result))
    return _tail_figure(result, best, tail, _users_tail(result))


def grant_exceedance(result: GrantResult, best: GrantRecommendation) -> Figure:
    """Draw how often each age is exceeded with the recommended grants."""
    assert result.exceedance is not None
    return _tail_figure(result, best, result.exceedance)


def violations(result: Result) -> Figure:
    goal = goal_of(result)
    figure, axes = start_figure(N_LABEL, goal.value_label)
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
        axes.plot(curve[0], np.minimum(goal.objective.values(*curve), 1), **FORMULA_STYLE)
    axes.set_ylim(max(shares[seen].min(initial=0.1) / 30, 1e-300), 2)
    axes.set_yscale("log")
    blocklength_axis(axes, n)
    return finish_figure(figure)
