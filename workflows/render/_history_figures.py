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
from workflows.render._figures import (
    RECOMMENDED_STYLE,
    blocklength_axis,
    mark_recommended,
    table_groups,
)
from workflows.render._overlay import ASIDE
from workflows.results import Memory, Recommendation, Result, block_text, column

# An axis of ages reaches up to so many times the recommendation's.
_MAX_AGE_RATIO = 30
# Any axis reaches down to at most this share of the recommendation's value.
_MIN_VALUE_RATIO = 1e-6


def beside_independent(result: Result, best: Recommendation) -> Figure:
    """Draw each single block's value on this channel, and what independent fades would give."""
    goal = goal_of(result)
    label, scale = value_axis(goal, best.age)
    figure, axes = start_figure(N_LABEL, label)
    n = column(result, "n")
    values = scale * goal.entry_values(result)
    independent = scale * goal.objective.values(n, column(result, "epsilon_independent"))
    lengths = np.unique(n)
    # A blocklength may have an entry for each modulation. The line follows the best of them.
    least_independent = np.array([independent[n == length].min() for length in lengths])
    label = "if every block faded anew"
    axes.plot(lengths, least_independent, gid=ASIDE, color="grey", ls=":", label=label)
    for members, style in table_groups(result):
        axes.plot(n[members], values[members], ms=4, **style)
    best_value = scale * goal.value_of(best)
    mark_recommended(axes, result)
    axes.axhline(best_value, ls="--", label="the recommended schedule", **RECOMMENDED_STYLE)

    drawn = np.concatenate([values, least_independent])
    least_drawn = drawn[drawn > 0].min() if drawn.any() else 1
    bottom = max(least_drawn, _MIN_VALUE_RATIO * best_value)
    top = _MAX_AGE_RATIO * best_value if goal.is_an_age else 1.5
    axes.set(yscale="log", ylim=(bottom / 1.3, top))
    plain_ticks(axes.yaxis)
    blocklength_axis(axes, n)
    return finish_figure(figure)


def stretch(result: Result, best: Recommendation, memory: Memory) -> Figure:
    """Draw the SNR through a deep fade, and below it the age in that time."""
    fade = memory.stretch
    figure = new_figure()
    snr_axes, age_axes = figure.subplots(
        2, sharex=True, height_ratios=(2, 3), subplot_kw={"axes_class": ShownAxes}
    )
    time_label, time_scale = time_axis("time", fade.time[-1] - fade.time[0], result.bit_rate)
    age_label, age_scale = time_axis("age", min(fade.age), result.bit_rate)
    times = time_scale * (np.array(fade.time) - fade.time[0])

    snr_axes.plot(times, fade.es_n0_db, color="black", lw=1)
    snr_axes.set(ylabel="Es/N0 (dB)")
    tidy(snr_axes)

    label = f"{block_text(best.best_constant.n, best.best_constant.modulation)} throughout"
    age_axes.plot(times, age_scale * np.array(fade.constant_age), color="grey", lw=1.2, label=label)
    if len(best.schedule) > 1:
        label = "recommended mix"
        age_axes.plot(times, age_scale * np.array(fade.age), color=ORANGE, lw=1.2, label=label)
    for label, mark in goal_of(result).marks.items():
        age_axes.axhline(age_scale * mark, color="grey", ls="-.", label=label)
    age_axes.set(xlabel=time_label, ylabel=age_label, yscale="log")
    plain_ticks(age_axes.yaxis)
    tidy(age_axes)
    return finish_figure(figure)
