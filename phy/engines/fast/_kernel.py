"""Belief propagation on many frames at once, for any rule and schedule.

Each frame has a SIMD lane. When it ends, the next frame takes the lane while the others go on.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

from phy._decoder import CheckRule, UpdateOrder
from phy.engines._jit import LANES, STEP_OPTIONS, kernel, step
from phy.engines._vector import load, lowest_set_bit, minimum, scratch, splat, store, where
from phy.engines.fast._rules import RULES
from phy.engines.frames import Words

Offsets = NDArray[np.uint32]
Lanes = NDArray[np.float32]  # LANES floats per item
Runs = NDArray[np.int64]  # rows of (degree, how many nodes in a row have it)
IDLE = -1


class Layout(NamedTuple):
    """A link in the kernel's terms. Offsets are item numbers times LANES."""

    k: int
    iterations: int
    correction: float
    check_runs: Runs
    check_leaves: Offsets  # into channel
    edge_variables: Offsets  # into beliefs
    variable_runs: Runs
    variables: Offsets  # into beliefs and channel, by degree
    variable_edges: Offsets  # into messages
    sent: Offsets  # into channel, per channel use
    levels: NDArray[np.float32]  # the channel value for each tally
    settled: float  # beliefs above this end a frame early
    tie_low: float  # beliefs from here
    tie_high: float  # to here are ties


class State(NamedTuple):
    """What changes during decoding."""

    tallies: NDArray[np.int16]  # per bit and lane: copies received right, less those wrong
    channel: Lanes  # levels[tallies]: a belief per variable, then a vote per leaf
    beliefs: Lanes
    messages: Lanes
    fresh: Lanes  # 1 where the lane has a new frame, so that its messages are void
    weakest: Lanes  # the lowest belief of each lane
    frame: NDArray[np.int64]
    iteration: NDArray[np.int64]


@step
def _tally(layout: Layout, state: State, lane: int, flips: Words, frame: int, change: int) -> None:
    """Put a frame's bit flips into a lane (-2), or take them out again (+2)."""
    for column in range(flips.shape[1]):
        word = flips[frame, column]
        while word:
            slot = np.uintp(layout.sent[np.uintp(64 * column + lowest_set_bit(word))] + lane)
            state.tallies[slot] += change
            state.channel[slot] = layout.levels[np.uintp(state.tallies[slot])]
            word &= word - np.uint64(1)


@step
def _is_wrong(layout: Layout, state: State, lane: int, payloads: Words, frame: int) -> bool:
    """Whether an information bit is wrong. Sionna decodes a tie as 1."""
    for bit in range(layout.k):
        belief = state.beliefs[bit * LANES + lane]
        if belief <= layout.tie_high:
            sent = (payloads[frame, bit // 64] >> np.uint64(bit % 64)) & np.uint64(1)
            if belief < layout.tie_low or not sent:
                return True
    return False


@step
def _start(
    layout: Layout, state: State, lane: int, flips: Words, values: Lanes, frame: int
) -> None:
    _tally(layout, state, lane, flips, frame, -2)
    for bit in range(values.shape[1] - LANES):
        state.channel[np.uintp(bit * LANES + lane)] = values[frame, bit]
    for slot in range(lane, state.beliefs.size, LANES):
        state.beliefs[np.uintp(slot)] = state.channel[np.uintp(slot)]
    state.frame[lane], state.iteration[lane], state.fresh[lane] = frame, 0, 1


def _by_degree(small: Callable[..., None], large: Callable[..., None]) -> Callable[..., None]:
    """Update each run of nodes. A constant degree keeps a node in registers."""

    @step
    def update_all(layout: Layout, state: State, runs: Runs) -> None:
        node = edge = 0
        for index in range(runs.shape[0]):
            degree, count = runs[index, 0], runs[index, 1]
            run = (node, node + count, edge)
            if degree == 2:
                small(layout, state, np.intp(2), run)
            elif degree == 3:
                small(layout, state, np.intp(3), run)
            elif degree == 4:
                small(layout, state, np.intp(4), run)
            elif degree == 5:
                small(layout, state, np.intp(5), run)
            elif degree == 6:
                small(layout, state, np.intp(6), run)
            elif degree == 7:
                small(layout, state, np.intp(7), run)
            elif degree == 8:
                small(layout, state, np.intp(8), run)
            elif degree == 9:
                small(layout, state, np.intp(9), run)
            elif degree == 10:
                small(layout, state, np.intp(10), run)
            else:
                large(layout, state, degree, run)
            node += count
            edge += count * degree

    return update_all


def _check_update(rule: CheckRule, order: UpdateOrder, most: int = 0) -> Callable[..., None]:
    """With `most`, for degrees up to that: LLVM unrolls only loops that are constant as written."""
    steps = RULES[rule]
    vote, combine, message, replace = steps.vote, steps.combine, steps.message, steps.replace
    layered = order is UpdateOrder.LAYERED

    @step
    def update(layout: Layout, state: State, degree: int, run: tuple[int, int, int]) -> None:
        """Each edge gets the votes of the edges before it, combined with those after it."""
        first, end, edge = run
        fresh, correction = load(state.fresh, 0), splat(layout.correction)
        old, votes, before = scratch(), scratch(), scratch()
        length = most or degree
        for check in range(first, end):
            so_far = load(state.channel, layout.check_leaves[np.uintp(check)])
            for i in range(length):
                if i < degree:
                    old[i] = where(fresh, splat(0), load(state.messages, (edge + i) * LANES))
                    belief = load(state.beliefs, layout.edge_variables[np.uintp(edge + i)])
                    votes[i] = vote(belief, old[i])
                    before[i] = so_far
                    so_far = combine(so_far, votes[i])
            after = so_far
            for i in range(length - 1, -1, -1):
                if i < degree:
                    last = i == degree - 1
                    new = message(before[i] if last else combine(before[i], after), correction)
                    after = votes[i] if last else combine(after, votes[i])
                    store(state.messages, (edge + i) * LANES, new)
                    if layered:
                        slot = layout.edge_variables[np.uintp(edge + i)]
                        store(state.beliefs, slot, replace(load(state.beliefs, slot), old[i], new))
            edge += degree

    return update


def _check_pass(rule: CheckRule, order: UpdateOrder) -> Callable[..., None]:
    return _by_degree(_check_update(rule, order, most=10), _check_update(rule, order))


def _variable_pass(rule: CheckRule) -> Callable[..., None]:
    gather = RULES[rule].gather

    @step
    def update(layout: Layout, state: State, degree: int, run: tuple[int, int, int]) -> None:
        """Rebuild the beliefs. After a layered pass this clears its clipping and rounding."""
        first, end, edge = run
        weakest = load(state.weakest, 0)
        for variable in range(first, end):
            slot = layout.variables[np.uintp(variable)]
            channel = load(state.channel, slot)
            belief = gather(channel, state.messages, layout.variable_edges, edge, degree)
            store(state.beliefs, slot, belief)
            weakest = minimum(weakest, belief)
            edge += degree
        store(state.weakest, 0, weakest)

    return _by_degree(update, update)


def _iterate(layout: Layout, state: State, variant: str) -> None:
    """One iteration, in compiled code. The variant is a constant: "rule schedule"."""


@overload(_iterate, jit_options=STEP_OPTIONS, prefer_literal=True, strict=False)
def _assemble(layout: Any, state: Any, variant: Any) -> Callable[..., None]:
    # The kernel names its passes and does not close over them, or Numba could not cache it.
    rule, order = variant.literal_value.split()
    update_checks = _check_pass(CheckRule(rule), UpdateOrder(order))
    update_variables = _variable_pass(CheckRule(rule))

    def iterate(layout: Layout, state: State, variant: str) -> None:
        update_checks(layout, state, layout.check_runs)
        store(state.weakest, 0, splat(np.inf))
        update_variables(layout, state, layout.variable_runs)

    return iterate


@functools.cache
def decoder_kernel(rule: CheckRule, order: UpdateOrder) -> Callable[..., int]:
    """The compiled decoder of one rule and schedule."""
    variant = f"{rule} {order}"

    def decode(
        layout: Layout, state: State, flips: Words, values: Lanes, payloads: Words, failed: Any
    ) -> int:
        """Set failed[f] for every frame f; return the iterations that all frames took.

        A frame is a row of `flips` or of channel `values`; the other has no columns.
        """
        started = finished = iterations = 0
        while True:
            for lane in range(LANES):
                state.fresh[lane] = 0
                frame = state.frame[lane]
                if frame != IDLE:
                    state.iteration[lane] += 1
                    settled = state.weakest[lane] > layout.settled
                    if not settled and state.iteration[lane] < layout.iterations:
                        continue
                    failed[frame] = not settled and _is_wrong(layout, state, lane, payloads, frame)
                    _tally(layout, state, lane, flips, frame, 2)
                    state.frame[lane] = IDLE
                    iterations += state.iteration[lane]
                    finished += 1
                if started < failed.size:
                    _start(layout, state, lane, flips, values, started)
                    started += 1
            if finished == failed.size:
                return iterations
            _iterate(layout, state, variant)

    return kernel(decode, f"_{rule.name}_{order.name}".lower())
