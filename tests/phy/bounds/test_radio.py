"""The bounds on radio links, beside sampling, closed forms and measured codes."""

import math

import numpy as np
import pandas as pd
import pytest
from sampled_bounds import sample_blocks, sampled_converse, sampled_union
from scipy.special import ndtr
from scipy.stats import gamma

from phy import Radio
from phy.bounds import achievable, converse
from phy.bounds._gains import rounded_gains
from phy.bounds._side import Side


def limits(samples):
    error = 3.5 * samples.std() / math.sqrt(len(samples))
    return samples.mean() - error, samples.mean() + error


@pytest.mark.slow
@pytest.mark.parametrize(
    ("radio", "n", "spare"),
    [
        (Radio(-6, "bpsk", antennas=2), 124, 2),
        (Radio(20, "256qam"), 11, 1),
        (Radio(8, "16qam", "rayleigh", coherence=1), 34, 2),
        (Radio(2, "qpsk", "rician", 4, coherence=20, antennas=2), 47, 3),
    ],
)
def test_both_are_on_the_safe_side_of_sampling_and_near_it(radio, n, spare):
    densities, of_sent = sample_blocks(radio, n, 8000, seed=1)
    union_low, union_high = limits(sampled_union(densities, of_sent, 64))
    converse_low, converse_high = limits(sampled_converse(of_sent, 64))
    highest, with_spare_symbols = achievable(radio, 64, [n, n + spare]).epsilon
    assert highest >= union_low > 0.01
    assert with_spare_symbols <= union_high
    assert 0.97 * converse_low <= converse(radio, 64, [n]).epsilon[0] <= converse_high


def test_one_fade_gives_the_mean_of_the_bounds_on_awgn():
    snrs_db = np.arange(-8, 8, 0.2)  # Below them a block is lost, and above them it is not.
    edges = 10 ** ((np.append(snrs_db, 8) - 0.1 - 3) / 10)
    below = gamma(2).cdf(edges)
    by_snr = [converse(Radio(snr_db), 64, [70]).epsilon[0] for snr_db in snrs_db]
    expected = below[0] + np.diff(below) @ by_snr
    radio = Radio(3, fading="rayleigh", antennas=2)
    assert expected - 0.002 < converse(radio, 64, [70]).epsilon[0] < expected
    assert expected < achievable(radio, 64, [70]).epsilon[0] < 1.2 * expected


@pytest.mark.parametrize(
    ("radio", "exact"),
    [
        (Radio(0, "bpsk"), ndtr(-math.sqrt(2))),
        (Radio(0, "bpsk", "rayleigh"), (1 - math.sqrt(1 / 2)) / 2),
    ],
)
def test_the_converse_for_one_bit_in_one_symbol_is_its_error_rate(radio, exact):
    assert 0.94 * exact < converse(radio, 1, [1]).epsilon[0] <= exact


def test_without_noise_only_equal_words_are_confused():
    n = np.arange(95, 112)
    rivals = 2.0 ** (200 - 2 * n)
    lowest = converse(Radio(100), 200, n).epsilon
    assert lowest == pytest.approx(np.maximum(0, 1 - 1 / rivals), abs=0.05)  # the smoothing
    assert (lowest <= np.maximum(0, 1 - 1 / rivals) + 1e-12).all()
    # A random word has so many copies on average, and the decoder picks one of them all.
    random_code = 1 + np.expm1(-rivals) / rivals
    highest = achievable(Radio(100), 200, n).epsilon
    assert (random_code * (1 - 1e-6) <= highest).all()
    assert (highest <= rivals).all()


def test_gains_are_rounded_to_the_safe_side():
    radio = Radio(0, fading="rayleigh", antennas=3)
    gains, chances = rounded_gains(radio, Side.CONVERSE)
    assert (chances.cumsum() <= gamma(3).cdf(gains) + 1e-12).all()
    gains, chances = rounded_gains(radio, Side.ACHIEVABLE)
    assert (chances.cumsum()[:-1] >= gamma(3).cdf(gains[1:]) - 1e-12).all()


def test_a_length_that_is_not_computed_takes_a_neighbours_bound_from_the_safe_side():
    n = [16_900, 16_901, 16_903, 16_904]  # Only multiples of 4 are computed here.
    highest = achievable(Radio(-2.75, "bpsk"), 8448, n).epsilon
    assert highest[:3] == pytest.approx(highest[0], rel=1e-9)
    assert highest[3] < 0.999 * highest[0]
    lowest = converse(Radio(-2.75, "bpsk"), 8448, n).epsilon
    assert lowest[1:] == pytest.approx(lowest[3], rel=1e-9)
    assert lowest[3] < 0.999 * lowest[0]


@pytest.mark.parametrize(
    ("k", "radio"),
    [
        (12, Radio(-100)),
        (12, Radio(-10, "64qam")),
        (200, Radio(30, "256qam")),
        (8448, Radio(4, "16qam")),
        pytest.param(12, Radio(-5, "qpsk", "rayleigh", coherence=30), marks=pytest.mark.slow),
    ],
)
def test_the_converse_lies_between_the_channels_own_and_the_achievable(k, radio):
    n = np.arange(1, 25 * k // radio.bits_per_use)
    lowest = converse(radio, k, n).epsilon
    highest = achievable(radio, k, n).epsilon
    assert ((lowest >= 0) & (lowest <= highest) & (highest <= 1)).all()
    assert (radio.converse(k, n) <= lowest + 0.005).all()


def test_no_measured_rate_is_below_the_converse(root):
    awgn = pd.read_csv(root / "data/bler-k200-awgn.csv")
    rayleigh = pd.read_csv(root / "data/bler-k200-rayleigh.csv")
    table = pd.concat([awgn, rayleigh.query("es_n0_db == 8 and modulation == 'qpsk'")])
    for channel, rows in table.groupby(["es_n0_db", "modulation", "fading"]):
        assert (converse(Radio(*channel), 200, rows.n.to_numpy()).epsilon <= rows.joint_high).all()


@pytest.mark.parametrize("bound", [achievable, converse])
@pytest.mark.parametrize(
    ("radio", "k", "n", "words"),
    [
        (Radio(0, fading="tdl-c"), 200, [300], "--fading tdl-c"),
        (Radio(0, estimator="ls"), 200, [300], "--estimator ls"),
        (Radio(0), 0, [300], "k=0"),
        (Radio(0), 200, [0], "1 or more"),
        (Radio(0), 200, [300.5], "whole numbers"),
    ],
)
def test_what_has_no_bound_is_refused_by_name(bound, radio, k, n, words):
    with pytest.raises(ValueError, match=words):
        bound(radio, k, n)
