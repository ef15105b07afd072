"""The lower bound on every schedule's age, and its check. Nothing here trusts the optimiser."""

from dataclasses import dataclass, replace

import numpy as np

from aoi._model import Metric, Steps, quietly
from codebook import Codebook
from phy.arrays import Floats

# The bound gives up this share of each term, so that rounding cannot make it too high.
_ROUNDING = 8 * float(np.finfo(float).eps)
# So many entries times knots are checked at a time, which bounds the memory.
_CELLS_AT_ONCE = 2**18


@dataclass(frozen=True)
class Certificate:
    """A claim that no schedule's age is below `lower_bound`, and the function that shows it.

    The function joins the points (x[i], h[i]) with straight lines, and is flat beyond them.
    """

    lower_bound: float
    x: tuple[float, ...]
    h: tuple[float, ...]


@quietly
def proved_bound(steps: Steps, knots: Floats, h: Floats) -> float:
    """Return the least (K·x + c + h(b + r·x) - h(x)) / n, over all entries and reachable x.

    That is piecewise linear in x and ends rising, so its least value is at the lowest
    reachable x, at a knot, or at a knot's preimage. A margin covers float rounding.
    """
    lowest = float(steps.steady_state.min()) * (1 - _ROUNDING)
    if lowest == np.inf:
        return np.inf
    # Where e^(αn) overflows, the capped coefficients are smaller, so the bound stays valid.
    steps = replace(steps, c=np.nan_to_num(steps.c, posinf=0.0))
    steepest = np.max(np.diff(h) / np.diff(knots), initial=0.0)
    least = np.inf
    entries_at_once = max(1, _CELLS_AT_ONCE // len(knots))
    for start in range(0, len(steps.n), entries_at_once):
        step = steps[start : start + entries_at_once, None]
        preimages = np.nan_to_num((knots - step.b) / step.r)
        zeros = np.zeros(step.n.shape)  # Clipping turns these into the lowest reachable x.
        x = np.hstack([np.broadcast_to(knots, preimages.shape), preimages, zeros])
        x = np.clip(x, lowest, max(lowest, knots[-1]))  # Past the last knot it only rises.
        moved = np.minimum(step.move(x), knots[-1])
        h_before = np.interp(x, knots, h)
        h_after = np.interp(moved, knots, h)
        margin = _ROUNDING * (abs(h_before) + abs(h_after) + steepest * (x + moved))
        rates = (step.cost(x) * (1 - _ROUNDING) + (h_after - h_before) - margin) / step.n
        least = np.minimum(least, rates.min())
    return float(least)


def check_certificate(table: Codebook, metric: Metric, certificate: Certificate) -> bool:
    """Return whether the certificate proves its lower bound for every schedule over this table.

    >>> from aoi import AverageAge
    >>> table = Codebook.from_pairs({100: 0.0})
    >>> check_certificate(table, AverageAge(), Certificate(149.9, x=(100,), h=(0,)))
    True
    >>> check_certificate(table, AverageAge(), Certificate(150.1, x=(100,), h=(0,)))
    False
    """
    knots = np.array(certificate.x, dtype=float)
    h = np.array(certificate.h, dtype=float)
    well_formed = (
        knots.shape == h.shape == (max(1, knots.size),)
        and np.isfinite([knots, h]).all()
        and (np.diff(knots, prepend=0) > 0).all()
        and (np.diff(h) >= 0).all()
    )
    steps = Steps.of_table(metric, table)
    return bool(well_formed and certificate.lower_bound <= proved_bound(steps, knots, h))
