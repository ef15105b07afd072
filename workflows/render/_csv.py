"""CSV that a spreadsheet shows as it is."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any

Record = Mapping[str, Any]


def _as_text(name: str) -> str:
    """A name that a spreadsheet shows and does not run. The reader takes the ' off again."""
    line = " ".join(name.splitlines())
    return "'" + line if line.lstrip()[:1] in (*"=+-@'",) or line[:1].isspace() else line


def _line(cells: list[Any]) -> str:
    # Spreadsheets may split at a semicolon or tab too, so such a row is quoted.
    risky = any(isinstance(cell, str) and set(cell) & set(";\t") for cell in cells)
    line = io.StringIO()
    quoting: Any = csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL
    csv.writer(line, lineterminator="\n", quoting=quoting).writerow(cells)
    return line.getvalue()


def csv_bytes(columns: list[str], records: Iterable[Record]) -> bytes:
    """A column that a record lacks stays empty."""
    rows = (
        [_as_text(cell) if isinstance(cell := record.get(name), str) else cell for name in columns]
        for record in records
    )
    return (_line(columns) + "".join(map(_line, rows))).encode()
