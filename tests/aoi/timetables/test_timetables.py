import itertools

import numpy as np
import pytest

from aoi import AverageAge
from aoi.objectives import LeastAge, LeastViolation
from aoi.regret import RowLimits, Trials
from aoi.timetables import ConfidenceCells, GrantRules, GrantSet, Occasion, Timetable

AGE = LeastAge(AverageAge())
LENGTHS = tuple(range(2, 15))


def test_one_grant_has_the_textbook_age():
    timetable = Timetable(7, (Occasion(0, 4),))
    assert timetable.value(AGE, {4: 0.1}) == pytest.approx(4 + 7 * (1 / 0.9 - 0.5))


def every_set(lengths, periods, count):
    """By brute force: each grant's occasions in one slot, with no overlap."""
    grants = [
        [Occasion(s, n) for s in range(start, 14, period)]
        for period, n in itertools.product(periods, lengths)
        for start in range(period - n + 1)
    ]
    for size in range(1, count + 1):
        for chosen in itertools.combinations(grants, size):
            occasions = sorted(itertools.chain(*chosen))
            if all(a.end <= b.start for a, b in itertools.pairwise(occasions)):
                first = occasions[0].start
                yield Timetable(14, tuple(Occasion(s - first, n) for s, n in occasions))


@pytest.mark.parametrize("periods", [(2, 7, 14), (7,), (14,)])
@pytest.mark.parametrize("objective", [AGE, LeastViolation(AverageAge(), deadline=16)])
def test_the_sets_in_a_slot_have_every_value_that_grants_can_have(periods, objective):
    epsilon = {2: 0.83, 3: 0.41, 5: 0.07}
    rules = GrantRules((2, 3, 5), periods, 3)

    def values(timetables):
        return {round(float(timetable.value(objective, epsilon)), 9) for timetable in timetables}

    assert values([*rules.singles, *rules.sets_in_a_slot]) == values(
        set(every_set(epsilon, periods, 3))
    )


def test_a_descent_finds_the_best_pair_over_two_slots():
    epsilon = {n: min(0.99, 2.0 ** (6 - n)) for n in LENGTHS}
    rules = GrantRules(LENGTHS, (28,), 2)

    def judge(timetables):
        return [float(timetable.value(AGE, epsilon)) for timetable in timetables]

    pairs = (
        Timetable(28, (Occasion(0, a), Occasion(start, b)))
        for a, b, start in itertools.product(LENGTHS, LENGTHS, range(28))
    )
    (best,) = rules.improved(rules.spread_sets, judge)
    assert judge([best])[0] == pytest.approx(min(judge(filter(rules.allow, pairs))), rel=1e-4)


def test_the_regret_bound_covers_the_true_regret():
    """Few frames of rows that are close, so that the grant set is often wrong."""
    truth = np.array([0.30, 0.27, 0.17, 0.19])
    rng = np.random.default_rng(5)
    rivals = {4: np.array([0, 1]), 5: np.array([2, 3])}
    timetables = GrantRules((4, 5), (7,), 1).singles
    least = min(timetable.value(AGE, {4: 0.27, 5: 0.17}) for timetable in timetables)
    regrets = []
    bounds = []
    for _ in range(40):
        trials = Trials(np.zeros(4))
        for row, rate in enumerate(truth):
            failed = rng.random(512) < rate
            trials.record(row, 512, int("".join(map(str, failed.astype(int))), 2))
        rows = {n: int(offered[trials.errors[offered].argmin()]) for n, offered in rivals.items()}
        seen = {n: trials.errors[row] / 512 for n, row in rows.items()}
        best = min(timetables, key=lambda timetable, seen=seen: timetable.value(AGE, seen))
        grant_set = GrantSet(best, {n: rows[n] for n in best.lengths})
        cells = ConfidenceCells(RowLimits(trials, 0.95), grant_set, rivals)
        lower = np.min([timetable.value(AGE, cells.least) for timetable in timetables], axis=0)
        bounds.append((best.value(AGE, cells.chosen) / lower).max() - 1)
        regrets.append(best.value(AGE, {n: truth[row] for n, row in rows.items()}) / least - 1)
    assert max(regrets) > 0.01
    assert (np.array(regrets) <= bounds).all()
    assert max(bounds) < 0.5
