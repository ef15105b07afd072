"""Excel workbooks: each sheet is read as a text table."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from typing import Any

from codebook.readers._delimited import text_tables
from codebook.readers._given import Given
from codebook.readers._header import NoTableError
from codebook.readers._rows import MAX_ROWS, NamedTable
from codebook.readers._text import MAX_BYTES

_MAX_COLUMNS = 256


def _cell_text(cell: Any) -> str:
    if type(cell.value) in (int, float):
        shows_percent = "%" in cell.number_format
        if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):  # 0.07 shown as 7%
            return f"{cell.value * 100:.15g}%"
        # An exponent keeps 350.125 from reading as thousands.
        return re.sub(r"^([1-9]\d*\.\d{3})$", r"\1e0", repr(cell.value)) + "%" * shows_percent
    return "" if cell.value is None else " ".join(str(cell.value).split())


def sheets_of(
    data: bytes, source: str, max_rows: int = MAX_ROWS, max_bytes: int = MAX_BYTES
) -> dict[str, str]:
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


def workbook_tables(data: bytes, source: str, name: str, given: Given) -> list[NamedTable]:
    sheets = sheets_of(data, source)
    tables, skipped = [], []
    for title, text in sheets.items():
        label = name if len(sheets) == 1 else f"{name} {title}"
        try:
            tables += text_tables(text, f"{source}, sheet {title!r}", label, given)
        except NoTableError as error:
            skipped.append(error)
    if not tables:
        raise skipped[0]
    return tables
