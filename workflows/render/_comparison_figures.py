"""The figures of `--compare`. Dashes and markers tell the schemes apart in grey too."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from phy.arrays import Floats
from phy.channels import ChannelFacts
from workflows.goals import Goal, goal_of
from workflows.render._canvas import (
    BLUE,
    GREEN,
    VERMILION,
    finish_figure,
    plain_ticks,
    start_figure,
    value_axis,
)
from workflows.render._comparison_tables import SCHEMES, SIMULATED, Scheme, entry_of
from workflows.render._overlay import KEYED, is_comparing
from workflows.results import Result

_LOOKS: dict[str, dict[str, Any]] = {
    "decoding_once": {"color": BLUE, "ls": "-", "marker": "o"},
    "early_decoding": {"color": GREEN, "ls": "--", "marker": "s", "mfc": "white"},
    "feedback": {"color": VERMILION, "ls": "-.", "marker": "^"},
    "achievable": {"color": "#999999", "ls": "-"},
    "converse": {"color": "black", "ls": "-"},
    "normal_approximation": {"color": "black", "ls": ":"},
}
# The curves lie close together, so lines and markers are small. These are shares of the font size.
_LINE_WIDTH = 0.1
_MARKER_SIZE = 0.4
_BAND_COLOUR = "#DDDDDD"
# The marker of a share of time that was not seen, and is drawn at its upper limit.
_AT_MOST: dict[str, Any] = {"marker": "v", "ls": "", "mfc": "none"}


def _figures_of(goal: Goal, results: Sequence[Result], scheme: Scheme) -> Floats:
    """Return the goal's values, lower and upper limits, with shape (3, results). NaN is none.

    Shares of time that are too small to matter are left out, as they would squeeze the others.
    """
    estimates = np.array([goal.estimate(entry_of(result, scheme)) for result in results], float).T
    is_drawn = np.isfinite(estimates) & (estimates >= goal.objective.negligible)
    if scheme in SIMULATED:  # With no lower limit, only the upper one says anything.
        is_drawn[0] &= is_drawn[1]
    return np.where(is_drawn, estimates, np.nan)


def can_draw(results: Sequence[Result]) -> bool:
    """Return whether some of these results have comparisons that are not all negligible."""
    return any(
        np.isfinite(_figures_of(goal_of(result), [result], scheme)).any()
        for result in results
        if result.comparisons is not None
        for scheme in SCHEMES
    )


def _name(scheme: Scheme) -> str:
    return f"5G, {scheme.name}" if scheme in SIMULATED else scheme.name


def _value_axis(goal: Goal, figures: dict[Scheme, Floats]) -> tuple[str, float]:
    values = np.array(list(figures.values()))
    return value_axis(goal, values[np.isfinite(values)].min(initial=np.inf))


def _font_size(axes: Axes) -> float:
    return float(axes.xaxis.label.get_fontsize())


def across_channels(results: Sequence[Result]) -> Figure:
    """Draw each scheme's value against the level of a sweep's channels."""
    goal = goal_of(results[0])
    axis = ChannelFacts.of(results[0]).axis
    assert axis is not None
    levels = np.array([ChannelFacts.of(result).level for result in results])
    figures = {scheme: _figures_of(goal, results, scheme) for scheme in SCHEMES}
    label, scale = _value_axis(goal, figures)
    figure, axes = start_figure(axis.label, label)
    size = _font_size(axes)
    width = _LINE_WIDTH * size
    fine: dict[str, Any] = {"gid": KEYED, "ms": _MARKER_SIZE * size, "mew": width, "lw": width}

    values = {}
    for scheme, in_channel_uses in figures.items():
        value, low, high = scale * in_channel_uses
        values[scheme.entry] = value
        look = _LOOKS[scheme.entry] | fine
        axes.plot(levels, value, label=_name(scheme), **look)
        if scheme not in SIMULATED:
            continue
        axes.vlines(levels, low, high, color=look["color"], lw=width, gid=KEYED)
        unseen = np.isnan(value) & ~np.isnan(high)
        if unseen.any():
            at_most = f"{_name(scheme)}: at most"
            axes.plot(levels[unseen], high[unseen], label=at_most, **look | _AT_MOST)
    between_bounds = (levels, values["converse"], values["achievable"])
    axes.fill_between(*between_bounds, color=_BAND_COLOUR, lw=0, gid=KEYED)
    axes.set_yscale("log")
    plain_ticks(axes.yaxis)
    return finish_figure(figure)


def side_by_side(result: Result) -> Figure:
    """Draw one condition's schemes, each on its own line, with the limits of their values."""
    goal = goal_of(result)
    figures = {scheme: _figures_of(goal, [result], scheme)[:, 0] for scheme in SCHEMES}
    label, scale = _value_axis(goal, figures)
    figure, axes = start_figure(label, "")
    places = np.arange(len(SCHEMES))[::-1]
    value, low, high = scale * np.array(list(figures.values())).T

    if is_comparing():
        axes.plot(value, places, "o", label="each scheme at its best")
    else:  # Each point is then a series of its own, which the figure's CSV file names.
        for scheme, x, place in zip(SCHEMES, value, places, strict=True):
            axes.plot(x, place, "o", color=BLUE, label=f"_{_name(scheme)}")
    axes.hlines(places, low, high, color=BLUE, label=f"{goal.confidence_text} limits")
    unseen = np.isnan(value) & ~np.isnan(high)
    if unseen.any():
        at_most: dict[str, Any] = _AT_MOST | {"marker": "<"}
        axes.plot(high[unseen], places[unseen], color=BLUE, label="at most", **at_most)
    by_entry = {scheme.entry: figure for scheme, figure in zip(SCHEMES, value, strict=True)}
    bounds = (by_entry["converse"], by_entry["achievable"])
    if not is_comparing() and np.isfinite(bounds).all():
        axes.axvspan(*bounds, color=_BAND_COLOUR, zorder=0, label="the best code, decoded once")
    axes.set_yticks(places, [_name(scheme) for scheme in SCHEMES])
    if not goal.is_an_age:
        axes.set_xscale("log")
    return finish_figure(figure)
