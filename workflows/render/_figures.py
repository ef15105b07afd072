"""The figures of one condition."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, NullFormatter, ScalarFormatter

from codebook.curves import SIDES
from phy.channels import ChannelFacts
from workflows.goals import goal_of
from workflows.render._canvas import (
    BLUE,
    GREEN,
    GREY,
    N_LABEL,
    ORANGE,
    SKY,
    VERMILION,
    YELLOW,
    Groups,
    by_modulation,
    finish,
    plot,
    value_axis,
)
from workflows.render._overlay import ASIDE, MARK
from workflows.results import (
    Estimate,
    Measurement,
    Recommendation,
    Result,
    column,
    scheduled_rows,
    time_unit,
)

FORMULA: dict[str, Any] = {
    "gid": ASIDE,
    "color": "grey",
    "ls": ":",
    "label": "normal approximation",
}
_THEOREMS = {
    "Theorem 3 (i)": SKY,
    "Theorem 3 (ii)": GREEN,
    "Theorem 4": YELLOW,
    "Theorem 5 (i)": "#CC79A7",
    "Theorem 5 (ii)": ORANGE,
    "Theorem 5 (rho)": "#B8A1D9",
    "Theorem 6": VERMILION,
}
_MANY = 40  # points, from which markers shrink and a plot zooms in


def table_groups(result: Measurement, label: str = "one n throughout") -> Groups:
    return by_modulation([entry.modulation for entry in result.table], label)


def formula_curve(result: Measurement, n: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The normal approximation's (n, ε) across these blocklengths."""
    formula = getattr(result, "normal_approximation", None)
    channel = ChannelFacts.of(result).channel
    if formula is None or channel is None or not result.k:
        return None
    lengths = np.unique(np.geomspace(n.min(), n.max(), 200).round().astype(np.int64))
    return lengths, channel.normal_approximation(result.k, lengths)


def blocklength_axis(axes: Axes, n: np.ndarray) -> None:
    n = np.unique(n)
    if len(n) > _MANY and n[-1] > 5 * n[0]:
        axes.set_xscale("log")
        ticks = [d * 10**e for e in range(10) for d in (1, 2, 3, 5) if n[0] <= d * 10**e <= n[-1]]
        axes.set_xticks(ticks)
        axes.xaxis.set_major_formatter(ScalarFormatter())
        axes.xaxis.set_minor_formatter(NullFormatter())
    elif len(n) == 1 or (len(n) <= 10 and np.diff(n).min() > np.ptp(n) / 12):
        axes.set_xticks(n)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def mark_recommended(axes: Axes, result: Measurement) -> None:
    if (best := getattr(result, "recommendation", None)) is None:
        return
    lengths = sorted(set(best.schedule))
    label = f"recommended n: {', '.join(map(str, lengths[:3]))}{', …' * (len(lengths) > 3)}"
    for n in lengths:
        axes.axvline(
            n, gid=ASIDE, color=ORANGE, lw=1.5, zorder=1, label=label if n == lengths[0] else None
        )


def mark_no_errors(axes: Axes, x: np.ndarray, label: str = "no errors seen") -> None:
    """Along the bottom edge. At their upper limits they would trace the frames, not the BLER."""
    if len(x):
        edge = axes.get_xaxis_transform()
        style: dict[str, Any] = {"color": "grey", "mfc": "none", "ms": 5, "label": label}
        axes.plot(x, np.full(len(x), 0.02), "v", transform=edge, **style)


def error_rates(result: Measurement) -> Figure:
    figure, axes = plot(N_LABEL, "block error rate ε")
    n, epsilon = column(result, "n"), column(result, "epsilon")
    low, high = column(result, "epsilon_low"), column(result, "epsilon_high")
    seen, size = epsilon > 0, 5 if len(n) <= _MANY else 2
    counted = result.table[0].frames is not None
    if seen.any():
        if counted:
            label = f"{100 * result.confidence:.10g}% interval"
            axes.vlines(n[seen], low[seen], high[seen], color=SKY, lw=size / 3, label=label)
        for own, style in table_groups(result, "ε"):
            axes.plot(n[seen & own], epsilon[seen & own], ms=size, **style)
        axes.set_yscale("log")
        top = min(1.3, 3 * np.nanmax([*epsilon, *high[seen]]))
        axes.set_ylim(epsilon[seen].min() / 10, top)  # Limits from a few frames reach far lower.
    else:
        axes.set_ylim(-0.02, 1)
    mark_no_errors(axes, n[~seen], "no errors seen" if counted else "ε = 0")
    mark_recommended(axes, result)
    if (curve := formula_curve(result, n)) is not None and seen.any():
        axes.plot(*curve, **FORMULA)
    blocklength_axis(axes, n)
    return finish(figure)


def ages(result: Result, best: Recommendation) -> Figure:
    goal = goal_of(result)
    assert best.best_constant.age is not None
    label, scale = value_axis(goal, best.age)
    figure, axes = plot(N_LABEL, label)
    n, constant = column(result, "n"), scale * goal.entry_ages(result)
    reach = 2.0 if len(n) <= _MANY else 1.1 if goal.time_field == "age" else 1.3
    shown = constant <= reach * scale * best.best_constant.age
    formula, bottom = result.normal_approximation, scale * best.age
    if formula is not None and (formula.age or np.inf) <= 2 * best.age:
        shown = constant <= max(constant[shown].max(), scale * (formula.age or 0) * 1.001)
    top, size = constant[shown].max(), 5 if len(n) <= _MANY else 2.5
    if result.table[0].frames is not None:
        low, high = (scale * goal.entry_ages(result, side)[shown] for side in SIDES[1:])
        limits = f"{goal.confidence_text} limits"
        axes.vlines(n[shown], low, np.minimum(high, 3 * top), color=SKY, lw=size / 3, label=limits)
    for own, style in table_groups(result):
        if (shown & own).any():
            axes.plot(n[shown & own], constant[shown & own], ms=size, **style)
    mark_recommended(axes, result)
    text = goal.age_text(Estimate.of(best, "age"), limits=False)
    axes.axhline(
        bottom, gid=ASIDE, color=ORANGE, lw=1.5, ls="--", label=f"recommended: {text}", zorder=1
    )
    if formula is not None and (curve := formula_curve(result, np.append(n[shown], formula.n))):
        promised = scale * goal.objective.ages(*curve)
        axes.plot(curve[0], promised, **FORMULA)
        bottom = min(bottom, promised.min())
        if (real := scale * (formula.age or np.inf)) <= top and formula.n not in best.schedule:
            # The mark stands at what the code gives there, and not at the formula's promise.
            label = f"the real code at the formula's n, {formula.n}"
            axes.plot(formula.n, real, "x", gid=ASIDE, color="black", ms=9, label=label)
    if not shown.all():
        axes.plot([], [], " ", label=f"{(~shown).sum()} more off the scale")
    margin = max(0.08 * (top - bottom), 0.004 * top)
    axes.set_ylim(bottom - margin, top + margin)
    axes.ticklabel_format(axis="y", useOffset=False)
    blocklength_axis(axes, n[shown])
    return finish(figure)


def matrix(lengths: tuple[int, ...], cells: tuple[tuple[str | None, ...], ...]) -> Figure:
    figure, axes = plot("other blocklength", "blocklength that beats it")
    names = sorted({name for row in cells for name in row if name})
    colours = [GREY, *(_THEOREMS.get(name, "white") for name in names)]
    index = {None: 0.0} | {name: float(i) for i, name in enumerate(names, 1)}
    grid = np.array([[index[name] for name in row] for row in cells])
    np.fill_diagonal(grid, np.nan)
    shades = ListedColormap(colours)
    axes.imshow(grid, shades, vmin=-0.5, vmax=len(names) + 0.5, aspect="auto", interpolation="none")
    ticks = range(0, len(lengths), 1 + (len(lengths) - 1) // 8)
    axes.set_xticks(ticks, [str(lengths[i]) for i in ticks])
    axes.set_yticks(ticks, [str(lengths[i]) for i in ticks])
    axes.grid(visible=False)
    if len(lengths) <= 8:
        for row, other in itertools.permutations(range(len(lengths)), 2):
            text = (cells[row][other] or "–").removeprefix("Theorem ")
            axes.text(other, row, text, ha="center", va="center", fontsize=9)
    labels = ["no theorem applies", *names]
    patches = [Patch(color=c, label=label) for c, label in zip(colours, labels, strict=True)]
    finish(figure, 4, handles=patches)
    return figure


def sawtooth(result: Result, best: Recommendation) -> Figure:
    unit, scale = time_unit(best.peak_age or best.schedule[0], result.bit_rate)
    figure, axes = plot(f"time ({unit})", f"age ({unit})")
    epsilon = {result.table[row].n: result.table[row].epsilon for row in scheduled_rows(result)}
    blocks = np.resize(best.schedule, np.clip(3 * len(best.schedule), 40, 400))
    lost = np.random.default_rng(1).random(len(blocks)) < [epsilon[n] for n in blocks]
    goal = goal_of(result)
    blocks, delay = scale * goal.metric.duration(blocks), scale * result.delay
    ends, peaks, after = np.cumsum(blocks), np.zeros(len(blocks)), np.zeros(len(blocks))
    age = blocks[-1]
    for index, n in enumerate(blocks):
        peaks[index] = age + n
        age = after[index] = age + n if lost[index] else n
    curve = np.append(blocks[-1], np.column_stack([peaks, after])) + delay
    axes.plot(np.append(0, np.repeat(ends, 2)), curve, color=BLUE, lw=1.2, label="age")
    axes.plot(ends[lost], peaks[lost] + delay, "x", color=VERMILION, ms=5, label="update lost")
    if goal.time_field == "age":
        axes.axhline(scale * best.age, color="black", lw=1, ls="--", label="long-run average")
    for label, mark in goal.marks.items():
        axes.axhline(scale * mark, gid=MARK, color="grey", ls="-.", label=label)
    axes.set_ylim(bottom=0)
    return finish(figure)
