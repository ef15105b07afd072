"""What a search does after its rounds, where their bound covers neither mixes nor tiny values.

Like the rounds, this only steers frames. The table's limits hold whatever is done here.
"""

import contextlib
from dataclasses import replace

import numpy as np

from aoi import NoFiniteAgeError
from aoi.objectives import Objective
from phy.arrays import Floats, Indices
from workflows.running._sampler import Sampler, doubled
from workflows.running._zoom import zoom

_LEAST_FRAMES = 200_000  # Each step may take as many frames as the rounds did, or so many.
_FACTOR = 3  # within which a negligible value is sought, from a hopeful one to a careful one
_ENOUGH_ERRORS = 10
_REACH = 1.7  # A mix's blocks are sought within this factor of the leader's n.
_MOST_ROWS = 400  # of those; more are thinned out
_TRIES = 3


def rank_negligible_values(main: Sampler, objective: Objective) -> None:
    """The rounds told such values apart only by the age, so look for the least of them, roughly."""
    keep = max(0, main.budget.frames - max(_LEAST_FRAMES, int(main.frames.sum())))

    def values(z: float) -> Floats:
        return np.maximum(objective.values(main.offered.n, main.guesses(z)), 1e-300)

    def advance(rows: list[int], frames: int) -> bool:
        main.advance(dict.fromkeys(rows, frames), keep=keep)
        return bool((main.frames[rows] >= frames).all())

    zoom(values, advance, main.families, _FACTOR - 1)


def _smoothed(main: Sampler, pilot: Sampler, rows: Indices) -> Floats | None:
    """ε of these rows, from a fit of Φ⁻¹(ε) against ln n. Rare errors then look no luckier."""
    from scipy.special import ndtr, ndtri  # noqa: PLC0415 (slow to import)

    frames, errors = (main.frames + pilot.frames)[rows], (main.errors + pilot.errors)[rows]
    telling = np.minimum(errors, frames - errors) >= _ENOUGH_ERRORS
    if (count := np.count_nonzero(telling)) < 2:
        return None
    logs, probits = np.log(main.offered.n[rows]), ndtri(errors[telling] / frames[telling])
    weights = np.sqrt(np.minimum(errors, frames - errors)[telling])
    fit = np.polynomial.Polynomial.fit(logs[telling], probits, 1 if count < 8 else 2, w=weights)
    return np.asarray(np.minimum.accumulate(ndtr(fit(logs))))


def measure_a_mix(
    main: Sampler, pilot: Sampler, objective: Objective, leader: int, tolerance: float
) -> None:
    """Guess whether a mix beats the leader, and if so measure its rows until they can show it."""
    offered, n = main.offered, main.offered.n
    near = (offered.labels == offered.labels[leader]) & (
        abs(np.log(n / n[leader])) < np.log(_REACH)
    )
    rows = np.flatnonzero(near)
    keep = max(0, main.budget.frames - max(_LEAST_FRAMES, 2 * int(main.frames.sum())))
    for _ in range(_TRIES):
        if (epsilon := _smoothed(main, pilot, rows)) is None:
            return
        tried = np.arange(0, len(rows), 1 + len(rows) // _MOST_ROWS)
        guessed, period = replace(offered.select(rows[tried]), epsilon=epsilon[tried]), []
        with contextlib.suppress(NoFiniteAgeError):
            period = objective.solve(guessed).rows
        alone = objective.values(n[rows], epsilon).min()
        if len(period) < 2 or objective.period_value(guessed.n, guessed.epsilon, period) > alone / (
            1 + tolerance
        ):
            return
        mix = rows[tried][period].tolist()
        if not _measure(main, objective, mix, tolerance, keep):
            return


def _measure(
    main: Sampler, objective: Objective, mix: list[int], tolerance: float, keep: int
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

        def doubt(row: int, usual: Floats = usual, raised: Floats = raised) -> float:
            """What its standard error adds to the value, for each frame that it has."""
            moved = np.where(np.arange(len(n)) == row, raised, usual)
            added = objective.period_value(n, moved, mix) - objective.period_value(n, usual, mix)
            return float(added / main.frames[row]) if main.frames[row] else np.inf

        row = max(set(mix), key=doubt)
        if not main.advance({row: doubled(max(main.frames[row], 256))}, keep=keep):
            return taken
        taken = True
