"""One block's error rate against the SNR, between and beyond the points that were measured."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from codebook._table import Block, binomial_limits
from phy.arrays import Floats, Integers, Mask

__all__ = ["SIDES", "Block", "Curve", "Side", "binomial_limits"]

Side = Literal["", "_low", "_high"]  # the estimate, or a limit on it
SIDES: tuple[Side, ...] = ("", "_low", "_high")
# A waterfall is close to a straight line in probits, Φ⁻¹(ε), against dB. It is trusted to be one
# over so many probits: from ε = 0.9 to 0.1, or from 0.1 to 1e-4.
_MOST_PROBITS = 2.6
_FLAT = 0.05  # Where ε is within this of 0 or 1, the way to there matters little to an age.
_TINY = 1e-12  # stands for 0 on the probit scale, if no frames say how small it may be
_ALL_FAIL = 0.99  # A curve that starts this high is taken to be 1 below its start.


@dataclass(frozen=True, eq=False)
class Curve:
    """The AWGN error rates of a block at rising Es/N0, with their counts if they have any."""

    block: Block
    snr_db: Floats
    epsilon: Floats
    frames: Integers | None = None
    errors: Integers | None = None

    def _probits(self, epsilon: Floats) -> Floats:
        from scipy.special import ndtri  # noqa: PLC0415 (slow to import)

        least = _TINY if self.frames is None else 0.5 / self.frames
        inside = np.where(epsilon == 0, least, np.where(epsilon == 1, 1 - least, epsilon))
        return np.asarray(ndtri(inside))

    @property
    def wide_gaps(self) -> Mask:
        """For each point but the last, whether the next is too far to tell what lies between."""
        before, after = self.epsilon[:-1], self.epsilon[1:]
        flat = (before <= _FLAT) | (after >= 1 - _FLAT)
        saturated = (before == 1) | (after == 0)
        steep = abs(np.diff(self._probits(self.epsilon))) > _MOST_PROBITS
        return np.asarray(~flat & (saturated | steep))

    @property
    def is_whole(self) -> bool:
        """Whether it reaches down to where about all blocks fail."""
        return bool(self.epsilon[0] >= _ALL_FAIL)

    def _points(self, side: Side, confidence: float) -> Floats:
        if not side or self.frames is None or self.errors is None:
            return self.epsilon
        low, high = binomial_limits(self.frames, self.errors, (1 - confidence) / 2)
        return low if side == "_low" else high

    def at(self, snr_db: Floats, side: Side = "", confidence: float = 0.95) -> Floats:
        """The estimate or a limit at these SNRs.

        In a wide gap and beyond the ends, all that is known is that ε falls as the SNR rises. The
        estimate is then the worse end, and the limits are both ends.
        """
        from scipy.special import ndtr  # noqa: PLC0415

        points, hopeful = self._points(side, confidence), side == "_low"
        below = points[0] if hopeful and not self.is_whole else 1.0
        above = 0.0 if hopeful else points[-1]
        gap = np.searchsorted(self.snr_db, snr_db, "right")  # 0 is below the first point
        worse, better = np.append(below, points)[gap], np.append(points, above)[gap]
        between = ndtr(np.interp(snr_db, self.snr_db, self._probits(points)))
        between = np.clip(between, np.minimum(worse, better), np.maximum(worse, better))
        wide = np.append(False, np.append(self.wide_gaps, True))[gap]
        found = np.where(wide, better if hopeful else worse, between)
        return np.where(gap == 0, below, found)
