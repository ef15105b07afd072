"""Guesses which blank cells are stray, in rows that have more cells than the log has columns.

A doubled separator adds a blank cell, and moves the cells after it. But a blank may also be a
missing value, so every way to bring the row to its width is weighed against the log's other rows.
"""

import collections
import itertools
import math
import re
from dataclasses import dataclass, replace

from codebook.readers._cells import fraction, is_missing, starts_as_number
from codebook.readers._dialect import Dialect
from codebook.readers._trace_guess_columns import ChosenColumns
from codebook.readers._trace_names import is_note

# This many of the first rows show what the columns hold.
EXAMPLE_ROWS = 100
# A row that can be read in more ways than this is left as it is.
_MOST_READINGS = 200
_DECIMAL_COMMA = re.compile(r"(?:^|,)\s*[-+]?\d+,\d+\s*(?:,|$)")

# The positions of the cells that are kept of a row, one for each column.
_Reading = tuple[int, ...]


@dataclass(frozen=True)
class UsualRows:
    """What the first rows of a log look like."""

    dialect: Dialect
    chosen: ChosenColumns
    kinds: list[set[str]]  # of the cells in each column, in rows of the right width
    strays: tuple[int, ...] = ()  # the positions at which most rows have a stray blank, falling


def _kind(cell: str) -> str:
    """Return whether a cell is a "number", is "missing" or is "text"."""
    if starts_as_number(cell):
        return "number"
    return "missing" if is_missing(cell) else "text"


def _readings(cells: list[str], dialect: Dialect) -> list[_Reading]:
    """Return the ways to bring a row to its width. Any that moves no cell comes first."""
    width = len(dialect.headings)
    readings = []
    if all(fraction(cell) is None for cell in cells[width:]):  # blanks, or a note
        readings.append(tuple(range(width)))
    line = ",".join(cells)
    is_split_number = dialect.separator == "," and "." not in line and _DECIMAL_COMMA.search(line)
    blanks = [position for position, cell in enumerate(cells) if not cell.strip()]
    surplus = len(cells) - width
    if is_split_number or math.comb(len(blanks), surplus) > _MOST_READINGS:
        return readings
    for strays in itertools.combinations(blanks, surplus):
        readings.append(tuple(position for position in range(len(cells)) if position not in strays))
    return list(dict.fromkeys(readings))


def _misfit(cells: list[str], reading: _Reading, usual: UsualRows) -> tuple[int, int]:
    """Return how many columns would hold the wrong kind of cell, and how many an unusual one."""
    wrong = 0
    unusual = 0
    for column, position in enumerate(reading):
        kind = _kind(cells[position])
        kinds = usual.kinds[column]
        if column in (usual.chosen.time, usual.chosen.snr) and kinds <= {"number", "missing"}:
            wrong += kind == "text"
        if kinds:
            unusual += kind not in kinds
        elif is_note(usual.dialect.headings[column]):
            unusual += kind == "number"
    return wrong, unusual


def _best_readings(cells: list[str], usual: UsualRows) -> list[_Reading]:
    """Return the readings of a row that fit the log's columns best."""
    readings = _readings(cells, usual.dialect)
    if len(readings) < 2:
        return readings
    misfits = [_misfit(cells, reading, usual) for reading in readings]
    least = min(misfits)
    return [reading for reading, misfit in zip(readings, misfits, strict=True) if misfit == least]


def _agree(readings: list[_Reading], cells: list[str], chosen: ChosenColumns) -> bool:
    """Return whether there are readings, and all give a row the same time and SNR."""
    pairs = {(cells[at[chosen.time]].strip(), cells[at[chosen.snr]].strip()) for at in readings}
    return len(pairs) == 1


def _strays_of(cells: list[str], usual: UsualRows) -> tuple[int, ...]:
    """Return the falling positions of a row's stray blanks, if just one reading has an SNR."""
    readings = [
        reading
        for reading in _best_readings(cells, usual)
        if _kind(cells[reading[usual.chosen.snr]]) == "number"
    ]
    width = len(usual.kinds)
    only_ends_in_separators = not "".join(cells[width:]).strip()
    if only_ends_in_separators and tuple(range(width)) in readings:
        readings = readings[:1]
    if not _agree(readings, cells, usual.chosen):
        return ()
    for reading in readings:
        strays = [position for position in range(len(cells)) if position not in reading]
        if not any(cells[position].strip() for position in strays):
            return tuple(reversed(strays))
    return ()


def usual_rows(examples: list[list[str]], dialect: Dialect, chosen: ChosenColumns) -> UsualRows:
    """Return what a log's rows look like, from the cells of its first ones."""
    width = len(dialect.headings)
    regular = [cells for cells in examples if len(cells) == width]
    kinds = [{_kind(cells[column]) for cells in regular} for column in range(width)]
    usual = UsualRows(dialect, chosen, kinds)
    votes = collections.Counter(
        _strays_of(cells, usual) for cells in examples if len(cells) > width
    )
    for strays, count in votes.items():
        if count > len(examples) / 2:
            return replace(usual, strays=strays)
    return usual


def without_strays(cells: list[str], usual: UsualRows, source: str, line: int) -> list[str]:
    """Return a long row without its stray blanks, or as it is if blanks do not explain it.

    Raises ValueError if its time or SNR depends on which blank is the stray one.
    """
    width = len(usual.kinds)
    if len(cells) == width + len(usual.strays):
        kept = cells.copy()
        for position in usual.strays:
            if kept.pop(position).strip():
                break
        else:
            return kept
    if all(map(str.strip, cells[:width])):  # No blank has moved a cell of a column.
        return cells
    readings = _best_readings(cells, usual)
    if not readings:
        return cells
    if not _agree(readings, cells, usual.chosen):
        raise ValueError(
            f"{source}, line {line}: {len(cells)} cells, but there are {width} columns, and it is "
            "not clear which blank cell is a stray one. Remove the extra separator, or write NaN "
            "for a missing value."
        )
    return [cells[position] for position in readings[0]]
