"""Lays a code out for the fixed-point kernel: where each belief lives, and the order of checks.

A vector's bytes are `groups` equal groups. A group is one bit, or one check, of as many frames as
there are *slots*. The more groups, the fewer frames are decoded at once, so that a long code's
state still fits the processor's cache.

The Z bits of a column of the base graph are dealt out to its Z/groups vectors like cards, and so
are the Z checks of a row. For Z = 12 and four groups:

    0 3 6 9     1 4 7 10     2 5 8 11

Whatever the column's cyclic shift, a vector of checks then meets one whole vector of bits, whose
groups are *rotated*. With a shift of 4, the checks 0 3 6 9 meet the bits 4 7 10 1. A vector of
beliefs is stored as its last checks needed it, so each edge costs one rotation.

The checks of a row share no bit, so no outcome depends on the number of groups. Where a vector has
fillers, they vote "certain". A check that is not sent has a leaf of 0, and so says nothing.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phy._code import Code
from phy.arrays import Integers, Mask
from phy.engines._graph import CORE_ROWS, base_edges, check_count, row_order
from phy.engines._llr import MOST_BELIEF, Llrs
from phy.engines._vector import aligned
from phy.engines.fixed._bytes import MOST_GROUPS, QUAD, WIDTH

Offsets = NDArray[np.uint32]

# A row waits for the beliefs of the one before. With fewer vectors than this, the processor idles.
_FEWEST_VECTORS = 8


class Layout(NamedTuple):
    """A code's checks, in the order of decoding. Offsets count bytes."""

    slots: int  # frames that are decoded at once
    vectors: int  # of beliefs. One more follows them, which stands in for a core check's leaf.
    information: int  # The first so many vectors hold the information bits.
    runs: Integers  # rows of (degree, how many vectors of checks in a row have it)
    # Pairs of numbers. A vector of checks has one: the offsets of its leaf and of its lowest votes.
    # Then each of its edges has one: the offset of its beliefs, and the quads to rotate them by.
    places: Offsets
    lowest_votes: Llrs  # vectors for a check's first edge, which make a filler vote "certain"
    slot_of_lane: Llrs
    group_of_quad: Llrs  # as 32-bit numbers
    # The bit in each group of each vector between two iterations, numbered without fillers. Where
    # there is a filler or an unsent leaf, it is the number of bits.
    bits: Offsets


class _Edges(NamedTuple):
    """The edges between vectors of checks and vectors of bits."""

    check: Integers  # row · (vectors in a row) + the vector's number in its row
    vector: Integers  # of beliefs, numbered likewise by column
    rotation: Integers  # Check group g meets bit group g + rotation.
    real_groups: Integers  # So many of the vector's groups come before its fillers.

    def take(self, which: Integers | Mask) -> "_Edges":
        return _Edges(*(field[which] for field in self))


def groups_for(code: Code) -> int:
    """Return the most groups that divide the lifting size, and leave a row enough vectors."""
    groups = math.gcd(code.lifting_size, MOST_GROUPS)
    while groups > 1 and code.lifting_size // groups < _FEWEST_VECTORS:
        groups //= 2
    return groups


def _payload_columns(code: Code) -> int:
    return math.ceil(code.k / code.lifting_size)


def _first_bits(code: Code, groups: int, vectors: Integers) -> Integers:
    """Return the lowest bit of each vector, counting the fillers in the payload's last column."""
    column, number = np.divmod(vectors, code.lifting_size // groups)
    return np.asarray(column * code.lifting_size + number)


def _edges(code: Code, groups: int) -> _Edges:
    """Return the edges in the order of decoding, without those that have nothing to say.

    The rows go by `row_order`. Within a row the checks go by degree, which gives the kernel long
    runs of equal checks. A check has at most one edge with fillers, which comes first.
    """
    z = code.lifting_size
    per_row = z // groups
    rows, columns, shifts = (field[:, None] for field in base_edges(code))
    numbers = np.arange(per_row)
    rotation, met = np.divmod((numbers + shifts) % z, per_row)
    vector = (columns * per_row + met).ravel()

    first_bits = _first_bits(code, groups, vector)
    before_fillers = np.clip(np.ceil((code.k - first_bits) / per_row), 0, groups).astype(np.int64)
    real_groups = np.where(vector < _payload_columns(code) * per_row, before_fillers, groups)
    edges = _Edges((rows * per_row + numbers).ravel(), vector, rotation.ravel(), real_groups)
    is_sent = (rows * z + numbers).ravel() < check_count(code)
    edges = edges.take(is_sent & (real_groups > 0))

    rank_of_row = row_order(code.base_graph).argsort()
    degrees = np.bincount(edges.check)[edges.check]
    ranks = rank_of_row[edges.check // per_row]
    return edges.take(np.lexsort((edges.real_groups, edges.check, degrees, ranks)))


def _stored_rotations(edges: _Edges, vectors: int) -> tuple[Integers, Integers]:
    """Return the rotation in which each edge finds its vector, and that of each vector at rest."""
    by_vector = edges.vector.argsort(kind="stable")
    vector = edges.vector[by_vector]
    rotation = edges.rotation[by_vector]
    is_first = np.diff(vector, prepend=-1) != 0
    is_last = np.roll(is_first, -1)

    at_rest = np.zeros(vectors, np.int64)
    at_rest[vector[is_last]] = rotation[is_last]
    found = np.empty_like(rotation)
    found[by_vector] = np.where(is_first, at_rest[vector], np.roll(rotation, 1))
    return found, at_rest


def _lowest_votes(edges: _Edges, groups: int) -> tuple[Llrs, Integers]:
    """Return the distinct vectors of these edges' lowest votes, and the number of each edge's."""
    shape = (groups, groups + 1)
    # Without fillers, the lowest votes are the same in any rotation.
    rotations = np.where(edges.real_groups < groups, edges.rotation, 0)
    keys = np.ravel_multi_index((rotations, edges.real_groups), shape)
    distinct, numbers = np.unique(keys, return_inverse=True)
    rotation, real_groups = np.unravel_index(distinct[:, None], shape)

    group_of_lane = np.arange(WIDTH) // (WIDTH // groups)
    is_real = (group_of_lane + rotation) % groups < real_groups
    lowest_votes = aligned(is_real.size, np.int8)
    lowest_votes[:] = np.where(is_real, -MOST_BELIEF, MOST_BELIEF).ravel()
    return lowest_votes, numbers


def _bits_at_rest(code: Code, groups: int, rotations: Integers) -> Integers:
    """Return `Layout.bits`, given each vector's rotation."""
    per_row = code.lifting_size // groups
    first_bits = _first_bits(code, groups, np.arange(len(rotations)))
    bits = first_bits[:, None] + per_row * ((np.arange(groups) + rotations[:, None]) % groups)
    fillers = -code.k % code.lifting_size
    count = code.k + check_count(code)
    parity = np.where(bits < code.k + fillers, count, np.minimum(bits - fillers, count))
    return np.where(bits < code.k, bits, parity).ravel()


# A table's curves take turns, each with its own code. The more groups, the smaller a layout is: all
# that are kept take some tens of megabytes at most.
@functools.lru_cache(maxsize=16 * MOST_GROUPS)
def lay_out(code: Code, groups: int) -> Layout:
    """Return the layout with so many groups: a power of two that divides the lifting size."""
    per_row = code.lifting_size // groups
    edges = _edges(code, groups)
    first_edges = np.flatnonzero(np.diff(edges.check, prepend=-1))
    checks = edges.check[first_edges]
    degrees = np.diff(first_edges, append=len(edges.check))
    run_starts = np.flatnonzero(np.diff(degrees, prepend=-1))

    # Each row adds a column of parity bits. Past the core, that is the row's leaf.
    payload_vectors = _payload_columns(code) * per_row
    vectors = payload_vectors + int(checks.max()) + 1
    leaves = np.where(checks < CORE_ROWS * per_row, vectors, payload_vectors + checks)
    found, at_rest = _stored_rotations(edges, vectors)
    lowest_votes, numbers = _lowest_votes(edges.take(first_edges), groups)
    slots = WIDTH // groups
    turns = (edges.rotation - found) % groups
    of_checks = np.column_stack([leaves, numbers]) * WIDTH
    of_edges = np.column_stack([edges.vector * WIDTH, turns * slots // QUAD])
    places = np.insert(of_edges, first_edges, of_checks, axis=0).ravel()

    return Layout(
        slots=slots,
        vectors=vectors,
        information=int(edges.vector[edges.vector < payload_vectors].max()) + 1,
        runs=np.column_stack([degrees[run_starts], np.diff(run_starts, append=len(degrees))]),
        places=places.astype(np.uint32),
        lowest_votes=lowest_votes,
        slot_of_lane=(np.arange(WIDTH) % slots).astype(np.int8),
        group_of_quad=(np.arange(0, WIDTH, QUAD) // slots).astype(np.int32).view(np.int8),
        bits=_bits_at_rest(code, groups, at_rest).astype(np.uint32),
    )
