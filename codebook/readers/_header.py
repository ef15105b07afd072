"""Finds where a text table starts, what its columns are, and what separates them."""

import csv
import itertools
import re
from dataclasses import dataclass

from codebook.readers._columns import fraction, role_of, roles_of

SEPARATORS = ("\t", ";", ",", "|", "  ", " ")  # Two spaces: aligned cells of several words.
ADVICE = "Name the columns n and epsilon (or BLER, FER, PER), or n, frames and errors."
_COMMENT = re.compile(r'\s*"?(#+|%+|//)')
HEADER_LINES = 2000  # how far down the header may be


class NoTableError(ValueError):
    """The text holds nothing like a table."""


@dataclass(frozen=True)
class Layout:
    headings: list[str]
    separator: str
    first_line: int  # index of the first line that may hold data


def split(line: str, separator: str) -> list[str]:
    if separator.startswith(" "):
        line = re.sub(r"(?<=\S) (?=%|[(\[])", "", line.partition(" # ")[0].strip())  # "7 %"
        if separator != " ":
            return re.split(r"\s{2,}|\t", line)
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def filled(cells: list[str]) -> list[str]:
    """The cells up to the last that is not empty."""
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell.strip()), default=0)]


def is_data(line: str) -> bool:
    """Whether a line is more than a comment, empty cells or a ruler."""
    if re.match(r'\s*"?#(N/A|[A-Z/0]+[!?])', line):  # a spreadsheet's error value
        return True
    return not _COMMENT.match(line) and bool(re.search(r"[^\s,;|\"`=:+-]", line))


def uncommented(line: str) -> str:
    return re.sub(r"^\s*(#+|%+|//)", "", line)


def headings_of(line: str, separator: str) -> list[str]:
    """A line's cells as headings. Between spaces, words that form a known name stay together."""
    cells = filled(split(uncommented(line), separator))
    if separator != " " or len(cells) > 100:
        return cells
    headings = []
    while cells:
        words = next((size for size in (4, 3, 2) if role_of(" ".join(cells[:size]))), 1)
        headings.append(" ".join(cells[:words]))
        cells = cells[words:]
    return headings


def _numeric(line: str, separator: str) -> list[bool]:
    cells = filled(split(line, separator)) if is_data(line) else []
    return [fraction(cell) is not None for cell in cells]


def _has_error_rate(roles: list[str | None]) -> bool:
    return "epsilon" in roles or {"frames", "errors"} <= set(roles)


def _with_header(
    lines: list[str], separators: tuple[str, ...], column: str | None
) -> Layout | None:
    """The line that is most like a header, and best fits the data below it."""
    candidates = []
    for (index, line), own in itertools.product(enumerate(lines[:HEADER_LINES]), separators):
        headings = headings_of(line, own)
        roles = roles_of(headings, column)
        if "n" not in roles or not _has_error_rate(roles):
            continue
        below = next(filter(is_data, itertools.islice(lines, index + 1, None)), "")
        # NumPy writes a header as it was given, whatever separates the data.
        usable = (own, " ") if own.startswith(" ") else (own,)
        fitting = [
            separator
            for separator in (usable if is_data(line) else (own, *separators))
            if len(filled(split(below, separator))) == len(roles)
        ]
        is_title = own == " " and not all(roles) and not (roles[0] and roles[1])  # "BLER vs n"
        if fitting or (is_data(line) and not is_title):
            known = sum(role is not None for role in roles) / len(roles)
            rank = (
                bool(re.search(r"\d", below)),
                not is_title,
                is_data(line),
                bool(fitting),
                known,
            )
            candidates.append((rank, Layout(headings, (*fitting, usable[-1])[0], index + 1)))
    return max(candidates, key=lambda candidate: candidate[0])[1] if candidates else None


def _refuse_other_columns(above: list[str], separator: str, source: str) -> None:
    """Bare columns count as n and ε only if nothing above them says otherwise."""
    last = max((i for i, line in enumerate(above) if line.strip(" \t,;")), default=-1)
    for index, line in enumerate(above):
        place = f"{source}, line {index + 1}"
        splits = {each: headings_of(line, each) for each in SEPARATORS}
        roles = {role_of(cell) for cells in splits.values() for cell in cells}
        heads = index == last or "n" in roles
        if heads and "epsilon" not in roles and re.search(r"(?i)\bBER\b|bit.?err", line):
            raise ValueError(
                f"{place}: there is a BER column but no block error rate, which cannot be "
                f"derived from it. {ADVICE}"
            )
        named = any(len(cells) == 2 and any(map(role_of, cells)) for cells in splits.values())
        unknown = is_data(line) and separator[0] != " " and len(splits[separator]) == 2
        if index == last and (named or unknown or ("n" in roles and "epsilon" not in roles)):
            raise ValueError(f"{place}: the columns are {line.strip()[:80]!r}. {ADVICE}")


def _refuse_half_a_header(lines: list[str], column: str | None, source: str) -> None:
    """Name what is missing from a header that has n or an error rate, but not both."""
    for index, separator in itertools.product(range(len(lines) - 1), SEPARATORS):
        headings, below = (
            headings_of(lines[index], separator),
            _numeric(lines[index + 1], separator),
        )
        roles = roles_of(headings)
        if len(headings) < 2 or len(below) != len(headings) or sum(below) < 2:
            continue
        start = f"{source}, line {index + 1}: the columns are {lines[index].strip()[:80]!r}"
        if "n" not in roles and _has_error_rate(roles):
            raise ValueError(f"{start}, so there is no blocklength column. Add one headed n.")
        free = [
            h
            for h, role, numeric in zip(headings, roles, below, strict=True)
            if numeric and role in (None, "epsilon")
        ]
        if (
            "n" in roles
            and free
            and ("ber" not in roles or column)
            and not re.search(r"[(\[]", free[0])
        ):
            wrong = f", and none with block error rates is {column!r}" if column else ""
            raise ValueError(
                f"{start}{wrong}. Pick the block error rates, as with --column {free[0]!r}."
            )


def _bare(lines: list[str], separators: tuple[str, ...], source: str) -> Layout:
    """Two columns of numbers with no header, or the reason why this is not a table."""
    top = lines[:HEADER_LINES]

    def fit(separator: str) -> tuple[int, int]:
        rows = [_numeric(line, separator) for line in top]
        return sum(len(row) > 1 and all(row) for row in rows), sum(map(sum, rows))

    separator = max(separators, key=fit)
    start = next((i for i, line in enumerate(top) if sum(_numeric(line, separator)) > 1), None)
    if start is None:
        raise NoTableError(f"{source}, line 1: found no rows of n and epsilon. {ADVICE}")
    width = len(_numeric(top[start], separator))
    # A row with a bad cell is still a row, and not a title.
    faulty = (i for i in range(start) if re.match(r"(?i)\W?(\d|nan)(?!.*[a-z]{4})", top[i]))
    start = next((i for i in faulty if is_data(top[i])), start)
    if width == 2 or not any("epsilon" in map(role_of, line.split()) for line in top[:start]):
        _refuse_other_columns(top[:start], separator, source)
    if width != 2:
        raise ValueError(
            f"{source}, line {start + 1}: {width} columns, but no header that names each. {ADVICE}"
        )
    return Layout(["n", "epsilon"], separator, start)


def possible_separators(lines: list[str], source: str) -> tuple[list[str], tuple[str, ...]]:
    """The lines with Excel's sep= line left blank, and the separators that it allows."""
    declared = re.match(r'"?sep=(.)', lines[0], re.IGNORECASE)
    if declared is None:
        return lines, SEPARATORS
    if declared[1] not in SEPARATORS:
        raise ValueError(f"{source}, line 1: separate cells with a comma, semicolon or tab.")
    return ["", *lines[1:]], (declared[1],)


def find_layout(lines: list[str], source: str, column: str | None) -> Layout:
    lines, separators = possible_separators(lines, source)
    if (layout := _with_header(lines, separators, column)) is None:
        _refuse_half_a_header(lines[:HEADER_LINES], column, source)
        if column is not None:
            raise NoTableError(f"{source}: found no header with n and {column!r}. Check --column.")
        layout = _bare(lines, separators, source)
    for number, line in enumerate(lines[: layout.first_line], 1):
        numeric = _numeric(line, layout.separator)
        if sum(numeric) > max(1, len(numeric) / 2):
            raise ValueError(
                f"{source}, line {number}: a row of numbers stands above the header in line "
                f"{layout.first_line}. Keep one table to a file, or start this line with #."
            )
    return layout
