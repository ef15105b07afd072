"""Guesses whether a log's SNRs are in dB or are linear ratios."""

import math

import numpy as np

from codebook.readers._log import Column, Log
from codebook.readers._trace_names import is_linear, is_ns3_layout, says_db
from codebook.readers._trace_snr import MAX_DB, without_db_codes
from phy.arrays import Floats

# Receivers seldom report more than this many dB.
_HIGH_DB = 50
# This many distinct values too high for dB show a linear ratio. Fewer may be a logger's codes.
_FEWEST_TOO_HIGH = 3
# The shape of a log is judged from at most this many steps, and at least this many values.
_MOST_STEPS = 20_000
_FEWEST_VALUES = 8
# Fading gives a linear ratio a long tail upwards, and values in dB a long tail downwards. These
# skews count as a slight and a strong upward tail.
_SLIGHT_SKEW = 0.2
_STRONG_SKEW = 0.5
# Values crowd against 0 if the lowest is below this share of their median.
_CROWDED_SHARE = 1 / 4
# A fade multiplies a ratio, so its steps grow with its level. In dB they stay or shrink. The rank
# correlation of step and level must reach this, and this many of its standard errors.
_LEAST_CORRELATION = 0.15
_STANDARD_ERRORS = 3
# A ratio that was converted from tenths of a dB is within this many dB of one, after its rounding.
_ROUNDING_DB = 0.004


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


def _skew(values: Floats) -> float:
    """Return the third standardised moment of values that are not all the same."""
    return float(np.mean(((values - values.mean()) / values.std()) ** 3))


def _ranks(values: Floats) -> Floats:
    """Return each value's rank. Equal values share their mean rank."""
    _, inverse, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - counts / 2)[inverse], dtype=float)


def _steps_grow_with_level(before: Floats, after: Floats) -> bool:
    """Return whether the step from a value to the next is larger where the two are high."""
    steps = _ranks(np.abs(after - before).round(9))  # Rounding keeps equal steps equal.
    levels = _ranks(before + after)
    if not np.ptp(steps) or not np.ptp(levels):
        return False
    least = max(_LEAST_CORRELATION, _STANDARD_ERRORS / math.sqrt(len(steps)))
    return bool(np.corrcoef(steps, levels)[0, 1] >= least)


def _are_converted_decibels(distinct: Floats) -> bool:
    """Return whether values are round numbers of dB, as 1.6982 is 2.3 dB."""
    decibels = 10 * np.log10(distinct)
    is_round = np.abs(decibels - decibels.round(1)) <= _ROUNDING_DB
    return bool(is_round.all()) and len(np.unique(decibels.round(1))) >= _FEWEST_VALUES


def _sign_of_linear(values: Floats) -> str | None:
    """Return what makes values which are never negative look linear, if anything does."""
    if values.max() > _HIGH_DB:
        return f"reaches {values.max():.4g}"
    positive = values[values > 0]  # A zero may stand for an idle device.
    stride = 1 + len(positive) // _MOST_STEPS
    before = positive[:-1:stride]
    after = positive[1::stride]
    # Receivers report whole numbers of dB, or halves and quarters, but no such ratios.
    if not (before * 4 % 1).any():
        return None
    if positive.max() < 1:
        return "stays below 1"
    distinct = np.unique(before)
    if len(distinct) < _FEWEST_VALUES:
        return None
    if _are_converted_decibels(distinct):
        return "gives round numbers when converted to dB"
    skew = _skew(before)
    if skew > _SLIGHT_SKEW and _steps_grow_with_level(before, after):
        return "varies most where it is high"
    error_of_skew = math.sqrt(6 / len(before))
    if skew > _STRONG_SKEW + error_of_skew and before.min() < _CROWDED_SHARE * np.median(before):
        return "crowds against 0 between its peaks"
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
    if sign := _sign_of_linear(measured):
        return "db", [
            f"{name} is read as dB, but it is never negative and {sign}, as a linear ratio would. "
            "Say which with --snr-unit db or --snr-unit linear."
        ]
    return "db", []
