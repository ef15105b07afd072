"""The information density i of one real axis of a symbol, on finitely many values.

Both bounds are means of a function that is concave in each axis's ratio L = e^(−i) = p(y)/p(y|x).
The noise is cut into cells. By Jensen's inequality, to merge L into its mean within a cell can only
raise a bound, and to spread it to the cell's extremes, keeping that mean, can only lower it.
"""

import math
from dataclasses import dataclass

import numpy as np

from phy.arrays import Complexes, Floats
from phy.bounds._side import Side
from phy.channels import Modulation
from phy.channels._modulation import axis_levels

_CENTRAL_CELLS = 128  # The loss falls with their square, and is about 0.1% of the SNR.
_OUTER_EDGES = np.array([4.6, 5.0, 5.5, 6.0, 6.5, 7.0, 7.5, 8.0])  # standard deviations
_TINY = 1e-300  # It keeps a divisor above 0.


@dataclass(frozen=True)
class Density:
    """The values of the information density, in nats, and their chances."""

    values: Floats
    chances: Floats

    def moments(self, z: Floats) -> Floats:
        """Return E[e^(−z·i)] for each real z."""
        return np.exp(-z[:, None] * self.values) @ self.chances

    def transform(self, damping: float, spacing: float, count: int) -> Complexes:
        """Return E[e^(−z·i)] at z = damping + j·m·spacing, for m from 0 to count − 1.

        With m = a·width + b the exponential has a factor for a and one for b, so that the sums
        over the values are one product of matrices.
        """
        width = math.isqrt(count) + 1
        fine = _powers(np.exp(-1j * spacing * self.values), width)
        coarse = _powers(np.exp(-1j * spacing * width * self.values), width)
        coarse *= self.chances * np.exp(-damping * self.values)
        return (coarse @ fine.T).ravel()[:count]


def axis_density(modulation: Modulation, snr: float, side: Side) -> Density:
    """Return the density of an axis with a uniform level, at a linear Es/N0, rounded for `side`."""
    levels = axis_levels(modulation)
    levels = levels * math.sqrt(2 * snr / modulation.axes / np.mean(levels**2))
    # By symmetry only the positive levels need be sent. The axes are [sent, other level, noise].
    distances = (levels - levels[levels.argsort()[len(levels) // 2 :], None])[..., None]
    edges = _noise_edges()
    noise_chances = _normal_chances(edges)
    mean_ratio = _normal_chances(edges - distances).mean(axis=1) / noise_chances
    chances = np.broadcast_to(noise_chances / len(distances), mean_ratio.shape)
    if side is Side.ACHIEVABLE:
        return Density(-np.log(mean_ratio).ravel(), chances.ravel())

    # L is a mean of terms that are each monotonic and convex in the noise. The two unbounded cells
    # are left out, which counts their blocks as decoded.
    terms = np.exp(distances * (edges[1:-1] - distances / 2))
    at_edges = terms.mean(axis=1)
    highest = np.maximum(at_edges[:, :-1], at_edges[:, 1:])
    lowest = np.minimum(terms[..., :-1], terms[..., 1:]).mean(axis=1)
    share_high = np.clip((mean_ratio[:, 1:-1] - lowest) / np.maximum(highest - lowest, _TINY), 0, 1)
    shares = np.stack([share_high, 1 - share_high])
    return Density(-np.log([highest, lowest]).ravel(), (shares * chances[:, 1:-1]).ravel())


def _noise_edges() -> Floats:
    """Return the cells' edges for noise of variance 1, spaced as in its best quantiser."""
    from scipy.special import ndtri  # noqa: PLC0415 (slow to import)

    central = math.sqrt(3) * ndtri(np.arange(1, _CENTRAL_CELLS) / _CENTRAL_CELLS)
    outer = np.append(_OUTER_EDGES, np.inf)
    return np.concatenate([-outer[::-1], central, outer])


def _normal_chances(edges: Floats) -> Floats:
    """Return a standard normal's chance between the edges on the last axis, exact in both tails."""
    from scipy.special import ndtr  # noqa: PLC0415

    tails = ndtr(-abs(edges))
    straddles_zero = (edges[..., :-1] < 0) & (edges[..., 1:] > 0)
    return np.where(straddles_zero, 1 - tails[..., :-1] - tails[..., 1:], abs(np.diff(tails)))


def _powers(bases: Complexes, count: int) -> Complexes:
    """Return the powers from 0 to count − 1, as rows."""
    powers = np.ones((count, len(bases)), complex)
    for exponent in range(1, count):
        np.multiply(powers[exponent - 1], bases, out=powers[exponent])
    return powers
