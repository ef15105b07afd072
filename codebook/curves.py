"""One block's error rate against the SNR, between and beyond the points that were measured."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from codebook._table import Block, binomial_limits
from phy.arrays import Floats, Integers, Mask

__all__ = ["SIDES", "Block", "Curve", "Side", "binomial_limits"]

# Which value is asked for: the estimate (""), or its lower or upper confidence limit.
Side = Literal["", "_low", "_high"]
SIDES: tuple[Side, ...] = ("", "_low", "_high")
# A waterfall is close to a straight line in probits, Φ⁻¹(ε), against dB. It is trusted to be one
# over so many probits: from ε = 0.9 to 0.1, or from 0.1 to 1e-4.
_MAX_GAP_PROBITS = 2.6
# Where ε is within this of 0 or 1, the shape of the curve matters little to an age.
_FLAT_MARGIN = 0.05
# This stands for ε = 0 on the probit scale, if no count of frames says how small ε may be.
_TINY_EPSILON = 1e-12
# A curve that starts at this ε or higher is taken to be 1 below its first SNR.
_ALL_FAIL_EPSILON = 0.99


@dataclass(frozen=True, eq=False)
class Curve:
    """The AWGN error rates of a block at rising Es/N0, with their counts if they have any.

    Each array has one value for each measured point.
    """

    block: Block
    snr_db: Floats
    epsilon: Floats
    frames: Integers | None = None
    errors: Integers | None = None

    def _probits(self, epsilon: Floats) -> Floats:
        """Return Φ⁻¹(ε) at each point, with 0 and 1 moved inwards by half an error."""
        from scipy.special import ndtri  # noqa: PLC0415 (slow to import)

        margin = _TINY_EPSILON if self.frames is None else 0.5 / self.frames
        inside = np.select([epsilon == 0, epsilon == 1], [margin, 1 - margin], epsilon)
        return np.asarray(ndtri(inside))

    @property
    def wide_gaps(self) -> Mask:
        """For each point but the last, whether the next is too far to tell what lies between."""
        before = self.epsilon[:-1]
        after = self.epsilon[1:]
        flat = (before <= _FLAT_MARGIN) | (after >= 1 - _FLAT_MARGIN)
        saturated = (before == 1) | (after == 0)
        steep = abs(np.diff(self._probits(self.epsilon))) > _MAX_GAP_PROBITS
        return np.asarray(~flat & (saturated | steep))

    @property
    def is_whole(self) -> bool:
        """Whether the curve reaches down to an SNR at which about all blocks fail."""
        return bool(self.epsilon[0] >= _ALL_FAIL_EPSILON)

    def _points(self, side: Side, confidence: float) -> Floats:
        """Return ε, or one of its limits, at each point. Without counts, the limits are ε."""
        if not side or self.frames is None or self.errors is None:
            return self.epsilon
        low, high = binomial_limits(self.frames, self.errors, (1 - confidence) / 2)
        return low if side == "_low" else high

    def at(self, snr_db: Floats, side: Side = "", confidence: float = 0.95) -> Floats:
        """Return the estimate of ε, or a limit on it, at each Es/N0 of `snr_db`, in that shape.

        Between two points, Φ⁻¹(ε) is interpolated linearly against dB. In a wide gap and beyond
        the ends, all that is known is that ε falls as the SNR rises. The estimate is then the
        worse end, and the limits are both ends.
        """
        from scipy.special import ndtr  # noqa: PLC0415 (slow to import)

        points = self._points(side, confidence)
        is_lower_limit = side == "_low"
        below_first = points[0] if is_lower_limit and not self.is_whole else 1.0
        above_last = 0.0 if is_lower_limit else points[-1]

        # Gap 0 lies below the first point, and gap i between the points i - 1 and i.
        gap = np.searchsorted(self.snr_db, snr_db, "right")
        worse_end = np.append(below_first, points)[gap]
        better_end = np.append(points, above_last)[gap]
        is_wide = np.concatenate([[False], self.wide_gaps, [True]])[gap]

        interpolated = np.clip(
            ndtr(np.interp(snr_db, self.snr_db, self._probits(points))),
            np.minimum(worse_end, better_end),
            np.maximum(worse_end, better_end),
        )
        in_wide_gap = better_end if is_lower_limit else worse_end
        epsilon = np.where(is_wide, in_wide_gap, interpolated)
        return np.where(gap == 0, below_first, epsilon)
