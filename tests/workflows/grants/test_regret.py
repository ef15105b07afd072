"""What `grant` states, on a stand-in engine whose error rates are known."""

import numpy as np
import pytest
from scipy import stats

from aoi.regret import RowLimits, Trials
from phy import Engine, Radio
from phy.engines import BACKENDS
from workflows import grant
from workflows.results import Estimate
from workflows.settings import grant_conditions

OPTIONS = {"payload": 32, "prbs": 1, "snr": 0, "mcs_table": 1, "period": "7,14", "confidence": 0.9}
DRAWS = np.random.default_rng(0).random(2**17)  # Every allocation meets the same.


def true_epsilon(code):
    """Well above the converse."""
    return stats.norm.cdf(code.k / code.n, 0.7, 0.25)


@pytest.fixture(autouse=True)
def _synthetic(monkeypatch):
    def decode(link, frames, seed, device):
        return DRAWS[frames.start : frames.stop] < true_epsilon(link)

    monkeypatch.setattr(BACKENDS[Engine.FAST], "decode", decode)


def age(symbols, period, epsilon):
    with np.errstate(divide="ignore"):
        return symbols + period * (1 / (1 - np.asarray(epsilon)) - 0.5)


def name_of(allocation):
    return allocation.mcs, allocation.prbs, allocation.symbols


def worst_regret(result, options):
    """By brute force, over all error rates that the limits of `RowLimits` admit."""
    (condition,), (own,) = grant_conditions(options), result.recommendation.grants
    offered, rivals = condition.allocations.offered, np.array(condition.allocations.contenders)
    rows = {name_of(each): row for row, each in enumerate(offered)}
    converse = [Radio(options["snr"], a.modulation).converse(a.k, np.array([a.n])) for a in offered]
    trials = Trials(np.concatenate(converse))
    for entry in result.table:
        failed = np.packbits(DRAWS[: entry.frames] < true_epsilon(entry), bitorder="little")
        trials.record(rows[name_of(entry)], entry.frames, int.from_bytes(failed, "little"))
    limits, row = RowLimits(trials, options["confidence"]), rows[name_of(own)]
    assert (own.epsilon_low, own.epsilon_high) == pytest.approx((limits.low[row], limits.high[row]))

    epsilon = np.linspace(own.epsilon_low, own.epsilon_high, 500)
    others = np.clip(epsilon[:, None] + limits.above(row, rivals), limits.low[rivals], 1)
    symbols = np.array([offered[each].symbols for each in rivals])
    least = age(symbols, np.where(symbols <= 7, 7, 14), others).min(axis=1)
    return (age(own.symbols, own.period_symbols, epsilon) / least).max() - 1


@pytest.mark.parametrize(
    ("changes", "stopped"),
    [
        ({"max_frames": 3000}, "max_frames"),
        ({"tolerance": 0.1, "prbs": 3}, "tolerance"),
        ({"tolerance": 0.03, "prbs": 2}, "tolerance"),
    ],
    ids=str,
)
def test_the_regret_bound_is_the_worst_that_the_limits_admit(changes, stopped):
    options = OPTIONS | changes
    (result,) = grant(**options).results
    best, worst = result.recommendation, worst_regret(result, options)
    assert worst > 0.001
    assert worst * (1 - 1e-12) <= best.regret_bound <= worst + 0.005
    assert (result.search.stopped, best.regret_covers) == (stopped, "single grants")
    assert (best.regret_bound <= result.search.tolerance) == (stopped == "tolerance")


def test_a_search_goes_on_until_the_age_itself_is_known():
    """With one length to choose from, the regret is small long before that."""
    options = OPTIONS | {"period": 2, "prbs": 5, "tolerance": 0.05}
    best = grant(**options).results[0].recommendation
    assert best.age_high <= best.age_low * (1 + 4 * 0.05)


def test_each_period_has_its_best_grant_with_limits():
    (result,) = grant(**OPTIONS, tolerance=0.1).results
    assert len(result.by_period) > 5
    for each in result.by_period:
        own, period = each.grant, each.grant.period_symbols
        epsilon = Estimate.of(own, "epsilon")
        assert epsilon.low < true_epsilon(own) < epsilon.high
        assert Estimate.of(each, "age") == pytest.approx(age(own.symbols, period, epsilon))
        fitting = (entry for entry in result.table if entry.symbols <= period)
        assert each.age <= 1.02 * min(age(e.symbols, period, e.epsilon) for e in fitting)
        assert each.allowed == (period in (7, 14))


@pytest.mark.parametrize(("period", "covers"), [(7, "sets within a slot"), (28, "sets tried")])
def test_the_bound_names_the_sets_that_it_covers(period, covers):
    (result,) = grant(**OPTIONS | {"period": period}, grants=2, max_frames=1500).results
    assert result.recommendation.regret_covers == covers


def test_a_tie_on_fewer_resource_blocks_keeps_the_tolerance():
    """On its first frames, the grant on 38 PRBs ties, but with a regret bound of 2.2%."""
    (result,) = grant(**OPTIONS | {"period": 2, "prbs": 40, "tolerance": 0.02}).results
    assert result.recommendation.grants[0].prbs < 40
    assert result.recommendation.regret_bound <= 0.02


def test_an_age_with_no_upper_limit_has_no_regret_bound(monkeypatch):
    """A finite age needs ε < e^(-7·0.8) = 0.0037, which 1,100 frames cannot show."""
    monkeypatch.setattr(BACKENDS[Engine.FAST], "decode", lambda _, at, *__: np.zeros(len(at), bool))
    options = OPTIONS | {"snr": 20, "period": 7, "alpha": 0.8, "max_frames": 1100}
    best = grant(**options).results[0].recommendation
    assert (best.age_high, best.regret_bound, best.regret_covers) == (None, None, None)
