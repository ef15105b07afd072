"""The lines of delimited text, in a table or a log: separators, cells and comments."""

import csv
import re
from collections.abc import Callable, Iterator

# In the order in which they are tried. Two spaces stand for aligned cells of several words.
SEPARATORS = ("\t", ";", ",", "|", "  ", " ")

_COMMENT_START = re.compile(r'\s*"?(#+|%+|//)')
# A spreadsheet's #N/A or #DIV/0! starts as a comment does.
_SPREADSHEET_ERROR = re.compile(r'\s*"?#(N/A|[A-Z/0]+[!?])')
# Any character that is not a separator, a quotation mark or a part of a ruler such as |---|---|.
_CONTENT = re.compile(r"[^\s,;|\"`=:+-]")
# The space in "7 %" or "SNR (dB)", which does not start a new cell.
_SPACE_BEFORE_UNIT = re.compile(r"(?<=\S) (?=%|[(\[])")

# Returns a line's cells, from the line, its separator and the number of headings.
Splitter = Callable[[str, str, int], list[str]]


def separators_of(lines: list[str], source: str) -> tuple[list[str], tuple[str, ...]]:
    """Return the lines, and the separators that they may have.

    Excel's first line "sep=;" allows just that one. It is left blank, to keep the line numbers.
    """
    declaration = re.match(r'"?sep=(.)', lines[0], re.IGNORECASE)
    if declaration is None:
        return lines, SEPARATORS
    separator = declaration[1]
    if separator not in SEPARATORS:
        raise ValueError(f"{source}, line 1: separate cells with a comma, semicolon or tab.")
    return ["", *lines[1:]], (separator,)


def _split_at_spaces(line: str, separator: str) -> list[str]:
    """Return the cells between single spaces, or between runs of them, without a last comment."""
    line = line.partition(" # ")[0].strip()
    line = _SPACE_BEFORE_UNIT.sub("", line)
    if separator == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    return [re.sub(r'^"([^"]*)"$', r"\1", cell) for cell in re.split(r"\s{2,}|\t", line)]


def split(line: str, separator: str) -> list[str]:
    """Return a line's cells without their quotation marks, or none if it is not valid CSV."""
    if separator.startswith(" "):
        return _split_at_spaces(line, separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def filled(cells: list[str]) -> list[str]:
    """Return the cells up to the last that is not empty, without the spaces around them."""
    stripped = [cell.strip() for cell in cells]
    while stripped and not stripped[-1]:
        stripped.pop()
    return stripped


def is_data(line: str) -> bool:
    """Return whether a line is more than a comment, empty cells or a ruler."""
    if _SPREADSHEET_ERROR.match(line):
        return True
    return not _COMMENT_START.match(line) and bool(_CONTENT.search(line))


def uncommented(line: str) -> str:
    """Return a line without the #, % or // that makes it a comment."""
    return re.sub(r"^\s*(#+|%+|//)", "", line)


def data_lines(lines: list[str], start: int) -> Iterator[int]:
    """Yield the indices of the lines that hold data, from index `start` on."""
    return (index for index in range(start, len(lines)) if is_data(lines[index]))
