"""The lines of delimited text, in a table or a log: separators, cells and comments."""

import csv
import re
from collections.abc import Callable, Iterator

SEPARATORS = ("\t", ";", ",", "|", "  ", " ")  # Two spaces: aligned cells of several words.
_COMMENT = re.compile(r'\s*"?(#+|%+|//)')

Splitter = Callable[[str, str, int], list[str]]  # from a line, its separator and the header's width


def separators_of(lines: list[str], source: str) -> tuple[list[str], tuple[str, ...]]:
    """The lines with Excel's sep= line left blank, and the separators that it allows."""
    declared = re.match(r'"?sep=(.)', lines[0], re.IGNORECASE)
    if declared is None:
        return lines, SEPARATORS
    if declared[1] not in SEPARATORS:
        raise ValueError(f"{source}, line 1: separate cells with a comma, semicolon or tab.")
    return ["", *lines[1:]], (declared[1],)


def split(line: str, separator: str) -> list[str]:
    if separator.startswith(" "):
        line = re.sub(r"(?<=\S) (?=%|[(\[])", "", line.partition(" # ")[0].strip())  # "7 %"
        if separator != " ":
            return [re.sub(r'^"([^"]*)"$', r"\1", cell) for cell in re.split(r"\s{2,}|\t", line)]
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def filled(cells: list[str]) -> list[str]:
    """The cells up to the last that is not empty, without the spaces around them."""
    end = max((at + 1 for at, cell in enumerate(cells) if cell.strip()), default=0)
    return [cell.strip() for cell in cells[:end]]


def is_data(line: str) -> bool:
    """Whether a line is more than a comment, empty cells or a ruler."""
    if re.match(r'\s*"?#(N/A|[A-Z/0]+[!?])', line):  # a spreadsheet's error value
        return True
    return not _COMMENT.match(line) and bool(re.search(r"[^\s,;|\"`=:+-]", line))


def uncommented(line: str) -> str:
    return re.sub(r"^\s*(#+|%+|//)", "", line)


def data_lines(lines: list[str], start: int) -> Iterator[int]:
    """The indices of the lines that hold data, from `start` on."""
    return (index for index in range(start, len(lines)) if is_data(lines[index]))
