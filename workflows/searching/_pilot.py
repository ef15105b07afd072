"""A search's pilot run, which finds roughly where the best blocklength lies.

It has frames of its own, so the search's bound may depend on what it finds.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from aoi.objectives import Objective
from phy.arrays import Floats
from workflows.searching._lengths import LengthSampler
from workflows.searching._smooth import TELLING_ERRORS, rows_around, smoothed_rates
from workflows.searching._zoom import zoom

# The pilot seeks the least value to within so many tolerances.
_PRECISION_IN_TOLERANCES = 7
# It may take this share of the search's frames for that.
_BUDGET_SHARE = 0.1
# First it seeks the least value to within this share of it.
_ROUGH_PRECISION = 0.2
# Good advice comes before a tight bound, so that rough answer may take more of the frames.
_ROUGH_BUDGET_SHARE = 0.5

# An optimum is *flat* if so many rows are within two tolerances of it.
_FLAT_ROWS = 64
# Each of those costs far more to dismiss if the leader is a little off, so the pilot goes on.
_FLAT_PRECISION_IN_TOLERANCES = 2

# Rows are ranked so many standard errors above their estimates, so few frames count against one.
_RANKING_Z = 0.7
# Where tiny values matter, a best row with fewer errors than this is ranked by a smooth fit.
_ERRORS_TO_RANK = 3 * TELLING_ERRORS
# This share of the risk is spread evenly over all rows, in case the pilot is wrong.
_EVEN_SHARE = 0.2
# So many of the best rows get half of the rest.
_FAVOURITES = 8


class PilotGuess(NamedTuple):
    """What the pilot hands to the search. The arrays have one element for each offered row."""

    values: Floats  # a guess at the objective's value
    weights: Floats  # the shares of the risk, which add up to 1
    is_flat: bool  # whether many rows are nearly as good as the best


def _is_flat(values: Floats, tolerance: float) -> bool:
    is_close = values < values.min() * (1 + 2 * tolerance)
    return bool(np.count_nonzero(is_close) >= _FLAT_ROWS)


def _risk_weights(ranking: Floats, tie_breaker: Floats) -> Floats:
    """Return each row's share of the risk. The lower its ranking value, the more it gets."""
    rank = np.lexsort((tie_breaker, ranking)).argsort() + _FAVOURITES
    favour = 1 / (rank * (rank + 1.0))
    return np.asarray((1 - _EVEN_SHARE) * favour / favour.sum() + _EVEN_SHARE / len(rank))


def run_pilot(pilot: LengthSampler, objective: Objective, tolerance: float) -> PilotGuess:
    """Spend a share of the budget near the best blocklength, and return what that suggests."""
    n = pilot.offered.n
    whole_budget = pilot.budget.frames

    def values(z: float) -> Floats:
        return objective.values(n, pilot.guesses(z))

    def explore(precision: float, budget_share: float) -> None:
        keep = math.ceil((1 - budget_share) * whole_budget)
        zoom(values, functools.partial(pilot.reach, keep=keep), pilot.families, precision)

    precision = _PRECISION_IN_TOLERANCES * tolerance
    # Where tiny values matter, even a rough one can take any number of frames.
    rough_share = _BUDGET_SHARE if objective.negligible else _ROUGH_BUDGET_SHARE
    explore(max(precision, _ROUGH_PRECISION), rough_share)
    explore(precision, _BUDGET_SHARE)
    is_flat = objective.bounds_mixes and _is_flat(values(_RANKING_Z), tolerance)
    if is_flat:
        explore(_FLAT_PRECISION_IN_TOLERANCES * tolerance, _BUDGET_SHARE)

    ranking = values(_RANKING_Z)
    best = int(ranking.argmin())
    if is_flat or (objective.negligible and pilot.errors[best] < _ERRORS_TO_RANK):
        rows = rows_around(pilot.offered, best)
        epsilon = smoothed_rates(rows, pilot)
        if epsilon is not None:
            ranking[rows] = objective.values(n[rows], epsilon)
    guessed_values = values(0)
    return PilotGuess(guessed_values, _risk_weights(ranking, guessed_values), is_flat)
