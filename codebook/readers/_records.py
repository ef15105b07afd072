"""The rows below a header, as cells. Tables and logs both come through `records_of`."""

import csv
import itertools
import re
from collections.abc import Iterator

from codebook.readers._cells import fraction
from codebook.readers._dialect import Dialect
from codebook.readers._lines import Splitter, filled, is_data

COMMA_ADVICE = "With decimal commas, separate the cells with semicolons."
Record = tuple[int, list[str]]  # line number, cells


def records_of(
    lines: list[str], dialect: Dialect, source: str, spaced: Splitter
) -> Iterator[Record]:
    """The rows below the header. `spaced` finds the cells where spaces separate them."""
    separator, width = dialect.separator, len(dialect.headings)
    is_spaced = separator.startswith(" ")
    body = enumerate(itertools.islice(lines, dialect.first_line, None), dialect.first_line + 1)
    for number, line in body:
        if not line[:1].isdigit() and not is_data(line):  # The first test is the quick one.
            continue
        if is_spaced:
            yield number, spaced(line, separator, width)
        elif '"' in line:
            yield number, _quoted(line, body, separator, f"{source}, line {number}")
        else:
            yield number, line.split(separator)


def _quoted(line: str, rest: Iterator[tuple[int, str]], separator: str, place: str) -> list[str]:
    """The cells of a line with quotation marks, taking more lines while a cell is open."""
    cells = line[1:-1].split(f'"{separator}"')
    if line[0] == line[-1] == '"' and line.count('"') == 2 * len(cells):  # the quick, common case
        return cells
    lines = (each + "\n" for each in itertools.chain([line], (below for _, below in rest)))
    # Spaces after a closing quote are harmless, but the strict reader would refuse them.
    tidied = (re.sub(rf'" +(?=[{separator}]|$)', '"', e) if '" ' in e else e for e in lines)
    try:
        return next(csv.reader(tidied, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise ValueError(f"{place}: {error}. Check its quotation marks.") from None


def check_width(cells: list[str], dialect: Dialect, place: str, *, ends_in_notes: bool) -> None:
    """Refuse a row whose cells may have moved to other columns."""
    found, width = len(filled(cells)), len(dialect.headings)
    if dialect.separator.startswith(" "):  # Only a last column of notes has any number of words.
        notes = ends_in_notes and found >= width - 1
        fits = found == width or (notes and (found < width or fraction(cells[width - 1]) is None))
        advice = "Separate the cells with semicolons if they hold spaces, or are empty."
    else:
        fits = all(fraction(cell) is None for cell in cells[width:])
        advice = COMMA_ADVICE if dialect.separator == "," else "Give each column a heading."
    if not fits:
        raise ValueError(f"{place}: {found} cells, but there are {width} columns. {advice}")
