"""A smooth waterfall through noisy counts. It steers frames, and is no part of any bound."""

import numpy as np

from codebook import Codebook
from phy.arrays import Floats, Indices
from workflows.searching._lengths import LengthSampler

# With fewer errors than this, an estimate of ε can be off by half.
TELLING_ERRORS = 10
# A fit is trusted within this factor of a blocklength.
_FIT_RANGE = 1.7
# Higher error rates than this say little of the waterfall's foot, and are left out of the fit.
_MAX_FITTED_EPSILON = 0.7
# A fit to fewer points than this is a straight line.
_POINTS_FOR_A_PARABOLA = 8


def rows_around(offered: Codebook, row: int) -> Indices:
    """Return the rows of this row's modulation that are near enough for one fit to cover."""
    is_near = abs(np.log(offered.n / offered.n[row])) < np.log(_FIT_RANGE)
    return np.flatnonzero(is_near & (offered.labels == offered.labels[row]))


def _made_falling(rates: Floats, middle: int) -> Floats:
    """Return the rates, held level wherever they would rise with n, going out from an index."""
    towards_shorter = np.maximum.accumulate(rates[middle::-1])
    towards_longer = np.minimum.accumulate(rates[middle:])
    return np.append(towards_shorter[1:][::-1], towards_longer)


def smoothed_rates(rows: Indices, *samplers: LengthSampler) -> Floats | None:
    """Return each row's ε from a fit of Φ⁻¹(ε) against ln n, so that none looks better by luck.

    The samplers' counts are pooled. Return None if fewer than two rows have enough errors to fit.
    """
    from scipy.special import ndtr, ndtri  # noqa: PLC0415 (slow to import)

    frames = np.sum([sampler.frames[rows] for sampler in samplers], axis=0)
    errors = np.sum([sampler.errors[rows] for sampler in samplers], axis=0)
    fitted = np.flatnonzero((errors >= TELLING_ERRORS) & (errors <= _MAX_FITTED_EPSILON * frames))
    if len(fitted) < 2:
        return None
    log_n = np.log(samplers[0].offered.n[rows])
    probits = ndtri(errors[fitted] / frames[fitted])
    degree = 1 if len(fitted) < _POINTS_FOR_A_PARABOLA else 2
    fit = np.polynomial.Polynomial.fit(log_n[fitted], probits, degree, w=np.sqrt(errors[fitted]))
    # A parabola turns round, and a waterfall does not.
    return _made_falling(ndtr(fit(log_n)), middle=int(np.median(fitted)))
