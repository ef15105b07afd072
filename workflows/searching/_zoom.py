"""Finds roughly the best blocklength from a few, taking ε as smooth in n. It proves nothing."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from codebook import SEARCH_FRAMES
from phy.arrays import Floats, Indices, Mask
from workflows.running import doubled

_PROBES = 12  # at a time, for each modulation
GIVE_UP_FRAMES = 1024  # if nothing has a finite value by then
SPREAD = 1.5  # standard errors from an estimate to a hopeful or a careful one


def probes(families: Iterable[Indices], among: Mask, most: int = _PROBES) -> list[int]:
    """A few of these rows, from grids that nest, so that a finer one reuses a coarser one."""
    found: list[int] = []
    for rows in families:
        places, step = np.flatnonzero(among[rows]), 1
        while np.count_nonzero(places % step == 0) > most:
            step *= 2
        found += rows[places[places % step == 0]].tolist() or rows[places[-1:]].tolist()
    return found


def zoom(
    values: Callable[[float], Floats],
    advance: Callable[[list[int], int], bool],
    families: list[Indices],
    precision: float,
) -> Mask:
    """Measure ever fewer rows ever better, until the least value is known to a relative precision.

    `values(z)` guesses each row's value, z standard errors from its estimate. `advance` gives rows
    so many frames, and returns whether it could. The result marks the rows that were measured.
    """
    frames, tried = SEARCH_FRAMES[0], np.zeros(sum(map(len, families)), np.bool_)
    while True:
        hopeful = values(-SPREAD)
        least = hopeful[tried].min(initial=math.inf)
        careful = values(SPREAD)[tried].min(initial=math.inf)
        # A careful value is infinite for long, where an exponential age needs a tiny ε.
        hoped = hopeful < min(careful, 4 * least)
        rows = probes(families, hoped)
        if tried[rows].all():
            if not rows or careful <= least * (1 + precision) or frames == SEARCH_FRAMES[-1]:
                return tried
            if frames >= GIVE_UP_FRAMES and values(0)[tried].min() == math.inf:
                return tried
            frames = doubled(frames)
        rows = sorted({*rows, *np.flatnonzero(hoped & tried).tolist()})
        if not advance(rows, frames):
            return tried
        tried[rows] = True
