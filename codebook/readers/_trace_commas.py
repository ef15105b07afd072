"""Finds decimal commas without quotation marks, whose decimals fill a log's empty last column."""

import re

import numpy as np

from codebook.readers._log import Log
from codebook.readers._records import COMMA_ADVICE
from codebook.readers._trace_names import is_note

_FEWEST_ROWS = 10  # for a smoother curve to be more than chance
_SMOOTHER = 0.9


def _is_smoother(wholes: list[str], decimals: list[str]) -> bool:
    """True decimals take the steps out of a curve, where another column's digits add noise."""
    joined = [float(f"{whole}.{digits}") for whole, digits in zip(wholes, decimals, strict=True)]
    before, after = (np.square(np.diff(each, 2)).sum() for each in ([*map(float, wholes)], joined))
    return len(wholes) >= _FEWEST_ROWS and bool(after < _SMOOTHER * before)


def comma_warning(log: Log) -> list[str]:
    """A warning if whole SNRs and the digits after them may be one number."""
    if log.separator != "," or log.snr.heading not in log.headings:
        return []
    at, last = log.headings.index(log.snr.heading), log.sample[-1]
    if at == len(log.sample) - 1:
        return []
    snr, after = log.sample[at : at + 2]
    has_digits = [cell for cell in after.cells if any(map(str.isdigit, cell))]
    rows = [
        row
        for row, (whole, digits) in enumerate(zip(snr.cells, after.cells, strict=True))
        if re.fullmatch(r"[-+]?[0-9]{1,9},[0-9]+", f"{whole},{digits}")
    ]
    if any("." in cell for cell in snr.cells) or len(rows) <= len(has_digits) / 2:
        return []
    wholes, decimals = ([column.cells[row] for row in rows] for column in (snr, after))
    has_numbers = all(re.match(r"[-+]?\d", last.cells[row]) for row in rows)
    if not ((is_note(last.heading) and has_numbers) or _is_smoother(wholes, decimals)):
        return []
    whole, digits = wholes[0], decimals[0]
    return [
        f"In line {snr.lines[rows[0]]}, '{whole},{digits}' is read as an SNR of {whole} with the "
        f"{after.heading} {digits}, but it may be {whole}.{digits} with a decimal comma. "
        f"{COMMA_ADVICE} If the SNRs are whole, say so with --trace-column {at + 1}."
    ]
