"""From a log's time cells to seconds: numbers with units, Unix epochs, dates and clock times."""

import datetime
import functools
import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np

from codebook.readers._cells import count, decimal_mark, fraction, is_missing, tidy
from codebook.readers._headings import SECONDS, UNIT
from codebook.readers._log import Column, Log
from phy.arrays import Floats

_HOUR, _DAY = 3600, 86_400
EPOCHS = (5e8, 5e9)  # seconds since 1970, from 1985 to 2128
_SPREADSHEET_DAYS = (40_000, 60_000)  # days since 1900, from 2009 to 2064
_ADVICE = "Write it as a number of seconds, or as 2026-03-02 09:15:00."
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WITH_UNIT = re.compile(rf"([-+\d.,e '’]+?) ?({UNIT})?")
_THOUSANDS = re.compile(r"\s*[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*\D*")
_ZONE = r"(?P<zone> ?(?:[ap]\.?m\.?)? ?(?:z|utc|gmt)? ?(?:[+-]\d\d?:?(?:\d\d)?)?)"
_SECOND = r"(?P<second>[0-6]?\d(?:[.,:]\d+)?)"
# From the most common. Each has a date, which may be empty, a time of day and a zone.
_STAMPS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<date>.*?)(?<![\d:])(?P<hour>\d+):(?P<minute>[0-5]?\d)(?::{_SECOND})?{_ZONE}",
        rf"(?P<date>.{{6,}}[_t -])(?P<hour>\d\d?)[._-](?P<minute>[0-5]\d)[._-]{_SECOND}{_ZONE}",
        r"(?P<date>(?:19|20)\d{6}[_t -]?)(?P<hour>[0-2]\d)(?P<minute>[0-5]\d)"
        rf"(?P<second>[0-6]\d(?:[.,]?\d+)?){_ZONE}",
        rf"(?P<date>)(?P<hour>\d\d?)[.-](?P<minute>[0-5]\d)[.-]{_SECOND}{_ZONE}",
    )
]
_MINUTES_AND_SECONDS = re.compile(r"\d+:[0-5]\d[.,]\d+")  # as Excel shortens times
_YEAR_LAST = re.compile(r"(.*) (\d\d:\d\d:[\d.]+)(?: UTC| GMT)? (\d{4})")  # as `date` prints


def seconds_of(log: Log) -> Floats:
    """Each row's time from some origin, and NaN where it is missing."""
    time = log.time
    first = next((tidy(cell) for cell in time.cells if not is_missing(cell)), "0")
    if log.date is not None and not log.time_unit:
        if all(re.fullmatch(r"[0-2]\d[0-5]\d[0-5]\d(\.\d+)?", cell) for cell in time.cells):
            clocks = [f"{cell[:2]}:{cell[2:4]}:{cell[4:]}" for cell in time.cells]
            return _stamps(_dated(replace(time, cells=clocks), log.date))
        if (stamp := _parts(first)) and not stamp["date"]:
            return _stamps(_dated(time, log.date))
    if _MINUTES_AND_SECONDS.fullmatch(first):
        cells = [f"0:{cell.strip()}" if cell.count(":") == 1 else cell for cell in time.cells]
        return _past_midnight(_stamps(replace(time, cells=cells)), _HOUR)
    is_number = log.time_unit and fraction(first) is not None
    return _stamps(time) if _parts(first) and not is_number else _numbers(log)


def _thousands_mark(log: Log) -> tuple[bool, str | None]:
    """Whether the times may have thousands separators, and if so the file's decimal mark."""
    marked = [cell for cell in log.time.cells if "." in cell or "," in cell]
    if not marked:
        return False, None
    if decimal := next((cell for cell in marked if not _THOUSANDS.fullmatch(cell)), None):
        own, other = ".," if decimal.rfind(".") > decimal.rfind(",") else ",."
        return any(other in cell for cell in marked), own
    mark = decimal_mark([*set(log.snr.cells)], log.time.cells)
    implied = log.separator in (",", "") or (log.separator != ";" and "." in marked[0])
    return True, mark or ("." if implied else None)


def _amounts(log: Log) -> Iterator[tuple[Decimal, str | None]]:
    """Each time as an exact number, since a float cannot hold an epoch in ns, and its own unit."""
    grouped, mark = _thousands_mark(log)
    for row, cell in enumerate(log.time.cells):
        if not grouped:  # Most cells need no tidying, which is slow.
            digits = cell.rstrip("mnus")
            try:
                if (suffix := cell[len(digits) :]) in SECONDS or not suffix:
                    yield Decimal(digits.replace(",", ".")), suffix or None
                    continue
            except ArithmeticError:
                pass
        value, unit = None, None
        if match := _WITH_UNIT.fullmatch(tidy(cell).casefold()):
            value, unit = None if grouped else fraction(match[1]), match[2]
            try:
                value = count(match[1], mark) if value is None else value
            except ValueError as error:
                raise log.time.fault(row, f"{error}.") from None
        if value is None and not is_missing(cell):
            raise log.time.fault(row, f"is not a time. Remove the row. {_ADVICE}")
        yield Decimal("NaN") if value is None else value, unit


def _unit_by_size(time: Column, row: int, value: Decimal) -> str:
    """Seconds, unless the number is as large as a Unix epoch in a smaller unit."""
    if abs(float(value)) < EPOCHS[1]:
        return "s"
    for unit in ("ms", "us", "ns"):
        if EPOCHS[0] <= float(value) * float(SECONDS[unit]) < EPOCHS[1]:
            return unit
    raise time.fault(row, "is too large for seconds. Give its unit with --time-unit.")


def _numbers(log: Log) -> Floats:
    time, sizes = log.time, {unit: Decimal(size) for unit, size in SECONDS.items()}
    usual, origin, seconds = log.time_unit, None, array("d")
    is_stated = usual is not None
    for row, (value, unit) in enumerate(_amounts(log)):
        if value.is_nan():
            seconds.append(math.nan)
            continue
        if not value.is_finite() or value.adjusted() > 30:
            raise time.fault(row, f"is not a time. {_ADVICE}")
        is_stated = is_stated or unit is not None
        usual = usual or unit or _unit_by_size(time, row, value)
        exact = value * sizes[unit or usual]
        origin = exact if origin is None else origin
        seconds.append(float(exact - origin))
    result = np.array(seconds)
    if not is_stated and origin and _SPREADSHEET_DAYS[0] < origin < _SPREADSHEET_DAYS[1]:
        # Steps of up to 40 s in days, which as seconds would be faster than loggers run.
        steps = np.abs(np.diff(result))
        if (steps > 0).any() and np.median(steps[steps > 0]) < 40 / _DAY:
            raise time.fault(
                0, "may be a spreadsheet's day number. Head it 'time (days)', or add --time-unit s."
            )
    return result


def _parts(cell: str) -> re.Match[str] | None:
    for pattern in _STAMPS:
        if match := pattern.fullmatch(cell):
            return match
    moved = _YEAR_LAST.fullmatch(cell)
    return _parts(f"{moved[1]} {moved[3]} {moved[2]}") if moved else None


def _dated(time: Column, date: Column) -> Column:
    """Times with their dates. A date that is left out is the one above."""
    cells, day = [], ""
    for given, clock in zip(date.cells, time.cells, strict=True):
        day = given.strip().removesuffix(" 00:00:00") or day  # A workbook's dates have a time.
        cells.append(f"{day} {clock.strip()}" if any(map(str.isdigit, clock)) else clock)
    return replace(time, cells=cells)


@functools.lru_cache(maxsize=1024)
def _hour_start(hour: str, zone: str) -> int:
    """The seconds from midnight in UTC to an hour, which may have AM or PM and an offset."""
    hours, zone = int(hour), zone.strip().casefold()
    if zone.startswith(("a", "p")):
        hours = hours % 12 + 12 * zone.startswith("p")
    offset = re.search(r"([+-])(\d\d?):?(\d\d)?$", zone)
    if offset is None:
        return hours * _HOUR
    east = int(offset[2]) * _HOUR + int(offset[3] or 0) * 60
    return hours * _HOUR - (east if offset[1] == "+" else -east)


def _second(text: str) -> float:
    """Seconds with a fraction after any mark, or after none."""
    if len(text) > 2 and text.isdigit():
        return float(f"{text[:2]}.{text[2:]}")
    return float(text.replace(",", ".").replace(":", "."))


def _stamps(time: Column) -> Floats:
    first_rows: dict[str, int] = {}  # of each date
    date_rows, clocks, pattern = array("q"), array("d"), _STAMPS[0]
    for row, cell in enumerate(time.cells):
        match = pattern.fullmatch(cell[:80]) or _parts(tidy(cell))
        if match is None:
            if not is_missing(cell):
                raise time.fault(row, f"is not a time. Remove the row. {_ADVICE}")
            date_rows.append(row)
            clocks.append(math.nan)
            continue
        pattern = match.re
        date, hour, minute, second, zone = match.groups()
        if second is None and not date.strip() and "m" not in zone.casefold():
            raise time.fault(row, "could be hours or minutes. Write it as 09:15:00.")
        date_rows.append(first_rows.setdefault(date.strip(), row))
        clocks.append(_hour_start(hour, zone) + 60 * int(minute) + _second(second or "0"))
    if set(first_rows) <= {""}:
        return _past_midnight(np.array(clocks), _DAY)
    days = np.zeros(len(clocks))
    days[list(first_rows.values())] = _days(first_rows, time)
    return np.asarray(days[np.array(date_rows)] * _DAY + np.array(clocks))


def _past_midnight(clocks: Floats, period: int) -> Floats:
    """Times that run on where a clock with no date starts again."""
    known = ~np.isnan(clocks)
    steps = np.diff(clocks[known])
    direction = 1 if np.sign(steps).sum() >= 0 else -1
    onward = direction * steps
    # A leap onward is a gap, unless it is so long that the row belongs just before midnight.
    turns = (onward < -period / 2).astype(int) - (onward > period * 23 / 24)
    if not (clocks >= period * 1.5).any():  # Else it counts on, as a stopwatch does.
        clocks[np.flatnonzero(known)[1:]] += direction * period * np.cumsum(turns)
    return clocks


def _readings(date: str) -> dict[str, int]:
    """A date's day number under each order of year, month and day in which it is valid."""
    if elapsed := re.fullmatch(r"(\d{1,6}) days?,?", date):
        return {"elapsed": int(elapsed[1])}
    if re.fullmatch(r"\d{5}", date):
        return {"spreadsheet": int(date)}
    numbers = re.findall(r"\d+", date)
    named = [i + 1 for i, month in enumerate(_MONTHS) if month in date.casefold()]
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if named:
        numbers = [str(named[0]), *numbers]
        orders = ["myd"] if numbers[1:] and len(numbers[1]) == 4 else ["mdy"]
    elif numbers and len(numbers[0]) == 4:
        orders = ["ymd"]
    elif re.match(r"\d+\.\d+\.", date) and int(numbers[1]) <= 12:
        orders = ["dmy"]  # Where dates have dots, the day comes first.
    else:
        orders = ["dmy", "mdy"] + ["ymd"] * bool(re.match(r"\d\d-\d\d-\d\d(?!\d)", date))
    if len(numbers) == 2:
        numbers.append("2001")  # Some logs leave the year out.
    readings = {}
    for order in orders if len(numbers) == 3 else ():
        year, month, day = (int(numbers[order.index(part)]) for part in "ymd")
        try:
            readings[order] = datetime.date(year + 2000 * (year < 100), month, day).toordinal()
        except (ValueError, OverflowError):
            continue
    return readings


def _days(first_rows: dict[str, int], time: Column) -> list[int]:
    """The days from the first date to each, if every order that fits all dates agrees on them."""
    readings: list[dict[str, int]] = []
    for date, row in first_rows.items():
        readings.append(_readings(date))
        if not readings[-1]:
            raise time.fault(row, f"has no valid date. {_ADVICE}")
    shared = [order for order in readings[0] if all(order in each for each in readings)]
    options = [[each[order] - readings[0][order] for each in readings] for order in shared]
    for at, row in enumerate(first_rows.values()):
        if at and len({days[at] for days in options}) != 1:
            raise time.fault(
                row,
                "could have the day or the month first, which changes the length of the log. "
                "Write dates as 2026-03-02.",
            )
    return options[0]
