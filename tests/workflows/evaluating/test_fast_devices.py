"""Runs of lost blocks, against closed forms and against plain decoding along a history."""

import numpy as np
import pytest
from scipy import special, stats

from aoi import AverageAge, ExponentialAge
from aoi.history import LostRuns, SentBlocks
from aoi.objectives import LeastAge
from aoi.schedules import Segment
from aoi.tails import Period
from phy import Decoder, Estimator, Link, Radio, failed_frames
from phy.channels import Grid, motion_error, taps_of
from phy.histories import BlockFades, Clarke
from phy.nr import Allocation
from workflows import design, grant, optimize, verify

SCHEDULE = (Segment(4, 0), Segment(9, None), Segment(7, 1), Segment(2, 0), Segment(5, None))
EPSILON = np.array([0.4, 0.15])
CELL = {"payload": "20B", "bandwidth": "5MHz", "tdd": "DDDSU", "carrier": "3.7GHz"}
TRAIN = {"snr": 12, "fading": "rayleigh", "antennas": 2, "estimator": "lmmse", "speed": "250km/h"}


@pytest.mark.parametrize("metric", [AverageAge(delay=3), ExponentialAge(0.02, overhead=1, delay=2)])
def test_independent_runs_give_the_exact_ages(metric):
    blocks = SentBlocks.of(metric, SCHEDULE)
    places = [blocks.going_back(last, 60)[0] for last in range(3)]
    runs = LostRuns(blocks, np.cumprod(EPSILON[blocks.rows[places]], axis=1))
    exact = Period.of(metric, SCHEDULE, EPSILON)
    ages = np.linspace(0, 200, 57)
    assert runs.exceeds(metric, ages) == pytest.approx(exact.exceeds(ages))
    assert runs.peak_age(metric) == pytest.approx(exact.peak_age)
    age = LeastAge(metric).stated_value(SCHEDULE, EPSILON)
    assert runs.cost_by_run(metric).sum() == pytest.approx(age)


def two_blocks(fader, grid, apart, failing_snr):
    """The gains of a block and of one before it, and each draw's weight."""
    times = np.arange(3.0)
    fades = BlockFades(fader, [times, times - apart], grid, failing_snr)
    random = np.random.default_rng(4)
    last = fades.draw(random, 0, fades.start(60_000))
    earlier = fades.draw(random, 1, last.normals)
    return last.gains, earlier.gains, last.weights * earlier.weights


@pytest.mark.parametrize("fading", ["tdl-c", "tdl-d"])
def test_blocks_have_clarkes_correlation_in_time_and_the_profiles_in_frequency(fading):
    taps = taps_of(Radio(0, fading=fading, delay_spread_s=1e-6))
    hertz = np.array([0, 6e5])
    last, earlier, weights = two_blocks(Clarke(10, 0.004, taps), Grid(2, 3, (0,), 30), 50, 6)
    here = last[:, 2, 0] @ taps.response(hertz[:1])
    there = earlier[:, 0, 0] @ taps.response(hertz[1:])
    turn = 2 * np.pi * 0.004 * 52
    across = taps.response(-hertz[1:])[:, 0]
    expected = special.j0(turn) * (taps.powers @ across)
    expected += taps.direct * np.exp(1j * taps.direct_shift * turn) * across[0]
    assert np.mean(weights * (here * there.conj())[:, 0]) == pytest.approx(expected, abs=0.03)


def test_the_weights_give_two_rare_fades_their_true_chance():
    """J0 has its first zero at 0.383 Doppler periods, so the two blocks fade independently."""
    last, earlier, weights = two_blocks(Clarke(100, 1e-4, antennas=2), None, 3827, 2)
    deep = [(abs(gains[:, 1]) ** 2).sum(axis=(1, 2)) < 0.02 for gains in (last, earlier)]
    chance = stats.gamma.cdf(0.02, 2) ** 2
    assert chance < 1e-7
    assert np.mean(weights * deep[0] * deep[1]) == pytest.approx(chance, rel=0.1)


def test_what_motion_does_to_an_estimate():
    """A straight line through two pilots follows a channel that their mean lags behind."""
    grid = Allocation(1, 5, 2, 14, 2).grid(30)
    doppler = 0.01
    gains = Clarke(1, doppler).gains(0)(np.arange(0, 2e5, 9)[:, None] + np.arange(14))[..., 0, 0]
    first = gains[:, :1]
    last = gains[:, 10:11]
    line = first + (last - first) * np.arange(14) / 10
    for estimator, estimate in ((Estimator.LMMSE, (first + last) / 2), (Estimator.LS, line)):
        error = np.mean(abs(gains - estimate)[:, grid.data_symbols] ** 2)
        assert motion_error(estimator, grid, doppler) == pytest.approx(error, rel=0.1)


def decoded(document, folder, blocks):
    """Decode the recommended grant along a history. A full export would also draw figures."""
    (folder / "result.json").write_text(document.model_dump_json(), encoding="utf-8")
    (check,) = verify(grant=folder, frames=blocks).ages
    return check


@pytest.mark.slow
def test_a_fast_devices_verdict_holds_when_its_grant_is_decoded(tmp_path):
    asked = {"deadline": "10ms", "reliability": "99%", "symbols": "5,14", "mcs_table": 1}
    document = grant(**CELL, **TRAIN, **asked)
    (result,) = document.results
    best = result.recommendation
    check = decoded(document, tmp_path, 40_000)
    assert result.requirement.verdict == "met"
    assert check.decoded_violation < 0.01
    assert (
        best.violation_probability_low < check.decoded_violation < best.violation_probability_high
    )
    assert best.age_low < check.decoded_age < best.age_high
    assert best.grants[0].epsilon_low < check.errors / check.frames < best.grants[0].epsilon_high
    assert (check.stated_by, check.difference_low < 0 < check.difference_high) == ("decoding", True)


@pytest.mark.slow
def test_a_long_block_with_one_pilot_is_not_met_at_speed(tmp_path):
    """The model of a block in a fade finds that it meets the requirement with room to spare."""
    one = {"symbols": 9, "dmrs_symbols": 1, "mcs": 6, "prbs": 2, "period": "2.5ms"}
    asked = {"deadline": "10ms", "reliability": "99.9%", "max_frames": 100_000}
    document = grant(**CELL | TRAIN | one | asked)
    (result,) = document.results
    best = result.recommendation
    check = decoded(document, tmp_path, 20_000)
    assert (result.requirement.verdict, check.decoded_violation_low > 0.001) == ("not met", True)
    assert best.violation_probability == pytest.approx(check.decoded_violation, rel=0.25)


@pytest.mark.slow
def test_a_line_of_sight_goes_stale_sooner_on_many_antennas(tmp_path):
    """At each antenna alone, the estimate is fresh enough. The model states too low a BLER."""
    channel = {"snr": 4.5, "fading": "tdl-e", "antennas": 4, "estimator": "lmmse", "speed": 11}
    one = {"symbols": 11, "dmrs_symbols": 1, "mcs": 12, "mcs_table": 1, "prbs": 1, "period": "5ms"}
    document = grant(**CELL | channel | one | {"payload": "24B"})
    (result,) = document.results
    (sent,) = result.recommendation.grants
    check = decoded(document, tmp_path, 60_000)
    assert sent.epsilon_low < check.errors / check.frames < sent.epsilon_high


@pytest.mark.slow
def test_the_youngest_grant_suits_the_speed():
    link = {"payload": "20B", "prbs": 3, "snr": 15, "fading": "rayleigh", "estimator": "lmmse"}
    offer = {"symbols": "5,14", "period": 14, "mcs_table": 1, "tolerance": 0.1}
    slow, fast = grant(**link, **offer, doppler=[10, 1500], max_frames=40_000).results
    (best,) = fast.recommendation.grants
    assert (best.symbols, best.dmrs_symbols) == (5, 2)
    rates = [{(e.symbols, e.dmrs_symbols): e.epsilon for e in r.table} for r in (slow, fast)]
    assert rates[0][14, 1] < 0.05 < 0.5 < rates[1][14, 1]


@pytest.mark.slow
def test_blocks_that_outlast_their_fades_are_decoded_too():
    link = {"k": 32, "n": 60, "snr": 3, "fading": "rayleigh", "doppler": 1000, "symbol_rate": 1e5}
    best = design(**link, deadline=150).results[0].recommendation
    (check,) = verify(**link, deadline=150, frames=100_000).ages
    assert (
        best.violation_probability_low < check.decoded_violation < best.violation_probability_high
    )
    assert best.age_low < check.decoded_age < best.age_high


@pytest.mark.slow
def test_a_users_curves_cannot_be_decoded_so_nothing_is_decided_at_speed(tmp_path):
    path = tmp_path / "curves.csv"
    path.write_text("n,es_n0_db,epsilon\n120,3,1\n120,4,0.7\n120,5,0.1\n120,6,0.001\n120,7,0\n")
    channel = {"snr": 25, "fading": "rayleigh", "symbol_rate": 168_000, "doppler": [100, 700]}
    slow, fast = optimize(path, **channel, deadline="3ms", reliability="99%").results
    assert (slow.requirement.verdict, fast.requirement.verdict) == ("met", "undecided")
    assert "Doppler × block duration is 0.5" in fast.advice


@pytest.mark.slow
def test_a_block_with_one_data_symbol_fails_as_often_at_any_speed():
    """It meets one gain. The model, which takes in the pilot's too, finds under half its BLER."""
    link = {"mcs": 13, "prbs": 4, "symbols": 2, "snr": 30, "fading": "rayleigh", "period": 14}
    (result,) = grant(**link, payload=64, speed="370km/h", carrier="3.7GHz").results
    (sent,) = result.recommendation.grants
    block = sent.allocation.link(Radio(30, fading="rayleigh"), Decoder())
    independent = failed_frames(block, range(200_000)).mean()
    assert sent.epsilon == pytest.approx(independent, rel=0.15)
    assert result.table[0].epsilon == pytest.approx(independent, rel=0.25)


@pytest.mark.slow
def test_pilots_at_both_ends_do_not_count_as_diversity(tmp_path):
    """The estimate is fresh enough, yet the model finds this grant late for only 0.24%."""
    channel = TRAIN | {"snr": 5.1, "speed": "339km/h", "payload": "16B"}
    one = {"symbols": 5, "dmrs_symbols": 2, "mcs": 5, "mcs_table": 1, "prbs": 5, "period": "5ms"}
    document = grant(**CELL | channel | one, deadline="10ms", reliability="99.65%")
    (result,) = document.results
    check = decoded(document, tmp_path, 40_000)
    assert (result.requirement.verdict, check.decoded_violation_low > 0.0035) == ("not met", True)


@pytest.mark.slow
def test_nor_does_overhead(tmp_path):
    link = {"snr": 20, "fading": "rayleigh", "doppler": 100, "symbol_rate": 1e5, "overhead": 200}
    (ours,) = design(k=32, n=40, **link, deadline=500).results
    independent = failed_frames(Link(32, 40, channel=Radio(20, fading="rayleigh")), range(200_000))
    (check,) = verify(k=32, n=40, **link, deadline=500, frames=50_000).ages
    assert check.errors / check.frames == pytest.approx(independent.mean(), rel=0.2)
    best = ours.recommendation
    assert best.violation_probability == pytest.approx(check.decoded_violation, rel=0.2)

    path = tmp_path / "curves.csv"
    path.write_text("n,es_n0_db,epsilon\n40,-2,1\n40,0,0.5\n40,2,0.05\n40,4,0.001\n40,6,0\n")
    (theirs,) = optimize(path, **link, deadline=500, reliability="99%").results
    assert theirs.requirement.verdict == "undecided"
