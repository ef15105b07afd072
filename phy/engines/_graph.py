"""The Tanner graph of a code, as the engines need it. Clauses are those of 3GPP TS 38.212."""

import csv
import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phy._code import LIFTING_SETS, Code
from phy._decoder import UpdateOrder
from phy._link import Link
from phy._sionna_data import sionna_table

Indices = NDArray[np.int64]
CORE_ROWS = 4  # The other rows of a base graph each add one parity bit of degree 1.
_PUNCTURED_COLUMNS = 2  # The bits of a base graph's first columns are never sent.


@functools.cache
def _base_graph(number: int) -> Indices:
    """Return a base graph's entries, each as its row, its column and the eight sets' shifts."""
    text = sionna_table(f"5G_bg{number}.csv")
    entries = []
    row = 0
    for row_cell, *other_cells in csv.reader(text.splitlines()[2:], delimiter=";"):
        if row_cell:  # Only a row's first entry names it.
            row = int(row_cell)
        entries.append([row, *map(int, other_cells)])
    return np.array(entries)


def _base_entries(number: int, z: int) -> tuple[Indices, Indices, Indices]:
    """Return the rows, columns and shifts of a base graph's entries, at the lifting size z."""
    entries = _base_graph(number)
    return entries[:, 0], entries[:, 1], entries[:, 2 + LIFTING_SETS[z]] % z


@functools.lru_cache(maxsize=4)
def lifted_edges(base_graph: int, z: int) -> tuple[Indices, Indices]:
    """Return the checks and bits of the parity-check matrix's ones (clause 5.3.2), in order."""
    rows, columns, shifts = _base_entries(base_graph, z)
    offsets = np.arange(z)
    checks = (rows[:, None] * z + offsets).ravel()
    bits = (columns[:, None] * z + (offsets + shifts[:, None]) % z).ravel()
    order = np.argsort(checks, kind="stable")
    return checks[order], bits[order]


def row_order(base_graph: int) -> Indices:
    """Return the base graph's rows in the order that the fixed-point decoder takes them.

    Rows with fewer of the two unsent columns come first, as they have something to say at once,
    and among those the shorter ones. That saves about a tenth of the iterations.
    """
    rows, columns = _base_graph(base_graph)[:, :2].T
    degrees = np.bincount(rows)
    unsent_columns = np.bincount(rows, weights=columns < _PUNCTURED_COLUMNS)
    return np.lexsort((degrees, unsent_columns))


def base_edges(code: Code) -> tuple[Indices, Indices, Indices]:
    """Return the rows, columns and shifts of the base graph's entries that the decoder needs.

    Those are the entries of rows with a sent parity bit, less fillers and leaves. Check j of a row
    meets bit (j + shift) mod Z of a column. Columns are numbered without those of fillers alone.
    """
    z = code.lifting_size
    rows, columns, shifts = _base_entries(code.base_graph, z)
    payload_columns = math.ceil(code.k / z)
    first_parity_column = (code.k + code.filler_bits) // z

    is_parity = columns >= first_parity_column
    is_filler = (columns >= payload_columns) & ~is_parity
    is_leaf = columns >= first_parity_column + CORE_ROWS
    kept = (rows * z < check_count(code)) & ~is_filler & ~is_leaf
    columns = np.where(is_parity, columns - first_parity_column + payload_columns, columns)
    return rows[kept], columns[kept], shifts[kept]


def check_count(code: Code) -> int:
    """Return the number of checks: the core's, and one for each further parity bit that is sent."""
    z = code.lifting_size
    sent_parity_bits = _PUNCTURED_COLUMNS * z + min(code.n, code.buffer_bits) - code.k
    return max(CORE_ROWS * z, sent_parity_bits)


def sent_bits(code: Code) -> Indices:
    """Return which bit each coded bit is a copy of (clause 5.4.2.1), numbered without fillers."""
    return _PUNCTURED_COLUMNS * code.lifting_size + np.arange(code.n) % code.buffer_bits


@dataclass(frozen=True)
class Graph:
    """Checks and variables without what never sends a useful message.

    Fillers are known, and a check whose parity bit is not sent says nothing, so both are gone.
    Bits are numbered without fillers: k information bits, the core parity, then the leaves
    (parity bits of degree 1). A leaf always sends its channel value, so it has no edge: it
    belongs to its check, in order, from check `core_checks` on.
    """

    core_checks: int
    check_degrees: Indices
    edge_variables: Indices  # by check
    variable_degrees: Indices


def decoding_graph(code: Code) -> Graph:
    """Return the part of the code's Tanner graph on which messages are passed."""
    core_checks = CORE_ROWS * code.lifting_size
    variables = code.k + core_checks
    used_checks = check_count(code)
    checks, bits = lifted_edges(code.base_graph, code.lifting_size)
    used_edges = np.searchsorted(checks, used_checks)
    checks = checks[:used_edges]
    bits = bits[:used_edges]

    is_filler = (bits >= code.k) & (bits < code.k + code.filler_bits)
    bits = np.where(bits >= code.k, bits - code.filler_bits, bits)
    kept = ~is_filler & (bits < variables)
    edge_variables = bits[kept]
    return Graph(
        core_checks=core_checks,
        check_degrees=np.bincount(checks[kept], minlength=used_checks),
        edge_variables=edge_variables,
        variable_degrees=np.bincount(edge_variables, minlength=variables),
    )


def decodable(link: Link) -> bool:
    """Return whether the decoder finds every unsent information bit, if all sent bits are right.

    That is erasure decoding: in each round, a check with one unknown bit solves it.
    """
    code = link.code
    graph = decoding_graph(code)
    is_unknown = ~np.isin(np.arange(len(graph.variable_degrees)), sent_bits(code))
    edge_checks = np.repeat(np.arange(len(graph.check_degrees)), graph.check_degrees)
    rounds = link.decoder.iterations
    if link.decoder.schedule is UpdateOrder.LAYERED:
        # One layered iteration gets at least as far as one of flooding, and at most as one per row.
        rounds *= len(graph.check_degrees) // code.lifting_size + 1
    for _ in range(rounds):
        to_unknown = is_unknown[graph.edge_variables]  # by edge
        unknowns_by_check = np.bincount(edge_checks, weights=to_unknown)
        solving = to_unknown & (unknowns_by_check[edge_checks] == 1)
        if not solving.any():
            break
        is_unknown[graph.edge_variables[solving]] = False
    return not is_unknown[: code.k].any()
