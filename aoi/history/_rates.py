"""Each row's error rate as a table over a block's mean information."""

import functools
from collections.abc import Callable, Iterable, Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from aoi.schedules import Schedule
from codebook.curves import Curve, Side
from phy.arrays import Floats
from phy.histories import ANY_CODE, Reception, Seen

# Cell i is at √information = i/CELLS_PER_ROOT. A root is cheaper than a logarithm, and the cells
# are then at most 0.05 dB wide from -15 dB up to where a modulation carries 98% of its bits.
CELLS_PER_ROOT = 4096
_ROOTS = np.arange(CELLS_PER_ROOT + 1) / CELLS_PER_ROOT
# What the limits allow for the effective SNR's own error: on a PUSCH link, and on any other in the
# deep fades that make a tail.
PUSCH_DB, TAIL_DB = 0.15, 0.1
_NEAR_DB = 0.25
_IDLE = np.ones(len(_ROOTS))


@functools.lru_cache(maxsize=256)  # The estimate and both limits need it.
def _decibels(curve: Curve, reception: Reception) -> Floats:
    """A curve jumps at its start and after a wide gap. A log in whole dB may sit right there, so
    both cells around such a point take its own side.
    """
    decibels = reception.awgn_decibels(_ROOTS**2, curve.snr_db).copy()
    for point in curve.snr_db[np.append(not curve.is_whole, curve.wide_gaps)]:
        above = int(np.searchsorted(decibels, point))
        around = decibels[max(above - 1, 0) : above + 1]
        around[abs(around - point) < _NEAR_DB] = point
    return decibels


class Correction(NamedTuple):
    """Turns a row's ε into floor + scale·ε, so that its mean is the one that was decoded."""

    floor: float
    scale: float

    @classmethod
    def between(cls, modelled: float, decoded: float) -> "Correction":
        """Losses that the model lacks are added to every block. An excess is scaled away."""
        if decoded <= modelled:
            return cls(0.0, decoded / modelled if modelled else 1.0)
        floor = (decoded - modelled) / (1 - modelled)
        return cls(floor, 1 - floor)


class Rates:
    """From the rows' curves, at their estimates or at one of their limits.

    `curves` may change. Each one's table is made when it is first needed, once it is `adjusted`.
    `model_db` moves a limit's curve, without and with a grid.
    A `floorless` one is 0 beyond the curve's last point. `corrections` are by row, and may change.
    """

    def __init__(
        self,
        curves: Mapping[int, Curve],
        reception: Callable[[int], Reception] = lambda row: ANY_CODE,
        side: Side = "",
        confidence: float = 0.95,
        model_db: tuple[float, float] = (0, PUSCH_DB),
        adjusted: Callable[[Curve], Curve] = lambda curve: curve,
        *,
        floorless: bool = False,
        corrections: Mapping[int, Correction] = MappingProxyType({}),
    ) -> None:
        def tabulated(curve: Curve, own: Reception) -> Floats:
            margin = {"": 0, "_low": 1, "_high": -1}[side] * model_db[own.grid is not None]
            table = adjusted(curve).at(_decibels(curve, own) + margin, side, confidence)
            return np.where(table > table[-1], table, 0) if floorless and table[-1] < 0.5 else table

        self.reception = reception
        self._curves = curves
        self._corrections = corrections
        self._tabulated = functools.cache(tabulated)

    def table(self, row: int | None) -> Floats:
        """By cell. With no row, nothing is delivered."""
        if row is None:
            return _IDLE
        table = self._tabulated(self._curves[row], self.reception(row))
        if row not in self._corrections:
            return table
        floor, scale = self._corrections[row]
        return floor + scale * table

    def waterfall(self, rows: Iterable[int]) -> tuple[float, float]:
        """The information below and above which none of these rows' ε changes any more."""
        changes = np.flatnonzero(np.diff([self.table(row) for row in rows]).any(axis=0))
        return (_ROOTS[changes[0]] ** 2, _ROOTS[changes[-1] + 1] ** 2) if changes.size else (1, 0)

    def at(self, row: int | None, information: Floats) -> Floats:
        return np.asarray(np.interp(np.sqrt(information), _ROOTS, self.table(row)))

    def of_blocks(
        self, schedule: Schedule, edges: Floats, seen: Callable[[Reception], Seen]
    ) -> Floats:
        """The ε of each segment between these times, as the schedule repeats."""
        epsilon, size = np.ones(len(edges) - 1), len(schedule)
        information = functools.cache(lambda own: seen(own).mean_information(edges))
        for place, (_, row) in enumerate(schedule):
            if row is not None:
                epsilon[place::size] = self.at(row, information(self.reception(row))[place::size])
        return epsilon
