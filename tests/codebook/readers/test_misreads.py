"""Files that look like tables of n and ε, and may not be. Ages are n/(1 - ε) + n/2 by hand."""

import numpy as np
import pytest
import scipy.io

from codebook.readers import read_trace

TABLE = "n,frames,errors\n96,100,42\n112,100,8\n128,100,1\n"


def best(result):
    return *result["recommendation"]["schedule"], round(result["recommendation"]["age"], 3)


def warned(result, text):
    return any(text in warning for warning in result["warnings"])


def test_only_block_errors_are_suggested(results, refusal):
    message = refusal("hint_rate.csv")
    assert "--column 'SC_BLER' or --column 'SCL_BLER'" in message
    assert "--column 'R'" not in message
    assert "--column NAME" in refusal("-", "n,R,yield\n72,0.8,0.1\n")
    (found,) = results("hint_rate.csv --column SC_BLER")
    assert best(found) == (96, 148)
    assert not warned(found, "named like")
    assert not warned(found, "payload")


@pytest.mark.parametrize(
    ("heading", "kind"),
    [("R", "code rate"), ("codeRate", "code rate"), ("P_success", "success"), ("SC_BER", "bit")],
)
def test_a_chosen_column_of_something_else(results, heading, kind):
    (found,) = results(f"- --column {heading}", f"n,{heading}\n72,0.8\n96,0.6\n")
    assert warned(found, f"named like a {kind}")


def test_bit_errors_are_not_block_errors(results, refusal):
    assert "line 2: the errors are bit errors" in refusal("bit_errors.csv")
    assert "bit errors" in refusal("- --k 64", "n,frames,errors,BER\n100,10,128,0.2\n")
    assert "frames*n" in refusal("-", "n,frames,errors,BER\n100,1000,500,0.005\n")
    (found,) = results("-", "k,n,frames,errors,BER\n64,100,1000,200,0.013\n64,120,1000,1,1.56e-5")
    assert best(found)[0] == 100


@pytest.mark.parametrize(
    "header", ["gamma_dB Pout", "x y", "# gamma_dB Pout", "gamma in dB\tP out", "gamma (dB) Pout"]
)
def test_an_unknown_header_is_not_dropped(refusal, header):
    assert "line 1: the columns are" in refusal("unknown_header.dat")
    assert "line 1: the columns are" in refusal("-", f"{header}\n2 0.48\n4 0.17\n")


@pytest.mark.parametrize("title", ["My results", "LDPC at SNR 3dB", "Polar code on the bench"])
def test_a_title_above_bare_columns_is_named(results, title):
    assert warned(results("-", f"{title}\n100 0.4\n120 0.05\n")[0], "is read as a title")


def test_bits_per_symbol(results):
    (found,) = results("bits_per_symbol.csv")
    assert warned(found, "n=400 is 200, n=480 is 120, n=420 is 70")


def test_payloads_that_differ(results):
    assert warned(results("fixed_rate.csv")[0], "The payload differs")
    assert warned(results("-", "n,Code rate,BLER\n64,1/2,0.2\n128,1/2,0.1")[0], "32 at n=64")
    assert not warned(results("-", "n,R,BLER\n96,0.67,0.2\n192,0.33,0.1")[0], "payload")


def test_a_note_under_a_workbooks_table(results):
    (found,) = results("footer.xlsx")
    assert best(found) == (112, 177.739)
    assert warned(found, "Measured on the lab cluster")


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    "footer",
    ["Total,300,51", "\nMeasured with 100 frames", "mean,100,17\nsee the log", "\n2026-03-02"],
)
def test_notes_and_totals_under_a_table(results, footer, separator):
    (found,) = results("-", (TABLE + footer).replace(",", separator))
    assert best(found) == (112, 177.739)
    assert warned(found, "left out, as notes or totals")


def test_totals_with_no_label_or_with_a_sum_of_n(results):
    assert len(results("-", TABLE + ",300,51")[0]["table"]) == 3
    assert len(results("-", "run,n,bler\na,96,0.4\nb,112,0.1\nTotal,208,0.5")[0]["table"]) == 2


@pytest.mark.parametrize(
    "last", ["14O,0.1", "l40,0.1", ",0.1", "140,", "\n140,n/a", "note\n140,0.1", "\nBLER in %"]
)
def test_a_faulty_row_is_no_footer(refusal, last):
    assert "line" in refusal("-", f"n,bler\n100,0.4\n120,0.2\n{last}")


def test_a_column_for_each_n(results):
    low, high = results("wide_by_n.csv")
    assert (low["es_n0_db"], best(low), best(high)[0]) == (2, (120, 185), 100)


@pytest.mark.parametrize(
    "text",
    [
        "SNR;BLER (n=100);BLER (n=120);BER (n=100)\n2;0,3;0,04;0,01\n4;;0,001;0",
        "SNR N = 100 N = 120\n2 0.3 0.04\n4 - 0.001",
        "snr_db,FER_n100 [%],FER_n120 [%]\n2,30,4\n4,NaN,0.1",
    ],
)
def test_other_headings_of_a_column_for_each_n(results, text):
    found = [[(row["n"], row["epsilon"]) for row in each["table"]] for each in results("-", text)]
    assert found == [[(100, 0.3), (120, 0.04)], [(120, 0.001)]]


def test_arrays_are_named_for_what_they_are(refusal, tmp_path):
    np.save(tmp_path / "a.npy", np.eye(2))
    np.savez(tmp_path / "a.npz", n=[1])
    scipy.io.savemat(tmp_path / "a.mat", {"n": [1]})
    scipy.io.savemat(tmp_path / "old.mat", {"n": [1]}, format="4")
    for name in ("a.npy", "a.npz", "a.mat", "old.mat"):
        assert f"{name[-4:]} " in (message := refusal(name))
        assert "table.csv" in message
    with pytest.raises(ValueError, match="time,SNR"):
        read_trace(tmp_path / "a.npy")
