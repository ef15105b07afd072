"""Rows are compared exactly when they are of one channel. Ages are n/(1 - ε) + n/2 by hand."""

from pathlib import Path

import pytest

INPUTS = Path(__file__).with_name("inputs")
CURVES = "ebn0_sweep_n200.txt ebn0_sweep_n250.txt"


def picks(results):
    return [(each["es_n0_db"], *each["recommendation"]["schedule"]) for each in results]


def column(result, name):
    return [entry[name] for entry in result["table"]]


def test_an_snr_column_separates_conditions(results):
    alone, compared = mixed = results("snr_mixed.csv")
    assert picks(mixed) == [(3, 120), (0, 160)]
    assert compared["recommendation"]["age"] == pytest.approx(160 / 0.95 + 80)
    assert alone["advice"].startswith("Nothing was compared")
    assert "optimal" not in alone["advice"]


@pytest.mark.parametrize(
    "heading", ["SNR", "SNR (dB)", "Es/N0", "EsNo [dB]", "snr_db", "$E_s/N_0$"]
)
def test_the_usual_headings_of_an_snr(results, heading):
    text = (INPUTS / "snr_sweep.csv").read_text().replace("esn0_db", heading)
    assert picks(results("-", text)) == [(0, 160), (3, 120)]


@pytest.mark.parametrize("heading", ["ebn0_db", "EbNo", "Eb/N0 (dB)", "SNR (Eb/N0)"])
def test_one_ebn0_is_two_channels(results, cli, heading):
    text = (INPUTS / "ebn0_column.csv").read_text().replace("ebn0_db", heading)
    assert picks(results("-", text)) == [(-0.01, 100), (-3.02, 200)]
    assert "k is needed" in cli("optimize -", 2, text.replace("n,k", "n,id")).stderr


def test_curves_are_compared_at_one_snr(results, cli):
    low, middle, high = results(f"{CURVES} --snr -2,-1.76,3")
    assert picks([low]) == [(-2, 250)]
    assert column(low, "origin") == ["interpolated", "held"]
    assert column(middle, "epsilon") == pytest.approx([0.4**0.5, 0.05 * 0.2**0.44])
    assert column(high, "epsilon") == [0.5, 0.01]
    for each in (low, middle, high):
        assert each["recommendation"]["regret_bound"] is None
        assert "proved" not in each["advice"]
    (only,) = results(f"{CURVES} --snr -2.05")
    assert (column(only, "n"), "n=250" in only["warnings"][0]) == ([200], True)
    assert "Use --snr -2.01 or more" in cli(f"optimize {CURVES} --snr -3", 2).stderr
    assert "no SNR" in cli("optimize hash_labels.csv --snr 1", 2).stderr
    (own,) = cli(f"evaluate {CURVES} --snr 0 --schedule 200 --json")["results"]
    assert own["evaluation"]["age"] == pytest.approx(500)


@pytest.mark.slow
@pytest.mark.usefixtures("blank_figures")
def test_curves_that_do_not_coincide_get_a_round_grid(results):
    first = results(f"{CURVES} --out out")
    assert picks(first) == [(-2, 250), (-1.5, 250)]
    for file in ("out/table.csv", "out/result.json"):
        assert [each["table"] for each in results(file)] == [each["table"] for each in first]


def test_a_measured_snr_keeps_its_bound_and_no_errors_is_not_taken_as_zero(results):
    assert results("snr_sweep.csv --snr 3")[0]["recommendation"]["regret_bound"] > 0
    (between,) = results("- --snr 1", "n,snr,frames,errors\n9,0,100,30\n9,2,1000,0")
    assert column(between, "epsilon") == pytest.approx([(0.3 * 0.003) ** 0.5])


def test_aff3cts_n_counts_bits(results):
    (both,) = results("bpsk_200_bits.txt qpsk_380_bits.txt")
    assert (picks([both]), column(both, "coded_bits")) == ([(0, 190)], [380, 200])


def test_labels_that_start_like_a_comment(results):
    (whole,) = results("hash_labels.csv")
    assert (column(whole, "n"), picks([whole])) == ([120, 140, 200], [(None, 140)])
    (doubtful,) = results("-", "run,n,bler\n# 1,120,0.3\n2,140,0.1")
    assert "read as a comment" in doubtful["warnings"][0]
    assert column(results("-", "n,bler\n#120,0.3\n140,0.1")[0], "n") == [140]


@pytest.mark.parametrize("heading", ["decoder", "Modulation", "scheme", "max_iter", "SNR (linear)"])
def test_a_column_that_changes_the_link_splits_the_rows(results, heading):
    found = results("-", f"n,bler,{heading}\n100,0.1,1\n120,0.01,1\n90,0.01,2\n")
    assert [(each["name"][-2:], column(each, "n")) for each in found[:2]] == [
        ("=1", [100, 120]),
        ("=2", [90]),
    ]
    assert len(found) == 2 + (heading == "Modulation")


def test_any_other_column_that_differs_is_named(results):
    (found,) = results("-", "n,bler,room,notes,ber\n100,0.1,a,x,0.01\n120,0.01,b,y,0.001\n")
    assert ["'room'" in warning for warning in found["warnings"] if "column" in warning] == [True]


def test_repeated_points(results):
    def counts(*given):
        (entry,) = results(*given)[0]["table"]
        return entry["errors"], entry["frames"]

    assert counts("progress_rows.txt") == (100, 1000)
    assert counts("repeated_point.txt") == (200, 2010)
    assert counts("repeated_point.txt repeated_point.txt") == (200, 2010)
    assert counts(
        "-", (INPUTS / "repeated_point.txt").read_text().replace("Seed = 1", "Seed = 0")
    ) == (100, 1010)
    assert counts("-", "n,seed,frames,errors\n9,1,10,1\n9,2,10,2\n9,2,20,2") == (3, 30)


def test_other_decoders_are_never_pooled_or_mixed_silently(results):
    def run(decoder, n, seed):
        text = (INPUTS / "progress_rows.txt").read_text().replace("Seed = 0", f"Seed = {seed}")
        text = text.replace("# * Modem", f"# * Decoder\n#  ** Type (D) = {decoder}\n# * Modem")
        return text.replace("= 200", f"= {n}")

    apart = results("-", run("SC", 200, 0) + run("SCL", 200, 1))
    assert [(each["name"], *column(each, "frames")) for each in apart] == [
        ("AFF3CT SC", 1000),
        ("AFF3CT SCL", 1000),
    ]
    (together,) = results("-", run("SC", 200, 0) + run("SCL", 220, 1))
    assert "SC at n=200; SCL at n=220" in together["warnings"][0]


def test_a_column_per_scheme(results, cli):
    assert column(results("column_per_scheme.csv --column scheme_b")[0], "epsilon") == [0.3, 0.05]
    assert column(results("- --column FER", "n,BLER,FER\n9,0.1,0.2\n10,0.1,")[0], "epsilon") == [
        0.2
    ]
    assert "--column" in cli("optimize column_per_scheme.csv", 2).stderr
    assert "'scheme_c'" in cli("optimize column_per_scheme.csv --column scheme_c", 2).stderr
    assert "no blocklength column" in cli("optimize no_blocklength.csv", 2).stderr


def test_other_channels_are_conditions_of_their_own(results):
    erasures = (INPUTS / "erasure_channel.txt").read_text()
    faded = (INPUTS / "qpsk_380_bits.txt").read_text().replace("AWGN", "RAYLEIGH")
    found = results("bpsk_200_bits.txt -", erasures + erasures.replace("BEC", "BSC") + faded)
    assert [(each["p"], each["erasure_probability"], each["fading"]) for each in found] == [
        (None, None, "none"),
        (None, 0.4, None),
        (0.4, None, None),
        (None, None, "rayleigh"),
    ]
