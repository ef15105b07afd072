"""Finds roughly the best blocklength from a few, taking ε as smooth in n. It proves nothing."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from codebook import SEARCH_FRAMES
from phy.arrays import Floats, Indices, Mask
from workflows.running import doubled

# A hopeful guess is so many standard errors below its estimate, and a careful one as many above.
SPREAD = 1.5
# A search gives up if nothing has a finite value after so many frames for each row tried.
GIVE_UP_FRAMES = 1024
# So many rows of each modulation are tried at a time.
_PROBES = 12
# A row is dropped once its hopeful value is this many times the least. The least careful value
# is no bar for long where an exponential age needs a tiny ε, as it is infinite.
_HOPELESS_FACTOR = 4


def probes(families: Iterable[Indices], among: Mask, most: int = _PROBES) -> list[int]:
    """Return up to `most` evenly spaced rows of each modulation, of those that `among` marks.

    The spacing is a power of two, so a finer grid reuses the frames of a coarser one.
    """
    rows: list[int] = []
    for family in families:
        places = np.flatnonzero(among[family])
        step = 1
        while np.count_nonzero(places % step == 0) > most:
            step *= 2
        on_the_grid = places[places % step == 0]
        if not on_the_grid.size:
            on_the_grid = places[-1:]
        rows += family[on_the_grid].tolist()
    return rows


def zoom(
    values: Callable[[float], Floats],
    advance: Callable[[list[int], int], bool],
    families: list[Indices],
    precision: float,
) -> Mask:
    """Measure ever fewer rows ever better, and return a mask of the rows that were measured.

    It ends when the least careful value is within a share `precision` of the least hopeful one.
    `values(z)` guesses each row's value, z standard errors above its estimate.
    `advance(rows, frames)` brings rows up to so many frames, and returns whether it could.
    """
    frames = SEARCH_FRAMES[0]
    tried = np.zeros(sum(map(len, families)), np.bool_)
    while True:
        hopeful = values(-SPREAD)
        least_hopeful = hopeful[tried].min(initial=math.inf)
        least_careful = values(SPREAD)[tried].min(initial=math.inf)
        may_win = hopeful < min(least_careful, _HOPELESS_FACTOR * least_hopeful)
        rows = probes(families, may_win)
        if tried[rows].all():  # The grid gets no finer, so only more frames can tell more.
            is_precise = least_careful <= least_hopeful * (1 + precision)
            if not rows or is_precise or frames == SEARCH_FRAMES[-1]:
                return tried
            if frames >= GIVE_UP_FRAMES and values(0)[tried].min() == math.inf:
                return tried
            frames = doubled(frames)
        rows = sorted({*rows, *np.flatnonzero(may_win & tried).tolist()})
        if not advance(rows, frames):
            return tried
        tried[rows] = True
