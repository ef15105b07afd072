"""What is said of BLER tables by MCS and size. The answer is short for any number of curves."""

import functools
import math
from collections.abc import Iterator, Sequence

from workflows.render._columns import Rows
from workflows.render._mcs_table_views import (
    by_table,
    evenly_chosen,
    shared_sizes,
    sizes_of,
    spread_sizes,
)
from workflows.render._parts import Paragraph, Part, Section, Table
from workflows.render._words import decoder_text
from workflows.results import McsCurve, McsTables, Threshold, counted, skipped_texts

# Up to so many curves, the answer has a row for each. Beyond, it has so many MCSs of each table,
_MAX_LISTED_CURVES = 12
_MAX_MCS = 10
# at so many sizes.
_MAX_SIZES = 4
# The details have every MCS, at so many.
_MAX_DETAILED_SIZES = 12
_NO_THRESHOLD = "floor"
# Base graph 2 holds so many bits, and a modem takes it for any block up to this rate.
_SECOND_GRAPH_BITS = 3840
_LOW_RATE = 0.25


def _snr_text(threshold: Threshold) -> str:
    return _NO_THRESHOLD if threshold.es_n0_db is None else f"{threshold.es_n0_db:z.2f}"


def _width_text(width_db: float) -> str:
    """Return a half-width, rounded up to a hundredth of a dB."""
    hundredths = math.ceil(round(100 * width_db, 6))  # The inner rounding drops a float's error.
    return f"±{hundredths / 100:.2f}"


def _snr_with_limits(threshold: Threshold) -> str:
    width = threshold.half_width
    return _snr_text(threshold) + ("" if width is None else f" {_width_text(width)}")


def _scheme_cells(curve: McsCurve) -> list[str]:
    return [str(curve.mcs), curve.modulation.upper(), f"{curve.rate:.3f}"]


def _curve_rows(curves: Sequence[McsCurve]) -> Rows:
    """Return a row for each curve, with all its thresholds."""
    blers = [f"BLER {threshold.bler:g}" for threshold in curves[0].thresholds]
    rows = [["table", "MCS", "modulation", "rate", "k", "n", *blers]]
    for curve in curves:
        block = [str(curve.mcs_table), *_scheme_cells(curve), str(curve.k), str(curve.n)]
        rows.append([*block, *map(_snr_with_limits, curve.thresholds)])
    return rows


def _grid_rows(
    curves: Sequence[McsCurve], indices: Sequence[int], sizes: Sequence[int], blers: Sequence[float]
) -> Rows:
    """Return a row for each of these MCSs of one table, and a column for each size."""
    rows = [["MCS", "modulation", "rate", *(f"k={k}" for k in sizes)]]
    for mcs in indices:
        of_mcs = [curve for curve in curves if curve.mcs == mcs]
        cells = {
            curve.k: " / ".join(_snr_text(each) for each in curve.thresholds if each.bler in blers)
            for curve in of_mcs
        }
        rows.append([*_scheme_cells(of_mcs[0]), *(cells.get(k, "-") for k in sizes)])
    return rows


def _indices_of(curves: Sequence[McsCurve]) -> list[int]:
    return sorted({curve.mcs for curve in curves})


def _answer(document: McsTables) -> Iterator[Part]:
    if len(document.results) <= _MAX_LISTED_CURVES:
        caption = f"The Es/N0 in dB for each BLER, with {100 * document.confidence:g}% limits:"
        yield Table(_curve_rows(document.results), caption)
        return
    thresholds = document.results[0].thresholds
    blers = list(dict.fromkeys([thresholds[0].bler, thresholds[-1].bler]))
    for table, curves in by_table(document.results).items():
        indices = evenly_chosen(_indices_of(curves), _MAX_MCS)
        sizes = spread_sizes(shared_sizes(curves), _MAX_SIZES)
        levels = " / ".join(f"{bler:g}" for bler in blers)
        caption = f"Table {table}, the Es/N0 in dB for a BLER of {levels}:"
        yield Table(_grid_rows(curves, indices, sizes, blers), caption)
    yield Paragraph([_limits_text(document)])


def _limits_text(document: McsTables) -> str:
    """Return how closely the thresholds are known, and where those are that the answer omits."""
    thresholds = (threshold for curve in document.results for threshold in curve.thresholds)
    widths = sorted(threshold.half_width for threshold in thresholds if threshold.half_width)
    rest = "--verbose shows more, and --out writes every curve."
    if not widths:
        return rest
    return (
        f"Half of the {100 * document.confidence:g}% limits are within "
        f"{_width_text(widths[len(widths) // 2])} dB, and all within {_width_text(widths[-1])} dB. "
        f"{rest}"
    )


def _details(document: McsTables) -> Iterator[Part]:
    simulation = document.simulation
    text = f"{simulation.frames:,} frames, {simulation.engine} engine, seed {simulation.seed}."
    if document.precoded:
        text += (
            f" That includes {counted(len(document.precoded), 'curve')} for transform precoding."
        )
    yield Paragraph([text])
    if len(document.results) <= _MAX_LISTED_CURVES:
        return
    for table, curves in by_table(document.results).items():
        sizes = spread_sizes(shared_sizes(curves), _MAX_DETAILED_SIZES)
        for threshold in curves[0].thresholds:
            name = f"Table {table}, the Es/N0 in dB for a BLER of {threshold.bler:g}"
            rows = _grid_rows(curves, _indices_of(curves), sizes, [threshold.bler])
            yield Table(rows, f"{name}:", fold=name)


def _lacks_long_blocks(document: McsTables) -> bool:
    """Return whether there are both long blocks and low rates, which the defaults keep apart."""
    curves = document.results
    has_long_blocks = any(curve.k > _SECOND_GRAPH_BITS for curve in curves)
    return has_long_blocks and any(curve.rate <= _LOW_RATE for curve in curves)


def _notes(document: McsTables) -> Iterator[str]:
    yield (
        "Each curve is one code block of k bits, its CRC included, on AWGN with a known channel. "
        f"The decoder is {decoder_text(document.simulation.decoder)}."
    )
    if any(curve.k > _SECOND_GRAPH_BITS and curve.rate <= _LOW_RATE for curve in document.results):
        yield (
            f"At rates up to 1/4, a modem would split more than {_SECOND_GRAPH_BITS} bits into "
            "several blocks. Here they are one block, of base graph 1."
        )
    elif _lacks_long_blocks(document):
        yield (
            f"At rates up to 1/4 the sizes end at {_SECOND_GRAPH_BITS} bits, as a modem splits a "
            "longer block."
        )
    yield from skipped_texts(document.skipped, prefix="Skipped ")


def _heading(document: McsTables) -> str:
    curves = document.results
    tables = list(by_table(curves))
    sizes = sizes_of(curves)
    size_text = f"k={sizes[0]}" if len(sizes) == 1 else f"k={sizes[0]} to {sizes[-1]}"
    return (
        f"MCS {'table' if len(tables) == 1 else 'tables'} {', '.join(map(str, tables))}: "
        f"{counted(len(curves), 'curve')}, {size_text}, down to a BLER of {document.target_bler:g}"
    )


def mcs_table_section(document: McsTables) -> Section:
    """Return the only section of these tables."""
    return Section(
        _heading(document),
        answer=list(_answer(document)),
        notes=list(_notes(document)),
        details=functools.partial(_details, document),
        warnings=document.warnings,
    )
