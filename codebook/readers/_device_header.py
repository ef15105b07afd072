"""Finds the header of a list of devices, below any title and comments."""

from collections.abc import Iterator
from typing import NamedTuple

from codebook.readers._cells import starts_as_number
from codebook.readers._device_columns import column_of
from codebook.readers._dialect import HEADER_LINES, Dialect, NoTableError, best_header
from codebook.readers._lines import data_lines, filled, is_data, split, uncommented
from codebook.readers._table_header import MAX_QUOTED_HEADER, split_row

NAMING_ADVICE = "Head the columns name, payload, path loss, speed, deadline and reliability."
# Between spaces, up to so many words may form one heading, as in "max tx power dBm".
_MAX_HEADING_WORDS = 4
# A longer line is no header, which keeps the search quick on any file.
_MAX_HEADER_LENGTH = 10_000


class _Likeness(NamedTuple):
    """How much a line is like the header. Earlier fields weigh more."""

    has_several_roles: bool  # A title may have one, as "Device list" does.
    is_no_comment: bool
    roles: int


def _headings(line: str, separator: str) -> list[str]:
    """Return a line's cells. Between spaces, the words of a known heading stay together."""
    cells = filled(split(uncommented(line) if not is_data(line) else line, separator))
    if separator != " ":
        return cells
    headings = []
    while cells:
        counts = range(_MAX_HEADING_WORDS, 1, -1)
        count = next((count for count in counts if column_of(" ".join(cells[:count])).role), 1)
        headings.append(" ".join(cells[:count]))
        cells = cells[count:]
    return headings


def _roles(headings: list[str]) -> int:
    """Return how many roles the headings name, or 0 if they are more like a row of values."""
    roles = {column_of(heading).role for heading in headings} - {None}
    if len(roles) <= sum(map(starts_as_number, headings)):
        return 0
    return len(roles)


def _candidates(
    lines: list[str], separators: tuple[str, ...]
) -> Iterator[tuple[_Likeness, Dialect]]:
    """Yield the lines that name a known column, up to one that is plainly above a list's rows."""
    for index, line in enumerate(lines[:HEADER_LINES]):
        if len(line) > _MAX_HEADER_LENGTH:
            continue
        present = [separators[0], *(mark for mark in separators[1:] if mark in line)]
        splits = [Dialect(_headings(line, mark), mark, index + 1) for mark in present]
        dialect = max(splits, key=lambda dialect: _roles(dialect.headings))
        roles = _roles(dialect.headings)
        if not roles:
            continue
        yield _Likeness(roles > 1, is_data(line), roles), dialect
        below = next((lines[number] for number in data_lines(lines, index + 1)), "")
        cells = filled(split(below, dialect.separator))
        is_above_row = len(cells) == len(dialect.headings) and any(map(starts_as_number, cells))
        if roles > 1 and is_data(line) and is_above_row:
            return


def find_header(lines: list[str], separators: tuple[str, ...], source: str) -> Dialect:
    """Return the layout of a list. Raises NoTableError if no line names its columns."""
    candidates = list(_candidates(lines, separators))
    if candidates:
        best = max(likeness for likeness, _ in candidates)
        dialects = [dialect for likeness, dialect in candidates if likeness == best]
        if best.has_several_roles and best.is_no_comment:
            return dialects[0]
        doubtful = [(dialect, not best.has_several_roles) for dialect in dialects]
        if header := best_header(doubtful, lines, separators, split_row):
            return header
        if best.has_several_roles:
            return dialects[-1]
    index = next(data_lines(lines, 0), 0)
    start = " ".join(lines[index].split())[:MAX_QUOTED_HEADER]
    raise NoTableError(
        f"{source}, line {index + 1}: no header of a list of devices is found. The text starts "
        f"with {start!r}. {NAMING_ADVICE}"
    )
