"""A search's pilot. It has frames of its own, so the bound may depend on what it finds."""

import math

import numpy as np

from aoi.objectives import Objective
from phy.arrays import Floats
from workflows.running._sampler import Sampler
from workflows.running._zoom import zoom

_SHARE, _PRECISION = 0.1, 7  # of the budget at most; tolerances from hopeful to careful
_ROUGH_SHARE, _ROUGH = 0.5, 0.2  # Good advice comes first, so a rough answer may take more.
_FAVOURITES, _EVEN_SHARE = 8, 0.2  # So many rows get half the weight that is not spread evenly.


def run_pilot(pilot: Sampler, objective: Objective, tolerance: float) -> tuple[Floats, Floats]:
    """A guess at each row's value, and its weight: the share of the risk that it gets."""
    budget, precision = pilot.budget.frames, _PRECISION * tolerance

    def values(z: float) -> Floats:
        return objective.values(pilot.offered.n, pilot.guesses(z))

    def explore(precision: float, share: float) -> None:
        def advance(rows: list[int], frames: int) -> bool:
            pilot.advance(dict.fromkeys(rows, frames), keep=math.ceil((1 - share) * budget))
            return bool((pilot.frames[rows] >= frames).all())

        zoom(values, advance, pilot.families, precision)

    explore(max(precision, _ROUGH), _ROUGH_SHARE)
    explore(precision, _SHARE)
    rank = np.lexsort((values(0), values(0.7))).argsort() + _FAVOURITES
    favour = 1 / (rank * (rank + 1.0))
    return values(0), (1 - _EVEN_SHARE) * favour / favour.sum() + _EVEN_SHARE / len(rank)
