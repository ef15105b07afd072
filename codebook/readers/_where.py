"""Keeps the rows of a log or table that have given values, as --where asks."""

import functools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from codebook.readers._cells import fraction
from codebook.readers._headings import words
from codebook.readers._records import Record

Where = Mapping[str, str]  # a heading, and the value that a row must have under it
_MOST_LISTED = 12
_NEXT_PAIR = re.compile(r",(?=[^,=]+=)")


def parse_where(name: str, given: object) -> dict[str, str]:
    """The option's value: "heading=value", several of them, or a mapping.

    >>> parse_where("where", ["rnti=17", "cell = 2,band=n78"])
    {'rnti': '17', 'cell': '2', 'band': 'n78'}
    """
    if isinstance(given, Mapping):
        pairs = [(str(heading), "=", str(value)) for heading, value in given.items()]
    else:
        texts = given if isinstance(given, list | tuple) else [given]
        pairs = [pair.partition("=") for text in texts for pair in _NEXT_PAIR.split(str(text))]
    where: dict[str, str] = {}
    for heading, sign, written in pairs:
        value = written.removeprefix("=").strip()
        if not sign or not heading.strip() or heading.endswith(("!", "<", ">")):
            raise ValueError(
                f"{name}={heading + sign + written!r} is not a column and the value that it must "
                f"have. Write it as in --{name} rnti=17."
            )
        if where.setdefault(heading.strip(), value) != value:
            raise ValueError(f"--{name} gives {heading.strip()!r} two values. Keep one.")
    return where


def listed(values: Iterable[str]) -> str:
    """The first few of some values, for a message."""
    every = [value[:60] for value in values if value]
    more = len(every) - _MOST_LISTED
    return ", ".join(every[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def position_of(name: str, headings: Sequence[str]) -> int | None:
    """The column with this heading: as it is written, or else in any case and spacing."""
    if name in headings:
        return headings.index(name)
    plain = ["".join(words(heading).split()) for heading in headings]
    wanted = "".join(words(name).split())
    return plain.index(wanted) if wanted and wanted in plain else None


@functools.lru_cache(maxsize=4096)
def is_same(cell: str, value: str) -> bool:
    """Whether a cell has a value, as text in any case or as a number.

    >>> is_same(" 17.0", "17"), is_same("QPSK", "qpsk"), is_same("170", "17")
    (True, True, False)
    """
    if cell.strip().casefold() == value.strip().casefold():
        return True
    return fraction(cell) is not None and fraction(cell) == fraction(value)


def rows_where(
    records: Iterable[Record], headings: Sequence[str], where: Where, source: str
) -> Iterator[Record]:
    """The records that have every value. Raises ValueError for an unknown column or no match."""
    kept = iter(records)
    for name, value in where.items():
        if (at := position_of(name, headings)) is None:
            raise ValueError(
                f"{source}: --where names the column {name!r}, but the columns are "
                f"{listed(headings)}. Use one of them."
            )
        kept = _matching(kept, at, headings[at], value, source)
    return kept


def _matching(
    records: Iterator[Record], at: int, heading: str, value: str, source: str
) -> Iterator[Record]:
    others: dict[str, None] = {}
    is_found = False
    for record in records:
        cell = record[1][at] if at < len(record[1]) else ""
        if is_same(cell, value):
            is_found = True
            yield record
        elif not is_found:
            others[cell.strip()] = None
    if not is_found:
        raise ValueError(
            f"{source}: --where leaves no row, as none has {heading}={value}. The values found "
            f"are: {listed(others) or 'none'}."
        )
