"""The header of delimited text: which line it is, its row of units, and unheaded row numbers."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from codebook.readers._cells import is_missing, starts_as_number
from codebook.readers._headings import UNIT
from codebook.readers._lines import Splitter, data_lines, filled, is_data, split

HEADER_LINES = 2000  # how far down the header may be
_UNIT_CELL = re.compile(rf"(?i)[(\[]?({UNIT}|µs|db|linear)[)\]]?")


class NoTableError(ValueError):
    """The text holds nothing like a table."""


@dataclass(frozen=True)
class Dialect:
    headings: list[str]
    separator: str
    first_line: int  # index of the first line that may hold data
    warning: str = ""


def best_header(
    candidates: Iterable[tuple[Dialect, bool]],
    lines: list[str],
    separators: tuple[str, ...],
    cells_of: Splitter,
) -> Dialect | None:
    """The first of the candidates most like a header, with the separator that fits its data.

    Each names the columns that a reader needs, and says whether it reads as a title ("BLER vs n").
    """
    ranked = []
    for dialect, is_title in candidates:
        own, width, start = dialect.separator, len(dialect.headings), dialect.first_line
        is_comment = not is_data(lines[start - 1])
        below = next((lines[at] for at in data_lines(lines, start)), "")
        usable = (own, " ") if own.startswith(" ") else (own,)
        # NumPy writes a header in a comment as it was given, whatever separates the data.
        fitting = [
            separator
            for separator in ((own, *separators) if is_comment else usable)
            if len(filled(cells_of(below, separator, width))) == width
        ]
        if fitting or not (is_comment or is_title):
            has_digits = bool(re.search(r"\d", below))
            rank = (has_digits, not is_title, not is_comment, bool(fitting))
            ranked.append((rank, replace(dialect, separator=(*fitting, usable[-1])[0])))
    return max(ranked, key=lambda pair: pair[0])[1] if ranked else None


def with_units_row(
    lines: list[str], dialect: Dialect, has_unit: Callable[[str], object]
) -> Dialect:
    """Move a row of units below the header into those headings that have no unit yet."""
    index = next(data_lines(lines, dialect.first_line), None)
    if index is None:
        return dialect
    cells = filled(split(lines[index], dialect.separator))
    if not any(map(_UNIT_CELL.fullmatch, cells)) or any(map(starts_as_number, cells)):
        return dialect
    headings = [
        heading if is_missing(unit) or has_unit(heading) else f"{heading} ({unit.strip('()[]')})"
        for heading, unit in zip(
            dialect.headings, cells + [""] * len(dialect.headings), strict=False
        )
    ]
    return replace(dialect, headings=headings, first_line=index + 1)


def has_row_numbers(rows: list[list[str]], width: int) -> bool:
    """R, and pandas when it prints, number the rows without a heading."""
    if not rows or not all(len(cells) == width + 1 and cells[0].isdecimal() for cells in rows):
        return False
    labels = sorted(int(cells[0][:18]) for cells in rows)
    return labels[0] <= 1 and labels == list(range(labels[0], labels[0] + len(labels)))
