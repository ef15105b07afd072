"""Parses a log's SNR cells, and converts them to dB."""

import functools
import math

import numpy as np

from codebook.readers._cells import decibels, is_missing, tidy
from codebook.readers._log import Column
from codebook.readers._timestamps import split_timestamp
from phy.arrays import Floats

# An SNR further than this from 0 dB is refused, as its unit must be wrong.
MAX_DB = 100
# What loggers write for "no value": the limits of their integer types.
_NO_VALUE_CODES = (2**31 - 1, -(2**31), 2**32 - 1, 2**63 - 1)
# Smaller codes, which count only in dB because they are possible as linear SNRs.
_NO_VALUE_CODES_IN_DB = (2**15 - 1, -(2**15), 2**16 - 1, 999, -999, 9999, -9999)


@functools.lru_cache(maxsize=2**16)  # This is slow, and a long log repeats its values.
def _untidy_snr(cell: str, is_linear: bool) -> float | None:
    """Return the value of a cell that is no plain number: NaN if missing, and None if text."""
    if is_missing(cell):
        return math.nan
    if is_linear and "db" in tidy(cell).casefold():
        return None
    value = decibels(cell)
    return None if value is None else float(value)


def snr_numbers(snr: Column, *, is_linear: bool) -> Floats:
    """Return each row's number as it is written, or NaN where it is missing."""
    try:
        values = np.fromiter(map(float, snr.cells), float, len(snr.cells))
    except ValueError:
        values = _untidy_numbers(snr, is_linear)
    return np.where(np.isin(values, _NO_VALUE_CODES), np.nan, values)


def _why_no_number(cell: str) -> str:
    """Return what is wrong with a cell of text in the SNR's column, and the way out."""
    if split_timestamp(tidy(cell)):
        return (
            "is a time or date, so a column seems to be missing from this row or from the header. "
            "Check that the log has an SNR, and a heading for each column."
        )
    return "is not a number. Correct it, or leave the cell empty."


def _untidy_numbers(snr: Column, is_linear: bool) -> Floats:
    """Return the numbers of a column that has decimal commas, units or missing values."""
    values = np.empty(len(snr.cells))
    for row, cell in enumerate(snr.cells):
        try:
            values[row] = float(cell.replace(",", "."))
        except ValueError:
            value = _untidy_snr(cell, is_linear)
            if value is None:
                raise snr.fault(row, _why_no_number(cell)) from None
            values[row] = value
    return values


def without_db_codes(values: Floats) -> Floats:
    """Return values in dB with NaN in place of codes for "no value", such as -999."""
    return np.where(np.isin(values, _NO_VALUE_CODES_IN_DB), np.nan, values)


def in_decibels(snr: Column, values: Floats, is_linear: bool) -> Floats:
    """Return a column's values in dB. NaN stays NaN. Raises ValueError if one is out of range."""
    is_present = ~np.isnan(values)
    if is_linear:
        is_zero = values == 0
        if is_zero.any():
            cause = "is no SNR as a linear ratio. If the device was idle there, add --idle skip."
            raise snr.fault(int(is_zero.argmax()), cause)
        with np.errstate(invalid="ignore"):  # A negative ratio becomes NaN, and is refused below.
            values = 10 * np.log10(values)
    is_out_of_range = is_present & ~(np.abs(values) <= MAX_DB)
    if is_out_of_range.any():
        raise snr.fault(
            int(is_out_of_range.argmax()),
            f"is outside -{MAX_DB} to {MAX_DB} dB. Check the unit, which --snr-unit sets to db "
            "or linear, or leave the cell empty if it means no value.",
        )
    return values
