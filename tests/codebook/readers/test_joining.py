"""Curves of several files, or of several modulations, in one comparison."""

import pytest

from codebook import read_tables
from codebook.readers import awgn_curves

PRINTOUTS = "sionna_printout_n150.txt sionna_printout_n200.txt"
MOVING = "--doppler 100 --symbol-rate 250000 --fading rayleigh"
MODULATIONS = """n,modulation,snr,bler
200,QPSK,0,0.5
200,QPSK,8,0.0001
120, 16-QAM ,8,0.001
120,16qam,12,0.0001
"""


def blocks(result):
    return [(entry["n"], entry["modulation"]) for entry in result["table"]]


def test_sionnas_printouts(results, cli):
    (found,) = results(f"{PRINTOUTS} --k 200 --n 150,200 --snr 3")
    assert [(e["n"], e["errors"], e["frames"]) for e in found["table"]] == [
        (150, 600, 1000),
        (200, 5, 5000),
    ]
    assert found["recommendation"]["schedule"] == [200]
    assert found["recommendation"]["age"] == pytest.approx(300.2, abs=1e-3)
    line = f"evaluate {PRINTOUTS} --k 200 --n 150,200 --snr 3 --schedule 150 --json"
    assert cli(line)["results"][0]["evaluation"]["age"] == pytest.approx(450)


def test_progress_rows_and_several_runs_in_one_printout(results, tmp_path):
    short, long = ((tmp_path / name).read_text() for name in PRINTOUTS.split())
    progress = "      3.0 | 0.0 | 0.0 | 0 | 20000 | 0 | 100 | 0.1 |iter: 0/50\r"
    log = "TensorFlow says hello\n" + short.replace("2.75", "\x1b[32m2.75\x1b[0m")
    log += long.replace("      3.0 |", progress + "      3.0 |")
    (tmp_path / "log").write_bytes(log.encode())
    options = "--k 200 --n 150,200 --snr 3"
    assert results(f"log {options}")[0]["table"] == results(f"{PRINTOUTS} {options}")[0]["table"]


def test_what_is_missing_is_named(results, refusal):
    assert "no blocklength column" in refusal("header_denied.txt")
    assert "--k" in refusal("header_denied.txt --n 100")
    assert len(results("header_denied.txt --n 100 --k 100")) == 2
    assert "it has only 1" in refusal(f"{PRINTOUTS} --k 200 --n 150")
    assert "--n gives 1" in refusal("wide_by_n.csv --n 150")
    assert "k=200, but --k is 100" in refusal("bits_per_symbol.csv --k 100")
    assert "one payload" in refusal("wide_by_n.csv --k 100,200")


@pytest.mark.slow
def test_one_curve_files_of_any_format_join(results, tmp_path):
    (tmp_path / "own.csv").write_text("n,SNR,BLER\n180,2,0.1\n180,3,0.01\n")
    files = "own.csv sionna_printout_n200.txt no_blocklength.csv --k 200 --n 200,220"
    (found,) = results(f"{files} --snr 2")
    assert [(e["n"], e["epsilon"]) for e in found["table"]] == [
        (180, 0.1),
        (200, 0.05),
        (220, 0.05),
    ]
    (moving,) = results(f"{files} --snr 10 {MOVING}")
    assert moving["name"] == found["name"]


def test_files_of_different_links_stay_apart(results, tmp_path):
    same_n = results(f"{PRINTOUTS} --k 200 --n 200,200 --snr 3")
    assert [any("not compared" in w for w in each["warnings"]) for each in same_n] == [True] * 2
    for channel in ("awgn", "rayleigh"):
        (tmp_path / channel).write_text(f"snr,bler,channel\n3,0.1,{channel}\n")
    assert len(results("awgn rayleigh --n 100,200 --snr 3")) == 2


def test_the_winner_across_modulations(results):
    *apart, across = results("-", MODULATIONS)
    assert [each["name"].partition("=")[2] for each in apart] == ["QPSK"] * 2 + ["16-QAM"] * 2
    assert across["name"] == "standard input (all modulations compared)"
    assert (across["es_n0_db"], blocks(across)) == (8, [(120, "16qam"), (200, "qpsk")])
    assert across["recommendation"]["modulations"] == ["16qam"]
    assert across["recommendation"]["age"] == pytest.approx(180.12, abs=1e-3)
    assert any("channel uses" in warning for warning in across["warnings"])


@pytest.mark.slow
def test_the_comparison_has_every_point_of_each_curve(results, tmp_path):
    (tmp_path / "m.csv").write_text(MODULATIONS)
    across = results("m.csv --snr 12")[-1]
    assert [entry["origin"] for entry in across["table"]] == [None, "held"]
    curves = awgn_curves(read_tables(tmp_path / "m.csv"))[-1].curves
    assert [tuple(curve.block) for curve in curves] == [(200, "qpsk"), (120, "16qam")]
    moving = results(f"m.csv --snr 25 {MOVING}")
    assert [each["name"] for each in moving][2:] == ["m (all modulations compared)"]


def test_cells_lose_their_outer_spaces(results):
    (found,) = results("-", "format_version,n,modulation,epsilon\n1,120, 16qam ,0.1\n")
    assert (blocks(found), found["table"][0]["coded_bits"]) == ([(120, "16qam")], 480)
