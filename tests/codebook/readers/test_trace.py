"""SNR logs in delimited text: their layouts, their times, and what is refused."""

import datetime
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from codebook.readers import _trace_columns, read_trace

ROWS = "0,4.5\n0.5,-2\n1,7\n"


def log(times, heading="time"):
    """A log whose SNRs number its rows."""
    return f"{heading};SNR\n" + "".join(f"{time};{row % 50}\n" for row, time in enumerate(times))


def workbook(*sheets):
    """The bytes of an .xlsx file with these sheets, each a list of rows."""
    book = openpyxl.Workbook()
    file = io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_a_phone_log():
    path = Path(__file__).parent / "inputs" / "phone_log.csv"
    trace = read_trace(path)
    # Two rows share second 1, and the second of them holds over the "-" until second 5.
    assert trace.edges.tolist() == [0, 1, 1.5, 5, 6, 7]
    assert trace.snr_db.tolist() == [4, 3, 3, -2, 1]
    assert trace.name == str(path)
    (warning,) = trace.warnings
    assert "1 of 6 rows, first in line 5" in warning


@pytest.mark.parametrize(
    "content",
    [
        ROWS,
        "SNR vs time\n\n" + ROWS,
        "0,0 4,5\n0,5 -2\n1,0 7\n",
        "0;4,5\n0,5;-2\n1;7\n",
        "# time snr\n" + ROWS,
        "Drive 7, 2 March 2026\n\nt (s),Es/N0 [dB]\n# start\n" + ROWS + ",\n",
        "sep=;\r\nZeit;SS-SINR\r\n0;4,5\r\n0,5;−2\r\n1;7\r\n".encode("utf-16"),
        "t (µs),RSSNR\n0,4.5\n500000,-2\n1000000,7\n".encode("cp1252"),
        "time,SNR\nms,dB\n0,4.5\n500,-2\n1000,7\n",
        "time SNR\n0 ms 4.5 dB\n500 ms -2 dB\n1 s 7 dB\n",
        "time in ms  SNR in dB\n0  4.5\n500  -2\n1000  7\n",
        "time_ms;SNR\n0;4,5\n500;-2\n1.000;7\n",
        'time_ms,SNR\n0,4.5\n500,-2\n"1,000",7\n',
        ",sinr_db,time\n0,4.5,0\n1,-2,0.5\n2,7,1\n",
        "   time  snr\n0   0.0  4.5\n1   0.5 -2.0\n2   1.0  7.0\n",
        "| time | SNR |\n|---|---|\n| 0 | 4.5 |\n| 0.5 | -2 |\n| 1 | 7 |\n",
        'time,note,SNR,snr_std\n0,"a,\nb",4.5,1\n0.5,,-2,1\n1,"c" ,7,1\n',
        "time,SNR\n0,4.5\ntime,SNR\n0.5,-2\n1,7\n",
        "time,SNR\n1,7\n0.5,-2\n0,4.5\n",
        "time SNR\n2026-03-02 09:15:00 4.5\n2026-03-02 09:15:00.5 -2\n2026-03-02 09:15:01 7\n",
        "Date Time SNR\n2.3.26 23:59:59.5 4.5\n3.3.26 0:00:00 -2\n3.3.26 0:00:00.5 7\n",
        "Date,Time,SNR\n20260302,091559.5,4.5\n20260302,091600,-2\n20260302,091600.5,7\n",
    ],
)
def test_dialects(read, content):
    trace = read(content)
    assert trace.edges.tolist() == [0, 0.5, 1, 1.5]
    assert trace.snr_db.tolist() == [4.5, -2, 7]
    assert trace.warnings == ()


@pytest.mark.parametrize(
    ("heading", "first", "second", "step"),
    [
        ("time (min)", "1", "1.5", 30),
        ("timestamp_ns", "5", "25", 2e-8),
        ("elapsedTimeMillis", "1772442900", "1772442905", 0.005),
        ("time", "1772442900.000001", "1772442900.000003", 2e-6),
        ("ts", "1772442900000", "1772442900020", 0.02),
        ("time", "1772442900000000", "1772442900000020", 2e-5),
        ("time", "1772442900000000001", "1772442900000000021", 2e-8),
        ("time", "2026-03-29T01:59:59+01:00", "2026-03-29T03:00:01+02:00", 2),
        ("time", "2026-03-02T09:15:00Z", "2026-03-02T03:45:00.25-0530", 0.25),
        ("time", "2026-03-02 09:15:00,100", "2026-03-02 09:15:00,350", 0.25),
        ("time_ms", "1,000", "1,500.5", 0.5005),
        ("time_ms", "1.000", "1.500,5", 0.5005),
        ("timestamps", "1772442900000", "1772442900020", 0.02),
        ("time", "46083 23:59:59", "46084 00:00:01", 2),
        ("time", "20260302091559", "20260302091601", 2),
        ("time", "20260302091559900", "20260302091600150", 0.25),
        ("time", "2026-03-02_09-15-59", "2026-03-02_09-16-01", 2),
        ("Date", "28/02/2026 23:59", "01/03/2026 00:01", 120),
        ("time", "2/28/2026 11:59:59 PM", "3/1/2026 12:00:01 AM", 2),
        ("time", "02/03/2026 09:15:00", "02/03/2026 09:15:03", 3),
        ("time", "28 Feb 2026 23:59:59", "1 Mar 2026 00:00:01", 2),
        ("time", "Sat Feb 28 23:59:59 2026", "Sun Mar  1 00:00:01 2026", 2),
        ("time", "2024 Feb 28 23:59:59", "2024 Mar 1 00:00:01", 86_402),
        ("time", "31. Januar 2026 23:59:59", "1. Februar 2026 00:00:01", 2),
        ("time", "12/03/2026 23:59:59", "13/03/2026 00:00:01", 2),
        ("time", "31.12.68 23:59:59", "1.1.69 00:00:01", 2),
        ("time", "03-02 09:15:00.100", "03-02 09:15:00.600", 0.5),
        ("time", "0 days 23:59:59", "1 days 00:00:01", 2),
        ("time", "23:59:59", "00:00:01", 2),
        ("time", "59:59.5", "00:00.5", 1),
    ],
)
def test_times(read, heading, first, second, step):
    for times, snrs in (([first, second], [0, 1]), ([second, first], [1, 0])):
        trace = read(log(times, heading))
        assert trace.edges == pytest.approx([0, step, 2 * step], rel=1e-9, abs=0)
        assert trace.snr_db.tolist() == snrs


@pytest.mark.slow
def test_only_a_calendar_date_loads_pandas(tmp_path):
    paths = []
    for index, start in enumerate(["", "09:15:0", "1 days 09:15:0", "2026-03-02 09:15:0"]):
        paths.append(tmp_path / f"{index}.csv")
        paths[-1].write_text(log([f"{start}1", f"{start}2"]))
    program = """
import sys
from codebook.readers import read_trace
for path in sys.argv[1:]:
    read_trace(path)
    print("pandas" in sys.modules)
"""
    printed = subprocess.check_output([sys.executable, "-c", program, *paths], text=True)
    assert printed.split() == ["False", "False", "False", "True"]


def test_repeated_times_share_one_tick_and_not_the_gap_after_it(read):
    trace = read(log([0, 0, 0, 0, 1, 1, 4, 5, 5]))
    assert trace.edges.tolist() == [0, 0.25, 0.5, 0.75, 1, 1.5, 4, 5, 5.5, 6]


@pytest.mark.parametrize("cell", ["", "-", "NaN", "N/A", "#N/A", "null", "2147483647", "-999"])
def test_missing_values(read, cell):
    trace = read(f"time,SNR\n0,{cell}\n1,4\n2,{cell}\n3,5\n4,{cell}\n")
    assert trace.edges.tolist() == [0, 2, 4]
    assert trace.snr_db.tolist() == [4, 5]
    (warning,) = trace.warnings
    assert "3 of 5 rows" in warning


def test_a_missing_time(read):
    trace = read(log(["09:15:00", "", "09:15:02"]))
    assert (trace.edges.tolist(), trace.snr_db.tolist()) == ([0, 2, 4], [0, 2])


def test_gaps(read):
    trace = read(log([0, 1, 2, 3, 98, 99]))
    assert trace.edges[-1] == 100
    assert "95% of the time" in trace.warnings[0]


def test_a_long_pause_is_not_midnight(read):
    assert read(log(["08:00:00", "08:00:01", "21:00:00"])).edges[2] == 13 * 3600


def test_disorder_is_sorted(read):
    trace = read(log([0, 1, 3, 2, 4]))
    assert trace.snr_db.tolist() == [0, 1, 3, 2, 4]
    assert "line 5" in trace.warnings[0]
    times = np.random.default_rng(1).permutation(50)
    assert read(log(times)).snr_db.tolist() == np.argsort(times).tolist()


def test_linear_snrs(read):
    assert read("t,SNR (linear)\n0,100\n1,0.1\n").snr_db == pytest.approx([20, -10])


def test_the_plain_snr_is_taken_with_a_warning(read):
    trace = read("time,SS-SINR,SNR\n0,1,2\n1,3,4\n")
    assert trace.snr_db.tolist() == [2, 4]
    assert "'SS-SINR'" in trace.warnings[0]


def test_workbooks(read):
    day = datetime.date(2026, 3, 2)
    rows = [["Date", "Time", "SINR"], *([day, datetime.time(9, 15, s), s / 8] for s in (1, 3))]
    trace = read(workbook([["Notes"]], rows))
    assert (trace.edges.tolist(), trace.snr_db.tolist()) == ([0, 2, 4], [0.125, 0.375])
    with pytest.raises(ValueError, match="each hold a trace"):
        read(workbook(rows, rows))


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(ROWS.encode())))
    assert read_trace("-").snr_db.tolist() == [4.5, -2, 7]


def test_the_row_limit(read, monkeypatch):
    monkeypatch.setattr(_trace_columns, "MAX_TRACE_ROWS", 3)
    assert len(read(log(range(3))).snr_db) == 3
    with pytest.raises(ValueError, match="limit of 3 rows"):
        read(log(range(4)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: the file is empty"),
        ("time,SNR\n0,4\n", "two or more rows"),
        ("time,SNR\n0,4\n1,-\n", "line 3: .*two or more rows"),
        ("time,Eb/N0\n" + ROWS, "line 1: .*code rate"),
        ("time,SNR (Eb/N0)\n" + ROWS, "line 1: .*code rate"),
        ("time,RSSI\n" + ROWS, "line 1: .*noise"),
        ("# time rsrp\n" + ROWS, "line 1: .*noise"),
        ("time,speed\n" + ROWS, "none is an SNR"),
        ("time,SNR (0.1 dB)\n" + ROWS, "none is an SNR in dB"),
        ("time (slots),SNR\n" + ROWS, "none is a time"),
        ("# time in ms\n" + ROWS, "line 1: this speaks of ms"),
        ("# linear SNR\ntime,SNR\n" + ROWS, "line 1: .*linear"),
        ("time,SS-SINR,CSI-SINR\n0,1,2\n1,3,4\n", "'SS-SINR', 'CSI-SINR' are all SNRs"),
        ("0,1,2\n1,3,4\n", "3 columns, but no header"),
        ("time,SNR\n0,4,5\n1,3,5\n", "line 2: 3 cells"),
        ("time rsrp SNR cqi\n0 -90 4 9\n1 -91\n", "line 3: 2 cells"),
        ('time,SNR\n0,"4\n1,3\n', "line 2: .*quotation"),
        ("time,SNR\n0,4\n\n1,good\n", "line 4: SNR 'good' is not a number"),
        ("time,SNR\n0,4\n1,101\n", "line 3: .*outside"),
        ("time,SNR\n0,4\n1,-inf\n", "line 3: .*outside"),
        ("time,SNR (linear)\n0,4\n1,-3\n", "line 3: .*outside"),
        (log([0, 1, "Total"]), "line 4: time 'Total' is not a time"),
        (log([0, "inf"]), "line 3: .*not a time"),
        (log([5, 5]), "every row"),
        (log([0, 1, 2, 0, 1, 2]), "line 5: .*restarted"),
        (log([*range(100, 130), *range(3, 9)]), "line 32: .*restarted"),
        (log(["09:15", "09:16"]), "hours or minutes"),
        (log(["1,000", "2,000"]), "thousands or decimals"),
        (log([10**11, 10**11 + 1]), "too large for seconds"),
        (log(["46083.38541", "46083.38542"]), "day number"),
        (log(["2026-02-28 09:00:00", "2026-02-30 09:00:00"]), "line 3: .*no valid date"),
        (log(["02/03/2026 23:59:59", "03/03/2026 00:00:00"]), "line 3: .*day or the month"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(ValueError, match=message) as caught:
        read(content)
    assert "log.csv" in str(caught.value)
