"""The age with feedback, beside a plain simulation of the age over time."""

import itertools
import math

import numpy as np
import pytest

from aoi import AverageAge, ExponentialAge
from aoi.feedback import Attempt, feedback_limits, feedback_value
from aoi.objectives import LeastAge, LeastViolation

ATTEMPT = Attempt(np.array([10, 20, 30, 37]), np.array([0.9, 0.5, 0.3, 0.2]))
GOALS = [
    (AverageAge(overhead=3, delay=5), None),
    (ExponentialAge(0.01, overhead=3, delay=5), None),
    *((AverageAge(overhead=3, delay=5), deadline) for deadline in (4, 25, 45, 61, 130)),
]


def ages_over_time(attempt, overhead, delay, attempts, rng):
    """The age in the middle of each channel use, from a sender that is played step by step."""
    clock = 0
    deliveries = []  # when an update arrives, and when it was sampled
    for luck in rng.random(attempts):
        sampled = clock
        for received, survival in zip(*attempt, strict=True):
            clock = sampled + overhead + received
            if luck >= survival:
                deliveries.append((clock + delay, sampled))
                break
    arrived, sampled = np.transpose(deliveries)
    times = np.arange(arrived[0], clock) + 0.5
    return times - sampled[np.searchsorted(arrived, times) - 1]


@pytest.fixture(scope="module")
def ages():
    return ages_over_time(ATTEMPT, 3, 5, 60_000, np.random.default_rng(1))


@pytest.mark.parametrize(("metric", "deadline"), GOALS)
def test_the_formulas_match_the_age_over_time(ages, metric, deadline):
    value = feedback_value(metric, ATTEMPT, deadline)
    if deadline is not None:
        assert value == pytest.approx(np.mean(ages > deadline), rel=0.01, abs=0.001)
    elif isinstance(metric, ExponentialAge):
        assert value == pytest.approx(np.exp(metric.alpha * ages).mean(), rel=0.005)
    else:
        assert value == pytest.approx(ages.mean(), rel=0.005)


@pytest.mark.parametrize(("metric", "deadline"), [*GOALS, (AverageAge(), 900)])
@pytest.mark.parametrize("epsilon", [0, 1e-9, 0.3, 0.9, 1])
def test_with_one_try_feedback_changes_nothing(metric, deadline, epsilon):
    objective = LeastAge(metric) if deadline is None else LeastViolation(metric, deadline=deadline)
    without = float(objective.stated(objective.values(37, np.float64(epsilon))))
    attempt = Attempt(np.array([37]), np.array([epsilon]))
    assert feedback_value(metric, attempt, deadline) == pytest.approx(without, rel=1e-9, abs=0)


def test_the_limits_hold_where_more_failures_lower_the_age():
    tries = np.array([1, 2, 1000])
    low = Attempt(tries, np.array([0.02, 0.01, 0.0]))
    high = Attempt(tries, np.array([0.99, 0.01, 0.0]))
    at_low, at_high = (feedback_value(AverageAge(), attempt) for attempt in (low, high))
    lowest, highest = feedback_limits(AverageAge(), low, high)
    assert lowest <= at_high < at_low <= highest


@pytest.mark.parametrize(("metric", "deadline"), GOALS)
def test_the_limits_hold_for_all_chances_between_them(metric, deadline):
    rng = np.random.default_rng(2)
    for _ in range(25):
        tries = np.cumsum(rng.geometric([0.3, 0.3, 0.1, 0.02]))
        ends = np.sort(rng.random(8) ** 3)[::-1]
        high, low = ends[::2], ends[1::2]
        lowest, highest = feedback_limits(
            metric, Attempt(tries, low), Attempt(tries, high), deadline
        )
        for corner in itertools.product(*zip(low, high, strict=True)):
            value = feedback_value(metric, Attempt(tries, np.array(corner)), deadline)
            assert lowest * (1 - 1e-9) <= value <= highest * (1 + 1e-9)


def test_the_limits_are_tight_on_a_waterfall():
    low, high = (ATTEMPT._replace(survival=ATTEMPT.survival + shift) for shift in (-0.01, 0.01))
    ends = [feedback_value(AverageAge(overhead=50), attempt) for attempt in (low, high)]
    assert feedback_limits(AverageAge(overhead=50), low, high) == pytest.approx(ends)


def test_an_age_that_grows_faster_than_failures_fade_is_infinite():
    assert feedback_value(ExponentialAge(0.05), ATTEMPT) == math.inf
    assert feedback_limits(ExponentialAge(50), ATTEMPT, ATTEMPT) == (math.inf, math.inf)
