"""Rows in which a logger wrote an SNR of 0 because the device was idle."""

import numpy as np
from numpy.typing import NDArray

from codebook.readers._cells import fraction
from codebook.readers._log import Column, Log
from codebook.readers._trace_names import is_sample_count, is_traffic
from phy.arrays import Floats

Mask = NDArray[np.bool_]
_NEAR, _JUMP = 2, 5  # dB. A channel that reaches 0 dB is often near it, and seldom jumps there.
_MOST = 0.9


def _is_quiet(column: Column) -> Mask:
    words = ("", "idle", "false")
    quiet = {
        cell
        for cell in set(column.cells)
        if cell.casefold() in words or (cell[0] in "0." and fraction(cell.rstrip("kMG")) == 0)
    }
    return np.array([cell in quiet for cell in column.cells])


def _stand_apart(values: Floats) -> bool:
    """Whether the zeros are unlike the other values: reached by jumps, with little near them."""
    values = values[~np.isnan(values)]
    zeros = values == 0
    beside = np.abs(values[1:] + values[:-1])[zeros[1:] != zeros[:-1]]
    near = np.count_nonzero(~zeros & (np.abs(values) <= _NEAR))
    return bool(len(beside) and np.median(beside) >= _JUMP and zeros.sum() > max(near, 1))


def idle_rows(log: Log, values: Floats, choice: str | None) -> tuple[Mask, list[str]]:
    """The rows to leave out, and a line on why or on the doubt. `values` are as written."""
    zeros, none = values == 0, np.zeros(len(values), dtype=bool)
    if choice == "keep" or not zeros.any():
        return none, []

    def counted(rows: Mask) -> str:
        first = log.snr.lines[int(rows.argmax())]
        return (
            f"The SNR is exactly 0 in {rows.sum():,} of {len(rows):,} rows, first in line {first}"
        )

    apart = _stand_apart(values)
    traffic = [column for column in log.others if is_traffic(column.heading)]
    for column in sorted(traffic, key=lambda each: not is_sample_count(each.heading)):
        quiet = _is_quiet(column)
        idle, rest = zeros & quiet, ~zeros & ~np.isnan(values)
        tells = idle.any() and np.count_nonzero(quiet & rest) <= rest.sum() / 2
        agrees = apart and idle.sum() >= _MOST * zeros.sum()
        if tells and (is_sample_count(column.heading) or agrees):
            return idle, [
                f"{counted(idle)}, where {column.heading!r} shows that the device was idle. They "
                "are no measurements, so the value before holds. --idle keep reads them as 0 dB."
            ]
    if choice == "skip":
        return zeros, [f"{counted(zeros)}. They are skipped as idle, so the value before holds."]
    if not apart:
        return none, []
    return none, [
        f"{counted(zeros)}, far from the values around them. They are read as 0 dB. If the device "
        "was idle there, add --idle skip; if they are measured, --idle keep."
    ]
