"""Belief propagation on a few frames at once, for any rule and schedule.

Frame slot s has the lanes s, s + F, s + 2F and so on (see `_layout`). When its frame ends, the next
one takes the slot while the others go on.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

from phy._decoder import CheckRule, UpdateOrder
from phy.engines._jit import LANES, STEP_OPTIONS, kernel, step
from phy.engines._levels import KNOWN
from phy.engines._vector import (
    Vector,
    if_equal,
    load,
    lowest_set_bit,
    minimum,
    scratch,
    splat,
    store,
    where,
)
from phy.engines.fast._layout import Layout, Offsets, Runs
from phy.engines.fast._rules import RULES
from phy.engines.frames import Words

Lanes = NDArray[np.float32]
Run = tuple[int, int, int]  # the first node, the end, and the first edge
IDLE = -1


class Rules(NamedTuple):
    """A link's decoder and channel, in the kernel's terms."""

    k: int
    iterations: int
    correction: float
    sent: Offsets  # into channel, per use of a binary channel
    levels: NDArray[np.float32]  # the channel value for each tally
    settled: float  # beliefs above this end a frame early
    tie_low: float  # beliefs from here
    tie_high: float  # to here are ties


class State(NamedTuple):
    """What changes during decoding."""

    tallies: NDArray[np.int16]  # copies received right, less those wrong
    channel: Lanes  # levels[tallies]: a belief per variable, then a vote per leaf
    beliefs: Lanes
    messages: Lanes
    fresh: NDArray[np.int32]  # -1 in the lanes of a new frame, whose messages are void
    weakest: Lanes  # the lowest belief in each lane
    frame: NDArray[np.int64]  # by slot
    iteration: NDArray[np.int64]


@step
def _tally(rules: Rules, state: State, slot: int, flips: Words, frame: int, change: int) -> None:
    """Put a frame's bit flips into a slot (-2), or take them out again (+2)."""
    for column in range(flips.shape[1]):
        word = flips[frame, column]
        while word:
            place = np.uintp(rules.sent[np.uintp(64 * column + lowest_set_bit(word))] + slot)
            state.tallies[place] += change
            state.channel[place] = rules.levels[np.uintp(state.tallies[place])]
            word &= word - np.uint64(1)


@step
def _is_settled(layout: Layout, rules: Rules, state: State, slot: int) -> bool:
    lane = slot
    while lane < LANES and state.weakest[np.uintp(lane)] > rules.settled:
        lane += layout.frames
    return lane >= LANES


@step
def _is_wrong(
    layout: Layout, rules: Rules, state: State, slot: int, payloads: Words, frame: int
) -> bool:
    """Whether an information bit is wrong. Sionna decodes a tie as 1."""
    for bit in range(rules.k):
        belief = state.beliefs[np.uintp(layout.bits[bit] + slot)]
        if belief <= rules.tie_high:
            sent = (payloads[frame, bit // 64] >> np.uint64(bit % 64)) & np.uint64(1)
            if belief < rules.tie_low or not sent:
                return True
    return False


@step
def _start(layout: Layout, state: State, slot: int, values: Lanes, frame: int) -> None:
    for bit in range(values.shape[1] - LANES):
        state.channel[np.uintp(layout.bits[bit] + slot)] = values[frame, bit]
    for lane in range(slot, LANES, layout.frames):
        state.fresh[np.uintp(lane)] = -1
    state.frame[slot], state.iteration[slot] = frame, 0


@step
def _reset_beliefs(state: State) -> None:
    fresh = load(state.fresh, 0)
    for at in range(0, state.beliefs.size, LANES):
        store(state.beliefs, at, where(fresh, load(state.channel, at), load(state.beliefs, at)))


@step
def _wrap(layout: Layout, blocks: Lanes) -> None:
    """Repeat each block's first vector after its end."""
    if layout.frames < LANES:
        for at in range(0, blocks.size, layout.stride):
            store(blocks, at + layout.width, load(blocks, at))


def _by_degree(
    update: Callable[[int], Callable[..., None]], *, long: bool = False
) -> Callable[..., None]:
    """Update each run of nodes. A constant degree keeps a node in registers."""
    small, any_degree = update(10), update(19)

    @step
    def core(layout: Layout, state: State, correction: Vector, degree: int, run: Run) -> None:
        """Half of a long code's edges are in checks of these degrees."""
        if degree == 19:
            any_degree(layout, state, correction, np.intp(19), run)
        elif degree == 18:
            any_degree(layout, state, correction, np.intp(18), run)
        elif degree == 17:
            any_degree(layout, state, correction, np.intp(17), run)
        else:
            any_degree(layout, state, correction, degree, run)

    large = core if long else any_degree

    @step
    def update_all(layout: Layout, state: State, correction: Vector, runs: Runs) -> None:
        node = edge = 0
        for index in range(runs.shape[0]):
            degree, count = runs[index, 0], runs[index, 1]
            run = (node, node + count, edge)
            if degree == 2:
                small(layout, state, correction, np.intp(2), run)
            elif degree == 3:
                small(layout, state, correction, np.intp(3), run)
            elif degree == 4:
                small(layout, state, correction, np.intp(4), run)
            elif degree == 5:
                small(layout, state, correction, np.intp(5), run)
            elif degree == 6:
                small(layout, state, correction, np.intp(6), run)
            elif degree == 7:
                small(layout, state, correction, np.intp(7), run)
            elif degree == 8:
                small(layout, state, correction, np.intp(8), run)
            elif degree == 9:
                small(layout, state, correction, np.intp(9), run)
            elif degree == 10:
                small(layout, state, correction, np.intp(10), run)
            else:
                large(layout, state, correction, degree, run)
            node += count
            edge += count * degree

    return update_all


def _check_update(
    rule: CheckRule, order: UpdateOrder, whole: bool, most: int
) -> Callable[..., None]:
    """For degrees up to `most`: LLVM unrolls only loops that are constant as written."""
    steps = RULES[rule]
    vote, combine, message, replace = steps.vote, steps.combine, steps.message, steps.replace
    layered = order is UpdateOrder.LAYERED

    @step
    def message_at(layout: Layout, edge: int) -> Any:
        return edge * LANES if whole else layout.check_messages[np.uintp(edge)]

    @step
    def take(
        layout: Layout,
        state: State,
        fresh: Vector,
        old: Any,
        votes: Any,
        before: Any,
        so_far: Vector,
        edge: int,
        first: Any,
        degree: int,
    ) -> Vector:
        """The votes of up to ten edges. LLVM would not unroll a longer loop."""
        for offset in range(10):
            i = first + offset
            if i < degree:
                old[i] = where(fresh, splat(0), load(state.messages, message_at(layout, edge + i)))
                belief = load(state.beliefs, layout.check_beliefs[np.uintp(edge + i)])
                votes[i], before[i] = vote(belief, old[i]), so_far
                so_far = combine(so_far, votes[i])
        return so_far

    @step
    def update(layout: Layout, state: State, correction: Vector, degree: int, run: Run) -> None:
        """Each edge gets the votes of the edges before it, combined with those after it."""
        first, end, edge = run
        fresh = load(state.fresh, 0)
        old, votes, before = scratch(), scratch(), scratch()
        for check in range(first, end):
            so_far = load(state.channel, layout.check_leaves[np.uintp(check)])
            so_far = take(
                layout, state, fresh, old, votes, before, so_far, edge, np.intp(0), degree
            )
            if most > 10:
                so_far = take(
                    layout, state, fresh, old, votes, before, so_far, edge, np.intp(10), degree
                )
            after = so_far
            for i in range(most - 1, -1, -1):
                if i < degree:
                    last = i == degree - 1
                    new = message(before[i] if last else combine(before[i], after), correction)
                    after = votes[i] if last else combine(after, votes[i])
                    store(state.messages, message_at(layout, edge + i), new)
                    if layered:
                        at = layout.check_beliefs[np.uintp(edge + i)]
                        store(state.beliefs, at, replace(load(state.beliefs, at), old[i], new))
            edge += degree

    return update


def _variable_update(rule: CheckRule, whole: bool) -> Callable[..., None]:
    gather = RULES[rule].gather

    @step
    def update(layout: Layout, state: State, correction: Vector, degree: int, run: Run) -> None:
        """Rebuild the beliefs. After a layered pass this clears its clipping and rounding."""
        first, end, edge = run
        weakest = load(state.weakest, 0)
        for variable in range(first, end):
            at = layout.variables[np.uintp(variable)]
            channel = load(state.channel, at)
            belief = gather(channel, state.messages, layout.variable_edges, edge, degree)
            if not whole:  # Some lanes may be fillers.
                belief = if_equal(channel, splat(KNOWN), belief)
            store(state.beliefs, at, belief)
            weakest = minimum(weakest, belief)
            edge += degree
        store(state.weakest, 0, weakest)

    return update


def _iterate(layout: Layout, state: State, correction: Vector, variant: str) -> None:
    """One iteration, in compiled code. The variant is a constant: "rule schedule whole"."""


@overload(_iterate, jit_options=STEP_OPTIONS, prefer_literal=True, strict=False)
def _assemble(layout: Any, state: Any, correction: Any, variant: Any) -> Callable[..., None]:
    # The kernel names its passes and does not close over them, or Numba could not cache it.
    rule, order, whole = variant.literal_value.split()
    update_checks = _by_degree(
        functools.partial(_check_update, CheckRule(rule), UpdateOrder(order), whole == "True"),
        long=whole != "True",
    )
    any_degree = _variable_update(CheckRule(rule), whole == "True")
    update_variables = _by_degree(lambda _: any_degree)

    def iterate(layout: Layout, state: State, correction: Vector, variant: str) -> None:
        _wrap(layout, state.beliefs)
        update_checks(layout, state, correction, layout.check_runs)
        _wrap(layout, state.messages)
        store(state.weakest, 0, splat(np.inf))
        update_variables(layout, state, correction, layout.variable_runs)

    return iterate


@functools.cache
def decoder_kernel(rule: CheckRule, order: UpdateOrder, whole: bool) -> Callable[..., int]:
    """The compiled decoder of one rule and schedule; `whole` if a vector holds one node."""
    variant = f"{rule} {order} {whole}"

    def decode(
        layout: Layout,
        rules: Rules,
        state: State,
        flips: Words,
        values: Lanes,
        payloads: Words,
        failed: Any,
    ) -> int:
        """Set failed[f] for every frame f; return the iterations that all frames took.

        A frame is a row of `flips` or of channel `values`; the other has no columns.
        """
        started = finished = iterations = 0
        while True:
            store(state.fresh, 0, splat(0))
            started_before = started
            for slot in range(layout.frames):
                frame = state.frame[slot]
                if frame != IDLE:
                    state.iteration[slot] += 1
                    settled = _is_settled(layout, rules, state, slot)
                    if not settled and state.iteration[slot] < rules.iterations:
                        continue
                    failed[frame] = not settled and _is_wrong(
                        layout, rules, state, slot, payloads, frame
                    )
                    _tally(rules, state, slot, flips, frame, 2)
                    state.frame[slot] = IDLE
                    iterations += state.iteration[slot]
                    finished += 1
                if started < failed.size:
                    _tally(rules, state, slot, flips, started, -2)
                    _start(layout, state, slot, values, started)
                    started += 1
            if finished == failed.size:
                return iterations
            if started > started_before:
                _reset_beliefs(state)
            _iterate(layout, state, splat(rules.correction), variant)

    return kernel(decode, f"_{rule.name}_{order.name}_{whole}".lower())
