"""Each row's error rate as a table over a block's mean information."""

import functools
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from aoi.schedules import Schedule
from codebook.curves import Curve, Side
from phy.arrays import Floats

# Cell i is at √information = i/CELLS_PER_ROOT. A root is cheaper than a logarithm, and the cells
# are then at most 0.05 dB wide from -15 dB up. The last is at 69 dB.
CELLS_PER_ROOT, _CELLS = 1024, 4096
_INFORMATION = (np.arange(_CELLS) / CELLS_PER_ROOT) ** 2
_DECIBELS = 10 * np.log10(np.maximum(np.expm1(_INFORMATION), 1e-30))
_IDLE = np.ones(_CELLS)


class Rates:
    """From the rows' curves, at their estimates or at one of their limits.

    `curves` may change. Each one's table is made when it is first needed, once it is `adjusted`.
    """

    def __init__(
        self,
        curves: Mapping[int, Curve],
        side: Side = "",
        confidence: float = 0.95,
        adjusted: Callable[[Curve], Curve] = lambda curve: curve,
    ) -> None:
        self._curves = curves
        self._table = functools.cache(lambda curve: adjusted(curve).at(_DECIBELS, side, confidence))
        self._waterfall = functools.cache(lambda curve: _waterfall(self._table(curve)))

    def tables(self, rows: Iterable[int | None]) -> Floats:
        """By row and cell. With no row, nothing is delivered."""
        return np.array([_IDLE if r is None else self._table(self._curves[r]) for r in rows])

    def waterfall(self, rows: Iterable[int]) -> tuple[float, float]:
        """The information below and above which none of these rows' ε changes any more."""
        below, above = zip(*(self._waterfall(self._curves[row]) for row in rows), strict=True)
        return min(below), max(above)

    def of_blocks(self, schedule: Schedule, information: Floats) -> Floats:
        """The ε of blocks that follow this schedule, and have this mean information."""
        epsilon, size = np.empty(len(information)), len(schedule)
        for place, table in enumerate(self.tables(row for _, row in schedule)):
            roots = np.sqrt(information[place::size])
            epsilon[place::size] = np.interp(roots, np.sqrt(_INFORMATION), table)
        return epsilon

    def averaged(self, rows: Iterable[int], information: Floats, weights: Floats) -> Floats:
        """Each of these rows' mean ε over these values of the information."""
        cells = np.minimum(np.rint(np.sqrt(information) * CELLS_PER_ROOT), _CELLS - 1)
        shares = np.bincount(cells.astype(np.intp), weights, _CELLS) / weights.sum()
        return np.asarray(np.minimum(self.tables(rows) @ shares, 1))


def _waterfall(table: Floats) -> tuple[float, float]:
    if not (changes := np.flatnonzero(np.diff(table))).size:
        return float(_INFORMATION[-1]), 0.0
    return float(_INFORMATION[changes[0]]), float(_INFORMATION[changes[-1] + 1])
