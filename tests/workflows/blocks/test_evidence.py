"""Every stated figure, against a truth that is known."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from aoi import optimal_schedule, schedule_age
from aoi.tails import Period
from codebook import Codebook
from phy import Engine, Link, Radio, failed_frames
from phy.engines import BACKENDS
from workflows import design, evaluate, optimize
from workflows.goals import goal_of
from workflows.results import Estimate, estimate_text, violation_text

DATA = Path(__file__).parents[3] / "data"


def true_epsilon(n, p):
    """A waterfall that is well above the converse, with no error floor."""
    return stats.norm.sf(n, 44 + 400 * p, 3 + 90 * p)


@pytest.fixture
def synthetic(monkeypatch):
    def decode(link, frames, seed, device):
        draws = np.random.default_rng([seed.number, len(seed.stream)])
        draws.bit_generator.advance(frames.start)
        return draws.random(len(frames)) < true_epsilon(link.n, link.p)

    monkeypatch.setattr(BACKENDS[Engine.FAST], "decode", decode)


def truths(schedule, result, p):
    """The fields of `Ages` at the true error rates."""
    goal, n = goal_of(result), np.array(schedule)
    period, lengths = Period(goal.metric, n, true_epsilon(n, p)), np.unique(n)
    age = schedule_age(Codebook(lengths, true_epsilon(lengths, p)), goal.metric, schedule)
    found = {"age": age, "peak_age": period.peak_age}
    if result.deadline is not None:
        found["violation_probability"] = period.exceeds([result.deadline])[0]
    return found, period


def within_limits(holder, true):
    for name, value in true.items():
        stated, low, high = Estimate.of(holder, name)
        if low is not None:
            assert low <= stated <= (high or np.inf)
            yield low * (1 - 1e-9) <= value <= (high or np.inf) * (1 + 1e-9)


def true_regret(result, true, offered):
    best, goal = result.recommendation, goal_of(result)
    table = Codebook(offered, true_epsilon(offered, result.p))
    if result.deadline is None:
        return true["age"] / optimal_schedule(table, goal.metric).age - 1
    least = goal.objective.values(table.n, table.epsilon).min()
    if best.regret_covers == "schedules":
        least = goal.objective.least_value(table)[0]
    return true["violation_probability"] / max(least, 1e-300) - 1


SAMPLINGS = [
    {"n": range(50, 111, 10), "frames": 300},
    {"n": range(50, 111, 10), "frames": 20_000},
    {"step": 4, "max_frames": 4000},
    {"step": 4, "max_frames": 300_000, "tolerance": 0.2},
]


@pytest.mark.slow
@pytest.mark.parametrize("sampling", SAMPLINGS, ids=str)
@pytest.mark.parametrize(
    "goal", [{}, {"alpha": 0.02}, {"deadline": 230}, {"deadline": 700}], ids=str
)
def test_every_stated_figure_holds(synthetic, goal, sampling):
    held, offered = [], np.array(sampling.get("n", range(36, 641, 4)))
    for seed in range(2):
        done = design(
            k=32, p=[0.02, 0.06], seed=seed, overhead=2, confidence=0.99, **goal, **sampling
        )
        for result in done.results:
            best = result.recommendation
            true, period = truths(best.schedule, result, result.p)
            held += within_limits(best, true)
            held += within_limits(
                best.best_constant, truths([best.best_constant.n], result, result.p)[0]
            )
            for level, low in best.age_quantiles_low.items():
                (age,) = period.quantiles([float(level)])
                held.append(low - 1e-6 <= age <= (best.age_quantiles_high[level] or np.inf) + 1e-6)
            if best.regret_bound is not None:
                held.append(true_regret(result, true, offered) <= best.regret_bound + 1e-5)
            for most in re.findall(r"at most ([\d.e-]*\d)", result.advice):
                held.append(0 < float(most) >= true["violation_probability"])
        (sweep,) = done.sweeps
        for fixed in filter(None, (sweep.fixed_blocklength, sweep.fixed_schedule)):
            schedule = getattr(fixed, "schedule", None) or [fixed.n]
            each = [truths(schedule, result, result.p)[0] for result in done.results]
            for channel, true in zip(fixed.channels, each, strict=True):
                held += within_limits(channel, true)
            if "deadline" in goal:
                worst = max(true["violation_probability"] for true in each)
                held.append(worst <= fixed.worst_violation_probability_high)
                assert fixed.worst_violation_probability > 0
    assert len(held) > 30
    assert all(held)


def test_a_mix_under_a_deadline_and_a_users_schedule_beside_it():
    options = {"deadline": "5ms", "bit_rate": 250_000}
    mix, constant = (
        evaluate(DATA / "paper.csv", schedule=s, **options).results[0] for s in ("425x2,400", 400)
    )
    best = mix.recommendation
    assert (sorted(best.schedule), best.proved) == ([400, 425, 425], True)
    assert best.violation_probability == pytest.approx(3.04e-6, rel=0.01)
    assert mix.evaluation.excess == pytest.approx(0, abs=1e-9)
    assert constant.evaluation.excess == pytest.approx(
        (350 * 0.004**2 + 50 * 0.004**3) / 400 / 3.04e-6 - 1, rel=0.01
    )


@pytest.mark.slow
def test_a_search_under_a_deadline_finds_the_mix():
    """On the paper's table, 400 and 425 mixed miss this deadline 4.6 times less often than 400."""
    (result,) = design(k=200, p=0.05, n="350:425:25", deadline=1250, tolerance="30%").results
    best = result.recommendation
    assert (set(best.schedule), best.best_constant.n) == ({400, 425}, 400)
    assert best.violation_probability_high < best.best_constant.violation_probability
    assert best.regret_covers == "single blocklengths"


@pytest.mark.parametrize(
    ("file", "mix", "alone"), [("bler-k200.csv", 0.41, 0.62), ("bler-k200-awgn.csv", 1.38, 3.4)]
)
def test_a_device_that_cannot_adapt_may_mix(file, mix, alone):
    done = optimize(DATA / file)
    (sweep,) = done.sweeps
    fixed, losses = sweep.fixed_schedule, []
    assert sweep.fixed_blocklength.worst_loss == pytest.approx(alone, rel=0.02)
    for result, channel in zip(done.results, fixed.channels, strict=True):
        rates = {(e.n, e.modulation): e.epsilon for e in result.table}
        labels = fixed.modulations or [None] * len(fixed.schedule)
        epsilon = [rates[block] for block in zip(fixed.schedule, labels, strict=True)]
        table = Codebook.from_pairs(dict(zip(fixed.schedule, epsilon, strict=True)))
        age = schedule_age(table, goal_of(result).metric, fixed.schedule)
        assert (channel.epsilon, channel.age) == (epsilon, pytest.approx(age))
        losses.append(age / result.recommendation.age - 1)
    assert fixed.worst_loss == pytest.approx(max(losses))
    assert fixed.worst_loss <= mix * 1.01


@pytest.mark.slow
def test_advice_between_measured_snrs_keeps_its_promise():
    for snr in np.arange(0, 16.5, 0.5):
        (result,) = optimize(DATA / "bler-k200-awgn.csv", snr=snr).results
        best = result.recommendation
        blocks = dict(zip(best.schedule, best.modulations, strict=True))
        links = {n: Link(200, n, channel=Radio(snr, label)) for n, label in blocks.items()}
        true = Codebook.from_pairs(
            {n: failed_frames(link, range(2000)).mean() for n, link in links.items()}
        )
        assert schedule_age(true, goal_of(result).metric, best.schedule) <= 1.1 * best.age
        assert any("too far apart" in each for each in result.warnings) == (snr % 4 > 0)


def test_no_errors_are_never_shown_as_no_violation(cli):
    printed = cli(f"optimize {DATA / 'bler-k200-awgn.csv'} --snr 8,12,16 --deadline 900").stdout
    assert not re.search(r"\b0 of the time|  0$", printed, re.MULTILINE)
    assert "at most" in printed


@pytest.mark.slow
def test_a_negligible_violation_is_called_so_and_not_blamed_on_rare_errors():
    (result,) = design(k=64, snr=8, fading="rayleigh", deadline=2000, max_frames=3e6).results
    best = result.recommendation
    assert re.search("at most .* negligible", result.advice)
    assert "too rare" not in result.advice + "".join(result.warnings)
    assert 4e-24 < best.violation_probability < 1e-22 > best.violation_probability_high / 10
    assert result.normal_approximation.cost is None


@pytest.mark.parametrize(
    ("known", "rate", "text"),
    [
        (Estimate(191.9213, 188.2, 195.7), None, "192 (188 to 196)"),
        (Estimate(9774.912, 9761.2, 9790.1), None, "9,775 (9,761 to 9,791)"),
        (Estimate(4.6123e7, 3.01e7, 5.2e8), None, "46,000,000 (30,000,000 to 520,000,000)"),
        (Estimate(177.73913), None, "177.739"),
        (Estimate(551.3441, 550.11, 552.6), 1e7, "55.13 µs (55.01 to 55.26)"),
        (Estimate.stored(18_729.9, 15_123.9, None), 168_000, "110 ms (90 or more)"),
    ],
)
def test_digits_follow_the_limits(known, rate, text):
    assert estimate_text(known, rate, limits=True) == text


def test_a_violation_that_is_known_only_from_above():
    assert violation_text(Estimate(0.0, 0.0, 4.01e-15)) == "at most 4.1e-15"
    assert violation_text(Estimate(2.04e-4, 5e-5, 6.31e-4)) == "0.0002 (at most 0.00064)"


@pytest.mark.slow
def test_under_a_deadline_the_fixed_block_is_no_worse_than_the_hardest_channels_own():
    link = {"k": 256, "snr": "5:20:5", "fading": "rayleigh", "modulation": "auto", "step": 8}
    done = design(**link, overhead=24, deadline=1250, max_frames=1_000_000)
    own = done.results[0].recommendation.best_constant.violation_probability
    assert done.sweeps[0].fixed_blocklength.worst_violation_probability <= own * (1 + 1e-9)
