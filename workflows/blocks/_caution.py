"""Which schedule to recommend ("Deciding from estimates" in docs/theory.md).

The best schedule at the estimates is the usual answer. But the lowest of many noisy estimates is
too low, so where few frames support it, one with a better upper limit takes its place.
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

_CLEARLY = 1.05  # A listed table's own optimum gives way only to an upper limit this much lower.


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


def _upper_limit(period: list[int], objective: Objective, ends: Limits) -> float:
    return float(objective.period_value(ends.high.n, ends.high.epsilon, period))


def _safest(objective: Objective, ends: Limits) -> list[list[int]]:
    """The best schedule at the upper limits, if any has a finite value there."""
    try:
        return [objective.solve(ends.high).rows]
    except NoFiniteAgeError:
        return []


def _of_a_list(
    usual: list[int], measured: Measured, objective: Objective, ends: Limits
) -> list[int]:
    errors, limit = measured.table.errors, _upper_limit(usual, objective, ends)
    assert errors is not None
    if limit == math.inf or errors[usual].min() < TELLING_ERRORS:
        for period in _safest(objective, ends):
            if _CLEARLY * _upper_limit(period, objective, ends) < limit:
                return period
    return usual


def _leader(measured: Searched, objective: Objective) -> int:
    """With no upper limit anywhere, the frames went to the row that the pilot liked best."""
    table, outcome = measured.table, measured.outcome
    assert table.frames is not None
    if outcome.leader is not None:
        return int(np.searchsorted(outcome.evidence.trials.rows, outcome.leader))
    possible = objective.values(table.n, table.epsilon) < math.inf
    return int(np.where(possible, table.frames, 0).argmax())


def _of_an_open_search(
    periods: list[list[int]], measured: Searched, objective: Objective, ends: Limits
) -> list[int]:
    """Of these and the safest schedule, the one with the lowest regret bound.

    A bound that leaves mixes out cannot rank them, so then the lowest upper limit decides. A mix
    must be clearly better than a single row, whose value must matter.
    """

    def rank(period: list[int]) -> tuple[float, float]:
        return measured.regret(period, objective, ends)[0], _upper_limit(period, objective, ends)

    periods = [*periods, *_safest(objective, ends)]
    if objective.bounds_mixes:
        return min(periods, key=rank)
    single = [int(objective.values(ends.high.n, ends.high.epsilon).argmin())]
    best = min(periods, key=lambda period: _upper_limit(period, objective, ends))
    limit, alone = (_upper_limit(each, objective, ends) for each in (best, single))
    return best if limit == math.inf or _CLEARLY * limit < alone > objective.negligible else single


def _constant_beside(
    period: list[int], leader: int, measured: Measured, objective: Objective
) -> int:
    """Where the estimates are in doubt, the best constant is one that the frames support."""
    if len(period) > 1 and not objective.bounds_mixes:
        return leader
    table = measured.table
    return min(set(period), key=objective.values(table.n, table.epsilon).__getitem__)


def _within_tolerance(
    period: list[int], measured: Searched, objective: Objective, ends: Limits
) -> list[int]:
    """This period, unless only the leader keeps the regret bound that was asked for."""
    leader, allowed = [_leader(measured, objective)], measured.search.tolerance
    too_high = measured.regret(period, objective, ends)[0] > allowed
    return leader if too_high and measured.regret(leader, objective, ends)[0] <= allowed else period


def select(measured: Measured, objective: Objective, ends: Limits | None) -> ExactChoice:
    table = measured.table
    solution, constant = objective.solve(table), objective.best_constant(table)
    period = usual = solution.rows
    if ends and isinstance(measured, Searched):
        if measured.ran_out or not objective.bounds_mixes:  # It has not confirmed the usual answer.
            constant = _leader(measured, objective)
            period = _of_an_open_search([[constant], usual], measured, objective, ends)
        if measured.search.stopped == "tolerance":
            period = _within_tolerance(period, measured, objective, ends)
    elif ends:
        period = _of_a_list(usual, measured, objective, ends)

    cautious = sorted(period) != sorted(usual)
    if cautious or (isinstance(measured, Searched) and not objective.bounds_mixes):
        constant = _constant_beside(period, constant, measured, objective)
    regret, covers_mixes = measured.regret(period, objective, ends) if ends else (math.inf, True)
    return ExactChoice(
        schedule=back_to_back(table.n, period),
        constant=back_to_back(table.n, [constant]),
        regret=regret,
        regret_covers="schedules" if covers_mixes else "single blocklengths",
        optimum=solution.least_age,
        proved=solution.proved and not cautious,
        cautious=cautious,
    )
