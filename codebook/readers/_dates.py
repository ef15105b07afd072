"""Parses the dates of a log with pandas, and refuses those that read two ways.

A log needs only the days between its dates. So 02/03/2026 may stay ambiguous, as long as every
order of day and month that fits all the dates gives the same durations.
"""

import math
import re

import numpy as np

from codebook.readers._log import Column
from codebook.readers._times import TIME_ADVICE
from phy.arrays import Floats

# The orders in which a date's three numbers can stand, as pandas names them. Left to infer a
# format, pandas would swap day and month in silence.
_YEAR_FIRST = "%Y %m %d"
_DAY_FIRST = "%d %m %Y"
_MONTH_FIRST = "%m %d %Y"
_MONTH_THEN_YEAR = "%m %Y %d"  # "2026 Mar 2", once the named month is moved to the front
_FORMATS = (_YEAR_FIRST, _DAY_FIRST, _MONTH_FIRST, _MONTH_THEN_YEAR)

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# Some logs leave the year out. They are read in this one, which is no leap year.
_DEFAULT_YEAR = "2001"
# A year of two digits is counted from this one.
_CENTURY = 2000
# Dates that are a count of days: elapsed ones as in "3 days", and a spreadsheet's 46083.
_DAY_COUNTS = (re.compile(r"(\d{1,6}) days?,?"), re.compile(r"(\d{5})"))


def _numbers_and_formats(date: str) -> tuple[list[str], list[str]]:
    """Return the numbers in a date, with any named month first, and the orders they may be in."""
    numbers = re.findall(r"\d+", date)
    if len(numbers) == 1 and len(numbers[0]) == len("20260302"):
        digits = numbers[0]
        numbers = [digits[:4], digits[4:6], digits[6:]]
    starts_with_year = bool(numbers) and len(numbers[0]) == len("2026")

    for month, name in enumerate(_MONTHS, 1):
        if name in date.casefold():
            return [str(month), *numbers], [_MONTH_THEN_YEAR if starts_with_year else _MONTH_FIRST]
    if starts_with_year:
        return numbers, [_YEAR_FIRST]
    if re.match(r"\d+\.\d+\.", date) and int(numbers[1]) <= len(_MONTHS):
        return numbers, [_DAY_FIRST]  # Where dates have dots, the day comes first.
    if re.match(r"\d\d-\d\d-\d\d(?!\d)", date):
        return numbers, [_DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST]
    return numbers, [_DAY_FIRST, _MONTH_FIRST]


def _spelled_for(date_format: str, date: str) -> str | None:
    """Return a date as three numbers with the year in full, or None if it cannot be of a format.

    >>> _spelled_for("%d %m %Y", "Mon 02.03.26"), _spelled_for("%Y %m %d", "02.03.26")
    ('2 3 2026', None)
    """
    numbers, formats = _numbers_and_formats(date)
    if len(numbers) == 2:
        numbers.append(_DEFAULT_YEAR)
    if len(numbers) != 3 or date_format not in formats:
        return None
    fields = [str(int(number)) for number in numbers]
    year_position = date_format.split().index("%Y")
    year = int(fields[year_position])
    fields[year_position] = f"{year + _CENTURY if year < 100 else year:04}"
    return " ".join(fields)


def _calendar_days(dates: list[str], date_format: str) -> list[float]:
    """Return each date's day number in one format, or NaN where it is no valid date in that."""
    spelled = [_spelled_for(date_format, date) for date in dates]
    if not any(spelled):
        return [math.nan] * len(dates)

    import pandas as pd  # noqa: PLC0415 (slow to import, and only calendar dates need it)

    days = pd.to_datetime(pd.Index(spelled), format=date_format, errors="coerce")
    return [math.nan if pd.isna(day) else day.toordinal() for day in days]


def _counted_days(dates: list[str], pattern: re.Pattern[str]) -> list[float]:
    """Return the count of days in each date, or NaN where it is not of this pattern."""
    matches = map(pattern.fullmatch, dates)
    return [int(match[1]) if match else math.nan for match in matches]


def days_since_first(first_rows: dict[str, int], time: Column) -> Floats:
    """Return the days from a log's first date to each of its dates, with shape (dates,).

    `first_rows` has the distinct dates, each with the first row of `time` in which it stands.
    Raises ValueError for a date that is invalid, or whose distance from the first is ambiguous.
    """
    dates = list(first_rows)
    rows = list(first_rows.values())
    by_calendar = [_calendar_days(dates, date_format) for date_format in _FORMATS]
    by_count = [_counted_days(dates, pattern) for pattern in _DAY_COUNTS]
    readings: Floats = np.array(by_calendar + by_count)  # (ways to read a date, dates)

    is_valid = ~np.isnan(readings)
    for row, by_reading in zip(rows, is_valid.T, strict=True):
        if not by_reading.any():
            raise time.fault(row, f"has no valid date. {TIME_ADVICE}")

    fitting = readings[is_valid.all(axis=1)]
    days: Floats = fitting - fitting[:, :1]
    for index in range(1, len(dates)):
        if len(set(days[:, index])) != 1:
            raise time.fault(
                rows[index],
                "could have the day or the month first, which changes the length of the log. "
                "Write dates as 2026-03-02.",
            )
    return np.asarray(days[0])
