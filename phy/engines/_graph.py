"""The Tanner graph of a code, as the engines need it."""

import csv
import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phy._code import LIFTING_SETS, Code
from phy._decoder import UpdateOrder
from phy._link import Link
from phy._sionna_data import sionna_file

Indices = NDArray[np.int64]
CORE_ROWS = 4  # The other rows of a base graph each add one parity bit of degree 1.


@functools.cache
def _base_graph(number: int) -> Indices:
    """Rows of (check row, column, eight shifts)."""
    text = sionna_file(f"phy/fec/ldpc/codes/5G_bg{number}.csv")
    entries: list[list[int]] = []
    for row, *rest in csv.reader(text.splitlines()[2:], delimiter=";"):
        entries.append([int(row) if row else entries[-1][0], *map(int, rest)])
    return np.array(entries)


@functools.lru_cache(maxsize=4)
def lifted_edges(base_graph: int, z: int) -> tuple[Indices, Indices]:
    """The ones of the whole parity-check matrix (clause 5.3.2): (checks, bits), by check."""
    base = _base_graph(base_graph)
    offsets = np.arange(z)
    checks = (base[:, [0]] * z + offsets).ravel()
    bits = (base[:, [1]] * z + (offsets + base[:, [2 + LIFTING_SETS[z]]]) % z).ravel()
    order = np.argsort(checks, kind="stable")
    return checks[order], bits[order]


def row_order(base_graph: int) -> Indices:
    """The base graph's rows in the order that the fixed-point decoder takes them.

    Rows with fewer of the two unsent columns come first, as they have something to say at once,
    and among those the shorter ones. That saves about a tenth of the iterations.
    """
    rows, columns = _base_graph(base_graph)[:, :2].T
    return np.lexsort((np.bincount(rows), np.bincount(rows, columns < 2)))


def base_edges(code: Code) -> tuple[Indices, Indices, Indices]:
    """The rows, columns and shifts of the base graph's entries that the decoder needs.

    Those are the entries of rows with a sent parity bit, less fillers and leaves. Check j of a row
    meets bit (j + shift) mod Z of a column. Columns are numbered without those of fillers alone.
    """
    base, z = _base_graph(code.base_graph), code.lifting_size
    payload, used = (code.k + code.filler_bits) // z, -(-code.k // z)
    rows, columns = base[:, 0], base[:, 1]
    kept = (rows * z < check_count(code)) & (columns < payload + CORE_ROWS)
    kept &= (columns < used) | (columns >= payload)
    columns = np.where(columns >= payload, columns - payload + used, columns)
    return rows[kept], columns[kept], base[kept, 2 + LIFTING_SETS[z]] % z


def check_count(code: Code) -> int:
    """The core checks, and one for each further parity bit that is sent."""
    z = code.lifting_size
    return max(CORE_ROWS * z, 2 * z + min(code.n, code.buffer_bits) - code.k)


def sent_bits(code: Code) -> Indices:
    """Which bit each channel use carries (clause 5.4.2.1), numbered without the fillers."""
    return 2 * code.lifting_size + np.arange(code.n) % code.buffer_bits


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
    z = code.lifting_size
    core_checks = CORE_ROWS * z
    variables = code.k + core_checks
    leaves = check_count(code) - core_checks
    checks, bits = lifted_edges(code.base_graph, z)
    end = np.searchsorted(checks, core_checks + leaves)
    checks, bits = checks[:end], bits[:end]
    filler = (bits >= code.k) & (bits < code.k + code.filler_bits)
    bits = np.where(bits >= code.k, bits - code.filler_bits, bits)
    kept = ~filler & (bits < variables)
    checks, bits = checks[kept], bits[kept]
    return Graph(
        core_checks=core_checks,
        check_degrees=np.bincount(checks, minlength=core_checks + leaves),
        edge_variables=bits,
        variable_degrees=np.bincount(bits, minlength=variables),
    )


def decodable(link: Link) -> bool:
    """Whether the decoder finds every unsent information bit, if all sent bits arrive right."""
    code, graph = link.code, decoding_graph(link.code)
    unknown = ~np.isin(np.arange(len(graph.variable_degrees)), sent_bits(code))
    checks = np.repeat(np.arange(len(graph.check_degrees)), graph.check_degrees)
    # One layered iteration gets at least as far as one of flooding, and at most as one per row.
    rows = len(graph.check_degrees) // code.lifting_size + 1
    for _ in range(
        link.decoder.iterations * (rows if link.decoder.schedule is UpdateOrder.LAYERED else 1)
    ):
        open_edges = unknown[graph.edge_variables]
        solved = open_edges & (np.bincount(checks, open_edges)[checks] == 1)
        if not solved.any():
            break
        unknown[graph.edge_variables[solved]] = False
    return not unknown[: code.k].any()
