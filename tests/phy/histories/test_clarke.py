"""Clarke's process against its theory: Clarke (1968), and Rice's level crossings."""

import numpy as np
import pytest
from scipy import special, stats

from phy.histories import Clarke
from phy.histories._clarke import PERIODS, scattered


def test_the_autocorrelation_is_j0():
    gains = np.array([scattered(3, piece)[:-1] for piece in range(16)])
    per_period = gains.shape[1] // PERIODS
    for lag in (0, 3, 8, 12, 20, 36, 100):
        found = np.mean(gains * np.roll(gains, lag, axis=1).conj())
        assert found == pytest.approx(special.j0(2 * np.pi * lag / per_period), abs=0.02)


@pytest.mark.parametrize("rice_k", [0, 4])
@pytest.mark.parametrize("level_db", [-15, -5, 3])
def test_level_crossings_and_fade_durations(rice_k, level_db):
    doppler, power = 1e-4, 10 ** (level_db / 10)
    histories = [Clarke(100.0, doppler, rice_k).history(piece) for piece in range(24)]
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
    stepped, exact = fader.history(0).at(times), fader.exact(0)(times)
    assert exact.min() < 0.05
    assert abs(10 * np.log10(stepped / exact))[exact > 0.01].max() < 0.5
