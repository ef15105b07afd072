"""Overhead, delay, deadlines and the formula, as commands give them."""

import csv
import math
from pathlib import Path

import pytest

from codebook import Codebook
from phy import Counts
from workflows import design, optimize

PAPER = Path(__file__).parents[3] / "data/paper.csv"
LISTED = "design --k 64 --p 0.05 --n 100:160:4 --frames 5000"


def only(document):
    (result,) = document["results"]
    return result


def test_overhead_and_delay_need_no_new_frames(cli):
    bare = only(cli(f"{LISTED} --json"))
    timed = cli(f"{LISTED} --overhead 0.4ms --delay 30 --symbol-rate 250000 --json")
    best = only(timed)["recommendation"]
    ages = {e["n"]: (e["n"] + 100) * (1 / (1 - e["epsilon"]) + 0.5) + 30 for e in bare["table"]}
    assert timed["frames_simulated"] == 0
    assert best["schedule"] == [min(ages, key=ages.get)] != bare["recommendation"]["schedule"]
    assert best["age_seconds"] == pytest.approx(min(ages.values()) / 250_000)
    assert best["peak_age_low"] < best["peak_age_seconds"] * 250_000 < best["peak_age_high"]
    assert list(best["age_quantiles"]) == ["0.5", "0.9", "0.99", "0.999", "0.99999"]
    for level, age in best["age_quantiles"].items():
        assert best["age_quantiles_low"][level] < age < best["age_quantiles_high"][level]


def test_an_exponential_age_has_an_equivalent_age(cli):
    job = f"evaluate {PAPER} --schedule 350,400 --alpha 0.005 --bit-rate 1000"
    result = only(cli(f"{job} --json"))
    # The paper's Table II has 21.0937 for n=375. The mix's age is from its Theorem 2.
    for own, age in ((result["recommendation"], 21.0937), (result["evaluation"], 23.9862)):
        assert own["equivalent_age"] == pytest.approx(math.log(age) / 0.005, rel=1e-5)
        assert own["equivalent_age_seconds"] == pytest.approx(math.log(age) / 5, rel=1e-5)
    assert cli(f"{job} --verbose").stdout.count("Equivalent age") == 2


@pytest.mark.slow
def test_a_deadline_on_a_users_table(cli):
    result = only(
        cli(f"evaluate {PAPER} --schedule 350 --deadline 4.8ms --bit-rate 250000 --json --out out")
    )
    best = result["recommendation"]
    assert (best["schedule"], result["deadline"]) == ([400], 1200)
    assert best["violation_probability"] == pytest.approx(0.004**2)
    assert best["age"] == pytest.approx(400 / 0.996 + 200)
    share = (200 * 0.07**2 + 150 * 0.07**3) / 350
    assert result["evaluation"]["violation_probability"] == pytest.approx(share)
    assert best["proved"]
    assert {path.stem.split("-")[-1] for path in Path("out/figures").iterdir()} >= {
        "tail",
        "violation",
    }


@pytest.mark.parametrize("deadline", [0, 355])
def test_a_deadline_that_no_block_meets(cli, deadline):
    result = only(cli(f"optimize {PAPER} --deadline {deadline} --overhead 10 --delay 20 --json", 3))
    assert (result["recommendation"], result["shortest_deadline"]) == (None, 355)
    assert "just over 355" in result["advice"]
    assert "past the deadline" in cli(f"optimize {PAPER} --deadline 326").stderr


def test_a_search_finds_the_shortest_deadline_too(cli):
    shortest = only(cli("design --k 200 --p 0.05 --deadline 100 --json", 3))["shortest_deadline"]
    assert 230 < shortest < 280
    assert only(cli(f"design --k 200 --p 0.05 --deadline {shortest + 20} --json"))["recommendation"]


def test_no_errors_in_few_frames_do_not_win_a_deadline():
    counts = {300: Counts(10**6, 1000), 450: Counts(100, 0)}
    (result,) = optimize(Codebook.from_counts(counts), deadline=900).results
    assert (result.recommendation.schedule, result.recommendation.regret_bound) == ([300], None)


def test_a_violation_that_underflows_is_not_called_zero():
    counts = {100: Counts(10_000, 5000), 200: Counts(10_000, 1000)}
    (result,) = optimize(Codebook.from_counts(counts), deadline=200_000).results
    assert 0 < result.recommendation.violation_probability_high < 1e-200
    assert "too small to compare" in result.advice


@pytest.mark.slow
def test_a_deadlines_search_agrees_with_a_full_table():
    (found,) = design(k=32, p=0.05, deadline=160).results
    (full,) = design(k=32, p=0.05, deadline=160, n="50:90", frames=40_000).results
    best = found.recommendation
    assert (found.search.stopped, found.search.tolerance) == ("tolerance", 0.1)
    assert best.regret_bound <= 0.1
    assert abs(best.best_constant.n - full.recommendation.best_constant.n) <= 1
    reference, own = full.recommendation.best_constant.violation_probability, best.best_constant
    assert own.violation_probability_low < reference < own.violation_probability_high


def test_a_search_ends_where_the_violation_is_negligible():
    (result,) = design(k=32, p=0.05, deadline=5000).results
    assert result.search.stopped == "resolution"
    assert result.recommendation.violation_probability_high < 1e-9
    assert "negligible" in result.advice


@pytest.mark.slow
@pytest.mark.usefixtures("blank_figures")
def test_a_study_sweeps_under_a_deadline(cli):
    Path("s.toml").write_text(
        'k = 32\nalpha = 0.01\nbit_rate = 1000\n[[condition]]\np = [0.05, 0.08]\ndeadline = "160ms"'
    )
    document = cli("run s.toml --json --out out")
    (sweep,) = document["sweeps"]
    shares = [row["violation_probability"] for row in sweep["lookup"]]
    with Path("out/lookup.csv").open() as file:
        assert [float(row["violation_probability"]) for row in csv.DictReader(file)] == shares
    assert sweep["fixed_blocklength"]["worst_violation_probability"] == pytest.approx(
        max(shares), rel=0.3
    )


def test_the_formula_picks_among_a_tables_blocklengths(cli):
    Path("t.csv").write_text("k,p,n,epsilon\n200,0.05,290,0.7\n200,0.05,311,0.4\n200,0.05,350,0.07")
    formula = only(cli("optimize t.csv --json"))["normal_approximation"]
    assert (formula["n"], round(formula["predicted_age"], 1)) == (311, 484.7)
    assert formula["age"] == pytest.approx(311 / 0.6 + 155.5)
    assert formula["cost"] == pytest.approx(formula["age"] / (350 / 0.93 + 175) - 1)
    assert only(cli(f"optimize {PAPER} --json"))["normal_approximation"] is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--deadline 900 --alpha 0.005", "Give just one"),
        ("--deadline 5ms", "--bit-rate"),
        ("--delay 5min --bit-rate 10", "such as 5ms"),
        ("--overhead 5%", "channel uses"),
        ("--overhead -1", "out of range"),
        ("--bit-rate 10 --symbol-rate 20", "Give one"),
    ],
)
def test_bad_times(cli, options, message):
    assert message in cli(f"optimize {PAPER} {options}", status=2).stderr
