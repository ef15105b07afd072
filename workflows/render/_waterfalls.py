"""An MCS's measured curves, smoothed, and carried over to the sizes between them.

A waterfall is held as the SNR at which it reaches each of a fixed list of BLERs. Between two sizes
it mostly shifts along the SNR axis, so it is these SNRs that are interpolated.
"""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from phy.arrays import Floats
from phy.nr import Mcs
from workflows.results import McsCurve, McsTables

# Above this BLER, all blocks are taken to fail.
HIGHEST_BLER = 0.99
# A waterfall is continued to this share of the target, so that a simulator has values to
# interpolate on both sides of the target. Below that, no block fails.
TAIL_SHARE = 0.01
# The distance between two of a waterfall's BLERs, in probits. The probit of a BLER ε is Φ⁻¹(ε).
_LEVEL_STEP = 0.1
# Beyond its points, a waterfall keeps the mean slope of its nearest so many probits.
_SLOPE_PROBITS = 0.7
# A curve that is nearly flat would be continued without end. So many dB before its first point, all
# blocks are taken to fail.
_LONGEST_HEAD_DB = 3
# The smoothed curve is evaluated at so many SNRs, to be inverted.
_SAMPLES = 200

probit = NormalDist().inv_cdf


def probit_levels(target_bler: float) -> Floats:
    """Return the falling probits at which the waterfalls of a table are held."""
    highest = probit(HIGHEST_BLER)
    lowest = probit(target_bler * TAIL_SHARE)
    return np.linspace(highest, lowest, math.ceil((highest - lowest) / _LEVEL_STEP) + 1)


@dataclass(frozen=True, eq=False)
class Waterfall:
    """The rising SNRs in dB at which a BLER falls to each of the probits in `levels`.

    The SNR is infinite for the levels that a curve does not reach, because it levels off.
    """

    levels: Floats
    snr_db: Floats

    @property
    def reached(self) -> "Waterfall":
        """The part with finite SNRs. It is empty if the code never decodes."""
        is_finite = np.isfinite(self.snr_db)
        return Waterfall(self.levels[is_finite], self.snr_db[is_finite])

    @property
    def floor(self) -> float:
        """The BLER at high SNRs: 0, or that at which the curve levels off."""
        reached = self.reached.levels
        if len(reached) == len(self.levels):
            return 0.0
        return NormalDist().cdf(reached[-1]) if len(reached) else 1.0

    def bler(self, snr_db: Floats) -> Floats:
        """Return the BLER at each of these SNRs."""
        from scipy.special import ndtr  # noqa: PLC0415 (slow to import)

        reached = self.reached
        if not len(reached.levels):
            return np.ones_like(snr_db)
        probits = np.interp(snr_db, reached.snr_db, reached.levels, left=np.inf)
        return np.where(snr_db > reached.snr_db[-1], self.floor, ndtr(probits))

    def snr_for(self, bler: float) -> float:
        """Return the SNR in dB at which the curve falls to this BLER, or infinity."""
        reached = self.reached
        if bler < self.floor or not len(reached.levels):
            return math.inf
        return float(np.interp(-probit(bler), -reached.levels, reached.snr_db))


def _smoothed(curve: McsCurve) -> tuple[Floats, Floats]:
    """Return rising SNRs across a curve's points, and the probits of its BLER, which never rise.

    The probits lie on a parabola if that fits the counts within their noise, and else on the
    smoothest spline that does.
    """
    from scipy import interpolate, special  # noqa: PLC0415 (slow to import)

    # A point at which all frames failed, or none, has no probit. It counts only for want of others.
    points = [point for point in curve.points if 0 < point.errors < point.frames]
    if len(points) < 2:
        points = curve.points
    snr_db = np.array([point.es_n0_db for point in points])
    frames = np.array([point.frames for point in points])
    errors = np.clip([point.errors for point in points], 0.5, frames - 0.5)
    bler = errors / frames
    probits = special.ndtri(bler)
    if len(points) < 2:
        return snr_db, probits

    density = np.exp(-(probits**2) / 2) / math.sqrt(2 * math.pi)
    standard_errors = np.sqrt(bler * (1 - bler) / frames) / density
    degree = min(2, len(points) - 1)
    # With full_output, a fit that stops a little short of its aim is returned with no warning.
    spline, *_ = interpolate.splrep(
        snr_db, probits, w=1 / standard_errors, k=degree, s=len(points), full_output=True
    )
    samples = np.linspace(snr_db[0], snr_db[-1], _SAMPLES)
    fitted = interpolate.splev(samples, spline)
    # Where the BLER rises with the SNR, the worse value counts.
    return samples, np.maximum.accumulate(fitted[::-1])[::-1]


def measured_waterfall(curve: McsCurve, levels: Floats) -> Waterfall:
    """Return a measured curve, smoothed, and continued at both ends along straight lines."""
    if all(point.errors == point.frames for point in curve.points):
        return Waterfall(levels, np.full_like(levels, np.inf))
    snr_db, probits = _smoothed(curve)
    first = probits[0]
    last = probits[-1]
    if first == last:
        # The curve never falls, so it is not known where it would leave a BLER of 1.
        return Waterfall(levels, np.where(levels >= last, snr_db[0], np.inf))

    def snr_at(level: float | Floats) -> Floats:
        return np.asarray(np.interp(-level, -probits, snr_db))

    span = min(_SLOPE_PROBITS, first - last)
    head = snr_db[0] - (levels - first) * (snr_at(first - span) - snr_db[0]) / span
    head = np.maximum(head, curve.points[0].es_n0_db - _LONGEST_HEAD_DB)
    tail = snr_db[-1] + (last - levels) * (snr_db[-1] - snr_at(last + span)) / span
    if any(threshold.es_n0_db is None for threshold in curve.thresholds):
        tail = np.full_like(levels, np.inf)
    snrs = np.select([levels > first, levels < last], [head, tail], snr_at(levels))
    return Waterfall(levels, snrs)


@dataclass(frozen=True, eq=False)
class McsWaterfalls:
    """The waterfalls of one modulation and rate, at the rising sizes that were measured."""

    sizes: Sequence[int]
    waterfalls: Sequence[Waterfall]

    def at(self, k: int) -> Waterfall:
        """Return the waterfall of k bits. Beyond the measured sizes, it is that of the nearest.

        Between two sizes the SNRs are linear in 1/√k, as in the normal approximation.
        """
        above = bisect.bisect_left(self.sizes, k)
        if above == len(self.sizes):
            return self.waterfalls[-1]
        if above == 0 or self.sizes[above] == k:
            return self.waterfalls[above]
        smaller, larger = self.waterfalls[above - 1 : above + 1]
        start, end = (size**-0.5 for size in self.sizes[above - 1 : above + 1])
        share = (k**-0.5 - start) / (end - start)
        return Waterfall(smaller.levels, (1 - share) * smaller.snr_db + share * larger.snr_db)


def waterfalls_by_mcs(document: McsTables) -> dict[Mcs, McsWaterfalls]:
    """Return the waterfalls of each modulation and rate that decodes, whatever its tables."""
    levels = probit_levels(document.target_bler)
    curves: dict[Mcs, dict[int, McsCurve]] = {}
    for curve in [*document.results, *document.precoded]:
        curves.setdefault(Mcs(curve.bits_per_symbol, curve.rate), {})[curve.k] = curve
    by_mcs = {}
    for mcs, by_size in curves.items():
        sizes = sorted(by_size)
        waterfalls = [measured_waterfall(by_size[k], levels) for k in sizes]
        if any(waterfall.floor < 1 for waterfall in waterfalls):
            by_mcs[mcs] = McsWaterfalls(sizes, waterfalls)
    return by_mcs
