"""A smooth waterfall through noisy counts. It steers frames, and is no part of any bound."""

import numpy as np

from codebook import Codebook
from phy.arrays import Floats, Indices
from workflows.searching._lengths import LengthSampler

TELLING_ERRORS = 10  # With fewer, an estimate of ε can be off by half.
_REACH = 1.7  # The fit is trusted within this factor of an n.
_MOSTLY_LOST = 0.7  # Higher error rates say little of the waterfall's foot.
_FOR_A_CURVE = 8  # points; fewer get a straight line


def rows_around(offered: Codebook, row: int) -> Indices:
    """Those of its modulation that one fit can cover."""
    near = abs(np.log(offered.n / offered.n[row])) < np.log(_REACH)
    return np.flatnonzero(near & (offered.labels == offered.labels[row]))


def smoothed_rates(rows: Indices, *samplers: LengthSampler) -> Floats | None:
    """From a fit of Φ⁻¹(ε) against ln n, so that no row looks better by luck.

    None if too few tell.
    """
    from scipy.special import ndtr, ndtri  # noqa: PLC0415 (slow to import)

    frames = np.sum([each.frames[rows] for each in samplers], axis=0)
    errors = np.sum([each.errors[rows] for each in samplers], axis=0)
    telling = (errors >= TELLING_ERRORS) & (errors <= _MOSTLY_LOST * frames)
    if (count := np.count_nonzero(telling)) < 2:
        return None
    logs, probits = np.log(samplers[0].offered.n[rows]), ndtri(errors[telling] / frames[telling])
    degree = 1 if count < _FOR_A_CURVE else 2
    fit = np.polynomial.Polynomial.fit(logs[telling], probits, degree, w=np.sqrt(errors[telling]))
    # A parabola turns round, so it is followed only as far as it falls, outwards from the counts.
    rates, middle = ndtr(fit(logs)), int(np.median(np.flatnonzero(telling)))
    longer = np.minimum.accumulate(rates[middle:])
    return np.append(np.maximum.accumulate(rates[middle::-1])[:0:-1], longer)
