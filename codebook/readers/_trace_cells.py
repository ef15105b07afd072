"""Splits a log's lines into cells, where a space may also stand within "5 ms" or a timestamp."""

import re

from codebook.readers._headings import UNIT
from codebook.readers._lines import filled, split, uncommented

# The space in "5 ms", "4.5 dB" or "9:15:00 PM", and the " in " of "time in ms".
_BEFORE_UNIT = re.compile(rf"(?i)(?<=\S) (?:in )?(?=(?:{UNIT}|µs|db|[ap]m|utc)(?:\s|$))")
# The space between a date and its clock time.
_BEFORE_CLOCK = re.compile(r" (?=\d\d?:\d\d)(?:(?<=\d[-/.]\d\d )|(?<=[-/.]\d{4} ))")


def header_cells(line: str, separator: str) -> list[str]:
    """Return the headings in a line, which may be a comment."""
    line = uncommented(line)
    if separator == " ":
        line = _BEFORE_UNIT.sub("_", line)
    return filled(split(line, separator))


def row_cells(line: str, separator: str, width: int) -> list[str]:
    """Return a row's cells, with each unit joined to its number.

    If there are more than `width` cells between spaces, dates are joined to their times too.
    """
    if separator != " ":
        return split(line, separator)
    line = _BEFORE_UNIT.sub("", line)
    cells = split(line, separator)
    if len(cells) > width:
        return split(_BEFORE_CLOCK.sub("T", line), separator)
    return cells


def spaced_row_cells(line: str, separator: str, width: int) -> list[str]:
    """Return what `row_cells` does, but faster for a row that has one word in each column."""
    cells = line.split()
    if len(cells) > width:
        cells = _BEFORE_CLOCK.sub("T", line).split()
    if len(cells) == width and '"' not in line and "#" not in line:
        return cells
    return row_cells(line, separator, width)
