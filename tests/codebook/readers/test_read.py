import io
import itertools
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from codebook import Codebook, read_tables
from phy import Counts

CLEAN = Codebook.from_pairs({325: 0.22, 350: 0.07, 1024: 0.001})
COUNTED = Codebook.from_counts({325: Counts(200_000, 43_804), 350: Counts(1_500_000, 0)})
ROWS = "325,0.22\n350,0.07\n1024,0.001\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_tables(path, **options)

    return read


def saved_by_numpy(**options):
    file = io.StringIO()
    np.savetxt(file, np.column_stack([CLEAN.n, CLEAN.epsilon]), **options)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        ROWS,
        "Run 3 of the lab\n\n" + ROWS,
        "BLER vs n\n" + ROWS,
        "BLER vs n\n325 0.22\n350 0.07\n1024 0.001",
        "BLER vs n\nk=200, p=0.05\n\nn,BLER\n" + ROWS,
        '# BLER for each n, "first try\nn,epsilon\n# BLER n\n' + ROWS + ",,\n# end\n",
        "sep=;\r\nN;FER\r\n325;0,22\r\n350;0,07\r\n1.024;1,0E-03\r\n;\r\n",
        'n,PER\r"1,024",0.1%\r350.0,7 %\r325,22%\r350,0.07\r',
        'n,ε\n325,"0,22"\n350,"0,07"\n1024,"0,001"\n',
        "Block length\tBLER (%)\tBER\n325\t22\t0.1\n350\t7\t0.01\n1024\t0.1\t0\n",
        "Block length   Block error rate\n325   0.22\n350   0.07\n1024  0.001\n",
        "n BLER [%] notes\n325 22 a\n350 7 b\n1024 0,1 c\n",
        "| n | epsilon |\n|---|---|\n| 325 | 0.22 |\n| 350 | 0.07 |\n| 1024 | 0.001 |\n",
        'name,n,epsilon,note\nshort,325,0.22,"two\nlines"\nmid,350,0.07,\nlong,1024,0.001\n',
        "n,epsilon\n325,0.22 # noisy\n350,0.07\nn,epsilon\n1024,0.001\n",
        "Block length BLER in %\n325 22\n350 7\n1024 0.1\n",
        "# block length BLER [%]\n325 22\n350 7\n1024 0.1\n",
        "n,BLER (p=5%),BLER (std),# runs,length\n" + ROWS.replace("\n", ",0.5,3,9\n"),
        "n BLER note\n325 0.22 two words\n350 0.07\n1024 0.001 one\n",
        "blocklength\tepsilon\n" + ROWS.replace(",", "\t\t"),
        "n\t\tepsilon\n" + ROWS.replace(",", "\t"),
        "n;epsilon\n325;0,22;;a remark\n350;0,07\n1024;0,001\n",
        "Run 3\n" + ROWS.replace(",", " "),
        "{draft}\n5G LDPC results\n" + ROWS,
        'n,epsilon,note\n325,0.22,"a\n# b"\n350,0.07,"c"\n1024,0.001\n',
        saved_by_numpy(),
        saved_by_numpy(header="n epsilon"),
        saved_by_numpy(header="n,epsilon"),
        saved_by_numpy(header="n epsilon", delimiter=","),
        CLEAN.to_pandas().to_csv(),
        CLEAN.to_pandas().to_string(),
        ("n;ε\n" + ROWS.replace(",", ";")).encode("cp1253"),
        ("n,ε\n" + ROWS).encode("cp932"),
        ("Meßreihe\nn,BLER\n" + ROWS).encode("cp1252"),
        ("n,BLER\n" + ROWS).encode("utf-16-le"),
    ],
)
def test_other_spellings_give_the_clean_table(read, content):
    (found,) = read(content)
    assert found.table == CLEAN
    assert (found.k, found.p) == (None, None)


@pytest.mark.parametrize(
    "content",
    [
        "n,frames,errors\n325,2e5,43804\n350,1500000,0\n",
        "n,# frames,# errors\n350,5,0\n325,200000,43804\n350,1500000,0\n",
        "errors;frames;n\n43.804;200.000;325\n0;1.500.000;350\n",
        'n,Frames,Block errors,BLER\n325,"200,000","43,804",0.22\n350,1 500 000,0,0\n',
    ],
)
def test_counts_in_place_of_epsilon(read, content):
    assert read(content)[0].table == COUNTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: the file is empty"),
        ("n,epsilon\n", "line 1: the header has no rows"),
        ("title\nn,BER\n325,0.01\n", "line 2: there is a BER column"),
        ("# n BER\n325 0.01\n", "line 1: there is a BER column"),
        ("n,epsilon\n325,0.2\n350,7\n", "line 3: .*add a % sign"),
        ("n,epsilon\n325,0.2\n\n325,0.3\n", "line 4: n=325 .* but 0.2 at .*line 2"),
        ("n,epsilon\n325,NaN\n", "line 2: epsilon='NaN' is not a number"),
        ("325,NaN\n350,0.1\n", "line 1: epsilon='NaN'"),
        ("n,epsilon\n#N/A,0.1\n350,0.1\n", "line 2: n='#N/A'"),
        ("n,epsilon\n325,-0.1\n", "line 2: .*0 to 1"),
        ("n,epsilon\n325.5,0.1\n", "line 2: .*whole number"),
        ("n,epsilon\n325,0,22\n", "line 2: 3 cells"),
        ("n,epsilon,note\n325,0,22\n", "line 2: 0,22 may be one number"),
        ("n,frames,errors,note\n325,10,000,5\n", "line 2: .*a comma has split"),
        ("# n BLER\n# [bits] [%]\n325 0.9\n", "line 2: .*percent"),
        ("n,BLER,note\n100,0.5,a\n\nn,BLER\n300,0.01\n", "line [24]"),
        ("100,0.5\nn,epsilon\n300,0.01\n", "line 1: .*above the header"),
        ("100;0.5\n200,0.1\n300,0.01\n", "line 1: "),
        ("# n epsilon\n150 0.5\n# n ber\n350 0.005\n", "line 3: another table"),
        ("# k=100\nn,ε\n150,0.5\n# k=200\nn,ε\n350,0.005\n", "line 4: another table"),
        ("n,BLER (x1e-3)\n325,0.9\n", "line 1: the columns are"),
        ("n,PER [ppm]\n325,0.9\n", "line 1: the columns are"),
        ("# n success rate\n325 0.9\n", "line 1: the columns are"),
        ("N_bits BitErr\n325 0.9\n", "line 1: there is a BER column"),
        ("n,epsilon,frames,errors\n100,0,100,40\n", "line 2: .*not errors/frames"),
        ("n,frames,errors\n325,10,11\n", "line 2: there are more errors"),
        ("n,frames,errors,BLER\n325,100,11,0.5\n", "line 2: .*not errors/frames"),
        ("n;frames;errors\n325;200.000;12\n", "line 2: .*thousands or decimals"),
        ("n,BLER,FER\n325,0.1,0.2\n", "line 2: two columns give epsilon"),
        ("snr,BLER\n1,0.1\n2,0.01\n", "line 1: the columns are"),
        ("1,325,0.1\n2,350,0.01\n", "line 1: 3 columns, but no header"),
        ('n,epsilon,note\n325,0.1,"open\n350,0.01,x\n', "line 2: .*quotation marks"),
        ("p,n,epsilon\n0.1,325,0.1\n,350,0.01\n", "line 3: p is empty"),
        ("n,epsilon,format_version\n325,0.1,2\n", "line 2: export format 2 is newer"),
        ('{"schema_version": 2, "results": []}', "export format 2 is newer"),
        ('{"results":\n[}', "line 2: broken JSON"),
        ('{"n": 3}', "not an export"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
        (bytes(range(256)), "not text"),
    ],
)
def test_what_is_wrong_is_named_with_its_place(read, content, message):
    with pytest.raises(ValueError, match=rf"table\.csv.*{message}"):
        read(content)


def test_k_and_p_split_a_file_into_conditions(read):
    found = read("p;n;K;bler\n0,05;350;200;0,07\n0,1;500;200;0,2\n5e-2;325;200;0,22\n0,1;90;32;0,3")
    assert [(each.k, each.p, each.table.n.tolist()) for each in found] == [
        (200, 0.05, [325, 350]),
        (200, 0.1, [500]),
        (32, 0.1, [90]),
    ]


def test_workbooks(read):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("indoor")
    for row in (["Lab"], [], [None, "n", "BLER %"], [None, 325, 22], [None, "350", "7,0"]):
        sheet.append(row)
    sheet.append([None, 1024.0, 0.001])
    sheet["C6"].number_format = "0.0%"
    book.save(file := io.BytesIO())
    (found,) = read(file.getvalue())
    assert (found.name, found.table) == ("table indoor", CLEAN)
    COUNTED.to_pandas().to_excel(file := io.BytesIO())
    assert read(file.getvalue())[0].table == COUNTED


def aff3ct(n, channel, headings, *rows):
    return "\n".join(
        [
            "# * Codec ----\n#    ** Type = LDPC\n#    ** Info. bits (K) = 64",
            f"#    ** Codeword size (N_cw) = 999\n#    ** Frame size (N) = {n}",
            f"# * Channel ----\n#    ** Type = {channel}",
            f"# {headings} | FRA | BE | FE | BER | FER || SIM_THR | ET/RT",
            *(f" {x} | {fra} | 9 | {fe} | 1e-3 | 1e-1 || 2.5 | 00h00'01" for x, fra, fe in rows),
        ]
    )


def test_aff3ct_files_are_joined_by_condition(tmp_path):
    files = {
        "a": aff3ct(128, "BSC", "EP", ("0.1000", 200, 100), ("0.0500", 900, 101)),
        "b": aff3ct(160, "BSC", "EP", ("0.0500", 5000, 102)),
        "c": aff3ct(128, "AWGN", "Es/N0 | Eb/N0 |", ("0.05 | 3.06 |", 700, 50)),
        "d": aff3ct(640, "AWGN", "Eb/N0", ("10.05", 800, 2)),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    found = read_tables(*(tmp_path / name for name in files))
    assert [(each.k, each.p, each.es_n0_db, each.table) for each in found] == [
        (64, 0.1, None, Codebook.from_counts({128: Counts(200, 100)})),
        (64, 0.05, None, Codebook.from_counts({128: Counts(900, 101), 160: Counts(5000, 102)})),
        (64, None, 0.05, Codebook.from_counts({128: Counts(700, 50), 640: Counts(800, 2)})),
    ]


def test_a_channel_that_is_not_known_is_refused(read):
    with pytest.raises(ValueError, match=r"line 9: .*OPTICAL channel"):
        read(aff3ct(128, "OPTICAL", "ROP", ("0.1000", 200, 100)))


def test_limits(read, tmp_path):
    with pytest.raises(ValueError, match="500,000 rows"):
        read("n,epsilon\n" + "1,0.5\n" * 500_001)
    with pytest.raises(ValueError, match=r"line 1002: .*1000 conditions"):
        read("k,n,epsilon\n" + "".join(f"{k},9,0.5\n" for k in range(1, 1500)))
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(10**9)
    with pytest.raises(ValueError, match="100 MB"):
        read_tables(tmp_path / "huge")


@dataclass(frozen=True)
class Style:
    """One way to save a table as text."""

    separator: str = ","
    above: str = ""
    number_format: str = "{!r}"
    decimal_comma: bool = False
    float_n: bool = False
    quote_all: bool = False
    line_end: str = "\n"
    ends_with_line_end: bool = True
    encoding: str = "utf-8"

    def number(self, value):
        if self.number_format == "percent":  # with every digit, so that no rounding hides a fault
            return self.marked(f"{Decimal(repr(value)).scaleb(2)}%")
        return self.marked(self.number_format.format(value))

    def length(self, n):
        return self.marked(f"{n}.0" if self.float_n else str(n))

    def marked(self, number):
        return number.replace(".", ",") if self.decimal_comma else number

    def line(self, cells):
        """Join cells, with quotes around those that hold the separator, as a CSV writer does."""
        mark = self.separator.strip()
        return self.separator.join(
            f'"{cell}"' if self.quote_all or (mark and mark in cell) else cell for cell in cells
        )

    def saved(self, lines):
        text = self.above + "\n".join(lines) + ("\n" if self.ends_with_line_end else "")
        return text.replace("\n", self.line_end).encode(self.encoding)


STYLES = st.builds(
    Style,
    separator=st.sampled_from([",", ";", "\t", " ", "   ", ", ", "|"]),
    above=st.sampled_from(["", "My results\n", "# a, b; c\n\n"]),
    number_format=st.sampled_from(["{!r}", "{:.17e}", "{:.17G}", "percent"]),
    decimal_comma=st.booleans(),
    float_n=st.booleans(),
    quote_all=st.booleans(),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    ends_with_line_end=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1253"]),
)
# Short blocks get strategies of their own, as only they can be mistaken for SNRs.
PAIRS = st.one_of(
    st.dictionaries(st.integers(1, longest), st.floats(0, 1), min_size=1, max_size=8)
    for longest in (12, 60, 10**9)
)


@settings(max_examples=200)
@given(
    pairs=PAIRS,
    style=STYLES,
    headings=st.sampled_from([("n", "ε"), ("N", "bler"), ("Blocklength", "FER")]),
    header_is_comment=st.booleans(),
    n_is_last=st.booleans(),
)
def test_any_way_of_saving_with_a_header_reads_back(
    read, pairs, style, headings, header_is_comment, n_is_last
):
    rows = [headings, *((style.length(n), style.number(e)) for n, e in pairs.items())]
    lines = [style.line(row[::-1] if n_is_last else row) for row in rows]
    if header_is_comment:
        lines[0] = f"# {lines[0]}"
    (found,) = read(style.saved(lines))
    assert (found.table, found.warnings) == (Codebook.from_pairs(pairs), ())


def looks_like_snrs(lengths):
    """The rule of docs/formats.md by which a first column with no header is refused."""
    steps = [high - low for low, high in itertools.pairwise(sorted(lengths))]
    is_sweep = len(lengths) >= 3 and min(lengths) < 8 and max(steps) <= 2
    return max(lengths) <= 50 and (min(lengths) <= 2 or is_sweep)


def without_header(*lengths):
    return example(pairs=dict.fromkeys(lengths, 0.5), style=Style())


@pytest.mark.slow
@settings(max_examples=200)
@given(pairs=PAIRS, style=STYLES)
@without_header(2, 50)  # Each limit of the rules, from both sides.
@without_header(2, 51)
@without_header(3, 30)
@without_header(3, 31)
@without_header(7, 9, 11)
@without_header(7, 9, 12)
@without_header(8, 10, 12)
def test_any_way_of_saving_without_a_header_reads_back_or_asks_about_snrs(read, pairs, style):
    saved = style.saved(style.line([style.length(n), style.number(e)]) for n, e in pairs.items())
    (confirmed,) = read(saved, n_unit="uses")
    assert confirmed.table == Codebook.from_pairs(pairs)
    if looks_like_snrs(pairs):
        with pytest.raises(ValueError, match="like an SNR"):
            read(saved)
    else:
        (guessed,) = read(saved)
        assert guessed.table == confirmed.table
        is_in_doubt = len(pairs) > 1 and max(pairs) <= 30
        assert any("as an SNR may" in warning for warning in guessed.warnings) == is_in_doubt


PIECES = ["n", "bler", "frames", "errors", "k", "p", "350", "0.1", "1,5", "1e9999", "-", "%", "#"]
PIECES += [",", ";", " ", "\t", "|", '"', "\n", "\n", "sep=", "{", "²", "# FRA | FE |", "\x00"]


@settings(max_examples=500)
@given(
    st.sampled_from(["", "n,bler\n", "n frames errors\n", "# EP | FRA | FE |\n"]),
    st.lists(st.sampled_from(PIECES), max_size=25).map("".join),
)
def test_garbage_is_read_or_refused_by_name(read, start, rest):
    try:
        message = f"table.csv holds {len(read(start + rest))}"
    except ValueError as error:
        message = str(error)
    assert "table.csv" in message
