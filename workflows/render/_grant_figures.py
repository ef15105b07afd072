"""The figures of grants."""

import itertools
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from phy.arrays import Floats
from phy.nr import SLOT, Grant, Hop, Packing, common_period, symbol_rate
from workflows.goals import goal_of
from workflows.render._canvas import (
    BLUE,
    RELIABILITY_LABEL,
    SKY,
    VERMILION,
    YELLOW,
    finish_figure,
    plain_ticks,
    start_figure,
    value_axis,
)
from workflows.render._overlay import ASIDE, MARK, SYMBOL
from workflows.results import AtPeriod, Estimate, GrantRecommendation, GrantRequirement, GrantResult

# The cell's grid shows at most so many slots of a long period.
_MAX_SLOTS = 160
# Up to so many slots each get a tick and a dividing line.
_MAX_NUMBERED_SLOTS = 20
# The label and the shade of each kind of symbol in a TDD pattern.
_SYMBOL_KINDS = {
    "D": ("downlink", "#AAAAAA"),
    "G": ("guard", "#CCCCCC"),
    "U": ("free uplink", "#F0F0F0"),
}
# Devices after the first take these blues in turn, so that neighbours differ.
_OTHER_DEVICE_COLOURS = (BLUE, SKY, "#2B93CE")
# Costs are drawn for values down to this share of the required one.
_STRICTEST_RATIO = 1e-3
# A lower share of time past the deadline is drawn at this one.
_LEAST_SHARE = 1e-10
# Periods are drawn while their age is within so many times the least, or the recommendation's.
_MAX_RATIO_TO_LEAST = 300
_MAX_RATIO_TO_RECOMMENDED = 3
# A period's label is this many times higher than the one before it, or the two would overlap.
_LABEL_SPACING_OF_AGES = 1.3
_LABEL_SPACING_OF_SHARES = 4
_RECOMMENDED_STAR: dict[str, Any] = {
    "gid": SYMBOL,
    "color": VERMILION,
    "ms": 14,
    "label": "recommended",
}


def _time_label(period: int, span: int, scs_khz: int) -> str:
    """Return the x label of a grid that shows `span` symbols of a `period` in symbols."""
    unit = "OFDM symbol" if span == SLOT else "slot"
    part = "all this repeats" if span == period else f"the first {_MAX_SLOTS} of those that repeat"
    return f"{unit} ({part} every {1000 * period / symbol_rate(scs_khz):.4g} ms)"


def _shade_tdd_pattern(axes: Axes, result: GrantResult, span: int) -> None:
    repeats = math.ceil(span / len(result.pattern.symbols))
    symbols = (result.pattern.symbols * repeats)[:span]
    for kind, (label, colour) in _SYMBOL_KINDS.items():
        runs = [(run.start(), len(run[0])) for run in re.finditer(f"{kind}+", symbols)]
        if runs:
            axes.broken_barh(runs, (0, result.bwp), color=colour, lw=0, label=label)


def _divide_time(axes: Axes, span: int, prbs: int) -> None:
    """Number and separate the symbols of a single slot, or else the slots."""
    width = 1 if span == SLOT else SLOT  # of one division, in symbols
    count = span // width
    numbered = range(0, count, math.ceil(count / _MAX_NUMBERED_SLOTS))
    axes.set_xticks([width * (number + 0.5) for number in numbered], map(str, numbered))
    if span <= SLOT * _MAX_NUMBERED_SLOTS:
        axes.vlines(range(0, span, width), 0, prbs, color="white", lw=0.6)


def _empty_grid(result: GrantResult, grants: Sequence[Grant]) -> tuple[Figure, Axes, int]:
    """Draw the cell's grid over the grants' common period. Also return how many symbols it has."""
    period = common_period(grants, result.pattern)
    span = min(period, SLOT * _MAX_SLOTS)
    figure, axes = start_figure(_time_label(period, span, result.scs_khz), "resource block (PRB)")
    axes.grid(visible=False)
    _shade_tdd_pattern(axes, result, span)
    _divide_time(axes, span, result.bwp)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlim=(0, span), ylim=(0, result.bwp))
    return figure, axes, span


def _bars(hop: Hop, starts: Sequence[int]) -> tuple[list[tuple[int, int]], tuple[int, int]]:
    """Return a hop's symbols at each of these occasions, and its PRBs, as (first, how many)."""
    times = [(start + hop.symbols.start, len(hop.symbols)) for start in starts]
    return times, (hop.prbs.start, len(hop.prbs))


def slots(result: GrantResult, best: GrantRecommendation) -> Figure:
    """Draw what is sent in a whole period, to scale."""
    grants = [configured.grant for configured in best.grants]
    figure, axes, span = _empty_grid(result, grants)
    for index, grant in enumerate(grants):
        starts = grant.sent(span, result.pattern)
        dmrs_offsets = grant.allocation.grid(result.scs_khz).dmrs
        for number, hop in enumerate(grant.hops):
            blocks, band = _bars(hop, starts)
            offsets = [offset for offset in dmrs_offsets if offset in hop.symbols]
            pilots = [(start + offset, 1) for start in starts for offset in offsets]
            prefix = "_" if index or number else ""  # A legend leaves out a label that starts so.
            axes.broken_barh(blocks, band, color=BLUE, lw=0, label=f"{prefix}data")
            axes.broken_barh(pilots, band, color=YELLOW, lw=0, label=f"{prefix}DMRS (pilots)")
            axes.broken_barh(blocks, band, facecolor="none", edgecolor="black", lw=0.7)
    return finish_figure(figure, columns=5)


def devices(
    result: GrantResult, best: GrantRecommendation, requirement: GrantRequirement
) -> Figure:
    """Draw the cell with the devices that were asked for, or else with all that fit."""
    grants = tuple(configured.grant for configured in best.grants)
    figure, axes, span = _empty_grid(result, grants)
    packing = Packing(grants, result.pattern, result.bwp - result.first_prb)
    placed = list(itertools.islice(packing, requirement.devices_asked))
    labels = {0: "the first device", 1: f"the other {len(placed) - 1}"}
    for index, device_grants in enumerate(placed):
        colour = _OTHER_DEVICE_COLOURS[index % len(_OTHER_DEVICE_COLOURS)] if index else VERMILION
        for grant in device_grants:
            starts = grant.sent(span, result.pattern)
            for hop in grant.hops:
                label = labels.pop(index, "_")  # Each label goes into the legend once.
                blocks, band = _bars(hop, starts)
                axes.broken_barh(
                    blocks, band, facecolor=colour, edgecolor="white", lw=0.4, label=label
                )
    return finish_figure(figure, columns=5)


def costs(result: GrantResult, best: GrantRecommendation, requirement: GrantRequirement) -> Figure:
    """Draw what a stricter requirement would cost, among the grants that were tried."""
    goal = goal_of(result)
    label, scale = value_axis(goal, best.age or best.median_age.value)
    figure, axes = start_figure(f"{label}, at most", "cost: PRBs in use, on average")
    required = 0.0
    if goal.is_an_age:
        required = goal.average_age or 0.0
    elif goal.reliability:
        required = goal.max_violation
    rows = [row for row in requirement.tried if row.value_high > required * _STRICTEST_RATIO]
    values = [scale * row.value_high for row in rows]
    prbs = [row.cost for row in rows]
    axes.plot(values, prbs, "o-", drawstyle="steps-pre", color=BLUE, lw=1, ms=4, label="tried")
    best_value = scale * (goal.estimate(best).high or 0)
    axes.plot(best_value, requirement.cost or 0, "*", **_RECOMMENDED_STAR)
    if required:
        axes.axvline(scale * required, gid=MARK, color="black", ls="--", lw=1, label="required")
    axes.set(xscale="log", yscale="log")
    plain_ticks(axes.yaxis)
    if goal.is_an_age:
        plain_ticks(axes.xaxis)
    else:
        _show_as_reliability(axes)
    return finish_figure(figure)


def _show_as_reliability(axes: Axes) -> None:
    """Label an x axis of shares past the deadline with their complement, rising to the right."""
    axes.set_xlabel(RELIABILITY_LABEL)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda late, _: f"{100 * (1 - late):.12g}%"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_inverted(True)


def _label_periods(axes: Axes, rows: list[AtPeriod], values: Floats, spacing: float) -> None:
    """Write its period beside each point that is `spacing` times as high as the last labelled."""
    last_labelled = 0.0
    for row, value in zip(rows, values, strict=True):
        if value > spacing * last_labelled:
            text = f"{1000 * row.grant.period_seconds:.3g} ms"
            point = (row.airtime, value)
            axes.annotate(text, point, (7, 2), textcoords="offset points", size="small", gid=ASIDE)
            last_labelled = value


def airtime(result: GrantResult, best: GrantRecommendation) -> Figure:
    """Draw what a longer period saves in airtime, and costs in age or in time past the deadline."""
    goal = goal_of(result)
    has_violations = all(row.violation_probability_high for row in result.by_period)
    shows_violation = has_violations and not goal.is_an_age
    best_age = best.age
    assert best_age is not None  # Without one, there is nothing by period.
    label, scale = value_axis(goal, best_age, age=not shows_violation)
    if shows_violation:
        label += ", at most"
    figure, axes = start_figure("airtime: share of the symbols in use", label)

    def value_of(choice: AtPeriod | GrantRecommendation) -> float:
        if shows_violation:
            return max(choice.violation_probability_high or 0, _LEAST_SHARE)
        return scale * Estimate.of(choice, "age").value

    least_age = min(row.age for row in result.by_period)
    most_age = max(_MAX_RATIO_TO_LEAST * least_age, _MAX_RATIO_TO_RECOMMENDED * best_age)
    rows = [row for row in result.by_period if row.age <= most_age]
    shares = np.array([row.airtime for row in rows])
    values = np.array([value_of(row) for row in rows])
    allowed = np.array([row.allowed for row in rows])
    # The line joins the points that no other beats with as little airtime.
    unbeaten = [not np.any((shares <= row.airtime) & (values < value_of(row))) for row in rows]
    # With TDD a period may skip occasions, so airtime need not fall as the period rises.
    frontier = [index for index in np.lexsort((values, -shares)) if unbeaten[index]]
    axes.plot(shares[frontier], values[frontier], color=BLUE, lw=1)
    if allowed.any():
        axes.plot(shares[allowed], values[allowed], "o", color=BLUE, label="one grant, by period")
    if not allowed.all():
        hollow: dict[str, Any] = {"gid": SYMBOL, "color": BLUE, "mfc": "white"}
        axes.plot(shares[~allowed], values[~allowed], "o", label="period not allowed", **hollow)
    spacing = _LABEL_SPACING_OF_SHARES if shows_violation else _LABEL_SPACING_OF_AGES
    _label_periods(axes, rows, values, spacing)
    axes.plot(best.airtime, value_of(best), "*", **_RECOMMENDED_STAR)

    # The axis goes past 100% to leave room for the labels.
    axes.set(xscale="log", yscale="log", xlim=(min(shares.min(), best.airtime) / 1.5, 2.5))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    plain_ticks(axes.yaxis)
    return finish_figure(figure)
