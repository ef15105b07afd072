"""The bounds on the BSC, beside exact fractions and published figures."""

from fractions import Fraction
from math import comb

import numpy as np
import pandas as pd
import pytest

from phy import BinarySymmetric
from phy.bounds import achievable, converse


def exact_union(p, k, n):
    total = within = 0
    for flips in range(n + 1):
        within += comb(n, flips)
        chance = comb(n, flips) * p**flips * (1 - p) ** (n - flips)
        total += chance * min(1, Fraction((2**k - 1) * within, 2**n))
    return float(total)


def exact_converse(p, k, n):
    """Fill one word's share of the 2^n outputs with the likeliest."""
    room = Fraction(2**n, 2**k)
    success = 0
    for flips in range(n + 1):
        taken = min(room, comb(n, flips))
        success += taken * p**flips * (1 - p) ** (n - flips)
        room -= taken
    return float(1 - success)


@pytest.mark.parametrize("p", ["0", "1/1000", "11/100", "2/5", "1/2"])
@pytest.mark.parametrize("k", [1, 12, 110])
def test_both_equal_their_sums_in_fractions(k, p):
    p = Fraction(p)
    n = [250, 1, 2, 11, 12, 13, 23, 40, 109, 110, 111, 160]
    for bound, exact in [(achievable, exact_union), (converse, exact_converse)]:
        expected = [exact(p, k, length) for length in n]
        found = bound(BinarySymmetric(float(p)), k, np.array(n))
        assert found.epsilon == pytest.approx(expected, rel=1e-9, abs=2e-30)
        assert found.is_rigorous


def test_the_golay_code_meets_the_converse():
    decoded = sum(comb(23, t) * 0.05**t * 0.95 ** (23 - t) for t in range(4))
    assert converse(BinarySymmetric(0.05), 12, [23]).epsilon == pytest.approx([1 - decoded])


def test_the_published_payloads_at_500_bits():
    """Polyanskiy, Poor and Verdú (2010) have 190 ≤ log₂M ≤ 193.3 for ε = 1e-3."""

    def largest_payload(bound):
        payloads = range(180, 200)
        return max(k for k in payloads if bound(BinarySymmetric(0.11), k, [500]).epsilon <= 1e-3)

    assert (largest_payload(achievable), largest_payload(converse)) == (190, 193)


@pytest.mark.parametrize(
    ("bound", "k", "p", "age", "best_n"),
    [
        (achievable, 200, 0.05, 487.35, 313),
        (converse, 200, 0.05, 481.00, 307),
        (achievable, 64, 0.08, 203.13, 126),
        (converse, 64, 0.08, 194.95, 117),
    ],
)
def test_the_best_single_length(bound, k, p, age, best_n):
    n = np.arange(k, 20 * k)
    ages = n / 2 + n / np.maximum(1 - bound(BinarySymmetric(p), k, n).epsilon, 1e-9)
    assert (round(ages.min(), 2), n[ages.argmin()]) == (age, best_n)


@pytest.mark.parametrize(("k", "p"), [(12, 0.3), (200, 0.01), (200, 0.2), (8448, 0.11)])
def test_the_converse_lies_between_the_channels_own_and_the_achievable(k, p):
    channel = BinarySymmetric(p)
    n = np.arange(1, 30 * k, 1 + k // 200)
    lowest = converse(channel, k, n).epsilon
    assert (channel.converse(k, n) <= lowest + 1e-9).all()
    assert (lowest <= achievable(channel, k, n).epsilon * (1 + 1e-9)).all()


def test_no_measured_rate_is_below_the_converse(root):
    for p, rows in pd.read_csv(root / "data/bler-k200.csv").groupby("p"):
        assert (
            converse(BinarySymmetric(p), 200, rows.n.to_numpy()).epsilon <= rows.joint_high
        ).all()
