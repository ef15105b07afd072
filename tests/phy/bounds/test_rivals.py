"""The factor on a rival's chance, beside a count of all rivals."""

import itertools
import math

import numpy as np
import pytest

from phy import Modulation
from phy.bounds._density import QuantisedDensity, quantised_density, spread_density
from phy.bounds._rivals import Rivals


@pytest.mark.parametrize("seed", range(4))
def test_for_one_output_the_factor_covers_every_sent_word_and_little_more(seed):
    """If the output is certain, the flatness gives K(y) itself."""
    llrs = np.random.default_rng(seed).normal(1, 1.4, 16)
    posteriors = 1 / (1 + np.exp(np.outer(llrs, [-1, 1])))
    values = np.log(2 * posteriors)
    rivals = Rivals(12)
    log_flatness = sum(
        np.log(rivals.flatness(QuantisedDensity(i, chances, np.zeros(2, int), chances)))
        for i, chances in zip(values, posteriors, strict=True)
    )
    (log_factor,), (remainder,) = rivals.factor(np.array([0]), log_flatness[:1])
    assert remainder > 0

    words = np.sort([sum(word) for word in itertools.product(*values.tolist())])[::-1]
    chance_of_a_rival = np.arange(1, len(words) + 1) / len(words)
    needed = (np.log(chance_of_a_rival) + words).max()
    assert needed < log_factor < needed + 0.3


@pytest.mark.parametrize("modulation", [Modulation.BPSK, Modulation.QAM16, Modulation.QAM256])
@pytest.mark.parametrize("snr", [0.01, 1, 30])
def test_the_rounded_densities_enclose_the_true_capacity(modulation, snr):
    count = 2 ** (modulation.bits // modulation.axes)
    levels = np.arange(1.0 - count, count, 2)
    levels *= math.sqrt(2 * snr / modulation.axes / np.mean(levels**2))
    y = np.arange(-25, 25, 0.01)
    output = np.exp(-((y[:, None] - levels) ** 2) / 2).mean(axis=1) / math.sqrt(2 * math.pi)
    capacity = -0.01 * output @ np.log(output) - math.log(2 * math.pi * math.e) / 2

    worse = quantised_density(modulation, snr, exponent=1)
    better = spread_density(modulation, snr)
    assert 0.998 * capacity < worse.values @ worse.chances < capacity + 1e-12
    assert capacity - 1e-12 < better.values @ better.chances < 1.002 * capacity
