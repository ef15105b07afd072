"""Which lines may head a table of error rates, and why a text is not such a table."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

from codebook.readers._cells import fraction
from codebook.readers._columns import role_of, roles_of, stand_in_role
from codebook.readers._dialect import (
    HEADER_LINES,
    Dialect,
    NoTableError,
    best_header,
    with_units_row,
)
from codebook.readers._given import Given
from codebook.readers._headings import words
from codebook.readers._lines import SEPARATORS, filled, is_data, separators_of, split, uncommented
from codebook.readers._plausible import names_block_errors
from codebook.readers._table_bare import with_first_column
from codebook.readers._wide import AXES, BARE_SIZES, sizes_of, with_named_sizes

ADVICE = "Name the columns n and epsilon (or BLER, FER, PER), or n, frames and errors."
_TITLE = re.compile(  # words of a title that would hardly head a column
    r"\b(my|our|the|of|for|results?|runs?|data|tables?|tests?|simulations?|measurements?|"
    r"experiments?|codes?|ldpc|polar|turbo|[45]g|nr|lte|\d+)\b"
)
_CHANNEL_AXIS = re.compile(r"\b(db|si?nr|gamma|γ|sigma|e[bs] ?n[0o])\b")


def _is_known(heading: str) -> bool:
    return bool(role_of(heading) or stand_in_role(heading)) or words(heading) == "code rate"


def headings_of(line: str, separator: str) -> list[str]:
    """A line's cells as headings. Between spaces, words that form a known name stay together."""
    line = uncommented(line)
    if separator == " ":
        line = re.sub(r"(?i)\b(n) ?= ?(?=\d)", r"\1=", line)
    cells = filled(split(line, separator))
    if separator != " " or len(cells) > 100:
        return cells
    headings: list[str] = []
    while cells:
        taken = next((size for size in (4, 3, 2) if _is_known(" ".join(cells[:size]))), 1)
        if cells[0] in ("n", "N") and "n" not in map(role_of, [*headings, *cells[1:]]):
            taken = 1  # "n frames errors" starts with n, and not with a number of frames.
        headings.append(" ".join(cells[:taken]))
        cells = cells[taken:]
    return headings


def _numeric(line: str, separator: str) -> list[bool]:
    cells = filled(split(line, separator)) if is_data(line) else []
    return [fraction(cell) is not None for cell in cells]


def _has_error_rate(roles: list[str | None]) -> bool:
    return "epsilon" in roles or {"frames", "errors"} <= set(roles)


def _with_header(
    lines: list[str], separators: tuple[str, ...], column: str | None
) -> Dialect | None:
    """The header that names n and an error rate. Of equals, that whose columns we know best."""
    found = []
    for (index, line), own in itertools.product(enumerate(lines[:HEADER_LINES]), separators):
        headings = headings_of(line, own)
        roles = roles_of(headings, column)
        if "n" in roles and _has_error_rate(roles):
            candidate = Dialect(headings, own, index + 1), own == " " and None in roles[:2]
            found.append((roles.count(None) / len(roles), candidate))
    found.sort(key=lambda pair: pair[0])
    candidates = (candidate for _, candidate in found)
    return best_header(candidates, lines, separators, lambda line, each, _width: split(line, each))


def _heads_two_columns(line: str, separator: str) -> bool:
    """Whether the line above two bare columns is their header, and not a title."""
    if is_data(line) and separator[0] != " ":
        return len(headings_of(line, separator)) == 2
    pairs = [cells for each in SEPARATORS if len(cells := headings_of(line, each)) == 2]
    states_value = re.search(r"(?<![^\W\d])\d", line)  # as the title "SNR 3dB" does
    if not states_value and any(_CHANNEL_AXIS.search(words(first)) for first, _ in pairs):
        return True
    return is_data(line) and bool(pairs) and not _TITLE.search(words(line))


def _lacks(headings: list[str]) -> str:
    """What a header does not name, and how to supply it."""
    roles = roles_of(headings)
    lacking = {}
    if "n" not in roles:
        lacking["no blocklength"] = "Head the blocklength n, or give it with --n."
    if not _has_error_rate(roles):
        lacking["no block error rate"] = (
            "Head the error rate BLER, or pick it with --column NAME, or head its counts frames "
            "and errors."
        )
    if not lacking:
        return ADVICE
    return f"This header has {' and '.join(lacking)} by a known name. {' '.join(lacking.values())}"


def _unknown_header(lines: list[str], row: int, separator: str, source: str) -> str:
    """The fault of the header above a row, or nothing if no line there reads as one."""
    width = len(_numeric(lines[row], separator))
    found = []
    for index, own in itertools.product(range(row), dict.fromkeys([separator, *SEPARATORS])):
        headings = headings_of(lines[index], own)
        is_close = own == separator and not (own == " " and _TITLE.search(words(lines[index])))
        named = sum(bool(re.search(r"[^\W\d]", heading)) for heading in headings)
        if named and len(headings) > 1 and (len(headings) == width or is_close):
            rank = len(headings) == width, is_data(lines[index]), named, index
            found.append((rank, Dialect(headings, own, index + 1)))
    if not found:
        return ""
    dialect = max(found, key=lambda pair: pair[0])[1]
    return f"{columns_text(lines, dialect, source)}. {_lacks(dialect.headings)}"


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
        unknown = index == last and _heads_two_columns(line, separator)
        if index == last and (named or unknown or ("n" in roles and "epsilon" not in roles)):
            headings = max(splits.values(), key=lambda cells: sum(map(_is_known, cells)))
            raise ValueError(f"{place}: the columns are {line.strip()[:200]!r}. {_lacks(headings)}")


def _possible_headers(
    lines: list[str], separators: tuple[str, ...]
) -> Iterator[tuple[Dialect, list[bool]]]:
    """Each line of words above a line of numbers, and which of the cells below are numbers."""
    said = [at for at, line in enumerate(lines) if is_data(line) or re.search(r"\w", line)]
    for (index, below), separator in itertools.product(itertools.pairwise(said), separators):
        headings, numeric = headings_of(lines[index], separator), _numeric(lines[below], separator)
        if len(headings) >= 2 and any(numeric):
            yield Dialect(headings, separator, index + 1), numeric


def _without_n(lines: list[str], separators: tuple[str, ...], column: str | None) -> Dialect | None:
    """A header with error rates but no column n. It may have a column for each n."""
    for dialect, numeric in _possible_headers(lines, separators):
        roles, width = roles_of(dialect.headings, column), len(dialect.headings)
        by_n = 0 if column else sum(bool(sizes_of(heading)) for heading in dialect.headings)
        has_axis = bool(AXES & set(roles))
        if "n" in roles:
            continue
        named = None if column else with_named_sizes(dialect.headings)
        if named and (len(numeric) == width or dialect.separator != " "):
            return replace(dialect, headings=named, warning=BARE_SIZES)
        if by_n + has_axis >= 2 and by_n:
            return dialect
        fits = len(numeric) == width or (has_axis and dialect.separator != " ")
        if fits and sum(numeric) >= 2 and _has_error_rate(roles):
            return dialect
    return None


def columns_text(lines: list[str], dialect: Dialect, source: str) -> str:
    """The start of a message about a header."""
    header = " ".join(lines[dialect.first_line - 1].split())
    return f"{source}, line {dialect.first_line}: the columns are {header[:200]!r}"


def _refuse_unnamed_rates(lines: list[str], column: str | None, source: str) -> None:
    """Refuse a header in which no column is known to hold the block error rates."""
    for dialect, numeric in _possible_headers(lines, SEPARATORS):
        roles = roles_of(dialect.headings)
        if len(numeric) != len(roles) or sum(numeric) < 2:
            continue
        free = [
            heading
            for heading, role, is_number in zip(dialect.headings, roles, numeric, strict=True)
            if is_number and role in (None, "epsilon")
        ]
        start = columns_text(lines, dialect, source)
        start += f", and none with block error rates is {column!r}" if column else ""
        named = [*filter(names_block_errors, free)]
        if named and {"n", "snr", "ebn0"} & set(roles):
            choices = " or ".join(f"--column {heading!r}" for heading in named[:4])
            raise ValueError(f"{start}. Pick the block error rates, with {choices}.")
        if "n" in roles and free and ("ber" not in roles or column):
            raise ValueError(
                f"{start}. None is named as a block error rate. If one holds it, from 0 to 1, "
                "head it BLER or pick it with --column NAME."
            )


def _bare(lines: list[str], separators: tuple[str, ...], source: str) -> Dialect:
    """Two columns of numbers with no header, or the reason why this is not a table."""
    top = lines[:HEADER_LINES]

    def fit(separator: str) -> tuple[int, int]:
        rows = [_numeric(line, separator) for line in top]
        return sum(len(row) > 1 and all(row) for row in rows), sum(map(sum, rows))

    separator = max(separators, key=fit)
    start = next((i for i, line in enumerate(top) if sum(_numeric(line, separator)) > 1), None)
    if start is None:
        row = next((i for i, line in enumerate(top) if any(_numeric(line, separator))), None)
        has_cells = row and len(_numeric(top[row], separator)) > 1
        fault = _unknown_header(top, row, separator, source) if row and has_cells else ""
        raise NoTableError(fault or f"{source}, line 1: found no rows of n and epsilon. {ADVICE}")
    width = len(_numeric(top[start], separator))
    unknown = "" if width == 2 else _unknown_header(top, start, separator, source)
    corner, *sizes = headings_of(top[start], separator)
    if not unknown and width > 2 and corner[:1].isalpha() and all(map(str.isdecimal, sizes)):
        unknown = (
            f"{columns_text(top, Dialect([], separator, start + 1), source)}. If this is a header "
            "with a column for each blocklength, write it as in 'SNR,n=128,n=192'."
        )
    # A row with a bad cell is still a row, and not a title.
    faulty = (i for i in range(start) if re.match(r"(?i)\W?(\d|nan)(?!.*[a-z]{4})", top[i]))
    start = next((i for i in faulty if is_data(top[i])), start)
    if width == 2 or not any("epsilon" in map(role_of, line.split()) for line in top[:start]):
        _refuse_other_columns(top[:start], separator, source)
    if width != 2:
        raise ValueError(
            unknown
            or f"{source}, line {start + 1}: {width} columns, but no header that names each. "
            f"{ADVICE}"
        )
    titles = [index for index in range(start) if is_data(top[index])]
    warning = (
        f"Line {titles[-1] + 1} ({top[titles[-1]].strip()[:60]!r}) is read as a title, and the two "
        "columns below it as n and the block error rate. Head them n and BLER to confirm it."
        if titles
        else ""
    )
    return Dialect(["n", "epsilon"], separator, start, warning)


def find_dialect(lines: list[str], source: str, given: Given) -> Dialect:
    column = given.column
    lines, separators = separators_of(lines, source)
    top = lines[:HEADER_LINES]
    dialect = _with_header(lines, separators, column) or _without_n(top, separators, column)
    if dialect is None:
        _refuse_unnamed_rates(top, column, source)
        if column is not None:
            raise NoTableError(f"{source}: found no header with n and {column!r}. Check --column.")
        dialect = with_first_column(lines, _bare(lines, separators, source), source, given)
    above = dialect.first_line - (dialect.warning == BARE_SIZES)
    for number, line in enumerate(lines[:above], 1):
        numeric = _numeric(line, dialect.separator)
        if sum(numeric) > max(1, len(numeric) / 2):
            raise ValueError(
                f"{source}, line {number}: a row of numbers stands above the header in line "
                f"{dialect.first_line}. Keep one table to a file, or start this line with #."
            )
    if dialect.separator.startswith(" "):  # A column with no unit would shift the other units.
        return dialect
    return with_units_row(lines, dialect, lambda heading: words(heading).endswith("db"))
