"""The blocklength that the textbook formula would pick."""

import numpy as np

from aoi.objectives import Objective
from phy.arrays import Integers
from phy.channels import Channel

_POINTS = 200  # tried at a time, as an average over the fading is slow


def formula_pick(channel: Channel, k: int, n: Integers, objective: Objective) -> int | None:
    """Among these blocklengths; None if it holds them all to be useless."""
    n = np.unique(n)
    while True:
        places = np.unique(np.geomspace(1, len(n), _POINTS).round().astype(int) - 1)
        places = np.arange(len(n)) if len(n) <= _POINTS else places
        corners = np.searchsorted(n, objective.sharp_lengths(), "right") - 1
        places = np.union1d(places, np.maximum(corners, 0))
        values = objective.values(n[places], channel.normal_approximation(k, n[places]))
        best = int(values.argmin())
        if len(places) == len(n) or values[best] == np.inf:
            return int(n[places[best]]) if values[best] < np.inf else None
        n = n[places[max(best - 1, 0)] : places[min(best + 1, len(places) - 1)] + 1]
