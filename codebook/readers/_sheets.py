"""From a file of any kind to its sheets of delimited text. A text file is one sheet."""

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
from codebook.readers._text import TooLargeError, decode, read_bytes, source_name

# A workbook is a ZIP archive, and so starts with these bytes.
_ZIP_SIGNATURE = b"PK\x03\x04"
# A terminal's colour codes, which end up in a saved printout.
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*[mK]")
# Quoted and escaped text in a cell's number format, where a % sign does not scale the number.
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|\\.')
# A number such as 350.125, whose point could be taken for a thousands separator.
_THREE_DECIMALS = re.compile(r"[1-9]\d*\.\d{3}")
# A sheet's columns beyond this one are ignored.
_MAX_COLUMNS = 256

_Content = TypeVar("_Content")


def _number_text(number: float, number_format: str) -> str:
    """Return a workbook's number as text, with a % sign if the sheet shows one."""
    if "%" in _LITERAL_IN_FORMAT.sub("", number_format):  # The sheet shows 0.07 as 7%.
        return f"{number * 100:.15g}%"
    text = repr(number)
    if _THREE_DECIMALS.fullmatch(text):
        text += "e0"
    if "%" in number_format:
        text += "%"
    return text


def _cell_text(cell: Any) -> str:
    """Return the value of an openpyxl cell as one line of text."""
    if cell.value is None:
        return ""
    if type(cell.value) in (int, float):
        return _number_text(cell.value, cell.number_format)
    return " ".join(str(cell.value).split())


def _sheet_text(sheet: Any, max_rows: int) -> str:
    """Return an openpyxl sheet as tab-separated text."""
    sheet.reset_dimensions()  # The size that a file declares may be wrong.
    # Two more rows hold the header, and the row which shows that there are too many.
    rows = itertools.islice(sheet.iter_rows(), max_rows + 2)
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows(map(_cell_text, row[:_MAX_COLUMNS]) for row in rows)
    return text.getvalue()


def _visible_sheets(data: bytes, max_rows: int) -> dict[str, str]:
    """Return the text of a workbook's visible sheets, by title."""
    import openpyxl  # noqa: PLC0415 (slow to import)

    with warnings.catch_warnings(action="ignore"):  # openpyxl warns of styles that it skips.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        return {sheet.title: _sheet_text(sheet, max_rows) for sheet in visible}


def _workbook_sheets(data: bytes, source: str, max_rows: int, max_bytes: int) -> dict[str, str]:
    """Return a workbook's sheets by title. Raises ValueError if it is broken or too large."""
    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
        unpacked_bytes = sum(part.file_size for part in parts)
        sheets = _visible_sheets(data, max_rows) if unpacked_bytes <= max_bytes else {}
    except Exception as error:  # openpyxl has no error type of its own for a bad file.
        raise ValueError(f"{source}: is not a readable .xlsx file. Save it as CSV.") from error
    if not sheets:
        error_type = TooLargeError if unpacked_bytes > max_bytes else ValueError
        raise error_type(f"{source}: has no visible sheet, or unpacks to over {max_bytes:,} bytes.")
    return sheets


def sheets_of(
    path: str | os.PathLike[str],
    columns: tuple[str, str],
    max_rows: int,
    max_bytes: int,
    *,
    has_names: bool = False,
) -> dict[str, str]:
    """Return the text of a file's sheets by title. A text file has one, whose title is empty.

    `columns` are the two that the caller needs, such as ("time", "SNR"). Errors name them.
    With `has_names`, a warning says when a code page was assumed.
    """
    data = read_bytes(path, max_bytes)
    source = source_name(path)
    refuse_binary(data, source, columns)
    if data.startswith(_ZIP_SIGNATURE):
        return _workbook_sheets(data, source, max_rows, max_bytes)
    text = _COLOUR_CODE.sub("", decode(data, source, has_names=has_names))
    if not text or text.isspace():
        needed = " and ".join(columns)
        raise ValueError(f"{source}, line 1: the file is empty. It needs rows of {needed}.")
    return {"": text}


def read_each(
    sheets: dict[str, str], source: str, read: Callable[[str, str, str], _Content]
) -> dict[str, _Content]:
    """Return `read(text, source, title)` for each sheet, by title.

    A sheet that raises NoTableError is skipped. If all do, the first one's error is raised.
    """
    contents = {}
    errors = []
    for title, text in sheets.items():
        sheet_source = f"{source}, sheet {title!r}" if title else source
        try:
            contents[title] = read(text, sheet_source, title)
        except NoTableError as error:
            errors.append(error)
    if not contents:
        raise errors[0]
    return contents
