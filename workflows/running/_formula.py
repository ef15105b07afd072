"""The blocklength that the textbook formula would pick."""

import numpy as np
from numpy.typing import NDArray

from aoi.regret import values_at
from phy.channels import Channel
from workflows.settings._conditions import Goal

_POINTS = 200  # tried at a time, as an average over the fading is slow


def formula_pick(channel: Channel, k: int, n: NDArray[np.int64], goal: Goal) -> int | None:
    """Among these blocklengths; None if it holds them all to be useless."""
    n, target = np.unique(n), goal.target()
    while True:
        places = np.unique(np.geomspace(1, len(n), _POINTS).round().astype(int) - 1)
        places = np.arange(len(n)) if len(n) <= _POINTS else places
        if goal.deadline is not None:  # Its minima are sharp, where whole blocks fill the deadline.
            filling = (goal.deadline - goal.delay) / np.arange(2, 64) - goal.overhead
            places = np.union1d(places, np.maximum(np.searchsorted(n, filling, "right") - 1, 0))
        values = values_at(target, n[places], channel.normal_approximation(k, n[places]))
        best = int(values.argmin())
        if len(places) == len(n) or values[best] == np.inf:
            return int(n[places[best]]) if values[best] < np.inf else None
        n = n[places[max(best - 1, 0)] : places[min(best + 1, len(places) - 1)] + 1]
