"""The normal approximation of Polyanskiy, Poor and Verdú (2010). It is no bound."""

import numpy as np

from phy.arrays import Floats


def normal_error_rate(k: int, n: Floats, information: Floats, variance: Floats) -> Floats:
    """Q((nC - k + ½·log₂n) / √(nV)), given the block's nC and nV in bits."""
    from scipy.special import ndtr  # noqa: PLC0415 (slow to import)

    return np.asarray(ndtr((k - information - np.log2(n) / 2) / np.sqrt(variance + 1e-300)))
