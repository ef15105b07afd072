"""The figures that span several channels."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from phy.channels import Axis
from workflows.goals import Goal
from workflows.render._canvas import (
    BLER_LABEL,
    BLUE,
    MODULATION_STYLES,
    N_LABEL,
    SERIES_STYLES,
    SKY,
    VERMILION,
    by_modulation,
    finish_figure,
    plain_ticks,
    start_figure,
    value_axis,
)
from workflows.render._curves import Curves
from workflows.render._figures import mark_no_errors, show_no_errors
from workflows.render._overlay import SYMBOL, is_comparing
from workflows.render._sweep_words import level, swept
from workflows.results import Sweep

# Each style serves twice, solid and dashed. More curves could not be told apart.
_MAX_CURVES = 2 * len(SERIES_STYLES)
# Ages get a log axis if the largest is more than so many times the least.
_LOG_AXIS_RATIO = 10
# Channels on which nothing works are marked at this share of the axes' height.
_TOP_EDGE = 0.97


def sweep_lengths(sweep: Sweep) -> Figure:
    """Draw the blocklengths of the best schedule on each channel."""
    figure, axes = start_figure(swept(sweep).label, N_LABEL)
    modulation_at = {
        (level(row), n): modulation
        for row in sweep.lookup
        for n, modulation in itertools.zip_longest(row.schedule or [], row.modulations or [])
    }
    levels, lengths = np.transpose(list(modulation_at))
    for members, style in by_modulation(list(modulation_at.values()), "in the best schedule"):
        axes.plot(levels[members], lengths[members], **style)
    fixed = sweep.fixed_blocklength
    if fixed is not None:
        axes.axhline(fixed.n, color="grey", ls="--", label=f"best fixed n: {fixed.n}")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return finish_figure(figure)


def sweep_values(goal: Goal, axis: Axis, points: Sequence[tuple[float | None, object]]) -> Figure:
    """Draw the goal's least value on each channel.

    Each point is a channel's level, and the result that holds the goal's value there.
    """
    levels = np.array([channel_level for channel_level, _ in points], float)
    estimates = np.array([goal.estimate(holder) for _, holder in points], float).T
    value, low, high = np.where(np.isinf(estimates), np.nan, estimates)
    label, scale = value_axis(goal, np.nanmin(value))
    figure, axes = start_figure(axis.label, label)

    # A share of time that was not seen is known only by its upper limit.
    unseen = (value == 0) | ((low == 0) & (not goal.is_an_age))
    measured = (value > 0) & ~unseen
    bounded = unseen & (high > 0)
    hopeless = np.isnan(value)
    axes.vlines(levels[measured], scale * low[measured], scale * high[measured], color=SKY)
    if measured.any():
        label = f"the best at each {axis.word}"
        axes.plot(levels[measured], scale * value[measured], "o-", color=BLUE, label=label)
    if bounded.any():
        hollow: dict[str, Any] = {"gid": SYMBOL, "color": "grey", "mfc": "none"}
        axes.plot(levels[bounded], high[bounded], "v", label="at most", **hollow)
    mark_no_errors(axes, levels[unseen & ~bounded], "never")
    if hopeless.any():
        heights = np.full(hopeless.sum(), _TOP_EDGE)
        at_edge: dict[str, Any] = {"gid": SYMBOL, "transform": axes.get_xaxis_transform()}
        axes.plot(levels[hopeless], heights, "x", color=VERMILION, label="nothing works", **at_edge)

    drawn = np.concatenate([value[measured], high[bounded]])
    if drawn.size and (not goal.is_an_age or drawn.max() > _LOG_AXIS_RATIO * drawn.min()):
        axes.set_yscale("log")
        plain_ticks(axes.yaxis)
    return finish_figure(figure)


def _curve_styles(modulations: list[str | None]) -> list[dict[str, Any]]:
    """Return each curve's style. Colour tells modulations apart, or with only one, blocklengths."""
    # A layer has one colour, so there the markers must tell all of its curves apart.
    colours_modulations = len(set(modulations)) > 1 and not is_comparing()
    styles = []
    for index, modulation in enumerate(modulations):
        place = modulations[:index].count(modulation) if colours_modulations else index
        colour, marker = SERIES_STYLES[place % len(SERIES_STYLES)]
        if colours_modulations:
            colour, _ = MODULATION_STYLES[modulation]
        dash = "-" if place < len(SERIES_STYLES) else "--"
        styles.append({"color": colour, "marker": marker, "ls": dash})
    return styles


def error_curves(curves: Curves) -> Figure:
    """Draw each block's error rate against the SNR. Of very many, draw evenly spaced ones."""
    figure, axes = start_figure(curves.axis, BLER_LABEL)
    all_curves = list(curves.points().items())
    shown = dict(all_curves[:: math.ceil(len(all_curves) / _MAX_CURVES)])
    first_entries = [points[0][1] for points in shown.values()]
    styles = _curve_styles([entry.modulation for entry in first_entries])
    for (label, points), style in zip(shown.items(), styles, strict=True):
        snr_db, bler, low, high = np.transpose(
            [(snr, entry.epsilon, entry.epsilon_low, entry.epsilon_high) for snr, entry in points]
        )
        seen = bler > 0
        axes.plot(snr_db[seen], bler[seen], ms=4, label=label, **style)
        axes.vlines(snr_db[seen], low[seen], high[seen], color=style["color"], lw=1)

    all_points = [point for points in shown.values() for point in points]
    mark_no_errors(axes, np.unique([snr for snr, entry in all_points if not entry.errors]))
    if len(shown) < len(all_curves):
        axes.plot([], [], " ", label=f"{len(all_curves) - len(shown)} more not drawn")
    rates = [entry.epsilon for _, entry in all_points if entry.errors]
    if rates:
        axes.set(yscale="log", ylim=(min(rates) / 10, min(1.5, 3 * max(rates))))
    else:
        show_no_errors(axes)
    return finish_figure(figure)
