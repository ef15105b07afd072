"""The figures of a channel with memory."""

import numpy as np
from matplotlib.figure import Figure

from workflows.goals import goal_of
from workflows.render._canvas import BLUE, N_LABEL, ORANGE, SKY, by_modulation, finish, plot, tidy
from workflows.render._figures import blocklength_axis
from workflows.results import Memory, Recommendation, Result, block_text, column

_REACH = 30  # The axis shows values up to so many times the best constant's.


def beside_independent(result: Result, best: Recommendation) -> Figure:
    """Each constant's value on this channel, and what it would be with independent fades."""
    goal = goal_of(result)
    figure, axes = plot(N_LABEL, goal.value_label)
    n, own = column(result, "n"), goal.entry_values(result)
    apart = goal.objective.values(n, column(result, "epsilon_independent"))
    least = np.array([apart[n == each].min() for each in np.unique(n)])
    axes.plot(np.unique(n), least, color="grey", ls=":", label="if every block faded anew")
    for rows, style in by_modulation([entry.modulation for entry in result.table], "constant n"):
        axes.plot(n[rows], own[rows], ms=4, **style)
    value, constant = goal.value_of(best), best.best_constant
    if len(best.schedule) > 1:
        axes.axhline(value, color=ORANGE, lw=2, label="recommended mix")
    axes.axvline(constant.n, color="black", lw=1, ls="--", label=f"best constant: {constant.n}")
    drawn = np.concatenate([own, least])
    bottom = max(drawn[drawn > 0].min(initial=np.inf if drawn.any() else 1), value * 1e-6)
    top = _REACH * value if goal.is_an_age else 1.5
    axes.set(yscale="log", ylim=(bottom / 1.3, top))
    blocklength_axis(axes, n)
    return finish(figure)


def stretch(result: Result, best: Recommendation, memory: Memory) -> Figure:
    part, constant, goal = memory.stretch, best.best_constant, goal_of(result)
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 3))
    times = np.array(part.time) - part.time[0]
    above.plot(times, part.es_n0_db, color="black", lw=1)
    label = f"constant {block_text(constant.n, constant.modulation)}"
    below.plot(times, part.constant_age, color=BLUE, lw=1.2, label=label)
    if len(best.schedule) > 1:
        below.plot(times, part.age, color=ORANGE, lw=1.2, label="recommended mix")
    for label, mark in goal.marks.items():
        below.axhline(mark, color="grey", ls="--", label=label)
    above.set(ylabel="Es/N0 (dB)")
    below.set(xlabel="time (channel uses)", ylabel="age (channel uses)", yscale="log")
    tidy(above)
    tidy(below)
    return finish(figure)


def exceedance(result: Result, memory: Memory) -> Figure:
    figure, axes = plot("t (channel uses)", "P(age > t)")
    tail, level = memory.exceedance, f"{100 * result.confidence:.10g}% limits"
    axes.fill_between(
        tail.age, tail.share_low, tail.share_high, color=SKY, alpha=0.5, lw=0, label=level
    )
    axes.plot(tail.age, tail.share, color=BLUE, label="recommended")
    for label, mark in goal_of(result).marks.items():
        axes.axvline(mark, color="grey", ls="--", label=label)
    axes.set(xscale="log", yscale="log", ylim=(1e-6, 1.5))
    return finish(figure)
