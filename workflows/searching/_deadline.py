"""Two last steps of a search under a deadline, of which one follows its rounds.

A *value* here is the share of time past the deadline. The rounds' regret bound covers neither
values that are too small to measure, nor a *mix*: a schedule of more than one blocklength. Like the
rounds, these steps only steer frames, and the table's limits hold whatever is done here.
"""

import functools
import math
from dataclasses import replace

import numpy as np

from aoi import NoFiniteAgeError
from aoi.objectives import Objective
from phy.arrays import Floats, Indices
from workflows.running import doubled
from workflows.searching._lengths import LengthSampler
from workflows.searching._smooth import rows_around, smoothed_rates
from workflows.searching._standings import LEAST_VALUE
from workflows.searching._zoom import zoom

# A step's frames are in proportion to those that the rounds took, but it may always take so many.
_LEAST_STEP_FRAMES = 200_000
# A negligible value is sought to within this factor, from its lowest to its highest estimate.
_NEGLIGIBLE_FACTOR = 3
# A mix is sought among at most so many rows. More are thinned out evenly.
_MAX_MIX_ROWS = 400
# New frames can change the best mix, so it is guessed and measured up to so many times.
_MAX_MIX_GUESSES = 3
# A row of a mix gets at least twice these frames.
_LEAST_FRAMES_TO_DOUBLE = 256


def _frames_to_leave(main: LengthSampler, times_the_rounds: int) -> int:
    """Return the frames that a step leaves, if it may take so many times those of the rounds."""
    allowance = max(_LEAST_STEP_FRAMES, times_the_rounds * int(main.frames.sum()))
    return max(0, main.budget.frames - allowance)


def rank_negligible_values(main: LengthSampler, objective: Objective) -> None:
    """Look roughly for the least of the negligible values, which the rounds ranked only by age."""
    keep = _frames_to_leave(main, times_the_rounds=1)

    def values(z: float) -> Floats:
        return np.maximum(objective.values(main.offered.n, main.guesses(z)), LEAST_VALUE)

    zoom(values, functools.partial(main.reach, keep=keep), main.families, _NEGLIGIBLE_FACTOR - 1)


def measure_a_mix(
    main: LengthSampler, pilot: LengthSampler, objective: Objective, leader: int, tolerance: float
) -> None:
    """Guess whether a mix beats the leader, and if so measure its rows until they can show it."""
    rows = rows_around(main.offered, leader)
    keep = _frames_to_leave(main, times_the_rounds=2)
    for _ in range(_MAX_MIX_GUESSES):
        mix = _promising_mix(main, pilot, objective, rows, tolerance)
        if mix is None or not _measure_until_precise(main, objective, mix, tolerance, keep):
            return


def _promising_mix(
    main: LengthSampler, pilot: LengthSampler, objective: Objective, rows: Indices, tolerance: float
) -> list[int] | None:
    """Return a period of these rows that beats each alone by the tolerance, on a smooth fit."""
    epsilon = smoothed_rates(rows, main, pilot)
    if epsilon is None:
        return None
    thinned = np.arange(0, len(rows), 1 + len(rows) // _MAX_MIX_ROWS)
    table = replace(main.offered.select(rows[thinned]), epsilon=epsilon[thinned])
    try:
        period = objective.solve(table).rows
    except NoFiniteAgeError:
        return None
    to_beat = objective.values(main.offered.n[rows], epsilon).min() / (1 + tolerance)
    if len(period) < 2 or objective.period_value(table.n, table.epsilon, period) > to_beat:
        return None
    return [int(row) for row in rows[thinned][period]]


def _is_precise(
    main: LengthSampler, objective: Objective, mix: list[int], tolerance: float
) -> bool:
    """Return whether the standard error of the mix's value is within half the tolerance."""
    value = objective.period_value(main.offered.n, main.estimates(), mix)
    raised_value = objective.period_value(main.offered.n, main.estimates(z=1), mix)
    return bool(raised_value <= value * (1 + tolerance / 2) and main.frames[mix].all())


def _neediest_row(main: LengthSampler, objective: Objective, mix: list[int]) -> int:
    """Return the row whose standard error adds most to the mix's value, for each frame it has."""
    n = main.offered.n
    estimates = main.estimates()
    raised = main.estimates(z=1)
    value = objective.period_value(n, estimates, mix)

    def error_per_frame(row: int) -> float:
        if not main.frames[row]:
            return math.inf
        epsilon = estimates.copy()
        epsilon[row] = raised[row]
        return float((objective.period_value(n, epsilon, mix) - value) / main.frames[row])

    return max(set(mix), key=error_per_frame)


def _measure_until_precise(
    main: LengthSampler, objective: Objective, mix: list[int], tolerance: float, keep: int
) -> bool:
    """Give the mix's rows frames, but leave `keep` of the budget. Return whether any were taken."""
    took_frames = False
    while not _is_precise(main, objective, mix, tolerance):
        row = _neediest_row(main, objective, mix)
        frames = doubled(max(main.frames[row], _LEAST_FRAMES_TO_DOUBLE))
        if not main.advance({row: frames}, keep=keep):
            break
        took_frames = True
    return took_frames
