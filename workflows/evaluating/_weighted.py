"""Error rates from frames that favour deep fades. See "Rare fades" in docs/theory.md."""

from dataclasses import dataclass

import numpy as np

from codebook.curves import binomial_limits
from phy import Counts, Link
from phy.arrays import Floats
from phy.engines import Stream, rare_fades
from workflows.evaluating._evaluator import ErrorRate
from workflows.results import Estimate
from workflows.running import Source

# A link gets so many frames first, and then this factor more at each further look.
FIRST_FRAMES = 2048
GROWTH = 4
# No draw weighs more than this, as one in so many is from the true law.
MAX_WEIGHT = 8
# Fades that are rarer than this are not drawn, so no upper limit is lower.
RAREST = 1e-10
# With fewer errors than this, counted as if they weighed the same, their weights tell too little.
_MIN_EFFECTIVE_ERRORS = 16
# Weights are drawn for so many frames at a time, which keeps the memory flat.
_WEIGHTS_AT_ONCE = 2**14


def _gamma_quantile(mean: float, variance: float, level: float) -> float:
    """Return a quantile of the gamma distribution with this mean and this variance."""
    from scipy.special import gammaincinv  # noqa: PLC0415 (slow to import)

    if not variance:
        return 0.0
    return float(gammaincinv(mean**2 / variance, level) * variance / mean)


def weighted_rate(weights: Floats, frames: int, risk: float) -> Estimate:
    """Return ε from the weights of the frames that failed. Each limit is wrong with this risk.

    They are the gamma limits of Fay and Feuer (1997). Those cannot speak for fades in which no
    error was seen yet, so with few errors only the bound on a weight is relied on.
    """
    shares = weights / frames
    mean = float(shares.sum())
    variance = float(shares @ shares)
    largest = float(shares.max(initial=0))
    high = _gamma_quantile(mean + largest, variance + largest**2, 1 - risk)
    if high < RAREST and frames >= FIRST_FRAMES:
        return Estimate(mean, 0.0, RAREST)
    if mean**2 <= _MIN_EFFECTIVE_ERRORS * variance:
        _, unweighted = binomial_limits(np.array(frames), np.array(len(weights)), risk)
        high = MAX_WEIGHT * float(unweighted)
    low = _gamma_quantile(mean, variance, risk)
    return Estimate(min(mean, 1), min(low, 1), min(high, 1))


@dataclass(frozen=True, eq=False)
class WeightedCount:
    """A link's counts, and the weights of its failed frames. Plain frames have no weights."""

    counts: Counts
    failed_weights: Floats | None

    @property
    def is_weighted(self) -> bool:
        return self.failed_weights is not None

    def rate(self, risk: float) -> ErrorRate:
        """Return ε with limits, each of which is wrong with this risk."""
        frames = self.counts.frames
        errors = self.counts.errors
        if self.failed_weights is not None:
            return ErrorRate(weighted_rate(self.failed_weights, frames, risk), frames)
        low, high = binomial_limits(np.array(frames), np.array(errors), risk)
        return ErrorRate(Estimate(errors / frames, float(low), float(high)), frames, errors)


def count_weighted(source: Source, link: Link, stream: Stream, frames: int) -> WeightedCount:
    """Simulate the first frames of a stream, which favours deep fades where that helps."""
    (counts,) = source.counts([link], [frames], stream)
    fades = rare_fades(link)
    if fades is None:
        return WeightedCount(counts, None)
    (bits,) = source.failures([link], [frames], stream)
    packed = np.frombuffer(bits.to_bytes((frames + 7) // 8, "little"), np.uint8)
    failed = np.unpackbits(packed, count=frames, bitorder="little").astype(bool)
    weights = [
        fades.weights(source.seed, stream, range(first, min(first + _WEIGHTS_AT_ONCE, frames)))
        for first in range(0, frames, _WEIGHTS_AT_ONCE)
    ]
    return WeightedCount(counts, np.concatenate(weights)[failed])
