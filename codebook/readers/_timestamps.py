"""Parses a log's times that are clock times, with or without a date and a time zone.

A long log has few dates. So each cell is split here, and only the distinct dates are parsed.
"""

import functools
import math
import re
from array import array
from dataclasses import replace

import numpy as np

from codebook.readers._cells import is_missing, tidy
from codebook.readers._dates import days_since_first
from codebook.readers._log import Column
from codebook.readers._times import NOT_A_TIME
from phy.arrays import Floats

HOUR = 3600  # seconds
DAY = 86_400  # seconds

# AM or PM, then Z, UTC or GMT, then an offset such as +01:00. Each may be absent.
_ZONE = r"(?P<zone> ?(?:[ap]\.?m\.?)? ?(?:z|utc|gmt)? ?(?:[+-]\d\d?:?(?:\d\d)?)?)"
_SECOND = r"(?P<second>[0-6]?\d(?:[.,:]\d+)?)"
# The most common comes first. Each has the groups date, hour, minute, second and zone.
_PATTERNS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        # 09:15:00, after any date or none
        rf"(?P<date>.*?)(?<![\d:])(?P<hour>\d+):(?P<minute>[0-5]?\d)(?::{_SECOND})?{_ZONE}",
        # 2026.03.02_09.15.00
        rf"(?P<date>.{{6,}}[_t -])(?P<hour>\d\d?)[._-](?P<minute>[0-5]\d)[._-]{_SECOND}{_ZONE}",
        # 20260302091500
        r"(?P<date>(?:19|20)\d{6}[_t -]?)(?P<hour>[0-2]\d)(?P<minute>[0-5]\d)"
        rf"(?P<second>[0-6]\d(?:[.,]?\d+)?){_ZONE}",
        # 09.15.00
        rf"(?P<date>)(?P<hour>\d\d?)[.-](?P<minute>[0-5]\d)[.-]{_SECOND}{_ZONE}",
    )
]
# Mon Mar 2 09:15:00 UTC 2026, as the command `date` prints it.
_YEAR_LAST = re.compile(r"(?P<day>.*) (?P<clock>\d\d:\d\d:[\d.]+)(?: UTC| GMT)? (?P<year>\d{4})")
_OFFSET = re.compile(r"([+-])(\d\d?):?(\d\d)?$")
# No timestamp is longer, and the patterns are slow on long text.
_MAX_LENGTH = 80

# A clock has started again where it jumps back by more than this share of its period.
_WRAP_SHARE = 1 / 2
# A jump forward is a gap, unless it is so long that the row belongs just before the wrap.
_STRAGGLER_SHARE = 23 / 24
# A clock that reaches this many periods never wraps: it counts on, as a stopwatch does.
_STOPWATCH_PERIODS = 1.5


def split_timestamp(cell: str) -> re.Match[str] | None:
    """Return a timestamp's date, hour, minute, second and zone as groups, or None if it is none."""
    for pattern in _PATTERNS:
        if match := pattern.fullmatch(cell):
            return match
    if match := _YEAR_LAST.fullmatch(cell):
        return split_timestamp(f"{match['day']} {match['year']} {match['clock']}")
    return None


def with_dates(time: Column, date: Column) -> Column:
    """Return the clock times with their dates in front. A date left out is the one above it."""
    cells = []
    day = ""
    for date_cell, clock in zip(date.cells, time.cells, strict=True):
        day = date_cell.strip().removesuffix(" 00:00:00") or day  # A workbook's dates have a time.
        has_digits = any(map(str.isdigit, clock))
        cells.append(f"{day} {clock.strip()}" if has_digits else clock)
    return replace(time, cells=cells)


@functools.lru_cache(maxsize=1024)  # Many rows share a minute.
def _minute_start(hour: str, minute: str, zone: str) -> int:
    """Return the seconds from midnight in UTC to a minute. `zone` has any AM, PM and offset."""
    hours = int(hour)
    zone = zone.strip().casefold()
    if zone.startswith("a"):
        hours = hours % 12
    elif zone.startswith("p"):
        hours = hours % 12 + 12
    local = hours * HOUR + int(minute) * 60
    offset = _OFFSET.search(zone)
    if offset is None:
        return local
    sign, offset_hours, offset_minutes = offset.groups()
    shift = int(offset_hours) * HOUR + int(offset_minutes or 0) * 60
    return local - shift if sign == "+" else local + shift


def _seconds(text: str) -> float:
    """Return the seconds of a clock time, written as 07.25, 07,25, 07:25 or 0725."""
    if len(text) > 2 and text.isdigit():
        return float(f"{text[:2]}.{text[2:]}")
    return float(text.replace(",", ".").replace(":", "."))


def seconds_of_timestamps(time: Column) -> Floats:
    """Return each row's seconds since the first date's midnight, or NaN where it has no time."""
    first_rows: dict[str, int] = {}  # the first row of each distinct date
    date_rows = array("q")  # for each row, the first row with its date
    clocks = array("d")  # for each row, the seconds since its date's midnight
    last_pattern = _PATTERNS[0]
    for row, cell in enumerate(time.cells):
        match = last_pattern.fullmatch(cell[:_MAX_LENGTH]) or split_timestamp(tidy(cell))
        if match is None:
            if not is_missing(cell):
                raise time.fault(row, NOT_A_TIME)
            date_rows.append(row)
            clocks.append(math.nan)
            continue
        last_pattern = match.re
        date, hour, minute, second, zone = match.groups()
        date = date.strip()
        # 09:15 is hours and minutes only beside a date, AM or PM.
        if second is None and not date and "m" not in zone.casefold():
            raise time.fault(row, "could be hours or minutes. Write it as 09:15:00.")
        date_rows.append(first_rows.setdefault(date, row))
        clocks.append(_minute_start(hour, minute, zone) + _seconds(second or "0"))

    if not any(first_rows):  # No row has a date.
        return unwrapped(np.array(clocks), DAY)
    days = np.zeros(len(clocks))
    days[list(first_rows.values())] = days_since_first(first_rows, time)
    return np.asarray(days[np.array(date_rows)] * DAY + np.array(clocks))


def unwrapped(clocks: Floats, period: int) -> Floats:
    """Return times that run on where a clock starts again, as it does every `period` seconds.

    The newest row may come first. NaN stays NaN.
    """
    if (clocks >= period * _STOPWATCH_PERIODS).any():
        return clocks
    rows = np.flatnonzero(~np.isnan(clocks))
    steps = np.diff(clocks[rows])
    direction = 1 if np.sign(steps).sum() >= 0 else -1
    forward_steps = direction * steps
    wraps = forward_steps < -period * _WRAP_SHARE
    stragglers = forward_steps > period * _STRAGGLER_SHARE
    periods_passed = np.cumsum(wraps.astype(int) - stragglers)
    times = clocks.copy()
    times[rows[1:]] += direction * period * periods_passed
    return times
