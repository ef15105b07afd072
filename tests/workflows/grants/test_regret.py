"""What `grant` states, on a stand-in engine whose error rates are known."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from codebook import SEARCH_FRAMES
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


def shortest_period(symbols):
    """Of the two that OPTIONS allows. A longer period only adds to the age."""
    return 7 if symbols <= 7 else 14


def clopper_pearson(entry, tail):
    low = stats.beta.ppf(tail, entry.errors, entry.frames - entry.errors + 1)
    high = stats.beta.isf(tail, entry.errors + 1, entry.frames - entry.errors)
    return np.nan_to_num(low, nan=0), np.nan_to_num(high, nan=1)


def least_difference(rival, chosen, risk):
    """The ε of the rival less that of the chosen, at which the bets' wealth reaches 1 / risk."""
    draws = DRAWS[: min(rival.frames, chosen.frames)]
    outcomes = (draws < true_epsilon(rival)).astype(int) - (draws < true_epsilon(chosen))
    stakes = 0.9 / 2 ** np.arange(13)
    shares = 1 / np.arange(2, 15) ** 2
    winnings = np.log1p(stakes[:, None] * outcomes).sum(axis=1)

    def surplus(difference):
        log_wealth = winnings - len(draws) * np.log1p(stakes * difference)
        return special.logsumexp(log_wealth, b=shares / shares.sum()) + np.log(risk)

    return optimize.brentq(surplus, -1, 1) if surplus(-1) > 0 else -1


def worst_regret(result, options):
    """Return the greatest regret over all error rates that the counts admit, by brute force.

    The limits are worked out here from the counts: half the risk is for each end of each row at
    each look, and half for each ordered pair of rows. The second value is the most that the
    search may add to that regret, by cutting the chosen ε's range into only 256 cells.
    """
    (condition,) = grant_conditions(options)
    (chosen,) = result.recommendation.grants
    offered = condition.allocations.offered
    half_the_risk = (1 - options["confidence"]) / 2
    tail = half_the_risk / (2 * len(offered) * len(SEARCH_FRAMES))
    low, high = clopper_pearson(chosen, tail)
    assert (chosen.epsilon_low, chosen.epsilon_high) == pytest.approx((low, high))

    epsilon = np.linspace(low, high, 8 * 256 + 1)
    entries = {name_of(entry): entry for entry in result.table}
    chosen_age = age(chosen.symbols, chosen.period_symbols, epsilon)
    least_age = chosen_age
    for rival in (offered[row] for row in condition.allocations.contenders):
        if name_of(rival) == name_of(chosen):
            continue
        least = Radio(options["snr"], rival.modulation).converse(rival.k, np.array([rival.n]))
        if entry := entries.get(name_of(rival)):
            least = np.maximum(least, clopper_pearson(entry, tail)[0])
            paired = epsilon + least_difference(entry, chosen, half_the_risk / len(offered) ** 2)
            least = np.clip(paired, least, 1)
        least_age = np.minimum(least_age, age(rival.symbols, shortest_period(rival.symbols), least))
    one_cell = chosen_age[-1] / chosen_age[-9] - 1
    return (chosen_age / least_age).max() - 1, one_cell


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
    best = result.recommendation
    worst, one_cell = worst_regret(result, options)
    assert worst > 10 * one_cell  # Otherwise the next line would say little.
    assert worst - 1e-9 <= best.regret_bound <= (1 + worst) * (1 + one_cell) - 1
    assert (result.search.stopped, best.regret_covers) == (stopped, "single grants")
    assert (best.regret_bound <= result.search.tolerance) == (stopped == "tolerance")


@pytest.mark.slow
def test_the_regret_bound_covers_the_true_regret_of_a_misled_search(monkeypatch):
    """Here the allocations share no noise, so few frames often favour the wrong one."""
    options = OPTIONS | {"prbs": 2, "period": 7, "max_frames": 1500}
    (condition,) = grant_conditions(options)
    offered = condition.allocations.offered
    least_age = min(age(row.symbols, 7, true_epsilon(row)) for row in offered)

    def decode(link, frames, seed, device):
        draws = np.random.default_rng([seed.number, link.k, link.n]).random(frames.stop)
        return draws[frames.start :] < true_epsilon(link)

    monkeypatch.setattr(BACKENDS[Engine.FAST], "decode", decode)
    regrets = []
    for seed in range(8):
        best = grant(**options, seed=seed).results[0].recommendation
        (chosen,) = best.grants
        true_age = age(chosen.symbols, 7, true_epsilon(chosen))
        regrets.append(true_age / least_age - 1)
        assert best.age_low <= true_age <= best.age_high
        assert regrets[-1] <= best.regret_bound
    assert max(regrets) > 0.01


def test_a_search_goes_on_until_the_age_itself_is_known():
    """With one length to choose from, the regret is small long before that."""
    options = OPTIONS | {"period": 2, "prbs": 5, "tolerance": 0.05}
    best = grant(**options).results[0].recommendation
    (chosen,) = best.grants
    assert best.age_low < age(2, 2, true_epsilon(chosen)) < best.age_high
    width = best.age_high / best.age_low - 1
    assert width <= 4 * 0.05
    # It stops there, too: a round doubles the frames, which narrows the limits by about √2.
    assert width > 4 * 0.05 / 1.5


def test_each_period_has_its_best_grant_with_limits():
    (result,) = grant(**OPTIONS, tolerance=0.1).results
    # These are the standard's periods at 30 kHz. In 2 symbols, no block carries the payload.
    slots = [1, 2, 4, 5, 8, 10, 16, 20, 32, 40, 64, 80, 128, 160, 256, 320, 640, 1280]
    periods = [7, *(14 * count for count in slots)]
    assert [best.grant.period_symbols for best in result.by_period] == periods
    for best, period in zip(result.by_period, periods, strict=True):
        epsilon = Estimate.of(best.grant, "epsilon")
        assert epsilon.low < true_epsilon(best.grant) < epsilon.high
        assert Estimate.of(best, "age") == pytest.approx(age(best.grant.symbols, period, epsilon))
        fitting = (entry for entry in result.table if entry.symbols <= period)
        least_age = min(age(entry.symbols, period, entry.epsilon) for entry in fitting)
        assert best.age == pytest.approx(least_age)
        assert best.allowed == (period in (7, 14))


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
