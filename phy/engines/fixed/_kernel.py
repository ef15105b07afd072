"""Layered offset min-sum in 8 bits, on WIDTH frames at once. docs/decoders.md specifies it.

Each frame has a lane of every vector. When it ends, the next one takes the lane while the others
go on. LLRs are about a bit being *right*, as only the error pattern is decoded.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phy.arrays import Integers, Mask
from phy.engines._jit import kernel, step
from phy.engines._llr import MOST_BELIEF, MOST_MESSAGE, Llrs
from phy.engines._vector import lowest_set_bit
from phy.engines.fixed._bytes import (
    MOST_EDGES,
    WIDTH,
    Bytes,
    excess,
    if_equal,
    load,
    magnitude,
    masked,
    maximum,
    minimum,
    saturating_difference,
    saturating_sum,
    scratch,
    sign_product,
    splat,
    store,
    times_sign,
    where,
)
from phy.engines.frames import Words

IDLE = -1
_GROUP = 8  # bytes that are copied into a lane in one turn of a loop, which halves its instructions
_UNROLLED = (
    10  # Checks of up to so many edges get code of their own, which keeps them in registers.
)


class Checks(NamedTuple):
    """The graph, in the order of decoding. Places are offsets into the beliefs."""

    k: int
    iterations: int
    offset: int
    hold: bool  # whether a saturated belief votes in full
    runs: Integers  # rows of (degree, how many checks in a row have it)
    places: NDArray[np.uint32]  # for each check: its leaf, and then each of its variables


class Arrivals(NamedTuple):
    """Frames that wait for a lane, each as a row of channel `values` or as a row of `flips`.

    The other has no columns. Flips are for a binary channel that sends no bit twice, where
    negating a few of the `clean` values is quicker than copying them all.
    """

    values: Llrs
    flips: Words
    clean: Llrs
    sent: NDArray[np.uint32]  # the place of each channel use's bit


class Lanes(NamedTuple):
    """The frames that are being decoded."""

    beliefs: Llrs  # by bit, then by lane. A leaf keeps its channel value.
    messages: Llrs  # by edge, then by lane
    begun: Llrs  # by lane: 0 for a new frame, whose messages are void, and else -1
    taken: Llrs  # the same for the frames that are being put into their lanes
    weakest: Llrs  # the lowest belief of an information bit
    frame: Integers
    iteration: Integers
    idle: Integers  # room for a list of the lanes that have no frame, and one more


@step
def _symmetric(saturated: Bytes) -> Bytes:
    return maximum(saturated, splat(-MOST_BELIEF))


@step
def _message(size: Bytes, offset: Bytes, sign: Bytes) -> Bytes:
    return times_sign(excess(size, offset), sign)


def _check_update(most: int) -> Callable[..., None]:
    """For checks of up to `most` edges: LLVM unrolls only loops that are constant as written."""

    @step
    def update(checks: Checks, lanes: Lanes, degree: int, count: int, at: int, edge: int) -> None:
        places, begun = checks.places, load(lanes.begun, 0)
        votes, offset, largest = (
            scratch(),
            splat(checks.offset),
            splat(MOST_MESSAGE + checks.offset),
        )
        for _ in range(count):
            # Take in each variable's vote: its belief without this check's last message.
            signs = load(lanes.beliefs, places[np.uintp(at)])
            least, second = minimum(magnitude(signs), largest), largest
            for i in range(most):
                if i < degree:
                    belief = load(lanes.beliefs, places[np.uintp(at + 1 + i)])
                    old = masked(load(lanes.messages, (edge + i) * WIDTH), begun)
                    if checks.hold:
                        old = if_equal(magnitude(belief), splat(MOST_BELIEF), splat(0), old)
                    votes[i] = vote = _symmetric(saturating_difference(belief, old))
                    second = minimum(second, maximum(least, magnitude(vote)))
                    least = minimum(least, magnitude(vote))
                    signs = sign_product(signs, vote)
            # Answer each with the others' least size and their signs.
            usual, to_the_least = _message(least, offset, signs), _message(second, offset, signs)
            for i in range(most):
                if i < degree:
                    vote = votes[i]
                    new = times_sign(if_equal(magnitude(vote), least, to_the_least, usual), vote)
                    belief = _symmetric(saturating_sum(vote, new))
                    store(lanes.beliefs, places[np.uintp(at + 1 + i)], belief)
                    # What saturation cut off was never added, so it must not be taken back.
                    store(lanes.messages, (edge + i) * WIDTH, saturating_difference(belief, vote))
            at, edge = at + 1 + degree, edge + degree

    return update


def _by_degree(lowest: int) -> Callable[..., None]:
    """Updates a run of checks with the code for its degree, if that is `lowest` or more."""
    if lowest > _UNROLLED:
        return _check_update(MOST_EDGES)
    own, higher = _check_update(lowest), _by_degree(lowest + 1)

    @step
    def update(checks: Checks, lanes: Lanes, degree: int, count: int, at: int, edge: int) -> None:
        if degree == lowest:
            own(checks, lanes, np.intp(lowest), count, at, edge)
        else:
            higher(checks, lanes, degree, count, at, edge)

    return update


_update_run: Any = _by_degree(2)


@step
def _iterate(checks: Checks, lanes: Lanes) -> None:
    at, edge = np.intp(0), np.intp(0)
    for run in range(len(checks.runs)):
        degree, count = checks.runs[run, 0], checks.runs[run, 1]
        _update_run(checks, lanes, degree, count, at, edge)
        at, edge = at + count * (degree + 1), edge + count * degree
    store(lanes.begun, 0, splat(-1))
    weakest = splat(MOST_BELIEF)
    for bit in range(checks.k):
        weakest = minimum(weakest, load(lanes.beliefs, bit * WIDTH))
    store(lanes.weakest, 0, weakest)


@step
def _copy_in(beliefs: Llrs, lane: int, values: Llrs) -> None:
    whole = len(values) - len(values) % _GROUP
    for first in range(0, whole, _GROUP):
        for i in range(_GROUP):
            beliefs[np.uintp((first + i) * WIDTH + lane)] = values[np.uintp(first + i)]
    for bit in range(whole, len(values)):
        beliefs[np.uintp(bit * WIDTH + lane)] = values[np.uintp(bit)]


@step
def _flip(beliefs: Llrs, lane: int, flips: Words, sent: NDArray[np.uint32]) -> None:
    for column in range(len(flips)):
        word = flips[column]
        while word:
            place = np.uintp(sent[np.uintp(64 * column + lowest_set_bit(word))] + lane)
            beliefs[place] = -beliefs[place]
            word &= word - np.uint64(1)


@step
def _start(lanes: Lanes, arrivals: Arrivals, free: Integers, row: int, first: int) -> None:
    """Give these lanes the frames from this row of the arrivals on."""
    store(lanes.taken, 0, splat(-1))
    for turn in range(free.size):
        lane = free[turn]
        lanes.begun[lane], lanes.frame[lane], lanes.iteration[lane] = 0, first + row + turn, 0
        lanes.taken[lane] = 0
    taken = load(lanes.taken, 0)
    for bit in range(arrivals.clean.size):
        kept = load(lanes.beliefs, bit * WIDTH)
        store(lanes.beliefs, bit * WIDTH, where(taken, kept, splat(arrivals.clean[bit])))
    for turn in range(free.size):
        lane = free[turn]
        _copy_in(lanes.beliefs, lane, arrivals.values[row + turn])
        _flip(lanes.beliefs, lane, arrivals.flips[row + turn], arrivals.sent)


@step
def _finish(checks: Checks, lanes: Lanes, failed: Mask, idle: int) -> int:
    """End the frames whose information bits are right, or whose iterations are spent.

    Their lanes join the `idle` ones, whose new number is returned. It has no branch on a frame's
    outcome, which no processor could predict.
    """
    before = idle
    for lane in range(WIDTH):
        lanes.iteration[lane] += 1
        ends = (lanes.weakest[lane] > 0) | (lanes.iteration[lane] == checks.iterations)
        lanes.idle[np.uintp(idle)] = lane
        idle += ends & (lanes.frame[lane] != IDLE)
    for turn in range(before, idle):
        lane = lanes.idle[turn]
        failed[lanes.frame[lane]], lanes.frame[lane] = lanes.weakest[lane] <= 0, IDLE
    return idle


@kernel
def feed(checks: Checks, lanes: Lanes, arrivals: Arrivals, first: int, failed: Mask) -> None:
    """Start each of the arrivals, of which the first is frame `first` of `failed`.

    Frames that have not ended stay in their lanes for the next call, so that lanes are always
    full. The call with the last frame ends them all.
    """
    rows = len(arrivals.values)
    row: Any = np.intp(0)  # As literals, these two would have Numba compile every step twice.
    idle: Any = np.intp(0)
    for lane in range(WIDTH):
        lanes.idle[idle] = lane
        idle += lanes.frame[lane] == IDLE
    while True:
        count = idle if idle < rows - row else rows - row
        if count:
            _start(lanes, arrivals, lanes.idle[idle - count : idle], row, first)
            row, idle = row + count, idle - count
        if idle == WIDTH or (idle and first + rows < len(failed)):
            return
        _iterate(checks, lanes)
        idle = _finish(checks, lanes, failed, idle)
