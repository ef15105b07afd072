import numpy as np
import pytest

from aoi import AverageAge, optimal_schedule, schedule_age
from aoi.objectives import LeastAge
from aoi.optimiser import LocalSearch


def test_the_local_search_comes_near_the_proved_optimum(random_cases):
    mixes = 0
    for table, metric in random_cases(80, 4):
        best = optimal_schedule(table, metric)

        def judge(periods, table=table, metric=metric):
            return [schedule_age(table, metric, table.n[list(period)]) for period in periods]

        constants = judge([[row] for row in range(4)])
        best_period = LocalSearch(table.n, judge, None, None).best_from(
            constants.index(min(constants))
        )
        assert judge([best_period])[0] == pytest.approx(best.age, rel=0.01)
        mixes += min(constants) > 1.02 * best.age
    assert mixes >= 3


def test_a_rough_judge_spares_the_other_and_changes_little():
    n = np.arange(50, 400, 10)
    asked = []
    epsilon = np.exp(-((n / 130) ** 2))

    def judge(periods):
        asked.extend(periods)
        return rough(periods, noise=0)

    def rough(periods, noise=0.002):
        ages = [LeastAge(AverageAge()).period_value(n, epsilon, list(p)) for p in periods]
        return [age * (1 + noise * np.sin(sum(p))) for age, p in zip(ages, periods, strict=True)]

    full = LocalSearch(n, judge, None, None).best_from(10)
    count = len(asked)
    short = LocalSearch(n, judge, None, None, rough=rough).best_from(10)
    assert len(asked) - count < count / 3
    assert judge([short])[0] < 1.003 * judge([full])[0]
