"""Each limit has the share of the risk that docs/theory.md gives it.

Simulations cannot show this: a union bound has so much slack that a limit with many times its
share still holds in nearly every run.
"""

import numpy as np
import pytest
from scipy import optimize, special, stats

from aoi import AverageAge
from aoi.objectives import LeastViolation
from aoi.regret import Evidence, RowLimits, Trials
from aoi.timetables import ConfidenceCells, GrantSet, Occasion, Timetable
from codebook import Codebook

FRAMES = 4096
LOOKS = 56
RISK = 0.1
_DRAWS = np.random.default_rng(0).random((3, FRAMES))
# Rows meet the same draw in nine frames of ten.
FAILED = np.where(_DRAWS[2] < 0.9, _DRAWS[0], _DRAWS[:2]) < [[0.3], [0.28]]


@pytest.fixture
def trials():
    """A third row has no frames."""
    recorded = Trials(np.array([0, 0, 0.9]))
    for row, failed in enumerate(FAILED):
        recorded.record(row, FRAMES, sum(1 << int(frame) for frame in np.flatnonzero(failed)))
    return recorded


def exact_limits(row, risk):
    errors = FAILED[row].sum()
    return stats.beta.ppf([risk / 2, 1 - risk / 2], [errors, errors + 1], FRAMES - errors + [1, 0])


def least_excess(row, other, risk):
    """The difference of two rows' ε at which the mixture of martingales equals 1/risk."""
    stakes = 0.9 / 2 ** np.arange(13)
    shares = 1 / np.arange(2, 15) ** 2
    won = np.log1p(np.outer(stakes, 1.0 * FAILED[row] - FAILED[other])).sum(axis=1)

    def surplus(difference):
        logs = won - FRAMES * np.log1p(stakes * difference)
        return special.logsumexp(logs, b=shares / shares.sum()) + np.log(risk)

    return optimize.brentq(surplus, -1, 1)


def test_rows_share_half_the_risk_and_pairs_the_other_half(trials):
    limits = RowLimits(trials, 1 - RISK)
    ends = [*(exact_limits(row, RISK / 2 / 3 / LOOKS) for row in (0, 1)), (0.9, 1)]
    assert np.transpose([limits.low, limits.high]) == pytest.approx(np.array(ends))
    excess = least_excess(1, 0, RISK / 2 / 3**2)
    assert limits.above(0, np.arange(3)) == pytest.approx([0, excess, -1], rel=1e-4)


def test_a_searchs_table_shares_the_risk_among_candidates_and_looks():
    errors = FAILED[:1].sum(axis=1)
    table = Codebook([100], errors / FRAMES, [FRAMES], errors, searched=40)
    assert np.ravel(table.intervals(1 - RISK)) == pytest.approx(exact_limits(0, RISK / 40 / LOOKS))


def test_some_cell_holds_any_error_rates_that_the_limits_admit(trials):
    limits = RowLimits(trials, 1 - RISK)
    grant_set = GrantSet(Timetable(7, (Occasion(0, 4),)), {4: 0})
    cells = ConfidenceCells(limits, grant_set, {4: np.array([0]), 5: np.array([1, 2])})
    chosen = np.linspace(limits.low[0], limits.high[0], 1001)[1:-1, None]
    rival = np.maximum(limits.low[1], chosen + limits.above(0, np.array([1])))
    slack = np.array([cells.chosen[4] - chosen, chosen - cells.least[4], rival - cells.least[5]])
    holds_closely = ((slack > -1e-12) & (slack < 1e-3)).all(axis=0)
    assert holds_closely.any(axis=1).all()


@pytest.mark.parametrize("weights", [(0.2, 0.7, 0.1), (0.9, 1e-9, 0.1)])
@pytest.mark.parametrize("sent", [0, 1])
def test_a_searchs_regret_bound_step_by_step(trials, weights, sent):
    n = np.array([1000, 1001, 1002])
    deadline = 2000
    objective = LeastViolation(AverageAge(), deadline=deadline)
    evidence = Evidence(Codebook(n, np.zeros(3)), trials, np.array(weights), objective, 1 - RISK)
    low, high = np.transpose([exact_limits(r, 0.3 * RISK * weights[r] / LOOKS) for r in (0, 1)])
    assert evidence.low[:2] == pytest.approx(low, rel=1e-4)
    assert evidence.high[:2] == pytest.approx(high, rel=1e-4)

    def violation(row, epsilon):
        return 1 - (deadline / n[row] - 1) * (1 - epsilon)

    def ratio(leader):
        ends = np.linspace(low[leader], high[leader], 129)
        rival = 1 - leader
        ahead = least_excess(rival, leader, 0.6 * RISK * weights[leader])
        least = np.minimum(
            violation(leader, ends[:-1]),
            violation(rival, np.maximum(low[rival], ends[:-1] + ahead)),
        )
        behind = -least_excess(leader, rival, 0.1 * RISK * weights[0] * weights[1])
        most = np.minimum(high[sent], ends[1:] + behind * (sent != leader))
        return (violation(sent, most) / least).max()

    expected = min(ratio(0), ratio(1)) - 1
    assert evidence.regret([sent], leader=1 - sent) == pytest.approx(expected, rel=1e-3)
