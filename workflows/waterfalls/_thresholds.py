"""The SNRs at which a measured curve falls to given BLERs, with their confidence limits.

Between two points a curve is taken to be straight in depth, which a waterfall nearly is. A
threshold's limits are where the lines through the points' own limits fall to that BLER. Such a line
is off by the weighted mean of two points' errors, so its limits hold however these are correlated.
"""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from codebook import binomial_limits
from phy import Counts
from workflows.results import CurvePoint, Threshold
from workflows.waterfalls._shape import TICKS_PER_DB, depth_of, rough_bler

# Thresholds are stated to a thousandth of a dB, and their limits are rounded outwards.
_PARTS_OF_A_DB = 1000


def threshold_blers(target_bler: float) -> list[float]:
    """Return the powers of ten above the target, from 0.1 down, and then the target.

    >>> threshold_blers(1e-3), threshold_blers(0.05)
    ([0.1, 0.01, 0.001], [0.1, 0.05])
    """
    powers = (float(f"1e-{exponent}") for exponent in itertools.count(1))
    return [*itertools.takewhile(lambda bler: bler > target_bler, powers), target_bler]


def points_of(counts: Mapping[int, Counts], confidence: float) -> list[CurvePoint]:
    """Return a curve's points by rising SNR, from its counts by SNR in ticks."""
    ticks = sorted(counts)
    frames = np.array([counts[tick].frames for tick in ticks])
    errors = np.array([counts[tick].errors for tick in ticks])
    lows, highs = binomial_limits(frames, errors, (1 - confidence) / 2)
    return [
        CurvePoint(
            es_n0_db=tick / TICKS_PER_DB,
            frames=counts[tick].frames,
            errors=counts[tick].errors,
            epsilon=counts[tick].errors / counts[tick].frames,
            epsilon_low=low,
            epsilon_high=high,
        )
        for tick, low, high in zip(ticks, lows.tolist(), highs.tolist(), strict=True)
    ]


def _crossing(snrs: Sequence[float], blers: Sequence[float], level: float) -> float | None:
    """Return the SNR at which the line through these BLERs first falls to the level.

    It is None if they start below the level, or never reach it.
    """
    after = next((index for index, bler in enumerate(blers) if bler <= level), None)
    if not after:
        return None
    start = depth_of(blers[after - 1])
    end = depth_of(blers[after])
    if start == -math.inf:  # An upper limit of 1 says nothing of the SNRs before the next point.
        return snrs[after]
    share = (depth_of(level) - start) / (end - start)
    return snrs[after - 1] + share * (snrs[after] - snrs[after - 1])


def threshold_of(points: Sequence[CurvePoint], bler: float) -> Threshold:
    """Return where a curve falls to a BLER. It has an SNR only if a point is shown to be below."""
    snrs = [point.es_n0_db for point in points]
    rough = [rough_bler(Counts(point.frames, point.errors)) for point in points]
    estimate = _crossing(snrs, rough, bler)
    low = _crossing(snrs, [point.epsilon_low for point in points], bler)
    high = _crossing(snrs, [point.epsilon_high for point in points], bler)
    if all(point.epsilon_low > bler for point in points):
        low = snrs[-1]
    return Threshold(
        bler=bler,
        es_n0_db=None if estimate is None or high is None else round(estimate, 3),
        es_n0_db_low=None if low is None else math.floor(low * _PARTS_OF_A_DB) / _PARTS_OF_A_DB,
        es_n0_db_high=None if high is None else math.ceil(high * _PARTS_OF_A_DB) / _PARTS_OF_A_DB,
    )
