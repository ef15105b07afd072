import numpy as np
import pytest
from scipy import stats

from phy import BinarySymmetric, Radio


def test_the_binary_channel_at_the_papers_point():
    n = np.arange(211, 600)
    ages = n / (1 - BinarySymmetric(0.05).normal_approximation(200, n)) + n / 2
    assert (n[ages.argmin()], round(ages.min(), 1)) == (311, 484.7)


def test_the_ends_of_the_range_of_p():
    n = np.array([100, 300])
    assert BinarySymmetric(0).normal_approximation(200, n).tolist() == [1, 0]
    assert BinarySymmetric(0.5).normal_approximation(200, n).tolist() == [1, 1]


@pytest.mark.parametrize(
    "channel",
    [
        Radio(1.5),
        Radio(6, fading="rayleigh"),
        Radio(4, fading="rician", rice_k=5),
        Radio(4, fading="rayleigh", coherence=60),
        Radio(2.8, fading="rician", rice_k=2, coherence=3),
    ],
)
def test_radio_links_average_the_formula_over_simulated_fades(channel):
    k, n, rng = 200, 160, np.random.default_rng(5)
    span, rice_k = channel.coherence or n, channel.rice_k or 0
    h = rng.normal(size=(40_000, -(-n // span), 2)) @ [1, 1j] / np.sqrt(2) + np.sqrt(rice_k)
    gains = abs(h) ** 2 / (rice_k + 1) if channel.fading != "none" else 1 + 0 * h.real
    snr = 10 ** (channel.es_n0_db / 10) * np.repeat(gains, span, axis=1)[:, :n]
    capacity, dispersion = np.log2(1 + snr).sum(1), (1 - (1 + snr) ** -2.0).sum(1) / np.log(2) ** 2
    expected = stats.norm.sf((capacity - k + np.log2(n) / 2) / np.sqrt(dispersion)).mean()
    assert 0.03 < expected < 0.7
    found = channel.normal_approximation(k, np.array([40, n, 2000]))[1]
    assert found == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(("coherence", "snr_db"), [(50, 20), (100, 30), (6, 5), (7, 5)])
def test_several_fades_a_block_far_into_the_tail(coherence, snr_db):
    """Against importance sampling: fades are drawn weaker, and weighted back."""
    k, n, fades = 200, 200, -(-200 // coherence)
    mean = min(1, 1.2 / 10 ** (snr_db / 10) * (3 if fades < 10 else 1.2))
    gains = np.random.default_rng(0).exponential(mean, (100_000, fades))
    weights = np.exp((gains / mean - gains + np.log(mean)).sum(axis=1))
    snr, uses = (
        10 ** (snr_db / 10) * gains,
        np.diff(np.minimum(np.arange(fades + 1) * coherence, n)),
    )
    capacity, dispersion = np.log2(1 + snr) @ uses, (1 - (1 + snr) ** -2.0) @ uses / np.log(2) ** 2
    expected = np.mean(weights * stats.norm.sf((capacity - k + np.log2(n) / 2) / dispersion**0.5))
    channel = Radio(snr_db, fading="rayleigh", coherence=coherence)
    assert expected < 1e-3
    assert channel.normal_approximation(k, np.array([n]))[0] == pytest.approx(expected, rel=0.1)
