"""Designs for a receiver that tries early: on a known truth, beside Sionna, and read back."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from aoi import AverageAge, check_certificate
from aoi.regret import _passes
from codebook import NamedTable, Survival, read_tables
from phy import BinarySymmetric, Decoder
from workflows import design, evaluate, optimize
from workflows.blocks import decide_on_table
from workflows.render._figures import _ages_at_outcomes
from workflows.running import Budget
from workflows.searching._early_lengths import EarlySampler, _pass_of_each_row
from workflows.searching._early_measured import SearchedEarly
from workflows.searching._early_search import search_early
from workflows.settings import Offer, parse_goal

EVERY = 10
OFFER = Offer(20, (BinarySymmetric(0.05),), None, 3, Decoder(), None, decode_every=EVERY)
SMALL = {"k": 32, "p": 0.05, "decode_every": 8}


def undecoded(n):
    """A waterfall, with one length between two tries that is far better than its neighbours."""
    return stats.norm.sf(n, 50, 12) * np.where(n == 57, 0.3, 1)


class KnownSource:
    def __init__(self, seed):
        self.seed = seed

    def decoding_times(self, links, frames, stream):
        draws = np.random.default_rng(self.seed).random(max(frames))
        for link, count in zip(links, frames, strict=True):
            tries = np.array([*range(EVERY, link.n, EVERY), link.n])
            failed = np.searchsorted(-undecoded(tries), -draws[:count])
            yield np.append(tries, 0)[failed]


def true_table():
    offered = OFFER.table()
    curves = [undecoded(np.array([*range(EVERY, n, EVERY), n])) for n in offered.n]
    return replace(offered, epsilon=undecoded(offered.n), survival=Survival.of(EVERY, curves))


def searched(seed, goal, tolerance):
    sampler = EarlySampler(KnownSource(seed), OFFER, OFFER.table(), Budget(3_000_000))
    outcome = search_early(sampler, goal, tolerance, try_all=False)
    return SearchedEarly(NamedTable("", sampler.table()), outcome=outcome, sampler=sampler)


def is_true(seed, options, tolerance):
    """Return whether the stated limits and the regret bound hold."""
    goal = parse_goal(options)
    truth = true_table()
    result = decide_on_table(searched(seed, goal, tolerance), goal)
    best = result.recommendation
    assert result.search.stopped == "tolerance"
    assert best.regret_bound <= tolerance
    value = goal.objective.value_in(truth, truth.rows_for(best.schedule))
    least, _ = goal.objective.contenders(truth, 0)
    _, low, high = goal.estimate(best)
    return low <= value <= high and value <= least * (1 + best.regret_bound + 1e-6)


@pytest.mark.parametrize(
    ("options", "tolerance"),
    [({}, 0.03), ({"alpha": 0.01, "overhead": 4}, 0.05), ({"deadline": 110}, 0.2)],
)
def test_the_limits_and_the_regret_bound_hold(options, tolerance):
    assert all(is_true(seed, options, tolerance) for seed in range(2))


def test_they_fail_with_limits_that_are_too_narrow(monkeypatch):
    exact = _passes.binomial_limits
    monkeypatch.setattr(_passes, "binomial_limits", lambda n, errors, _: exact(n, errors, 0.45))
    assert not all(is_true(seed, {}, 0.03) for seed in range(4))


def test_the_search_finds_a_length_between_two_tries_and_bounds_every_row():
    measured = searched(0, parse_goal({}), 0.02)
    truth = true_table()
    assert measured.table.n[measured.supported_period].tolist() == [57]
    assert len(measured.table) < len(truth) / 2
    low, high = measured.outcome.low, measured.outcome.high
    for name in ("epsilon", "mean_decoding_time"):
        assert (getattr(low, name) <= getattr(truth, name) + 1e-12).all()
        assert (getattr(truth, name) <= getattr(high, name) + 1e-12).all()


def test_rows_share_a_pass_only_on_one_base_graph():
    offer = replace(OFFER, k=400, step=40)
    offered = offer.table()
    graphs = [link.code.base_graph for link in offer.links(offered)]
    assert set(graphs) == {1, 2}
    assert (_pass_of_each_row(offer, offered) + 1).tolist() == graphs


def test_the_figure_resets_the_age_when_a_try_decodes():
    durations = np.array([10.0, 10, 10])
    before, after = _ages_at_outcomes(durations, np.array([4, 10, 6]), np.array([0, 1, 0]))
    assert (before.tolist(), after.tolist()) == ([14, 20, 26], [4, 20, 6])


# Of 40,000 frames decoded with plain Sionna, those that failed at every try up to each length.
SIONNA = [
    ({"k": 200, "p": 0.05}, 25, 375, [39999, 39704, 34446, 20428, 8629, 2611, 619]),
    ({"k": 128, "snr": 1}, 16, 160, [40000, 39938, 35926, 19727, 6364, 1097]),
]


@pytest.mark.slow
@pytest.mark.parametrize(("channel", "every", "n", "failed"), SIONNA)
def test_the_age_is_that_of_sionnas_decoding_times(tmp_path, channel, every, n, failed):
    *early, epsilon = np.array(failed) / 40_000
    mean_time = n - every * (len(early) - sum(early))
    cache = tmp_path / "counts.db"
    (result,) = design(**channel, decode_every=every, n=n, frames=16_000, cache=cache).results
    assert result.table[0].mean_decoding_time == pytest.approx(mean_time, rel=0.005)
    age = n / 2 + mean_time / (1 - epsilon)
    assert result.recommendation.age == pytest.approx(age, rel=0.005)


@pytest.mark.slow
def test_an_export_keeps_its_decoding_times(tmp_path):
    options = {"cache": tmp_path / "counts.db", "tolerance": 0.1, "step": 3}
    document = design(**SMALL, **options, out=tmp_path / "out")
    (result,) = document.results
    best = result.recommendation
    assert str(document).count("CRC") == 1
    assert "decoding every 8" in str(document)
    for table in (tmp_path / "out/result.json", tmp_path / "out/table.csv"):
        (named,) = read_tables(table)
        assert check_certificate(named.table, AverageAge(), best.certificate)
        (again,) = evaluate(table, schedule=best.schedule).results
        assert again.evaluation.age == pytest.approx(best.age)

    frame = document.to_pandas("tables")
    assert optimize(frame).results[0].decode_every == 8
    with pytest.raises(ValueError, match="undecoded must have"):
        optimize(frame.drop(columns="undecoded"))
    frame = frame.assign(p=None, es_n0_db=3)
    with pytest.raises(ValueError, match="not interpolated"):
        optimize(frame, snr=3)
    with pytest.raises(ValueError, match="for early decoding"):
        optimize(frame, snr=3, fading="rayleigh", doppler=10, symbol_rate=100_000)


@pytest.mark.slow
def test_tries_that_come_after_the_block_change_nothing(tmp_path):
    options = {"k": 32, "snr": 2, "n": "30:42:4", "frames": 500, "cache": tmp_path / "counts.db"}
    for goal in ({}, {"deadline": 90}):
        document = design(**options, **goal, decode_every=1000)
        late = document.results[0].recommendation
        counts = document.to_pandas("tables")[["n", "frames", "errors"]]
        once = optimize(counts, **goal).results[0].recommendation
        assert late.schedule == once.schedule
        for name in ("age", "age_high", "peak_age", "violation_probability", "regret_bound"):
            assert getattr(late, name) == pytest.approx(getattr(once, name))
