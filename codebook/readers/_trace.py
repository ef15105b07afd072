"""Reads a measured SNR log as a trace: a value that holds from each time to the next.

The files named _trace_guess_* decide what a log leaves unsaid, such as its columns and units.
They return their choice with any warning, and the other files parse what they are told to.
"""

import os
from dataclasses import dataclass

import numpy as np

from codebook.readers._log import Log, LogOptions
from codebook.readers._sheets import read_each, sheets_of
from codebook.readers._text import source_name
from codebook.readers._trace_columns import MAX_TRACE_ROWS, log_of
from codebook.readers._trace_guess_commas import comma_warning
from codebook.readers._trace_guess_devices import check_one_device
from codebook.readers._trace_guess_direction import check_one_direction
from codebook.readers._trace_guess_idle import idle_rows
from codebook.readers._trace_guess_links import interleaving_warning
from codebook.readers._trace_guess_snr import stated_snr_unit, unit_by_evidence
from codebook.readers._trace_guess_time import times_of
from codebook.readers._trace_snr import in_decibels, snr_numbers, without_db_codes
from codebook.readers._trace_timeline import edges_of, gap_warning, rows_in_order
from phy.arrays import Floats, Mask

MAX_TRACE_BYTES = 2_000_000_000


@dataclass(frozen=True, eq=False)
class Trace:
    """An SNR over time, with a warning for each guess or repair that reading it took."""

    name: str  # the file as the user named it
    edges: Floats  # seconds, strictly rising from 0; one more than snr_db
    snr_db: Floats  # Es/N0; value i holds from edges[i] to edges[i + 1]
    warnings: tuple[str, ...]


def read_trace(path: str | os.PathLike[str], options: LogOptions | None = None) -> Trace:
    """Return the SNR over time in a log. docs/formats.md has the formats and the rules.

    "-" is standard input. Raises ValueError with the file, line, cause and way out.
    """
    options = options or LogOptions()
    log = _read_log(path, options)

    written_snrs, is_linear, snr_unit_warnings = _snrs_as_written(log, options.snr_unit)
    is_idle, idle_warnings = idle_rows(log, written_snrs, options.idle)
    snr_db = in_decibels(log.snr, np.where(is_idle, np.nan, written_snrs), is_linear)
    times, time_unit_warnings = times_of(log)

    is_unusable = np.isnan(snr_db) | np.isnan(times)
    _check_two_usable_rows(log, is_unusable)
    channel_warnings = _check_one_channel(log, times, written_snrs, snr_db)

    # A row with no SNR still shows how the clock ticks and how long the log runs.
    timed_rows, order_warnings = rows_in_order(times, log.time)
    is_kept = ~is_unusable[timed_rows]
    rows = timed_rows[is_kept]
    edges = edges_of(times[timed_rows], log.time)[np.append(is_kept, True)]
    edges -= edges[0]
    has_no_duration = np.diff(edges) <= 0
    if has_no_duration.any():
        row = int(rows[has_no_duration.argmax()])
        raise log.time.fault(row, "is too close to the next for so long a log. Split the log.")

    warnings = (
        *log.warnings,
        *channel_warnings,
        *time_unit_warnings,
        *snr_unit_warnings,
        *idle_warnings,
        *([] if options.trace_column else comma_warning(log)),
        *_missing_warning(log, is_unusable & ~is_idle),
        *order_warnings,
        *gap_warning(times[rows], edges[-1]),
    )
    return Trace(source_name(path), edges, snr_db[rows], warnings)


def _read_log(path: str | os.PathLike[str], options: LogOptions) -> Log:
    """Return the cells of a text file, or of the one sheet of a workbook that holds a log."""
    sheets = sheets_of(path, ("time", "SNR"), MAX_TRACE_ROWS, MAX_TRACE_BYTES)
    source = source_name(path)
    logs = read_each(sheets, source, lambda text, sheet, _title: log_of(text, sheet, options))
    if len(logs) > 1:
        titles = ", ".join(map(repr, logs))
        raise ValueError(f"{source}: the sheets {titles} each hold a trace. Hide all but one.")
    (log,) = logs.values()
    return log


def _snrs_as_written(log: Log, given_unit: str | None) -> tuple[Floats, bool, list[str]]:
    """Return each row's SNR in the log's unit or NaN, whether that is linear, and any warning."""
    unit = stated_snr_unit(log.snr, given_unit)
    values = snr_numbers(log.snr, is_linear=unit == "linear")
    warnings: list[str] = []
    if unit is None:
        unit, warnings = unit_by_evidence(log, values)
    if unit == "db":
        values = without_db_codes(values)
    return values, unit == "linear", warnings


def _check_one_channel(log: Log, times: Floats, written_snrs: Floats, snr_db: Floats) -> list[str]:
    """Raise ValueError for a log of several channels, and return warnings if it may be one."""
    measured_rows = np.flatnonzero(~np.isnan(written_snrs) & ~np.isnan(times))
    measured_rows = measured_rows[np.argsort(times[measured_rows], kind="stable")]
    active_rows = measured_rows[~np.isnan(snr_db[measured_rows])]
    device_warnings = check_one_device(log, measured_rows)
    link_warnings = check_one_direction(log, snr_db, active_rows)
    return device_warnings + (link_warnings or interleaving_warning(log, times, snr_db))


def _check_two_usable_rows(log: Log, is_unusable: Mask) -> None:
    """Raise ValueError unless two or more rows have both a time and an SNR."""
    usable = np.count_nonzero(~is_unusable)
    if usable < 2:
        for column in (log.time, log.snr):
            if not any(column.cells):
                raise ValueError(
                    f"{column.source}: the column {column.heading!r} is empty in every row. Check "
                    "the logger, and that the rows have a cell for each heading."
                )
        line = log.snr.lines[int(is_unusable.argmax())]
        raise ValueError(
            f"{log.snr.source}, line {line}: a trace needs two or more rows with a time and an "
            f"SNR, and this has {usable}. Check the logger."
        )


def _missing_warning(log: Log, is_missing: Mask) -> list[str]:
    """Return a warning that counts the rows without a time or an SNR, if there are any."""
    if not is_missing.any():
        return []
    line = log.snr.lines[int(is_missing.argmax())]
    return [
        f"The SNR or time is missing in {is_missing.sum():,} of {len(is_missing):,} rows, first in "
        f"line {line}. The value before holds there."
    ]
