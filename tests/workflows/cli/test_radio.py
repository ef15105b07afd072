import csv
import math

import numpy as np
import pytest

from codebook import Codebook
from phy import Counts, Link, Radio, failed_frames
from workflows import bler, design, optimize


@pytest.mark.slow
@pytest.mark.usefixtures("blank_figures")
def test_a_design_from_an_snr_exports_a_lookup_table(cli, tmp_path):
    job = "design --k 64 --snr -2:14:8 --modulation auto --step 2 --tolerance 5% --json"
    document = cli(f"{job} --out out")
    assert cli(job) == document | {"frames_simulated": 0}
    codes = [result["recommendation"]["codes"][0] for result in document["results"]]
    bits = [code["coded_bits"] // code["n"] for code in codes]
    assert bits == sorted(bits)
    assert bits[0] <= 2 < bits[-1]
    assert all(code["rate"] == 64 / code["coded_bits"] for code in codes)
    with (tmp_path / "out/lookup.csv").open() as file:
        rows = [(float(r["es_n0_db"]), r["modulation"].split()[0]) for r in csv.DictReader(file)]
    assert rows == [(snr, code["modulation"]) for snr, code in zip((-2, 6, 14), codes, strict=True)]
    for file in ("result.json", "table.csv"):
        again = optimize(tmp_path / "out" / file).model_dump(mode="json")["results"]
        for key in ("table", "es_n0_db", "fading"):
            assert [each[key] for each in again] == [each[key] for each in document["results"]]
    assert {entry["fading"] for entry in cli("cache list --json")["entries"]} == {"none"}


def test_the_choice_and_its_bound_cover_every_modulation():
    link = {"k": 64, "snr": 8, "n": "24:48:4", "frames": 3000}
    (both,) = design(**link, modulation="qpsk, 16-QAM").results
    ages = {
        (entry.n, entry.modulation): entry.n / (1 - entry.epsilon) + entry.n / 2
        for entry in both.table
    }
    assert len(ages) == 4 + 7  # QPSK needs n >= 34.
    best = both.recommendation
    assert (best.codes[0].n, best.codes[0].modulation) == min(ages, key=ages.get)

    def bound(rival):
        frames, errors = np.array([10**6, rival.frames]), np.array([10**5, rival.errors])
        table = Codebook([100, 100], errors / frames, frames, errors, modulation=["qpsk", "16qam"])
        return optimize(table).results[0].recommendation.regret_bound

    assert bound(Counts(10**6, 2 * 10**5)) < 0.002 < 0.05 < bound(Counts(10, 2))


def test_the_highest_rate_points_to_another_modulation():
    def advice(**link):
        return design(k=64, tolerance="5%", **link).results[0].advice

    assert "--modulation auto" in advice(snr=15)
    assert "--modulation" not in advice(snr=0)
    assert "--modulation" not in advice(snr=40, modulation="auto")


def test_one_ebn0_is_a_channel_for_each_n(cli, tmp_path):
    results = cli("bler --k 64 --ebn0 1,2dB --n 64,128 --frames 500 --json --out out")["results"]
    assert [(r["eb_n0_db"], r["table"][0]["n"]) for r in results] == [
        (1, 64),
        (2, 64),
        (1, 128),
        (2, 128),
    ]
    assert results[2]["es_n0_db"] == pytest.approx(1 - 10 * math.log10(2))
    assert [path.name for path in tmp_path.glob("out/figures/*")] == ["curves-01-bler.png"]


@pytest.mark.parametrize("workers", [1, 3])
def test_a_point_stops_at_so_many_errors_or_at_the_cap(workers):
    job = {"k": 32, "n": 32, "snr": [4, 9], "errors": 400, "frames": 100_000, "workers": workers}
    noisy, clean = (result.table[0] for result in bler(**job).results)
    failed = failed_frames(Link(32, 32, channel=Radio(4)), range(100_000))
    assert (noisy.errors, noisy.frames) == (400, np.flatnonzero(failed)[399] + 1)
    assert (clean.frames, clean.errors < 400) == (100_000, True)
    assert bler(**job).frames_simulated == 0


@pytest.mark.parametrize("epsilon", [0.004, 0.01, 0.3])
def test_limits_hold_when_stopping_at_a_number_of_errors(epsilon):
    errors, cap = 5, 600
    arrivals = np.random.default_rng(0).geometric(epsilon, (20_000, errors)).cumsum(axis=1)
    seen, frames = (arrivals <= cap).sum(axis=1), np.minimum(arrivals[:, -1], cap)
    low, high = Codebook(np.arange(20_000) + 1, seen / frames, frames, seen).intervals(0.9)
    assert max(np.mean(low > epsilon), np.mean(high < epsilon)) < 0.055


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "Give --snr, in dB, for a radio link, or --p"),
        ("--p 0.05 --snr 3", "Give just one"),
        ("--ebn0 3", "Give Es/N0 with --snr"),
        ("--snr 3 --rice-k 4", "Add --fading rician"),
        ("--snr 3 --fading rician", "--rice-k 4"),
        ("--snr 3 --coherence 4", "Add --fading rayleigh"),
        ("--p 0.05 --modulation bpsk", "Give --snr in place of --p"),
        ("--snr 3 --n 100", "Use n from 106 to 4000"),
        ("--snr 3 --n 20 --modulation auto", "Use n from 27 to 1000"),
        ("--snr 3 --modulation 8psk", "bpsk, qpsk, 16qam"),
        ("--snr 300", "-100 to 100 dB"),
        ("--snr 3 --decoder-scale 0.8", "Use --decoder normalized-min-sum"),
        ("--snr 3 --decoder normalized-min-sum --decoder-scale 8", "at most 1"),
    ],
)
def test_bad_input_names_the_way_out(cli, options, message):
    assert message in cli(f"design --k 200 {options}", status=2).stderr


def test_a_curve_ends_at_its_first_point_below_the_target():
    job = {"k": 32, "n": [32, 64], "snr": [6, -2, 0, 2, 4, 8], "frames": 2000}
    short, whole = bler(**job, target_bler=0.02), bler(**job)
    for n in job["n"]:
        found, every = (
            sorted((r.es_n0_db, e.epsilon) for r in done.results for e in r.table if e.n == n)
            for done in (short, whole)
        )
        last = next(place for place, (_, epsilon) in enumerate(every) if epsilon < 0.02)
        assert found == every[: last + 1] != every
    assert short.frames_simulated == 2000 * sum(len(result.table) for result in short.results)
