"""Layered offset min-sum in 8 bits, on several frames at once. docs/decoders.md specifies it.

Each frame has a slot: a lane in each group of every vector (see `_layout`). When it ends, the next
one takes the slot while the others go on. LLRs are about a bit being *right*, as only the error
pattern is decoded.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from phy.arrays import Integers, Mask
from phy.engines._jit import kernel, step
from phy.engines._llr import MOST_BELIEF, MOST_MESSAGE, Llrs
from phy.engines.fixed._bytes import (
    QUAD,
    WIDTH,
    Bytes,
    difference,
    difference_where,
    excess,
    if_equal,
    keep_rolled,
    load,
    magnitude,
    maximum,
    minimum,
    picked,
    rotated,
    saturating_sum,
    scratch,
    sign_product,
    splat,
    spread,
    store,
    times_sign,
)
from phy.engines.fixed._layout import Layout

IDLE = -1
_KEEP = -1  # the choice of `picked` that leaves a lane as it is
# Checks of up to so many edges get code of their own, which keeps them in registers. Larger ones
# are quickest in plain loops.
_UNROLLED = 10


class Rules(NamedTuple):
    """The decoder, in the kernel's terms."""

    iterations: int
    offset: int
    # The size of a belief that votes in full, if any does. Numba compiles a kernel for each case.
    held: int | None


class State(NamedTuple):
    """The frames that are being decoded."""

    beliefs: Llrs  # by vector, then by lane. A leaf keeps its channel value.
    messages: Llrs  # by edge, then by lane
    begun: Llrs  # by lane: 0 for a new frame, whose messages are void, and else -1
    weakest: Llrs  # by slot: the lowest belief of an information bit. It has room for a vector.
    frame: Integers  # by slot
    iteration: Integers  # by slot
    idle: Integers  # room for a list of the slots that have no frame, and one more


@step
def _pair(layout: Layout, number: int) -> tuple[int, int]:
    """Return one of the pairs of `layout.places`."""
    return layout.places[np.uintp(2 * number)], layout.places[np.uintp(2 * number + 1)]


@step
def _gain(size: Bytes, offset: Bytes, sign: Bytes) -> Bytes:
    return times_sign(excess(size, offset), sign)


@step
def _unless_held(old: Bytes, belief: Bytes, held: int | None) -> Bytes:
    """Return the old message, or 0 where the belief votes in full."""
    if held is None:
        return old
    return if_equal(magnitude(belief), splat(held), splat(0), old)


def _check_update(constant: int) -> Callable[..., None]:
    """For checks of this degree, or with 0 of any: LLVM unrolls only constant loops."""

    @step
    def update(
        layout: Layout, rules: Rules, state: State, degree: int, count: int, at: int, edge: int
    ) -> None:
        begun = load(state.begun, 0)
        offset = splat(rules.offset)
        largest = splat(MOST_MESSAGE + rules.offset)
        votes = scratch()
        for _ in range(count):
            # Take in each variable's vote: its belief without this check's last message.
            leaf, lowest_votes = _pair(layout, at)
            signs = load(state.beliefs, leaf)
            least, second = minimum(magnitude(signs), largest), largest
            for i in range(constant or degree):
                if not constant:
                    keep_rolled()
                place, turn = _pair(layout, at + 1 + i)
                belief = rotated(load(state.beliefs, place), turn)
                old = _unless_held(load(state.messages, (edge + i) * WIDTH), belief, rules.held)
                # Only a check's first edge can meet fillers.
                lowest = splat(-MOST_BELIEF) if i else load(layout.lowest_votes, lowest_votes)
                votes[i] = vote = maximum(difference_where(begun, belief, old), lowest)
                second = minimum(second, maximum(least, magnitude(vote)))
                least = minimum(least, magnitude(vote))
                signs = sign_product(signs, vote)
            # Answer each with the others' least size. If the product of all signs is positive, the
            # answer agrees with the vote and adds to its size. If not, it takes from it.
            gain = _gain(least, offset, signs)
            grown_least = saturating_sum(least, _gain(second, offset, signs))
            for i in range(constant or degree):
                if not constant:
                    keep_rolled()
                vote = votes[i]
                size = magnitude(vote)
                grown = if_equal(size, least, grown_least, saturating_sum(size, gain))
                belief = times_sign(grown, vote)
                place, _turn = _pair(layout, at + 1 + i)
                store(state.beliefs, place, belief)
                # What saturation cut off was never added, so it must not be taken back.
                store(state.messages, (edge + i) * WIDTH, difference(belief, vote))
            at += 1 + degree
            edge += degree

    return update


def _by_degree(lowest: int) -> Callable[..., None]:
    """Updates a run of checks with the code for its degree, if that is `lowest` or more."""
    if lowest > _UNROLLED:
        return _check_update(0)
    own, higher = _check_update(lowest), _by_degree(lowest + 1)

    @step
    def update(
        layout: Layout, rules: Rules, state: State, degree: int, count: int, at: int, edge: int
    ) -> None:
        if degree == lowest:
            own(layout, rules, state, np.intp(lowest), count, at, edge)
        else:
            higher(layout, rules, state, degree, count, at, edge)

    return update


_update_run: Any = _by_degree(2)


@step
def _iterate(layout: Layout, rules: Rules, state: State) -> None:
    at, edge = np.intp(0), np.intp(0)
    for run in range(len(layout.runs)):
        degree, count = layout.runs[run, 0], layout.runs[run, 1]
        _update_run(layout, rules, state, degree, count, at, edge)
        at += count * (1 + degree)
        edge += count * degree
    store(state.begun, 0, splat(-1))


@step
def _find_weakest(layout: Layout, state: State) -> None:
    """Fillers do no harm here: a certain vote and one message add up to a positive belief."""
    weakest = splat(MOST_BELIEF)
    last = layout.information - 1
    for vector in range(last // 2 + 1):  # From both ends, so that fewer minimums wait for others.
        front = load(state.beliefs, vector * WIDTH)
        back = load(state.beliefs, (last - vector) * WIDTH)
        weakest = minimum(weakest, minimum(front, back))
    store(state.weakest, 0, weakest)
    for lane in range(WIDTH - 1, layout.slots - 1, -1):
        earlier = np.uintp(lane - layout.slots)
        state.weakest[earlier] = min(state.weakest[earlier], state.weakest[np.uintp(lane)])


@step
def _start(layout: Layout, state: State, quads: Llrs, slots: Integers, byte: int) -> None:
    """Give these slots consecutive frames of the quads, from this byte of each on."""
    slot_of_lane = load(layout.slot_of_lane, 0)
    choice = splat(_KEEP)
    for turn in range(slots.size):
        choice = if_equal(slot_of_lane, splat(slots[turn]), splat(byte + turn), choice)
    store(state.begun, 0, if_equal(choice, splat(_KEEP), load(state.begun, 0), splat(0)))

    group_of_quad = load(layout.group_of_quad, 0)
    bytes_per_vector = QUAD * (WIDTH // layout.slots)
    for vector in range(layout.vectors):
        arriving = spread(load(quads, vector * bytes_per_vector), group_of_quad)
        kept = load(state.beliefs, vector * WIDTH)
        store(state.beliefs, vector * WIDTH, picked(arriving, choice, kept))


@step
def _finish(layout: Layout, rules: Rules, state: State, failed: Mask, idle: int) -> int:
    """End the frames whose information bits are right, or whose iterations are spent.

    Their slots join the `idle` ones, whose new number is returned. It has no branch on a frame's
    outcome, which no processor could predict.
    """
    before = idle
    for slot in range(layout.slots):
        state.iteration[slot] += 1
        ends = (state.weakest[slot] > 0) | (state.iteration[slot] == rules.iterations)
        state.idle[np.uintp(idle)] = slot
        idle += ends & (state.frame[slot] != IDLE)
    for turn in range(before, idle):
        slot = state.idle[turn]
        failed[state.frame[slot]] = state.weakest[slot] <= 0
        state.frame[slot] = IDLE
    return idle


@kernel
def feed(
    layout: Layout, rules: Rules, state: State, arrivals: Llrs, first: int, stop: int, failed: Mask
) -> None:
    """Start the frames from `first` to `stop` of `failed`, whose channel values have arrived.

    A row of the arrivals is for four frames. It has a quad for each of `layout.bits`, with a byte
    for each frame, and then a vector to spare.

    Frames that have not ended stay in their slots for the next call, so that slots are always
    full. The call with the last frame ends them all.
    """
    frame = first
    idle: Any = np.intp(0)  # As a literal, it would have Numba compile every step twice.
    for slot in range(layout.slots):
        state.idle[idle] = slot
        idle += state.frame[slot] == IDLE
    while True:
        while idle and frame < stop:
            row, byte = divmod(frame - first, QUAD)
            count = min(idle, QUAD - byte, stop - frame)
            slots = state.idle[idle - count : idle]
            _start(layout, state, arrivals[row], slots, byte)
            for slot in slots:
                state.frame[slot] = frame
                state.iteration[slot] = 0
                frame += 1
            idle -= count
        if idle == layout.slots or (idle and stop < len(failed)):
            return
        _iterate(layout, rules, state)
        _find_weakest(layout, state)
        idle = _finish(layout, rules, state, failed, idle)
