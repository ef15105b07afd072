"""Splits a table's header into headings, and words what is wrong with one."""

import re

from codebook.readers._cells import fraction
from codebook.readers._columns import role_of
from codebook.readers._dialect import Dialect
from codebook.readers._guess_columns import has_error_rate, roles_of, stand_in_role
from codebook.readers._headings import words
from codebook.readers._lines import filled, is_data, split, uncommented

NAMING_ADVICE = "Name the columns n and epsilon (or BLER, FER, PER), or n, frames and errors."
# A message quotes at most so many characters of a header.
MAX_QUOTED_HEADER = 200
# Between spaces, up to so many words may form one heading, as in "block error rate %".
_MAX_HEADING_WORDS = 4
# A line of more words than this is not searched for headings of several words.
_MAX_HEADER_WORDS = 100


def is_known_heading(heading: str) -> bool:
    """Return whether a heading names a column that the readers make use of."""
    return bool(role_of(heading) or stand_in_role(heading)) or words(heading) == "code rate"


def _words_in_next_heading(remaining: list[str], headings: list[str]) -> int:
    """Return how many of the remaining words form the heading that follows `headings`."""
    if remaining[0] in ("n", "N") and "n" not in map(role_of, [*headings, *remaining[1:]]):
        return 1  # "n frames errors" starts with n, and not with a number of frames.
    for count in range(_MAX_HEADING_WORDS, 1, -1):
        if is_known_heading(" ".join(remaining[:count])):
            return count
    return 1


def headings_of(line: str, separator: str) -> list[str]:
    """Return a line's cells as headings. Between spaces, the words of a known name stay together.

    >>> headings_of("# block length BLER note", " ")
    ['block length', 'BLER', 'note']
    """
    line = uncommented(line)
    if separator != " ":
        return filled(split(line, separator))
    line = re.sub(r"(?i)\b(n) ?= ?(?=\d)", r"\1=", line)  # "n = 120" is one heading.
    remaining = filled(split(line, separator))
    if len(remaining) > _MAX_HEADER_WORDS:
        return remaining
    headings: list[str] = []
    while remaining:
        count = _words_in_next_heading(remaining, headings)
        headings.append(" ".join(remaining[:count]))
        remaining = remaining[count:]
    return headings


def numeric_cells(line: str, separator: str) -> list[bool]:
    """Return whether each cell of a line is a number. A comment has no cells."""
    cells = filled(split(line, separator)) if is_data(line) else []
    return [fraction(cell) is not None for cell in cells]


def quote_header(lines: list[str], dialect: Dialect, source: str) -> str:
    """Return the start of a message about a header: its place and its text."""
    header = " ".join(lines[dialect.first_line - 1].split())
    return f"{source}, line {dialect.first_line}: the columns are {header[:MAX_QUOTED_HEADER]!r}"


def missing_columns_advice(headings: list[str]) -> str:
    """Return what a header does not name, and how to supply it."""
    roles = roles_of(headings)
    remedies = {}
    if "n" not in roles:
        remedies["no blocklength"] = "Head the blocklength n, or give it with --n."
    if not has_error_rate(roles):
        remedies["no block error rate"] = (
            "Head the error rate BLER, or pick it with --column NAME, or head its counts frames "
            "and errors."
        )
    if not remedies:
        return NAMING_ADVICE
    missing = " and ".join(remedies)
    return f"This header has {missing} by a known name. {' '.join(remedies.values())}"


def split_row(line: str, separator: str, _width: int) -> list[str]:
    """Return a row's cells. Unlike a log's, they do not depend on the header's width."""
    return split(line, separator)
