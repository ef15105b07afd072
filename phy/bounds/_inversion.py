"""From the transform E[e^(−z·i)] of a block's information density i to a bound on its ε.

With M = 2^k and D(γ) = E[min(1, e^(γ − i))], the union bound is relaxed to D(ln(M·K₀)), and the
meta-converse is the largest D(γ) − e^γ/M. D is an inverse Laplace transform, with the kernel
e^(zγ)/(z·(1 − z)). A little Gaussian noise on i, added so that each bound can only loosen, makes
the kernel fall fast enough to be cut off. The trapezoid rule's only error is then aliasing, which
is positive and bounded.
"""

import math

import numpy as np

from phy.arrays import Complexes, Floats, Integers, Mask
from phy.bounds._side import Side

# The added noise's variance, as a share of ln M. It costs half that share of the payload.
_SMOOTHING = 0.0015
_CUTOFF = 8.5  # The kernel is cut after so many standard deviations, at e^−36 of its height.
_DAMPING_NATS = 25.0  # The copy of D that lies one period away is damped by so much.
_SPARE_NATS = 80.0  # The period is 2·ln M and this, which makes the copy on the other side vanish.
# It covers aliasing, which is under 1.4e-11, and all the terms that are cut off.
_ALLOWANCE = 2e-11
_NEGLIGIBLE_TERM = 1e-17
_ROUNDING = 4e-15  # the relative error that each axis of a block may add to the transform
# The converse tries each γ that lies so far below ln M. Any γ gives a bound.
_BACKOFFS = np.concatenate([np.arange(0, 8, 0.5), np.arange(8, 26)])

# Chernoff's bounds settle the lengths whose ε, or whose chance of success, is below these.
_SETTLED_ERROR = 1e-11
_SETTLED_SUCCESS = 1e-6
_ERROR_TILTS = np.geomspace(0.01, 1, 16)
_SUCCESS_TILTS = np.geomspace(0.01, 8, 16)
# They need the moments E[e^(−z·i)] at these z.
CHERNOFF_POINTS = np.concatenate([_ERROR_TILTS, -_SUCCESS_TILTS])


class Inversion:
    """One side's bound for 2^k words.

    It needs the transform at z = damping + j·m·spacing, for m from 0 to count − 1.
    """

    def __init__(self, k: int, side: Side) -> None:
        self.side = side
        self._log_words = k * math.log(2)
        period = 2 * self._log_words + _SPARE_NATS
        variance = _SMOOTHING * self._log_words
        self.damping = _DAMPING_NATS / period
        self.spacing = 2 * math.pi / period
        self.count = math.ceil(_CUTOFF / math.sqrt(variance) / self.spacing)

        self._points = self.damping + 1j * self.spacing * np.arange(self.count)
        z = self._points[:, None]
        if side is Side.ACHIEVABLE:
            # A test of the noisy i errs no less often than the best test, whose errors add to D.
            misses = np.exp(variance * z * (z + 1) / 2) / z
            false_alarms = np.exp(variance * z * (z - 1) / 2) / (1 - z)
            kernel = np.exp(z * self._log_words) * (misses + false_alarms)
        else:
            # The noise multiplies e^(−i) by a factor of mean 1, which lowers the concave D.
            thresholds = self._log_words - _BACKOFFS
            kernel = np.exp(z * thresholds + variance * z * (z - 1) / 2) / (z * (1 - z))
        kernel[1:] *= 2  # Each negative frequency gives the conjugate of a positive one.
        self._kernel = kernel / period  # [frequency, threshold]
        self._heights = abs(self._kernel).max(axis=1)

    def chernoff(self, log_moments: Floats) -> tuple[Floats, Mask]:
        """Return a rough bound for each block, and whether it is worth the inversion.

        `log_moments` has a row for each block, and a column for each of `CHERNOFF_POINTS`.
        """
        for_error, for_success = np.split(log_moments, [len(_ERROR_TILTS)], axis=1)
        log_error = for_error + _ERROR_TILTS * self._log_words
        # This is Hölder's inequality, as in the channels' own converse.
        log_success = (for_success - _SUCCESS_TILTS * self._log_words) / (1 + _SUCCESS_TILTS)
        error = np.exp(np.minimum(log_error.min(axis=1), 0))
        success = np.exp(np.minimum(log_success.min(axis=1), 0))
        is_open = (error > _SETTLED_ERROR) & (success > _SETTLED_SUCCESS)
        if self.side is Side.ACHIEVABLE:
            return error, is_open
        return 1 - success, is_open

    def matters(self, log_transform: Complexes) -> Mask:
        """Return the frequencies that count, for a block with this transform or a smaller one."""
        return np.asarray(np.exp(log_transform.real) * self._heights > _NEGLIGIBLE_TERM)

    def union(
        self, log_transform: Complexes, kept: Mask, axes: Integers, log_factor: Floats
    ) -> Floats:
        """Return an upper limit on D(ln(M·K₀)) for each block, given its ln K₀, which is below 0.

        `log_transform` has a row for each block, of so many real `axes`, and a column for each
        `kept` frequency.
        """
        shifted = log_transform + log_factor[:, None] * self._points[kept]
        means, allowance = self._invert(shifted, kept, axes)
        return means[:, 0] + allowance

    def converse(self, log_transform: Complexes, kept: Mask, axes: Integers) -> Floats:
        """Return a lower limit on the largest D(γ) − e^γ/M, with the arguments of `union`."""
        means, allowance = self._invert(log_transform, kept, axes)
        return np.asarray((means - np.exp(-_BACKOFFS)).max(axis=1) - allowance)

    def _invert(
        self, log_transform: Complexes, kept: Mask, axes: Integers
    ) -> tuple[Floats, Floats]:
        """Return the smoothed D by block and threshold, and how far off each block's can be."""
        transform = np.exp(log_transform)
        size_of_terms = abs(transform) @ self._heights[kept]
        allowance = _ALLOWANCE + _ROUNDING * (axes + self.count) * size_of_terms
        return (transform @ self._kernel[kept]).real, allowance
