"""How much less often than e^(−i) a random rival beats a sent word of information density i.

Given the output y, a rival wins with a chance of e^(−i)·E[f(i' − i)], where i' is the density of a
word drawn from the posterior, and f(x) is e^(−x) from 0 on. Take a periodic function above f, with
the Fourier coefficients b(u). Then that mean is at most K(y) = Σ |b(u)|·|E[e^(ju·i') | y]|, and the
random-coding union bound is at most E[min(1, (M − 1)·e^(−i)·K(y))].

K(y) varies little. For any constant K₀, 0 ≤ s ≤ 1 and r > 1, to put K₀ in its place costs at most

    E[((M − 1)·e^(−i)·K₀)^s · (K(y)/K₀)^r] · (r − 1)^(r − 1) / r^r.

By Minkowski's inequality that needs only E[e^(−s·i)·|E[e^(ju·i') | y]|^r], here called a block's
flatness, which is a product over its axes.
"""

import math

import numpy as np

from phy.arrays import Floats, Indices
from phy.bounds._density import QuantisedDensity, powers

_ORDERS = np.array([8, 32])  # the values of r; each block takes the better
# The values of s, over √(ln M). They suit an ε from 1 down to about 1e-8.
_SCALED_TILTS = np.array([0, 1.5, 3, 4.5])
# The function above f is f smoothed by a Gaussian, whose variance is this share of ln M.
_SMOOTHING = 0.0002
_CUTOFF = 4.0  # Frequencies beyond so many of its standard deviations count as if they were 0.
_PERIOD = 6.0  # over √(ln M). It is over four standard deviations of i' at any SNR.
# Dependence testing needs no remainder, and has K₀ = ½.
_LOG_FACTOR_OF_TESTING = math.log(0.5)


class Rivals:
    """The factor K₀ for 2^k words, and the remainder that makes it a bound."""

    def __init__(self, k: int) -> None:
        self._log_words = k * math.log(2)
        self._tilts = np.minimum(_SCALED_TILTS / math.sqrt(self._log_words), 1)
        period = _PERIOD * math.sqrt(self._log_words)
        self._spacing = 2 * math.pi / period
        deviation = math.sqrt(_SMOOTHING * self._log_words)
        count = math.ceil(_CUTOFF / deviation / self._spacing)

        u = self._spacing * np.arange(3 * count)  # The coefficients beyond are below e^−72.
        sizes = _height(deviation) * np.exp(-((deviation * u) ** 2) / 2) / np.hypot(1, u) / period
        sizes[1:] *= 2  # for the negative frequencies
        self._coefficients = sizes[:count]
        self._coefficients[0] += sizes[count:].sum()

    def flatness(self, density: QuantisedDensity) -> Floats:
        """Return one axis's flatness, by s, r and u."""
        starts = np.flatnonzero(np.diff(density.cells, prepend=-1))
        waves = powers(np.exp(1j * self._spacing * density.values), len(self._coefficients))
        waves *= density.posteriors
        left_out = np.maximum(0, 1 - np.add.reduceat(density.posteriors, starts))
        sizes = abs(np.add.reduceat(waves, starts, axis=1)) + left_out  # [u, cell]
        tilted = density.chances * np.exp(-self._tilts[:, None] * density.values)
        weights = np.add.reduceat(tilted, starts, axis=1)  # [s, cell]
        return np.stack([weights @ (sizes**order).T for order in _ORDERS], axis=1)

    def best_tilts(self, log_moments: Floats) -> Indices:
        """Return which s suits each block, given its ln E[e^(−s·i)] for each."""
        likely_log_factor = -math.log(2 * math.pi * self._log_words) / 2
        log_chernoff = log_moments + self._tilts * (self._log_words + likely_log_factor)
        return np.asarray(log_chernoff.argmin(axis=1))

    def factor(self, tilts: Indices, log_flatness: Floats) -> tuple[Floats, Floats]:
        """Return ln K₀ and the remainder of each block, from its s and its flatness by r and u."""
        log_moment = log_flatness[:, 0, 0]
        roots = np.exp((log_flatness - log_moment[:, None, None]) / _ORDERS[:, None])
        log_norms = np.log(roots @ self._coefficients)  # of K(y), by block and r
        # With K₀^r so many nats above the norm's power, the sum of the two terms is near its least.
        margin = math.log(2 * math.pi * self._log_words) / 2 - 1
        # The remainder weighs about as much as 1/r more nats would.
        costs = log_norms + (margin + 1) / _ORDERS
        best = costs.argmin(axis=1)
        order = _ORDERS[best]
        log_factor = log_norms[np.arange(len(best)), best] + margin / order
        log_chernoff = log_moment + self._tilts[tilts] * (self._log_words + log_factor)
        remainder = np.exp(log_chernoff - margin) * (1 - 1 / order) ** (order - 1) / order
        helps = costs.min(axis=1) < _LOG_FACTOR_OF_TESTING
        return np.where(helps, log_factor, _LOG_FACTOR_OF_TESTING), np.where(helps, remainder, 0)


def _height(deviation: float) -> float:
    """Return a factor that lifts f, smoothed so much and shifted to the left, above f itself.

    Shifted by a, the smoothed f is e^(σ²/2 − a − x)·Φ((x + a)/σ − σ). Any shift will do.
    """
    from scipy.special import ndtr  # noqa: PLC0415 (slow to import)

    shifts = deviation * np.linspace(0, 3, 31)
    return float(np.min(np.exp(shifts - deviation**2 / 2) / ndtr(shifts / deviation - deviation)))
