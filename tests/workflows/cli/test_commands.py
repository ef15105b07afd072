import json
import os
import re
import subprocess
import time

import pytest

from codebook import Cache, Series
from phy import Engine, Link, failed_frames
from workflows import design
from workflows.running import _simulator

SMALL = "--k 32 --p 0.05 --n 48:72:8"
INTRO = "n,epsilon\n59,0.85\n280,0.01\n"


def counts(document):
    return [
        [(entry["n"], entry["frames"], entry["errors"]) for entry in result["table"]]
        for result in document["results"]
    ]


@pytest.mark.slow
@pytest.mark.usefixtures("shared_frames")
def test_the_papers_case(cli):
    document = cli("design --k 200 --p 0.05 --n 325:425:25 --json")
    (result,) = document["results"]
    best = result["recommendation"]
    assert (document["schema_version"], document["frames_simulated"]) == (1, 1_000_000)
    assert (best["schedule"], result["pairwise_check"]["optimal_n"]) == ([350], 350)
    assert best["age"] == pytest.approx(350 / (1 - 13_706 / 200_000) + 175, rel=2e-3)
    assert 0.001 < best["regret_bound"] < 0.004
    assert best["codes"] == [
        {"k": 200, "n": 350, "rate": 200 / 350, "base_graph": 2, "lifting_size": 26}
        | {"filler_bits": 60, "repeated_bits": 0, "modulation": None, "coded_bits": 350}
    ]
    # The paper's quick test agrees, so it is not mentioned.
    _, answer = cli("design --k 200 --p 0.05 --n 325:425:25").stdout.splitlines()
    assert re.fullmatch(
        r".*n=350: .* is proved optimal.*95% confidence, within 0\.2\d?% .*", answer
    )


@pytest.mark.slow
def test_a_repeat_simulates_nothing_and_loads_no_engine(cli, start_cli):
    job = f"design {SMALL} --frames 3000 --cache cache.sqlite --json"
    first = cli(job)
    heavy = "{'tensorflow', 'numba', 'matplotlib', 'distributed', 'pandas'}"
    prelude = f"import atexit, sys; atexit.register(lambda: print({heavy} & set(sys.modules)))"
    printed, problems = start_cli(job, prelude).communicate()
    document, loaded = printed.splitlines()
    assert (json.loads(document), loaded, problems) == (
        first | {"frames_simulated": 0},
        "set()",
        "",
    )


def test_counts_do_not_depend_on_workers_or_on_what_was_cached(cli):
    job, frames = "bler --k 32 --p 0.05 --n 64 --json --frames", (300_000, 100, 400_001, 270_000)
    failed = failed_frames(Link(32, 64, 0.05), range(400_001))
    for wanted, new, workers in zip(frames, (300_000, 0, 100_001, 0), (1, 2, 3, 2), strict=True):
        document = cli(f"{job} {wanted} --workers {workers}")
        assert counts(document) == [[(64, wanted, failed[:wanted].sum())]]
        assert document["frames_simulated"] == new
    assert "recommendation" not in document["results"][0]


def test_refresh_replaces_counts_only_once_the_new_ones_exist(cli, monkeypatch):
    job, link = "bler --k 32 --p 0.05 --n 64 --json --frames", Link(32, 64, 0.05)
    true = failed_frames(link, range(500))
    with Cache() as cache:
        cache.store([(Series(link, Engine.FAST, 0), 0, true | True)])
    with monkeypatch.context() as patch:
        patch.setattr(_simulator.LocalWorkers, "submit", lambda *_: open("absent"))  # noqa: PTH123, SIM115
        cli(f"{job} 200 --refresh", status=2)
    assert counts(cli(f"{job} 500")) == [[(64, 500, 500)]]
    assert cli(f"{job} 200 --refresh")["frames_simulated"] == 200
    assert counts(cli(f"{job} 500")) == [[(64, 500, true[:200].sum() + 300)]]


@pytest.mark.parametrize("sampling", ["--frames 2000", "--tolerance 8%"])
@pytest.mark.sionna
def test_another_hosts_sionna_tables_serve_this_one(cli, sampling):
    job = f"design --k 32 --p 0.05 --n 56,64 {sampling} --json"
    remote = cli(f"{job} --engine sionna --cache host.sqlite")
    assert cli("cache merge host.sqlite --json")["frames_added"] == remote["frames_simulated"]
    assert cli(job) == remote | {"frames_simulated": 0}
    entries = cli("cache list --json")["entries"]
    assert {entry["engine"] for entry in entries} == {"sionna"}
    listed = [(e["n"], e["frames"], e["errors"]) for e in entries if e["stream"] != "pilot"]
    assert [listed] == counts(remote)
    assert "no cache file typo" in cli("cache clear --cache typo", status=2).stderr
    cli("cache clear")
    assert cli(job)["results"][0]["simulation"]["engine"] == "fast"


@pytest.mark.slow
@pytest.mark.usefixtures("usual_xla")
def test_sionna_is_quiet(start_cli):
    job = "bler --k 200 --p 0.001 --n 211 --frames 20 --engine sionna --cache cache.sqlite --json"
    printed, problems = start_cli(job).communicate()
    assert json.loads(printed)["frames_simulated"] == 20
    assert all("frames" in line for line in problems.splitlines())


def test_a_condition_without_a_finite_age_does_not_stop_the_others(cli):
    document = cli("design --k 32 --p 0,0.5 --n 64,96 --frames 1000 --json", status=3)
    clean, useless = document["results"]
    assert (clean["recommendation"]["schedule"], clean["recommendation"]["age"]) == ([64], 96)
    assert "edge of the range" in clean["warnings"][0]
    assert useless["recommendation"] is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--k 11 --p 0.05", "12 to 8448"),
        ("--k 200 --p 0.05 --n 350,190", "Use n >= 211"),
        ("--k 200 --p 0.05 --n 350,8001", "Use n <= 8000"),
        ("--k 200 --p 0.05,0.6 --n 350", "0 to 0.5"),
        ("--k 200 --p nan --n 350", "not a usable number"),
        ("--k 200 --p 0.05 --n 350.5", "whole number"),
        ("--k 200 --p 0.05 --n 425:325:25", "is empty"),
        ("--k 200 --p 0.05 --n 325:425:0", "step must be above 0"),
        ("--k 200 --p 0.05 --n ,", "is empty"),
        ("--k 200 --p 0.05 --n 1:1000000000000", "200,000 values"),
        ("--k 200 --p 0:0.5:1e-200 --n 350", "200,000 values"),
        ("--k 200 --p 0:0.5:0.0001 --n 350", "5,001 conditions"),
        ("--k 200 --p 0.05 --alpha 0", "above 0"),
        ("--k 200 --p 0.05 --confidence 95", "0.95 or 95%"),
        ("--k 200 --p 0.05 --n 350 --frames 0", "Use 1 to"),
        ("--k 200 --p 0.05 --frames 1000", "--max-frames"),
        ("--k 200 --p 0.05 --step 5000", "smaller step"),
        ("--k 200 --p 0.05 --decoder magic", "offset-min-sum"),
        ("--k 200 --p 0.05 --device tpu", "cpu, gpu"),
        ("--k 200 --p 0.05 --device gpu --engine fast", "CPU only"),
        ("--k 200 --p 0.05 --out file/results", "cannot be written"),
    ],
)
def test_bad_input_is_refused_before_any_simulation(cli, tmp_path, options, message):
    (tmp_path / "file").touch()
    done = cli(f"design {options} --cache cache.sqlite", status=2)
    assert message in done.stderr
    assert (done.stdout, (tmp_path / "cache.sqlite").exists()) == ("", False)


@pytest.mark.parametrize(
    "n", [" 56 , 64 ,72, ", "72 56 64 64", "56 : 75 : 8", "５６;64.0\u00a07.2e1"]
)
def test_lists_forgive_spaces(cli, n):
    (result,) = cli(f"bler --k 32 --p '5 %' --n '{n}' --frames 1e1 --json")["results"]
    assert (result["p"], [entry["n"] for entry in result["table"]]) == (0.05, [56, 64, 72])


def test_python_gives_the_commands_result(cli):
    done = design(k=32, p=[0.05], n=range(48, 73, 8), frames=3000, bit_rate=1000, refresh=True)
    same = cli(f"design {SMALL} --frames 3000 --bit-rate 1e3 --refresh --json")
    assert done.model_dump(mode="json") == same
    best = done.results[0].recommendation
    assert best.age_seconds == pytest.approx(best.age / 1000)
    with pytest.raises(ValueError, match="Did you mean 'frames'"):
        design(k=32, p=0.05, frame=10)
    with pytest.raises(ValueError, match="200,000 values"):
        design(k=32, p=0.05, n=range(10**30))


def test_optimize_and_evaluate(cli):
    (result,) = cli("optimize - --max-period 4 --json", stdin=INTRO)["results"]
    best = result["recommendation"]
    assert [result["k"], result["p"], result["table"][0]["frames"], best["regret_bound"]] == [
        None
    ] * 4
    assert (best["schedule"], round(best["age"])) == ([59, 59, 59, 280], 413)
    assert best["limit"]["cost"] == pytest.approx(best["age"] / 410.909489 - 1, abs=1e-8)
    assert "within your limit" in result["advice"]

    (result,) = cli("evaluate - --schedule 59x3,280 --json", stdin=INTRO)["results"]
    assert result["evaluation"]["excess"] == pytest.approx(best["limit"]["cost"])
    assert "infinite age" in cli("evaluate - --schedule 59 --alpha 0.01", stdin=INTRO).stdout
    assert "n=60 is not in the table" in cli("evaluate - --schedule 60", 2, INTRO).stderr
    assert "inconclusive" in cli("optimize - --verbose", stdin=INTRO).stdout
    assert "float range" in cli("optimize - --alpha 20", 3, INTRO).stdout


@pytest.mark.slow
def test_reproduce(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("workflows.render._region_figures.GRID", 100)  # points along a map's side
    document = cli("reproduce --out paper --simulate --frames 20000 --json")
    off = [v["name"] for v in document["values"] if v["printed"] and not _as_printed(v)]
    assert off == ["Table I: L"]
    assert all(matrix["computed"] == matrix["printed"] for matrix in document["matrices"])
    simulated = [entry["epsilon"] for entry in document["simulated"]["table"]]
    assert simulated == pytest.approx([0.22, 0.07, 0.016, 0.004, 0.001], rel=0.1, abs=1e-3)
    for maps in (document["maps"][:4], document["maps"][4:]):  # as the paper remarks
        assert max(maps, key=lambda each: each["undecided_share"])["n1"] == 125
    assert len(list((tmp_path / "paper").glob("regions-*.png"))) == 8


def _as_printed(value):
    return round(value["computed"], 4 if value["printed"] % 1 else 0) == value["printed"]


@pytest.mark.parametrize(
    "command",
    ["", "design", "bler", "optimize", "evaluate", "run", "verify", "reproduce", "cache merge"],
)
def test_help_has_an_example(cli, command):
    plain = re.sub(r"\x1b\[[0-9;]*m", "", cli(f"{command} --help").stdout)
    assert f"Example: ldpc-aoi {command}" in plain


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
@pytest.mark.slow
def test_a_terminal_gets_a_bar_with_rate_and_time_left(start_cli):
    screen, terminal = os.openpty()
    job = "bler --k 200 --p 0.05 --n 350 --frames 1e10 --cache cache.sqlite"
    start_cli(job, stderr=terminal, stdout=subprocess.DEVNULL, env=os.environ | {"TERM": "xterm"})
    os.close(terminal)
    shown, deadline = b"", time.monotonic() + 120
    while b" left" not in shown and time.monotonic() < deadline:
        shown += os.read(screen, 1000)
    os.close(screen)
    assert re.search(r"━.*frames, [\d,]+/s, \d+:\d\d left", shown.decode(errors="replace"))


@pytest.mark.parametrize(
    ("options", "ours"),
    [
        ("--p 0.05 --n 50:50:300", "50:300:50"),
        ("--p 0.05 --n 60:10:100", "60:100:10"),
        ("--n 64 --p 0.01:0.01:0.05", "0.01:0.05:0.01"),
        ("--n 64 --snr 0:2:20", "0:20:2"),
        ("--n 64 --snr -10:2:10", "-10:10:2"),
        ("--n 64 --snr -20:2:-10", "-20:-10:2"),
    ],
)
def test_a_range_in_matlabs_order_is_refused_and_put_right(cli, options, ours):
    job = f"bler --k 32 --frames 1 {options}"
    assert f"write {ours}." in cli(job, status=2).stderr
    cli(f"{job.rpartition(' ')[0]} {ours}")


@pytest.mark.parametrize("p", [0, 0.001])
def test_a_block_that_fails_without_noise_is_blamed_and_not_the_channel(cli, p):
    advice = cli(f"design --k 40 --p {p} --n 43 --frames 50 --json", status=3)["results"][0][
        "advice"
    ]
    assert "no noise at all" in advice
    assert "better channel" not in advice
    enough = int(re.search(r"use n=(\d+)", advice)[1])
    assert [failed_frames(Link(40, n, 0), range(50)).any() for n in (enough - 1, enough)] == [
        True,
        False,
    ]


def test_a_code_that_a_modem_would_build_otherwise(cli):
    job = "design --k 300 --p 0.01 --n 400 --frames 3000 --json"
    usual, chosen = (cli(job + more)["results"][0] for more in ("", " --base-graph 2"))
    assert [each["recommendation"]["codes"][0]["base_graph"] for each in (usual, chosen)] == [1, 2]
    assert "--base-graph 2" in usual["warnings"][0]
    assert not chosen["warnings"]
    assert usual["table"] != chosen["table"]
    assert cli(f"{job} --base-graph 1")["frames_simulated"] == 0
    assert "up to 3840" in cli("design --k 4000 --p 0.01 --base-graph 2", status=2).stderr
