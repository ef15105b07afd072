"""Spends frames only on the blocklengths that can still change the decision.

A pilot, on frames of its own, finds roughly where the best one lies. Then every rival meets the
same noise as the leader, until the evidence dismisses it.
"""

import math
from dataclasses import dataclass

import numpy as np

from aoi.regret import Evidence, values_at
from workflows.running._rounds import Rounds, Stop
from workflows.running._sampler import Floats, Sampler
from workflows.running._zoom import zoom
from workflows.settings._conditions import Goal

_ASIDE_SHARE = 0.05  # of the frames, for a blocklength that is no contender


@dataclass(frozen=True)
class Outcome:
    evidence: Evidence
    leader: int | None  # the best single row that the frames support
    stopped: Stop
    frames_needed: int | None  # about how many more the tolerance would take


def _measure_too(main: Sampler, goal: Goal, n: int) -> None:
    """Learn the age at a blocklength that is no contender, for a small share of the frames."""
    rows, most = np.flatnonzero(main.floor.n == n), max(1024, _ASIDE_SHARE * main.frames.sum())
    main.advance(dict.fromkeys(rows.tolist(), 256))
    row = int(rows[main.estimates()[rows].argmin()])
    while main.errors[row] < main.frames[row] and 2 * main.frames[row] <= most:
        hopeful, careful = (values_at(goal.metric, n, main.estimates(z)[row]) for z in (-1, 1))
        if careful <= hopeful * 1.01 or not main.advance({row: 1.9 * main.frames[row]}):
            break


def _find_shortest_that_delivers(main: Sampler) -> None:
    def advance(rows: list[int], frames: int) -> bool:
        return main.advance(dict.fromkeys(rows, frames)) or bool(main.frames[rows].all())

    def lengths(_: float) -> Floats:
        return np.where(main.guesses(-1e-9) < 1 - 1e-6, main.floor.n, math.inf)

    zoom(lengths, advance, main.families, 0)


def search(
    main: Sampler,
    pilot: Sampler,
    goal: Goal,
    tolerance: float,
    *,
    try_all: bool,
    also: int | None = None,
) -> Outcome:
    """Sample until the regret bound is within the tolerance, or the shared budget is spent.

    `also` is a blocklength to measure, whether it is a contender or not.
    """
    if try_all:
        main.advance(dict.fromkeys(range(len(main.floor)), 1))
    state = Rounds(main, pilot, goal, tolerance)
    if (stopped := state.run()) == "tolerance" and also is not None:
        _measure_too(main, goal, also)
        stopped = state.run()
    leader, needed = state.leader, None
    if stopped == "no_finite_age" and goal.deadline is not None:
        _find_shortest_that_delivers(main)
    elif stopped == "max_frames" and leader is not None:
        needed = state.frames_needed(state.evidence(), leader)
    elif stopped == "tolerance" and goal.deadline is not None:
        state.target = goal.target()
        if state.evidence().regret(state.optimum()[0]) > 3 * tolerance:
            stopped = "resolution"
        else:  # The error rates that matter are large enough, and the true bound is within reach.
            stopped, leader = state.run(), state.leader
    state.target = goal.target()
    return Outcome(state.evidence(), leader, stopped, needed)
