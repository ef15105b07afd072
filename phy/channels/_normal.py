"""The normal approximation of Polyanskiy, Poor and Verdú (2010). It is no bound."""

import numpy as np

from phy.arrays import Floats

_HALVINGS = 40
_NEAR_MEAN = 0.02  # standard deviations, within which the saddlepoint formula divides by almost 0


def normal_error_rate(k: int, n: Floats, information: Floats, variance: Floats) -> Floats:
    """Q((nC - k + ½·log₂n) / √(nV)), given the block's nC and nV in bits."""
    from scipy.special import ndtr  # noqa: PLC0415 (slow to import)

    return np.asarray(ndtr((k - information - np.log2(n) / 2) / np.sqrt(variance + 1e-300)))


def error_rate_over_fades(
    k: int, n: Floats, span: int, chances: Floats, capacity: Floats, dispersion: Floats
) -> Floats:
    """The same averaged over independent fades of `span` uses, whose C and V have these chances.

    That is the chance that a sum of independent terms, one for each fade, is below k - ½·log₂n.
    Lugannani and Rice's saddlepoint formula (1980) gives it within some percent, far into the tail.
    """
    from scipy.special import log_ndtr, logsumexp  # noqa: PLC0415

    whole, rest = np.divmod(n, span)
    needed, logs = k - np.log2(n) / 2, np.log(np.maximum(chances, 1e-300))

    def cumulants(tilt: Floats) -> Floats:
        """K(tilt) and its first two derivatives, where K is the sum's cumulant function."""
        found, t = np.zeros((3, len(n))), tilt[:, None]
        for count, uses in ((whole, span), (1, rest[:, None])):
            exponents = logs + uses * t * (capacity + t * dispersion / 2)
            total = logsumexp(exponents, axis=1)
            weights, means = np.exp(exponents - total[:, None]), uses * (capacity + t * dispersion)
            mean = (weights * means).sum(axis=1)
            variance = (weights * ((means - mean[:, None]) ** 2 + uses * dispersion)).sum(axis=1)
            found += count * np.array([total, mean, variance])
        return found

    # The saddlepoint has K' = needed. It is sought on a scale that is logarithmic on both sides.
    unit = 1 / np.sqrt(cumulants(0 * n)[2] + 1e-300)
    low, high = np.full(len(n), -25.0), np.full(len(n), 25.0)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        below = cumulants(unit * np.sinh(middle))[1] < needed
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    tilt = unit * np.sinh(np.copysign(np.maximum(abs(low), _NEAR_MEAN), low))
    value, slope, curvature = cumulants(tilt)
    root = np.copysign(np.sqrt(2 * np.maximum(tilt * slope - value, 1e-300)), tilt)
    # Barndorff-Nielsen's form of it, which stays between 0 and 1.
    corrected = root + np.log(tilt * np.sqrt(curvature + 1e-300) / root) / root
    return np.asarray(np.exp(log_ndtr(corrected)))
