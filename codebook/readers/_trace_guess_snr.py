"""Guesses whether a log's SNRs are in dB or are linear ratios."""

import numpy as np

from codebook.readers._log import Column, Log
from codebook.readers._trace_names import is_linear, is_ns3_layout, says_db
from codebook.readers._trace_snr import MAX_DB, without_db_codes
from phy.arrays import Floats

# Receivers seldom report more than this many dB.
_HIGH_DB = 50
# This many distinct values too high for dB show a linear ratio. Fewer may be a logger's codes.
_FEWEST_TOO_HIGH = 3


def stated_snr_unit(snr: Column, given: str | None) -> str | None:
    """Return "db" or "linear" if the column or --snr-unit says so. They must not disagree."""
    if is_linear(snr.heading):
        in_file = "linear"
    elif says_db(snr.heading) or "db" in snr.cells[0].casefold():
        in_file = "db"
    else:
        return given
    if given and given != in_file:
        raise ValueError(
            f"{snr.source}: the column {snr.heading!r} says {in_file}, but --snr-unit says "
            f"{given}. Leave the option out, or correct the file."
        )
    return in_file


def _reason_for_linear(log: Log, values: Floats) -> str | None:
    """Return what shows that values which are never negative are linear, if anything does."""
    if is_ns3_layout(log.headings):
        return "ns-3 writes it in a file with these columns"
    is_too_high_for_db = len(np.unique(values[values > MAX_DB])) >= _FEWEST_TOO_HIGH
    # Whole numbers may as well be tenths of a dB, or a modem's own scale.
    has_decimals = (values % 1).any()
    if is_too_high_for_db and has_decimals:
        return f"it is never negative and reaches {values.max():.4g}"
    return None


def unit_by_evidence(log: Log, values: Floats) -> tuple[str, list[str]]:
    """Return "db" or "linear" for SNRs that state no unit, and a warning unless it is plain."""
    name = repr(log.snr.heading)
    measured = values[np.isfinite(without_db_codes(values))]
    if not len(measured) or measured.min() < 0:
        return "db", []
    if reason := _reason_for_linear(log, measured):
        return "linear", [
            f"{name} is read as a linear ratio, as {reason}. --snr-unit db reads it as dB."
        ]
    if measured.max() > _HIGH_DB:
        return "db", [
            f"{name} is read as dB, but it is never negative and reaches {measured.max():.4g}, as "
            "a linear ratio would. Say which with --snr-unit db or --snr-unit linear."
        ]
    return "db", []
