"""Every closed form against a simulated link."""

import itertools

import numpy as np
import pytest

from aoi import (
    AverageAge,
    ExponentialAge,
    check_certificate,
    optimal_schedule,
    pairwise_check,
    schedule_age,
)
from aoi.objectives import LeastAge, LeastViolation
from aoi.schedules import Segment
from aoi.tails import Period, peak_age_limits
from codebook import Codebook

SCHEDULES = [
    ([100], [0.3]),
    ([59, 59, 59, 280], [0.7, 0.7, 0.7, 0.02]),
    ([30, 75, 200], [1.0, 0.4, 0.0]),
]


def simulated(n, epsilon, overhead, delay, blocks=600_000):
    """The ages at random instants, and just before each delivery."""
    rng = np.random.default_rng(3)
    lengths = np.resize(n, blocks) + overhead
    arrived = rng.random(blocks) >= np.resize(epsilon, blocks)
    born = (np.cumsum(lengths) - lengths)[arrived]
    delivered = np.cumsum(lengths)[arrived] + delay
    instants = rng.uniform(delivered[0], delivered[-1], 10**6)
    instants.sort()
    ages = instants - born[np.searchsorted(delivered, instants, "right") - 1]
    return ages, delivered[1:] - born[:-1]


@pytest.mark.parametrize(("overhead", "delay"), [(0, 0), (17.5, 140)])
@pytest.mark.parametrize(("n", "epsilon"), SCHEDULES)
def test_ages_peaks_quantiles_and_violations(n, epsilon, overhead, delay):
    timing = {"overhead": overhead, "delay": delay}
    table = Codebook.from_pairs(dict(zip(n, epsilon, strict=True)))
    ages, peaks = simulated(n, epsilon, overhead, delay)
    period = Period(AverageAge(**timing), np.array(n), np.array(epsilon))
    assert schedule_age(table, AverageAge(**timing), n) == pytest.approx(ages.mean(), rel=3e-3)
    exponential = schedule_age(table, ExponentialAge(0.002, **timing), n)
    assert exponential == pytest.approx(np.exp(0.002 * ages).mean(), rel=3e-3)
    assert period.peak_age == pytest.approx(peaks.mean(), rel=3e-3)
    levels = [0.5, 0.9, 0.99, 0.999]
    for level, age in zip(levels, period.quantiles(levels), strict=True):
        assert (ages <= age).mean() == pytest.approx(level, abs=5 * np.sqrt((1 - level) / 400_000))
    deadlines = np.arange(0, 1200, 37)
    shares = np.array([(ages > deadline).mean() for deadline in deadlines])
    assert (abs(period.exceeds(deadlines) - shares) <= 5 * np.sqrt(shares / 400_000) + 1e-5).all()


def test_one_blocklength_follows_the_short_formula_far_into_the_tail():
    for deadline in (0, 99, 135, 260, 1000, 9999.5):
        blocks, rest = divmod(deadline - 25, 110)
        expected = (
            1 if blocks < 1 else (1 - rest / 110) * 0.2 ** (blocks - 1) + rest / 110 * 0.2**blocks
        )
        goal = LeastViolation(AverageAge(overhead=10, delay=25), deadline=deadline)
        assert goal.shares(100, 0.2) == pytest.approx(expected, rel=1e-9, abs=0)
        repeated = Period(goal.metric, np.full(7, 100), np.full(7, 0.2))
        assert repeated.exceeds([deadline]) == pytest.approx([expected], rel=1e-9, abs=0)


def test_quantiles_invert_the_tail_at_the_ends_of_epsilon():
    def quantiles(epsilon):
        return Period(AverageAge(), np.array([100]), np.array([epsilon])).quantiles([0.5, 0.99999])

    assert quantiles(0) == pytest.approx([150, 199.999])
    assert quantiles(1 - 1e-9)[0] == pytest.approx(100 * np.log(2) / 1e-9, rel=1e-5)
    assert (quantiles(1) == np.inf).all()


def test_the_peak_ages_limits_are_the_extremes_over_all_corners():
    """Here the long block raises the peak age by arriving."""
    n = np.array([10] * 40 + [40, 500])
    low = [0.0, 0.1, 0.1]
    high = [0.05, 0.9, 0.9]
    spread = [0] * 40 + [1, 2]
    corners = [
        Period(AverageAge(), n, np.array(corner)[spread]).peak_age
        for corner in itertools.product(*zip(low, high, strict=True))
    ]
    limits = peak_age_limits(
        AverageAge(), tuple(map(Segment, n, spread)), np.array(low), np.array(high)
    )
    assert limits == pytest.approx((min(corners), max(corners)))
    assert max(corners) > corners[-1]


@pytest.mark.slow
def test_the_proofs_hold_with_overhead_and_delay(random_cases):
    rng = np.random.default_rng(0)
    proved = 0
    for table, bare in random_cases(60, 3):
        timing = {"overhead": rng.integers(30), "delay": rng.uniform(0, 500)}
        metric = type(bare)(**vars(bare) | timing)
        periods = (p for size in range(1, 6) for p in itertools.product(table.n, repeat=size))
        if (brute := min(schedule_age(table, metric, period) for period in periods)) == np.inf:
            continue
        best = optimal_schedule(table, metric)
        check = pairwise_check(table, metric)
        assert best.lower_bound <= best.age <= brute * (1 + 1e-6)
        assert best.gap <= 1e-6
        assert check_certificate(table, metric, best.certificate)
        row = np.searchsorted(table.n, check.blocklengths[0])
        leader = table.n[row], table.epsilon[row]
        assert LeastAge(metric).least_rates(table.n, table.epsilon, leader).min() <= best.age
        # The overhead is a longer block, and the delay changes no comparison.
        longer = pairwise_check(Codebook(table.n + timing["overhead"], table.epsilon), bare)
        assert check.matrix == longer.matrix
        if check.optimal_n is not None:
            proved += 1
            assert check.lower_bound <= best.age * (1 + 1e-9)
            assert best.schedule == (check.optimal_n,)
    assert proved > 5
