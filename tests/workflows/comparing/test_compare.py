"""`design --compare`: its figures beside plain Sionna's counts and sums, and what must hold."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import ldpc_aoi
from aoi import AverageAge, optimal_schedule
from aoi.feedback import Attempt, feedback_value
from codebook import Codebook
from codebook.curves import Block
from phy import BinarySymmetric, Decoder, Link, Radio, bounds
from phy.engines import decoding_times
from workflows.comparing._theory import achievable_entry, converse_entry
from workflows.comparing._tries import Tries
from workflows.goals import AverageGoal, goal_of
from workflows.settings import Offer

HERE = Path(__file__).parent
SMALL = {"k": 32, "p": 0.05, "n": "50:90:10", "frames": 2000, "compare": True}


@pytest.fixture(scope="module")
def design(tmp_path_factory):
    cache = tmp_path_factory.mktemp("comparing") / "counts.db"
    return lambda **options: ldpc_aoi.design(**SMALL | options, cache=cache).results[0]


def offer_of(k, *channels):
    return Offer(k, channels, None, 1, Decoder(), None)


@pytest.mark.parametrize("row", list(pd.read_csv(HERE / "bounds.csv").itertuples()))
@pytest.mark.parametrize("start", [5, 400])
def test_the_bounds_equal_the_reference_wherever_they_start_looking(row, start):
    offer = offer_of(row.k, BinarySymmetric(row.p))
    achievable = achievable_entry(offer, AverageGoal(), start)
    converse = converse_entry(offer, AverageGoal(), start, rivals=[])
    assert (achievable.n, round(achievable.age_at_n, 2)) == (row.achievable_n, row.achievable_age)
    assert (converse.n, round(converse.age_at_n, 2)) == (row.converse_n, row.converse_age)
    assert 0.995 * row.converse_age < converse.age <= converse.age_at_n
    assert achievable.age <= achievable.age_at_n


def test_the_converse_covers_every_length_and_modulation():
    channels = [Radio(9, "bpsk"), Radio(9, "16qam")]
    n = np.arange(1, 200)
    epsilon = np.min([bounds.converse(channel, 16, n).epsilon for channel in channels], axis=0)
    best = optimal_schedule(Codebook(n, epsilon), AverageAge())
    entry = converse_entry(offer_of(16, *channels), AverageGoal(), 10, rivals=[])
    assert entry.age == pytest.approx(best.age, rel=1e-5)
    assert (entry.modulation, entry.offered_modulations) == ("16qam", ["bpsk", "16qam"])


@pytest.mark.slow
def test_the_papers_case_has_the_ages_of_plain_sionna(design):
    counts = pd.read_csv(HERE / "early_decoding.csv").query("k == 200")
    n = counts.n.to_numpy()
    survival = (counts.all_so_far_fail / counts.frames).to_numpy()
    running = np.append(1, survival[:-1])
    mean = np.cumsum(running * np.diff(n, prepend=0))
    mean_square = np.cumsum(running * np.diff(n**2, prepend=0))
    early = n / 2 + mean / (1 - survival)
    feedback = mean_square / (2 * mean) + mean / (1 - survival)

    found = design(k=200, n="350,375", frames=20_000).comparisons
    assert found.early_decoding.age == pytest.approx(early.min(), rel=0.005)
    assert found.feedback.age == pytest.approx(feedback.min(), rel=0.005)
    assert (found.decoding_once.n, found.early_decoding.n) == (350, n[early.argmin()])
    assert found.feedback.n > 375
    assert found.feedback.decode_every == found.early_decoding.decode_every == 25


GOALS = [
    {},
    {"overhead": 15, "delay": 7},
    {"alpha": 0.01, "overhead": 3},
    {"deadline": 90, "delay": 4},
    {"deadline": 170},
    {"decode_every": 7},
]


@pytest.mark.slow
@settings(max_examples=10)
@given(st.sampled_from([0.01, 0.05, 0.08]), st.sampled_from([20, 32]), st.sampled_from(GOALS))
@example(0.05, 32, {"deadline": 130})
def test_no_code_beats_the_converse_and_more_tries_never_hurt(design, p, k, options):
    result = design(k=k, p=p, **options)
    goal = goal_of(result)
    value = {name: goal.estimate(entry) for name, entry in result.comparisons}
    assert value["converse"].value <= value["achievable"].value
    assert value["converse"].value <= value["decoding_once"].highest
    assert result.comparisons.converse.age <= result.comparisons.decoding_once.age_high
    assert value["early_decoding"].lowest <= value["decoding_once"].value
    assert value["feedback"].lowest <= value["early_decoding"].value
    for name in ("early_decoding", "feedback"):
        assert value[name].lowest <= value[name].value <= value[name].highest


def test_a_delay_adds_to_every_age_and_a_rate_gives_seconds(design):
    plain = dict(design().comparisons)
    for name, entry in design(delay=11, symbol_rate=1000).comparisons:
        assert entry.age == pytest.approx(plain[name].age + 11, rel=1e-6)
        assert entry.age_seconds == pytest.approx(entry.age / 1000)


def test_the_limits_hold_the_figures_of_other_frames(design):
    result = design(overhead=20, delay=5, deadline=150)
    entry = result.comparisons.feedback
    link = Link(32, entry.n, 0.05, decode_every=entry.decode_every)
    times = decoding_times(link, range(10_000), seed=9)
    survival = [np.mean((times == 0) | (times > length)) for length in link.tries]
    attempt = Attempt(np.array(link.tries), np.array(survival))
    metric = AverageAge(overhead=20, delay=5)
    assert entry.age_low < feedback_value(metric, attempt) < entry.age_high
    late = feedback_value(metric, attempt, 150)
    assert entry.violation_probability_low < late < entry.violation_probability_high


def test_the_limits_hold_for_all_lengths_at_once():
    """Frames with a known law stand in for the decoder. The confidence is low, to be testable."""
    tries = np.arange(40, 101, 10)
    survival = np.array([0.9, 0.6, 0.4, 0.3, 0.2, 0.15, 0.1])
    rng = np.random.default_rng(3)

    class KnownLaw:
        def decoding_times(self, links, frames, stream):
            times = rng.choice([*tries, 0], frames[0], p=-np.diff([1, *survival, 0]))
            return [np.where(times <= link.n, times, 0) for link in links]

    offer = Offer(32, (BinarySymmetric(0.05),), None, 1, Decoder(), None, decode_every=10)
    goal = AverageGoal()
    attempts = [Attempt(tries[:count], survival[:count]) for count in range(1, len(tries) + 1)]
    truths = [feedback_value(goal.metric, attempt) for attempt in attempts]
    misses = 0
    for _ in range(100):
        blocks = [Block(n, "") for n in tries]
        counted = Tries.measure(KnownLaw(), offer, blocks, 300, stream=None, confidence=0.5)
        ages = [counted.feedback_value(goal, row) for row in range(len(tries))]
        misses += any(
            not age.low <= true <= age.high for age, true in zip(ages, truths, strict=True)
        )
    assert 0 < misses <= 40


def test_with_decode_every_the_recommendation_is_the_early_one(design):
    result = design(decode_every=7)
    assert result.comparisons.early_decoding.age == result.recommendation.age
    assert result.comparisons.decoding_once == design().comparisons.decoding_once
    assert result.comparisons.feedback.decode_every == 7


def test_nothing_is_compared_unless_asked_for_and_recommended(design):
    assert design(compare=False).comparisons is None
    assert design(p=0.5, frames=50).comparisons is None


@pytest.mark.parametrize("memory", ["--doppler 10", "--speed 3 --carrier 3GHz", "--trace no.csv"])
def test_a_channel_with_memory_is_refused_before_any_work(cli, tmp_path, memory):
    line = f"design --k 32 --snr 5 --fading rayleigh --symbol-rate 1M {memory} --compare --out o"
    assert f"--compare does not go with {memory.split()[0]}," in cli(line, 2).stderr
    assert not (tmp_path / "o").exists()
