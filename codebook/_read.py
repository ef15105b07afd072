"""Reads tables from the files that people have. docs/formats.md lists them."""

import csv
import io
import itertools
import json
import os
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from codebook._aff3ct import aff3ct_rows, is_aff3ct
from codebook._delimited import delimited_rows
from codebook._header import NoTableError
from codebook._rows import MAX_CONDITIONS, MAX_ROWS, NamedTable, Row, check_version, tables_of
from codebook._text import MAX_BYTES, decode, read_bytes, source_name

_MAX_COLUMNS = 256


def _too_many_rows(source: str) -> ValueError:
    return ValueError(f"{source}: is over the limit of {MAX_ROWS:,} rows. Split it.")


def _text_tables(text: str, source: str, name: str) -> list[NamedTable]:
    if text.rstrip("\n\t").count("\n") > MAX_ROWS:
        raise _too_many_rows(source)
    rows, mark = delimited_rows(text, source)
    return tables_of(rows, name, mark)


def _cell_text(cell: Any) -> str:
    if type(cell.value) in (int, float):
        shows_percent = "%" in cell.number_format
        if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):  # 0.07 shown as 7%
            return f"{cell.value * 100:.15g}%"
        # An exponent keeps 350.125 from reading as thousands.
        return re.sub(r"^([1-9]\d*\.\d{3})$", r"\1e0", repr(cell.value)) + "%" * shows_percent
    return "" if cell.value is None else " ".join(str(cell.value).split())


def _sheets(data: bytes, source: str) -> dict[str, str]:
    """Each visible sheet of a workbook, as tab-separated text."""
    import openpyxl  # noqa: PLC0415 (slow to import)

    sheets = {}
    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked <= MAX_BYTES:
            with warnings.catch_warnings(action="ignore"):  # about styles that it skips
                book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
                for sheet in (each for each in book.worksheets if each.sheet_state == "visible"):
                    sheet.reset_dimensions()
                    text = io.StringIO()
                    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
                        map(_cell_text, row[:_MAX_COLUMNS])
                        for row in itertools.islice(sheet.iter_rows(), MAX_ROWS + 2)
                    )
                    sheets[sheet.title] = text.getvalue()
    except Exception as error:  # openpyxl has no error type of its own for a bad file.
        raise ValueError(f"{source}: is not a readable .xlsx file. Save it as CSV.") from error
    if not sheets:
        raise ValueError(f"{source}: has no visible sheet, or unpacks to over {MAX_BYTES:,} bytes.")
    return sheets


def _workbook_tables(data: bytes, source: str, name: str) -> list[NamedTable]:
    sheets = _sheets(data, source)
    tables, skipped = [], []
    for title, text in sheets.items():
        label = name if len(sheets) == 1 else f"{name} {title}"
        try:
            tables += _text_tables(text, f"{source}, sheet {title!r}", label)
        except NoTableError as error:
            skipped.append(error)
    if not tables:
        raise skipped[0]
    return tables


def _export_rows(text: str, source: str) -> Iterator[Row]:
    try:
        document = json.loads(text, parse_float=str)
    except json.JSONDecodeError as error:
        raise ValueError(f"{source}, line {error.lineno}: broken JSON ({error.msg}).") from None
    except (RecursionError, ValueError):
        document = None
    try:
        check_version(document["schema_version"], source)
        if sum(len(result["table"]) for result in document["results"]) > MAX_ROWS:
            raise _too_many_rows(source)
        for index, result in enumerate(document["results"]):
            shared = {key: result.get(key) for key in ("name", "k", "p", "searched")}
            shared |= {"snr": result.get("es_n0_db"), "result": index, "version": 1}
            for number, entry in enumerate(result["table"]):
                cells = shared | {
                    key: entry.get(key) for key in ("n", "epsilon", "frames", "errors")
                }
                yield Row(
                    f"{source}, results[{index}].table[{number}]",
                    {role: str(value) for role, value in cells.items() if value is not None},
                )
    except (KeyError, TypeError, AttributeError):
        raise ValueError(
            f"{source}, line 1: this JSON is not an export of ldpc-aoi. Use a result.json, or a "
            "CSV file with the columns n and epsilon."
        ) from None


def read_tables(*paths: str | os.PathLike[str]) -> list[NamedTable]:
    """The tables in CSV or other delimited text, .xlsx, exports or AFF3CT results.

    "-" is standard input. A file with k or p columns gives a table per condition, and AFF3CT
    files are joined by condition. Raises ValueError with the file, line and cause.
    """
    tables: list[NamedTable] = []
    simulated: list[Row] = []
    for path in paths:
        data, source = read_bytes(path), source_name(path)
        name = PurePath(source).stem
        if data.startswith(b"PK\x03\x04"):
            tables += _workbook_tables(data, source, name)
        elif data.startswith(b"\xd0\xcf\x11\xe0"):
            raise ValueError(
                f"{source}: is an old or encrypted Excel file. Save it as .xlsx or CSV."
            )
        elif not (text := decode(data, source)).strip():
            raise ValueError(
                f"{source}, line 1: the file is empty. It needs rows of n and epsilon."
            )
        elif is_aff3ct(text):
            simulated += aff3ct_rows(text, source)
        elif re.match(r'[\s\[]*{\s*["}]', text):
            tables += tables_of(_export_rows(text, source), name, ".")
        else:
            tables += _text_tables(text, source, name)
    tables += tables_of(simulated, "AFF3CT", ".")
    if not 1 <= len(tables) <= MAX_CONDITIONS:
        raise ValueError(
            f"The files hold {len(tables)} tables. Give 1 to {MAX_CONDITIONS} at a time."
        )
    return tables
