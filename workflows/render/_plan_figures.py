"""The figures of a plan: the uplink with its devices, and what each device costs."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from phy.nr import SLOT, Tdd, common_period
from workflows.render._canvas import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    VERMILION,
    YELLOW,
    finish_figure,
    plain_ticks,
    start_figure,
)
from workflows.render._overlay import SYMBOL
from workflows.render._plan_lists import main_kinds, short_name
from workflows.render._plan_tables import uplink_shares
from workflows.render._subjects import drawable_name
from workflows.results import Plan, PlannedDevice, counted

# A colour and a marker for each of the main kinds. All other kinds share the last.
_KIND_STYLES = (
    *((BLUE, "o"), (ORANGE, "s"), (GREEN, "^")),
    *((PURPLE, "D"), (VERMILION, "v"), (YELLOW, "P")),
    ("#444444", "."),
)
_FREE = "#F0F0F0"
_RESERVED = "#AAAAAA"
# A second hop is this opaque, which makes it paler than the first.
_SECOND_HOP_OPACITY = 0.55
# The grid shows at most so many uplink symbols, each of which then has two dots of a report.
_MAX_SYMBOLS = 24 * SLOT
# The axis numbers at most so many slots. A slot gets no number in less than this share of it.
_MAX_NUMBERED_SLOTS = 20
_MIN_NUMBERED_SHARE = 0.02
_MAX_LABEL_LENGTH = 28
_LEGEND_COLUMNS = 5
# The axis of costs reaches this factor past them, so that it has ticks even if all are equal.
_HEADROOM = 2.3

_Corners = list[tuple[int, int]]


class _Group(NamedTuple):
    """Devices that look the same in a figure."""

    label: str
    colour: str
    marker: str
    devices: list[PlannedDevice]


def _kind_label(name: str, number: int) -> str:
    """Return a kind's name as a legend shows it, or its number if the font lacks its letters."""
    shown = short_name(name, _MAX_LABEL_LENGTH).replace("…", "...")
    label = drawable_name(shown) or f"kind {number}"
    # Matplotlib hides a label that starts with _, and takes $ for a formula.
    if label.startswith("_"):
        label = f" {label}"
    return label.replace("$", r"\$")


def _groups(plan: Plan) -> list[_Group]:
    """Return the devices that have a grant: those of each main kind, and then all others."""
    by_kind: dict[str, list[PlannedDevice]] = {}
    for device in plan.devices:
        if device.grants:
            by_kind.setdefault(device.kind, []).append(device)
    numbers = {kind.name: number for number, kind in enumerate(plan.kinds, 1)}
    *main_styles, other_style = _KIND_STYLES
    groups = []
    for kind, style in zip(main_kinds(plan, len(main_styles)), main_styles, strict=False):
        if kind.name in by_kind:
            label = _kind_label(kind.name, numbers[kind.name])
            groups.append(_Group(label, *style, by_kind.pop(kind.name)))
    if by_kind:
        others = list(itertools.chain.from_iterable(by_kind.values()))
        groups.append(_Group(counted(len(by_kind), "other kind"), *other_style, others))
    return groups


def _shown_span(period: int, tdd: Tdd) -> int:
    """Return the symbols of a period that the grid covers: whole TDD patterns, and at least one."""
    patterns = max(1, _MAX_SYMBOLS // tdd.symbols.count("U"))
    return min(period, patterns * len(tdd.symbols))


def _time_label(plan: Plan, period: int, span: int) -> str:
    def milliseconds(symbols: int) -> str:
        return f"{1000 * symbols / plan.cell.bit_rate:,.6g} ms"

    unit = "slot, uplink symbols only" if plan.cell.tdd else "slot"
    if span == period:
        return f"{unit} (all this repeats every {milliseconds(period)})"
    return f"{unit} (the first {milliseconds(span)} of {milliseconds(period)} that repeat)"


def _divide_slots(axes: Axes, uplink: Sequence[int], prbs: int) -> None:
    """Number the slots, and draw a line wherever symbols that are not uplink were cut out."""
    wide_slots = {}
    for slot, group in itertools.groupby(enumerate(uplink), lambda entry: entry[1] // SLOT):
        columns = [column for column, _ in group]
        if len(columns) >= _MIN_NUMBERED_SHARE * len(uplink):
            wide_slots[slot] = columns[0] + len(columns) / 2
    step = math.ceil(len(wide_slots) / _MAX_NUMBERED_SLOTS) or 1
    numbered = list(wide_slots)[::step]
    axes.set_xticks([wide_slots[slot] for slot in numbered], map(str, numbered))
    cuts = [column for column in range(1, len(uplink)) if uplink[column] != uplink[column - 1] + 1]
    if cuts:
        axes.vlines(cuts, 0, prbs, color="black", lw=0.6)


def _rectangles(
    devices: Sequence[PlannedDevice], hop_index: int, columns: dict[int, int], span: int, tdd: Tdd
) -> Iterator[_Corners]:
    """Yield the first or the second hop of each block that is sent within `span` symbols.

    `columns` has each uplink symbol's place on the axis.
    """
    for configured in itertools.chain.from_iterable(device.grants for device in devices):
        grant = configured.grant
        for hop in grant.hops[hop_index : hop_index + 1]:
            bottom = hop.prbs.start
            top = hop.prbs.stop
            for start in grant.sent(span, tdd):
                left = columns[start + hop.symbols.start]
                right = left + len(hop.symbols)
                yield [(left, bottom), (right, bottom), (right, top), (left, top)]


def grid(plan: Plan) -> Figure:
    """Draw the uplink symbols of the cell's grid, with each grant in the colour of its kind."""
    cell = plan.cell
    tdd = cell.pattern
    grants = [configured.grant for device in plan.devices for configured in device.grants]
    period = common_period(grants, tdd)
    span = _shown_span(period, tdd)
    uplink = [symbol for symbol in range(span) if tdd.sends(symbol, 1)]
    columns = {symbol: column for column, symbol in enumerate(uplink)}

    figure, axes = start_figure(_time_label(plan, period, span), "resource block (PRB)")
    axes.grid(visible=False)
    outline: dict[str, Any] = {"edgecolor": "white", "lw": 0.3, "zorder": 1.5}
    has_second_hops = False
    for group in _groups(plan):
        first_hops = list(_rectangles(group.devices, 0, columns, span, tdd))
        second_hops = list(_rectangles(group.devices, 1, columns, span, tdd))
        style: dict[str, Any] = outline | {"facecolor": group.colour}
        if first_hops:
            axes.add_collection(PolyCollection(first_hops, label=group.label, **style))
        if second_hops:
            has_second_hops = True
            style |= {"label": f"_{group.label}, second hop", "alpha": _SECOND_HOP_OPACITY}
            axes.add_collection(PolyCollection(second_hops, **style))
    if has_second_hops:
        axes.add_collection(PolyCollection([], facecolor="none", label="paler: second hop"))

    whole_time = [(0, len(uplink))]
    axes.broken_barh(whole_time, (0, cell.bwp), color=_FREE, lw=0, label="free")
    if cell.reserve:
        for bottom, label in ((0, "reserved"), (cell.bwp - cell.reserve, "_reserved")):
            axes.broken_barh(whole_time, (bottom, cell.reserve), color=_RESERVED, lw=0, label=label)
    _divide_slots(axes, uplink, cell.bwp)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlim=(0, len(uplink)), ylim=(0, cell.bwp))
    return finish_figure(figure, columns=_LEGEND_COLUMNS)


def costs(plan: Plan) -> Figure:
    """Draw each device's share of the uplink against its SNR. Those left out are along the top."""
    figure, axes = start_figure("SNR on one PRB at full power (dB)", "share of the uplink (%)")
    shares = uplink_shares(plan)
    for group in _groups(plan):
        snrs = [device.snr_db for device in group.devices]
        percents = [100 * shares[device.name] for device in group.devices]
        axes.plot(snrs, percents, group.marker, color=group.colour, ms=4, label=group.label)
    axes.set_yscale("log")
    axes.set_ylim(100 * min(shares.values()) / _HEADROOM, 100 * max(shares.values()) * _HEADROOM)
    left_out = [device.snr_db for device in plan.devices if not device.grants]
    if left_out:
        style: dict[str, Any] = {"gid": SYMBOL, "color": "black", "label": "left out (no share)"}
        near_top = [0.97] * len(left_out)
        axes.plot(left_out, near_top, "x", transform=axes.get_xaxis_transform(), **style)
    plain_ticks(axes.yaxis)
    return finish_figure(figure, columns=_LEGEND_COLUMNS)
