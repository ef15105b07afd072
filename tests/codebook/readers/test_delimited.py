"""Ways to write delimited text, each of which must serve for a table and for a log."""

import pytest

from codebook.readers import read_tables, read_trace

# Two headings, then the cells: 100, 120 and 140 with 0.5, 0.25 and 0.125.
FORMS = {
    "plain": "{a},{b}\n100,0.5\n120,0.25\n140,0.125\n",
    "no header": "100 0.5\n120 0.25\n140 0.125\n",
    "decimal commas": "sep=;\r\n{a};{b}\r\n100;0,5\r\n120;0,25\r\n140;0,125\r\n;\r\n",
    "title and comments": "Run 3\n\n{a}\t{b}\n# start\n100\t0.5\n120\t0.25\n\n140\t0.125\n",
    "header in a comment": "# {a} {b}\n100,0.5\n120,0.25\n140,0.125\n",
    "all quoted": '"{a}","{b}"\n"100","0.5"\n"120","0,25"\n"140" ,"0.125"\n',
    "a cell of two lines": '{a},note,{b}\n100,"x,\n# y",0.5\n120,,0.25\n140,z,0.125\n',
    "bars": "| {a} | {b} |\n|---|---|\n| 100 | 0.5 |\n| 120 | 0.25 |\n| 140 | 0.125 |\n",
    "notes between spaces": "{a} {b} note\n100 0.5 two words\n120 0.25\n140 0.125 one\n",
    "row numbers": "{a} {b}\n1 100 0.5\n2 120 0.25\n3 140 0.125\n",
    "row numbers out of order": "{a} {b}\n2 100 0.5\n0 120 0.25\n1 140 0.125\n",
    "header again": "{a} ,{b}\n100,0.5\n{a}, {b}\n120,0.25\n140,0.125\n",
    "terminal colours": "\x1b[1m{a},{b}\x1b[0m\n100,0.5\n120,\x1b[31m0.25\x1b[0m\n140,0.125\n",
}


@pytest.fixture
def saved(tmp_path):
    def saved(text, encoding="utf-8"):
        (path := tmp_path / "file.csv").write_bytes(text.encode(encoding))
        return path

    return saved


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_a_form_serves_both_readers(saved, form, encoding):
    (named,) = read_tables(saved(form.format(a="n", b="BLER"), encoding))
    assert named.table.n.tolist() == [100, 120, 140]
    assert named.table.epsilon.tolist() == [0.5, 0.25, 0.125]
    trace = read_trace(saved(form.format(a="time", b="SNR"), encoding))
    assert trace.edges.tolist() == [0, 20, 40, 60]
    assert trace.snr_db.tolist() == [0.5, 0.25, 0.125]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("{a},{b}\n100,0,5\n120,0,25\n", "line 2: 3 cells, but there are 2 columns. With decimal"),
        ("{a};{b}\n100;0,5\n120;0,25;7\n", "line 3: 3 cells, .* Give each column a heading"),
        ("{a} {b}\n100 0.5\n120 0.25 7\n", "line 3: 3 cells, .* with semicolons"),
        ('{a},{b}\n100,"0.5\n120,0.25\n', "line 2: .*quotation marks"),
        ('{a},{b}\n100,"0.\n5"\n120,0.25\n', "line 2: .*is not a number"),
        ("sep=:\n{a}:{b}\n100:0.5\n", "line 1: separate cells with a comma"),
        (" \n", "line 1: the file is empty"),
    ],
)
def test_a_fault_is_named_alike(saved, rows, message):
    with pytest.raises(ValueError, match=message):
        read_tables(saved(rows.format(a="n", b="BLER")))
    with pytest.raises(ValueError, match=message):
        read_trace(saved(rows.format(a="time", b="SNR")))


@pytest.mark.parametrize("snr", ["SNR", "SNR (dB)"])
def test_a_row_of_units(saved, snr):
    (named,) = read_tables(saved(f"{snr},n,BLER\ndB,-,%\n3,100,50\n3,120,0.5\n"))
    assert (named.es_n0_db, named.table.epsilon.tolist()) == (3, [0.5, 0.005])
    trace = read_trace(saved(f"time,{snr}\nms,dB\n0,3\n250,4\n"))
    assert (trace.edges.tolist(), trace.snr_db.tolist()) == ([0, 0.25, 0.5], [3, 4])


@pytest.mark.parametrize("cell", ["", "-", "NaN", "#N/A", "null", "?"])
def test_a_cell_with_no_value(saved, cell):
    low, high = read_tables(saved(f"SNR,n=100,n=120\n2,0.5,0.25\n4,{cell},0.125\n"))
    assert (low.table.n.tolist(), high.table.n.tolist()) == ([100, 120], [120])
    assert read_trace(saved(f"time,SNR\n0,2\n1,{cell}\n2,4\n")).snr_db.tolist() == [2, 4]


def test_a_quoted_last_row_between_aligned_columns(saved):
    (table,) = read_tables(saved('n    block error rate\n128  0.5\n192  0.1\n"256"  "0.01"\n'))
    assert table.table.n.tolist() == [128, 192, 256]
