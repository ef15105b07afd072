"""Guesses what two columns of numbers with no known header hold.

They are n and the block error rate, unless a line above them says otherwise or the first column
looks like SNRs. Text that is no such table is refused here, with the most likely cause.
"""

import itertools
import re
from dataclasses import replace

from codebook.readers._cells import decibels
from codebook.readers._columns import role_of
from codebook.readers._dialect import HEADER_LINES, Dialect, NoTableError
from codebook.readers._given import Given
from codebook.readers._headings import words
from codebook.readers._lines import SEPARATORS, data_lines, is_data, split
from codebook.readers._table_header import (
    MAX_QUOTED_HEADER,
    NAMING_ADVICE,
    headings_of,
    is_known_heading,
    missing_columns_advice,
    numeric_cells,
    quote_header,
)

# No curve is measured beyond ± this many dB, so a first column that goes further is n.
_MAX_SNR_DB = 50
# A first column that ends above this is hardly a curve's SNRs, and is taken as n in silence.
_MAX_LIKELY_SNR_DB = 30
# A first column that starts at this or lower is not n.
_MAX_IMPLAUSIBLE_N = 2
# Nor is one that sweeps as SNRs do: it starts below this value...
_SWEEP_STARTS_BELOW = 8
# ...and rises in steps of at most this.
_MAX_SWEEP_STEP = 2
# A warning quotes at most so many characters of a title.
_MAX_QUOTED_TITLE = 60

# Words of a title that would hardly head a column.
_TITLE_WORD = re.compile(
    r"\b(my|our|the|of|for|results?|runs?|data|tables?|tests?|simulations?|measurements?|"
    r"experiments?|codes?|ldpc|polar|turbo|[45]g|nr|lte|\d+)\b"
)
# Words that head the horizontal axis of a curve.
_CHANNEL_WORD = re.compile(r"\b(db|si?nr|gamma|γ|sigma|e[bs] ?n[0o])\b")
# A digit that is no part of a name, as in the title "SNR 3dB" but not in "EbN0".
_VALUE = re.compile(r"(?<![^\W\d])\d")
_LETTER = re.compile(r"[^\W\d]")
# A line that starts as a number and has no word of four letters is a row with a bad cell.
_FAULTY_ROW = re.compile(r"(?i)\W?(\d|nan)(?!.*[a-z]{4})")


def _likeliest_separator(lines: list[str], separators: tuple[str, ...]) -> str:
    """Return the separator that gives most rows of only numbers, and of equals most numbers."""

    def score(separator: str) -> tuple[int, int]:
        rows = [numeric_cells(line, separator) for line in lines]
        return sum(len(row) > 1 and all(row) for row in rows), sum(map(sum, rows))

    return max(separators, key=score)


def _first_line_with(numbers: int, lines: list[str], separator: str) -> int | None:
    """Return the index of the first line that has at least so many numbers."""
    counts = (sum(numeric_cells(line, separator)) for line in lines)
    return next((index for index, count in enumerate(counts) if count >= numbers), None)


def _unknown_header_problem(lines: list[str], row: int, row_separator: str, source: str) -> str:
    """Return what is wrong with the header above `lines[row]`, or "" if no line reads as one."""
    width = len(numeric_cells(lines[row], row_separator))
    separators = dict.fromkeys([row_separator, *SEPARATORS])
    ranked = []
    for index, separator in itertools.product(range(row), separators):
        line = lines[index]
        headings = headings_of(line, separator)
        names = sum(bool(_LETTER.search(heading)) for heading in headings)
        has_width = len(headings) == width
        is_title = separator == " " and _TITLE_WORD.search(words(line))
        splits_like_row = separator == row_separator and not is_title
        if names and len(headings) > 1 and (has_width or splits_like_row):
            rank = (has_width, is_data(line), names, index)
            ranked.append((rank, Dialect(headings, separator, index + 1)))
    if not ranked:
        return ""
    _, dialect = max(ranked, key=lambda candidate: candidate[0])
    return f"{quote_header(lines, dialect, source)}. {missing_columns_advice(dialect.headings)}"


def _no_rows_problem(lines: list[str], separator: str, source: str) -> str:
    """Return the message for a text in which no line has two numbers."""
    row = _first_line_with(1, lines, separator)
    has_cells = row is not None and len(numeric_cells(lines[row], separator)) > 1
    if row and has_cells and (problem := _unknown_header_problem(lines, row, separator, source)):
        return problem
    return f"{source}, line 1: found no rows of n and epsilon. {NAMING_ADVICE}"


def _many_columns_problem(lines: list[str], row: int, separator: str, source: str) -> str:
    """Return what is wrong with the header of over two columns, or "" if they have none."""
    if problem := _unknown_header_problem(lines, row, separator, source):
        return problem
    corner, *lengths = headings_of(lines[row], separator)
    if corner[:1].isalpha() and all(map(str.isdecimal, lengths)):
        return (
            f"{quote_header(lines, Dialect([], separator, row + 1), source)}. If this is a header "
            "with a column for each blocklength, write it as in 'SNR,n=128,n=192'."
        )
    return ""


def _heads_two_columns(line: str, row_separator: str) -> bool:
    """Return whether the line above two columns of numbers is their header, and not a title."""
    if is_data(line) and not row_separator.startswith(" "):
        return len(headings_of(line, row_separator)) == 2
    readings = (headings_of(line, separator) for separator in SEPARATORS)
    pairs = [headings for headings in readings if len(headings) == 2]
    names_channel = any(_CHANNEL_WORD.search(words(first)) for first, _ in pairs)
    if names_channel and not _VALUE.search(line):
        return True
    return is_data(line) and bool(pairs) and not _TITLE_WORD.search(words(line))


def _refuse_other_quantities(above: list[str], row_separator: str, source: str) -> None:
    """Refuse columns of numbers if a line above names them as something other than n and ε."""
    nearest = max((index for index, line in enumerate(above) if line.strip(" \t,;")), default=-1)
    for index, line in enumerate(above):
        place = f"{source}, line {index + 1}"
        readings = [headings_of(line, separator) for separator in SEPARATORS]
        roles = {role_of(heading) for headings in readings for heading in headings}
        may_be_header = index == nearest or "n" in roles
        if may_be_header and "epsilon" not in roles and re.search(r"(?i)\bBER\b|bit.?err", line):
            raise ValueError(
                f"{place}: there is a BER column but no block error rate, which cannot be "
                f"derived from it. {NAMING_ADVICE}"
            )
        if index != nearest:
            continue
        names_one_of_two = any(len(pair) == 2 and any(map(role_of, pair)) for pair in readings)
        names_only_n = "n" in roles and "epsilon" not in roles
        if names_one_of_two or names_only_n or _heads_two_columns(line, row_separator):
            headings = max(readings, key=lambda reading: sum(map(is_known_heading, reading)))
            raise ValueError(
                f"{place}: the columns are {line.strip()[:MAX_QUOTED_HEADER]!r}. "
                f"{missing_columns_advice(headings)}"
            )


def _title_warning(above: list[str]) -> str:
    """Return a warning that names the last line that is passed over as a title, if any is."""
    titles = [(number, line) for number, line in enumerate(above, 1) if is_data(line)]
    if not titles:
        return ""
    number, title = titles[-1]
    return (
        f"Line {number} ({title.strip()[:_MAX_QUOTED_TITLE]!r}) is read as a title, and the two "
        "columns below it as n and the block error rate. Head them n and BLER to confirm it."
    )


def _two_columns(lines: list[str], separators: tuple[str, ...], source: str) -> Dialect:
    """Return the dialect of two columns of numbers, as n and ε, or raise why there are none."""
    separator = _likeliest_separator(lines, separators)
    first_numbers = _first_line_with(2, lines, separator)
    if first_numbers is None:
        raise NoTableError(_no_rows_problem(lines, separator, source))
    faulty_rows = (
        index
        for index, line in enumerate(lines[:first_numbers])
        if _FAULTY_ROW.match(line) and is_data(line)
    )
    start = next(faulty_rows, first_numbers)
    above = lines[:start]

    width = len(numeric_cells(lines[first_numbers], separator))
    if width == 2:
        _refuse_other_quantities(above, separator, source)
        return Dialect(["n", "epsilon"], separator, start, _title_warning(above))
    if not any(role_of(word) == "epsilon" for line in above for word in line.split()):
        _refuse_other_quantities(above, separator, source)
    raise ValueError(
        _many_columns_problem(lines, first_numbers, separator, source)
        or f"{source}, line {start + 1}: {width} columns, but no header that names each. "
        f"{NAMING_ADVICE}"
    )


def _first_column(lines: list[str], dialect: Dialect) -> list[float]:
    """Return the distinct numbers in the first column, in rising order."""
    indices = data_lines(lines, dialect.first_line)
    rows = (split(lines[index], dialect.separator) for index in indices)
    values = (decibels(cells[0]) for cells in rows if cells)
    return sorted({float(value) for value in values if value is not None})


def _cannot_be_lengths(values: list[float]) -> bool:
    """Return whether small, rising numbers are not whole, or start and step as only SNRs do."""
    steps = [high - low for low, high in itertools.pairwise(values)]
    is_sweep = len(steps) > 1 and max(steps) <= _MAX_SWEEP_STEP and values[0] < _SWEEP_STARTS_BELOW
    has_fractions = not all(value.is_integer() for value in values)
    return values[0] <= _MAX_IMPLAUSIBLE_N or is_sweep or has_fractions


def headerless_dialect(
    lines: list[str], separators: tuple[str, ...], source: str, given: Given
) -> Dialect:
    """Return the dialect of two columns with no header: n or an SNR, and the block error rate.

    The first column is an SNR only if it can be one and the user gave the blocklength.
    """
    dialect = _two_columns(lines[:HEADER_LINES], separators, source)
    values = _first_column(lines, dialect)
    if not values or max(map(abs, values)) > _MAX_SNR_DB:
        return dialect
    is_single = len(values) == 1
    span = f"is {values[0]:g}" if is_single else f"runs from {values[0]:g} to {values[-1]:g}"
    if given.has_n_left:
        warning = (
            f"With no header, the first column, which {span}, is read as Es/N0 in dB, and the "
            "second as the block error rate. If it is Eb/N0, head them EbN0 and BLER."
        )
        return replace(dialect, headings=["SNR", "epsilon"], warning=warning)
    if given.n_unit is not None or (is_single and values[0] > _MAX_IMPLAUSIBLE_N):
        return dialect
    way_out = (
        "For a BLER against Es/N0 in dB, give the blocklength with --n. If they are blocklengths, "
        "head the columns n and BLER, or give --n-unit uses."
    )
    if _cannot_be_lengths(values):
        raise ValueError(
            f"{source}, line {dialect.first_line + 1}: there is no header, and the first column "
            f"{span}, like an SNR, so there is no blocklength n. {way_out}"
        )
    if values[-1] > _MAX_LIKELY_SNR_DB:
        return dialect
    doubt = f"The first column is read as n, but it {span}, as an SNR may. {way_out}"
    return replace(dialect, warning=f"{dialect.warning} {doubt}".strip())
