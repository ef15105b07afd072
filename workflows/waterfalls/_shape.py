"""What theory expects of a block's waterfall. It steers the frames, and is no part of any result.

By the normal approximation, the BLER is Q(depth), where the *depth* rises by 1 for each *spread*
of SNR. So against the SNR, a waterfall's depth is nearly a straight line.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from phy import Counts
from workflows.waterfalls._blocks import Block

# Every SNR is a whole number of ticks, so that all runs ask the cache for the same points.
TICKS_PER_DB = 40
# The usual step between a curve's points, in ticks: one of these, from 0.05 to 1 dB.
_STEPS = (2, 4, 6, 8, 12, 16, 20, 30, 40)
# It is the one nearest to so many spreads, over which a BLER of 0.01 falls about fivefold.
_SPREADS_PER_STEP = 0.55

# A threshold's limits are to be within the first of these many dB for long blocks, and within the
# second for the shortest. Between, the width falls as the fourth root of the size.
_LIMITS_DB = (0.05, 0.1)
_SHORTEST = 24
# A point aims at this share of that width, by the logarithm of its BLER. High BLERs cost little.
_LOG_BLERS = (-3, -2)
_SHARES_OF_WIDTH = (0.8, 0.55)
# However steep a curve is, its points down to the target get about so many errors, and frames.
_MIN_ERRORS = 20
_MIN_FRAMES = 256
# Frames are asked for in multiples of this, which fills the lanes of the widest kernel.
_FRAME_MULTIPLE = 64

_NORMAL = NormalDist()


def depth_of(bler: float) -> float:
    """Return the z for which Q(z) is this BLER. It is infinite for a BLER of 0 or 1.

    >>> round(depth_of(0.001), 2), depth_of(0.0)
    (3.09, inf)
    """
    if not 0 < bler < 1:
        return math.inf if bler <= 0 else -math.inf
    return -_NORMAL.inv_cdf(bler)


def rough_bler(counts: Counts) -> float:
    """Return errors / frames, but half a frame away from 0 and 1, so that its depth is finite."""
    return min(max(counts.errors, 0.5), counts.frames - 0.5) / counts.frames


@dataclass(frozen=True)
class Shape:
    """Where a waterfall is expected, how steep, and how closely it is to be measured.

    Attributes
    ----------
    capacity_db
        The SNR at which the capacity of AWGN is the block's rate. The waterfall lies above it.
    spread_db
        The SNR over which the depth rises by 1.
    width_db
        The most by which a threshold's limits should differ from it.
    """

    capacity_db: float
    spread_db: float
    width_db: float

    @classmethod
    def of(cls, block: Block) -> "Shape":
        """Return the shape that Gaussian symbols would give (Polyanskiy, Poor and Verdú 2010)."""
        snr = 2 ** (block.k / block.n) - 1
        dispersion = 1 - 1 / (1 + snr) ** 2  # in nats²
        nats_per_db = snr / (1 + snr) * math.log(10) / 10
        narrowest, widest = _LIMITS_DB
        width_db = widest * (_SHORTEST / block.k) ** 0.25
        return cls(
            capacity_db=10 * math.log10(snr),
            spread_db=math.sqrt(dispersion / block.n) / nats_per_db,
            width_db=min(max(width_db, narrowest), widest),
        )

    @property
    def step(self) -> int:
        """The usual distance between two points, in ticks. Their SNRs are multiples of it."""
        ideal = _SPREADS_PER_STEP * self.spread_db * TICKS_PER_DB
        return min(_STEPS, key=lambda step: abs(math.log(step / ideal)))

    def frames_for(self, bler: float, confidence: float) -> int:
        """Return the frames that fix the SNR of a point with this BLER closely enough."""
        share = float(np.interp(math.log10(bler), _LOG_BLERS, _SHARES_OF_WIDTH))
        # The standard error that the point's depth may have, and its variance after one frame.
        allowed_error = share * self.width_db / self.spread_db / depth_of((1 - confidence) / 2)
        bler = min(bler, 0.5)  # Nothing is read off the top of a curve, so it needs no more.
        variance = bler * (1 - bler) / _NORMAL.pdf(depth_of(bler)) ** 2
        frames = max(variance / allowed_error**2, _MIN_ERRORS / bler, _MIN_FRAMES)
        return _FRAME_MULTIPLE * math.ceil(frames / _FRAME_MULTIPLE)

    def usual_frames(self, target_bler: float, confidence: float) -> int:
        """Return the frames that a whole curve takes, if it has this shape."""
        depth_per_step = self.step / TICKS_PER_DB / self.spread_db
        # On average, the last point lies nearly a step beyond the target.
        deepest = depth_of(target_bler) + 0.8 * depth_per_step
        depths = np.arange(deepest, -3, -depth_per_step)
        blers = [max(_NORMAL.cdf(-depth), target_bler) for depth in depths]
        return sum(self.frames_for(bler, confidence) for bler in blers)
