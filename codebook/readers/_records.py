"""The rows below a header, as cells. Tables and logs both come through `records_of`."""

import csv
import itertools
import re
from collections.abc import Iterator

from codebook.readers._cells import fraction
from codebook.readers._dialect import Dialect
from codebook.readers._lines import Splitter, filled, is_data

COMMA_ADVICE = "With decimal commas, separate the cells with semicolons."

# A row's line number, counted from 1, and its cells.
Record = tuple[int, list[str]]


def records_of(
    lines: list[str], dialect: Dialect, source: str, spaced: Splitter
) -> Iterator[Record]:
    """Yield the rows below the header. `spaced` finds the cells where spaces separate them."""
    separator = dialect.separator
    width = len(dialect.headings)
    is_spaced = separator.startswith(" ")
    body = enumerate(itertools.islice(lines, dialect.first_line, None), dialect.first_line + 1)
    for number, line in body:
        if not line[:1].isdigit() and not is_data(line):  # The first test is the quick one.
            continue
        if is_spaced:
            yield number, spaced(line, separator, width)
        elif '"' in line:
            yield number, _quoted_cells(line, body, separator, f"{source}, line {number}")
        else:
            yield number, line.split(separator)


def _for_strict_csv(line: str, separator: str) -> str:
    """Return a line with its line end, and with no spaces after a closing quotation mark."""
    line += "\n"
    if '" ' not in line:
        return line
    return re.sub(rf'" +(?=[{separator}]|$)', '"', line)


def _quoted_cells(
    line: str, lines_below: Iterator[tuple[int, str]], separator: str, place: str
) -> list[str]:
    """Return the cells of a line with quotation marks, taking more lines while a cell is open."""
    # Most often every cell is quoted and none holds a quotation mark, which is quick to split.
    cells = line[1:-1].split(f'"{separator}"')
    if line[0] == line[-1] == '"' and line.count('"') == 2 * len(cells):
        return cells
    lines = itertools.chain([line], (text for _, text in lines_below))
    tidied = (_for_strict_csv(text, separator) for text in lines)
    try:
        return next(csv.reader(tidied, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise ValueError(f"{place}: {error}. Check its quotation marks.") from None


def _fits_between_spaces(cells: list[str], width: int, ends_in_notes: bool) -> bool:
    """Return whether a row has a word for each column. A last one of notes may have any number."""
    words = len(filled(cells))
    if words == width:
        return True
    if not ends_in_notes:
        return False
    if words < width:
        return words == width - 1
    return fraction(cells[width - 1]) is None  # A note does not start with a number.


def check_width(cells: list[str], dialect: Dialect, place: str, *, ends_in_notes: bool) -> None:
    """Raise ValueError for a row whose cells may have moved to other columns."""
    width = len(dialect.headings)
    if dialect.separator.startswith(" "):
        fits = _fits_between_spaces(cells, width, ends_in_notes)
        advice = "Separate the cells with semicolons if they hold spaces, or are empty."
    else:
        fits = all(fraction(cell) is None for cell in cells[width:])
        advice = COMMA_ADVICE if dialect.separator == "," else "Give each column a heading."
    if not fits:
        count = len(filled(cells))
        raise ValueError(f"{place}: {count} cells, but there are {width} columns. {advice}")
