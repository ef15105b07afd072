"""The age block by block, given each block's chance of failing."""

import numpy as np

from aoi._model import Metric, Steps, quietly
from phy.arrays import Floats, Integers


@quietly
def block_ages(metric: Metric, n: Integers, epsilon: Floats) -> Floats:
    """Return the metric's mean during each block. An ε of 0 or 1 is a known outcome.

    The block before the first is taken to have been like it, and to have arrived.

    >>> from aoi import AverageAge
    >>> block_ages(AverageAge(), np.array([10, 10, 10]), np.array([1.0, 0.0, 0.0]))
    array([15., 25., 15.])
    """
    steps = Steps.of(metric, n, epsilon)
    states = [float(Steps.of(metric, n[0], 0.0).b)]
    for b, r in zip(steps.b[:-1].tolist(), steps.r[:-1].tolist(), strict=True):
        states.append(b + r * states[-1])
    return np.asarray(steps.cost(np.array(states)) / steps.n)
