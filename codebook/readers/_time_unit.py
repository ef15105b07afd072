"""The unit of a log's times where nothing states it: from a second clock, or else in doubt."""

from dataclasses import replace

import numpy as np

from codebook.readers._cells import fraction, is_missing
from codebook.readers._headings import SECONDS
from codebook.readers._log import Column, Log
from codebook.readers._times import EPOCHS, seconds_of
from codebook.readers._trace_names import is_time
from phy.arrays import Floats

_HOUR, _DAY = 3600, 86_400
_LONG_STEP, _LONG_EPOCH_STEP = 2, 100  # seconds; loggers of an SNR seldom wait so long
_AGREEMENT = 2  # Two clocks' lengths of one log differ by less than this factor.


def _first_number(column: Column) -> float | None:
    """None for a timestamp, or a number with its unit."""
    first = fraction(next((cell for cell in column.cells if not is_missing(cell)), ""))
    return None if first is None else float(first)


def _span(times: Floats) -> float:
    known = times[~np.isnan(times)]
    return float(np.ptp(known)) if len(known) else 0.0


def _by_other_clock(log: Log, span: float) -> tuple[str, str] | None:
    """The unit in which the log lasts as long as by its timestamps or Unix times; their heading."""
    for column in (each for each in log.others if is_time(each.heading)):
        if (first := _first_number(column)) is not None and first < EPOCHS[0]:
            continue
        try:
            other = _span(seconds_of(replace(log, time=column)))
        except ValueError:
            continue
        for unit in ("s", "ms", "us", "ns"):
            if other / _AGREEMENT < span * float(SECONDS[unit]) < other * _AGREEMENT:
                return unit, column.heading
    return None


def times_of(log: Log) -> tuple[Floats, list[str]]:
    """Each row's time in seconds, and a line on its unit if that is not plain."""
    times, first, name = seconds_of(log), _first_number(log.time), repr(log.time.heading)
    if log.time_unit or first is None or first >= EPOCHS[1] or log.date or not _span(times):
        return times, []
    if found := _by_other_clock(log, _span(times)):
        unit, other = found
        said = f"{name} is read in {unit}, as it then agrees with {other!r}."
        return times * float(SECONDS[unit]), [said] * (unit != "s")
    step = float(np.median(np.diff(np.unique(times[~np.isnan(times)]))))
    if first >= EPOCHS[0]:
        is_doubtful = step >= _LONG_EPOCH_STEP
    else:
        is_doubtful = step >= _LONG_STEP or (step >= 1 and (_span(times) > _HOUR or first > _DAY))
    doubt = (
        f"{name} names no unit and is read as seconds, so the rows are {step:.6g} s apart and span "
        f"{_span(times):,.0f} s. If it is in milliseconds, add --time-unit ms (or us, ns). "
        "--time-unit s confirms seconds."
    )
    return times, [doubt] * is_doubtful
