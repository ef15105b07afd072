"""Keeps the rows of a log or table that have given values, as --where asks."""

import functools
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence

from codebook.readers._cells import fraction
from codebook.readers._headings import words
from codebook.readers._records import Record

# The value that a row must have, by its column's heading.
Where = Mapping[str, str]

# A message quotes at most this many characters of a cell.
QUOTED_LENGTH = 60
# A message lists at most this many values.
_MOST_LISTED = 12
# A comma that starts another "heading=value", unlike the decimal comma in "snr=2,5".
_COMMA_BETWEEN_PAIRS = re.compile(r",(?=[^,=]+=)")


def _written_pairs(given: object) -> list[tuple[str, str, str]]:
    """Return each condition's heading, equals sign and value. The sign is empty if it has none."""
    if isinstance(given, Mapping):
        return [(str(heading), "=", str(value)) for heading, value in given.items()]
    texts = given if isinstance(given, list | tuple) else [given]
    pairs = [pair for text in texts for pair in _COMMA_BETWEEN_PAIRS.split(str(text))]
    return [pair.partition("=") for pair in pairs]


def parse_where(name: str, given: object) -> dict[str, str]:
    """Return the values by heading, from "heading=value", a list of such texts, or a mapping.

    `name` is the option's, for messages.

    >>> parse_where("where", ["rnti=17", "cell = 2,band=n78"])
    {'rnti': '17', 'cell': '2', 'band': 'n78'}
    """
    where: dict[str, str] = {}
    for left, sign, right in _written_pairs(given):
        heading = left.strip()
        value = right.removeprefix("=").strip()  # "rnti==17" is meant as "rnti=17".
        is_inequality = left.endswith(("!", "<", ">"))
        if not sign or not heading or is_inequality:
            raise ValueError(
                f"{name}={left + sign + right!r} is not a column and the value that it must "
                f"have. Write it as in --{name} rnti=17."
            )
        if heading in where and where[heading] != value:
            raise ValueError(f"--{name} gives {heading!r} two values. Keep one.")
        where[heading] = value
    return where


def listed(values: Iterable[str]) -> str:
    """Return the first few values that are not empty, and how many more there are, as text."""
    quoted = [value[:QUOTED_LENGTH] for value in values if value]
    text = ", ".join(quoted[:_MOST_LISTED])
    if len(quoted) > _MOST_LISTED:
        text += f" and {len(quoted) - _MOST_LISTED:,} more"
    return text


def where_example(heading: str, value: str) -> str:
    """Return the option that would pick the rows with this value, as it is typed in a shell."""
    return f"--where {shlex.quote(f'{heading}={value}')}"


def position_of(name: str, headings: Sequence[str]) -> int | None:
    """Return the index of this heading: as it is written, or else in any case and spacing."""
    if name in headings:
        return headings.index(name)
    squeezed = [words(heading).replace(" ", "") for heading in headings]
    wanted = words(name).replace(" ", "")
    if wanted and wanted in squeezed:
        return squeezed.index(wanted)
    return None


@functools.lru_cache(maxsize=4096)  # A long log repeats a few values.
def is_same(cell: str, value: str) -> bool:
    """Return whether a cell has a value, as text in any case or as a number.

    >>> is_same(" 17.0", "17"), is_same("QPSK", "qpsk"), is_same("170", "17")
    (True, True, False)
    """
    if cell.strip().casefold() == value.strip().casefold():
        return True
    number = fraction(cell)
    return number is not None and number == fraction(value)


def rows_where(
    records: Iterable[Record], headings: Sequence[str], where: Where, source: str
) -> Iterator[Record]:
    """Yield the records that have every value of `where`.

    Raises ValueError at once for an unknown column, and at the end if no record has matched.
    """
    kept = iter(records)
    for name, value in where.items():
        column = position_of(name, headings)
        if column is None:
            raise ValueError(
                f"{source}: --where names the column {name!r}, but the columns are "
                f"{listed(headings)}. Use one of them."
            )
        kept = _matching(kept, column, headings[column], value, source)
    return kept


def _matching(
    records: Iterator[Record], column: int, heading: str, value: str, source: str
) -> Iterator[Record]:
    """Yield the records with this value in one column. Raises ValueError if there is none."""
    other_values: dict[str, None] = {}  # a set that keeps its order
    has_matched = False
    for number, cells in records:
        cell = cells[column] if column < len(cells) else ""
        if is_same(cell, value):
            has_matched = True
            yield number, cells
        elif not has_matched:
            other_values[cell.strip()] = None
    if not has_matched:
        raise ValueError(
            f"{source}: --where leaves no row, as none has {heading}={value}. The values found "
            f"are: {listed(other_values) or 'none'}."
        )
