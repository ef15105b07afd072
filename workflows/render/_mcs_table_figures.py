"""The figures of BLER tables: curves by MCS or by size, and thresholds against the size."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workflows.render._canvas import (
    BLER_LABEL,
    MODULATION_STYLES,
    SERIES_STYLES,
    finish_figure,
    plain_ticks,
    start_figure,
)
from workflows.render._mcs_table_views import (
    by_table,
    evenly_chosen,
    shared_sizes,
    sizes_of,
    spread_sizes,
)
from workflows.render._overlay import ASIDE, is_comparing
from workflows.results import McsCurve

_SNR_LABEL = "Es/N0 (dB)"
_LEGEND_COLUMNS = 5
# Of each table, so many sizes have a figure of all MCSs, and so many MCSs one by size.
_FIGURES_OF_A_KIND = 2
# A figure of one MCS has at most so many sizes.
_MAX_SIZES = 10
# Sizes are coloured along this part of a colour map, whose pale end would not show.
_COLOUR_RANGE = (0, 0.88)

Style = dict[str, Any]
_Chooser = Callable[[Sequence[int], int], list[int]]  # It returns at most so many of the values.
# A figure's kind, its caption, and the function that draws it.
Drawing = tuple[str, str, Callable[[], Figure]]


def _scheme(curve: McsCurve) -> tuple[int, int]:
    return curve.mcs_table, curve.mcs


def _modulation_styles(curves: Sequence[McsCurve]) -> list[Style]:
    """Return a style for each curve by its modulation, which the legend names once."""
    styles = []
    named = set()
    for curve in curves:
        colour, marker = MODULATION_STYLES[curve.modulation]
        label = curve.modulation.upper()
        if curve.modulation in named:
            label = f"_MCS {curve.mcs}"
        named.add(curve.modulation)
        styles.append({"color": colour, "marker": marker, "label": label})
    return styles


def _size_styles(curves: Sequence[McsCurve]) -> list[Style]:
    colours = mpl.colormaps["viridis"](np.linspace(*_COLOUR_RANGE, len(curves)))
    return [
        {"color": colour, "marker": "o", "label": f"k={curve.k}"}
        for curve, colour in zip(curves, colours, strict=True)
    ]


def _named_styles(curves: Sequence[McsCurve]) -> list[Style]:
    """Return a style for each curve, whose label says all that tells it from the others."""
    has_several_tables = len(by_table(curves)) > 1
    styles = []
    for index, curve in enumerate(curves):
        colour, marker = SERIES_STYLES[index % len(SERIES_STYLES)]
        table = f"table {curve.mcs_table}, " if has_several_tables else ""
        label = f"{table}MCS {curve.mcs}, k={curve.k}"
        styles.append({"color": colour, "marker": marker, "label": label})
    return styles


def _write_mcs(axes: Axes, curve: McsCurve, point: tuple[float, float], **place: Any) -> None:
    """Write a curve's MCS index beside it. Runs that are compared share one, in grey."""
    index = str(curve.mcs)
    colour, _ = MODULATION_STYLES[curve.modulation]
    look: Style = {"color": colour, "gid": ASIDE}
    if is_comparing():
        if any(text.get_text() == index and text.get_gid() != ASIDE for text in axes.texts):
            return
        look = {"color": "dimgrey"}
    axes.annotate(index, point, textcoords="offset points", fontsize="x-small", **look, **place)


def error_curves(curves: Sequence[McsCurve]) -> Figure:
    """Draw the BLER against the SNR, with its limits. Points with no errors are left out."""
    figure, axes = start_figure(_SNR_LABEL, BLER_LABEL)
    is_many = len(curves) > len(SERIES_STYLES)
    is_by_mcs = is_many and len(sizes_of(curves)) == len(by_table(curves)) == 1
    # Among other runs, all of these curves get one colour.
    has_indices = is_by_mcs or is_comparing()
    if is_by_mcs:
        styles = _modulation_styles(curves)
    elif is_many and len(set(map(_scheme, curves))) == 1:
        styles = _size_styles(curves)
    else:
        styles = _named_styles(curves)
    for index, (curve, style) in enumerate(zip(curves, styles, strict=True)):
        points = [point for point in curve.points if point.errors]
        snrs = [point.es_n0_db for point in points]
        axes.plot(snrs, [point.epsilon for point in points], ms=2, lw=1, **style)
        lows = [point.epsilon_low for point in points]
        highs = [point.epsilon_high for point in points]
        axes.vlines(snrs, lows, highs, color=style["color"], lw=0.8, alpha=0.5)
        if has_indices and points:
            middle = min(points, key=lambda point: abs(point.epsilon - 0.5))
            # Neighbours' numbers stand at two heights, so that close ones do not touch.
            offset = (0, 3 + 8 * (index % 2))
            _write_mcs(axes, curve, (middle.es_n0_db, 1), xytext=offset, ha="center")
    axes.set_yscale("log")
    axes.set_ylim(curves[0].thresholds[-1].bler / 5, 2.2 if has_indices else 1.3)
    return finish_figure(figure, _LEGEND_COLUMNS)


def thresholds(curves: Sequence[McsCurve], bler: float) -> Figure:
    """Draw the SNR for a BLER against the size, with a line for each MCS."""
    figure, axes = start_figure("code block size k (bits)", f"Es/N0 for a BLER of {bler:g} (dB)")
    by_scheme: dict[tuple[int, int], list[McsCurve]] = {}
    for curve in sorted(curves, key=lambda curve: (_scheme(curve), curve.k)):
        by_scheme.setdefault(_scheme(curve), []).append(curve)
    styles = _modulation_styles([of_mcs[0] for of_mcs in by_scheme.values()])
    for index, (of_mcs, style) in enumerate(zip(by_scheme.values(), styles, strict=True)):
        snrs = [_snr_for(curve, bler) for curve in of_mcs]
        axes.plot([curve.k for curve in of_mcs], snrs, ms=1.5, lw=1, **style)
        offset = (4 + 10 * (index % 2), 0)
        _write_mcs(axes, of_mcs[-1], (of_mcs[-1].k, snrs[-1]), xytext=offset, va="center")
    axes.set_xscale("log")
    plain_ticks(axes.xaxis)
    return finish_figure(figure, _LEGEND_COLUMNS)


def _snr_for(curve: McsCurve, bler: float) -> float:
    """Return a curve's threshold, or NaN, which leaves a gap in a line, if it has none."""
    (snr,) = (threshold.es_n0_db for threshold in curve.thresholds if threshold.bler == bler)
    return math.nan if snr is None else snr


def _inner_choice(values: Sequence[int], choose: _Chooser) -> list[int]:
    """Return the values that get a figure. They are typical ones, and not the two extremes."""
    if len(values) <= _FIGURES_OF_A_KIND + 1:
        return list(values)
    return choose(values, _FIGURES_OF_A_KIND + 2)[1:-1]


def _curve_drawings(table: int, curves: Sequence[McsCurve]) -> Iterator[Drawing]:
    if len(curves) <= len(SERIES_STYLES):
        yield "bler", f"Table {table}: BLER against SNR", partial(error_curves, curves)
        return
    sizes = shared_sizes(curves)
    indices = sorted({curve.mcs for curve in curves})
    for k in _inner_choice(sizes, spread_sizes) if len(indices) > 1 else ():
        of_size = [curve for curve in curves if curve.k == k]
        yield "bler", f"Table {table}, k={k}: BLER by MCS", partial(error_curves, of_size)
    for mcs in _inner_choice(indices, evenly_chosen) if len(sizes) > 1 else ():
        of_mcs = [curve for curve in curves if curve.mcs == mcs]
        shown = spread_sizes(sizes_of(of_mcs), _MAX_SIZES)
        of_mcs = [curve for curve in of_mcs if curve.k in shown]
        yield "bler", f"Table {table}, MCS {mcs}: BLER by size", partial(error_curves, of_mcs)


def drawings(curves: Sequence[McsCurve]) -> Iterator[Drawing]:
    """Yield a few figures for each MCS table, however many curves it has."""
    blers = [threshold.bler for threshold in curves[0].thresholds]
    for table, of_table in by_table(curves).items():
        yield from _curve_drawings(table, of_table)
        if len(sizes_of(of_table)) > 1:
            for bler in dict.fromkeys([blers[0], blers[-1]]):
                caption = f"Table {table}: the SNR for a BLER of {bler:g}, by MCS"
                yield "threshold", caption, partial(thresholds, of_table, bler)
