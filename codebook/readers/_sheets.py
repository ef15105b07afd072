"""From a file of any kind to its sheets of text. A text file is one sheet."""

import csv
import io
import itertools
import os
import re
import warnings
import zipfile
from collections.abc import Callable
from typing import Any, TypeVar

from codebook.readers._binary import refuse_binary
from codebook.readers._dialect import NoTableError
from codebook.readers._text import decode, read_bytes, source_name

_COLOUR = re.compile(r"\x1b\[[0-9;]*[mK]")  # a terminal's codes, in a saved log
_MAX_COLUMNS = 256
_Content = TypeVar("_Content")


def _cell_text(cell: Any) -> str:
    if type(cell.value) in (int, float):
        shows_percent = "%" in cell.number_format
        if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):  # 0.07 shown as 7%
            return f"{cell.value * 100:.15g}%"
        # An exponent keeps 350.125 from reading as thousands.
        return re.sub(r"^([1-9]\d*\.\d{3})$", r"\1e0", repr(cell.value)) + "%" * shows_percent
    return "" if cell.value is None else " ".join(str(cell.value).split())


def _workbook_sheets(data: bytes, source: str, max_rows: int, max_bytes: int) -> dict[str, str]:
    """Each visible sheet of a workbook, as tab-separated text."""
    import openpyxl  # noqa: PLC0415 (slow to import)

    sheets = {}
    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked <= max_bytes:
            with warnings.catch_warnings(action="ignore"):  # about styles that it skips
                book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
                for sheet in (each for each in book.worksheets if each.sheet_state == "visible"):
                    sheet.reset_dimensions()
                    text = io.StringIO()
                    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
                        map(_cell_text, row[:_MAX_COLUMNS])
                        for row in itertools.islice(sheet.iter_rows(), max_rows + 2)
                    )
                    sheets[sheet.title] = text.getvalue()
    except Exception as error:  # openpyxl has no error type of its own for a bad file.
        raise ValueError(f"{source}: is not a readable .xlsx file. Save it as CSV.") from error
    if not sheets:
        raise ValueError(f"{source}: has no visible sheet, or unpacks to over {max_bytes:,} bytes.")
    return sheets


def sheets_of(
    path: str | os.PathLike[str], columns: tuple[str, str], max_rows: int, max_bytes: int
) -> dict[str, str]:
    """A file's sheets by title, which is empty for a text file. Advice names the `columns`."""
    data, source = read_bytes(path, max_bytes), source_name(path)
    refuse_binary(data, source, columns)
    if data.startswith(b"PK\x03\x04"):
        return _workbook_sheets(data, source, max_rows, max_bytes)
    text = _COLOUR.sub("", decode(data, source))
    if not text or text.isspace():
        needed = " and ".join(columns)
        raise ValueError(f"{source}, line 1: the file is empty. It needs rows of {needed}.")
    return {"": text}


def read_each(
    sheets: dict[str, str], source: str, read: Callable[[str, str, str], _Content]
) -> dict[str, _Content]:
    """`read(text, source, title)` of each sheet, but for those that hold no table."""
    found, skipped = {}, []
    for title, text in sheets.items():
        try:
            found[title] = read(text, f"{source}, sheet {title!r}" if title else source, title)
        except NoTableError as error:
            skipped.append(error)
    if not found:
        raise skipped[0]
    return found
