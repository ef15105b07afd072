"""Lays a code out for the kernel.

Each entry, column and leaf of the base graph has a *block*: its Z values for F frames, frame
fastest. A cyclic shift is then an offset, and a vector holds LANES/F nodes of F frames. Few frames
keep the state in the processor's cache; LANES of them need fewer instructions.
A block ends with a copy of its first vector, so that a load may run past its end.

The vectors of a row or a column are the kernel's checks and variables. The arithmetic in each lane
does not depend on F: a filler votes "certain", and a check that is not sent says nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phy._code import Code
from phy._decoder import UpdateOrder
from phy.engines._graph import CORE_ROWS, Indices, base_edges, check_count
from phy.engines._jit import LANES

Offsets = NDArray[np.uint32]  # of floats
Runs = NDArray[np.int64]  # rows of (degree, how many nodes in a row have it)
_CACHED_BYTES = 1_000_000  # Up to here a state of LANES frames is the fastest.


class Layout(NamedTuple):
    frames: int  # F
    width: int  # Z·F
    stride: int  # from block to block
    columns: int  # blocks of beliefs; the channel has the leaves' after them, and one for the core
    leaves: int
    entries: int  # blocks of messages
    check_runs: Runs
    check_leaves: Offsets  # into channel
    check_beliefs: Offsets  # by edge
    check_messages: Offsets  # With F = LANES they simply follow one another.
    variable_runs: Runs
    variables: Offsets  # into beliefs and channel, by degree
    variable_edges: Offsets  # into messages
    bits: Offsets  # into channel: the first frame's place for each bit, numbered without fillers


def _stride(z: int, frames: int) -> int:
    return z * frames + -z * frames % LANES + LANES * (frames < LANES)


def frames_at_once(code: Code, order: UpdateOrder) -> int:
    """The F that should be fastest."""
    size = 4 * LANES * code.lifting_size * 1.6 * len(base_edges(code)[0])
    # A layered pass writes beliefs in place, so it needs whole vectors.
    return LANES if size <= _CACHED_BYTES or order is UpdateOrder.LAYERED else 1


def _runs(degrees: Indices) -> Runs:
    starts = np.flatnonzero(np.diff(degrees, prepend=-1))
    return np.column_stack([degrees[starts], np.diff(starts, append=len(degrees))])


def lay_out(code: Code, frames: int, order: UpdateOrder) -> Layout:
    z, stride, span = code.lifting_size, _stride(code.lifting_size, frames), LANES // frames
    rows, columns, shifts = (each[:, None] for each in base_edges(code))
    starts = np.arange(0, z, span)  # of each vector, in nodes
    entries, payload = np.arange(len(rows))[:, None], -(-code.k // z)
    sent = np.minimum(z, check_count(code) - rows * z)  # checks of each entry's row
    real = np.where(columns == payload - 1, code.k - columns * z, z)  # bits that are no fillers

    def by_node(
        nodes: Indices, kept: NDArray[np.bool_], by_degree: bool, *values: Indices
    ) -> tuple[Indices, Indices, list[Indices]]:
        """The nodes in order, their degrees, and these values of their edges."""
        nodes = nodes[kept]
        degrees = np.bincount(nodes // LANES)[nodes // LANES]
        edges = np.argsort(nodes + (degrees << 32) * by_degree, kind="stable")
        first = edges[np.diff(nodes[edges], prepend=-1) != 0]
        return nodes[first], degrees[first], [each[kept][edges] for each in values]

    met, checks = (starts + shifts) % z, rows * stride + starts * frames
    kept = (starts < sent) & ((met < real) | (met + span > z))
    checks, check_degrees, (beliefs, written) = by_node(
        checks,
        kept,
        order is UpdateOrder.FLOODING,
        columns * stride + met * frames,
        entries * stride + starts * frames,
    )
    count, leaves = payload + CORE_ROWS, int(rows.max()) + 1 - CORE_ROWS
    core = checks < CORE_ROWS * stride

    met, variables = (starts - shifts) % z, columns * stride + starts * frames
    kept = (starts < real) & ((met < sent) | (met + span > z))
    variables, degrees, (messages,) = by_node(
        variables, kept, True, entries * stride + met * frames
    )
    if frames == LANES:
        places = np.empty(len(rows) * z, np.int64)
        places[written // LANES] = LANES * np.arange(len(written))
        written, messages = places[written // LANES], places[messages // LANES]

    bits = np.arange(code.k + check_count(code))
    bits += (bits >= code.k) * (-code.k % z)
    return Layout(
        frames=frames,
        width=z * frames,
        stride=stride,
        columns=count,
        leaves=leaves,
        entries=len(rows),
        check_runs=_runs(check_degrees),
        check_leaves=np.where(core, (count + leaves) * stride, checks + payload * stride).astype(
            np.uint32
        ),
        check_beliefs=beliefs.astype(np.uint32),
        check_messages=written.astype(np.uint32),
        variable_runs=_runs(degrees),
        variables=variables.astype(np.uint32),
        variable_edges=messages.astype(np.uint32),
        bits=(bits // z * stride + bits % z * frames).astype(np.uint32),
    )
