"""Clarke's process against its theory: Clarke (1968), and Rice's level crossings."""

import numpy as np
import pytest
from scipy import special, stats

from phy import Modulation, Radio
from phy.channels import Grid, taps_of
from phy.histories import Clarke, Reception
from phy.histories._clarke import PERIODS


def test_the_autocorrelation_is_j0():
    gains = np.array(
        [Clarke(1, 1, seed=3).samples(piece, np.ones((1, 1)))[:-1, 0, 0] for piece in range(16)]
    )
    per_period = gains.shape[1] // PERIODS
    for lag in (0, 3, 8, 12, 20, 36, 100):
        found = np.mean(gains * np.roll(gains, lag, axis=1).conj())
        assert found == pytest.approx(special.j0(2 * np.pi * lag / per_period), abs=0.02)


@pytest.mark.parametrize("rice_k", [0, 4])
@pytest.mark.parametrize("level_db", [-15, -5, 3])
def test_level_crossings_and_fade_durations(rice_k, level_db):
    doppler, power = 1e-4, 10 ** (level_db / 10)
    histories = [
        Clarke(100.0, doppler, taps_of(Radio(0, fading="rician", rice_k=rice_k)))
        .history(piece)
        .seen()
        for piece in range(24)
    ]
    time = sum(each.length for each in histories)
    below = [each.snr < 100 * power for each in histories]
    crossings = sum(np.count_nonzero(each & ~np.roll(each, 1)) for each in below)
    faded = sum(np.diff(h.edges)[each].sum() for h, each in zip(histories, below, strict=True))

    scaled = (rice_k + 1) * power
    rate = np.sqrt(2 * np.pi * scaled) * np.exp(-rice_k - scaled) * doppler
    rate *= special.i0(2 * np.sqrt(rice_k * scaled))
    share = stats.ncx2.cdf(2 * scaled, 2, 2 * rice_k + 1e-12)
    slack = 0.015 + 3 / np.sqrt(crossings)
    assert crossings / time == pytest.approx(rate, rel=slack)
    assert faded / crossings == pytest.approx(share / rate, rel=slack)


def test_the_steps_follow_the_exact_gain_into_deep_fades():
    fader = Clarke(1000.0, 1e-3, seed=2)
    times = np.random.default_rng(0).uniform(0, 2 * fader.history(0).length, 10**5)
    stepped = fader.history(0).seen().at(times)
    exact = 1000 * abs(fader.gains(0)(times)[:, 0, 0]) ** 2
    assert exact.min() < 0.05
    assert abs(10 * np.log10(stepped / exact))[exact > 0.01].max() < 0.5


def test_antennas_fade_independently():
    seen = Clarke(1.0, 1e-3, antennas=3).history(0).seen()
    snr = seen.at(np.linspace(0, seen.length, 2000, endpoint=False))
    assert stats.kstest(snr, stats.gamma(3).cdf).pvalue > 0.01


def test_a_wide_allocation_sees_the_mean_information_of_all_its_subcarriers():
    taps, grid = taps_of(Radio(0, fading="tdl-c", delay_spread_s=3e-7)), Grid(24, 1, (), 30)
    fader, reception = Clarke(1.0, 1e-3, taps, antennas=2), Reception(Modulation.QPSK, grid=grid)
    seen = fader.history(0).seen(reception)
    times = (seen.edges[:-1] + seen.edges[1:])[::100] / 2
    response = np.exp(-2j * np.pi * np.outer(taps.delays, 30e3 * np.arange(288)))
    snr = (abs(fader.gains(0)(times) @ response) ** 2).sum(axis=1)
    exact = reception.information(snr).mean(axis=1)
    assert np.ptp(exact) > 0.3
    assert seen.information[seen.steps_at(times)] == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize(
    ("modulation", "snr_db", "bits"), [("qpsk", 0.187, 1), ("bpsk", -2.823, 0.5)]
)
def test_the_information_has_the_binary_channels_capacity(modulation, snr_db, bits):
    """Rate 1/2 needs an Eb/N0 of 0.187 dB."""
    own = Modulation(modulation)
    assert own.bits * Reception(own).information(10 ** (snr_db / 10)) == pytest.approx(
        bits, abs=1e-3
    )
