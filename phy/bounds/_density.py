"""The information density i = ln(p(y|x)/p(y)) of one real axis, on finitely many values.

The level x is uniform, and the noise has variance 1. The achievable bound gets the density of a
worse channel, and the converse that of a better one.
"""

import math
from dataclasses import dataclass

import numpy as np

from phy.arrays import Complexes, Floats, Indices
from phy.channels import Modulation
from phy.channels._modulation import axis_levels

# Each side's loss grows with the square of its cells' width, and is about 0.1% of the SNR.
_OUTPUT_STEP = 0.1
_OUTPUT_REACH = 7.0  # The output is quantised so finely within this distance of a level.
_CENTRAL_NOISE_CELLS = 128
_OUTER_NOISE_EDGES = np.array([4.6, 5.0, 5.5, 6.0, 6.5, 7.0, 7.5, 8.0])

_RAREST_VALUE = 1e-22  # A quantised output leaves out the values that are less likely.
LEFT_OUT_CHANCE = 1e-17  # It has under 20,000 values, so all those left out have less than this.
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
        fine = powers(np.exp(-1j * spacing * self.values), width)
        coarse = powers(np.exp(-1j * spacing * width * self.values), width)
        coarse *= self.chances * np.exp(-damping * self.values)
        return (coarse @ fine.T).ravel()[:count]


@dataclass(frozen=True)
class QuantisedDensity(Density):
    """The density of a receiver that sees only which cell the output is in."""

    cells: Indices  # the output's cell, for each value
    posteriors: Floats  # the chance of each value's level, given its cell


def quantised_density(modulation: Modulation, snr: float, exponent: float) -> QuantisedDensity:
    """Return the exact density of a quantised output, at a linear Es/N0.

    The density and the posteriors take p(y|x) to the power of `exponent`, which is at most 1. That
    ranks the words as before, so it changes no decoder, but it can tighten the union's relaxation.
    """
    levels = _levels(modulation, snr)
    reach = round(_OUTPUT_REACH / _OUTPUT_STEP)
    steps = np.rint(levels / _OUTPUT_STEP)[:, None] + np.arange(-reach, reach + 1)
    # By symmetry, each positive cell stands for its mirror image too.
    edges = np.concatenate([[0], np.unique(steps[steps > 0]) * _OUTPUT_STEP, [np.inf]])
    joint = 2 * _normal_chances(edges - levels[:, None]).T / len(levels)  # [cell, level]
    cells, sent = np.nonzero(joint > _RAREST_VALUE)
    chances = joint[cells, sent]
    posteriors = chances**exponent / (joint**exponent).sum(axis=1)[cells]
    return QuantisedDensity(np.log(len(levels) * posteriors), chances, cells, posteriors)


def spread_density(modulation: Modulation, snr: float) -> Density:
    """Return a density whose converse is below the true one, at a linear Es/N0.

    The converse is the mean of a function that is concave in each axis's ratio L = e^(−i). So by
    Jensen's inequality it can only fall if, in each cell of the noise, L is spread to the cell's
    extremes and keeps its mean. The two unbounded cells are left out, as if they always decoded.
    """
    levels = _levels(modulation, snr)
    # By symmetry only the positive levels need be sent. The axes are [sent, other level, noise].
    distances = (levels - levels[levels > 0, None])[..., None]
    edges = _noise_edges()
    noise_chances = _normal_chances(edges)
    mean = _normal_chances(edges - distances).mean(axis=1) / noise_chances

    # L is a mean of terms that are each monotonic and convex in the noise.
    terms = np.exp(distances * (edges - distances / 2))
    at_edges = terms.mean(axis=1)
    highest = np.maximum(at_edges[:, :-1], at_edges[:, 1:])
    lowest = np.minimum(terms[..., :-1], terms[..., 1:]).mean(axis=1)
    share_high = np.clip((mean - lowest) / np.maximum(highest - lowest, _TINY), 0, 1)
    chances = np.stack([share_high, 1 - share_high]) * noise_chances / len(distances)
    return Density(-np.log([highest, lowest]).ravel(), chances.ravel())


def powers(bases: Complexes, count: int) -> Complexes:
    """Return the powers from 0 to count − 1, as rows."""
    rows = np.ones((count, len(bases)), complex)
    for exponent in range(1, count):
        np.multiply(rows[exponent - 1], bases, out=rows[exponent])
    return rows


def _levels(modulation: Modulation, snr: float) -> Floats:
    """Return an axis's levels, in standard deviations of its noise."""
    levels = axis_levels(modulation)
    return levels * math.sqrt(2 * snr / modulation.axes / np.mean(levels**2))


def _noise_edges() -> Floats:
    """Return the edges of the noise's cells, spaced as in a Gaussian's best quantiser."""
    from scipy.special import ndtri  # noqa: PLC0415 (slow to import)

    central = math.sqrt(3) * ndtri(np.arange(1, _CENTRAL_NOISE_CELLS) / _CENTRAL_NOISE_CELLS)
    return np.concatenate([-_OUTER_NOISE_EDGES[::-1], central, _OUTER_NOISE_EDGES])


def _normal_chances(edges: Floats) -> Floats:
    """Return a standard normal's chance between the edges on the last axis, exact in both tails."""
    from scipy.special import ndtr  # noqa: PLC0415

    tails = ndtr(-abs(edges))
    straddles_zero = (edges[..., :-1] < 0) & (edges[..., 1:] > 0)
    return np.where(straddles_zero, 1 - tails[..., :-1] - tails[..., 1:], abs(np.diff(tails)))
