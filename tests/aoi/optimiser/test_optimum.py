import contextlib
import itertools
from dataclasses import replace

import numpy as np
import pytest

from aoi import (
    AverageAge,
    Certificate,
    ExponentialAge,
    NoFiniteAgeError,
    check_certificate,
    constant_ages,
    optimal_schedule,
    schedule_age,
)
from aoi.optimiser import _potential
from codebook import Codebook

# What an independent prototype found by value iteration: table, alpha, period, age.
PROTOTYPE = [
    ({59: 0.85, 280: 0.01}, None, 7, 410.90948942914883),
    ({50: 0.35, 121: 0.02}, 0.02, 8, 47.77569445472772),
    ({25: 0.9446, 55: 0.8736, 139: 0.628, 161: 0.5321, 291: 0.001}, None, 1, 424.59061765334474),
    ({69: 0.8351, 291: 0.002}, None, 4, 430.18979191106786),
    ({19: 0.9358, 100: 0.6611, 205: 0.0}, None, 17, 295.6454480532083),
    (
        {68: 0.3875, 81: 0.3201, 122: 0.1757, 178: 0.0666, 230: 0.002},
        0.0138,
        18,
        106.01554419655355,
    ),
    ({143: 0.199, 229: 0.0536, 244: 0.0386, 291: 0.001}, 0.0115, 4, 202.5095232305731),
]


def solved(pairs, alpha=None, **limits):
    table = Codebook.from_pairs(pairs)
    metric = ExponentialAge(alpha) if alpha else AverageAge()
    best = optimal_schedule(table, metric, **limits)
    assert check_certificate(table, metric, best.certificate)
    assert best.age == pytest.approx(schedule_age(table, metric, best.schedule), rel=1e-12)
    return best


def every_schedule(table, metric, longest):
    return {
        schedule: schedule_age(table, metric, schedule)
        for period in range(1, longest + 1)
        for schedule in itertools.product(table.n.tolist(), repeat=period)
        if schedule[-1] == max(schedule)
    }


@pytest.mark.parametrize(("pairs", "alpha", "period", "age"), PROTOTYPE)
def test_the_prototype_is_matched(pairs, alpha, period, age):
    best = solved(pairs, alpha)
    assert best.age <= age * (1 + 1e-12)
    assert len(best.schedule) <= period
    assert 0 <= best.gap <= 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(("entries", "longest"), [(2, 7), (3, 5)])
def test_brute_force_finds_nothing_better_or_shorter(random_cases, entries, longest):
    mixed = 0
    for table, metric in random_cases(120, entries, orderly=entries == 2):
        best = optimal_schedule(table, metric)
        ages = every_schedule(table, metric, longest)
        assert check_certificate(table, metric, best.certificate)
        assert best.lower_bound <= min(ages.values())
        assert best.age <= best.lower_bound * (1 + 1e-6)
        shorter = [age for schedule, age in ages.items() if len(schedule) < len(best.schedule)]
        assert min(shorter, default=np.inf) > best.lower_bound * (1 + 0.999e-6)
        mixed += len(best.schedule) > 1
    assert mixed >= 10


@pytest.mark.slow
def test_a_limited_period_is_the_best_of_its_kind(random_cases):
    binding = 0
    for table, metric in random_cases(150, 4):
        free = optimal_schedule(table, metric)
        for limit in range(1, min(5, len(free.schedule))):
            best = optimal_schedule(table, metric, max_period=limit)
            assert len(best.schedule) <= limit
            assert best.age == pytest.approx(min(every_schedule(table, metric, limit).values()))
            assert best.unlimited_age == pytest.approx(free.age, rel=1e-14)
            assert best.lower_bound == free.lower_bound
            binding += 1
    assert binding >= 30


@pytest.mark.slow
def test_a_limited_codebook_is_the_best_of_its_kind(random_cases):
    rich = (
        case for case in random_cases(3000, 7) if len(set(optimal_schedule(*case).schedule)) > 2
    )
    for _ in range(3):
        table, metric = next(rich)
        pairs = dict(zip(table.n, table.epsilon, strict=True))
        alpha = getattr(metric, "alpha", None)
        for size in (1, 2):
            best = solved(pairs, alpha, codebook_size=size)
            ages = []
            for choice in itertools.combinations(pairs.items(), size):
                with contextlib.suppress(NoFiniteAgeError):
                    ages.append(solved(choice, alpha).age)
            assert len(set(best.schedule)) <= size
            assert best.age == pytest.approx(min(ages), rel=1e-6)


def test_an_unstable_entry_is_used_when_it_helps():
    pairs, alpha = PROTOTYPE[-1][:2]
    assert constant_ages(Codebook.from_pairs(pairs), ExponentialAge(alpha))[0] == np.inf
    assert 143 in solved(pairs, alpha).schedule


@pytest.mark.parametrize(
    ("pairs", "alpha", "period"),
    [
        ({10: 0.999995}, None, 1),
        ({5: 1.0, 30: 0.0}, 0.1, 1),
        ({5: 0.001, 3000: 0.0}, 1.0, 1),
        ({50: 0.5, 100: 0.1}, 1e-12, 1),
        ({200: 0.0}, 1.0, 1),
        ({1: 0.999, 1400: 0.0}, 0.001, 1000),
    ],
)
def test_extreme_tables(pairs, alpha, period):
    best = solved(pairs, alpha)
    assert best.gap <= 1e-6
    assert period <= len(best.schedule) < 2 * period


def test_a_thousand_entries():
    n = np.arange(200, 1200)
    epsilon = np.random.default_rng(0).binomial(1000, 1 / (1 + np.exp((n - 500) / 90))) / 1000
    assert solved(zip(n, epsilon, strict=True)).gap <= 1e-6


def test_an_optimiser_that_gives_up_reports_the_true_gap(monkeypatch):
    monkeypatch.setattr(_potential, "_MAX_ROUNDS", 1)
    pairs, alpha, _, age = PROTOTYPE[5]
    best = solved(pairs, alpha)
    assert best.gap > 1e-6
    assert best.lower_bound <= age


@pytest.mark.parametrize(("pairs", "alpha"), [({9: 1.0}, None), ({50: 0.5}, 0.1), ({900: 0.0}, 1)])
def test_no_finite_age(pairs, alpha):
    with pytest.raises(NoFiniteAgeError):
        solved(pairs, alpha)


@pytest.mark.parametrize(("pairs", "alpha"), [case[:2] for case in PROTOTYPE[:2]])
def test_tampering_is_noticed(pairs, alpha):
    table = Codebook.from_pairs(pairs)
    metric = ExponentialAge(alpha) if alpha else AverageAge()
    true = solved(pairs, alpha).certificate
    for change in (
        {"lower_bound": true.lower_bound * (1 + 2e-6)},
        {"lower_bound": np.nan},
        {"h": tuple(1.01 * h for h in true.h)},
        {"h": tuple(1e30 for _ in true.h)},
        {"h": (*true.h[:-1], np.inf)},
        {"h": true.h[:-1]},
        {"x": true.x[::-1]},
        {"x": true.x[5:], "h": true.h[5:]},
        {"x": (), "h": ()},
    ):
        assert not check_certificate(table, metric, replace(true, **change)), change
    assert not check_certificate(Codebook(table.n, table.epsilon * 0.999), metric, true)
    assert not check_certificate(Codebook.from_pairs({**pairs, 40: 0.3}), metric, true)


def test_no_function_proves_more_than_a_dense_grid_allows():
    table = Codebook.from_pairs({59: 0.85, 280: 0.01})
    rng = np.random.default_rng(0)
    x = np.linspace(280 / 0.99, 1500, 400_000)
    for _ in range(30):
        knots = np.sort(rng.uniform(250, 600, 6))
        h = np.sort(rng.uniform(0, 1e5, 6))
        least = min(
            (
                (n * x + n * n / 2 + np.interp(n + e * x, knots, h) - np.interp(x, knots, h)) / n
            ).min()
            for n, e in zip(table.n, table.epsilon, strict=True)
        )
        for claim, holds in ((least + 1e-6, False), (least - 2, True)):
            certificate = Certificate(claim, tuple(knots), tuple(h))
            assert check_certificate(table, AverageAge(), certificate) == holds
