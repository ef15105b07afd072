"""The figures of one condition, on which blocks fail independently."""

import itertools
import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, NullFormatter, ScalarFormatter

from codebook.curves import SIDES
from phy.arrays import Floats
from phy.channels import ChannelFacts
from workflows.goals import goal_of
from workflows.render._canvas import (
    BLER_LABEL,
    BLUE,
    GREEN,
    GREY,
    N_LABEL,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    YELLOW,
    PointGroups,
    by_modulation,
    finish_figure,
    start_figure,
    value_axis,
)
from workflows.render._overlay import ASIDE, MARK, SYMBOL, is_comparing
from workflows.results import (
    Entry,
    Estimate,
    Measurement,
    Recommendation,
    Result,
    column,
    scheduled_rows,
    time_unit,
)

FORMULA_STYLE: dict[str, Any] = {
    "gid": ASIDE,
    "color": "grey",
    "ls": ":",
    "label": "normal approximation",
}
RECOMMENDED_STYLE: dict[str, Any] = {"gid": ASIDE, "color": ORANGE, "lw": 1.5}
_THEOREM_COLOURS = {
    "Theorem 3 (i)": SKY,
    "Theorem 3 (ii)": GREEN,
    "Theorem 4": YELLOW,
    "Theorem 5 (i)": PURPLE,
    "Theorem 5 (ii)": ORANGE,
    "Theorem 5 (rho)": "#B8A1D9",
    "Theorem 6": VERMILION,
}
# With more points than this, markers shrink and the figure of ages zooms in.
_MANY_POINTS = 40
# The normal approximation is drawn through at most so many blocklengths.
_FORMULA_POINTS = 200
# Up to so many blocklengths each get a tick, if no two are closer than this share of the axis.
_MAX_TICKS = 10
_MIN_TICK_GAP = 1 / 12
# The legend names at most so many recommended blocklengths.
_MAX_NAMED_LENGTHS = 3
# Points with no errors are marked at this share of the axes' height.
_BOTTOM_EDGE = 0.02
# A pairwise matrix has at most so many ticks a side. Up to this size its cells have text too.
_MATRIX_TICKS = 8
# A sawtooth shows three periods of the schedule, but no fewer and no more blocks than these.
_MIN_SAWTOOTH_BLOCKS = 40
_MAX_SAWTOOTH_BLOCKS = 400


def table_groups(result: Measurement, label: str = "one n throughout") -> PointGroups:
    """Group the table's entries by modulation. `label` is for a table that has none."""
    return by_modulation([entry.modulation for entry in result.table], label)


def has_counts(result: Measurement) -> bool:
    """Return whether the error rates come from counted frames, and so have limits."""
    return result.table[0].frames is not None


def formula_curve(result: Measurement, n: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the normal approximation's (n, ε) across these blocklengths, if the result has one."""
    formula = getattr(result, "normal_approximation", None)
    channel = ChannelFacts.of(result).channel
    if formula is None or channel is None or not result.k:
        return None
    lengths = np.unique(np.geomspace(n.min(), n.max(), _FORMULA_POINTS).round().astype(np.int64))
    return lengths, channel.normal_approximation(result.k, lengths)


def blocklength_axis(axes: Axes, n: np.ndarray) -> None:
    """Give the x axis a scale and ticks that suit these blocklengths."""
    n = np.unique(n)
    are_few = len(n) == 1 or (len(n) <= _MAX_TICKS and np.diff(n).min() > _MIN_TICK_GAP * np.ptp(n))
    if len(n) > _MANY_POINTS and n[-1] > 5 * n[0]:
        round_numbers = [digit * 10**power for power in range(10) for digit in (1, 2, 3, 5)]
        axes.set_xscale("log")
        axes.set_xticks([tick for tick in round_numbers if n[0] <= tick <= n[-1]])
        axes.xaxis.set_major_formatter(ScalarFormatter())
        axes.xaxis.set_minor_formatter(NullFormatter())
        if is_comparing():  # Other layers reach further. Ticks outside the view are not drawn.
            limits = axes.get_xlim()
            axes.set(xticks=round_numbers, xlim=limits)
    elif are_few and not is_comparing():
        axes.set_xticks(n)
    elif axes.get_xscale() == "linear":
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def mark_recommended(axes: Axes, result: Measurement) -> None:
    """Draw a vertical line at each blocklength of the recommended schedule, if there is one."""
    best = getattr(result, "recommendation", None)
    if best is None:
        return
    lengths = sorted(set(best.schedule))
    label = f"recommended n: {', '.join(map(str, lengths[:_MAX_NAMED_LENGTHS]))}"
    if len(lengths) > _MAX_NAMED_LENGTHS:
        label += ", …"
    for n in lengths:
        axes.axvline(n, zorder=1, label=label if n == lengths[0] else None, **RECOMMENDED_STYLE)


def mark_no_errors(axes: Axes, x: np.ndarray, label: str = "no errors seen") -> None:
    """Mark points along the bottom edge. At their upper limits they would trace the frames."""
    if len(x):
        style: dict[str, Any] = {"gid": SYMBOL, "color": "grey", "mfc": "none", "ms": 5}
        heights = np.full(len(x), _BOTTOM_EDGE)
        axes.plot(x, heights, "v", transform=axes.get_xaxis_transform(), label=label, **style)


def show_no_errors(axes: Axes) -> None:
    """Set the y axis of error rates that are all 0. A layer's must suit a log scale too."""
    if is_comparing():
        axes.set(yscale="log", ylim=(0.1, 1))
    else:
        axes.set_ylim(-0.02, 1)


def error_rates(result: Measurement) -> Figure:
    """Draw the block error rate against the blocklength."""
    figure, axes = start_figure(N_LABEL, BLER_LABEL)
    n = column(result, "n")
    epsilon = column(result, "epsilon")
    low = column(result, "epsilon_low")
    high = column(result, "epsilon_high")
    seen = epsilon > 0
    size = 5 if len(n) <= _MANY_POINTS else 2
    if seen.any():
        if has_counts(result):
            label = f"{100 * result.confidence:.10g}% interval"
            axes.vlines(n[seen], low[seen], high[seen], color=SKY, lw=size / 3, label=label)
        for members, style in table_groups(result, "ε"):
            axes.plot(n[seen & members], epsilon[seen & members], ms=size, **style)
        axes.set_yscale("log")
        top = min(1.3, 3 * np.nanmax([*epsilon, *high[seen]]))
        axes.set_ylim(epsilon[seen].min() / 10, top)  # Limits from a few frames reach far lower.
    else:
        show_no_errors(axes)
    mark_no_errors(axes, n[~seen], "no errors seen" if has_counts(result) else "ε = 0")
    mark_recommended(axes, result)
    curve = formula_curve(result, n)
    if curve is not None and seen.any():
        axes.plot(*curve, **FORMULA_STYLE)
    blocklength_axis(axes, n)
    return finish_figure(figure)


def _entries_near_best(result: Result, best: Recommendation) -> np.ndarray:
    """Return whether each entry's age is near enough to the best to be drawn.

    The normal approximation's pick is drawn too, unless its age is over twice the best.
    """
    goal = goal_of(result)
    entry_ages = goal.entry_ages(result)
    if len(entry_ages) <= _MANY_POINTS:
        reach = 2.0
    elif goal.time_field == "age":
        reach = 1.1
    else:
        reach = 1.3
    assert best.best_constant.age is not None
    most = reach * best.best_constant.age
    formula = result.normal_approximation
    if formula is not None and formula.age and formula.age <= 2 * best.age:
        most = max(most, 1.001 * formula.age)  # The margin is for rounding.
    return entry_ages <= most


def _draw_formula_ages(
    axes: Axes, result: Result, best: Recommendation, n: Floats, scale: float, top: float
) -> float:
    """Draw the ages that the normal approximation promises, and return the least, if any.

    `scale` turns ages into the axis's unit, in which `top` and the returned age are.
    """
    formula = result.normal_approximation
    curve = formula and formula_curve(result, np.append(n, formula.n))
    if formula is None or not curve:
        return math.inf
    lengths, epsilon = curve
    promised = scale * goal_of(result).objective.ages(lengths, epsilon)
    axes.plot(lengths, promised, **FORMULA_STYLE)
    real_age = scale * (formula.age or math.inf)
    if real_age <= top and formula.n not in best.schedule:
        label = f"the real code at the formula's n, {formula.n}"
        axes.plot(formula.n, real_age, "x", gid=ASIDE, color="black", ms=9, label=label)
    return float(promised.min())


def ages(result: Result, best: Recommendation) -> Figure:
    """Draw the age of sending every update with one blocklength, near the best blocklength."""
    goal = goal_of(result)
    label, scale = value_axis(goal, best.age)
    figure, axes = start_figure(N_LABEL, label)
    n = column(result, "n")
    entry_ages = scale * goal.entry_ages(result)
    shown = _entries_near_best(result, best)
    top = entry_ages[shown].max()
    size = 5 if len(n) <= _MANY_POINTS else 2.5
    if has_counts(result):
        low, high = (scale * goal.entry_ages(result, side)[shown] for side in SIDES[1:])
        label = f"{goal.confidence_text} limits"
        axes.vlines(n[shown], low, np.minimum(high, 3 * top), color=SKY, lw=size / 3, label=label)
    for members, style in table_groups(result):
        if (shown & members).any():
            axes.plot(n[shown & members], entry_ages[shown & members], ms=size, **style)

    mark_recommended(axes, result)
    label = f"recommended: {goal.age_text(Estimate.of(best, 'age'), limits=False)}"
    axes.axhline(scale * best.age, ls="--", label=label, zorder=1, **RECOMMENDED_STYLE)
    least_promised = _draw_formula_ages(axes, result, best, n[shown], scale, top)
    if not shown.all() and is_comparing():
        axes.plot([], [], " ", gid=SYMBOL, label="far worse n not drawn")
    elif not shown.all():
        axes.plot([], [], " ", label=f"{(~shown).sum()} more off the scale")

    bottom = min(scale * best.age, least_promised)
    margin = max(0.08 * (top - bottom), 0.004 * top)
    axes.set_ylim(bottom - margin, top + margin)
    if axes.get_yscale() == "linear":  # An earlier layer may have made it logarithmic.
        axes.ticklabel_format(axis="y", useOffset=False)
    blocklength_axis(axes, n[shown])
    return finish_figure(figure)


def pairwise_matrix(lengths: tuple[int, ...], cells: tuple[tuple[str | None, ...], ...]) -> Figure:
    """Draw the paper's quick test. `cells[i][j]` names the theorem by which block i beats j."""
    figure, axes = start_figure("other blocklength", "blocklength that beats it")
    theorems = sorted({theorem for row in cells for theorem in row if theorem})
    outcomes = [None, *theorems]
    colours = [GREY, *(_THEOREM_COLOURS.get(theorem, "white") for theorem in theorems)]
    grid = np.array([[outcomes.index(theorem) for theorem in row] for row in cells], float)
    np.fill_diagonal(grid, np.nan)
    shades = ListedColormap(colours)
    axes.imshow(
        grid, shades, vmin=-0.5, vmax=len(theorems) + 0.5, aspect="auto", interpolation="none"
    )
    ticks = range(0, len(lengths), math.ceil(len(lengths) / _MATRIX_TICKS))
    tick_labels = [str(lengths[tick]) for tick in ticks]
    axes.set_xticks(ticks, tick_labels)
    axes.set_yticks(ticks, tick_labels)
    axes.grid(visible=False)
    if len(lengths) <= _MATRIX_TICKS:
        for row, other in itertools.permutations(range(len(lengths)), 2):
            text = (cells[row][other] or "–").removeprefix("Theorem ")
            axes.text(other, row, text, ha="center", va="center", fontsize=9)
    labels = ["no theorem applies", *theorems]
    patches = [Patch(color=c, label=label) for c, label in zip(colours, labels, strict=True)]
    return finish_figure(figure, columns=4, handles=patches)


def _ages_at_outcomes(durations: Floats, waits: Floats, lost: np.ndarray) -> tuple[Floats, Floats]:
    """Return the age just before each block is decoded or lost, and just after.

    `waits` has the time from each block's start until then. All are in the unit of `durations`.
    """
    before = np.zeros(len(durations))
    after = np.zeros(len(durations))
    age = durations[-1]  # as if the last block had just arrived
    for index, (duration, wait) in enumerate(zip(durations, waits, strict=True)):
        before[index] = age + wait
        after[index] = before[index] if lost[index] else wait
        age = after[index] + (duration - wait)
    return before, after


def _decoding_time(entry: Entry, decode_every: int | None, draw: float) -> int:
    """Return the channel uses until a block is decoded or ends, given a draw from 0 to 1."""
    if decode_every is None or entry.undecoded is None:
        return entry.n
    failed_tries = sum(draw < chance for chance in entry.undecoded)
    return min(entry.n, decode_every * (failed_tries + 1))


def sawtooth(result: Result, best: Recommendation) -> Figure:
    """Draw the age over time with the recommended schedule, for one fixed sample of losses."""
    goal = goal_of(result)
    unit, scale = time_unit(best.peak_age or best.schedule[0], result.bit_rate)
    figure, axes = start_figure(f"time ({unit})", f"age ({unit})")
    count = np.clip(3 * len(best.schedule), _MIN_SAWTOOTH_BLOCKS, _MAX_SAWTOOTH_BLOCKS)
    entries = [result.table[row] for row in np.resize(scheduled_rows(result), count)]
    draws = np.random.default_rng(1).random(count)
    lost = draws < [entry.epsilon for entry in entries]
    durations = scale * goal.metric.duration(np.resize(best.schedule, count))
    decoding_times = [
        _decoding_time(entry, result.decode_every, draw)
        for entry, draw in zip(entries, draws, strict=True)
    ]
    waits = scale * goal.metric.duration(np.array(decoding_times))
    delay = scale * result.delay
    ends = np.cumsum(durations) - (durations - waits)
    before, after = _ages_at_outcomes(durations, waits, lost)

    times = np.append(0, np.repeat(ends, 2))
    curve = np.append(durations[-1], np.column_stack([before, after])) + delay
    axes.plot(times, curve, color=BLUE, lw=1.2, label="age")
    axes.plot(ends[lost], before[lost] + delay, "x", color=VERMILION, ms=5, label="update lost")
    if goal.time_field == "age":
        axes.axhline(scale * best.age, color="black", lw=1, ls="--", label="long-run average")
    for label, mark in goal.marks.items():
        axes.axhline(scale * mark, gid=MARK, color="grey", ls="-.", label=label)
    axes.set_ylim(bottom=0)
    return finish_figure(figure)
