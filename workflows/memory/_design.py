"""Measures curves, as finely as a channel's answer needs them, and decides."""

import functools
from collections.abc import Sequence

import numpy as np

from aoi import NoFiniteAgeError
from codebook import NamedTable
from codebook.curves import Block, Curve
from codebook.readers import awgn_curves
from workflows.deciding import Decided
from workflows.goals import Goal
from workflows.memory._decide import Case, decide_along
from workflows.memory._planner import GROWTH, REFINEMENTS, Planner, comparing_survey
from workflows.results import Simulation
from workflows.running import (
    CURVE_POINTS,
    Simulator,
    Source,
    blocks_near,
    first_blocks,
    frames_of,
    measure_curves,
    served,
    usual_frames,
)
from workflows.settings import Condition, Tracing, Varying

_MOST_CORNERS = 6  # lengths that an objective may add to the grid
# If both neighbours of the best constant are worse by this share, a length between them may be
# better by about a quarter of it.
_SHARP = 0.02
_BETWEEN = np.linspace(0, 1, 9)[1:-1]


def _finer_lengths(planner: Planner) -> list[float]:
    """Around the best constant, if the optimum is too sharp for the grid."""
    n, best = planner.rows.n, planner.constant
    lengths = np.unique(n)
    place = int(np.searchsorted(lengths, n[best]))
    sides = lengths[[max(place - 1, 0), min(place + 1, len(lengths) - 1)]]
    neighbours = np.mean([planner.constants[n == side].min() for side in sides])
    if neighbours <= planner.constants[best] * (1 + _SHARP):
        return []
    return list(sides[0] + _BETWEEN * (sides[1] - sides[0]))


def _planned(condition: Condition, sampling: Tracing, source: Source) -> tuple[Planner, Simulation]:
    offer, goal, survey = condition.offer, condition.goal, comparing_survey(sampling.channel.fader)
    curves: dict[Block, Curve] = {}

    def planner_with(blocks: Sequence[Block], frames: int) -> Planner:
        links = {block: offer.link(*block) for block in blocks}
        curves.update((each.block, each) for each in measure_curves(source, links, frames))
        return Planner(list(curves.values()), survey, goal.objective, goal.confidence)

    def affordable(blocks: Sequence[Block]) -> int:
        return (sampling.max_frames - frames_of(curves.values())) // (CURVE_POINTS * len(blocks))

    blocks = first_blocks(offer, goal.objective.sharp_lengths()[:_MOST_CORNERS])
    frames = sampling.frames or max(16, min(usual_frames(offer.k), affordable(blocks)))
    planner = planner_with(blocks, frames)
    try:
        finer = blocks_near(offer, _finer_lengths(planner))
        if (new := [b for b in finer if b not in curves]) and affordable(new) >= frames:
            planner = planner_with(new, frames)
        for _ in range(0 if sampling.frames else REFINEMENTS):
            used, frames = (
                [planner.curves[row].block for row in set(planner.found)],
                frames * GROWTH,
            )
            if affordable(used) < frames or not planner.is_vague(planner.found, sampling.tolerance):
                break
            planner = planner_with(used, frames)
    except NoFiniteAgeError:
        pass  # The result says why.
    total = frames_of(planner.curves)
    return planner, Simulation(
        engine=source.engine, seed=source.seed, decoder=offer.decoder, frames=total
    )


def design_along(simulator: Simulator, condition: Condition, sampling: Tracing) -> Decided:
    job = functools.partial(_planned, condition, sampling)
    planner, made = served(simulator, condition.seed, job)
    offer, goal = condition.offer, condition.goal
    case = Case(condition.name, offer.k, sampling.channel, goal, sampling.tolerance, offer, made)
    return decide_along(case, planner)


def optimize_along(
    tables: list[NamedTable], channels: list[Varying], goal: Goal, schedule: Sequence[int] | None
) -> list[Decided]:
    """The same from a user's curves."""
    decided = []
    for family in awgn_curves(tables):
        for channel in channels:
            survey, tolerance = comparing_survey(channel.fader), goal.history_tolerance
            planner = Planner(family.curves, survey, goal.objective, goal.confidence)
            case = Case(family.name, family.k, channel, goal, tolerance, warnings=family.warnings)
            decided.append(decide_along(case, planner, schedule))
    return decided
