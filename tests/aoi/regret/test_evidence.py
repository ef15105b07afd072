"""The two steps of a search's bound, each against something independent."""

import numpy as np
import pytest
from scipy import optimize

from aoi import AverageAge, ExponentialAge, constant_ages, optimal_schedule
from aoi._model import Steps
from aoi.objectives import LeastAge
from aoi.regret import Trials
from aoi.regret._trials import least_difference


def test_no_schedule_beats_the_least_rate(random_cases):
    mixes = 0
    for table, metric in random_cases(150, 4, orderly=False):
        best = optimal_schedule(table, metric)
        ages = constant_ages(table, metric)
        mixes += len(best.schedule) > 1
        for row in np.flatnonzero(ages < 1e6 * best.age):
            leader = table.n[row], table.epsilon[row]
            rates = LeastAge(metric).least_rates(table.n, table.epsilon, leader)
            assert rates.min() <= best.age
            assert rates[row] == pytest.approx(ages[row], rel=1e-6)
    assert mixes > 10


@pytest.mark.parametrize("metric", [AverageAge(), ExponentialAge(0.004)])
@pytest.mark.parametrize(("n", "epsilon"), [(60, 0.9), (190, 0.2), (400, 0.0), (100, 1.0)])
def test_the_least_rate_is_the_minimum_over_states(metric, n, epsilon):
    s = Steps.of(metric, 200, 0.1).steady_state
    step = Steps.of(metric, n, epsilon)

    def h(x):
        return s * s * np.log(x) if metric == AverageAge() else (s * s * np.log(x) - x) / 0.004

    def rate(x):
        return (step.cost(x) + h(step.move(x)) - h(x)) / n

    least = optimize.minimize_scalar(rate, bounds=(1, 2000), options={"xatol": 1e-9}).fun
    assert LeastAge(metric).least_rates(n, epsilon, (200, 0.1)) == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize(("more", "fewer"), [(0.3, 0.3), (0.02, 0.0), (0.01, 0.05), (0.9, 0.05)])
def test_a_difference_holds_at_every_look_and_is_not_far_off(more, fewer):
    """The risk is large, so that the limit does miss at times."""
    steps = np.unique(np.geomspace(1, 5000, 150).astype(int))
    draws = np.random.default_rng(0).multinomial(
        steps, [more, fewer, 1 - more - fewer], (300, len(steps))
    )
    counts = draws.cumsum(axis=1).reshape(-1, 3).T
    limits = least_difference(counts.sum(axis=0), *counts[:2], 0.4).reshape(300, -1)
    assert 0.02 < (limits > more - fewer).any(axis=1).mean() <= 0.4
    error = np.sqrt((more + fewer - (more - fewer) ** 2) / steps.sum())
    assert limits[:, -1].mean() > more - fewer - 5 * error


def test_rows_are_compared_on_the_frames_that_both_have():
    trials = Trials(np.zeros(3))
    trials.record(0, 8, 0b1101_0110)
    trials.record(1, 4, 0b1101)
    assert trials.disagreements(0, np.array([1, 2])).T.tolist() == [[4, 2, 1], [0, 0, 0]]
