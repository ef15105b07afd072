"""The search for a waterfall, on curves whose true thresholds are known."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from scipy.optimize import brentq

from phy import Counts
from phy.nr import MCS_TABLES
from workflows.waterfalls._blocks import Block
from workflows.waterfalls._descent import Descent
from workflows.waterfalls._shape import TICKS_PER_DB, Shape
from workflows.waterfalls._thresholds import points_of, threshold_of

NORMAL = NormalDist()


def shape_of(k):
    return Shape.of(Block.of(MCS_TABLES[1][7], k))


def gaussian(shape, *, gap=1.23, flatness=1, floor=0):
    middle = shape.capacity_db + gap
    return lambda snr: max(floor, NORMAL.cdf((middle - snr) / (flatness * shape.spread_db)))


def with_a_knee(shape):
    """Below about 0.02 it falls three times as slowly, so it is not straight in depth."""
    steep, slow = gaussian(shape), gaussian(shape, flatness=3)
    return lambda snr: 0.95 * steep(snr) + 0.05 * slow(snr)


def descend(shape, bler_at, target, seed, *, shared=True):
    """The curve's points, and its rounds. With shared noise, a frame's luck is the same at all."""
    luck = {}

    def counts(tick, frames):
        key = 0 if shared else tick + 10_000
        if len(luck.get(key, ())) < frames:
            luck[key] = np.random.default_rng([seed, key]).random(frames, np.float32)
        return Counts(frames, int((luck[key][:frames] < bler_at(tick / TICKS_PER_DB)).sum()))

    rounds = Descent(shape, target, 0.95).rounds()
    requests = [next(rounds)]
    try:
        while True:
            requests.append(rounds.send({t: counts(t, f) for t, f in requests[-1].items()}))
    except StopIteration as finished:
        return points_of(finished.value, 0.95), requests


def true_snr(bler_at, bler):
    return brentq(lambda snr: bler_at(snr) - bler, -30, 60)


@pytest.mark.parametrize(
    ("k", "kind", "target", "shared", "width"),
    [
        (8448, gaussian, 1e-3, True, 0.05),
        (8448, with_a_knee, 1e-3, False, 0.05),
        (1000, with_a_knee, 1e-2, True, 0.05),
        (40, gaussian, 1e-2, True, 0.1),
    ],
)
def test_limits_hold_as_often_as_stated_and_are_close(k, kind, target, shared, width):
    shape = shape_of(k)
    runs = 100
    misses = 0
    errors = []
    widths = []
    for seed in range(runs):
        # The waterfall shifts, so that a threshold lies anywhere between two points.
        shift = seed / runs * shape.step / TICKS_PER_DB

        def bler_at(snr, shift=shift):
            return kind(shape)(snr - shift)

        points, _ = descend(shape, bler_at, target, seed, shared=shared)
        for bler in (0.1, target):
            found = threshold_of(points, bler)
            truth = true_snr(bler_at, bler)
            misses += not found.es_n0_db_low <= truth <= found.es_n0_db_high
            errors.append(found.es_n0_db - truth)
            widths.append((found.es_n0_db_high - found.es_n0_db_low) / 2)
    # At the stated 5%, more than 16 of 200 would miss with a chance of 2%.
    assert misses <= 16
    assert np.quantile(widths, 0.9) <= width
    assert math.sqrt(np.mean(np.square(errors))) < width / 2
    assert abs(np.mean(errors)) < width / 10


@pytest.mark.parametrize(("gap", "flatness"), [(0.1, 1), (1.23, 0.3), (3, 1.4), (17, 10)])
def test_a_waterfall_is_found_wherever_it_is_in_few_rounds(gap, flatness):
    shape = shape_of(2000)
    bler_at = gaussian(shape, gap=gap, flatness=flatness)
    points, requests = descend(shape, bler_at, 1e-3, seed=1)
    assert points[0].epsilon >= 0.99
    assert points[-1].epsilon_high <= 1e-3 < points[-2].epsilon_high
    assert threshold_of(points, 1e-3).es_n0_db == pytest.approx(true_snr(bler_at, 1e-3), abs=0.1)
    assert len(points) <= 30
    assert len(requests) <= 25


@pytest.mark.parametrize("floor", [1.3e-3, 0.03, 0.7, 1])
def test_a_floor_above_the_target_gives_no_threshold(floor):
    shape = shape_of(2000)
    points, _ = descend(shape, gaussian(shape, floor=floor), 1e-3, seed=2)
    assert threshold_of(points, 1e-3).es_n0_db is None
    assert threshold_of(points, 1e-3).es_n0_db_high is None
    assert (threshold_of(points, 0.1).es_n0_db is None) == (floor > 0.1)
    assert points[-1].es_n0_db > shape.capacity_db + 8
    assert len(points) <= 25


def test_a_lower_target_continues_the_same_points():
    shape = shape_of(500)
    rough, _ = descend(shape, gaussian(shape), 1e-2, seed=3)
    fine, _ = descend(shape, gaussian(shape), 1e-3, seed=3)
    assert [point.es_n0_db for point in rough] == [point.es_n0_db for point in fine[: len(rough)]]
    assert rough[:-2] == fine[: len(rough) - 2]
