"""Measured SNR logs, as a value that holds from each time to the next."""

import os
from dataclasses import dataclass

import numpy as np

from codebook.readers._log import Column, Log, LogOptions
from codebook.readers._sheets import read_each, sheets_of
from codebook.readers._text import source_name
from codebook.readers._time_unit import times_of
from codebook.readers._trace_columns import MAX_TRACE_ROWS, log_of
from codebook.readers._trace_commas import comma_warning
from codebook.readers._trace_devices import check_one_device
from codebook.readers._trace_idle import idle_rows
from codebook.readers._trace_snr import in_decibels, written_snrs
from phy.arrays import Floats, Indices

MAX_TRACE_BYTES = 2_000_000_000
_FAR = 10  # A step this many times the median is a gap, or backwards a restart.


@dataclass(frozen=True, eq=False)
class Trace:
    name: str  # the file as the user named it
    edges: Floats  # seconds, strictly rising from 0; one more than snr_db
    snr_db: Floats  # Es/N0; value i holds from edges[i] to edges[i + 1]
    warnings: tuple[str, ...]


def read_trace(path: str | os.PathLike[str], options: LogOptions | None = None) -> Trace:
    """The SNR over time in a log. docs/formats.md has the formats and the rules.

    "-" is standard input. Raises ValueError with the file, line, cause and way out.
    """
    options = options or LogOptions()
    log = _read_log(path, options)
    written, linear, on_snr_unit = written_snrs(log, options.snr_unit)
    idle, on_idle = idle_rows(log, written, options.idle)
    snr_db = in_decibels(log.snr, np.where(idle, np.nan, written), linear)
    times, on_time_unit = times_of(log)
    missing = np.isnan(snr_db) | np.isnan(times)
    if (usable := np.count_nonzero(~missing)) < 2:
        raise ValueError(
            f"{log.snr.source}, line {log.snr.lines[int(missing.argmax())]}: a trace needs two or "
            f"more rows with a time and an SNR, and this has {usable}. Check the logger."
        )
    on_devices = check_one_device(log, times, np.flatnonzero(~np.isnan(written + times)))
    rows, disorder = _in_order(times, log.time)
    # A row with no SNR still shows how the clock ticks and how long the log runs.
    edges = _edges(times[rows], log.time)[np.append(~missing[rows], True)]
    rows = rows[~missing[rows]]
    warnings = [
        *log.warnings,
        *on_devices,
        *on_time_unit,
        *on_snr_unit,
        *on_idle,
        *([] if options.trace_column else comma_warning(log)),
        *_missing_warning(np.flatnonzero(missing & ~idle).tolist(), log.snr),
        *disorder,
        *_gap_warning(times[rows], edges[-1] - edges[0]),
    ]
    edges -= edges[0]
    if (stuck := np.diff(edges) <= 0).any():
        raise log.time.fault(
            int(rows[stuck.argmax()]), "is too close to the next for so long a log. Split the log."
        )
    return Trace(source_name(path), edges, snr_db[rows], tuple(warnings))


def _read_log(path: str | os.PathLike[str], options: LogOptions) -> Log:
    sheets = sheets_of(path, ("time", "SNR"), MAX_TRACE_ROWS, MAX_TRACE_BYTES)
    source = source_name(path)
    logs = read_each(sheets, source, lambda text, sheet, _title: log_of(text, sheet, options))
    if len(logs) > 1:
        titles = ", ".join(map(repr, logs))
        raise ValueError(f"{source}: the sheets {titles} each hold a trace. Hide all but one.")
    return logs.popitem()[1]


def _restart(times: Floats) -> int | None:
    """Where a clock that mostly rises goes back to its start, or far back for several rows."""
    steps = np.diff(times)
    falls = np.flatnonzero(steps < 0) + 1
    if len(falls) > len(steps) / 3:  # shuffled
        return None
    step = np.median(steps[steps > 0])
    for at in falls.tolist():
        before, after = times[max(at - 2, 0) : at], times[at : at + 2]
        if len(before) < 2 or len(after) < 2:
            continue
        from_start = abs(after[0] - times[0]) < step / 2 and after.max() <= before[-1]
        if (from_start and before.min() > times[0]) or before.min() - after.max() > _FAR * step:
            return int(at)
    return None


def _in_order(times: Floats, column: Column) -> tuple[Indices, list[str]]:
    """The rows that have a time, from the earliest, and a warning if they had to be sorted."""
    rows = np.flatnonzero(~np.isnan(times))
    if np.sign(np.diff(times[rows])).sum() < 0:
        rows = rows[::-1]
    late = rows[1:][np.diff(times[rows]) < 0]
    if not len(late):
        return rows, []
    if (at := _restart(times[rows])) is not None:
        raise column.fault(
            int(rows[at]),
            "goes back, as if the clock restarted. Keep one run to a file, or pick one with "
            "--where.",
        )
    warning = (
        f"The time goes back in {len(late):,} of {len(times):,} rows, first in line "
        f"{column.lines[int(late.min())]}. The rows were sorted by time."
    )
    return rows[np.argsort(times[rows], kind="stable")], [warning]


def _edges(times: Floats, column: Column) -> Floats:
    """When each row starts and the last ends. Rows of one time share the clock's shortest step."""
    distinct, first, counts = np.unique(times - times[0], return_index=True, return_counts=True)
    if len(distinct) < 2:
        raise column.fault(0, "is the time of every row. Log with a finer clock, or for longer.")
    steps = np.diff(distinct)
    shares = (np.arange(len(times)) - np.repeat(first, counts)) / np.repeat(counts, counts)
    starts = np.repeat(distinct, counts) + shares * steps.min()
    return np.append(starts, distinct[-1] + np.median(steps))


def _missing_warning(rows: list[int], snr: Column) -> list[str]:
    if not rows:
        return []
    return [
        f"The SNR or time is missing in {len(rows):,} of {len(snr.cells):,} rows, first in line "
        f"{snr.lines[rows[0]]}. The value before holds there."
    ]


def _gap_warning(times: Floats, duration: float) -> list[str]:
    steps = np.diff(np.unique(times))
    gaps = steps[steps > _FAR * np.median(steps)] if len(steps) else steps
    if not len(gaps):
        return []
    return [
        f"Gaps take up {100 * gaps.sum() / duration:.3g}% of the time: {len(gaps):,} of up to "
        f"{gaps.max():.4g} s, where the median step is {np.median(steps):.4g} s. The last SNR "
        "holds through each."
    ]
