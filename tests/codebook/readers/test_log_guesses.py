"""Logs that mix channels, have stray cells or are linear, beside sound ones that look like them."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from samples import log_text

from codebook.readers import LogOptions, parse_where, read_trace

LOGS = Path(__file__).parent / "inputs" / "logs"
SEPARATORS = [",", ";", "\t", "|"]


def timed(*columns):
    """Rows of these columns, after a time that rises by 10 ms."""
    return [(row / 100, *cells) for row, cells in enumerate(zip(*columns, strict=True))]


def fading(seed, rows=400, memory=0.9, rice_k=0):
    """The power of a Rician channel, with a mean of 1."""
    random = np.random.default_rng(seed)
    gains = (random.normal(size=rows) + 1j * random.normal(size=rows)) / 2**0.5
    for row in range(1, rows):
        gains[row] = memory * gains[row - 1] + (1 - memory**2) ** 0.5 * gains[row]
    return abs(gains + rice_k**0.5) ** 2 / (1 + rice_k)


def fading_db(seed, mean, **channel):
    return (10 * np.log10(fading(seed, **channel)) + mean).round(2)


def suggested(message):
    """The --where that a message ends with, as a shell would pass it."""
    (pair,) = shlex.split(message.rpartition("--where ")[2].removesuffix("."))
    return parse_where("where", pair)


def assert_uplink_can_be_picked(read, content):
    with pytest.raises(ValueError, match="both directions") as refusal:
        read(content)
    trace = read(content, where=suggested(str(refusal.value)))
    assert trace.snr_db.tolist() == UPLINK.tolist()
    assert trace.warnings == ()


UPLINK = fading_db(1, 2, rows=30)
DOWNLINK = fading_db(2, 24, rows=30)
BOTH = np.c_[UPLINK, DOWNLINK].ravel().tolist()


def test_a_simulators_log_of_both_directions():
    with pytest.raises(ValueError, match="--where direction=UL"):
        read_trace(LOGS / "both_directions.txt")
    trace = read_trace(LOGS / "both_directions.txt", LogOptions(where={"direction": "UL"}))
    assert 10 * np.log10(np.mean(10 ** (trace.snr_db / 10))) == pytest.approx(1.07, abs=0.005)
    assert trace.warnings == ()


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("x", ["Uplink", "Downlink"]),
        ("x", ["up-link", "down-link"]),
        ("channel", ["PUSCH", "PDSCH"]),
        ("event", ["UlDataSinr", "DlDataSinr"]),
        ("slot type", ["U", "D"]),
        ("x", ["up", "down"]),
        ("x", ["RX", "TX"]),
        ("is_uplink", [True, False]),
        ("Direction", [1, 0]),
    ],
)
def test_spellings_of_the_direction(read, heading, words):
    rows = timed(words * 30, BOTH)
    assert_uplink_can_be_picked(read, log_text(f"time,{heading},SINR", rows))
    lines = [json.dumps({"t": t, "phy": {heading: word, "sinr": snr}}) for t, word, snr in rows]
    assert_uplink_can_be_picked(read, "\n".join(lines))


@pytest.mark.parametrize("separator", [*SEPARATORS, " "])
@pytest.mark.parametrize("position", [0, 1, 2])
@pytest.mark.parametrize("has_empty_heading", [False, True])
def test_a_direction_without_a_heading(read, separator, position, has_empty_heading):
    headings = ["time", "SINR"]
    if has_empty_heading:
        headings.insert(position, "")
    rows = [list(row) for row in timed(BOTH)]
    for row, word in zip(rows, ["UL", "DL"] * 30, strict=True):
        row.insert(position, word)
    assert_uplink_can_be_picked(read, log_text(",".join(headings), rows, separator))


def test_a_direction_that_comes_only_in_the_last_rows(read):
    rows = timed(["DL"] * 3000 + ["UL"] * 30, [24] * 3000 + UPLINK.tolist())
    assert_uplink_can_be_picked(read, log_text("time,x,SINR (dB)", rows))


def test_directions_that_are_no_second_channel(read):
    snrs = fading_db(3, 10, memory=0.99)
    for heading, cells in {
        "direction": ["north"] * 200 + ["south"] * 200,
        "slot": ["DL", "DL", "DL", "UL"] * 100,
        "channel": ["PUSCH", "PUCCH"] * 200,
        "note": ["UL test", *[""] * 398, "DL test"],
    }.items():
        assert read(log_text(f"time,{heading},SINR", timed(cells, snrs))).warnings == ()


def test_a_vague_direction_in_two_phases(read):
    rows = timed([0] * 30 + [1] * 30, [*UPLINK, *DOWNLINK])
    assert "--where dir=0" in read(log_text("time,dir,SINR", rows)).warnings[0]


@pytest.mark.parametrize(
    ("heading", "is_rota", "offset", "channel"),
    [
        ("x", True, 0, {"memory": 0.99}),
        ("x", True, 10, {"memory": 0}),
        ("x", False, 20, {"rice_k": 30}),
        ("x", False, 0, {"memory": 0.995}),
        ("beam_id", False, 10, {}),
        ("", True, 10, {}),
    ],
)
def test_any_column_may_interleave_two_channels(read, heading, is_rota, offset, channel):
    is_first = np.arange(400) % 5 == 0 if is_rota else np.random.default_rng(0).random(400) < 0.5
    snrs = np.where(is_first, fading_db(1, 3, **channel), fading_db(2, 3 + offset, **channel))
    content = log_text(f"time,SINR (dB),{heading}", timed(snrs, np.where(is_first, "a", "b")))
    (warning,) = read(content).warnings
    trace = read(content, where=suggested(warning))
    assert trace.snr_db.tolist() in (snrs[is_first].tolist(), snrs[~is_first].tolist())


def test_a_second_channel_that_starts_late(read):
    rows = timed([1] * 7000 + [1, 2] * 1500, [3] * 7000 + [3, 20] * 1500)
    assert "--where carrier=1" in read(log_text("time,carrier,SINR", rows)).warnings[0]


@pytest.mark.parametrize("memory", [0, 0.7, 0.99])
@pytest.mark.parametrize("seed", range(3))
def test_columns_that_follow_or_ignore_one_channel(read, seed, memory):
    snrs = fading_db(seed, 12, memory=memory)
    rows = np.arange(400)
    columns = [snrs > 5, snrs // 2, snrs // 6, snrs.round(), rows % 2, rows % 16, rows // 50 % 2]
    assert read(log_text("time,SINR,a,b,c,d,antenna,e,cell", timed(snrs, *columns))).warnings == ()


def test_a_simulators_log_with_a_stray_tab():
    trace = read_trace(LOGS / "stray_tab.txt")
    assert trace.snr_db.tolist() == [6.5, 7.5, 8.5] * 4
    assert trace.edges[-1] == pytest.approx(0.12)
    assert trace.warnings == ()


@pytest.mark.parametrize("separator", SEPARATORS)
@pytest.mark.parametrize("position", range(5))
@pytest.mark.parametrize("strays", [range(1, 7), [1], [4], [0], range(7)], ids=str)
def test_a_stray_blank_anywhere(read, separator, position, strays):
    for last_heading, last_cell in (("crc", 0), ("note", "fine")):
        lines = [["time", "rnti", "SINR", last_heading]]
        lines += [[row / 2, 17, row - 2.5, last_cell] for row in range(6)]
        for line in strays:
            lines[line].insert(position, " " * (position % 2))
        trace = read("".join(separator.join(map(str, line)) + "\n" for line in lines))
        assert trace.snr_db.tolist() == [-2.5, -1.5, -0.5, 0.5, 1.5, 2.5]
        assert (trace.edges[-1], trace.warnings) == (3, ())


@pytest.mark.parametrize(
    ("content", "snrs"),
    [
        ("0\t\t4.5\n1\t\t-2\n", [4.5, -2]),
        ("time\tSNR\n0\t\t4.5\n1\t\t\t-2\n", [4.5, -2]),
        ("\tt\tSNR\tb\nUL\t0\t4.5\t \t0\nUL\t1\t\t \t0\nUL\t2\t-2\t \t0\n", [4.5, -2]),
        ("time\t\ta\t\tSNR\n0\t7\t\t4.5\n1\t\t\t7\t-2\n", [4.5, -2]),
        ("time,a,SNR,b\n0,,4.5,1,\n1,,-2,1,\n", [4.5, -2]),
        ("time,a,SNR,b\n0,7,4.5,1\n1,,-2,1,remark\n", [4.5, -2]),
        ("time,SNR\n0,4.5\n1,,lost\n2,-2\n", [4.5, -2]),
        ("time;a;SNR;b\n0;;17;4,5;0\n1;;17;;0\n2;;17;-2;0\n", [4.5, -2]),
        ("time,a,SNR,note\n0,7,4.5,\n1,,7,-2.5,\n", [4.5, -2.5]),
    ],
)
def test_a_missing_value_is_no_stray_blank(read, content, snrs):
    assert read(content).snr_db.tolist() == snrs


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time;a;SNR;b\n0;1;4;1\n1;;5;;7\n2;1;4;1\n", "line 3: .*which blank cell"),
        ("x,time,SNR\nUL,1,4\nUL,2,5\nTotal,3,9\n", "line 4: 'Total' marks a row of totals"),
        ("time,a,SNR\n0,4\n1,5\n", "'SNR' is empty in every row"),
        ("time,a,SNR\n0,,4,5\n1,,3,5\n", "line 2: .*decimal commas"),
        ("2026-03-02,23:59:54\n2026-03-02,23:59:55\n", "line 1: .*column seems to be missing"),
        ("id,SNR,time\n4,23:59:54\n5,23:59:55\n", "line 2: .*column seems to be missing"),
    ],
)
def test_rows_that_do_not_fit_their_header(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_rows_that_all_lack_a_column(read):
    assert "4 headings" in read("time,rnti,SNR,mcs\n0,4.5,7\n1,-2,7\n").warnings[0]


def test_small_linear_values():
    (warning,) = read_trace(LOGS / "small_linear.csv").warnings
    assert "--snr-unit linear" in warning
    trace = read_trace(LOGS / "small_linear.csv", LogOptions(snr_unit="linear"))
    assert trace.snr_db[0] == pytest.approx(5.524, abs=1e-3)
    assert (
        trace.warnings == read_trace(LOGS / "small_linear.csv", LogOptions(snr_unit="db")).warnings
    )


@pytest.mark.parametrize("mean", [0.05, 1, 4, 10])
@pytest.mark.parametrize("channel", [{}, {"memory": 0}, {"rice_k": 4}], ids=str)
def test_linear_values_of_any_range(read, mean, channel):
    ratios = (mean * fading(4, rows=1000, **channel)).round(5)
    assert any("--snr-unit" in line for line in read(log_text("t,SINR", timed(ratios))).warnings)


def test_ratios_that_were_converted_from_decibels(read):
    ratios = (10 ** (np.arange(60, 80) / 100)).round(4)
    assert "round numbers" in read(log_text("t,SINR", timed(ratios))).warnings[0]


def test_decibels_that_are_never_negative(read):
    random = np.random.default_rng(5)
    rows = np.arange(400)
    for snrs in (
        fading_db(1, 35),
        fading_db(2, 9, rice_k=10),
        random.normal(12, 3, 400),
        random.uniform(0, 20, 400),
        1 + np.sin(rows / 3),
        30 - 10 * np.log10(1 + abs(rows - 200)) + random.normal(0, 1, 400),  # passing a mast
        np.where(rows % 100 < 15, 20, 6) + random.normal(0, 1, 400),
    ):
        assert snrs.min() >= 0
        assert read(log_text("t,SINR", timed(snrs.round(2)))).warnings == ()
