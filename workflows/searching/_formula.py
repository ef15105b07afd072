"""The blocklength that the textbook formula, the normal approximation, would pick."""

import numpy as np

from aoi.objectives import Objective
from phy.arrays import Indices, Integers
from phy.channels import Channel

# So many blocklengths are valued at a time, as the formula's average over the fading is slow.
_GRID_POINTS = 200


def _grid(n: Integers, objective: Objective) -> Indices:
    """Return indices into rising blocklengths: a geometric grid, and the objective's corners."""
    if len(n) <= _GRID_POINTS:
        return np.arange(len(n))
    geometric = np.geomspace(1, len(n), _GRID_POINTS).round().astype(int) - 1
    corners = np.searchsorted(n, objective.sharp_lengths(), "right") - 1
    return np.union1d(geometric, np.maximum(corners, 0))


def formula_pick(channel: Channel, k: int, n: Integers, objective: Objective) -> int | None:
    """Return the one of these blocklengths that is best by the normal approximation.

    Return None if the formula gives none of them a finite value. A long list is searched on a
    grid, and then again between the neighbours of the grid's best point.
    """
    n = np.unique(n)
    while True:
        grid = _grid(n, objective)
        values = objective.values(n[grid], channel.normal_approximation(k, n[grid]))
        best = int(values.argmin())
        if len(grid) == len(n) or values[best] == np.inf:
            return int(n[grid[best]]) if values[best] < np.inf else None
        first = grid[max(best - 1, 0)]
        last = grid[min(best + 1, len(grid) - 1)]
        n = n[first : last + 1]
