"""Prepares a link for the fixed-point kernel, and feeds it frames."""

import math

import numpy as np

from phy._decoder import CheckRule
from phy._link import Link
from phy.engines._engine import Outcomes
from phy.engines._keys import FrameNumbers, Seed
from phy.engines._llr import MOST_BELIEF, offset_of
from phy.engines._vector import aligned
from phy.engines.fixed._bytes import QUAD, WIDTH
from phy.engines.fixed._kernel import IDLE, Rules, State, feed
from phy.engines.fixed._layout import Layout, groups_for, lay_out
from phy.engines.fixed._receive import receiver_of

# Frames are drawn about this many bits at a time: enough that Python's share is small, and that
# threads seldom wait for each other to take their turn in it.
_BATCH_BITS = 2**20


def _state_at_rest(layout: Layout) -> State:
    """Return the kernel's state with no frame in any slot."""
    edges = int(layout.runs.prod(axis=1).sum())
    beliefs = aligned((layout.vectors + 1) * WIDTH, np.int8)
    beliefs[-WIDTH:] = MOST_BELIEF  # the stand-in for a core check's leaf
    return State(
        beliefs=beliefs,
        messages=aligned(edges * WIDTH, np.int8),
        begun=aligned(WIDTH, np.int8),
        weakest=aligned(WIDTH, np.int8),
        frame=np.full(layout.slots, IDLE, np.int64),
        iteration=np.zeros(layout.slots, np.int64),
        idle=np.zeros(layout.slots + 1, np.int64),
    )


def decode(link: Link, frames: FrameNumbers, seed: Seed) -> Outcomes:
    """Return which of the frames end with an information bit that is wrong or undecided."""
    code = link.code
    layout = lay_out(code, groups_for(code))
    held = MOST_BELIEF if link.decoder.rule is CheckRule.FIXED_POINT_HOLD else None
    rules = Rules(link.decoder.iterations, offset_of(code), held)
    state = _state_at_rest(layout)
    receive = receiver_of(link, seed, layout.bits)

    batch = QUAD * math.ceil(_BATCH_BITS / link.coded_bits / QUAD)
    rows = math.ceil(min(batch, len(frames)) / QUAD)
    arrivals = np.empty((rows, QUAD * len(layout.bits) + WIDTH), np.int8)
    failed = np.empty(len(frames), np.bool_)
    for first in range(0, len(frames), batch):
        stop = min(first + batch, len(frames))
        receive(frames[first:stop], arrivals)
        feed(layout, rules, state, arrivals, first, stop, failed)
    return failed
