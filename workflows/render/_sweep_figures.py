"""The figures that span several channels."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from phy.channels import Axis
from workflows.goals import Goal
from workflows.render._canvas import (
    BLUE,
    MODULATION_STYLES,
    N_LABEL,
    SKY,
    STYLES,
    VERMILION,
    by_modulation,
    finish,
    plain_ticks,
    plot,
    value_axis,
)
from workflows.render._curves import Curves
from workflows.render._figures import mark_no_errors
from workflows.render._sweep_words import level, swept
from workflows.results import Entry, Sweep

_MAX_CURVES = 2 * len(STYLES)


def sweep_lengths(sweep: Sweep) -> Figure:
    figure, axes = plot(swept(sweep).label, N_LABEL)
    blocks = {
        (level(row), n): modulation
        for row in sweep.lookup
        for n, modulation in itertools.zip_longest(row.schedule or [], row.modulations or [])
    }
    for own, style in by_modulation(list(blocks.values()), "in the best schedule"):
        axes.plot(*np.array(list(blocks))[own].T, **style)
    if (fixed := sweep.fixed_blocklength) is not None:
        axes.axhline(fixed.n, color="grey", ls="--", label=f"best fixed n: {fixed.n}")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return finish(figure)


def sweep_values(goal: Goal, axis: Axis, points: Sequence[tuple[float | None, object]]) -> Figure:
    """Each point is a channel's level, and what holds the goal's value there."""
    levels = np.array([each for each, _ in points], float)
    ends = np.array([goal.estimate(holder) for _, holder in points], float).T
    value, low, high = np.where(np.isinf(ends), np.nan, ends)
    label, scale = value_axis(goal, np.nanmin(value))
    figure, axes = plot(axis.label, label)
    # A share of time that was not seen is known only by its upper limit.
    bounded = (value == 0) | ((low == 0) & (not goal.is_an_age))
    known = (value > 0) & ~bounded
    axes.vlines(levels[known], scale * low[known], scale * high[known], color=SKY)
    if known.any():
        name = f"the best at each {axis.word}"
        axes.plot(levels[known], scale * value[known], "o-", color=BLUE, label=name)
    if (limited := bounded & (high > 0)).any():
        axes.plot(levels[limited], high[limited], "v", color="grey", mfc="none", label="at most")
    mark_no_errors(axes, levels[bounded & ~limited], "never")
    if (dead := np.isnan(value)).any():
        style: dict[str, Any] = {"color": VERMILION, "transform": axes.get_xaxis_transform()}
        axes.plot(levels[dead], [0.97] * dead.sum(), "x", label="nothing works", **style)
    drawn = np.concatenate([value[known], high[limited]])
    if drawn.size and (not goal.is_an_age or drawn.max() > 10 * drawn.min()):
        axes.set_yscale("log")
        plain_ticks(axes.yaxis)
    return finish(figure)


def _curve_styles(entries: list[Entry]) -> list[dict[str, Any]]:
    """Colour tells the modulations apart if there are several, and else the blocklengths."""
    labels, found = [entry.modulation for entry in entries], []
    for index, label in enumerate(labels):
        place = labels[:index].count(label)
        colour, marker = STYLES[place % len(STYLES)]
        if len(set(labels)) > 1:
            colour = MODULATION_STYLES[label][0]
        found.append(
            {"color": colour, "marker": marker, "ls": "-" if place < len(STYLES) else "--"}
        )
    return found


def error_curves(curves: Curves) -> Figure:
    figure, axes = plot(curves.axis, "block error rate ε")
    every = list(curves.points().items())
    shown = every[:: -(-len(every) // _MAX_CURVES)]
    for (label, points), style in zip(
        shown, _curve_styles([p[0][1] for _, p in shown]), strict=True
    ):
        x, rate, low, high = np.transpose(
            [(x, e.epsilon, e.epsilon_low, e.epsilon_high) for x, e in points]
        )
        seen = rate > 0
        axes.plot(x[seen], rate[seen], ms=4, label=label, **style)
        axes.vlines(x[seen], low[seen], high[seen], color=style["color"], lw=1)
    every_point = [point for _, points in shown for point in points]
    mark_no_errors(axes, np.unique([x for x, entry in every_point if not entry.errors]))
    if len(shown) < len(every):
        axes.plot([], [], " ", label=f"{len(every) - len(shown)} more not drawn")
    if rates := [entry.epsilon for _, entry in every_point if entry.errors]:
        axes.set(yscale="log", ylim=(min(rates) / 10, min(1.5, 3 * max(rates))))
    else:
        axes.set_ylim(-0.02, 1)
    return finish(figure)
