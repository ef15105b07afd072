"""Prepares a link for the fixed-point kernel, and feeds it frames."""

import functools

import numpy as np

from phy._code import Code
from phy._decoder import CheckRule, Decoder
from phy._link import Link
from phy.engines._engine import Outcomes
from phy.engines._graph import decoding_graph, row_order
from phy.engines._keys import FrameNumbers, Seed
from phy.engines._llr import MOST_BELIEF, Llrs, offset_of
from phy.engines.fixed._bytes import WIDTH
from phy.engines.fixed._kernel import IDLE, Checks, Lanes, feed
from phy.engines.fixed._receive import Receiver
from phy.engines.frames import draw_frames

# Frames are drawn about this many bits at a time: enough that Python's share is small, and that
# threads seldom wait for each other to take their turn in it.
_BATCH_BITS = 2**20
_LINE = 64  # bytes; no vector then straddles two cache lines


def _aligned(size: int) -> Llrs:
    """Return so many zero bytes, which start on a cache line."""
    room = np.zeros(size + _LINE, np.int8)
    skip = -room.ctypes.data % _LINE
    return room[skip : skip + size]


@functools.lru_cache(maxsize=4)
def _checks(code: Code, decoder: Decoder) -> Checks:
    """Return the code's checks in the order in which the kernel updates them.

    The rows go by `row_order`. The checks of one row share no variable, so within it they may go
    by degree, which gives the kernel long runs of equal checks.
    """
    graph = decoding_graph(code)
    degrees = graph.check_degrees
    numbers = np.arange(len(degrees))
    rank_of_row = row_order(code.base_graph).argsort()
    order = np.lexsort((degrees, rank_of_row[numbers // code.lifting_size]))
    rank_of_check = order.argsort()

    # List each check's leaf and then its variables, check by check in that order.
    # A core check has no leaf. A bit that is certainly right, after all others, stands in for it.
    leaves = code.k + np.where(numbers < graph.core_checks, len(numbers), numbers)
    bits = np.append(leaves, graph.edge_variables)
    ranks = np.append(rank_of_check, np.repeat(rank_of_check, degrees))
    offsets = (bits[ranks.argsort(kind="stable")] * WIDTH).astype(np.uint32)

    # A run is a degree, and the number of consecutive checks that have it.
    ordered_degrees = degrees[order]
    run_starts = np.flatnonzero(np.diff(ordered_degrees, prepend=-1))
    runs = np.column_stack([ordered_degrees[run_starts], np.diff(run_starts, append=len(order))])
    hold = decoder.rule is CheckRule.FIXED_POINT_HOLD
    return Checks(code.k, decoder.iterations, offset_of(code), hold, runs, offsets)


def decode(link: Link, frames: FrameNumbers, seed: Seed) -> Outcomes:
    """Return which of the frames end with an information bit that is wrong or undecided."""
    checks = _checks(link.code, link.decoder)
    receiver = Receiver(link)
    lanes = Lanes(
        beliefs=_aligned((receiver.bits + 1) * WIDTH),
        messages=_aligned(int(checks.runs.prod(axis=1).sum()) * WIDTH),
        begun=_aligned(WIDTH),
        taken=_aligned(WIDTH),
        weakest=_aligned(WIDTH),
        frame=np.full(WIDTH, IDLE, np.int64),
        iteration=np.zeros(WIDTH, np.int64),
        idle=np.zeros(WIDTH + 1, np.int64),
    )
    lanes.beliefs[-WIDTH:] = MOST_BELIEF  # the stand-in for a core check's leaf
    failed = np.empty(len(frames), np.bool_)
    batch = max(1, _BATCH_BITS // link.coded_bits)
    for first in range(0, len(frames), batch):
        drawn = draw_frames(link, seed, frames[first : first + batch], signs=False)
        feed(checks, lanes, receiver.arrivals(drawn), first, failed)
    return failed
