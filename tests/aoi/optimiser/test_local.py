import pytest

from aoi import optimal_schedule, schedule_age
from aoi.optimiser import LocalSearch


def test_the_local_search_comes_near_the_proved_optimum(random_cases):
    mixes = 0
    for table, metric in random_cases(80, 4):
        best = optimal_schedule(table, metric)

        def judge(periods, table=table, metric=metric):
            return [schedule_age(table, metric, table.n[list(each)]) for each in periods]

        constants = judge([[row] for row in range(4)])
        found = LocalSearch(table.n, judge, None, None).best_from(constants.index(min(constants)))
        assert judge([found])[0] == pytest.approx(best.age, rel=0.01)
        mixes += min(constants) > 1.02 * best.age
    assert mixes >= 3
