"""The regret bound and the search, on channels whose true ε is known."""

import itertools

import numpy as np
import pytest
from scipy import stats

from aoi import constant_ages, optimal_schedule, schedule_age
from aoi.regret import limits, regret_bound
from codebook import SEARCH_FRAMES, Codebook
from phy import Counts
from workflows import design, optimize
from workflows.running._search import Sampler, search
from workflows.settings._conditions import Goal

FLAT = Codebook.from_pairs({100: 0.3, 110: 0.202, 120: 0.098, 125: 0.05, 130: 0.004})
MIXED = Codebook.from_pairs({59: 0.85, 150: 0.6, 280: 0.01})


def goal_of(**options):
    return Goal.parse(options)


def sampler_of(truth, seed, max_frames=10**9):
    rng, epsilon, seen = (
        np.random.default_rng(seed),
        truth.epsilon,
        {},
    )

    def measure(requests):
        for n, frames in requests.items():
            more = frames - seen.setdefault(n, Counts()).frames
            seen[n] += Counts(more, int(rng.binomial(more, epsilon[n])))
        return {n: seen[n] for n in requests}

    return Sampler(measure, Codebook(truth.n, 0 * truth.epsilon), max_frames)


def claimed_and_true_regret(table, truth, goal, floor=None):
    metric = goal.metric
    schedule = optimal_schedule(table, metric, codebook_size=goal.codebook_size).schedule
    true = schedule_age(truth, metric, schedule) / optimal_schedule(truth, metric).age - 1
    return regret_bound(*limits(table, goal.confidence, floor), metric, schedule), true


@pytest.mark.parametrize("alpha", [None, 0.008])
def test_the_bound_holds_as_often_as_it_claims(alpha):
    rng, goal, outcomes = np.random.default_rng(0), goal_of(alpha=alpha, confidence=0.8), []
    for _ in range(300):
        errors = rng.binomial(300, FLAT.epsilon)
        table = Codebook(FLAT.n, errors / 300, np.full(5, 300), errors)
        outcomes.append(claimed_and_true_regret(table, FLAT, goal))
    claimed, true = np.transpose(outcomes)
    assert np.mean(true > 0) > 0.1  # The estimates do mislead.
    assert np.mean(true <= claimed) >= 0.8


@pytest.mark.parametrize("truth", [FLAT, MIXED])
def test_the_bound_and_the_intervals_hold_under_adaptive_stopping(truth):
    goal, held, covered = goal_of(confidence=0.8), [], []
    for seed in range(30):
        sampler = sampler_of(truth, seed)
        assert search(sampler, goal, 0.05, try_all=True) == "tolerance"
        claimed, true = claimed_and_true_regret(sampler.table(), truth, goal, sampler.floor)
        low, high = sampler.table().intervals(0.8)
        assert claimed <= 0.05
        held.append(true <= claimed)
        covered.append(((low <= truth.epsilon) & (truth.epsilon <= high)).all())
    assert min(np.mean(held), np.mean(covered)) >= 0.8


def test_a_searchs_intervals_survive_the_worst_stopping_rule():
    """Stop as soon as the interval misses. Fixed-sample intervals fail this."""
    looks = np.array(SEARCH_FRAMES)
    errors = np.random.default_rng(0).binomial(np.diff(looks, prepend=0), 0.1, (400, 56)).cumsum(1)

    def share_that_ever_miss(searched):
        missed = np.zeros(400, bool)
        for run, look in itertools.product(range(400), range(0, 56, 2)):
            counts = {1: Counts(looks[look], errors[run, look])}
            (low,), (high,) = Codebook.from_counts(counts, searched=searched).intervals(0.9)
            missed[run] |= not low <= 0.1 <= high
        return missed.mean()

    assert share_that_ever_miss(1) <= 0.1 < share_that_ever_miss(None)


def test_a_search_finds_a_lone_good_blocklength_among_bad_neighbours():
    n = np.arange(200, 1000)
    truth = Codebook(n, np.where(n == 263, 0.1, stats.norm.sf(n, 340, 25)))
    sampler = sampler_of(truth, 0)
    assert search(sampler, goal_of(), 0.01, try_all=False) == "tolerance"
    assert optimal_schedule(sampler.table(), goal_of().metric).schedule == (263,)
    assert len(sampler.counts) < len(n) / 2


def test_a_limit_on_the_schedule_does_not_keep_a_search_from_ending():
    sampler, goal = sampler_of(MIXED, 0), goal_of(codebook_size=1)
    assert search(sampler, goal, 0.01, try_all=True) == "tolerance"
    claimed, true = claimed_and_true_regret(sampler.table(), MIXED, goal)
    assert 0.025 < true <= claimed < 0.045


def test_no_errors_is_not_a_bounded_exponential_age():
    def result(frames):
        table = Codebook.from_counts({400: Counts(frames, 0)})
        return optimize(table, alpha=0.02).results[0]

    unsure = result(1000)
    assert unsure.recommendation.regret_bound is None
    # No errors in N frames put ε below about -ln(0.025)/N, which must be below e^-8: N > 10,996.
    assert "11,000 frames" in unsure.warnings[0]
    assert result(10_900).recommendation.regret_bound is None
    assert result(11_000).recommendation.regret_bound > 0


def test_the_papers_channel_over_every_blocklength():
    done = design(k=200, p=0.05)
    best = done.results[0].recommendation
    assert done.frames_simulated <= 8_000_000
    assert all(344 <= n <= 356 for n in best.schedule)
    assert best.age == pytest.approx(550.8, abs=1)
    assert best.regret_bound <= 0.0025
    assert design(k=200, p=0.05).frames_simulated == 0


def test_a_search_reaches_rates_below_a_fifth():
    (result,) = design(k=32, p=0.27, step=4, tolerance="5%").results
    assert min(result.recommendation.schedule) > 5 * 32
    assert {entry.n % 4 for entry in result.table} == {0}


def test_a_search_says_when_its_frames_ran_out_or_nothing_delivers():
    spent, useless = design(k=64, p=[0.05, 0.5], max_frames=5000).results
    assert (spent.search.stopped, useless.search.stopped) == ("max_frames", "no_finite_age")
    assert 4000 < spent.simulation.frames <= 5000
    assert "--max-frames" in spent.warnings[-1]
    assert spent.recommendation.regret_bound > 0.0025
    assert "raise --max-frames" in design(k=64, p=0.05, max_frames=16).results[0].advice


def test_a_sweeps_fixed_blocklength_matches_full_tables():
    channels, metric = [0.01, 0.05, 0.1], goal_of().metric
    (sweep,) = design(k=32, p=channels, step=4, tolerance="1%").sweeps
    full = design(k=32, p=channels, n="36:120:4", frames=30_000, seed=1)
    tables = [Codebook.from_pairs((e.n, e.epsilon) for e in r.table) for r in full.results]
    losses = [constant_ages(t, metric) / optimal_schedule(t, metric).age - 1 for t in tables]
    worst = dict(zip(tables[0].n, np.max(losses, axis=0), strict=True))
    assert full.sweeps[0].fixed_blocklength.n == min(worst, key=worst.get)
    assert worst[sweep.fixed_blocklength.n] == pytest.approx(min(worst.values()), abs=0.02)
    assert sweep.fixed_blocklength.worst_loss == pytest.approx(min(worst.values()), abs=0.02)
