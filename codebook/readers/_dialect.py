"""The header of delimited text: which line it is, its row of units, and unheaded row numbers."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from codebook.readers._cells import is_missing, starts_as_number
from codebook.readers._headings import UNIT
from codebook.readers._lines import Splitter, data_lines, filled, is_data, split

# The header is looked for in this many of a file's first lines.
HEADER_LINES = 2000
# A cell that holds only a unit, such as "ms" or "[dB]".
_UNIT_CELL = re.compile(rf"(?i)[(\[]?({UNIT}|µs|db|linear)[)\]]?")
# A row number is cut to this many digits, as int() refuses very long ones.
_ROW_NUMBER_DIGITS = 18


class NoTableError(ValueError):
    """The text holds nothing like a table."""


@dataclass(frozen=True)
class Dialect:
    """The layout of delimited text: its columns, their separator, and where the rows start."""

    headings: list[str]
    separator: str
    first_line: int  # the index of the first line that may hold data
    warning: str = ""  # for the user, if the layout is in doubt


class _HeaderRank(NamedTuple):
    """How much a line is like a header. Earlier fields weigh more."""

    has_digits_below: bool
    is_no_title: bool
    is_no_comment: bool
    fits_row_below: bool


def _ranked(
    dialect: Dialect,
    is_title: bool,
    lines: list[str],
    separators: tuple[str, ...],
    cells_of: Splitter,
) -> tuple[_HeaderRank, Dialect] | None:
    """Return a candidate's rank and its dialect with the rows' separator, if it can be a header."""
    width = len(dialect.headings)
    is_comment = not is_data(lines[dialect.first_line - 1])
    row_below = next((lines[index] for index in data_lines(lines, dialect.first_line)), "")

    # Below aligned headings, the numbers may be only one space apart.
    usual_separator = " " if dialect.separator.startswith(" ") else dialect.separator
    # NumPy writes a header in a comment as it was given, whatever separates the data.
    alternatives = separators if is_comment else (usual_separator,)
    fitting = [
        separator
        for separator in (dialect.separator, *alternatives)
        if len(filled(cells_of(row_below, separator, width))) == width
    ]
    if not fitting and (is_comment or is_title):
        return None
    rank = _HeaderRank(
        has_digits_below=bool(re.search(r"\d", row_below)),
        is_no_title=not is_title,
        is_no_comment=not is_comment,
        fits_row_below=bool(fitting),
    )
    return rank, replace(dialect, separator=fitting[0] if fitting else usual_separator)


def best_header(
    candidates: Iterable[tuple[Dialect, bool]],
    lines: list[str],
    separators: tuple[str, ...],
    cells_of: Splitter,
) -> Dialect | None:
    """Return the candidate most like a header, with the separator that fits the row below it.

    A candidate is a line that names the columns which a reader needs, and whether it could also
    be a title, as "BLER vs n" could. Of equally good ones, the first is taken.
    """
    ranked = []
    for dialect, is_title in candidates:
        if header := _ranked(dialect, is_title, lines, separators, cells_of):
            ranked.append(header)
    if not ranked:
        return None
    _, best = max(ranked, key=lambda header: header[0])
    return best


def with_units_row(
    lines: list[str], dialect: Dialect, has_unit: Callable[[str], object]
) -> Dialect:
    """Return the dialect with any row of units below the header moved into the headings.

    A heading for which `has_unit` is true stays as it is.
    """
    index = next(data_lines(lines, dialect.first_line), None)
    if index is None:
        return dialect
    units = filled(split(lines[index], dialect.separator))
    if not any(map(_UNIT_CELL.fullmatch, units)) or any(map(starts_as_number, units)):
        return dialect
    headings = list(dialect.headings)
    for column, (heading, unit) in enumerate(zip(dialect.headings, units, strict=False)):
        if not is_missing(unit) and not has_unit(heading):
            headings[column] = f"{heading} ({unit.strip('()[]')})"
    return replace(dialect, headings=headings, first_line=index + 1)


def has_row_numbers(rows: list[list[str]], width: int) -> bool:
    """Return whether the rows start with a number of their own, besides `width` headed cells.

    R, and pandas when it prints, write such a column. It counts from 0 or 1, in any order.
    """
    if not rows or not all(len(cells) == width + 1 and cells[0].isdecimal() for cells in rows):
        return False
    numbers = sorted(int(cells[0][:_ROW_NUMBER_DIGITS]) for cells in rows)
    first = numbers[0]
    return first <= 1 and numbers == list(range(first, first + len(numbers)))
