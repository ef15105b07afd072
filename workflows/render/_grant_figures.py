"""The figures of grants."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from phy.nr import SLOT, dmrs_positions
from workflows.goals import goal_of
from workflows.render._canvas import (
    BLUE,
    GREY,
    ORANGE,
    SKY,
    VERMILION,
    finish,
    plain_ticks,
    plot,
    value_axis,
)
from workflows.results import ConfiguredGrant, GrantRecommendation, GrantResult

_MOST_SLOTS = 6  # that are drawn
_MOST_AGE = 300  # times the least, up to which periods that are not allowed are drawn


def _starts(grant: ConfiguredGrant, span: int) -> range:
    return range(SLOT * grant.slot_offset + grant.start_symbol, span, grant.period_symbols)


def slots(result: GrantResult, best: GrantRecommendation) -> Figure:
    """The slots in which something is sent, side by side."""
    period = max(each.period_symbols for each in best.grants)
    span = max(period, SLOT)
    used = sorted({start // SLOT for each in best.grants for start in _starts(each, span)})
    shown = used[:_MOST_SLOTS]
    title = f"OFDM symbol; repeats every {f'{span // SLOT} slots' if span > SLOT else 'slot'}"
    if len(shown) < len(used):
        title += f"; {len(used) - len(shown)} more in use"
    figure, axes = plot(title, "resource block (PRB)")
    axes.grid(visible=False)
    width = SLOT * len(shown)
    axes.bar(np.arange(width), result.prbs, 1, color=GREY, edgecolor="white")
    for grant in best.grants:
        pilots = dmrs_positions(grant.symbols, grant.dmrs_symbols)
        colours = [ORANGE if symbol in pilots else SKY for symbol in range(grant.symbols)]
        for start in (each for each in _starts(grant, span) if each // SLOT in shown):
            first = SLOT * shown.index(start // SLOT) + start % SLOT
            middle = first + (grant.symbols - 1) / 2
            axes.bar(first + np.arange(grant.symbols), grant.prbs, 1, color=colours, ec="white")
            axes.bar(middle, grant.prbs, grant.symbols, fill=False, ec="black", lw=1.5, zorder=3)
            if grant.symbols / width > 0.1:
                axes.text(middle, grant.prbs, f"MCS {grant.mcs}", ha="center", va="bottom", size=8)
    if len(shown) == 1:
        axes.set_xticks(range(SLOT))
    else:
        axes.set_xticks(range(0, width, SLOT), [f"slot {slot}" for slot in shown])
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlim=(-0.6, width - 0.4), ylim=(0, 1.08 * result.prbs))
    kinds = {"DMRS (pilots)": ORANGE, "data": SKY, "idle": GREY}
    patches = [Patch(color=colour, label=label) for label, colour in kinds.items()]
    figure.legend(handles=patches, loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure


def airtime(result: GrantResult, best: GrantRecommendation) -> Figure:
    """What a longer period costs."""
    label, scale = value_axis(goal_of(result), best.age, age=True)
    figure, axes = plot("airtime: share of the symbols in use", label)
    most = max(_MOST_AGE * min(row.age for row in result.by_period), 3 * best.age)
    rows = [row for row in result.by_period if row.age <= most]
    share, age = np.transpose([(row.airtime, scale * row.age) for row in rows])
    allowed = np.array([row.allowed for row in rows])
    axes.plot(share, age, color=BLUE, lw=1)
    if allowed.any():
        axes.plot(share[allowed], age[allowed], "o", color=BLUE, label="one grant, by period")
    if not allowed.all():
        label = "period not allowed"
        axes.plot(share[~allowed], age[~allowed], "o", color=BLUE, mfc="white", label=label)
    last = 0.0
    for row, x, y in zip(rows, share, age, strict=True):
        if y > 1.3 * last:  # Labels any closer would overlap.
            text, last = f"{1000 * row.grant.period_seconds:.3g} ms", y
            axes.annotate(text, (x, y), (7, 2), textcoords="offset points", size=8)
    axes.plot(best.airtime, scale * best.age, "*", color=VERMILION, ms=14, label="recommended")
    axes.set(xscale="log", yscale="log", xlim=(min(share.min(), best.airtime) / 1.5, 2.5))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{100 * x:g}%"))
    axes.xaxis.set_minor_formatter(FuncFormatter(lambda *_: ""))
    plain_ticks(axes.yaxis)
    return finish(figure)
