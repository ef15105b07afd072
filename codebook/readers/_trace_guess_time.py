"""Guesses what a log's times are: timestamps or numbers, in which notation, and in which unit."""

import re
from dataclasses import replace
from decimal import Decimal

import numpy as np

from codebook.readers._cells import decimal_mark, fraction, is_missing, tidy
from codebook.readers._headings import SECONDS
from codebook.readers._log import Column, Log
from codebook.readers._times import Notation, amounts, seconds_of_numbers
from codebook.readers._timestamps import (
    DAY,
    HOUR,
    seconds_of_timestamps,
    split_timestamp,
    unwrapped,
    with_dates,
)
from codebook.readers._trace_names import is_time
from phy.arrays import Floats

# A number of seconds in this range is taken for a Unix time.
_EARLIEST_UNIX_TIME = 5e8  # in 1985
_LATEST_UNIX_TIME = 5e9  # in 2128
# A number in this range may be a spreadsheet's count of days since 1900.
_EARLIEST_SPREADSHEET_DAY = 40_000  # in 2009
_LATEST_SPREADSHEET_DAY = 60_000  # in 2064
# Steps below this are up to 40 s if they are days. As seconds they are faster than loggers run.
_SPREADSHEET_STEP = 40 / DAY
# Loggers of an SNR seldom wait this many seconds, so such steps may be milliseconds.
_LONG_STEP = 2
# The same where the times look like Unix times, which is evidence for seconds.
_LONG_UNIX_STEP = 100
# Two clocks agree if their lengths of the log differ by less than this factor.
_AGREEMENT_FACTOR = 2

_HHMMSS = re.compile(r"[0-2]\d[0-5]\d[0-5]\d(\.\d+)?")
# 59:59.5, as Excel shortens times.
_MINUTES_AND_SECONDS = re.compile(r"\d+:[0-5]\d[.,]\d+")
# 1,500 or 1.500.000, with any unit after it.
_MAY_BE_THOUSANDS = re.compile(r"\s*[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*\D*")


def times_of(log: Log) -> tuple[Floats, list[str]]:
    """Return each row's seconds from some origin, or NaN, and any warning about their unit."""
    times = _read_times(log)
    first = _first_number(log.time)
    span = _span(times)
    # Timestamps, numbers with a unit and Unix times in ms, us or ns leave no doubt.
    if log.time_unit or log.date or first is None or first >= _LATEST_UNIX_TIME or not span:
        return times, []

    agreement = _unit_by_other_clock(log, span)
    if agreement is None:
        return times, _doubt_about_seconds(log.time.heading, times, first)
    unit, other_heading = agreement
    if unit == "s":
        return times, []
    warning = f"{log.time.heading!r} is read in {unit}, as it then agrees with {other_heading!r}."
    return times * float(SECONDS[unit]), [warning]


def _read_times(log: Log) -> Floats:
    """Return each row's seconds, from the parser that suits the time column."""
    time = log.time
    first = next((tidy(cell) for cell in time.cells if not is_missing(cell)), "0")
    timestamp = split_timestamp(first)

    if log.date is not None and not log.time_unit:
        if all(map(_HHMMSS.fullmatch, time.cells)):
            clocks = [f"{cell[:2]}:{cell[2:4]}:{cell[4:]}" for cell in time.cells]
            return seconds_of_timestamps(with_dates(replace(time, cells=clocks), log.date))
        if timestamp and not timestamp["date"]:
            return seconds_of_timestamps(with_dates(time, log.date))
    if _MINUTES_AND_SECONDS.fullmatch(first):
        clocks = [f"0:{cell.strip()}" if cell.count(":") == 1 else cell for cell in time.cells]
        return unwrapped(seconds_of_timestamps(replace(time, cells=clocks)), HOUR)
    # 20260302091500 is a timestamp, unless a unit says that it is a number.
    is_number_with_unit = log.time_unit and fraction(first) is not None
    if timestamp and not is_number_with_unit:
        return seconds_of_timestamps(time)
    return _read_numbers(log)


def _read_numbers(log: Log) -> Floats:
    """Return the seconds of times that are numbers. The first one decides an unstated unit."""
    time = log.time
    notation = _notation(log)
    if log.time_unit:
        return seconds_of_numbers(time, notation, log.time_unit)

    for row, (value, unit) in enumerate(amounts(time, notation)):
        if not value.is_nan():
            seconds = seconds_of_numbers(time, notation, unit or _unit_by_size(time, row, value))
            _refuse_spreadsheet_days(time, notation, value, seconds)
            return seconds
    return np.full(len(time.cells), np.nan)


def _notation(log: Log) -> Notation:
    """Return whether the times may have thousands separators, and their decimal mark."""
    # Most logs have only points, and a first time that shows them to be decimal ones.
    first = log.time.cells[0]
    if (
        "." in first
        and not _MAY_BE_THOUSANDS.fullmatch(first)
        and "," not in "".join(log.time.cells)
    ):
        return Notation(has_thousands=False, decimal_mark=".")

    marked = [cell for cell in log.time.cells if "." in cell or "," in cell]
    if not marked:
        return Notation(has_thousands=False, decimal_mark=None)

    # One cell such as 0.5 or 1,500.25 settles it: its last mark is the decimal one.
    decisive = next((cell for cell in marked if not _MAY_BE_THOUSANDS.fullmatch(cell)), None)
    if decisive is not None:
        mark = "." if decisive.rfind(".") > decisive.rfind(",") else ","
        other_mark = "," if mark == "." else "."
        return Notation(any(other_mark in cell for cell in marked), mark)

    # Otherwise the SNRs may show the mark, or else the separator of the cells suggests it.
    mark_of_snrs = decimal_mark([*set(log.snr.cells)], log.time.cells)
    suggests_point = log.separator in (",", "") or (log.separator != ";" and "." in marked[0])
    if mark_of_snrs is None and suggests_point:
        return Notation(has_thousands=True, decimal_mark=".")
    return Notation(has_thousands=True, decimal_mark=mark_of_snrs)


def _unit_by_size(time: Column, row: int, value: Decimal) -> str:
    """Return "s", unless the number is as large as a Unix time in a smaller unit."""
    if abs(float(value)) < _LATEST_UNIX_TIME:
        return "s"
    for unit in ("ms", "us", "ns"):
        if _EARLIEST_UNIX_TIME <= float(value) * float(SECONDS[unit]) < _LATEST_UNIX_TIME:
            return unit
    raise time.fault(row, "is too large for seconds. Give its unit with --time-unit.")


def _refuse_spreadsheet_days(
    time: Column, notation: Notation, first: Decimal, seconds: Floats
) -> None:
    """Raise ValueError if times without a unit look like a spreadsheet's 46083.38541."""
    if not _EARLIEST_SPREADSHEET_DAY < first < _LATEST_SPREADSHEET_DAY:
        return
    steps = np.abs(np.diff(seconds))
    steps = steps[steps > 0]
    has_tiny_steps = len(steps) > 0 and np.median(steps) < _SPREADSHEET_STEP
    if has_tiny_steps and not any(unit for _, unit in amounts(time, notation)):
        raise time.fault(
            0, "may be a spreadsheet's day number. Head it 'time (days)', or add --time-unit s."
        )


def _first_number(column: Column) -> float | None:
    """Return a column's first value, or None if that is a timestamp or has a unit."""
    first = fraction(next((cell for cell in column.cells if not is_missing(cell)), ""))
    return None if first is None else float(first)


def _span(times: Floats) -> float:
    """Return the time from the earliest row to the latest."""
    present = times[~np.isnan(times)]
    return float(np.ptp(present)) if len(present) else 0.0


def _unit_by_other_clock(log: Log, span: float) -> tuple[str, str] | None:
    """Return the unit in which `span` agrees with another time column, and that one's heading.

    Only a column whose own unit is certain counts, such as one of timestamps or Unix times.
    """
    for column in log.others:
        if not is_time(column.heading):
            continue
        first = _first_number(column)
        if first is not None and first < _EARLIEST_UNIX_TIME:
            continue
        try:
            other_span = _span(_read_times(replace(log, time=column)))
        except ValueError:
            continue
        for unit in ("s", "ms", "us", "ns"):
            seconds = span * float(SECONDS[unit])
            if other_span / _AGREEMENT_FACTOR < seconds < other_span * _AGREEMENT_FACTOR:
                return unit, column.heading
    return None


def _doubt_about_seconds(heading: str, times: Floats, first: float) -> list[str]:
    """Return a warning if times that were read as seconds would be more usual as milliseconds."""
    step = float(np.median(np.diff(np.unique(times[~np.isnan(times)]))))
    span = _span(times)
    if first >= _EARLIEST_UNIX_TIME:
        is_doubtful = step >= _LONG_UNIX_STEP
    else:
        # One row a second is common, but less so for hours or from a large first number.
        is_doubtful = step >= _LONG_STEP or (step >= 1 and (span > HOUR or first > DAY))
    if not is_doubtful:
        return []
    return [
        f"{heading!r} names no unit and is read as seconds, so the rows are {step:.6g} s apart and "
        f"span {span:,.0f} s. If it is in milliseconds, add --time-unit ms (or us, ns). "
        "--time-unit s confirms seconds."
    ]
