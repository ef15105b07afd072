"""Which schedule to recommend ("Deciding from estimates" in docs/theory.md).

The best schedule at the estimates is the usual answer. But the lowest of many noisy estimates is
too low, so where few frames support it, one with a better upper limit takes its place.

A *period* is the rows of the table that a schedule repeats. `limits` are those on every row's ε.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from aoi import NoFiniteAgeError, Optimum
from aoi.objectives import Objective
from aoi.schedules import Schedule, back_to_back
from workflows.evaluating import Limits
from workflows.searching import TELLING_ERRORS, Measured, Searched

# A schedule gives way only to one whose upper limit is lower by more than this factor.
_CLEARLY_LOWER = 1.05


@dataclass(frozen=True, kw_only=True)
class ExactChoice:
    """The schedule that the search proposes, and what the optimiser knows of it."""

    schedule: Schedule
    constant: Schedule  # the best single block
    regret: float  # a bound on its value's excess over the true optimum, as a share
    optimum: Optimum  # with the least estimated age
    proved: bool  # whether no schedule is better at the estimates
    cautious: bool  # whether another schedule is the best at the estimates
    regret_covers: Literal["schedules", "single blocklengths"]


def _upper_limit(period: list[int], objective: Objective, limits: Limits) -> float:
    return objective.value_in(limits.high, period)


def _safest_period(objective: Objective, limits: Limits) -> list[int] | None:
    """Return the best period at the upper limits, or None if none has a finite value there."""
    try:
        return objective.solve(limits.high).rows
    except NoFiniteAgeError:
        return None


def _choose_from_listed_frames(
    estimated_best: list[int], measured: Measured, objective: Objective, limits: Limits
) -> list[int]:
    """Return the best period at the estimates, unless it is in doubt and another clearly safer."""
    errors = measured.table.errors
    assert errors is not None
    upper = _upper_limit(estimated_best, objective, limits)
    if upper == math.inf or errors[estimated_best].min() < TELLING_ERRORS:
        safest = _safest_period(objective, limits)
        if safest is not None and _CLEARLY_LOWER * _upper_limit(safest, objective, limits) < upper:
            return safest
    return estimated_best


def _leader(measured: Searched, objective: Objective) -> int:
    """Return the table's row that led the search.

    If none did, as none has an upper limit, it is the row that got the most frames: the pilot's
    favourite.
    """
    table = measured.table
    outcome = measured.outcome
    if outcome.leader is not None:
        return int(np.searchsorted(outcome.evidence.trials.rows, outcome.leader))
    assert table.frames is not None
    is_finite = objective.values(table.n, table.epsilon) < math.inf
    return int(np.where(is_finite, table.frames, 0).argmax())


def _choose_from_unconfirmed(
    periods: list[list[int]], measured: Searched, objective: Objective, limits: Limits
) -> list[int]:
    """Return the period with the lowest regret bound, of these and the safest one.

    A bound that leaves mixes out cannot rank them, so then the lowest upper limit decides. A mix
    must be clearly better than a single row, whose value must matter.
    """

    def upper_limit(period: list[int]) -> float:
        return _upper_limit(period, objective, limits)

    def regret_then_limit(period: list[int]) -> tuple[float, float]:
        regret, _ = measured.regret(period, objective, limits)
        return regret, upper_limit(period)

    safest = _safest_period(objective, limits)
    if safest is not None:
        periods = [*periods, safest]
    if objective.bounds_mixes:
        return min(periods, key=regret_then_limit)

    best = min(periods, key=upper_limit)
    if upper_limit(best) == math.inf:
        return best
    single = [int(objective.values(limits.high.n, limits.high.epsilon).argmin())]
    is_clearly_better = _CLEARLY_LOWER * upper_limit(best) < upper_limit(single)
    single_matters = upper_limit(single) > objective.negligible
    return best if is_clearly_better and single_matters else single


def _supported_constant(
    period: list[int], leader: int, measured: Measured, objective: Objective
) -> int:
    """Return a best single row that the frames support, for where the estimates are in doubt."""
    if len(period) > 1 and not objective.bounds_mixes:
        return leader
    values = objective.row_values(measured.table)
    return min(set(period), key=lambda row: values[row])


def _within_tolerance(
    period: list[int], measured: Searched, objective: Objective, limits: Limits
) -> list[int]:
    """Return this period, unless only the leader keeps the regret bound that was asked for."""
    tolerance = measured.search.tolerance
    regret, _ = measured.regret(period, objective, limits)
    if regret > tolerance:
        leader = [_leader(measured, objective)]
        leaders_regret, _ = measured.regret(leader, objective, limits)
        if leaders_regret <= tolerance:
            return leader
    return period


def _best_of_the_well_measured(measured: Measured, objective: Objective) -> int:
    """Return the best single row of those with the most frames, as others may just be lucky."""
    table = measured.table
    assert table.frames is not None
    values = objective.row_values(table)
    return int(np.lexsort((values, -table.frames, values == math.inf))[0])


def select(measured: Measured, objective: Objective, limits: Limits | None) -> ExactChoice:
    """Return the schedule to recommend. `limits` is None if the table was not counted.

    Raises NoFiniteAgeError if no schedule has a finite value at the estimates.
    """
    table = measured.table
    solution = objective.solve(table)
    constant = objective.best_constant(table)
    period = solution.rows
    if measured.supported_period is not None:
        period = measured.supported_period
        constant = _best_of_the_well_measured(measured, objective)
        if len(period) == 1:
            constant = period[0]
    elif limits and isinstance(measured, Searched):
        if measured.ran_out or not objective.bounds_mixes:
            # The search has not confirmed the best schedule at the estimates.
            constant = _leader(measured, objective)
            period = _choose_from_unconfirmed([[constant], period], measured, objective, limits)
        if measured.search.stopped == "tolerance":
            period = _within_tolerance(period, measured, objective, limits)
    elif limits:
        period = _choose_from_listed_frames(period, measured, objective, limits)

    cautious = sorted(period) != sorted(solution.rows)
    if cautious or (isinstance(measured, Searched) and not objective.bounds_mixes):
        constant = _supported_constant(period, constant, measured, objective)
    regret = math.inf
    covers_mixes = True
    if limits:
        regret, covers_mixes = measured.regret(period, objective, limits)
    return ExactChoice(
        schedule=back_to_back(table.n, period),
        constant=back_to_back(table.n, [constant]),
        regret=regret,
        regret_covers="schedules" if covers_mixes else "single blocklengths",
        optimum=solution.least_age,
        proved=solution.proved and not cautious,
        cautious=cautious,
    )
