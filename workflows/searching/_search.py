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

# A blocklength that is no contender is measured until its age is known to this share, with at
# least and at most these frames, or this share of the search's if that is more.
_ASIDE_PRECISION, _ASIDE_FRAMES, _ASIDE_SHARE = 0.01, (256, 1024), 0.05
_WITHIN_REACH = 3  # tolerances from which a bound is worth closing without the resolution


@dataclass(frozen=True)
class Outcome:
    evidence: Evidence
    leader: int | None  # the best single row that the frames support
    summary: Search


def _measure_aside(main: LengthSampler, objective: Objective, n: int) -> None:
    """Learn the age at a blocklength that is no contender, for a small share of the frames."""
    rows = np.flatnonzero(main.offered.n == n)
    most = max(_ASIDE_FRAMES[1], _ASIDE_SHARE * main.frames.sum())
    main.advance(dict.fromkeys(rows.tolist(), _ASIDE_FRAMES[0]))
    row = int(rows[main.estimates()[rows].argmin()])
    while main.errors[row] < main.frames[row] and 2 * main.frames[row] <= most:
        hopeful, careful = (objective.ages(n, main.estimates(z)[row]) for z in (-1, 1))
        known = careful <= hopeful * (1 + _ASIDE_PRECISION)
        if known or not main.advance({row: doubled(main.frames[row])}):
            break


def _find_shortest_that_delivers(main: LengthSampler) -> None:
    """Where blocks deliver and still miss the goal, the advice names the shortest."""

    def advance(rows: list[int], frames: int) -> bool:
        return main.advance(dict.fromkeys(rows, frames)) or bool(main.frames[rows].all())

    def lengths(_: float) -> Floats:
        return np.where(main.guesses(-1e-9) < 1 - 1e-6, main.offered.n, math.inf)

    zoom(lengths, advance, main.families, 0)


def _without_the_resolution(state: Rounds, objective: Objective, tolerance: float) -> Stop:
    """The search has ended on a blurred objective. Go on with the true one, if that is in reach."""
    state.objective = objective
    if state.evidence().regret(state.optimum()[0]) > _WITHIN_REACH * tolerance:
        return "resolution"
    return state.run()


def _after_the_rounds(
    state: Rounds, pilot: LengthSampler, objective: Objective, tolerance: float
) -> None:
    assert state.leader is not None
    main, estimates = state.main, state.main.estimates(1)
    if objective.values(main.offered.n, estimates)[state.leader] < objective.negligible:
        rank_negligible_values(main, objective.for_search(tolerance).for_negligible())
        state.leader = int(objective.values(main.offered.n, main.estimates(2)).argmin())
    else:
        measure_a_mix(main, pilot, objective, state.leader, tolerance)


def search(
    main: LengthSampler,
    pilot: LengthSampler,
    goal: Goal,
    tolerance: float,
    *,
    try_all: bool,
    also: int | None = None,
    reserve: int = 0,
) -> Outcome:
    """Sample until the regret bound is within the tolerance, or the shared budget is spent.

    `also` is a blocklength to measure, whether it is a contender or not. `reserve` frames of the
    budget are left for later.
    """
    objective, max_frames, needed = goal.objective, main.budget.frames, None
    main.budget.frames -= reserve
    if try_all:
        main.advance(dict.fromkeys(range(len(main.offered)), 1))
    state = Rounds(main, pilot, objective.for_search(tolerance), tolerance, goal.confidence)
    if (stopped := state.run()) in ("tolerance", "resolution") and also is not None:
        _measure_aside(main, objective, also)
        stopped = state.run()
    if stopped == "no_finite_age" and not goal.is_an_age:
        _find_shortest_that_delivers(main)
    elif stopped == "max_frames" and state.leader is not None:
        needed = state.standings(state.leader).frames_needed(state.guessed)
    elif stopped == "tolerance" and state.objective != objective:
        stopped = _without_the_resolution(state, objective, tolerance)
    state.objective = objective
    if not objective.bounds_mixes and state.leader is not None:
        _after_the_rounds(state, pilot, objective, tolerance)
        if stopped == "tolerance" and state.evidence().regret([state.leader]) > tolerance:
            stopped = state.run()  # The new frames have moved the limits.
    main.budget.frames += reserve
    summary = Search(
        n_min=int(main.offered.n[0]),
        n_max=int(main.offered.n[-1]),
        tolerance=tolerance,
        max_frames=max_frames,
        stopped=stopped,
        pilot_frames=int(pilot.frames.sum()),
        frames_needed=needed,
    )
    return Outcome(state.evidence(), state.leader, summary)
