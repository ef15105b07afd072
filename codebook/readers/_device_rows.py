"""The rows of a list of devices, with each cell written as the option of the same name is."""

import re
import unicodedata
from dataclasses import dataclass, replace

from codebook.readers._cells import count, decimal_mark, fraction, is_missing, tidy
from codebook.readers._device_columns import (
    SMALL_B_UNITS,
    USUAL_UNITS,
    DeviceColumn,
    column_of,
    known_unit,
)

# The most devices that a plan takes, and so the most rows of a list.
MAX_DEVICES = 10_000
# A number, with any separators of thousands and a suffix such as k, and then its unit.
_AMOUNT = re.compile(
    r"(?P<number>[-+]?[.,]?\d(?:[\d.,'’_]| (?=\d))*(?:[eE][-+]?\d+)?)"
    r"(?P<suffix>[kKM]$)?\s*(?P<unit>.*)"
)
# These say that a value exists but is not known, so no default may stand in for it.
_UNKNOWN_VALUE = re.compile(r"(?i)[+-]?nan|unknown|unavailable|\?+|#(N/A|[A-Z/0]+[!?])")
# Values of these roles stay below 1,000, so a point or comma in them is a decimal mark.
_SMALL_ROLES = ("path_loss", "snr", "reliability", "speed")
_WHOLE_ROLES = ("payload", "count")
# How pandas heads a column that had no heading.
_UNHEADED = re.compile(r"(Unnamed: \d+)?")

# Where a row is, such as "line 7", and its cells.
Cells = tuple[str, list[str]]


@dataclass(frozen=True)
class DeviceRow:
    """One row of a list."""

    place: str  # such as "devices.csv, line 7"
    name: str  # empty if it has none
    values: dict[str, str]  # its filled cells by role, with decimal points and any heading's unit


@dataclass(frozen=True)
class DeviceRows:
    """All that a list says."""

    source: str  # how messages name it
    rows: list[DeviceRow]
    ignored: list[str]  # the headings of the columns that are not read
    warnings: list[str]


def too_many_devices(cause: str) -> ValueError:
    """Return the error for a list that is too long. `cause` is a sentence that shows it to be."""
    return ValueError(
        f"{cause} A plan takes at most {MAX_DEVICES:,} devices. Make a list for each cell."
    )


def with_usual_unit(role: str, text: str) -> str:
    """Return a value with its unit as the options write it. Any other text stays as it is.

    >>> with_usual_unit("speed", "30 KPH"), with_usual_unit("payload", "32 octets")
    ('30km/h', '32B')
    """
    amount = _AMOUNT.fullmatch(text)
    unit = known_unit(role, amount["unit"]) if amount else None
    return amount["number"] + unit if amount and unit else text


def _is_empty(cell: str) -> bool:
    """Return whether a cell leaves its value to an option or a default."""
    return is_missing(cell) and not _UNKNOWN_VALUE.fullmatch(cell.strip())


def _digits(cell: str) -> str:
    """Return the number that a cell starts with, as it is written, or else nothing."""
    amount = _AMOUNT.fullmatch(tidy(cell))
    return amount["number"] if amount else ""


def _check_heading_unit(number: float, column: DeviceColumn) -> None:
    """Raise ValueError if a heading's unit leaves in doubt what a bare number below it means."""
    if column.unit == "%" and 0 < number <= 1:
        raise ValueError(
            f"could be a share or a percentage, as its heading is {column.heading!r}. Write "
            f"{number * 100:.12g}%, or take the % out of the heading"
        )
    is_known = known_unit(column.role, column.unit) or column.unit in SMALL_B_UNITS
    if column.unit and not is_known:
        raise ValueError(
            f"has no known unit, as its heading is {column.heading!r}. Give one there, such as "
            f"({USUAL_UNITS[str(column.role)]})"
        )


def _value(cell: str, column: DeviceColumn, mark: str | None) -> str:
    """Return a cell as an option's value. `mark` is the list's decimal mark, if that is known.

    Raises ValueError if the cell reads two ways, with a message that goes after the cell's text.
    """
    text = tidy(cell) or cell.strip()
    amount = _AMOUNT.fullmatch(text)
    if amount is None:
        return text
    digits = amount["number"]
    if column.role in _WHOLE_ROLES and mark and digits[-4:-3] == mark:
        mark = None  # 1.500 bytes are more likely 1500, whatever mark the other columns have.
    number = fraction(digits) if column.role in _SMALL_ROLES else count(digits, mark)
    if number is None:
        return text
    if not amount["unit"]:
        _check_heading_unit(float(number), column)
    unit = known_unit(column.role, amount["unit"]) or amount["unit"] or column.unit
    return f"{number}{amount['suffix'] or ''}{unit}"


def _is_units_row(columns: list[DeviceColumn], cells: list[str]) -> bool:
    """Return whether a row gives the columns' units, and no device."""
    read = [
        (column.role, cell)
        for column, cell in zip(columns, cells, strict=False)
        if column.role not in (None, "name")
    ]
    has_unit = any(known_unit(role, cell) for role, cell in read)
    return has_unit and not any(_digits(cell) for _, cell in read)


def _with_unit(column: DeviceColumn, cell: str, place: str) -> DeviceColumn:
    """Return a column with the unit that a row of units gives it."""
    written = cell.strip("()[] ")
    if column.role in (None, "name", "count") or is_missing(written):
        return column
    unit = known_unit(column.role, written) or written
    if column.role == "reliability" and unit != "%" and not column.unit:
        return column
    if column.unit not in ("", unit):
        raise ValueError(
            f"{place}: the unit {written!r} is not that of its heading, {column.heading!r}. "
            "Keep one of the two."
        )
    return replace(column, heading=f"{column.heading} ({written})", unit=unit)


def _columns(headings: list[str], rows: list[Cells], header_place: str) -> list[DeviceColumn]:
    """Return the columns. An unheaded first one of text holds the names, if no other does."""
    columns = [column_of(heading) for heading in headings]
    by_role: dict[str, DeviceColumn] = {}
    for column in columns:
        if column.role in by_role:
            raise ValueError(
                f"{header_place}: the columns {by_role[column.role].heading!r} and "
                f"{column.heading!r} both give the {column.role.replace('_', ' ')}. Remove or "
                "rename one."
            )
        if column.role:
            by_role[column.role] = column
    is_text = any(not is_missing(cells[0]) and fraction(cells[0]) is None for _, cells in rows)
    if "name" not in by_role and _UNHEADED.fullmatch(columns[0].heading) and is_text:
        columns[0] = replace(columns[0], role="name")
    return columns


def _decimal_mark(columns: list[DeviceColumn], rows: list[Cells], usual: str | None) -> str | None:
    """Return the decimal mark that the cells show or, if none has one, the usual one."""
    fractions = {
        _digits(cell)
        for _, cells in rows
        for column, cell in zip(columns, cells, strict=False)
        if column.role in _SMALL_ROLES and ("." in cell or "," in cell)
    }
    return decimal_mark(list(fractions), []) if fractions else usual


def _row(place: str, cells: list[str], columns: list[DeviceColumn], mark: str | None) -> DeviceRow:
    """Return the name and the values in a row's cells."""
    by_column = list(zip(columns, cells, strict=False))
    name = next((cell.strip() for column, cell in by_column if column.role == "name"), "")
    name = unicodedata.normalize("NFC", name)  # An accent is the same however it is stored.
    values = {}
    for column, cell in by_column:
        if column.role is None or column.role == "name" or _is_empty(cell):
            continue
        try:
            values[column.role] = _value(cell, column, mark)
        except ValueError as error:
            device = f" ({name})" if name else ""
            subject = f"the {column.role.replace('_', ' ')} {tidy(cell)}"
            raise ValueError(f"{place}{device}: {subject} {error}.") from None
    return DeviceRow(place, name, values)


def rows_of(
    headings: list[str], rows: list[Cells], source: str, header: str, usual_mark: str | None
) -> DeviceRows:
    """Return the list that these headings and rows of cells give.

    `header` is where the headings are, such as "line 1". `usual_mark` is the decimal mark to
    assume if no cell shows it, or None if either is likely.
    """
    columns = _columns(headings, rows, f"{source}, {header}")
    if rows and _is_units_row(columns, rows[0][1]):
        place, units = rows[0]
        for index, unit in enumerate(units[: len(columns)]):
            columns[index] = _with_unit(columns[index], unit, f"{source}, {place}")
        rows = rows[1:]
    if len(rows) > MAX_DEVICES:
        raise too_many_devices(f"{source}: has {len(rows):,} rows.")
    mark = _decimal_mark(columns, rows, usual_mark)
    ignored = [
        column.heading
        for column in columns
        if column.role is None and not _UNHEADED.fullmatch(column.heading)
    ]
    devices = [_row(f"{source}, {place}", cells, columns, mark) for place, cells in rows]
    return DeviceRows(source, devices, ignored, [])
