"""What a first-time user types, and what they read."""

import csv
import re
from pathlib import Path
from types import SimpleNamespace

import pytest

from workflows.running import _progress

JOB = "design --frames 300 --json"


@pytest.mark.slow
def test_a_sweep_is_one_line_for_each_condition(cli, root):
    job = f"optimize {root}/data/bler-k200-awgn.csv"
    brief, verbose = (cli(job + more) for more in ("", " --verbose"))
    assert len(brief.output.splitlines()) <= 30
    assert re.findall(r"^ +(\d+)  ", brief.stdout, re.M) == ["0", "4", "8", "12", "16"]
    assert "quick test" not in brief.stdout
    assert set(brief.stdout.splitlines()) < set(verbose.stdout.splitlines())
    assert cli(f"{job} --json") == cli(f"{job} --json --verbose")


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("--k 64 --snr 00,05 --n 80", "--k 64 --snr 0,5 --n 80"),
        ("--k 64 --p 0,1% --n 100", "--k 64 --p 0,0.01 --n 100"),
        ("--k 8B --snr 2 --n 80", "--k 64 --snr 2 --n 80"),
        ("--k '8 bytes,9B' --p 0.01 --n 0.1k", "--k 64,72 --p 0.01 --n 100"),
        ("--k 64 --p 0.01 --n 100 --bit-rate 1.5M", "--k 64 --p 0.01 --n 100 --bit-rate 1500000"),
        ("--k 64 --snr 2 --n 80 --fading AWGN --modulation 4-QAM", "--k 64 --snr 2 --n 80"),
        (
            "--k 64 --snr 9 --n 80 --fading rician --rice-k 10dB",
            "--k 64 --snr 9 --n 80 --fading rician --rice-k 10",
        ),
    ],
)
def test_units_and_other_names(cli, typed, plain):
    assert cli(f"{JOB} {typed}")["results"] == cli(f"{JOB} {plain}")["results"]


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("--p 0,05", "decimal comma.*Write 0.05"),
        ("--p 0,1", "decimal comma.*Write 0.1"),
        ("--p 0.05 --alpha 0,005", "decimal comma.*Write 0.005"),
        ("--p 0.05 --confidence 0,95", "decimal comma.*Write 0.95"),
        ("--p 0.05 --bit-rate 1e5 --deadline 2,5ms", "decimal comma.*Write 2.5ms"),
        ("--p 0.05 --max-frames 200,000", "thousands.*Write 200000"),
    ],
)
def test_a_comma_in_a_number_is_named(cli, typed, advice):
    assert re.search(advice, cli(f"design --k 200 {typed}", status=2).stderr)


def test_seconds_without_their_unit_get_a_warning(cli):
    job = "optimize - --symbol-rate 250k --delay 0.001"
    assert "For seconds, write 0.001s" in cli(job, stdin="100,0.1").stderr
    assert not cli(f"{job}s", stdin="100,0.1").stderr


def test_an_option_that_is_given_twice_gets_a_warning(cli):
    job = "design --k 64 --n 100 --frames 300 --p=0.01"
    assert "--p is given 2 times" in cli(f"{job} --p 0.02").stderr
    assert "given" not in cli(job).stderr


@pytest.mark.parametrize(
    ("link", "warned"),
    [
        ("--snr 9 --n 40 --modulation 16qam --bit-rate 1M", True),
        ("--snr 9 --n 40 --modulation 16qam --symbol-rate 1M", False),
        ("--snr 9 --n 100 --modulation bpsk --bit-rate 1M", False),
        ("--p 0.01 --n 100 --bit-rate 1M", False),
    ],
)
def test_a_bit_rate_that_counts_symbols_gets_a_warning(cli, link, warned):
    assert ("--symbol-rate 250000" in cli(f"design --k 64 --frames 300 {link}").stderr) == warned


@pytest.mark.parametrize(
    ("total", "planned", "said"),
    [(10**10, 0, " hours. Fewer --frames"), (10**6, 10**9, " hours. A wider"), (10**8, 0, "")],
)
def test_a_run_of_hours_says_so_within_seconds(monkeypatch, recwarn, total, planned, said):
    progress, clock = _progress.FrameProgress(shown=False), [0]
    monkeypatch.setattr(_progress, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    progress.planned = planned
    progress.expect(total)
    for clock[0] in (1, 30, 31, 32, 33, 34):  # The second chunk waits for the compiler.
        progress.advance(100_000)
    assert [said in str(each.message) for each in recwarn] == [True] * bool(said)


@pytest.mark.slow
@pytest.mark.usefixtures("blank_figures")
def test_the_look_up_table_has_each_blocks_code_and_error_rate(cli):
    Path("t.csv").write_text(
        "k,p,n,BLER\n50,0.1,59,0.85\n50,0.1,280,0.01\n50,0.01,59,0.1\n50,0.01,280,0\n",
        encoding="utf-8",
    )
    cli("optimize t.csv --max-period 2 --out out")
    with Path("out/lookup.csv").open(encoding="utf-8") as file:
        rows = [(row["coded_bits"], row["rate"], row["epsilon"]) for row in csv.DictReader(file)]
    assert rows == [("59", "0.847458", "0.1"), ("59 280", "0.847458 0.178571", "0.85 0.01")]
