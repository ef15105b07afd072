"""From a log's SNR cells to dB: missing values, and whether the numbers are dB or linear."""

import functools
import math

import numpy as np

from codebook.readers._cells import decibels, is_missing, tidy
from codebook.readers._log import Column, Log
from codebook.readers._trace_names import is_linear, is_ns3_layout, says_db
from phy.arrays import Floats

_MAX_DB = 100
_HIGH_DB = 50  # Receivers seldom report more.
_FEWEST_HIGH = 3  # distinct values above _MAX_DB; fewer may be a logger's codes
# What loggers write for "no value". The small ones are possible as linear SNRs.
_SENTINELS = (2**31 - 1, -(2**31), 2**32 - 1, 2**63 - 1)
_SENTINELS_DB = (2**15 - 1, -(2**15), 2**16 - 1, 999, -999, 9999, -9999)


@functools.lru_cache(maxsize=2**16)
def _written_snr(cell: str, linear: bool) -> float | None:
    """A cell that is more than a plain number: NaN if it is missing, and None if it is text."""
    if is_missing(cell):
        return math.nan
    value = None if linear and "db" in tidy(cell).casefold() else decibels(cell)
    return None if value is None else float(value)


def _numbers(snr: Column, linear: bool) -> Floats:
    values = np.empty(len(snr.cells))
    for row, cell in enumerate(snr.cells):
        try:
            values[row] = float(cell.replace(",", "."))
        except ValueError:
            if (value := _written_snr(cell, linear)) is None:
                cause = "is not a number. Correct it, or leave the cell empty."
                raise snr.fault(row, cause) from None
            values[row] = value
    return np.where(np.isin(values, _SENTINELS), np.nan, values)


def _stated_unit(snr: Column, given: str | None) -> str | None:
    in_db = says_db(snr.heading) or "db" in snr.cells[0].casefold()
    own = "linear" if is_linear(snr.heading) else "db" if in_db else None
    if own and given and own != given:
        raise ValueError(
            f"{snr.source}: the column {snr.heading!r} says {own}, but --snr-unit says {given}. "
            "Leave the option out, or correct the file."
        )
    return own or given


def _unit_by_evidence(log: Log, values: Floats) -> tuple[str, list[str]]:
    """The unit of an SNR that states none, and a line on why or on the doubt."""
    known = values[np.isfinite(values) & ~np.isin(values, _SENTINELS_DB)]
    name = repr(log.snr.heading)
    if not len(known) or known.min() < 0:
        return "db", []
    taken = f"{name} is read as a linear ratio, as {{}}. --snr-unit db reads it as dB."
    if is_ns3_layout(log.headings):
        return "linear", [taken.format("ns-3 writes it in a file with these columns")]
    # Whole numbers may as well be tenths of a dB, or a modem's own scale.
    if len(np.unique(known[known > _MAX_DB])) >= _FEWEST_HIGH and (known % 1).any():
        return "linear", [taken.format(f"it is never negative and reaches {known.max():.4g}")]
    if known.max() > _HIGH_DB:
        return "db", [
            f"{name} is read as dB, but it is never negative and reaches {known.max():.4g}, as a "
            "linear ratio would. Say which with --snr-unit db or --snr-unit linear."
        ]
    return "db", []


def written_snrs(log: Log, given_unit: str | None) -> tuple[Floats, bool, list[str]]:
    """Each row's number, or NaN if it is missing; whether they are linear; and warnings."""
    unit, warnings = _stated_unit(log.snr, given_unit), list[str]()
    values = _numbers(log.snr, unit == "linear")
    if unit is None:
        unit, warnings = _unit_by_evidence(log, values)
    if unit == "db":
        values[np.isin(values, _SENTINELS_DB)] = np.nan
    return values, unit == "linear", warnings


def in_decibels(snr: Column, values: Floats, linear: bool) -> Floats:
    """The values in dB. Raises ValueError if one is out of range."""
    missing = np.isnan(values)
    if linear:
        if (zeros := values == 0).any():
            cause = "is no SNR as a linear ratio. If the device was idle there, add --idle skip."
            raise snr.fault(int(zeros.argmax()), cause)
        with np.errstate(invalid="ignore"):
            values = 10 * np.log10(values)
    if (wrong := ~missing & ~(np.abs(values) <= _MAX_DB)).any():
        raise snr.fault(
            int(wrong.argmax()),
            f"is outside -{_MAX_DB} to {_MAX_DB} dB. Check the unit, which --snr-unit sets to db "
            "or linear, or leave the cell empty if it means no value.",
        )
    return values
