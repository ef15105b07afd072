"""Under a deadline the rounds' bound covers neither mixes nor tiny values, so these come after.

Like the rounds, this only steers frames. The table's limits hold whatever is done here.
"""

import functools
from dataclasses import replace

import numpy as np

from aoi import NoFiniteAgeError
from aoi.objectives import Objective
from phy.arrays import Floats
from workflows.running import doubled
from workflows.searching._lengths import LengthSampler
from workflows.searching._smooth import rows_around, smoothed_rates
from workflows.searching._zoom import zoom

_LEAST_FRAMES = 200_000  # Each step may take as many frames as the rounds did, or so many.
_FACTOR = 3  # within which a negligible value is sought, from a hopeful one to a careful one
_MOST_ROWS = 400  # among which a mix is sought; more are thinned out
_TRIES = 3


def rank_negligible_values(main: LengthSampler, objective: Objective) -> None:
    """The rounds told such values apart only by the age, so look for the least of them, roughly."""
    keep = max(0, main.budget.frames - max(_LEAST_FRAMES, int(main.frames.sum())))

    def values(z: float) -> Floats:
        return np.maximum(objective.values(main.offered.n, main.guesses(z)), 1e-300)

    zoom(values, functools.partial(main.reach, keep=keep), main.families, _FACTOR - 1)


def measure_a_mix(
    main: LengthSampler, pilot: LengthSampler, objective: Objective, leader: int, tolerance: float
) -> None:
    """Guess whether a mix beats the leader, and if so measure its rows until they can show it."""
    offered, n = main.offered, main.offered.n
    rows = rows_around(offered, leader)
    keep = max(0, main.budget.frames - max(_LEAST_FRAMES, 2 * int(main.frames.sum())))
    for _ in range(_TRIES):
        if (epsilon := smoothed_rates(rows, main, pilot)) is None:
            return
        tried = np.arange(0, len(rows), 1 + len(rows) // _MOST_ROWS)
        guessed = replace(offered.select(rows[tried]), epsilon=epsilon[tried])
        try:
            period = objective.solve(guessed).rows
        except NoFiniteAgeError:
            return
        to_beat = objective.values(n[rows], epsilon).min() / (1 + tolerance)
        if len(period) < 2 or objective.period_value(guessed.n, guessed.epsilon, period) > to_beat:
            return
        mix = rows[tried][period].tolist()
        if not _measure(main, objective, mix, tolerance, keep):
            return


def _measure(
    main: LengthSampler, objective: Objective, mix: list[int], tolerance: float, keep: int
) -> bool:
    """Until its value's standard error is half the tolerance.

    Return whether any frame was taken.
    """
    taken, n = False, main.offered.n
    while True:
        usual, raised = main.estimates(), main.estimates(1)
        value = objective.period_value(n, usual, mix)
        known = objective.period_value(n, raised, mix) <= value * (1 + tolerance / 2)
        if known and main.frames[mix].all():
            return taken

        def error_per_frame(row: int, usual: Floats = usual, raised: Floats = raised) -> float:
            """What its standard error adds to the value, for each frame that it has."""
            moved = np.where(np.arange(len(n)) == row, raised, usual)
            added = objective.period_value(n, moved, mix) - objective.period_value(n, usual, mix)
            return float(added / main.frames[row]) if main.frames[row] else np.inf

        row = max(set(mix), key=error_per_frame)
        if not main.advance({row: doubled(max(main.frames[row], 256))}, keep=keep):
            return taken
        taken = True
