"""The ages of a receiver that tries early, beside a plain simulation and brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from aoi import AverageAge, ExponentialAge, check_certificate, optimal_schedule, schedule_age
from aoi.objectives import LeastAge, LeastViolation
from aoi.schedules import back_to_back
from aoi.tails import Period, peak_age_limits
from codebook import Codebook, Survival, early_tries, undecoded_counts


def table_of(every, undecoded_by_n, modulation=None):
    n, curves = zip(*undecoded_by_n, strict=True)
    epsilon = [curve[-1] for curve in curves]
    return Codebook(n, epsilon, modulation=modulation, survival=Survival.of(every, curves))


TABLE = table_of(4, [(7, [0.9, 0.6]), (12, [0.8, 0.4, 0.3]), (18, [1, 0.5, 0.2, 0.15, 0.1])])
TIMING = {"overhead": 3, "delay": 5}


def random_table(rng, objective):
    """Return three rows that are about equally good alone, so that a mix is often better."""
    every = int(rng.integers(3, 9))
    rates = np.linspace(0.01, 0.99, 99)
    rows = []
    for n in (rng.integers(30, 40), rng.integers(16, 30), rng.integers(5, 16)):
        shape = np.append(np.sort(rng.random(early_tries(n, every)) ** 0.2)[::-1], 0)
        curves = rates[:, None] + (1 - rates[:, None]) * shape
        values = objective.values(n, rates, Survival.of(every, curves))
        if not rows:
            target = values[rng.integers(10)]
        rows.append((n, curves[abs(values - target).argmin()]))
    return table_of(every, rows)


def periods(entries, longest):
    for length in range(1, longest + 1):
        yield from itertools.product(range(entries), repeat=length)


def simulated_ages(rows, blocks=150_000):
    """Return the age in the middle of each channel use, and just before each delivery."""
    rng = np.random.default_rng(1)
    sent = np.resize(rows, blocks)
    durations = TABLE.n[sent] + TIMING["overhead"]
    starts = durations.cumsum() - durations
    draws = rng.random(blocks)
    decoded_after = np.zeros(blocks, int)
    for row in set(rows):
        tries = np.array([*range(4, TABLE.n[row], 4), TABLE.n[row], 0])
        failed = (draws[sent == row, None] < TABLE.undecoded(row)).sum(axis=1)
        decoded_after[sent == row] = tries[failed]
    sampled = starts[decoded_after > 0]
    delivered = sampled + decoded_after[decoded_after > 0] + sum(TIMING.values())
    times = np.arange(delivered[0], delivered[-1]) + 0.5
    newest = sampled[np.searchsorted(delivered, times) - 1]
    return times - newest, delivered[1:] - sampled[:-1]


@pytest.mark.parametrize("rows", [[2], [0, 0, 2, 1]])
def test_the_formulas_match_a_simulation_of_the_age_over_time(rows):
    ages, peaks = simulated_ages(rows)
    average = AverageAge(**TIMING)
    lengths = TABLE.n[rows].tolist()
    assert schedule_age(TABLE, average, lengths) == pytest.approx(ages.mean(), rel=0.003)
    exponential = schedule_age(TABLE, ExponentialAge(0.02, **TIMING), lengths)
    assert exponential == pytest.approx(np.exp(0.02 * ages).mean(), rel=0.003)

    period = Period.of(average, back_to_back(TABLE.n, rows), TABLE.epsilon, TABLE.survival)
    assert period.peak_age == pytest.approx(peaks.mean(), rel=0.003)
    assert period.quantiles([0.9])[0] == pytest.approx(np.quantile(ages, 0.9), abs=0.7)
    for deadline in (3, 14, 20, 26, 33, 47, 60):
        share = period.exceeds([deadline])[0]
        assert share == pytest.approx((ages > deadline).mean(), rel=0.04)
        value = LeastViolation(average, deadline=deadline).value_in(TABLE, rows)
        assert min(value, 1) == pytest.approx(share)


@pytest.mark.parametrize("metric", [AverageAge(overhead=1), ExponentialAge(0.02, delay=2)])
def test_no_schedule_beats_the_optimiser_or_its_certificate(metric):
    rng = np.random.default_rng(2)
    mixes = 0
    for _ in range(12):
        table = random_table(rng, LeastAge(metric))
        value = LeastAge(metric).valuer(table.n, table.epsilon, table.survival)
        brute = min(map(value, periods(3, 6)))
        best = optimal_schedule(table, metric)
        mixes += len(best.schedule) > 1
        assert best.lower_bound <= best.age <= brute * (1 + 1e-6)
        assert best.gap <= 1e-6
        assert check_certificate(table, metric, best.certificate)
        too_high = replace(best.certificate, lower_bound=best.age * 1.0001)
        assert not check_certificate(table, metric, too_high)
        # Early decoding is never worse.
        assert best.age <= optimal_schedule(replace(table, survival=None), metric).age * (1 + 1e-6)
    assert mixes


def test_no_schedule_beats_the_deadline_optimiser():
    rng = np.random.default_rng(3)
    mixes = 0
    for _ in range(12):
        deadline = rng.uniform(40, 85)
        objective = LeastViolation(AverageAge(overhead=2, delay=1), deadline=deadline)
        table = random_table(rng, objective)
        brute = min(objective.value_in(table, period) for period in periods(3, 3))
        solution = objective.solve(table)
        mixes += len(solution.rows) > 1
        share = objective.value_in(table, solution.rows)
        assert solution.proved
        assert share <= brute * (1 + 2e-6)
        assert share <= objective.value_in(replace(table, survival=None), solution.rows)
    assert mixes


def test_a_modulation_that_fails_more_wins_if_it_decodes_sooner():
    table = table_of(10, [(30, [1, 1, 0.01]), (30, [0.1, 0.1, 0.1])], ["qpsk", "16qam"])
    best = optimal_schedule(table, AverageAge())
    assert best.rows == (1,)
    assert best.age == pytest.approx(15 + 12 / 0.9)


@pytest.mark.parametrize(("confidence", "holds"), [(0.9, True), (None, False)])
def test_the_limits_of_counted_curves_hold_the_true_ages(confidence, holds):
    """Without their share of the risk, the curves' own estimates do not."""
    rng = np.random.default_rng(4)
    truth = table_of(4, [(18, [0.9, 0.6, 0.3, 0.1, 0.001])])
    metric = AverageAge()
    schedule = back_to_back(truth.n, [0])
    true_age = schedule_age(truth, metric, [18])
    true_peak = Period.of(metric, schedule, truth.epsilon, truth.survival).peak_age
    misses = 0
    for _ in range(60):
        times = rng.choice([4, 8, 12, 16, 18, 0], 2000, p=[0.1, 0.3, 0.3, 0.2, 0.099, 0.001])
        counts = undecoded_counts(times, 18, 4)
        table = replace(table_of(4, [(18, counts / 2000)]), frames=[2000], errors=counts[-1:])
        ends = table.limits(confidence or 0.9, joint=True)
        if confidence is None:
            ends = [replace(end, survival=table.survival) for end in ends]
        low, high = (schedule_age(end, metric, [18]) for end in ends)
        curves = [end.survival for end in ends]
        peaks = peak_age_limits(metric, schedule, ends[0].epsilon, ends[1].epsilon, curves)
        misses += not (low <= true_age <= high and peaks[0] <= true_peak <= peaks[1])
    assert (misses <= 6) == holds
