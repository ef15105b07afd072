"""The error rate of a measured curve at an SNR at which it may not have been measured."""

import bisect
import statistics
from typing import NamedTuple

from codebook.readers._joining import ERRORS_FOR_NONE

# SNRs within this many dB are the same, as files print two decimals.
SAME_SNR_DB = 0.005
# A curve's first point holds down to this many dB below it. The 1e-9 absorbs rounding.
REACH_BELOW_DB = 0.05 + 1e-9
# Two ways to interpolate agree if their errors differ by at most this factor...
_MAX_ERRORS_FACTOR = 2
# ...and their delivered blocks by at most this one.
_MAX_DELIVERIES_FACTOR = 1.1

# Each way in which an ε can be derived, by its name in the exports. The text follows "epsilon is".
ORIGINS = {
    "interpolated": "interpolated between the SNRs that were measured",
    "worse": "that of the lower SNR, as the measured ones are too far apart to interpolate",
    "held": "held from the nearest end of the measured curve",
}


class Point(NamedTuple):
    """An error rate at one Es/N0. Its frames and errors are 0 if they were not counted."""

    snr_db: float
    epsilon: float
    frames: int = 0
    errors: int = 0


class Reading(NamedTuple):
    """What a curve gives at some SNR."""

    point: Point
    origin: str | None  # one of ORIGINS, or None if it was measured there


def _are_too_far_apart(start: float, end: float, share: float, epsilon: float) -> bool:
    """Return whether `epsilon`, at this share of the way from `start` to `end`, is in doubt.

    It comes from a straight line in log ε, and a real waterfall bulges above that. It is closer
    to a straight line in Φ⁻¹(ε), so the two must agree. From ε = 1 it may start to fall anywhere.
    """
    if start == end:
        return False
    if max(start, end) == 1:
        return True
    normal = statistics.NormalDist()
    bulging = normal.cdf((1 - share) * normal.inv_cdf(start) + share * normal.inv_cdf(end))
    errors_differ = bulging > _MAX_ERRORS_FACTOR * epsilon
    deliveries_differ = 1 - epsilon > _MAX_DELIVERIES_FACTOR * (1 - bulging)
    return errors_differ or deliveries_differ


def _between(low: Point, high: Point, snr_db: float) -> Reading:
    """Return the ε between two points, by a straight line in log ε if that can be trusted."""
    # Zero has no logarithm. It stands for its 95% limit, or else for no gain at all.
    limit_of_zero = ERRORS_FOR_NONE / high.frames if high.frames else 1
    end = high.epsilon or min(low.epsilon, limit_of_zero)
    start = low.epsilon or end
    share = (snr_db - low.snr_db) / (high.snr_db - low.snr_db)
    epsilon = start ** (1 - share) * end**share
    if _are_too_far_apart(start, end, share, epsilon):
        return Reading(Point(snr_db, max(start, end)), "worse")
    return Reading(Point(snr_db, epsilon), "interpolated")


def reading_at(curve: list[Point], snr_db: float) -> Reading | None:
    """Return what a curve of rising SNRs gives at this one, or None if it starts further up."""
    index = bisect.bisect_left(curve, snr_db - SAME_SNR_DB, key=lambda point: point.snr_db)
    if index == len(curve):
        return Reading(curve[-1], "held")
    above = curve[index]
    if above.snr_db <= snr_db + SAME_SNR_DB:
        return Reading(above, None)
    if index == 0:
        return Reading(above, "held") if above.snr_db <= snr_db + REACH_BELOW_DB else None
    return _between(curve[index - 1], above, snr_db)
