"""The figures of grants."""

import itertools
import math
import re
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from phy.nr import SLOT, Grant, Packing, common_period, symbol_rate
from workflows.goals import goal_of
from workflows.render._canvas import (
    BLUE,
    VERMILION,
    YELLOW,
    finish_figure,
    plain_ticks,
    start_figure,
    value_axis,
)
from workflows.render._overlay import ASIDE, MARK
from workflows.results import AtPeriod, GrantRecommendation, GrantRequirement, GrantResult

_MOST_SLOTS, _NUMBERED_SLOTS = 160, 20  # that are drawn; and that each get a tick
_SYMBOLS = {
    "D": ("downlink", "#AAAAAA"),
    "G": ("guard", "#CCCCCC"),
    "U": ("free uplink", "#F0F0F0"),
}
_OTHERS = BLUE, "#56B4E9", "#2B93CE"
_STRICTEST = 1e-3  # times what is required, down to which costs are drawn
_LEAST_SHARE = 1e-10
_MOST_AGE = 300  # times the least, up to which periods that are not allowed are drawn


def _cell(result: GrantResult, grants: Sequence[Grant]) -> tuple[Figure, Axes, int]:
    """The empty grid of a whole period, with its downlink; and the symbols that it shows."""
    period = common_period(grants, result.pattern)
    span, lasts = (
        min(period, SLOT * _MOST_SLOTS),
        f"{1000 * period / symbol_rate(result.scs_khz):.4g} ms",
    )
    what = "OFDM symbol" if span == SLOT else "slot"
    shown = (
        "all this repeats" if span == period else f"the first {_MOST_SLOTS} of those that repeat"
    )
    figure, axes = start_figure(f"{what} ({shown} every {lasts})", "resource block (PRB)")
    axes.grid(visible=False)
    kinds = result.pattern.symbols * math.ceil(span / len(result.pattern.symbols))
    for kind, (label, colour) in _SYMBOLS.items():
        if runs := [(m.start(), len(m[0])) for m in re.finditer(f"{kind}+", kinds[:span])]:
            axes.broken_barh(runs, (0, result.bwp), color=colour, lw=0, label=label)
    if span == SLOT:
        axes.set_xticks(np.arange(SLOT) + 0.5, map(str, range(SLOT)))
    else:
        slots = range(0, span // SLOT, math.ceil(span / SLOT / _NUMBERED_SLOTS))
        axes.set_xticks([SLOT * (slot + 0.5) for slot in slots], map(str, slots))
    if span <= SLOT * _NUMBERED_SLOTS:
        axes.vlines(
            range(0, span, 1 if span == SLOT else SLOT), 0, result.bwp, color="white", lw=0.6
        )
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlim=(0, span), ylim=(0, result.bwp))
    return figure, axes, span


def slots(result: GrantResult, best: GrantRecommendation) -> Figure:
    """What is sent in a whole period, to scale."""
    grants = [each.grant for each in best.grants]
    figure, axes, span = _cell(result, grants)
    for index, grant in enumerate(grants):
        own, starts = grant.allocation, grant.sent(span, result.pattern)
        band, hidden = (grant.first_prb, own.prbs), "_" * bool(index)
        blocks = [(start, own.symbols) for start in starts]
        pilots = [(start + each, 1) for start in starts for each in own.grid(result.scs_khz).dmrs]
        axes.broken_barh(blocks, band, color=BLUE, lw=0, label=f"{hidden}data")
        axes.broken_barh(pilots, band, color=YELLOW, lw=0, label=f"{hidden}DMRS (pilots)")
        axes.broken_barh(blocks, band, facecolor="none", edgecolor="black", lw=0.7)
    return finish_figure(figure, columns=5)


def devices(result: GrantResult, best: GrantRecommendation, own: GrantRequirement) -> Figure:
    """Those that were asked for, or else all that fit."""
    grants = tuple(each.grant for each in best.grants)
    figure, axes, span = _cell(result, grants)
    packing = Packing(grants, result.pattern, result.bwp - result.first_prb)
    shown = list(itertools.islice(packing, own.devices_asked))
    for index, device in enumerate(shown):
        label = {0: "the first device", 1: f"the other {len(shown) - 1}"}.get(index, "_")
        colour = _OTHERS[index % len(_OTHERS)] if index else VERMILION
        for grant in device:
            blocks = [
                (start, grant.allocation.symbols) for start in grant.sent(span, result.pattern)
            ]
            band = grant.first_prb, grant.allocation.prbs
            axes.broken_barh(blocks, band, facecolor=colour, edgecolor="white", lw=0.4, label=label)
            label = "_"
    return finish_figure(figure, columns=5)


def costs(result: GrantResult, best: GrantRecommendation, own: GrantRequirement) -> Figure:
    """What a stricter requirement would cost, among the grants that were tried."""
    goal = goal_of(result)
    label, scale = value_axis(goal, best.age)
    figure, axes = start_figure(f"{label}, at most", "cost: PRBs in use, on average")
    most = goal.average_age if goal.is_an_age else goal.reliability and goal.most_late
    rows = [each for each in own.tried if each.value_high > (most or 0) * _STRICTEST]
    values, cost = [scale * each.value_high for each in rows], [each.cost for each in rows]
    axes.plot(values, cost, "o-", drawstyle="steps-pre", color=BLUE, lw=1, ms=4, label="tried")
    high = scale * (goal.estimate(best).high or 0)
    axes.plot(high, own.cost or 0, "*", color=VERMILION, ms=14, label="recommended")
    if most:
        axes.axvline(scale * most, gid=MARK, color="black", ls="--", lw=1, label="required")
    axes.set(xscale="log", yscale="log")
    plain_ticks(axes.yaxis)
    if goal.is_an_age:
        plain_ticks(axes.xaxis)
    else:
        axes.set_xlabel("reliability: share of time within the deadline, at least")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{100 * (1 - x):.12g}%"))
        axes.xaxis.set_minor_formatter(FuncFormatter(lambda *_: ""))
        axes.xaxis.set_inverted(True)
    return finish_figure(figure, columns=3)


def airtime(result: GrantResult, best: GrantRecommendation) -> Figure:
    """What a longer period costs."""
    goal = goal_of(result)
    late = not goal.is_an_age and all(row.violation_probability_high for row in result.by_period)
    label, scale = value_axis(goal, best.age, age=not late)
    figure, axes = start_figure("airtime: share of the symbols in use", label + ", at most" * late)

    def shown(own: AtPeriod | GrantRecommendation) -> float:
        return max(own.violation_probability_high or 0, _LEAST_SHARE) if late else scale * own.age

    most = max(_MOST_AGE * min(row.age for row in result.by_period), 3 * best.age)
    rows = [row for row in result.by_period if row.age <= most]
    share, age = np.transpose([(row.airtime, shown(row)) for row in rows])
    allowed = np.array([row.allowed for row in rows])
    unbeaten = [not np.any((share <= x) & (age < y)) for x, y in zip(share, age, strict=True)]
    axes.plot(share[unbeaten], age[unbeaten], color=BLUE, lw=1)
    if allowed.any():
        axes.plot(share[allowed], age[allowed], "o", color=BLUE, label="one grant, by period")
    if not allowed.all():
        label = "period not allowed"
        axes.plot(share[~allowed], age[~allowed], "o", color=BLUE, mfc="white", label=label)
    last, apart = 0.0, 4 if late else 1.3
    for row, x, y in zip(rows, share, age, strict=True):
        if y > apart * last:  # Labels any closer would overlap.
            text, last = f"{1000 * row.grant.period_seconds:.3g} ms", y
            axes.annotate(text, (x, y), (7, 2), textcoords="offset points", size="small", gid=ASIDE)
    axes.plot(best.airtime, shown(best), "*", color=VERMILION, ms=14, label="recommended")
    axes.set(xscale="log", yscale="log", xlim=(min(share.min(), best.airtime) / 1.5, 2.5))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{100 * x:g}%"))
    axes.xaxis.set_minor_formatter(FuncFormatter(lambda *_: ""))
    plain_ticks(axes.yaxis)
    return finish_figure(figure)
