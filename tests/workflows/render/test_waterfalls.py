"""Smoothing, tails and floors, on curves whose truth is known."""

import numpy as np
import pytest
from waterfalls import curve, tables_of, true_snr

from phy.nr import MCS_TABLES
from workflows.render._waterfalls import measured_waterfall, probit_levels, waterfalls_by_mcs

SCHEME = MCS_TABLES[1][5]
LEVELS = probit_levels(1e-3)


def test_a_size_between_two_others_and_the_tail():
    by_size = waterfalls_by_mcs(tables_of(curve(1, 5, k) for k in (200, 1000)))[SCHEME]
    for bler in (0.9, 0.1, 1e-3, 2e-5):
        assert by_size.at(400).snr_for(bler) == pytest.approx(true_snr(SCHEME, 400, bler), abs=0.02)
    assert by_size.at(40).snr_for(0.1) == pytest.approx(true_snr(SCHEME, 200, 0.1), abs=0.01)
    assert by_size.at(8448).snr_for(0.1) == pytest.approx(true_snr(SCHEME, 1000, 0.1), abs=0.01)
    assert by_size.at(400).bler(np.array([-20.0, 20.0])).tolist() == [1, 0]


def test_smoothing_is_nearer_to_the_truth_than_joining_the_points():
    truth = true_snr(SCHEME, 40, 0.1)
    smoothed, joined = [], []
    for seed in range(100):
        noisy = curve(1, 5, 40, frames=2000, seed=seed)
        smoothed.append(measured_waterfall(noisy, LEVELS).snr_for(0.1) - truth)
        points = [point for point in noisy.points if point.errors]
        logs = [-np.log(point.epsilon) for point in points]
        joined.append(np.interp(-np.log(0.1), logs, [point.es_n0_db for point in points]) - truth)
    assert np.std(smoothed) < 0.8 * np.std(joined)
    assert abs(np.mean(smoothed)) < 0.01


def test_a_floor_is_kept_at_any_snr_and_reaches_the_sizes_beside_it():
    curves = [curve(1, 5, 200, floor=0.004), curve(1, 5, 1000)]
    by_size = waterfalls_by_mcs(tables_of(curves))[SCHEME]
    for k in (200, 400):
        assert 0.004 * 0.95 < by_size.at(k).bler(np.array([60.0]))[0] < 0.004 * 1.4
        assert by_size.at(k).snr_for(0.1) == pytest.approx(true_snr(SCHEME, k, 0.1), abs=0.02)
    assert by_size.at(1000).floor == 0


def test_a_code_that_never_decodes():
    hopeless = curve(1, 5, 200, floor=1)
    assert measured_waterfall(hopeless, LEVELS).bler(np.array([60.0])) == [1]
    assert waterfalls_by_mcs(tables_of([hopeless])) == {}


@pytest.mark.parametrize("decoded", [0, 1, 10])
def test_a_flat_curve_begins_near_its_points(decoded):
    # The fitted probits of equal counts differ by rounding, which gives a slope of nearly 0.
    flat = curve(1, 5, 200, floor=1, frames=32)
    points = [point.model_copy(update={"errors": 32 - decoded}) for point in flat.points]
    reached = measured_waterfall(flat.model_copy(update={"points": points}), LEVELS).reached
    assert (reached.snr_db >= points[0].es_n0_db - 3).all()
    assert bool(len(reached.levels)) == bool(decoded)
