import numpy as np
import pytest
from scipy import optimize, stats

from phy import Link, Radio, blocklengths, failed_frames


@pytest.mark.parametrize(
    "channel",
    [
        Radio(-3, "bpsk"),
        Radio(0),
        Radio(8, "256qam"),
        Radio(5, "16qam", "rayleigh"),
        Radio(3, "qpsk", "rician", 4),
        Radio(3, "64qam", "rayleigh", None, 10),
    ],
    ids=str,
)
@pytest.mark.parametrize("k", [12, 100])
def test_the_floor_is_below_what_the_code_achieves(channel, k):
    n = np.array(blocklengths(k, channel.bits_per_use))
    floor = channel.error_floor(k, n)
    assert k == 12 or floor.max() > 0.4
    for row in np.unique(np.geomspace(1, len(n), 12).astype(int)) - 1:
        errors = failed_frames(Link(k, n[row], channel=channel), range(500)).sum()
        assert stats.binom.cdf(errors, 500, floor[row]) > 1e-4


@pytest.mark.parametrize("snr_db", [-5, 0, 5])
def test_the_floor_is_below_the_sphere_packing_bound(snr_db):
    """Shannon (1959): no code of equal energies beats cones that share the sphere evenly."""
    channel, k, n = Radio(snr_db), 100, np.arange(53, 260, 9)
    for axes, floor in zip(2 * n, channel.error_floor(k, n), strict=True):
        slope = optimize.brentq(lambda t, df=axes - 1: stats.t.logsf(t, df) + k * np.log(2), 0, 1e3)
        assert floor <= 1 - stats.nct.sf(slope, axes - 1, (axes * channel.snr) ** 0.5) + 1e-9


def test_a_long_codes_floor_tends_to_the_outage_probability():
    k, n, channel = 8448, np.array([4500, 8448]), Radio(5, "256qam", "rayleigh")
    outage = 1 - np.exp(-(2 ** (k / n) - 1) / channel.snr)
    assert channel.error_floor(k, n) / outage == pytest.approx(0.9, abs=0.1)
