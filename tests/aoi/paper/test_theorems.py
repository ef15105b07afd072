import collections

import numpy as np
import pytest
from scipy import optimize

from aoi import (
    AverageAge,
    ExponentialAge,
    Verdict,
    best_mixture,
    constant_ages,
    optimal_schedule,
    pairwise_check,
    randomised_age,
    region_map,
    two_entry_verdict,
)
from codebook import Codebook

PAPER = {325: 0.22, 350: 0.07, 375: 0.016, 400: 0.004, 425: 0.001}


def short(matrix):
    return [[(cell or "").removeprefix("Theorem ") for cell in row] for row in matrix]


def test_table_i():
    check = pairwise_check(Codebook.from_pairs(PAPER), AverageAge())
    assert short(check.matrix) == [
        ["", "", "", "3 (i)", "3 (ii)"],
        ["4", "", "3 (ii)", "3 (ii)", "3 (ii)"],
        ["4", "", "", "3 (ii)", "3 (ii)"],
        ["", "", "", "", "3 (ii)"],
        ["", "", "", "", ""],
    ]
    # The paper prints L = 533.3333, the best vertex; the true minimum mixes two entries.
    assert (check.lower_bound, check.upper_bound) == pytest.approx((533.2764, 551.3441), abs=5e-5)
    assert check.optimal_n == 350


def test_table_ii():
    check = pairwise_check(Codebook.from_pairs(list(PAPER.items())[1:]), ExponentialAge(0.005))
    assert short(check.matrix) == [
        ["", "", "", ""],
        ["6", "", "5 (ii)", "5 (ii)"],
        ["", "", "", "5 (ii)"],
        ["", "", "", ""],
    ]
    assert (check.lower_bound, check.upper_bound) == pytest.approx((17.0180, 21.0937), abs=5e-5)
    assert check.optimal_n == 375


def test_l_is_the_papers_minimum(random_cases):
    for table, _ in random_cases(20, 3):
        n = table.n
        epsilon = table.epsilon

        def objective(time_shares, n=n, epsilon=epsilon):
            theta = time_shares * (1 - epsilon) / n
            return n[0] * (n - n[0]) @ theta + 1 / (2 * theta.sum())

        within_time = {"type": "ineq", "fun": lambda shares: 1 - shares.sum()}
        least = optimize.minimize(
            objective, np.full(3, 0.3), bounds=[(1e-12, 1)] * 3, constraints=within_time, tol=1e-10
        ).fun
        expected = n[0] + max(least, n[0] * (1 + epsilon[-1]) / (2 * (1 - epsilon[-1])))
        assert pairwise_check(table, AverageAge()).lower_bound == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("pairs", "alpha", "optimal", "left_out"),
    [
        (PAPER | {360: 0.3}, None, 350, {360: "shorter"}),
        (PAPER | {450: 0.001}, None, 350, {450: "shorter"}),
        (PAPER | {300: 1.0}, None, 350, {300: "never delivers"}),
        (PAPER | {450: 0.0, 475: 0.0}, None, 350, {475: "shorter"}),
        ({350: 0.07}, None, 350, {}),
        ({350: 1.0}, None, None, {350: "never delivers"}),
        (PAPER, 0.005, None, {325: "unstable"}),
        ({10: 0.001, 5000: 0.0}, 0.2, 10, {5000: "float range"}),
    ],
)
def test_tables_that_break_the_papers_assumptions(pairs, alpha, optimal, left_out):
    metric = ExponentialAge(alpha) if alpha else AverageAge()
    check = pairwise_check(Codebook.from_pairs(pairs), metric)
    assert check.optimal_n == optimal
    assert check.left_out.keys() == left_out.keys()
    assert all(reason in check.left_out[n] for n, reason in left_out.items())


@pytest.mark.slow
@pytest.mark.parametrize(("entries", "orderly"), [(2, True), (3, True), (3, False), (6, False)])
def test_no_verdict_of_the_pairwise_check_contradicts_the_optimiser(random_cases, entries, orderly):
    proved = collections.Counter()
    for table, metric in random_cases(500, entries, orderly=orderly):
        check = pairwise_check(table, metric)
        best = optimal_schedule(table, metric)
        if not any("unstable" in reason for reason in check.left_out.values()):
            assert check.lower_bound <= best.age * (1 + 1e-12)
        assert best.age <= check.upper_bound * (1 + 1e-12)
        if check.optimal_n is not None:
            assert best.schedule == (check.optimal_n,)
            proved[type(metric)] += 1
    assert min(proved[AverageAge], proved[ExponentialAge]) >= 20


@pytest.mark.slow
def test_two_entry_verdicts_match_the_optimiser(random_cases):
    seen = collections.Counter()
    for table, metric in random_cases(600, 2):
        best = optimal_schedule(table, metric)
        constants = constant_ages(table, metric)
        verdict = two_entry_verdict(table, metric)
        mixture = best_mixture(table, metric)
        seen[verdict] += 1
        assert best.lower_bound <= mixture.age
        if mixture.beats_constants or verdict is Verdict.CONSTANTS_SUBOPTIMAL:
            assert len(best.schedule) > 1
        elif verdict is Verdict.UNKNOWN:
            assert constants.max() == np.inf
        else:
            assert best.schedule == (table.n[int(verdict is Verdict.LONGER_OPTIMAL)],)
    assert min(seen[verdict] for verdict in Verdict) >= 20


def papers_randomised_age(table, metric, xi):
    n = table.n
    epsilon = table.epsilon
    weights = np.stack([xi, 1 - xi], axis=-1)
    if metric == AverageAge():
        return weights @ n / (weights @ (1 - epsilon)) + weights @ n**2 / (2 * weights @ n)
    growth = np.exp(metric.alpha * n)
    a = weights @ ((1 - epsilon) * growth)
    b = weights @ (epsilon * growth)
    return np.where(b < 1, a / (metric.alpha * weights @ n) * (a / (1 - b) - 1), np.inf)


def test_the_best_mixture_minimises_the_papers_formula(random_cases):
    grid = np.linspace(0, 1, 20_001)
    interior = 0
    for table, metric in random_cases(200, 2):
        ages = papers_randomised_age(table, metric, grid)
        mixture = best_mixture(table, metric)
        assert randomised_age(table, metric, 0.25) == pytest.approx(ages[5000])
        assert mixture.age == pytest.approx(ages.min(), rel=1e-6)
        assert mixture.probability == pytest.approx(grid[ages.argmin()], abs=1e-3)
        assert mixture.beats_constants == (0 < ages.argmin() < 20_000)
        interior += mixture.beats_constants
    assert interior >= 20


@pytest.mark.parametrize("metric", [AverageAge(), ExponentialAge(0.002)])
def test_a_map_matches_the_optimiser(metric):
    epsilon = np.sort(np.random.default_rng(0).random((4000, 2)))[:, ::-1]
    regions = region_map(metric, (50, 250), epsilon)
    decided = regions.paper != Verdict.UNKNOWN
    assert np.array_equal(regions.paper[decided], regions.exact[decided])
    mixed = np.flatnonzero(regions.exact == Verdict.CONSTANTS_SUBOPTIMAL)
    assert len(mixed) > 30
    for row in mixed:
        table = Codebook(np.array([50, 250]), epsilon[row])
        gain = 1 - optimal_schedule(table, metric).age / constant_ages(table, metric).min()
        assert regions.gain[row] == pytest.approx(gain, abs=2e-5)
