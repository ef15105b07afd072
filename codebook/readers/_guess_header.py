"""Guesses which line of a text heads a table of error rates, and what separates its cells.

The first of these that the text has is taken:

1. a line that names n and an error rate;
2. a line above numbers that names an error rate but no n, or has a column for each n;
3. two columns of numbers with no header, which `_guess_headerless` judges.
"""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

from codebook.readers._columns import CHANNEL_ROLES
from codebook.readers._dialect import (
    HEADER_LINES,
    Dialect,
    NoTableError,
    best_header,
    with_units_row,
)
from codebook.readers._given import Given
from codebook.readers._guess_columns import has_error_rate, names_block_errors, roles_of
from codebook.readers._guess_headerless import headerless_dialect
from codebook.readers._headings import words
from codebook.readers._lines import SEPARATORS, is_data, separators_of
from codebook.readers._table_header import headings_of, numeric_cells, quote_header, split_row
from codebook.readers._wide import sizes_of

# Smaller numbers in a header count something other than channel uses, such as antennas.
_MIN_HEADER_LENGTH = 8
# A message suggests at most so many columns for --column.
_MAX_SUGGESTIONS = 4
_WHOLE_NUMBER = re.compile(r"[0-9]{1,10}(\.0)?")
# The end of a corner cell that names both axes, as in "SNR \ n".
_CORNER = re.compile(r"(?i) ?[/\\] ?(n|block ?length)$")
_NUMBERS_AS_LENGTHS = (
    "The numbers in the header are read as blocklengths n, and the cells below them as block error "
    "rates. Head the columns as in 'n=128' to confirm it."
)


def _header_with_n(
    lines: list[str], separators: tuple[str, ...], column: str | None
) -> Dialect | None:
    """Return the header that names n and an error rate. Of equals, the best known one wins."""
    ranked = []
    for (index, line), separator in itertools.product(enumerate(lines[:HEADER_LINES]), separators):
        headings = headings_of(line, separator)
        roles = roles_of(headings, column)
        if "n" in roles and has_error_rate(roles):
            unknown_share = roles.count(None) / len(roles)
            reads_as_title = separator == " " and None in roles[:2]  # as "BLER vs n" does
            ranked.append((unknown_share, Dialect(headings, separator, index + 1), reads_as_title))
    ranked.sort(key=lambda candidate: candidate[0])
    candidates = ((dialect, reads_as_title) for _, dialect, reads_as_title in ranked)
    return best_header(candidates, lines, separators, split_row)


def _lines_above_numbers(
    lines: list[str], separators: tuple[str, ...]
) -> Iterator[tuple[Dialect, list[bool]]]:
    """Yield each line of several cells above a number, and which cells below it are numbers."""
    written = [index for index, line in enumerate(lines) if is_data(line) or re.search(r"\w", line)]
    for (index, below), separator in itertools.product(itertools.pairwise(written), separators):
        headings = headings_of(lines[index], separator)
        numeric = numeric_cells(lines[below], separator)
        if len(headings) >= 2 and any(numeric):
            yield Dialect(headings, separator, index + 1), numeric


def _numbers_as_lengths(headings: list[str]) -> list[str] | None:
    """Return the headings with bare numbers named as blocklengths, or None if they hardly are.

    It takes two or more numbers beside a channel's column, and no column of n or of error rates.

    >>> _numbers_as_lengths(["SNR (dB)", "128", "192"])
    ['SNR (dB)', 'n=128', 'n=192']
    """
    numbers = [float(heading) for heading in headings if _WHOLE_NUMBER.fullmatch(heading)]
    if len(numbers) < 2 or min(numbers) < _MIN_HEADER_LENGTH:
        return None
    renamed = [
        f"n={heading}" if _WHOLE_NUMBER.fullmatch(heading) else _CORNER.sub("", heading)
        for heading in headings
    ]
    roles = set(roles_of(renamed))
    return renamed if roles & CHANNEL_ROLES and not roles & {"n", "epsilon", "ber"} else None


def _as_wide_header(dialect: Dialect, *, has_channel: bool, fills_row: bool) -> Dialect | None:
    """Return the dialect if its header has a column for each n, or else None."""
    renamed = _numbers_as_lengths(dialect.headings)
    if renamed and (fills_row or dialect.separator != " "):
        return replace(dialect, headings=renamed, warning=_NUMBERS_AS_LENGTHS)
    length_columns = sum(bool(sizes_of(heading)) for heading in dialect.headings)
    return dialect if length_columns >= (1 if has_channel else 2) else None


def _header_without_n(
    lines: list[str], separators: tuple[str, ...], column: str | None
) -> Dialect | None:
    """Return the first header with error rates but no column n. It may have a column for each n."""
    for dialect, numeric in _lines_above_numbers(lines, separators):
        roles = roles_of(dialect.headings, column)
        if "n" in roles:
            continue
        has_channel = bool(CHANNEL_ROLES & set(roles))
        fills_row = len(numeric) == len(dialect.headings)
        if not column:
            wide = _as_wide_header(dialect, has_channel=has_channel, fills_row=fills_row)
            if wide is not None:
                return wide
        fits_row = fills_row or (has_channel and dialect.separator != " ")
        if fits_row and sum(numeric) >= 2 and has_error_rate(roles):
            return dialect
    return None


def _refuse_unnamed_rates(lines: list[str], column: str | None, source: str) -> None:
    """Refuse a header in which no column is known to hold the block error rates, but one may."""
    for dialect, numeric in _lines_above_numbers(lines, SEPARATORS):
        roles = roles_of(dialect.headings)
        if len(numeric) != len(roles) or sum(numeric) < 2:
            continue
        candidates = [
            heading
            for heading, role, is_number in zip(dialect.headings, roles, numeric, strict=True)
            if is_number and role in (None, "epsilon")
        ]
        problem = quote_header(lines, dialect, source)
        if column:
            problem += f", and none with block error rates is {column!r}"
        likely = list(filter(names_block_errors, candidates))[:_MAX_SUGGESTIONS]
        if likely and {"n", "snr", "ebn0"} & set(roles):
            choices = " or ".join(f"--column {heading!r}" for heading in likely)
            raise ValueError(f"{problem}. Pick the block error rates, with {choices}.")
        if "n" in roles and candidates and ("ber" not in roles or column):
            raise ValueError(
                f"{problem}. None is named as a block error rate. If one holds it, from 0 to 1, "
                "head it BLER or pick it with --column NAME."
            )


def _refuse_rows_above(lines: list[str], dialect: Dialect, source: str) -> None:
    """Refuse a line of mostly numbers above the table, as it would be dropped for a title."""
    above = lines[: dialect.first_line]
    if dialect.warning == _NUMBERS_AS_LENGTHS:  # This header is itself mostly numbers.
        above = above[:-1]
    for number, line in enumerate(above, 1):
        numeric = numeric_cells(line, dialect.separator)
        if sum(numeric) > max(1, len(numeric) / 2):
            raise ValueError(
                f"{source}, line {number}: a row of numbers stands above the header in line "
                f"{dialect.first_line}. Keep one table to a file, or start this line with #."
            )


def find_dialect(lines: list[str], source: str, given: Given) -> Dialect:
    """Return the table's headings, its separator and where its rows start.

    Raises NoTableError if the lines hold nothing like a table, and ValueError if they hold one
    that could be misread.
    """
    column = given.column
    lines, separators = separators_of(lines, source)
    top = lines[:HEADER_LINES]
    dialect = _header_with_n(lines, separators, column)
    if dialect is None:
        dialect = _header_without_n(top, separators, column)
    if dialect is None:
        _refuse_unnamed_rates(top, column, source)
        if column is not None:
            raise NoTableError(f"{source}: found no header with n and {column!r}. Check --column.")
        dialect = headerless_dialect(lines, separators, source, given)
    _refuse_rows_above(lines, dialect, source)
    if dialect.separator.startswith(" "):  # A column with no unit would shift the other units.
        return dialect
    return with_units_row(lines, dialect, lambda heading: words(heading).endswith("db"))
