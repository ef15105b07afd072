"""The command `tables`, as a user meets it."""

import itertools
import json
import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ldpc_aoi
from phy import Decoder, Link, Radio, failed_frames
from phy.engines.fast import Fast
from workflows.running import FrameProgress, _progress, work_of

SMALL = "tables --mcs 5 --k 64 --target-bler 0.1 --decoder fixed-point"
FILES = {"tables.csv", "thresholds.csv", "sionna-sys.json", "5g-lena.inc"}


@pytest.fixture
def formula(monkeypatch):
    """No frame is decoded: each fails by a formula. It lists the links, and has a `floor`."""

    class Engine:
        floor = 0.0

        def __init__(self):
            self.links = []

        def decode(self, link, frames, *_):
            self.links.append(link)
            gap = link.channel.es_n0_db - 10 * math.log10(2 ** (link.k / link.n) - 1) - 1
            bler = max(self.floor, math.erfc(gap * math.sqrt(link.k) / 10) / 2)
            return np.random.default_rng(link.k).random(frames.stop)[frames.start :] < bler

    engine = Engine()
    monkeypatch.setattr(Fast, "decode", engine.decode)
    return engine


def test_a_threshold_is_where_other_frames_fail_that_often(cli, shared_frames):
    (curve,) = cli(f"{SMALL} --json")["results"]
    assert (curve["n"], curve["modulation"]) == (87, "qpsk")  # 64 / (2 × 379/1024) is 86.5.
    (threshold,) = curve["thresholds"]

    def bler_at(snr):
        link = Link(64, 87, channel=Radio(snr), decoder=Decoder("fixed-point"))
        return failed_frames(link, range(40_000), seed=1).mean()

    assert bler_at(threshold["es_n0_db_low"]) > 0.1 > bler_at(threshold["es_n0_db_high"])


def test_a_curve_is_the_same_beside_others_and_comes_again_from_the_cache(cli, formula):
    alone = cli(f"{SMALL} --cache alone.db --json")
    several = "tables --mcs 4:6 --k 64,500 --target-bler 0.1 --decoder fixed-point --json"
    first = cli(several)
    assert alone["results"][0] in first["results"]
    assert first["frames_simulated"] == first["simulation"]["frames"]
    assert cli(several) == first | {"frames_simulated": 0}
    assert cli(f"{SMALL} --json")["frames_simulated"] == 0


def test_an_interrupted_run_resumes(cli, formula, monkeypatch, tmp_path):
    whole = cli(f"{SMALL} --cache whole.db --json")
    calls = itertools.count()

    def interrupted(_, *arguments):
        if next(calls) == 10:
            raise KeyboardInterrupt
        return formula.decode(*arguments)

    monkeypatch.setattr(Fast, "decode", interrupted)
    with pytest.raises(KeyboardInterrupt):
        ldpc_aoi.tables(mcs=5, k=64, target_bler=0.1, decoder="fixed-point", cache="cut.db")
    resumed = cli(f"{SMALL} --cache cut.db --json")
    assert resumed["results"] == whole["results"]
    assert 0 < resumed["frames_simulated"] < whole["frames_simulated"]


def test_tables_with_the_same_mcs_share_its_frames(cli, formula):
    """MCS 2 of table 1 and MCS 1 of table 2 are both QPSK at 193/1024."""
    job = "tables --k 100 --target-bler 0.1 --refresh --json"
    both = cli(f"{job} --mcs-table 1,2 --mcs 1,2")
    curves = {(curve["mcs_table"], curve["mcs"]): curve["points"] for curve in both["results"]}
    assert curves[1, 2] == curves[2, 1]
    three = cli(f"{job} --mcs 1,2,4")  # The third is MCS 2 of table 2.
    assert both["frames_simulated"] == three["frames_simulated"]


@pytest.mark.parametrize(
    ("mcs", "k", "n", "graph"),
    [
        (28, 308, 56, 2),  # 292 bits and a CRC of 16
        (28, 309, 56, 1),
        (9, 3840, 2896, 2),  # A rate of 0.663 is below 0.67.
        (9, 3848, 2902, 1),
        (0, 3840, 16384, 2),
    ],
)
def test_the_base_graph_is_a_modems(cli, formula, mcs, k, n, graph):
    (curve,) = cli(f"tables --mcs {mcs} --k {k} --target-bler 0.1 --json")["results"]
    assert (curve["n"], curve["base_graph"]) == (n, graph)
    assert {(link.n, link.code.base_graph) for link in formula.links} == {(n, graph)}


def test_a_block_that_a_modem_would_split_is_said_to_be_one(cli, formula):
    assert "would split" in cli("tables --mcs 0 --k 4000 --target-bler 0.1").stdout
    assert "split" not in cli("tables --mcs 9 --k 4000 --target-bler 0.1").stdout


def test_what_does_not_exist_is_named_and_the_rest_goes_on(cli, formula):
    job = "tables --mcs-table 1,2 --mcs 28:30 --k 8,2000,9000 --target-bler 0.1"
    printed = cli(job).stdout
    assert "Skipped MCS 29, 30: table 1 " in printed
    assert "Skipped MCS 28, 29, 30: table 2 " in printed
    assert "Skipped k=8, 9000: " in printed
    (curve,) = cli(f"{job} --json")["results"]
    assert (curve["mcs_table"], curve["mcs"], curve["k"]) == (1, 28, 2000)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("--mcs 29", "MCS 29"),
        ("--mcs -1", "MCS -1"),
        ("--mcs 3 --k 8449", "k=8449"),
        ("--mcs-table 4", "mcs_table=4"),
        ("--k 12:8448", "larger step"),
        ("--target-bler 1", "target_bler=1"),
        ("--decoder fixed-point --engine sionna", "sionna engine cannot"),
    ],
)
def test_a_request_with_nothing_to_measure_is_refused(cli, options, named):
    assert named in cli(f"tables {options}", status=2).stderr


def test_a_floor_is_said_and_gets_no_threshold(cli, formula, blank_figures):
    formula.floor = 0.03
    done = cli("tables --mcs 5 --k 2000,4000 --target-bler 0.01 --out out")
    assert "floor" in done.stdout
    assert "levels off" in done.stderr
    rows = pd.read_csv("out/thresholds.csv")
    assert list(rows.es_n0_db.isna()) == list(rows.bler == 0.01) == [False, True] * 2


@pytest.mark.slow
def test_the_export_has_what_the_document_has(cli, formula, blank_figures):
    job = "tables --mcs 0:28:2 --k 1000,2000,8448 --target-bler 0.01 --out out"
    printed = cli(job).stdout
    assert len(printed.splitlines()) < 45
    assert "load_bler_tables_from='out/sionna-sys.json'" in printed
    assert {path.name for path in Path("out").iterdir()} >= FILES
    report = Path("out/report.html").read_text("utf-8")
    assert "Es/N0" in report
    assert "PHYAbstraction" in report
    assert 0 < report.count("<img") <= 8

    loaded = ldpc_aoi.load("out")
    assert isinstance(loaded, ldpc_aoi.McsTables)
    assert len(loaded.results) == 15 * 3
    for name, rows in (("tables", "points"), ("thresholds", "thresholds")):
        written = pd.read_csv(f"out/{name}.csv").drop(columns="format_version")
        pd.testing.assert_frame_equal(written, loaded.to_pandas(rows), rtol=1e-4)

    (line, *_) = loaded.plot("threshold").lines
    assert list(line.get_ydata()) == [c.thresholds[-1].es_n0_db for c in loaded.results[:3]]
    (line,) = loaded.plot("bler", 4).lines
    assert list(line.get_ydata()) == [p.epsilon for p in loaded.results[4].points if p.errors]
    compared = loaded.plot("threshold", label="b", ax=loaded.plot("threshold", label="a"))
    indices = sorted({curve.mcs for curve in loaded.results})
    assert [text.get_text() for text in compared.texts] == list(map(str, indices))
    cli("plot out out --label a --label b --kind threshold --out both.csv")
    assert {"a", "b"} <= {name[0] for name in pd.read_csv("both.csv").series.dropna()}


def test_a_curve_that_never_decodes_is_exported_with_the_others(cli, blank_figures):
    cli("tables --mcs 5,28 --k 200 --target-bler 0.1 --iterations 1 --out out")
    assert pd.read_csv("out/tables.csv").query("mcs == 28").epsilon.min() == 1
    offered = json.loads(Path("out/sionna-sys.json").read_bytes())["category"]["1"]["index"]["1"]
    assert list(offered["MCS"]) == ["5"]


def test_a_users_file_is_not_overwritten(cli, formula):
    Path("out").mkdir()
    Path("out/tables.csv").write_text("mine", encoding="utf-8")
    assert "would overwrite" in cli(f"{SMALL} --out out", status=2).stderr
    assert not formula.links


def test_the_time_that_is_left_goes_by_work_and_not_by_frames(monkeypatch, capsys):
    short = Link(100, 200, channel=Radio(0))
    long = Link(8000, 16000, channel=Radio(0))
    clock = [0.0]
    monkeypatch.setattr(_progress.time, "monotonic", lambda: clock[0])
    progress = FrameProgress(shown=True)
    progress.expect_work(100 * work_of(short, 1000) + 100 * work_of(long, 1000))
    progress.expect(200_000)
    for _ in range(100):
        clock[0] += 0.1
        progress.advance(1000, short)
    minutes = re.findall(r"about (\d+):\d\d left", capsys.readouterr().err)
    # The short frames took 10 s, and the long ones have 80 times their bits.
    assert 8 <= int(minutes[-1]) <= 14
