"""What a recommendation claims to have proved, on tables that can be worked by hand."""

import numpy as np
import pytest
from scipy import stats

from aoi import AverageAge, schedule_age
from codebook import SEARCH_FRAMES, Codebook
from phy import Counts, Engine
from phy.engines import BACKENDS
from workflows import design, optimize

MIXED = Codebook.from_pairs({59: 0.85, 280: 0.01})


def age(n, epsilon):
    return n / (1 - epsilon) + n / 2


def best_of(table, **options):
    return optimize(table, **options).results[0].recommendation


def counted(counts):
    return Codebook.from_counts({n: Counts(*each) for n, each in counts.items()})


def limits(counts, confidence=0.95):
    """For both of two entries at once."""
    frames, errors = counts
    return stats.binomtest(errors, frames).proportion_ci((1 + confidence) / 2)


@pytest.mark.parametrize("confidence", [0.8, 0.99])
def test_the_regret_bound_sets_the_worst_case_against_the_rivals_best(confidence):
    counts = {100: (500, 100), 120: (500, 30)}
    best = best_of(counted(counts), confidence=confidence)
    low, high = np.transpose([age(n, np.array(limits(c, confidence))) for n, c in counts.items()])
    assert (best.schedule, best.proved, best.regret_covers) == ([100], True, "schedules")
    assert (best.age_low, best.age_high) == pytest.approx((low[0], high[0]))
    assert best.regret_bound == pytest.approx(high[0] / low.min() - 1, rel=1e-4)


def test_a_careful_choice_is_not_called_proved_and_has_its_own_bound():
    best = best_of(counted({100: (5, 0), 110: (10_000, 100)}))
    assert (best.schedule, best.proved) == ([110], False)
    assert best.gap == pytest.approx(age(110, 0.01) / age(100, 0) - 1, rel=1e-4)
    worst = age(110, limits((10_000, 100)).high)
    assert best.regret_bound == pytest.approx(worst / age(100, 0) - 1, rel=1e-4)


def test_a_careful_choice_under_a_deadline_is_not_called_proved():
    best = best_of(counted({99: (5, 0), 100: (10_000, 100)}), deadline=200)
    assert (best.schedule, best.proved) == ([100], False)


def test_an_estimate_from_ten_errors_is_trusted():
    counts = {100: (30, 10), 140: (10_000, 100)}
    assert age(100, limits(counts[100]).high) > 1.2 * age(140, limits(counts[140]).high)
    assert best_of(counted(counts)).schedule == [100]


def test_with_no_regret_bound_nothing_is_covered():
    best = best_of(counted({100: (5, 0)}), alpha=0.02)
    assert (best.age_high, best.regret_bound, best.regret_covers) == (None, None, None)


def test_a_limit_on_the_period_costs_the_mixs_gain_and_the_proof():
    mix, single = best_of(MIXED), best_of(MIXED, max_period=1)
    least, alone = schedule_age(MIXED, AverageAge(), mix.schedule), age(280, 0.01)
    assert (mix.proved, single.schedule, single.proved) == (True, [280], False)
    assert mix.gain == pytest.approx(1 - least / alone)
    assert (single.gap, single.limit.cost) == pytest.approx([alone / least - 1] * 2, rel=1e-3)


def test_a_sweep_of_searches_under_a_deadline(monkeypatch):
    """Every frame of 80 channel uses arrives, and no shorter one does."""

    def decode(link, frames, seed, device):
        return np.full(len(frames), link.n < 80)

    monkeypatch.setattr(BACKENDS[Engine.FAST], "decode", decode)
    done = design(k=32, p=[0.01, 0.02], n="60:80:10", deadline=150, tolerance=0.1)
    for result, fixed in zip(done.results, done.sweeps[0].fixed_blocklength.channels, strict=True):
        assert result.recommendation.regret_covers == "single blocklengths"
        # The risk is divided among 2 ends, 2 streams, 3 candidates and 56 looks.
        # The frames are those of some look, of the search or of its pilot.
        highs = 1 - (0.05 / (2 * 2 * 3 * 56)) ** (1 / np.array(SEARCH_FRAMES))
        assert np.isclose(age(80, highs), fixed.age_high, rtol=1e-9).any()
