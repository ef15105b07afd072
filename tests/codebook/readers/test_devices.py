"""A list of devices gives the same rows however it was saved, or an error that names the cause."""

import csv
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from codebook.readers import frame_device_rows, read_device_rows

HEADER = "name,payload (bytes),path loss (dB),deadline (ms),reliability\n"
BODY = "Kühler,1200,70.5,20,0.9999\n007,32,101.25,2.5,0.999\n"
PLAIN = HEADER + BODY
EXPECTED = [
    (
        "Kühler",
        {"payload": "1200B", "path_loss": "70.5dB", "deadline": "20ms", "reliability": "0.9999"},
    ),
    (
        "007",
        {"payload": "32B", "path_loss": "101.25dB", "deadline": "2.5ms", "reliability": "0.999"},
    ),
]
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
NAMES = ["007", "=1+1", "<b>", "../x", "1e3", "温度 1", "a, b", "NaN", "#7", "%x", "'q", "sensor"]


def contents(listed):
    return [(row.name, row.values) for row in listed.rows]


@pytest.fixture
def read(tmp_path):
    def read(data):
        path = tmp_path / "list"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return read_device_rows(path)

    return read


def workbook(formats=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell, number_format in formats:
            sheet[cell].number_format = number_format
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


SAME = {
    "plain": PLAIN,
    "byte order mark": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "separate accents": PLAIN.replace("ü", "u\u0308"),
    "decimal commas": GERMAN,
    "thousands points": GERMAN.replace("1200", "1.200"),
    "thousands commas": PLAIN.replace("1200", '"1,200"'),
    "declared separator": "sep=;\n" + GERMAN,
    "spaces": PLAIN.replace(",", " "),
    "aligned": PLAIN.replace(",", "   "),
    "Markdown": "".join(f"| {line.replace(',', ' | ')} |\n" for line in PLAIN.splitlines()),
    "title": "Device list\nDevices,2\npayload, deadline\n\n" + PLAIN,
    "comments": "# name, payload, speed, power, deadline, snr\n" + PLAIN + "# the end\n",
    "header in a comment": "# " + PLAIN,
    "numbers under #": "#," + HEADER + "1," + BODY.replace("\n0", "\n2,0"),
    "R's row numbers": HEADER + "1," + BODY.replace("\n0", "\n2,0"),
    "names with no heading": PLAIN.removeprefix("name"),
    "units row": "name,payload,path loss,deadline,reliability\n,B,[dB],ms,-\n" + BODY,
    "repeated header": PLAIN.replace("\n007", f"\n\n{HEADER}007"),
    "last commas": HEADER + BODY.replace("\n", ",\n"),
    "empty rows": PLAIN + ",,,,\n" * 30_000,
    "workbook": workbook(
        Plan=[
            ["Devices of hall 3"],
            [],
            [None, *HEADER.strip().split(",")],
            [None, "Kühler", 1200, 70.5, 20, 0.9999],
            [None, "007", "32", 101.25, 2.5, 0.999],
        ]
    ),
}


@pytest.mark.parametrize("variant", SAME)
def test_the_same_rows(read, variant):
    listed = read(SAME[variant])
    assert contents(listed) == EXPECTED
    assert listed.warnings == listed.ignored == []


@pytest.mark.parametrize(
    ("data", "warning"),
    [
        (PLAIN.encode("cp1252"), "was read as Windows-1252"),
        (PLAIN + "Total,1232,171.75,,\n", "line 4: 'Total' is left out"),
        (PLAIN + "\nMeasured in May\n", "line 5: 'Measured in May' is left out"),
        (PLAIN + "# old,32,80,20,0.99\n", "line 4: a row in a comment is left out"),
        (PLAIN + "#3,32\n", "line 4: a row in a comment is left out"),
    ],
)
def test_the_same_rows_with_a_warning(read, data, warning):
    listed = read(data)
    assert contents(listed) == EXPECTED
    (said,) = listed.warnings
    assert warning in said


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN.replace("70.5", "70,5"), "line 2: 6 cells, but there are 5 columns"),
        ("path loss,speed,name\n70,5,0,a\n", "line 2: 4 cells"),
        ("name,path loss,speed,note\na,70,5,0,\n", "line 2: 5 cells"),
        (
            PLAIN.replace("1200", "1.500"),
            r"line 2 \(Kühler\): the payload 1.500 could be thousands",
        ),
        (HEADER + ",,,s,\n" + BODY, "line 2: the unit 's' is not that of its heading"),
        (PLAIN.replace("007", '"007'), "line 3: .* quotation marks"),
    ],
)
def test_what_could_be_misread_is_refused(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


def test_names_stay_as_written(read):
    text = io.StringIO()
    csv.writer(text).writerows([("name", "snr"), *((f" {name} ", 3) for name in NAMES)])
    from_frame = frame_device_rows(pd.DataFrame({"snr": 3}, index=NAMES))
    for listed in (read(text.getvalue()), from_frame):
        assert [row.name for row in listed.rows] == NAMES


def test_a_workbooks_percentages_and_numbers(read):
    rows = [["id", "reliability (%)", "deadline (ms)", "speed"], [7, 0.9999, 1.125, "=1+1"]]
    listed = read(workbook([("B2", "0.00%")], Plan=rows))
    assert contents(listed) == [("7", {"reliability": "99.99%", "deadline": "1.125ms"})]
    assert "the column 'speed' is empty. If it has formulas" in listed.warnings[0]


def test_all_sheets_with_a_list_are_read(read):
    still = [["name", "snr"], ["a", 1]]
    moving = [["snr", "name"], [2, "b"]]
    listed = read(workbook(Staff=[["Name"], ["Ada"]], Still=still, Moving=moving))
    assert contents(listed) == [("a", {"snr": "1"}), ("b", {"snr": "2"})]
    assert listed.rows[1].place.endswith("sheet 'Moving', line 2")
    joined, left_out = listed.warnings
    assert "'Still', 'Moving' are read as one list" in joined
    assert "'Staff' has no list" in left_out


@pytest.mark.parametrize("index", [None, "name", ["name", "reliability"]])
def test_a_frame_is_read_as_its_file(index):
    frame = pd.read_csv(io.StringIO(PLAIN), dtype={"payload (bytes)": "Int64"})
    frame = frame.astype({"deadline (ms)": str}).replace("20.0", "20")
    assert contents(frame_device_rows(frame.set_index(index) if index else frame)) == EXPECTED


def test_a_frames_own_types():
    columns = {
        "deadline": pd.to_timedelta([20, None], unit="ms"),
        "reliability": np.float32([0.9999, np.nan]),
        "snr": [None, 3],
    }
    listed = frame_device_rows(pd.DataFrame(columns, index=[5, 9]))
    first = {"deadline": "20000.0us", "reliability": "0.9999"}
    assert contents(listed) == [("", first), ("", {"snr": "3.0"})]
    assert listed.rows[1].place == "DataFrame, row 9"


@pytest.mark.parametrize("rows", [10_001, 1_000_000])
def test_too_many_rows_name_the_limit(read, rows):
    with pytest.raises(ValueError, match="at most 10,000 devices"):
        read("name,snr\n" + "a,3\n" * rows)
    with pytest.raises(ValueError, match="at most 10,000 devices"):
        frame_device_rows(pd.DataFrame({"snr": np.zeros(rows)}))


def test_a_huge_workbook_is_refused_unopened(read):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("[Content_Types].xml", "")
        archive.writestr("xl/worksheets/sheet1.xml", "<row><c><v>70.5</v></c></row>  " * 1_000_000)
    with pytest.raises(ValueError, match="at most 10,000 devices"):
        read(data.getvalue())


def test_a_workbook_is_not_cut_short_in_silence(read):
    rows = [["name", "snr"], ["a", 3], *[[]] * 20_500, ["b", 3]]
    with pytest.raises(ValueError, match="has over 20,100 lines"):
        read(workbook(Plan=rows))
