"""Spends frames only on the blocklengths that can still change the decision.

A pilot, on frames of its own, finds roughly where the best one lies. Then every rival meets the
same noise as the leader, until the evidence dismisses it.
"""

import math
from dataclasses import dataclass

import numpy as np

from aoi.objectives import Objective
from aoi.regret import Evidence
from phy.arrays import Floats
from workflows.goals import Goal
from workflows.results import Search, Stop
from workflows.running import doubled
from workflows.searching._deadline import measure_a_mix, rank_negligible_values
from workflows.searching._lengths import LengthSampler
from workflows.searching._rounds import Rounds
from workflows.searching._zoom import zoom

# A blocklength that is no contender is measured until its age is known to this share.
_ASIDE_PRECISION = 0.01
# It gets so many frames at first.
_FIRST_ASIDE_FRAMES = 256
# It may get so many in all, or this share of the search's frames if that is more.
_MAX_ASIDE_FRAMES = 1024
_MAX_ASIDE_SHARE = 0.05
# A bound within so many tolerances is worth closing on the exact objective.
_WITHIN_REACH_IN_TOLERANCES = 3
# A guess with any z below 0 is hopeful about rows without frames. This one moves no estimate.
_BARELY_HOPEFUL_Z = -1e-9
# A block counts as delivering if its guessed ε is below this.
_DELIVERING_EPSILON = 1 - 1e-6


@dataclass(frozen=True)
class Outcome:
    """What a search proved, and how it went."""

    evidence: Evidence
    leader: int | None  # the best single row that the frames support
    summary: Search


def _measure_aside(main: LengthSampler, objective: Objective, n: int) -> None:
    """Learn the age at a blocklength that is no contender, for a small share of the frames."""
    rows = np.flatnonzero(main.offered.n == n)
    max_frames = max(_MAX_ASIDE_FRAMES, _MAX_ASIDE_SHARE * main.frames.sum())
    main.advance(dict.fromkeys(rows.tolist(), _FIRST_ASIDE_FRAMES))
    row = int(rows[main.estimates()[rows].argmin()])  # its best modulation
    while main.errors[row] < main.frames[row] and 2 * main.frames[row] <= max_frames:
        hopeful_age = objective.ages(n, main.estimates(-1)[row])
        careful_age = objective.ages(n, main.estimates(1)[row])
        if careful_age <= hopeful_age * (1 + _ASIDE_PRECISION):
            return
        if not main.advance({row: doubled(main.frames[row])}):
            return


def _find_shortest_that_delivers(main: LengthSampler) -> None:
    """Measure the shortest block that delivers, for the advice on a deadline that none meets."""

    def advance(rows: list[int], frames: int) -> bool:
        return main.advance(dict.fromkeys(rows, frames)) or bool(main.frames[rows].all())

    def delivering_lengths(_z: float) -> Floats:
        delivers = main.guesses(_BARELY_HOPEFUL_Z) < _DELIVERING_EPSILON
        return np.where(delivers, main.offered.n, math.inf)

    zoom(delivering_lengths, advance, main.families, precision=0)


def _close_the_exact_bound(rounds: Rounds, tolerance: float) -> Stop:
    """Go on with rounds that have just been given the exact objective, if that is within reach."""
    if rounds.evidence().regret(rounds.best_period()) > _WITHIN_REACH_IN_TOLERANCES * tolerance:
        return "resolution"
    return rounds.run()


def _look_beyond_the_bound(rounds: Rounds, pilot: LengthSampler, tolerance: float) -> None:
    """Measure what a deadline's bound leaves out: negligible values, or else mixes."""
    assert rounds.leader is not None
    main = rounds.main
    objective = rounds.objective
    n = main.offered.n
    if objective.values(n, main.estimates(z=1))[rounds.leader] < objective.negligible:
        rank_negligible_values(main, objective.for_search(tolerance).for_negligible())
        rounds.leader = int(objective.values(n, main.estimates(z=2)).argmin())
    else:
        measure_a_mix(main, pilot, objective, rounds.leader, tolerance)


def search(
    main: LengthSampler,
    pilot: LengthSampler,
    goal: Goal,
    tolerance: float,
    *,
    try_all: bool,
    also_measure: int | None = None,
    reserve: int = 0,
) -> Outcome:
    """Sample until the regret bound is within the tolerance, or the budget is spent.

    `main` and `pilot` share that budget, and `reserve` frames of it are left for later. With
    `try_all`, every row gets some frames. `also_measure` is a blocklength to measure, whether it is
    a contender or not.
    """
    objective = goal.objective
    max_frames = main.budget.frames
    main.budget.frames -= reserve
    if try_all:
        main.advance(dict.fromkeys(range(len(main.offered)), 1))

    # The rounds start on an objective that does not tell apart error rates too rare to measure.
    blurred_objective = objective.for_search(tolerance)
    rounds = Rounds(main, pilot, blurred_objective, tolerance, goal.confidence)
    stopped = rounds.run()
    if stopped in ("tolerance", "resolution") and also_measure is not None:
        _measure_aside(main, objective, also_measure)
        stopped = rounds.run()

    frames_needed = None
    if stopped == "max_frames" and rounds.leader is not None:
        frames_needed = rounds.standings(rounds.leader).frames_missing(rounds.pilot_guess.values)
    if stopped == "no_finite_age" and not goal.is_an_age:
        _find_shortest_that_delivers(main)

    rounds.objective = objective
    if stopped == "tolerance" and blurred_objective != objective:
        stopped = _close_the_exact_bound(rounds, tolerance)
    if not objective.bounds_mixes and rounds.leader is not None:
        _look_beyond_the_bound(rounds, pilot, tolerance)
        if stopped == "tolerance" and rounds.evidence().regret([rounds.leader]) > tolerance:
            stopped = rounds.run()  # The new frames have moved the limits.

    main.budget.frames += reserve
    summary = Search(
        n_min=int(main.offered.n[0]),
        n_max=int(main.offered.n[-1]),
        tolerance=tolerance,
        max_frames=max_frames,
        stopped=stopped,
        pilot_frames=int(pilot.frames.sum()),
        frames_needed=frames_needed,
    )
    return Outcome(rounds.evidence(), rounds.leader, summary)
