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
# The limits allow so many dB for the effective SNR's own error on a PUSCH link.
PUSCH_DB = 0.15
# They allow so many on any other link, in the deep fades that make a tail.
TAIL_DB = 0.1
# A cell that is within so many dB of a jump in a curve is moved onto the jump.
_NEAR_DB = 0.25
# The lower limit on ε is read at a higher SNR, and the upper limit at a lower one.
_SHIFT_DIRECTION = {"": 0, "_low": 1, "_high": -1}
# A curve that ends at this ε or above has not reached a floor.
_MAX_FLOOR = 0.5
_IDLE = np.ones(len(_ROOTS))


@functools.lru_cache(maxsize=256)  # The estimate and both limits need it.
def _decibels(curve: Curve, reception: Reception) -> Floats:
    """Return the SNR in dB at which each cell of the table reads the AWGN curve.

    A curve jumps at its start and after a wide gap. A log in whole dB may sit right there, so
    both cells around such a point take the point's own value.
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
        """Return the correction that turns the modelled mean ε into the decoded one.

        Losses that the model lacks are added to every block. An excess is scaled away.
        """
        if decoded <= modelled:
            return cls(0.0, decoded / modelled if modelled else 1.0)
        floor = (decoded - modelled) / (1 - modelled)
        return cls(floor, 1 - floor)


class Rates:
    """Each row's ε as a function of a block's mean information, which runs from 0 to 1.

    A row's table is made when it is first needed. The caller may go on adding to `curves` and
    `corrections`, or replacing what they hold.

    Parameters
    ----------
    curves
        The AWGN curve of each row.
    reception
        Tells how a row turns the channel into information.
    side
        "" for the curves' estimates, or "_low" or "_high" for a limit on ε.
    confidence
        The confidence of that limit.
    model_db
        How far a limit's curve is shifted outwards, to allow for the model's error. The first is
        for a row with no resource grid, and the second for one with a grid.
    adjusted
        Is applied to each curve before it is read.
    floorless
        Whether ε is 0 beyond a curve's last point, instead of staying as it is there.
    corrections
        What decoding has shown of the model's error, by row.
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
        def tabulated(curve: Curve, row_reception: Reception) -> Floats:
            plain_db, grid_db = model_db
            allowance_db = plain_db if row_reception.grid is None else grid_db
            decibels = _decibels(curve, row_reception) + _SHIFT_DIRECTION[side] * allowance_db
            table = adjusted(curve).at(decibels, side, confidence)
            if floorless and table[-1] < _MAX_FLOOR:
                return np.where(table > table[-1], table, 0)
            return table

        self.reception = reception
        self._curves = curves
        self._corrections = corrections
        self._tabulated = functools.cache(tabulated)

    def table(self, row: int | None) -> Floats:
        """Return a row's ε in each cell. The row None is an idle time, whose ε is 1."""
        if row is None:
            return _IDLE
        table = self._tabulated(self._curves[row], self.reception(row))
        if row not in self._corrections:
            return table
        floor, scale = self._corrections[row]
        return floor + scale * table

    def waterfall(self, rows: Iterable[int]) -> tuple[float, float]:
        """Return the information below which, and that above which, these rows' ε is constant.

        If it is constant everywhere, they are 1 and 0.
        """
        changes = np.flatnonzero(np.diff([self.table(row) for row in rows]).any(axis=0))
        if not changes.size:
            return 1, 0
        return _ROOTS[changes[0]] ** 2, _ROOTS[changes[-1] + 1] ** 2

    def at(self, row: int | None, information: Floats) -> Floats:
        """Return a row's ε at each of these values of a block's mean information."""
        return np.asarray(np.interp(np.sqrt(information), _ROOTS, self.table(row)))

    def of_blocks(
        self, schedule: Schedule, edges: Floats, seen: Callable[[Reception], Seen]
    ) -> Floats:
        """Return the ε of each segment of a repeating schedule.

        `edges` are the times between the segments, and `seen` gives the history for a reception.
        """

        @functools.cache
        def information(reception: Reception) -> Floats:
            return seen(reception).mean_information(edges)

        epsilon = np.ones(len(edges) - 1)
        for place, (_, row) in enumerate(schedule):
            if row is not None:
                repeats = slice(place, None, len(schedule))
                epsilon[repeats] = self.at(row, information(self.reception(row))[repeats])
        return epsilon
