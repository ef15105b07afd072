"""Finds the header and the rows in a text table, whatever separates its cells."""

import csv
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from codebook._columns import fraction, role_of, says_percent
from codebook._rows import Row

_WIDE_SPACE = "  "  # columns aligned with spaces, whose headings have several words
_SEPARATORS = ("\t", ";", ",", "|", _WIDE_SPACE, " ")
_COMMENT = re.compile(r'\s*"?(#+|%+|//)')
_HEADER_LINES = 2000  # how far down the header may be
_ADVICE = "Name the columns n and epsilon (or BLER, FER, PER), or n, frames and errors."


class NoTableError(ValueError):
    """The text holds nothing like a table."""


@dataclass(frozen=True)
class _Layout:
    headings: list[str]
    separator: str
    first_line: int  # index of the first line that may hold data


def _split(line: str, separator: str) -> list[str]:
    if separator.startswith(" "):
        line = re.sub(r"(?<=\S) (?=%|[(\[])", "", line.strip())  # "7 %" and "BLER (%)"
        if separator == _WIDE_SPACE:
            return re.split(r"\s{2,}", line)
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _filled(cells: list[str]) -> list[str]:
    """The cells up to the last that is neither empty nor part of a comment."""
    cells = list(itertools.takewhile(lambda cell: not cell.startswith("# "), cells))
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _is_data(line: str) -> bool:
    """Whether a line is more than a comment, empty cells or a ruler."""
    if re.match(r'\s*"?#(N/A|[A-Z/0]+[!?])', line):  # a spreadsheet's error value
        return True
    return not _COMMENT.match(line) and bool(re.search(r"[^\s,;|\"`=:+-]", line))


def _uncommented(line: str) -> str:
    return re.sub(r"^\s*(#+|%+|//)", "", line)


def _header_layout(lines: list[str], separators: tuple[str, ...]) -> _Layout | None:
    """The line that is most like a header and fits the data below it."""
    candidates = []
    for index, line in enumerate(lines[:_HEADER_LINES]):
        for separator in separators:
            headings = _filled(_split(_uncommented(line), separator))
            roles = [role_of(heading) for heading in headings]
            if "n" not in roles or not ("epsilon" in roles or {"frames", "errors"} <= set(roles)):
                continue
            below = next(filter(_is_data, itertools.islice(lines, index + 1, None)), "")
            # NumPy writes the header as it was given, whatever separates the data.
            fitting = [s for s in (separator, *separators) if len(_split(below, s)) == len(roles)]
            if _is_data(line) and (separator != " " or all(roles) or not fitting):
                if separator == " " and len(_split(below, " ")) < len(roles) and not all(roles):
                    continue  # a title, such as "BLER against n"
                fitting = [" " if separator == _WIDE_SPACE and not fitting else separator]
            if fitting:
                known = sum(role is not None for role in roles) / len(roles)
                rank = (bool(re.search(r"\d", below)), separator != " ", known, _is_data(line))
                candidates.append((rank, _Layout(headings, fitting[0], index + 1)))
            break
    return max(candidates, key=lambda candidate: candidate[0])[1] if candidates else None


def _bare_layout(lines: list[str], separators: tuple[str, ...], source: str) -> _Layout:
    """Two columns of numbers with no header, or the reason why this is not a table."""
    top = lines[:_HEADER_LINES]

    def numeric(line: str, separator: str) -> list[bool]:
        cells = _filled(_split(line, separator)) if _is_data(line) else []
        return [fraction(cell) is not None for cell in cells]

    def fit(separator: str) -> tuple[int, int]:
        rows = [numeric(line, separator) for line in top]
        return sum(len(row) > 1 and all(row) for row in rows), sum(map(sum, rows))

    separator = max(separators, key=fit)
    start = next((i for i, line in enumerate(top) if sum(numeric(line, separator)) > 1), len(top))
    while start and len(above := numeric(top[start - 1], separator)) == 2 and any(above):
        start -= 1  # A row with a bad cell is still a row.
    last = max((i for i in range(start) if top[i].strip(" \t,;")), default=-1)
    for index, line in enumerate(top[:start]):
        for each in separators:
            cells = _filled(_split(_uncommented(line), each))
            roles = {role_of(cell) for cell in cells}
            if "ber" in roles and "epsilon" not in roles and (index == last or "n" in roles):
                raise ValueError(
                    f"{source}, line {index + 1}: there is a BER column but no block error rate, "
                    f"which cannot be derived from it. {_ADVICE}"
                )
            heads_data = index == last and len(cells) == 2 and start < len(top)
            if heads_data and (roles != {None} or (each == separator != " " and _is_data(line))):
                raise ValueError(f"{source}, line {index + 1}: the columns are {cells}. {_ADVICE}")
    if start == len(top):
        raise NoTableError(f"{source}, line 1: found no rows of n and epsilon. {_ADVICE}")
    if (width := len(numeric(top[start], separator))) != 2:
        raise ValueError(
            f"{source}, line {start + 1}: {width} columns, but no header that names them. {_ADVICE}"
        )
    return _Layout(["n", "epsilon"], separator, start)


def _records(lines: list[str], layout: _Layout, source: str) -> Iterator[tuple[int, list[str]]]:
    """Line numbers and cells. A quoted cell may run over several lines."""
    body = (line + "\n" if _is_data(line) else "\n" for line in lines[layout.first_line :])
    if layout.separator.startswith(" "):
        for number, line in enumerate(body, layout.first_line + 1):
            yield number, _split(line, layout.separator)
        return
    # Spaces after a closing quote are harmless, but the strict reader would refuse them.
    body = (re.sub(rf'" +(?=[{layout.separator}\n])', '"', line) for line in body)
    reader = csv.reader(body, delimiter=layout.separator, skipinitialspace=True, strict=True)
    number = layout.first_line + 1
    try:
        for cells in reader:
            yield number, cells
            number = layout.first_line + reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"{source}, line {number}: {error}. Check its quotation marks.") from None


def _row(place: str, headings: list[tuple[str | None, bool]], cells: list[str]) -> Row:
    by_role: dict[str, str] = {}
    for (role, percent), given in zip(headings, cells, strict=False):
        if role is None or role == "ber":
            continue
        cell = given + "%" if percent and given.strip() and "%" not in given else given
        if role == "name":  # The export puts a ' before whatever a spreadsheet would run.
            cell = cell.removeprefix("'")
        first = by_role.setdefault(role, cell)
        if first != cell and fraction(first) != fraction(cell):
            raise ValueError(
                f"{place}: two columns give {role}, as {first!r} and {cell!r}. Remove one."
            )
    return Row(place, by_role)


def delimited_rows(text: str, source: str) -> tuple[list[Row], str | None]:
    """The rows of a text table, and the decimal mark if its separator implies one."""
    lines = text.split("\n")
    separators: tuple[str, ...] = _SEPARATORS
    if declared := re.match(r'"?sep=(.)', lines[0], re.IGNORECASE):
        lines[0], separators = "", (declared[1],)
        if declared[1] not in _SEPARATORS:
            raise ValueError(f"{source}, line 1: separate cells with a comma, semicolon or tab.")
    layout = _header_layout(lines, separators) or _bare_layout(lines, separators, source)
    headings = [(role_of(heading), says_percent(heading)) for heading in layout.headings]
    records = [
        (number, cells)
        for number, cells in _records(lines, layout, source)
        if _filled(cells) and _filled(cells) != layout.headings
    ]
    if not records:
        raise ValueError(f"{source}, line {layout.first_line}: the header has no rows below it.")
    spaced = layout.separator.startswith(" ")
    # R, and pandas when it prints, number the rows without a heading.
    if spaced and all(len(c) == len(headings) + 1 and c[0].isdigit() for _, c in records):
        labels = sorted(int(cells[0]) for _, cells in records)
        if labels[0] <= 1 and labels == list(range(labels[0], labels[0] + len(labels))):
            headings.insert(0, (None, False))
    rows = []
    for number, cells in records:
        width = len(_filled(cells))
        if width > len(headings) or (spaced and width < len(headings)):
            raise ValueError(
                f"{source}, line {number}: {width} cells, but the table has {len(headings)} "
                "columns. With decimal commas, separate the cells with semicolons."
            )
        rows.append(_row(f"{source}, line {number}", headings, cells))
    return rows, "." if layout.separator == "," else None
