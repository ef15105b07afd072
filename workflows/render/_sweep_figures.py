"""The figures that span several channels."""

import itertools

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from workflows.goals import goal_of
from workflows.render._canvas import (
    BLUE,
    N_LABEL,
    ORANGE,
    STYLES,
    VERMILION,
    by_modulation,
    finish,
    plot,
)
from workflows.render._curves import Curves
from workflows.render._words import level, swept
from workflows.results import Sweep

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
        axes.axhline(fixed.n, color=ORANGE, ls="--", label=f"best fixed n: {fixed.n}")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return finish(figure)


def sweep_ages(sweep: Sweep) -> Figure:
    figure, axes = plot(swept(sweep).label, goal_of(sweep).age_label)
    points = [(level(row), row.age) for row in sweep.lookup if row.age is not None]
    axes.plot(
        *zip(*points, strict=True),
        "o-",
        color=BLUE,
        label=f"best schedule at each {swept(sweep).word}",
    )
    if dead := [level(row) for row in sweep.lookup if row.age is None]:
        edge = axes.get_xaxis_transform()
        axes.plot(
            np.array(dead),
            [0.97] * len(dead),
            "x",
            color=VERMILION,
            transform=edge,
            label="infinite",
        )
    if max(age for _, age in points) > 30 * min(age for _, age in points):
        axes.set_yscale("log")
    return finish(figure)


def error_curves(curves: Curves) -> Figure:
    figure, axes = plot(curves.axis, "block error rate ε")
    every = list(curves.points().items())
    shown = every[:: -(-len(every) // _MAX_CURVES)]
    for (label, points), (line, (colour, marker)) in zip(
        shown, itertools.product(("-", "--"), STYLES), strict=False
    ):
        x, rate, low, high = np.transpose(
            [(x, e.epsilon, e.epsilon_low, e.epsilon_high) for x, e in points]
        )
        seen = rate > 0
        axes.plot(x[seen], rate[seen], color=colour, marker=marker, ls=line, ms=4, label=label)
        axes.vlines(x[seen], low[seen], high[seen], color=colour, lw=1)
        axes.plot(x[~seen], high[~seen], "v", color=colour, fillstyle="none")
    if any(not entry.errors for _, points in shown for _, entry in points):
        axes.plot([], [], "v", color="grey", fillstyle="none", label="no errors: upper limit")
    if len(shown) < len(every):
        axes.plot([], [], " ", label=f"{len(every) - len(shown)} more not drawn")
    axes.set_yscale("log")
    return finish(figure)
