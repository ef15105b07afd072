"""A search's pilot. It has frames of its own, so the bound may depend on what it finds."""

import functools
import math
from typing import NamedTuple

import numpy as np

from aoi.objectives import Objective
from phy.arrays import Floats
from workflows.searching._lengths import LengthSampler
from workflows.searching._smooth import TELLING_ERRORS, rows_around, smoothed_rates
from workflows.searching._zoom import zoom

_SHARE, _PRECISION = 0.1, 7  # of the budget at most; tolerances from hopeful to careful
_ROUGH_SHARE, _ROUGH = 0.5, 0.2  # Good advice comes first, so a rough answer may take more.
_FAVOURITES, _EVEN_SHARE = 8, 0.2  # So many rows get half the weight that is not spread evenly.
# An optimum is *flat* if so many rows are within two tolerances of it. Each of them costs far more
# to dismiss if the leader is a little off, so the pilot then goes on to this many tolerances.
_FLAT_ROWS, _FLAT_PRECISION = 64, 2
_CAREFUL = 0.7  # standard errors, by which rows with few frames are ranked lower


class PilotGuess(NamedTuple):
    values: Floats  # a guess at each row's
    weights: Floats  # each row's share of the risk
    flat: bool


def run_pilot(pilot: LengthSampler, objective: Objective, tolerance: float) -> PilotGuess:
    budget, precision, n = pilot.budget.frames, _PRECISION * tolerance, pilot.offered.n

    def values(z: float) -> Floats:
        return objective.values(n, pilot.guesses(z))

    def explore(precision: float, share: float) -> None:
        keep = math.ceil((1 - share) * budget)
        zoom(values, functools.partial(pilot.reach, keep=keep), pilot.families, precision)

    # Where tiny values matter, even a rough one can take any number of frames.
    explore(max(precision, _ROUGH), _SHARE if objective.negligible else _ROUGH_SHARE)
    explore(precision, _SHARE)
    close = values(_CAREFUL) < values(_CAREFUL).min() * (1 + 2 * tolerance)
    if flat := bool(objective.bounds_mixes and np.count_nonzero(close) >= _FLAT_ROWS):
        explore(_FLAT_PRECISION * tolerance, _SHARE)

    ranking = values(_CAREFUL)
    best = int(ranking.argmin())
    if flat or (objective.negligible and pilot.errors[best] < 3 * TELLING_ERRORS):
        rows = rows_around(pilot.offered, best)
        if (epsilon := smoothed_rates(rows, pilot)) is not None:
            ranking[rows] = objective.values(n[rows], epsilon)
    rank = np.lexsort((values(0), ranking)).argsort() + _FAVOURITES
    favour = 1 / (rank * (rank + 1.0))
    weights = (1 - _EVEN_SHARE) * favour / favour.sum() + _EVEN_SHARE / len(rank)
    return PilotGuess(values(0), weights, flat)
