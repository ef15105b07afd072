"""BLER tables as C++ for the EESM error model of 5G-LENA, the NR module of ns-3.

That model interpolates nothing. It takes the curve of the largest size that is not above the
block's, and of that curve the last point that is not above the SINR. Below the first point all
blocks fail, and above the last none does. So each curve here is a staircase, and its size is the
one that the model asks for: that of the block with its filler bits.

The lookups are those of model/nr-eesm-error-model.cc in 5G-LENA 4.1.1.
"""

import bisect
import functools
import itertools
import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from phy.nr import LIFTING_SETS, MCS_TABLES, Mcs, base_graph, crc_bits
from workflows.render._ownership import starting_with
from workflows.render._waterfalls import TAIL_SHARE, McsWaterfalls, Waterfall, waterfalls_by_mcs
from workflows.results import McsTables, counted

LENA_FILE = "5g-lena.inc"
_HEADING = "// BLER tables for 5G-LENA, written by ldpc-aoi."
is_lena_file = starting_with(_HEADING)

_LENA_TABLES = (1, 2)  # 5G-LENA has no MCS table 3.
_TABLE_MACRO = "LDPC_AOI_MCS_TABLE"
_STEPS_NAME = "LdpcAoiBlers"

_LIFTING_SIZES = sorted(LIFTING_SETS)
# By base graph: its columns of information bits, and its longest code block in bits.
_COLUMNS = {1: 22, 2: 10}
_LONGEST_BLOCK = {1: 8448, 2: 3840}
# The model counts a CRC of so many bits for a transport block of any size.
_LENA_CRC = 24

# A staircase steps down where the waterfall crosses these BLERs. They include 0.1 and 0.01, so a
# link adaptation that aims at one of those finds the waterfall's own SINR.
_UPPER_EDGES = (0.99, 0.95, 0.85, 0.7, 0.55, 0.4, 0.3, 0.21, 0.145)
_EDGES_PER_DECADE = 5  # from 0.1 down to the target
_EDGES_PER_TAIL_DECADE = 2  # below it
# A size is left out if the one before it, which the model then takes, is within so many dB.
_SAME_DB = 0.03
# No simulation has an SINR above this. A curve that levels off keeps its BLER up to here.
_HIGHEST_SINR_DB = 999
_SINR_DECIMALS = 3
_ALWAYS_FAILS = f"{{0, {{{{{_HIGHEST_SINR_DB}}}, {{1}}}}}}"


def _padded_size(payload: int, graph: int) -> int:
    """Return the bits, with fillers, that the model gives a payload of one code block."""
    bits = payload + _LENA_CRC
    columns = _COLUMNS[graph]
    if graph == 2:
        columns = (6, 8, 9, 10)[bisect.bisect_right((192, 560, 640), bits)]
    # Unlike the standard, the model passes over a lifting size that fits exactly.
    larger = bisect.bisect_right(_LIFTING_SIZES, bits / columns)
    return _COLUMNS[graph] * _LIFTING_SIZES[min(larger, len(_LIFTING_SIZES) - 1)]


@functools.cache
def _blocks_by_lookup(rate: float) -> dict[int, dict[int, list[int]]]:
    """Return the sizes k of the code blocks that the model looks up under a base graph and a size.

    It chooses the base graph a second time for the lookup, by the padded size. So some blocks of
    graph 2 are looked up under graph 1. The code blocks of longer payloads have the same sizes.
    """
    blocks: dict[int, dict[int, list[int]]] = {1: {}, 2: {}}
    for payload in itertools.count(8, 8):
        graph = base_graph(payload, rate)
        if payload + _LENA_CRC > _LONGEST_BLOCK[1]:
            break
        if payload + _LENA_CRC <= _LONGEST_BLOCK[graph]:
            padded = _padded_size(payload, graph)
            by_size = blocks[base_graph(padded, rate)]
            by_size.setdefault(padded, []).append(payload + crc_bits(payload))
    return blocks


def _edges(target_bler: float) -> list[float]:
    """Return the falling BLERs at which a staircase steps down."""
    edges = [*_UPPER_EDGES, 0.1]
    while True:
        is_in_tail = edges[-1] < target_bler * 1.01  # The 1% allows for rounding.
        per_decade = _EDGES_PER_TAIL_DECADE if is_in_tail else _EDGES_PER_DECADE
        edge = edges[-1] * 10 ** (-1 / per_decade)
        if edge < target_bler * TAIL_SHARE * 0.99:
            return edges
        edges.append(edge)


def _step_blers(edges: Sequence[float]) -> list[float]:
    """Return the BLER from each edge on: the geometric mean with the next edge, and at last 0."""
    return [math.sqrt(upper * lower) for upper, lower in itertools.pairwise(edges)] + [0.0]


def _mean_waterfall(measured: McsWaterfalls, sizes: Sequence[int]) -> Waterfall:
    """Return the waterfall that has the mean SNRs of blocks of these sizes."""
    waterfalls = [measured.at(k) for k in sizes]
    return Waterfall(waterfalls[0].levels, np.mean([one.snr_db for one in waterfalls], axis=0))


def _are_alike(one: Waterfall, other: Waterfall, target_bler: float) -> bool:
    """Return whether one waterfall can stand for the other, from its middle down to the target."""
    return all(
        math.isclose(one.snr_for(bler), other.snr_for(bler), rel_tol=0, abs_tol=_SAME_DB)
        for bler in (0.5, 0.1, target_bler)
    )


def _listed(values: Sequence[float], spec: str) -> str:
    return "{" + ",".join(format(value, spec) for value in values) + "}"


def _staircase(waterfall: Waterfall, edges: Sequence[float]) -> str:
    """Return the initialiser of a curve: its rising SINRs in dB, and the BLER from each on."""
    sinrs: list[float] = []
    for edge in edges:
        sinr = waterfall.snr_for(edge)
        if math.isinf(sinr):
            break
        least = sinrs[-1] + 10**-_SINR_DECIMALS if sinrs else -math.inf
        sinrs.append(round(max(sinr, least), _SINR_DECIMALS))
    if not waterfall.floor:
        return f"{{{_listed(sinrs, 'g')}, {_STEPS_NAME}}}"
    blers = _step_blers(edges)[: len(sinrs)]
    blers = [max(bler, waterfall.floor) for bler in [*blers, 0.0]]
    return f"{{{_listed([*sinrs, _HIGHEST_SINR_DB], 'g')}, {_listed(blers, '.3g')}}}"


def _curve_lines(
    measured: McsWaterfalls, blocks: Mapping[int, Sequence[int]], target_bler: float
) -> Iterator[str]:
    """Yield a line for each padded size whose curve differs from that of the size before it."""
    edges = _edges(target_bler)
    written = None
    for padded, sizes in sorted(blocks.items()):
        waterfall = _mean_waterfall(measured, sizes)
        if written is None or not _are_alike(waterfall, written, target_bler):
            yield f"   {{{padded}, {_staircase(waterfall, edges)}}},"
            written = waterfall


def _table_lines(
    number: int, by_mcs: Mapping[Mcs, McsWaterfalls], target_bler: float
) -> Iterator[str]:
    """Yield the definition of one MCS table's curves, by base graph, MCS and size."""
    yield f"static const NrEesmErrorModel::SimulatedBlerFromSINR BlerForSinr{number} = {{"
    for graph in (1, 2):
        yield f" {{ // base graph {graph}"
        for index, mcs in enumerate(MCS_TABLES[number]):
            blocks = _blocks_by_lookup(mcs.rate)[graph]
            if not blocks:
                yield f"  {{{_ALWAYS_FAILS}}}, // MCS {index} never uses this base graph."
            elif mcs not in by_mcs:
                yield f"  {{{_ALWAYS_FAILS}}}, // MCS {index} was NOT MEASURED: every block fails."
            else:
                yield f"  {{ // MCS {index}"
                yield from _curve_lines(by_mcs[mcs], blocks, target_bler)
                yield "  },"
        yield " },"
    yield "};"


def lena_tables(document: McsTables) -> list[int]:
    """Return the numbers of the measured MCS tables that 5G-LENA has."""
    measured = {curve.mcs_table for curve in document.results}
    return [number for number in _LENA_TABLES if number in measured]


def _comment(document: McsTables) -> list[str]:
    """Return the lines that say what the file is, and how to use it."""
    decoder = document.simulation.decoder
    paragraphs = [
        "It follows the source of 5G-LENA 4.1.1, but it was not run in ns-3.",
        f"In model/nr-eesm-t1.cc, replace the definition of BlerForSinr1 by a line that defines "
        f"{_TABLE_MACRO} as 1 and a line that includes this file. For MCS table 2, do the same "
        "with 2 in nr-eesm-t2.cc. 5G-LENA has no MCS table 3.",
        f"The curves are for one code block on AWGN, decoded by {decoder.rule} with "
        f"{counted(decoder.iterations, 'iteration')}, and measured down to a BLER of "
        f"{document.target_bler:g}. They are smoothed, interpolated between the measured sizes, "
        "and extrapolated below that BLER. Beyond the measured sizes, the nearest stands in.",
        "Each line has a block's size with its filler bits, and the SINRs in dB from which the "
        f"BLERs of {_STEPS_NAME} hold.",
    ]
    lines = [_HEADING]
    for paragraph in paragraphs:
        lines += [
            "//",
            *textwrap.wrap(paragraph, 100, initial_indent="// ", subsequent_indent="// "),
        ]
    return lines


def lena_file(document: McsTables) -> bytes:
    """Return the C++ that defines 5G-LENA's curves, for the MCS table that a macro names."""
    by_mcs = waterfalls_by_mcs(document)
    steps = _listed(_step_blers(_edges(document.target_bler)), ".3g")
    lines = _comment(document)
    lines += ["", f"static const NrEesmErrorModel::DoubleVector {_STEPS_NAME} = {steps};", ""]
    for number in _LENA_TABLES:
        lines.append(f"#{'if' if number == _LENA_TABLES[0] else 'elif'} {_TABLE_MACRO} == {number}")
        if number in lena_tables(document):
            lines += _table_lines(number, by_mcs, document.target_bler)
        else:
            lines.append(f'#error "MCS table {number} was not measured. Use --mcs-table {number}."')
    lines += ["#else", f'#error "Define {_TABLE_MACRO} as 1 or 2 before this file."', "#endif", ""]
    return "\n".join(lines).encode()


def lena_lines(document: McsTables) -> list[str]:
    """Return the C++ that includes the file, or no lines if neither table 1 nor 2 was measured."""
    curves = [*document.results, *document.precoded]
    measured = {Mcs(curve.bits_per_symbol, curve.rate) for curve in curves}
    lines = []
    for number in lena_tables(document):
        lines += [
            f"// In model/nr-eesm-t{number}.cc, in place of the definition of BlerForSinr{number}:",
            f"#define {_TABLE_MACRO} {number}",
            f'#include "{LENA_FILE}"',
        ]
        if missing := sum(mcs not in measured for mcs in MCS_TABLES[number]):
            lines.append(f"// Every block fails with the {counted(missing, 'MCS')} not measured.")
    return lines
