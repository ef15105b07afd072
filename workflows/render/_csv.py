"""CSV that a spreadsheet shows as it is."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any

Record = Mapping[str, Any]

# A spreadsheet runs a cell that starts with one of the first four, and hides a leading '.
_SPECIAL_STARTS = ("=", "+", "-", "@", "'")
# A spreadsheet may split a row at these too.
_OTHER_SEPARATORS = {";", "\t"}


def _as_text(text: str) -> str:
    """Return one line that a spreadsheet shows and does not run. Our reader takes the ' off."""
    line = " ".join(text.splitlines())
    if line.startswith(_SPECIAL_STARTS) or line[:1].isspace():
        return "'" + line
    return line


def _line(cells: list[Any]) -> str:
    may_be_split = any(isinstance(cell, str) and set(cell) & _OTHER_SEPARATORS for cell in cells)
    quoting: Any = csv.QUOTE_NONNUMERIC if may_be_split else csv.QUOTE_MINIMAL
    line = io.StringIO()
    csv.writer(line, lineterminator="\n", quoting=quoting).writerow(cells)
    return line.getvalue()


def csv_bytes(columns: list[str], records: Iterable[Record]) -> bytes:
    """Return a CSV file in UTF-8, with a header. A column that a record lacks stays empty."""
    lines = [_line(columns)]
    for record in records:
        cells = [record.get(name) for name in columns]
        lines.append(_line([_as_text(cell) if isinstance(cell, str) else cell for cell in cells]))
    return "".join(lines).encode()
