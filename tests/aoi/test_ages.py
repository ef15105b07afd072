import math

import numpy as np
import pytest

from aoi import AverageAge, ExponentialAge, randomised_age, schedule_age
from codebook import Codebook


def theorem_1(s, q):
    period = len(s)
    p = 1 - q

    def series(i, terms):
        return sum(np.prod(np.roll(q, -i)[:k]) * terms[(i + k) % period] for k in range(period)) / (
            1 - q.prod()
        )

    first = np.array([series(i, s) for i in range(period)])
    second = np.array([series(i, s**2 + 2 * q * s * np.roll(first, -1)) for i in range(period)])
    before = np.roll(p, 1)
    return (before * (np.roll(s, 1) * first + second / 2)).sum() / (before * first).sum(), first


def theorem_2(s, q, alpha):
    rho = q * np.exp(alpha * s)
    gamma = (1 - q) * np.exp(alpha * s)
    if rho.prod() >= 1:
        return math.inf
    moments = np.array(
        [
            sum(np.prod(np.roll(rho, -i)[:k]) * np.roll(gamma, -i)[k] for k in range(len(s)))
            for i in range(len(s))
        ]
    ) / (1 - rho.prod())
    delivered = (np.roll(1 - q, 1) * theorem_1(s, q)[1]).sum()
    return (np.roll(gamma, 1) * (moments - 1)).sum() / (alpha * delivered)


def test_periodic_ages_are_the_papers(random_cases):
    rng = np.random.default_rng(0)
    for table, metric in random_cases(200, 4):
        picks = rng.integers(0, 4, rng.integers(1, 8))
        s = table.n[picks].astype(float)
        q = table.epsilon[picks]
        average = metric == AverageAge()
        expected = theorem_1(s, q)[0] if average else theorem_2(s, q, metric.alpha)
        assert schedule_age(table, metric, table.n[picks]) == pytest.approx(expected, rel=1e-9)


def sawtooth_average(blocks, epsilon, alpha, rng):
    """Draw the losses, and integrate the age curve that follows."""
    ends = np.cumsum(blocks)
    born = np.where(rng.random(len(blocks)) < epsilon, 0, ends - blocks)
    low = ends[:-1] - np.maximum.accumulate(born)[:-1]
    high = low + blocks[1:]
    if alpha is None:
        return ((high**2 - low**2) / 2).sum() / blocks[1:].sum()
    return ((np.exp(alpha * high) - np.exp(alpha * low)) / alpha).sum() / blocks[1:].sum()


@pytest.mark.parametrize("alpha", [None, 0.003])
def test_ages_match_a_simulated_sawtooth(alpha):
    table = Codebook.from_pairs({59: 0.6, 280: 0.01})
    rng = np.random.default_rng(1)
    metric = ExponentialAge(alpha) if alpha else AverageAge()
    for picks, age in (
        (np.tile([0, 0, 0, 1], 250_000), schedule_age(table, metric, [59, 59, 59, 280])),
        (1 * (rng.random(10**6) >= 0.7), randomised_age(table, metric, 0.7)),
    ):
        simulated = sawtooth_average(table.n[picks], table.epsilon[picks], alpha, rng)
        assert age == pytest.approx(simulated, rel=3e-3)


@pytest.mark.parametrize("metric", [AverageAge(), ExponentialAge(0.02)])
def test_periods_in_the_thousands_do_not_overflow(metric):
    table = Codebook.from_pairs({50: 0.45, 121: 0.002})  # 50 is unstable under this alpha
    once = schedule_age(table, metric, [50, 50, 121])
    assert schedule_age(table, metric, [50, 50, 121] * 3000) == pytest.approx(once, rel=1e-9)


def test_infinite_ages():
    table = Codebook.from_pairs({10: 1.0, 50: 0.45, 121: 0.0, 10**6: 0.0})
    assert schedule_age(table, AverageAge(), [10]) == math.inf
    for schedule in ([50], [10**6], [121, 10**6], [10] * 9000 + [121]):
        assert schedule_age(table, ExponentialAge(0.02), schedule) == math.inf


@pytest.mark.parametrize("alpha", [0, -1, math.nan, math.inf])
def test_alpha_must_be_positive(alpha):
    with pytest.raises(ValueError, match="above 0"):
        ExponentialAge(alpha)
