"""From the transform E[e^(−z·i)] of a block's information density i to a bound on its ε.

With M = 2^k and D(γ) = E[min(1, e^(γ − i))], dependence testing reaches D(ln((M − 1)/2)), and the
meta-converse is the largest D(γ) − e^γ/M. D is an inverse Laplace transform, with the kernel
e^(zγ)/(z·(1 − z)). A little Gaussian noise on i, added so that each bound can only loosen, makes
the kernel fall fast enough to be cut off. The trapezoid rule's only error is then aliasing, which
is positive and bounded.
"""

import math

import numpy as np

from phy.arrays import Complexes, Floats, Mask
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
        self._log_half_rivals = self._log_words + math.log((1 - 2.0**-k) / 2)
        period = 2 * self._log_words + _SPARE_NATS
        variance = _SMOOTHING * self._log_words
        self.damping = _DAMPING_NATS / period
        self.spacing = 2 * math.pi / period
        self.count = math.ceil(_CUTOFF / math.sqrt(variance) / self.spacing)

        z = (self.damping + 1j * self.spacing * np.arange(self.count))[:, None]
        if side is Side.ACHIEVABLE:
            # The decoder tests the noisy i: the sent word may miss, and a rival may pass.
            misses = np.exp(variance * z * (z + 1) / 2) / z
            false_alarms = np.exp(variance * z * (z - 1) / 2) / (1 - z)
            kernel = np.exp(z * self._log_half_rivals) * (misses + false_alarms)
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
        log_error = for_error + _ERROR_TILTS * self._log_half_rivals
        # This is Hölder's inequality, as in the channels' own converse.
        log_success = (for_success - _SUCCESS_TILTS * self._log_words) / (1 + _SUCCESS_TILTS)
        error = np.exp(np.minimum(log_error.min(axis=1), 0))
        success = np.exp(np.minimum(log_success.min(axis=1), 0))
        is_open = (error > _SETTLED_ERROR) & (success > _SETTLED_SUCCESS)
        if self.side is Side.ACHIEVABLE:
            return np.maximum(error, np.finfo(float).tiny), is_open
        return 1 - success, is_open

    def matters(self, log_transform: Complexes) -> Mask:
        """Return the frequencies that count, for a block with this transform or a smaller one."""
        return np.asarray(np.exp(log_transform.real) * self._heights > _NEGLIGIBLE_TERM)

    def tighten(self, rough: Floats, log_transform: Complexes, kept: Mask, axes: Floats) -> Floats:
        """Return the better of the `rough` bound and the inverted one, for each block.

        `log_transform` has a row for each block, of so many real `axes`, and a column for each
        `kept` frequency.
        """
        transform = np.exp(log_transform)
        means = (transform @ self._kernel[kept]).real
        size_of_terms = abs(transform) @ self._heights[kept]
        allowance = _ALLOWANCE + _ROUNDING * (axes + self.count) * size_of_terms
        if self.side is Side.ACHIEVABLE:
            return np.asarray(np.minimum(rough, means[:, 0] + allowance))
        return np.asarray(np.maximum(rough, (means - np.exp(-_BACKOFFS)).max(axis=1) - allowance))
