"""The text, the JSON, the CSV, the tail figure and the exit status of a run tell one story."""

import csv
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from workflows.cli._commands import app

SMALL_CELL = "grant --payload 8B --prbs 2 --symbols 4,8 --tdd DDDSU --period 2.5ms,5ms"


def random_table(random):
    lengths = np.sort(random.choice(np.arange(50, 400), 4, replace=False))
    errors = np.sort(random.integers(1, 300, 4))[::-1]
    rows = (f"{n},{lost},1000" for n, lost in zip(lengths, errors, strict=True))
    Path("table.csv").write_text("\n".join(["n,errors,frames", *rows]))
    return lengths


def optimize(random):
    return f"optimize table.csv --deadline {random.integers(3, 6) * random_table(random)[1]}"


def evaluate(random):
    lengths = random_table(random)
    schedule = ",".join(map(str, random.choice(lengths, 3)))
    return f"evaluate table.csv --schedule {schedule} --deadline {3 * lengths[-1]}"


def design(random):
    channel = f"--snr {random.integers(6, 14)} --fading rayleigh"
    return f"design --k 32 --n 40,60 --frames 4000 {channel} --deadline {random.integers(150, 250)}"


def on_curves(random):
    channel = f"--snr {random.integers(8, 20)} --fading rayleigh --doppler 30"
    return f"optimize few-curves.csv --max-period 1 {channel} --symbol-rate 168000 --deadline 8ms"


def grant(random):
    return f"{SMALL_CELL} --snr {random.integers(4, 14)} --fading rayleigh --deadline 8ms"


def moving_grant(random):
    channel = f"--fading rayleigh --estimator lmmse --doppler {random.choice([20, 900])}"
    return f"{SMALL_CELL} --snr {random.integers(12, 18)} --antennas 2 {channel} --deadline 8ms"


KINDS = [optimize] * 4 + [evaluate] * 3 + [design] * 2 + [grant] * 2
SLOW_KINDS = [on_curves, moving_grant, moving_grant]


def figure_data(series):
    with Path("tail.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["series"] == series]
    return np.array([(float(row["x"] or "nan"), float(row["y"] or "nan")) for row in rows])


def check_the_figure(result, stated, series):
    deadline = figure_data("deadline")[0, 0]

    def at_the_deadline(name):
        x, y = figure_data(name).T
        return y[np.isclose(x, deadline, rtol=1e-9)]

    assert at_the_deadline(series) == pytest.approx([stated["violation_probability"]], abs=1e-7)
    if series == "recommended":
        band = at_the_deadline("95% limits")
        limits = stated["violation_probability_low"], stated["violation_probability_high"]
        assert (band.min(), band.max()) == pytest.approx(limits, abs=1e-7)
    assert figure_data("required")[0, 1] == pytest.approx(1 - result["reliability"])


@pytest.mark.parametrize(
    ("seed", "command"),
    [*enumerate(KINDS), *(pytest.param(*c, marks=pytest.mark.slow) for c in enumerate(SLOW_KINDS))],
)
@pytest.mark.usefixtures("blank_figures", "few_curves")
def test_all_outputs_of_a_run_agree(cli, seed, command):
    random = np.random.default_rng([34, seed])
    reliability = random.choice([0.9, 0.99, 0.999])
    line = f"{command(random)} --reliability {reliability} --out out"
    done = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    text = " ".join(done.stdout.split())
    (result,) = json.loads(Path("out/result.json").read_text())["results"]
    stated = result.get("evaluation") or result["recommendation"]
    low, high = stated["violation_probability_low"], stated["violation_probability_high"]

    allowed = 1 - reliability
    verdict = "met" if high <= allowed else "not met" if low > allowed else "undecided"
    assert result["requirement"]["verdict"] == verdict
    assert done.exit_code == (0 if verdict == "met" else 3)
    assert re.findall(r"(Met|Not met|Undecided)(?: for your schedule)?:", text) == [
        verdict.capitalize()
    ]
    assert ("meets that" in text) <= (verdict == "met")
    printed = float(re.search(r"at most ([\d.]+)%", text)[1]) / 100
    assert high <= printed * (1 + 1e-9) < max(1.1 * high, 1.1e-9)

    if line.startswith("grant"):
        with Path("out/lookup.csv").open() as file:
            (row,) = csv.DictReader(file)
        assert (row["verdict"], float(row["reliability"])) == (verdict, reliability)
        assert float(row["violation_probability_high"]) == high
        assert float(row["epsilon"]) == stated["grants"][0]["epsilon"]
        assert float(row["cost"]) == result["requirement"]["cost"]
        assert int(row["devices"]) == result["requirement"]["devices"]

    cli("plot out --kind tail --out tail.csv")
    check_the_figure(result, stated, "your schedule" if command is evaluate else "recommended")


@pytest.mark.usefixtures("blank_figures")
def test_a_sweeps_lookup_table_has_each_verdict(cli):
    Path("table.csv").write_text("p,n,epsilon\n0.01,100,0.001\n0.02,100,0.5\n")
    cli("optimize table.csv --deadline 200 --reliability 99% --out out", status=3)
    with Path("out/lookup.csv").open() as file:
        rows = [(row["p"], row["verdict"], row["reliability"]) for row in csv.DictReader(file)]
    assert rows == [("0.01", "met", "0.99"), ("0.02", "not met", "0.99")]
