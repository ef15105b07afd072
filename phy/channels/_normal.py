"""The normal approximation of Polyanskiy, Poor and Verdú (2010). It is no bound."""

from collections.abc import Callable

import numpy as np

from phy.arrays import Floats

# The saddlepoint is sought by bisection on asinh(tilt · standard deviation), a scale that is
# logarithmic on both sides of 0. It starts from plus and minus this,
_SEARCH_LIMIT = 25.0
# and halves the interval so many times.
_BISECTIONS = 40
_NEAR_MEAN = 0.02  # standard deviations, within which the saddlepoint formula divides by almost 0
_TINY = 1e-300  # It keeps a divisor, or the argument of a logarithm, above 0.


def normal_error_rate(k: int, n: Floats, information: Floats, variance: Floats) -> Floats:
    """Return Q((nC - k + ½·log₂n) / √(nV)), given the block's nC in bits and its nV in bits²."""
    from scipy.special import ndtr  # noqa: PLC0415 (slow to import)

    return np.asarray(ndtr((k - information - np.log2(n) / 2) / np.sqrt(variance + _TINY)))


def _saddlepoint(cumulants: Callable[[Floats], Floats], threshold: Floats) -> Floats:
    """Return the tilt at which K' equals each threshold, kept a little away from 0.

    `cumulants` gives the cumulant generating function K and its first two derivatives.
    """
    _, _, variance = cumulants(np.zeros(len(threshold)))
    unit = 1 / np.sqrt(variance + _TINY)
    low = np.full(len(threshold), -_SEARCH_LIMIT)
    high = np.full(len(threshold), _SEARCH_LIMIT)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_too_low = cumulants(unit * np.sinh(middle))[1] < threshold
        low = np.where(is_too_low, middle, low)
        high = np.where(is_too_low, high, middle)
    return np.asarray(unit * np.sinh(np.copysign(np.maximum(abs(low), _NEAR_MEAN), low)))


def error_rate_over_fades(
    k: int, n: Floats, coherence: int, chances: Floats, capacity: Floats, dispersion: Floats
) -> Floats:
    """Return the normal approximation's ε for each n, over independent fades of `coherence` uses.

    A fade has each `capacity` C and `dispersion` V, per channel use, with these `chances`. Then ε
    is the chance that a sum of independent terms, one for each fade, is below k - ½·log₂n.
    Lugannani and Rice's saddlepoint formula (1980) gives it within some percent, far into the tail.
    """
    from scipy.special import log_ndtr, logsumexp  # noqa: PLC0415

    whole_fades, last_uses = np.divmod(n, coherence)
    log_chances = np.log(np.maximum(chances, _TINY))

    def cumulants_of_a_fade(tilt: Floats, uses: Floats | int) -> Floats:
        """Return K, K' and K'' of the information in one fade of so many uses, each by n."""
        t = tilt[:, None]
        exponents = log_chances + uses * t * (capacity + t * dispersion / 2)
        total = logsumexp(exponents, axis=1)
        tilted_chances = np.exp(exponents - total[:, None])
        means = uses * (capacity + t * dispersion)
        mean = (tilted_chances * means).sum(axis=1)
        variance = (tilted_chances * ((means - mean[:, None]) ** 2 + uses * dispersion)).sum(axis=1)
        return np.array([total, mean, variance])

    def cumulants(tilt: Floats) -> Floats:
        """Return K, K' and K'' of the whole block's information. Its last fade is cut short."""
        of_whole_fades = whole_fades * cumulants_of_a_fade(tilt, coherence)
        return np.asarray(of_whole_fades + cumulants_of_a_fade(tilt, last_uses[:, None]))

    tilt = _saddlepoint(cumulants, threshold=k - np.log2(n) / 2)
    value, slope, curvature = cumulants(tilt)
    signed_root = np.copysign(np.sqrt(2 * np.maximum(tilt * slope - value, _TINY)), tilt)
    # This is Barndorff-Nielsen's form of the formula, which stays between 0 and 1.
    correction = np.log(tilt * np.sqrt(curvature + _TINY) / signed_root) / signed_root
    return np.asarray(np.exp(log_ndtr(signed_root + correction)))
