"""Parses a log's times that are numbers, such as 1772442900.25, 5 ms or 1,500."""

import math
import re
from array import array
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from codebook.readers._cells import count, fraction, is_missing, tidy
from codebook.readers._headings import SECONDS, UNIT
from codebook.readers._log import Column
from phy.arrays import Floats

TIME_ADVICE = "Write it as a number of seconds, or as 2026-03-02 09:15:00."
NOT_A_TIME = f"is not a time. Remove the row. {TIME_ADVICE}"

_NUMBER_AND_UNIT = re.compile(rf"([-+\d.,e '’]+?) ?({UNIT})?")
# A number beyond this power of ten is no time in any unit.
_MAX_EXPONENT = 30

# A cell's number, which is NaN if it is missing, and the unit that the cell names, if any.
# The number is a Decimal because a float cannot hold a Unix time in nanoseconds.
Amount = tuple[Decimal, str | None]


class Notation(NamedTuple):
    """How a column's numbers are written."""

    has_thousands: bool  # whether a point or a comma may separate thousands
    decimal_mark: str | None  # None if it is not known


def _untidy_amount(time: Column, row: int, notation: Notation) -> Amount:
    """Return the amount in a cell of any form. Raises ValueError if it holds other text."""
    cell = time.cells[row]
    value = None
    unit = None
    if match := _NUMBER_AND_UNIT.fullmatch(tidy(cell).casefold()):
        digits, unit = match.groups()
        if not notation.has_thousands:
            value = fraction(digits)
        if value is None:
            try:
                value = count(digits, notation.decimal_mark)
            except ValueError as error:
                raise time.fault(row, f"{error}.") from None
    if value is not None:
        return value, unit
    if is_missing(cell):
        return Decimal("NaN"), None
    raise time.fault(row, NOT_A_TIME)


def _plain_amount(cell: str) -> Amount | None:
    """Return the amount in a cell such as 12.5 or 12.5ms, or None for any other form.

    Most cells are of this form, and tidying them would be slow.
    """
    digits = cell.rstrip("mnus")
    unit = cell[len(digits) :]
    if unit and unit not in SECONDS:
        return None
    try:
        return Decimal(digits.replace(",", ".")), unit or None
    except ArithmeticError:
        return None


def amounts(time: Column, notation: Notation) -> Iterator[Amount]:
    """Yield each cell's number and unit. Raises ValueError at a cell that is no time."""
    may_be_plain = not notation.has_thousands
    for row, cell in enumerate(time.cells):
        amount = _plain_amount(cell) if may_be_plain else None
        if amount is None:
            amount = _untidy_amount(time, row, notation)
        value = amount[0]
        if value.is_infinite() or value.adjusted() > _MAX_EXPONENT:
            raise time.fault(row, f"is not a time. {TIME_ADVICE}")
        yield amount


def seconds_of_numbers(time: Column, notation: Notation, default_unit: str) -> Floats:
    """Return each row's seconds since the first time, or NaN where the time is missing.

    `default_unit` is that of the cells which name none.
    """
    unit_seconds = {unit: Decimal(size) for unit, size in SECONDS.items()}
    origin = None
    seconds = array("d")
    for value, unit in amounts(time, notation):
        if value.is_nan():
            seconds.append(math.nan)
            continue
        exact = value * unit_seconds[unit or default_unit]
        if origin is None:
            origin = exact
        seconds.append(float(exact - origin))
    return np.array(seconds)
