"""Guesses whether an SNR of exactly 0 is a measurement, or is logged for an idle device."""

import numpy as np

from codebook.readers._cells import fraction
from codebook.readers._log import Column, Log
from codebook.readers._trace_names import is_sample_count, is_traffic
from phy.arrays import Floats, Mask

# A channel that really reaches 0 dB is often within this many dB of it.
_NEAR_DB = 2
# It seldom gets there by a jump of this many dB.
_JUMP_DB = 5
# A column such as a bit rate explains the zeros if it shows no traffic in this share of them.
_EXPLAINED_SHARE = 0.9


def _means_no_traffic(cell: str) -> bool:
    """Return whether a cell is empty, says "idle" or "false", or is a zero such as 0.0k."""
    if cell.casefold() in ("", "idle", "false"):
        return True
    return cell[0] in "0." and fraction(cell.rstrip("kMG")) == 0


def _rows_without_traffic(column: Column) -> Mask:
    """Return the rows in which a column of traffic shows none."""
    quiet_cells = set(filter(_means_no_traffic, set(column.cells)))
    return np.array([cell in quiet_cells for cell in column.cells])


def _zeros_stand_apart(values: Floats) -> bool:
    """Return whether the zeros are reached by jumps, and outnumber the values near them."""
    values = values[~np.isnan(values)]
    is_zero = values == 0
    # Where just one of two neighbours is zero, their sum is the jump between them.
    jumps = np.abs(values[1:] + values[:-1])[is_zero[1:] != is_zero[:-1]]
    near_zero = np.count_nonzero(~is_zero & (np.abs(values) <= _NEAR_DB))
    return bool(len(jumps) and np.median(jumps) >= _JUMP_DB and is_zero.sum() > max(near_zero, 1))


def _idle_by_traffic(log: Log, values: Floats, stand_apart: bool) -> tuple[Mask, str] | None:
    """Return the zeros that another column shows to be idle, and its heading, if one does.

    A count of samples is proof. Other traffic counts only if the zeros also `stand_apart`.
    """
    is_zero = values == 0
    is_measured = ~is_zero & ~np.isnan(values)
    traffic = [column for column in log.others if is_traffic(column.heading)]
    sample_counts_first = sorted(traffic, key=lambda column: not is_sample_count(column.heading))
    for column in sample_counts_first:
        is_quiet = _rows_without_traffic(column)
        is_idle = is_zero & is_quiet
        is_quiet_anyway = np.count_nonzero(is_quiet & is_measured) > is_measured.sum() / 2
        if not is_idle.any() or is_quiet_anyway:
            continue
        explains_zeros = stand_apart and is_idle.sum() >= _EXPLAINED_SHARE * is_zero.sum()
        if is_sample_count(column.heading) or explains_zeros:
            return is_idle, column.heading
    return None


def _count_of_zeros(log: Log, is_counted: Mask) -> str:
    """Return the start of a warning about these rows."""
    line = log.snr.lines[int(is_counted.argmax())]
    share = f"{is_counted.sum():,} of {len(is_counted):,}"
    return f"The SNR is exactly 0 in {share} rows, first in line {line}"


def idle_rows(log: Log, values: Floats, choice: str | None) -> tuple[Mask, list[str]]:
    """Return the rows to leave out as idle, and a warning that gives the reason or the doubt.

    `values` are the SNRs as they are written, and `choice` is that of --idle.
    """
    is_zero = values == 0
    no_rows = np.zeros(len(values), dtype=bool)
    if choice == "keep" or not is_zero.any():
        return no_rows, []

    stand_apart = _zeros_stand_apart(values)
    if evidence := _idle_by_traffic(log, values, stand_apart):
        is_idle, heading = evidence
        return is_idle, [
            f"{_count_of_zeros(log, is_idle)}, where {heading!r} shows that the device was idle. "
            "They are no measurements, so the value before holds. --idle keep reads them as 0 dB."
        ]
    zeros = _count_of_zeros(log, is_zero)
    if choice == "skip":
        return is_zero, [f"{zeros}. They are skipped as idle, so the value before holds."]
    if stand_apart:
        return no_rows, [
            f"{zeros}, far from the values around them. They are read as 0 dB. If the device "
            "was idle there, add --idle skip; if they are measured, --idle keep."
        ]
    return no_rows, []
