"""Tables as simulators keep them: coded bits, other names, and no header."""

from pathlib import Path

import pandas as pd
import pytest

from codebook.readers import frame_tables, read_tables
from workflows.jobs import optimize

INPUTS = Path(__file__).with_name("inputs")
USES, BITS = [128, 160, 192, 256], [256, 320, 384, 512]


@pytest.fixture(params=[",", ";", "\t", " "])
def read(request, tmp_path):
    def tables(text, **given):
        (path := tmp_path / "table.txt").write_text(text.replace(",", request.param))
        return read_tables(path, **given)

    return tables


def sample(name, old="", new=""):
    return (INPUTS / name).read_text().replace(old, new)


def lengths(tables):
    return tables[0].table.n.tolist()


def said(tables):
    return " ".join(tables[0].warnings)


@pytest.mark.parametrize(
    "name", ["clean_table", "coded_bits", "column_e", "sinr_table", "bare_wide"]
)
def test_one_table_in_five_forms(results, name):
    (found,) = results(f"{name}.csv --snr 2")
    assert found["recommendation"]["schedule"] == [192]
    assert found["recommendation"]["age"] == pytest.approx(192 / 0.97 + 96)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("coded_bits.csv", "CodeRate", "code rate"),
        ("coded_bits.csv", "CodeRate", "R"),
        ("coded_bits.csv", "QPSK", "4-QAM"),
        ("column_e.csv", ",E,", ",coded_bits,"),
        ("column_e.csv", ",E,", ",N (bits),"),
    ],
)
def test_coded_bits_are_converted_and_named(read, name, old, new):
    found = read(sample(name, old, new))
    assert lengths(found) == USES
    assert "read as coded bits" in said(found)
    assert lengths(read(sample(name, old, new), n_unit="uses")) == BITS


@pytest.mark.parametrize(
    "text",
    [
        sample("clean_table.csv"),
        "k,n,mod,CodeRate,BLER\n100,200,QPSK,0.25,0.1",
        "k,n,mod,SNR,BLER\n190,200,QPSK,2,0.001",
        "n (symbols),mod,BLER\n200,QPSK,0.1",
        "n,E,mod,BLER\n200,400,QPSK,0.1",
    ],
)
def test_channel_uses_that_the_file_settles_get_no_warning(read, text):
    assert not said(read(text))


def test_an_open_unit_is_named_and_settled(read, results):
    text = "k,n,Modulation,R,BLER\n100,400,16QAM,0.25,0.1\n100,402,QPSK,0.25,0.01"
    assert lengths(read(text)) == [400]
    assert "--n-unit" in said(read(text))
    assert not any(each.warnings for each in read(text, n_unit="uses"))
    assert read(text, n_unit="bits")[-1].table.n.tolist() == [100, 201]
    assert results("- --n-unit bits", text)[0]["recommendation"]["schedule"] == [100]


def test_coded_bits_need_a_modulation_and_must_be_possible(read):
    with pytest.raises(ValueError, match="Add a column Modulation"):
        read("E,BLER\n256,0.1")
    assert lengths(read("E,SNR,BLER\n256,1,0.1", n=128)) == [128]
    assert "cannot carry" in said(read(sample("clean_table.csv"), n_unit="bits"))


def test_a_mother_codes_length_beside_e_is_doubted(read):
    assert "'E' is 300 at n=512" in said(read("K,N,E,mod,BLER\n100,512,300,QPSK,0.1"))


def test_ebn0_is_converted_with_channel_uses(read):
    assert read("K,E,Qm,EbNo,BLER\n100,200,2,3,0.1")[0].es_n0_db == 3


@pytest.mark.parametrize("heading", ["sinr_dB", "SINR (dB)", "SS-SINR", "SNIR", "CNR"])
def test_kin_of_the_snr(read, heading):
    assert read(sample("sinr_table.csv", "SINR", heading))[0].es_n0_db == 2


def test_an_sinr_beside_an_snr_or_in_words_is_a_label(read):
    assert read("n,SINR,SNR,BLER\n100,1,3,0.1")[0].es_n0_db == 3
    assert len(read("n,SINR,BLER\n100,low,0.1\n100,high,0.01")) == 2


@pytest.mark.parametrize("corner", ["SINR", "Es/N0", "SNR\\n"])
def test_bare_blocklengths_in_a_header(read, corner):
    found = read(sample("bare_wide.csv", "SNR (dB)", corner))
    assert (lengths(found), [each.es_n0_db for each in found]) == (USES, [2, 3])


def test_bare_blocklengths_beside_an_unknown_name(read):
    with pytest.raises(ValueError, match="SNR,n=128"):
        read(sample("bare_wide.csv", "SNR (dB)", "gamma"))


def test_frames_are_read_alike():
    assert lengths(frame_tables(pd.read_csv(INPUTS / "coded_bits.csv"))) == USES
    assert lengths(frame_tables(pd.read_csv(INPUTS / "bare_wide.csv"))) == USES


@pytest.mark.parametrize(
    "text", [sample("headerless_curve.dat", " ", ","), "-1.5,0.4\n0,0.1", "6,0.01\n5,0.1\n4,0.4"]
)
def test_a_curve_with_no_header(read, text):
    with pytest.raises(ValueError, match=r"like an SNR.*--n\b"):
        read(text)
    assert {tuple(each.table.n) for each in read(text, n=200)} == {(200,)}


def test_short_blocks_with_no_header(read):
    assert "as an SNR may" in said(read("12,0.4\n16,0.1\n20,0.01"))
    assert lengths(read("1,0.4\n2,0.1", n_unit="uses")) == [1, 2]


@pytest.mark.parametrize(
    "text",
    [
        sample("unknown_names.csv"),
        "Lab run\nfoo,bar,baz\n1,2,3",
        "# foo,bar,baz\n1,2,3",
        "size,loss\n100,0.1",
        "link,loss\na,0.1",
    ],
)
def test_a_header_of_unknown_names(read, text):
    with pytest.raises(ValueError, match=r"the columns are .* header has no blocklength.*--n\b"):
        read(text)


RUNS = "n,decoder,EsNo,BLER\n100,SC,1,0.4\n100,SCL,1,0.1\n120,SCL,1,0.01\n120,SCL,2,0.001"


def test_where_keeps_rows(read):
    (found,) = read(RUNS, where={"Decoder": "scl", "SNR": "1.0"})
    assert found.table.epsilon.tolist() == [0.1, 0.01]
    with pytest.raises(ValueError, match="values found are: SC, SCL"):
        read(RUNS, where={"decoder": "BP"})
    with pytest.raises(ValueError, match="the columns are n, decoder"):
        read(RUNS, where={"rnti": "17"})


def test_where_applies_to_the_tables_that_have_the_column(results):
    assert len(results("- sinr_table.csv --where decoder=SC", RUNS)) == 2
    frame = pd.read_csv(INPUTS / "clean_table.csv")
    (found,) = optimize(frame, where={"n": 256}).results
    assert found.recommendation.schedule == [256]
    with pytest.raises(ValueError, match="no table has"):
        optimize(frame, frame, where="rnti=17")
