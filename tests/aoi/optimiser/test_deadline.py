"""Mixes under a deadline, against brute force."""

import itertools

import numpy as np
import pytest

from aoi import AverageAge
from aoi.objectives import LeastViolation
from aoi.tails import Period
from codebook import Codebook

TIMING = AverageAge(overhead=3.5, delay=20)


def cases(count, entries):
    rng = np.random.default_rng(entries)
    for _ in range(count):
        n = np.sort(rng.choice(np.arange(80, 140), entries, replace=False))
        epsilon = np.minimum(
            1, np.exp(-rng.uniform(0.03, 0.2) * (n - 82) + rng.normal(0, 0.3, entries))
        )
        if epsilon.min() < 1:
            yield Codebook(n, epsilon), rng.uniform(200, 620)


def share(table, deadline, period):
    rows = list(period)
    return Period(TIMING, table.n[rows], table.epsilon[rows]).exceeds([deadline])[0]


def brute_force(table, deadline, longest, kinds=99):
    rows = range(len(table))
    every = (p for size in range(longest) for p in itertools.product(rows, repeat=size + 1))
    return min(share(table, deadline, p) for p in every if p[-1] == max(p) and len(set(p)) <= kinds)


def test_brute_force_finds_nothing_better():
    mixes = 0
    for table, deadline in cases(40, 3):
        objective = LeastViolation(TIMING, deadline=deadline)
        solution = objective.solve(table)
        least = brute_force(table, deadline, 5)
        assert solution.proved
        assert share(table, deadline, solution.rows) <= least * (1 + 2e-6)
        assert objective.least_value(table)[0] <= least
        mixes += least < 0.9 * brute_force(table, deadline, 1)
    assert mixes >= 5


@pytest.mark.parametrize(("longest", "kinds"), [(2, None), (None, 1), (None, 2), (3, 2)])
def test_limits_on_the_schedule(longest, kinds):
    for table, deadline in cases(12, 4):
        solution = LeastViolation(TIMING, longest, kinds, deadline=deadline).solve(table)
        assert len(solution.rows) <= (longest or 99)
        assert len(set(solution.rows)) <= (kinds or 99)
        least = brute_force(table, deadline, longest or 4, kinds or 99)
        assert share(table, deadline, solution.rows) <= least * (1 + 2e-6)


def test_with_too_many_states_it_claims_no_proof_and_comes_close():
    for table, deadline in cases(8, 5):
        objective = LeastViolation(TIMING, deadline=deadline + 200)
        n = np.arange(2, 60)
        padded = Codebook(np.append(n, table.n), np.append(np.ones(len(n)), table.epsilon))
        solution = objective.solve(padded)
        least = objective.least_value(table)[0]
        assert not solution.proved
        assert share(padded, deadline + 200, solution.rows) <= 1.01 * least
