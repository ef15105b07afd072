"""The two loops over a history, compiled by Numba. `_recursion.py` has the plain recursion."""

import math
from typing import NamedTuple, TypeAlias

from phy.arrays import Floats, Indices
from phy.jit import compiled, step

Affine: TypeAlias = tuple[float, float, float, float]  # b, r, K and c, as in `Steps`
_NOTHING = 1e-200  # A smaller factor is dropped, as denormal numbers are very slow.
_STRIDE = 0.01  # Looking back, one period may stand for this share of the age reached.


class Track(NamedTuple):
    """A history, cut into `batches` of equal length. Rows that see it alike share a *view*."""

    edges: Floats
    information: Floats  # by view and step
    sums: Floats
    batches: int


class Blocks(NamedTuple):
    """One period. A block has b = b0 + b1·ε and r = r1·ε."""

    rows: Indices
    views: Indices
    epsilon: Floats  # of `Rates`
    cells_per_root: float
    calm_below: Floats  # By view: beyond these two values of the information, no ε changes.
    calm_above: Floats
    durations: Floats
    b0: Floats
    b1: Floats
    r1: Floats
    K: Floats
    c: Floats


@step
def _move(track: Track, place: int, time: float) -> tuple[int, float, float]:
    """From step `place` to `time`: its step, the time within the history, and the rounds passed."""
    edges, rounds = track.edges, 0.0
    if not 0 <= time < edges[-1]:
        rounds = math.floor(time / edges[-1])
        time = min(max(time - rounds * edges[-1], 0.0), edges[-1] * (1 - 1e-15))
        place = 0 if rounds > 0 else len(edges) - 2
    while time >= edges[place + 1]:
        place += 1
    while time < edges[place]:
        place -= 1
    return place, time, rounds


@step
def _summed(track: Track, view: int, place: int, time: float) -> float:
    """The information up to this time, which is in step `place`."""
    within = (time - track.edges[place]) * track.information[view, place]
    return float(track.sums[view, place] + within)


@step
def _pass_block(
    track: Track, blocks: Blocks, block: int, place: int, time: float, direction: int
) -> tuple[int, float, float]:
    """Over a block, forwards (1) or backwards (-1): the new step and time, and the block's ε."""
    duration, view = direction * blocks.durations[block], blocks.views[block]
    before = _summed(track, view, place, time)
    place, time, rounds = _move(track, place, time + duration)
    after = _summed(track, view, place, time) + rounds * track.sums[view, -1]
    position = math.sqrt(max((after - before) / duration, 0.0)) * blocks.cells_per_root
    cell, row = min(int(position), blocks.epsilon.shape[1] - 2), blocks.rows[block]
    left, right = blocks.epsilon[row, cell], blocks.epsilon[row, cell + 1]
    return place, time, left + min(position - cell, 1.0) * (right - left)


@step
def _then(first: Affine, later: Affine) -> Affine:
    b, r, k, c = first
    r_both = r * later[1]
    r_both = 0.0 if r_both < _NOTHING else r_both
    return later[0] + later[1] * b, r_both, k + later[2] * r, c + later[3] + later[2] * b


@step
def _repeated(once: Affine, times: int) -> Affine:
    whole, times = once, times - 1
    while times:
        if times & 1:
            whole = _then(whole, once)
        once, times = _then(once, once), times >> 1
    return whole


@step
def _zone(track: Track, blocks: Blocks, place: int) -> int:
    """A bit for each view, that says on which side of its waterfall a step is; -1 if within one."""
    zone = 0
    for view in range(len(blocks.calm_above)):
        above = track.information[view, place] >= blocks.calm_above[view]
        if not above and track.information[view, place] > blocks.calm_below[view]:
            return -1
        zone = 2 * zone + above
    return zone


@step
def _last_calm(track: Track, blocks: Blocks, place: int) -> int:
    """The step after which the blocks' error rates may next change."""
    zone, last = _zone(track, blocks, place), len(track.edges) - 2
    while zone >= 0 and place < last and _zone(track, blocks, place + 1) == zone:
        place += 1
    return place


@compiled
def walk(
    track: Track, blocks: Blocks, start: float, periods: int, totals: Floats
) -> tuple[float, float]:
    """Send so many periods, and return b and r of the whole walk.

    Each batch's row of `totals` gains the periods that start in it, their K and c as functions of
    the walk's first x, their deliveries, and those blocks' durations. While the error rates stay
    the same, one period stands for all.
    """
    length, span = blocks.durations.sum(), track.edges[-1] / track.batches
    place, time, _ = _move(track, 0, start)
    b, r, calm_from, calm_until, last_calm = 0.0, 1.0, 0.0, 0.0, 0
    while periods:
        if not calm_from <= time < calm_until:
            last_calm = _last_calm(track, blocks, place)
            calm_from, calm_until = time, track.edges[last_calm + 1]
        batch = min(int(time / span), track.batches - 1)
        times = min(max(int((min(calm_until, (batch + 1) * span) - time) / length), 1), periods)

        once, delivered, their_time = (0.0, 1.0, 0.0, 0.0), 0.0, 0.0
        for i in range(len(blocks.rows)):
            place, time, epsilon = _pass_block(track, blocks, i, place, time, 1)
            own = blocks.b0[i] + blocks.b1[i] * epsilon, blocks.r1[i] * epsilon
            once = _then(once, (own[0], own[1], blocks.K[i], blocks.c[i]))
            delivered += 1 - epsilon
            their_time += (1 - epsilon) * blocks.durations[i]
        if times > 1:
            place, time, _ = _move(track, last_calm, time + (times - 1) * length)

        b, r, k, c = _then((b, r, 0.0, 0.0), _repeated(once, times))
        totals[batch, 0] += times
        totals[batch, 1] += k
        totals[batch, 2] += c
        totals[batch, 3] += times * delivered
        totals[batch, 4] += times * their_time
        periods -= times
    return b, r


class Instants(NamedTuple):
    """Times at which the age is looked at, in rising order."""

    times: Floats
    places: Indices  # their steps of the history
    weights: Floats  # how much time each stands for
    blocks: Indices  # the block of the period that is being sent
    elapsed: Floats  # and for how long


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

    The last column gets the chance of an age above the horizon. Any others are a histogram over
    ln(age). The age goes back to the start of the last block that arrived.
    """
    length, span = blocks.durations.sum(), track.edges[-1] / track.batches
    count, cells = len(blocks.rows), masses.shape[1] - 1
    for i in range(len(instants.times)):
        batch = min(int(instants.times[i] / span), track.batches - 1)
        age, block, weight = instants.elapsed[i], instants.blocks[i], instants.weights[i]
        place, time, _ = _move(track, instants.places[i], instants.times[i] - age)
        lost, times, passed = 1.0, 1, 0  # `lost` is the chance that all blocks so far were.
        while lost > negligible:
            block = (block or count) - 1
            age += blocks.durations[block]
            if age > horizon:
                masses[batch, cells] += weight * lost
                break
            place, time, epsilon = _pass_block(track, blocks, block, place, time, -1)
            epsilon = epsilon if times == 1 else epsilon**times
            if cells and epsilon < 1:
                cell = min(int(math.log(age) * cells_per_log), cells - 1)
                masses[batch, cell] += weight * lost * (1 - epsilon)
            lost, passed = lost * epsilon, passed + 1
            if passed == count:  # Far back, each block stands for its like in several periods.
                if times > 1:
                    age += (times - 1) * length
                    place, time, _ = _move(track, place, time - (times - 1) * length)
                times, passed = max(1, int(min(_STRIDE * age, horizon - age) / length)), 0
