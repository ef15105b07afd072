"""Guesses whether a comma-separated log has decimal commas without quotation marks.

Under "time,SNR,note", the row "0,2,3" may be 2.3 dB with no note. Nothing else would notice,
as the decimals fill the empty last column.
"""

import re

import numpy as np

from codebook.readers._log import Column, Log
from codebook.readers._records import COMMA_ADVICE
from codebook.readers._trace_names import is_note

# With fewer rows, a smoother curve may be chance.
_FEWEST_ROWS = 10
# The digits count as decimals if they bring the curve's roughness below this share.
_SMOOTHER_SHARE = 0.9
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]{1,9},[0-9]+")


def _roughness(values: list[float]) -> float:
    """Return the sum of a curve's squared second differences."""
    return float(np.square(np.diff(values, 2)).sum())


def _decimals_smooth_the_curve(wholes: list[str], decimals: list[str]) -> bool:
    """Return whether the digits act as decimals do. Those of another column would add noise."""
    if len(wholes) < _FEWEST_ROWS:
        return False
    alone = [float(whole) for whole in wholes]
    joined = [float(f"{whole}.{digits}") for whole, digits in zip(wholes, decimals, strict=True)]
    return _roughness(joined) < _SMOOTHER_SHARE * _roughness(alone)


def _joinable_rows(snr: Column, neighbour: Column) -> list[int]:
    """Return the rows whose SNR and next cell could be one number, if that is the usual case."""
    if any("." in cell for cell in snr.cells):
        return []
    rows = [
        row
        for row, (whole, digits) in enumerate(zip(snr.cells, neighbour.cells, strict=True))
        if _DECIMAL_COMMA.fullmatch(f"{whole},{digits}")
    ]
    cells_with_digits = sum(any(map(str.isdigit, cell)) for cell in neighbour.cells)
    return rows if len(rows) > cells_with_digits / 2 else []


def comma_warning(log: Log) -> list[str]:
    """Return a warning if whole SNRs and the digits in the next column may be one number."""
    if log.separator != "," or log.snr.heading not in log.headings:
        return []
    position = log.headings.index(log.snr.heading)
    if position == len(log.sample) - 1:
        return []
    snr = log.sample[position]
    neighbour = log.sample[position + 1]
    rows = _joinable_rows(snr, neighbour)
    if not rows:
        return []

    wholes = [snr.cells[row] for row in rows]
    decimals = [neighbour.cells[row] for row in rows]
    last = log.sample[-1]
    has_numbers_as_notes = is_note(last.heading) and all(
        re.match(r"[-+]?\d", last.cells[row]) for row in rows
    )
    if not has_numbers_as_notes and not _decimals_smooth_the_curve(wholes, decimals):
        return []
    whole = wholes[0]
    digits = decimals[0]
    return [
        f"In line {snr.lines[rows[0]]}, '{whole},{digits}' is read as an SNR of {whole} with the "
        f"{neighbour.heading} {digits}, but it may be {whole}.{digits} with a decimal comma. "
        f"{COMMA_ADVICE} If the SNRs are whole, say so with --trace-column {position + 1}."
    ]
