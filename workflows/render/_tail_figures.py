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
    has_counts,
    mark_no_errors,
    mark_recommended,
    table_groups,
)
from workflows.render._overlay import MARK
from workflows.results import (
    Estimate,
    Exceedance,
    GrantRecommendation,
    GrantResult,
    Recommendation,
    Result,
    column,
    scheduled_rows,
)

_SHARE_LABEL = "share of time with an age above t"
# The axis of shares reaches at least this far down.
_USUAL_FLOOR = 1e-6
# It goes no further down than this for the sake of a tiny violation probability.
_DEEPEST_FLOOR = 1e-15
# A tail that a stored result lacks is computed at so many ages.
_TAIL_POINTS = 400
# A log axis cannot reach 0, so that of violations ends here at the lowest.
_LEAST_DRAWN = 1e-300


def _tail_from_the_table(result: Result, rows: list[int]) -> Exceedance:
    """Return the tail of these rows in turn, for a stored result that does not hold it."""
    metric = goal_of(result).metric
    names = ["epsilon"] * 3
    if has_counts(result):
        names = ["epsilon", "joint_low", "joint_high"]
    n = column(result, "n")[rows]
    periods = [Period(metric, n, column(result, name)[rows]) for name in names]
    reach = periods[0].quantiles([1 - _USUAL_FLOOR])[0]
    ages = np.linspace(0, 1.1 * reach if np.isfinite(reach) else n.sum(), _TAIL_POINTS)
    share, low, high = (period.exceeds(ages).tolist() for period in periods)
    return Exceedance(age=ages.tolist(), share=share, share_low=low, share_high=high)


def _users_tail(result: Result) -> Exceedance | None:
    """Return the tail of the schedule that the user gave, if there is one and it is known."""
    evaluation = result.evaluation
    if evaluation is None:
        return None
    # On a channel with memory, the table's error rates cannot give the tail.
    if evaluation.exceedance is not None or result.memory is not None:
        return evaluation.exceedance
    worst_first = np.argsort(-column(result, "epsilon"), kind="stable")
    # Of the rows with one n, that with the lowest error rate comes last, and so is kept.
    best_rows = {result.table[row].n: int(row) for row in worst_first}
    return _tail_from_the_table(result, [best_rows[n] for n in evaluation.schedule])


def _least_share(result: Result | GrantResult, best: Recommendation | GrantRecommendation) -> float:
    """Return where the axis of shares ends: a decade below what is required or achieved."""
    floor = min(_USUAL_FLOOR, goal_of(result).max_violation / 10)
    if ChannelFacts.of(result).has_history:
        return floor
    return min(floor, max((best.violation_probability or 1) / 10, _DEEPEST_FLOOR))


def _tail_figure(
    result: Result | GrantResult,
    best: Recommendation | GrantRecommendation,
    tail: Exceedance,
    users: Exceedance | None = None,
) -> Figure:
    goal = goal_of(result)
    label, scale = time_axis(
        "age t", best.peak_age or Estimate.of(best, "age").value, result.bit_rate
    )
    figure, axes = start_figure(label, _SHARE_LABEL)
    ages = scale * np.array(tail.age)
    floor = _least_share(result, best)

    def drawn(shares: list[float]) -> Floats:
        """Return shares for a log axis, which has no place for 0. That goes just below it."""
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
        axes.axhline(goal.max_violation, gid=MARK, color="black", ls=":", lw=1, label="required")
    axes.set(yscale="log", ylim=(floor, 1.5))
    if ChannelFacts.of(result).has_history:  # Fades make the tail long.
        axes.set_xscale("log")
        plain_ticks(axes.xaxis)
    elif axes.get_xscale() == "linear":  # Another run on these axes may have made it logarithmic.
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
    """Draw the share of time past the deadline if every update is sent with one blocklength."""
    goal = goal_of(result)
    figure, axes = start_figure(N_LABEL, goal.value_label)
    n = column(result, "n")
    shares = goal.entry_values(result)
    seen = shares > 0
    if has_counts(result):
        low, high = (goal.entry_values(result, side) for side in SIDES[1:])
        limits = f"{goal.confidence_text} limits"
        axes.vlines(n[seen], low[seen], high[seen], color=SKY, lw=1, label=limits)
    mark_no_errors(axes, n[~seen])
    for members, style in table_groups(result):
        axes.plot(n[seen & members], shares[seen & members], ms=3, **style)
    mark_recommended(axes, result)
    curve = formula_curve(result, n)
    if curve is not None:
        lengths, epsilon = curve
        promised = np.minimum(goal.objective.values(lengths, epsilon), 1)
        axes.plot(lengths, promised, **FORMULA_STYLE)
    axes.set_ylim(max(shares[seen].min(initial=0.1) / 30, _LEAST_DRAWN), 2)
    axes.set_yscale("log")
    blocklength_axis(axes, n)
    return finish_figure(figure)
