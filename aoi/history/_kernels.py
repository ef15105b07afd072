"""The two loops over a history of the SNR, compiled by Numba.

`walk` goes forwards, for the mean age. `look_back` goes backwards from chosen instants, for the
age's distribution. `_recursion.py` has the plain recursion. Times are in channel uses.
"""

import math
from typing import NamedTuple, TypeAlias

from phy.arrays import Floats, Indices
from phy.jit import compiled, step

# The b, r, K and c of `Steps`: some blocks cost K·x + c, and move the state x to b + r·x.
Affine: TypeAlias = tuple[float, float, float, float]

# A smaller r counts as 0, as denormal numbers are very slow.
_MIN_FACTOR = 1e-200
# In looking back, one period may stand for as many as make up this share of the age reached.
_MAX_SKIPPED_SHARE = 0.01
_FORWARDS = 1
_BACKWARDS = -1
_IN_A_WATERFALL = -1  # the zone of a step at which some error rate depends on the exact SNR


class Track(NamedTuple):
    """A history as steps of constant information. After its end it starts again.

    Rows of the table that see the channel alike share a *view* of it.
    """

    edges: Floats  # (steps + 1,): the times between the steps, from 0
    information: Floats  # (views, steps)
    sums: Floats  # (views, steps + 1): the information's integral up to each edge
    batches: int  # The history is cut into so many parts of equal length.


class Blocks(NamedTuple):
    """One period of a schedule. Arrays have the shape (blocks,) unless they say otherwise.

    At the error rate ε, a block has b = b0 + b1·ε and r = r1·ε. `Steps` defines b, r, K and c.
    """

    rows: Indices  # into `epsilon`
    views: Indices
    epsilon: Floats  # (distinct rows, cells): the tables of `Rates`
    cells_per_root: float
    calm_below: Floats  # (views,): below this information, no ε changes
    calm_above: Floats  # (views,): nor above this
    durations: Floats
    b0: Floats
    b1: Floats
    r1: Floats
    K: Floats
    c: Floats


class Instants(NamedTuple):
    """Times at which the age is sampled, in rising order. Each array has the shape (instants,)."""

    times: Floats
    places: Indices  # their steps of the history
    weights: Floats  # how much time each stands for
    blocks: Indices  # the block of the period that is being sent
    elapsed: Floats  # for how long that block has been sent


@step
def _locate(track: Track, place: int, time: float) -> tuple[int, float, float]:
    """Return a time's step, that time within the history, and how often it wrapped around.

    The search starts at step `place`, so it is quick if that is near.
    """
    edges = track.edges
    rounds = 0.0
    if not 0 <= time < edges[-1]:
        rounds = math.floor(time / edges[-1])
        just_before_the_end = edges[-1] * (1 - 1e-15)
        time = min(max(time - rounds * edges[-1], 0.0), just_before_the_end)
        place = 0 if rounds > 0 else len(edges) - 2
    while time >= edges[place + 1]:
        place += 1
    while time < edges[place]:
        place -= 1
    return place, time, rounds


@step
def _information_until(track: Track, view: int, place: int, time: float) -> float:
    """Return the information's integral up to a time, which is in step `place`."""
    within_step = (time - track.edges[place]) * track.information[view, place]
    return float(track.sums[view, place] + within_step)


@step
def _pass_block(
    track: Track, blocks: Blocks, block: int, place: int, time: float, direction: int
) -> tuple[int, float, float]:
    """Move over one block. Return the step and the time at its far side, and the block's ε."""
    duration = direction * blocks.durations[block]
    view = blocks.views[block]
    before = _information_until(track, view, place, time)
    place, time, rounds = _locate(track, place, time + duration)
    after = _information_until(track, view, place, time) + rounds * track.sums[view, -1]
    mean_information = max((after - before) / duration, 0.0)

    # Interpolate between two cells of the row's table.
    position = math.sqrt(mean_information) * blocks.cells_per_root
    cell = min(int(position), blocks.epsilon.shape[1] - 2)
    row = blocks.rows[block]
    left = blocks.epsilon[row, cell]
    right = blocks.epsilon[row, cell + 1]
    return place, time, left + min(position - cell, 1.0) * (right - left)


@step
def _then(first: Affine, later: Affine) -> Affine:
    """Return the coefficients of `first` followed by `later`, as `Steps.then` does."""
    b, r, k, c = first
    later_b, later_r, later_k, later_c = later
    both_r = r * later_r
    both_r = 0.0 if both_r < _MIN_FACTOR else both_r
    return later_b + later_r * b, both_r, k + later_k * r, c + later_c + later_k * b


@step
def _repeated(once: Affine, times: int) -> Affine:
    """Return the coefficients of one or more repeats, by repeated squaring."""
    whole = once
    power = once
    remaining = times - 1
    while remaining:
        if remaining & 1:
            whole = _then(whole, power)
        power = _then(power, power)
        remaining >>= 1
    return whole


@step
def _zone(track: Track, blocks: Blocks, place: int) -> int:
    """Return a number that two steps share only if they have the same error rates.

    It has a bit for each view, which is set above that view's waterfall and clear below it.
    """
    zone = 0
    for view in range(len(blocks.calm_above)):
        is_above = track.information[view, place] >= blocks.calm_above[view]
        if not is_above and track.information[view, place] > blocks.calm_below[view]:
            return _IN_A_WATERFALL
        zone = 2 * zone + is_above
    return zone


@step
def _last_calm_step(track: Track, blocks: Blocks, place: int) -> int:
    """Return the first step, from `place` on, after which the error rates may change."""
    zone = _zone(track, blocks, place)
    last = len(track.edges) - 2
    while zone != _IN_A_WATERFALL and place < last and _zone(track, blocks, place + 1) == zone:
        place += 1
    return place


@compiled
def walk(
    track: Track, blocks: Blocks, start: float, periods: int, totals: Floats
) -> tuple[float, float]:
    """Send so many periods from the time `start`, and return b and r of the whole walk.

    `totals` has the shape (batches, 5). For the periods that start in a batch, its row gains:
    their number; their K and their c, as functions of the walk's first x; their expected
    deliveries; and the expected sum of the delivered blocks' durations.
    """
    period = blocks.durations.sum()
    batch_length = track.edges[-1] / track.batches
    place, time, _ = _locate(track, 0, start)
    b = 0.0
    r = 1.0
    calm_from = 0.0
    calm_until = 0.0
    last_calm = 0
    while periods:
        # While the error rates and the batch stay the same, one period stands for its repeats.
        if not calm_from <= time < calm_until:
            last_calm = _last_calm_step(track, blocks, place)
            calm_from = time
            calm_until = track.edges[last_calm + 1]
        batch = min(int(time / batch_length), track.batches - 1)
        same_until = min(calm_until, (batch + 1) * batch_length)
        repeats = min(max(int((same_until - time) / period), 1), periods)

        once = (0.0, 1.0, 0.0, 0.0)
        deliveries = 0.0
        delivered_time = 0.0
        for block in range(len(blocks.rows)):
            place, time, epsilon = _pass_block(track, blocks, block, place, time, _FORWARDS)
            block_b = blocks.b0[block] + blocks.b1[block] * epsilon
            block_r = blocks.r1[block] * epsilon
            once = _then(once, (block_b, block_r, blocks.K[block], blocks.c[block]))
            deliveries += 1 - epsilon
            delivered_time += (1 - epsilon) * blocks.durations[block]
        if repeats > 1:
            place, time, _ = _locate(track, last_calm, time + (repeats - 1) * period)

        b, r, k, c = _then((b, r, 0.0, 0.0), _repeated(once, repeats))
        totals[batch, 0] += repeats
        totals[batch, 1] += k
        totals[batch, 2] += c
        totals[batch, 3] += repeats * deliveries
        totals[batch, 4] += repeats * delivered_time
        periods -= repeats
    return b, r


@compiled
def look_back(
    track: Track,
    blocks: Blocks,
    instants: Instants,
    horizon: float,
    negligible: float,
    cells_per_log: float,
    masses: Floats,
) -> None:
    """Add each instant's distribution of the age, less the delay, to its batch's row of `masses`.

    The age goes back to the start of the last block that arrived. Blocks are followed back until
    the chance that all were lost is `negligible`. `masses` has the shape (batches, cells + 1). Its
    last column gets the chance of an age above `horizon`. Any others are a histogram over ln(age).
    """
    period = blocks.durations.sum()
    batch_length = track.edges[-1] / track.batches
    block_count = len(blocks.rows)
    cells = masses.shape[1] - 1
    for i in range(len(instants.times)):
        batch = min(int(instants.times[i] / batch_length), track.batches - 1)
        age = instants.elapsed[i]
        block = instants.blocks[i]
        weight = instants.weights[i]
        place, time, _ = _locate(track, instants.places[i], instants.times[i] - age)
        all_lost = 1.0  # the chance that every block so far was lost
        repeats = 1  # Far back, each block stands for its like in so many periods.
        blocks_passed = 0  # in this period
        while all_lost > negligible:
            block = (block or block_count) - 1
            age += blocks.durations[block]
            if age > horizon:
                masses[batch, cells] += weight * all_lost
                break
            place, time, epsilon = _pass_block(track, blocks, block, place, time, _BACKWARDS)
            if repeats > 1:
                epsilon = epsilon**repeats
            if cells and epsilon < 1:
                cell = min(int(math.log(age) * cells_per_log), cells - 1)
                masses[batch, cell] += weight * all_lost * (1 - epsilon)
            all_lost *= epsilon
            blocks_passed += 1
            if blocks_passed == block_count:
                if repeats > 1:
                    age += (repeats - 1) * period
                    place, time, _ = _locate(track, place, time - (repeats - 1) * period)
                repeats = max(1, int(min(_MAX_SKIPPED_SHARE * age, horizon - age) / period))
                blocks_passed = 0
