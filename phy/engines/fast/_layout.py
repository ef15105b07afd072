"""Lays a code out for the kernel: where each value lives, and in which order nodes are updated.

The code (docs/theory.md, "The code") is a small *base graph*, lifted by a size Z. Each of its rows
stands for Z checks, each column for Z bits, and each *entry* for Z edges: check j of the row meets
bit (j + shift) mod Z of the column. Every row past the first four, the *core*, also has a *leaf*:
a column of parity bits that meet no other row. *Fillers* are known zeros that pad the payload.

Each entry, column and leaf has a *block*: its Z values for F frames, frame fastest. A cyclic shift
is then an offset, and a vector holds LANES/F nodes of F frames. Few frames keep the state in the
processor's cache; LANES of them need fewer instructions. Unless F = LANES, a block ends with a copy
of its first vector, so that a load may run past its end. For Z = 6, F = 1 and four lanes:

    0 1 2 3 4 5 0 1 2 3 . .     The vector at node 5 is 5 0 1 2.

The kernel's arrays are blocks, one after another:

    messages    the entries
    beliefs     the columns
    channel     the columns, the leaves, and a vector that stands in for a leaf in the core

The vectors of a row or a column are the kernel's checks and variables. The arithmetic in each lane
does not depend on F: a filler votes "certain", and a check that is not sent says nothing.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phy._code import Code
from phy._decoder import UpdateOrder
from phy.engines._graph import CORE_ROWS, Indices, base_edges, check_count
from phy.engines._jit import LANES

Offsets = NDArray[np.uint32]  # of floats
Runs = NDArray[np.int64]  # rows of (degree, how many nodes in a row have it)

# Up to here a state of LANES frames is the fastest: it fits a typical core's level 2 cache.
_CACHED_BYTES = 1_000_000
_FLOAT_BYTES = 4  # The kernel works in float32.
# A rough size of the whole state: a message per edge, and then beliefs, channel values and tallies.
_FLOATS_PER_EDGE = 1.6


class Layout(NamedTuple):
    """The sizes of the kernel's arrays, and the offsets that its two passes read in turn."""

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


class _Blocks(NamedTuple):
    """The shape that all blocks share."""

    z: int
    frames: int

    @property
    def stride(self) -> int:
        """The floats in a block: its values in whole vectors, and room for the copy."""
        width = self.z * self.frames
        padding = -width % LANES
        return width + padding + (LANES if self.frames < LANES else 0)

    @property
    def vector_nodes(self) -> int:
        return LANES // self.frames

    @property
    def vector_starts(self) -> Indices:
        """The first node of each vector."""
        return np.arange(0, self.z, self.vector_nodes)

    def offset(self, block: Indices, node: Indices) -> Indices:
        """Where a node's value for the first frame is."""
        return block * self.stride + node * self.frames

    def reaches(self, start: Indices, count: Indices) -> NDArray[np.bool_]:
        """Whether the vector from node `start` holds any of its block's first `count` nodes."""
        wraps_round = start + self.vector_nodes > self.z
        return (start < count) | wraps_round


class _Entries(NamedTuple):
    """The base graph's entries. Each field has the shape (entries, 1), to broadcast by vector."""

    number: Indices
    row: Indices
    column: Indices
    shift: Indices
    sent_checks: Indices  # of the row's Z; they come first
    real_bits: Indices  # of the column's Z; fillers follow them


class _Pass(NamedTuple):
    """Nodes in the order of their updates, and their edges in the same order, all as offsets."""

    nodes: Indices
    degrees: Indices  # by node
    beliefs: Indices  # by edge
    messages: Indices  # by edge


def frames_at_once(code: Code, order: UpdateOrder) -> int:
    """The F that should be fastest."""
    if order is UpdateOrder.LAYERED:  # It writes beliefs in place, so it needs whole vectors.
        return LANES
    entries = len(base_edges(code)[0])
    state_bytes = _FLOAT_BYTES * LANES * code.lifting_size * _FLOATS_PER_EDGE * entries
    return LANES if state_bytes <= _CACHED_BYTES else 1


def _payload_columns(code: Code) -> int:
    """The columns that hold an information bit. Only the last can have fillers too."""
    return -(-code.k // code.lifting_size)


def _entries_of(code: Code) -> _Entries:
    z = code.lifting_size
    row, column, shift = (each[:, None] for each in base_edges(code))
    return _Entries(
        number=np.arange(len(row))[:, None],
        row=row,
        column=column,
        shift=shift,
        sent_checks=np.minimum(z, check_count(code) - row * z),
        real_bits=np.where(column == _payload_columns(code) - 1, code.k - column * z, z),
    )


def _group_by_node(
    nodes: Indices, beliefs: Indices, messages: Indices, *, by_degree: bool
) -> _Pass:
    """Sort edges, each given by three offsets, by their node; if asked, first by its degree."""
    vectors = nodes // LANES
    degrees = np.bincount(vectors)[vectors]
    edges = np.lexsort((nodes, degrees) if by_degree else (nodes,))  # stable; the last key leads
    first_edges = edges[np.diff(nodes[edges], prepend=-1) != 0]
    return _Pass(nodes[first_edges], degrees[first_edges], beliefs[edges], messages[edges])


def _check_pass(entries: _Entries, blocks: _Blocks, order: UpdateOrder) -> _Pass:
    """Each vector of checks, with its edges. An entry's messages are stored by check."""
    check = blocks.vector_starts
    bit = (check + entries.shift) % blocks.z
    needed = (check < entries.sent_checks) & blocks.reaches(bit, entries.real_bits)
    return _group_by_node(
        nodes=blocks.offset(entries.row, check)[needed],
        beliefs=blocks.offset(entries.column, bit)[needed],
        messages=blocks.offset(entries.number, check)[needed],
        # Long runs of one degree are faster, but a layered pass must keep the order of the rows.
        by_degree=order is UpdateOrder.FLOODING,
    )


def _variable_pass(entries: _Entries, blocks: _Blocks) -> _Pass:
    """Each vector of bits, with its edges. A bit finds its message by undoing the shift."""
    bit = blocks.vector_starts
    check = (bit - entries.shift) % blocks.z
    needed = (bit < entries.real_bits) & blocks.reaches(check, entries.sent_checks)
    beliefs = blocks.offset(entries.column, bit)[needed]
    messages = blocks.offset(entries.number, check)[needed]
    return _group_by_node(nodes=beliefs, beliefs=beliefs, messages=messages, by_degree=True)


def _pack_messages(checks: _Pass, variables: _Pass, vectors: int) -> tuple[_Pass, _Pass]:
    """Move the messages into the order of the check pass, which then need not look them up.

    This needs F = LANES: otherwise a variable's load straddles two vectors of a block.
    """
    packed = LANES * np.arange(len(checks.messages))
    moved_to = np.empty(vectors, np.int64)
    moved_to[checks.messages // LANES] = packed
    return (
        checks._replace(messages=packed),
        variables._replace(messages=moved_to[variables.messages // LANES]),
    )


def _leaf_offsets(checks: Indices, stride: int, columns: int, leaves: int) -> Indices:
    """Where in the channel each check finds its leaf, or the core's stand-in for one."""
    past_core = checks - CORE_ROWS * stride
    return np.where(past_core < 0, (columns + leaves) * stride, columns * stride + past_core)


def _bit_offsets(code: Code, blocks: _Blocks) -> Indices:
    """Where in the channel each bit is. The parity bits start a new block, after the fillers."""
    bits = np.arange(code.k + check_count(code))
    fillers = -code.k % blocks.z
    bits[code.k :] += fillers
    return blocks.offset(bits // blocks.z, bits % blocks.z)


def _runs(degrees: Indices) -> Runs:
    starts = np.flatnonzero(np.diff(degrees, prepend=-1))
    return np.column_stack([degrees[starts], np.diff(starts, append=len(degrees))])


@functools.lru_cache(maxsize=4)  # Runs of lost blocks are decoded a few frames at a time.
def lay_out(code: Code, frames: int, order: UpdateOrder) -> Layout:
    """The layout for decoding this many frames at once, a number that divides LANES."""
    blocks, entries = _Blocks(code.lifting_size, frames), _entries_of(code)
    columns = _payload_columns(code) + CORE_ROWS  # Each core row adds a column of parity.
    leaves = int(entries.row.max()) + 1 - CORE_ROWS
    checks, variables = _check_pass(entries, blocks, order), _variable_pass(entries, blocks)
    if frames == LANES:
        checks, variables = _pack_messages(checks, variables, len(entries.number) * blocks.z)
    return Layout(
        frames=frames,
        width=blocks.z * frames,
        stride=blocks.stride,
        columns=columns,
        leaves=leaves,
        entries=len(entries.number),
        check_runs=_runs(checks.degrees),
        check_leaves=_leaf_offsets(checks.nodes, blocks.stride, columns, leaves).astype(np.uint32),
        check_beliefs=checks.beliefs.astype(np.uint32),
        check_messages=checks.messages.astype(np.uint32),
        variable_runs=_runs(variables.degrees),
        variables=variables.nodes.astype(np.uint32),
        variable_edges=variables.messages.astype(np.uint32),
        bits=_bit_offsets(code, blocks).astype(np.uint32),
    )
