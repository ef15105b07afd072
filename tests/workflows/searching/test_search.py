"""The regret bound and the search, on channels whose true ε is known."""

import itertools

import numpy as np
import pytest
from scipy import stats

from aoi import constant_ages, optimal_schedule, schedule_age
from aoi.regret import limits, regret_bound
from codebook import SEARCH_FRAMES, Codebook, NamedTable
from phy import Counts
from workflows import design, optimize
from workflows.blocks import decide_on_table
from workflows.running import Budget
from workflows.searching import Searched
from workflows.searching._lengths import LengthSampler
from workflows.searching._search import search
from workflows.settings import parse_goal

FLAT = Codebook.from_pairs({100: 0.3, 110: 0.202, 120: 0.098, 125: 0.05, 130: 0.004})
MIXED = Codebook.from_pairs({59: 0.85, 150: 0.6, 280: 0.01})


N = np.arange(100, 160, 2)
WATERFALL = Codebook(N, stats.norm.sf(N, 100, 18))
NEAR_TIES = Codebook(N, 1 - N / (240 + 1.5 * np.sin(N) - N / 2))
JAGGED = Codebook(N, WATERFALL.epsilon * (1 + 0.2 * np.sin(N * N)))


def goal_of(**options):
    return parse_goal(options)


def outcomes_of(truth, seed, shared):
    """A row fails a frame whose draw is below its ε. A share of the draws are common."""

    def draws(frames, *key):
        return np.random.default_rng([*seed, *key]).random(frames, np.float32)

    def measure(requests):
        common = draws(max(requests.values()), 0)
        for row, frames in requests.items():
            own = draws(frames, 1, row)
            draw = np.where(own < shared, common[:frames], (own - shared) / (1 - shared))
            yield int.from_bytes(
                np.packbits(draw < truth.epsilon[row], bitorder="little"), "little"
            )

    return measure


def searched(truth, seed, goal, tolerance, *, max_frames=10**9, shared=0.9, try_all=False):
    """Why a search of this synthetic link stopped, and its result."""
    floor, budget = Codebook(truth.n, 0 * truth.epsilon), Budget(max_frames)
    main, pilot = (
        LengthSampler(outcomes_of(truth, (seed, i), shared), floor, budget) for i in (0, 1)
    )
    outcome = search(main, pilot, goal, tolerance, try_all=try_all)
    measured = Searched(NamedTable("", main.table()), outcome=outcome, pilot=pilot)
    return outcome, decide_on_table(measured, goal)


def true_regret(truth, goal, schedule):
    best = optimal_schedule(truth, goal.metric).age
    return schedule_age(truth, goal.metric, schedule) / best - 1


def claimed_and_true_regret(table, truth, goal):
    schedule = optimal_schedule(table, goal.metric).schedule
    claimed, _ = regret_bound(
        *limits(table, goal.confidence), goal.objective, table.rows_for(schedule)
    )
    return claimed, true_regret(truth, goal, schedule)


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


@pytest.mark.parametrize(
    ("truth", "alpha", "tolerance", "max_frames", "shared"),
    [
        (NEAR_TIES, None, 0.02, 10**9, 0.99),
        (NEAR_TIES, None, 0.001, 20_000, 0.9),
        (JAGGED, None, 0.03, 10**9, 0.9),
        (JAGGED, 0.01, 0.001, 30_000, 0.0),
        (WATERFALL, 0.01, 0.1, 10**9, 0.99),
        (FLAT, None, 0.03, 10**9, 0.5),
        (MIXED, None, 0.04, 10**9, 0.9),
    ],
)
@pytest.mark.slow
def test_a_searchs_bound_holds_wherever_it_stops(truth, alpha, tolerance, max_frames, shared):
    goal, held, misled = goal_of(alpha=alpha, confidence=0.8), [], []
    for seed in range(25):
        outcome, result = searched(
            truth, seed, goal, tolerance, max_frames=max_frames, shared=shared
        )
        best = result.recommendation
        assert outcome.summary.stopped == ("tolerance" if max_frames == 10**9 else "max_frames")
        assert (best.regret_bound <= tolerance) == (outcome.summary.stopped == "tolerance")
        true = true_regret(truth, goal, best.schedule)
        age = schedule_age(truth, goal.metric, best.schedule)
        held.append(true <= best.regret_bound and best.age_low <= age <= best.age_high)
        misled.append(true > 1e-6)
    assert any(misled)
    assert np.mean(held) >= 0.8


@pytest.mark.slow
def test_a_deadlines_bound_holds():
    goal, held = goal_of(deadline=400, overhead=5, confidence=0.8), []
    blocks, rest = np.divmod(400, N + 5)
    true = JAGGED.epsilon ** (blocks - 1) * (1 - rest / (N + 5) * (1 - JAGGED.epsilon))
    for seed in range(20):
        best = searched(JAGGED, seed, goal, 1.0)[1].recommendation
        (own,) = true[best.schedule[0] == N]
        held.append(
            own <= min(best.violation_probability_high, true.min() * (1 + best.regret_bound))
        )
    assert np.mean(held) >= 0.8


def test_a_search_finds_a_mix_that_beats_every_constant():
    outcome, result = searched(MIXED, 0, goal_of(), 0.015)
    assert (outcome.summary.stopped, set(result.recommendation.schedule)) == (
        "tolerance",
        {59, 280},
    )
    assert true_regret(MIXED, goal_of(), result.recommendation.schedule) < 0.002


def test_shared_noise_saves_frames():
    apart, together = (
        searched(WATERFALL, 0, goal_of(), 0.005, shared=shared)[0].evidence.trials.frames.sum()
        for shared in (0, 0.999)
    )
    assert together < apart / 2


def test_an_unfinished_search_says_about_how_many_frames_are_missing():
    whole = searched(WATERFALL, 0, goal_of(), 0.003)[0].evidence.trials.frames.sum()
    outcome, _ = searched(WATERFALL, 0, goal_of(), 0.003, max_frames=int(whole / 10))
    assert whole / 4 < outcome.summary.frames_needed < whole * 4


def test_an_unfinished_search_recommends_what_its_frames_support():
    """Errors are so rare here that most blocklengths show none, and look perfect."""
    n = np.arange(100, 200)
    truth, goal = Codebook(n, np.exp(-0.12 * (n - 90))), goal_of(alpha=0.04)
    regrets = []
    for seed in range(7):
        _, result = searched(truth, seed, goal, 0.0025, max_frames=400_000)
        best = result.recommendation
        regrets.append(true_regret(truth, goal, best.schedule))
        assert schedule_age(truth, goal.metric, best.schedule) == pytest.approx(best.age, rel=0.3)
        assert regrets[-1] < best.regret_bound
        assert "proved" not in result.advice
    assert np.median(regrets) < 0.2


@pytest.mark.slow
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
    outcome, result = searched(truth, 0, goal_of(), 0.01)
    assert (outcome.summary.stopped, result.recommendation.schedule) == ("tolerance", [263])
    assert len(result.table) < len(n) / 2


def test_a_limit_on_the_schedule_does_not_keep_a_search_from_ending():
    goal = goal_of(codebook_size=1)
    outcome, result = searched(MIXED, 0, goal, 0.01, try_all=True)
    best = result.recommendation
    assert outcome.summary.stopped == "tolerance"
    assert 0.025 < true_regret(MIXED, goal, best.schedule) <= best.regret_bound < 0.045


def test_a_listed_blocklength_with_no_errors_yields_to_a_well_measured_one():
    counts = {400: Counts(1000, 0), 410: Counts(10**7, 300)}
    (result,) = optimize(Codebook.from_counts(counts), alpha=0.02).results
    assert result.recommendation.schedule == [410]
    assert "n=400 has a lower age" in result.warnings[0]
    assert "proved optimal" not in result.advice


def test_no_errors_is_not_a_bounded_exponential_age():
    def result(frames):
        table = Codebook.from_counts({400: Counts(frames, 0)})
        return optimize(table, alpha=0.02).results[0]

    unsure = result(1000)
    assert unsure.recommendation.regret_bound is None
    # No errors in N frames put ε below about -ln(0.025)/N, which must be below e^-8: N > 10,996.
    assert "11,000 frames" in unsure.warnings[0]
    assert "no errors in 1,000 frames" in unsure.warnings[1]
    assert "proved" not in unsure.advice
    assert result(10_900).recommendation.regret_bound is None
    assert result(11_000).recommendation.regret_bound > 0


@pytest.mark.slow
def test_the_papers_channel_over_every_blocklength():
    done = design(k=200, p=0.05)
    best = done.results[0].recommendation
    search, table = done.results[0].search, done.results[0].table
    assert done.frames_simulated == search.pilot_frames + sum(entry.frames for entry in table)
    assert done.frames_simulated <= 550_000  # Without shared noise it takes 4.5 million.
    assert (search.stopped, search.n_min, search.n_max) == ("tolerance", 211, 4000)
    assert all(344 <= n <= 356 for n in best.schedule)
    assert best.age == pytest.approx(550.8, abs=1)
    assert best.regret_bound <= 0.0025
    formula = done.results[0].normal_approximation
    assert (formula.n, formula.age) == (311, pytest.approx(647, rel=0.015))
    assert design(k=200, p=0.05).frames_simulated == 0


def test_a_search_reaches_rates_below_a_fifth():
    (result,) = design(k=32, p=0.27, step=4, tolerance="5%").results
    assert min(result.recommendation.schedule) > 5 * 32
    assert {entry.n % 4 for entry in result.table} == {0}


def test_a_search_says_when_its_frames_ran_out_or_nothing_delivers():
    spent, useless = design(k=64, p=[0.05, 0.5], max_frames=5000).results
    assert (spent.search.stopped, useless.search.stopped) == ("max_frames", "no_finite_age")
    assert 4000 < spent.simulation.frames + spent.search.pilot_frames <= 5000
    assert "--max-frames" in spent.warnings[-1]
    assert spent.recommendation.regret_bound > 0.0025
    for frames in (16, 31):
        assert "raise --max-frames" in design(k=64, p=0.05, max_frames=frames).results[0].advice


def test_a_search_gives_up_soon_where_only_frames_can_show_that_nothing_delivers():
    truth = Codebook(N, np.ones(len(N)))
    outcome, _ = searched(truth, 0, goal_of(), 0.0025, max_frames=200_000)
    assert outcome.summary.stopped == "no_finite_age"
    assert outcome.evidence.trials.budget.frames > 150_000


@pytest.mark.slow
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
