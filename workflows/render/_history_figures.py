"""The figures of a channel that has a history."""

import numpy as np
from matplotlib.figure import Figure

from workflows.goals import goal_of
from workflows.render._canvas import (
    N_LABEL,
    ORANGE,
    ShownAxes,
    finish_figure,
    new_figure,
    plain_ticks,
    start_figure,
    tidy,
    time_axis,
    value_axis,
)
from workflows.render._figures import blocklength_axis, mark_recommended, table_groups
from workflows.render._overlay import ASIDE
from workflows.results import Memory, Recommendation, Result, block_text, column

_REACH = 30  # The axis shows values up to so many times the best constant's.


def beside_independent(result: Result, best: Recommendation) -> Figure:
    """Each constant's value on this channel, and what it would be with independent fades."""
    goal = goal_of(result)
    label, scale = value_axis(goal, best.age)
    figure, axes = start_figure(N_LABEL, label)
    n, own = column(result, "n"), scale * goal.entry_values(result)
    apart = scale * goal.objective.values(n, column(result, "epsilon_independent"))
    least = np.array([apart[n == each].min() for each in np.unique(n)])
    axes.plot(
        np.unique(n), least, gid=ASIDE, color="grey", ls=":", label="if every block faded anew"
    )
    for rows, style in table_groups(result):
        axes.plot(n[rows], own[rows], ms=4, **style)
    value = scale * goal.value_of(best)
    mark_recommended(axes, result)
    axes.axhline(value, gid=ASIDE, color=ORANGE, lw=1.5, ls="--", label="the recommended schedule")
    drawn = np.concatenate([own, least])
    bottom = max(drawn[drawn > 0].min(initial=np.inf if drawn.any() else 1), value * 1e-6)
    top = _REACH * value if goal.is_an_age else 1.5
    axes.set(yscale="log", ylim=(bottom / 1.3, top))
    plain_ticks(axes.yaxis)
    blocklength_axis(axes, n)
    return finish_figure(figure)


def stretch(result: Result, best: Recommendation, memory: Memory) -> Figure:
    part, constant, goal = memory.stretch, best.best_constant, goal_of(result)
    figure = new_figure()
    above, below = figure.subplots(
        2, sharex=True, height_ratios=(2, 3), subplot_kw={"axes_class": ShownAxes}
    )
    time_label, time_scale = time_axis("time", part.time[-1] - part.time[0], result.bit_rate)
    age_label, scale = time_axis("age", min(part.age), result.bit_rate)
    times = time_scale * (np.array(part.time) - part.time[0])
    above.plot(times, part.es_n0_db, color="black", lw=1)
    label = f"{block_text(constant.n, constant.modulation)} throughout"
    below.plot(times, scale * np.array(part.constant_age), color="grey", lw=1.2, label=label)
    if len(best.schedule) > 1:
        below.plot(times, scale * np.array(part.age), color=ORANGE, lw=1.2, label="recommended mix")
    for label, mark in goal.marks.items():
        below.axhline(scale * mark, color="grey", ls="-.", label=label)
    above.set(ylabel="Es/N0 (dB)")
    below.set(xlabel=time_label, ylabel=age_label, yscale="log")
    plain_ticks(below.yaxis)
    tidy(above)
    tidy(below)
    return finish_figure(figure)
