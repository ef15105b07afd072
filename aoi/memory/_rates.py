"""Each row's error rate as a table over a block's mean information."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from codebook.curves import Curve, Side
from phy.arrays import Floats, Indices, Integers

# Cell i is at √information = i/CELLS_PER_ROOT. A root is cheaper than a logarithm, and the cells
# are then at most 0.05 dB wide from -15 dB up. The last is at 69 dB.
CELLS_PER_ROOT, _CELLS = 1024, 4096
_INFORMATION = (np.arange(_CELLS) / CELLS_PER_ROOT) ** 2


@dataclass(frozen=True, eq=False)
class Rates:
    n: Integers
    epsilon: Floats  # by row and cell

    @classmethod
    def of(cls, curves: Sequence[Curve], side: Side = "", confidence: float = 0.95) -> "Rates":
        decibels = 10 * np.log10(np.maximum(np.expm1(_INFORMATION), 1e-30))
        epsilon = np.array([curve.at(decibels, side, confidence) for curve in curves])
        return cls(np.array([curve.block.n for curve in curves]), epsilon)

    def of_blocks(self, rows: Indices, information: Floats) -> Floats:
        """The ε of blocks that are sent with these rows, and have this mean information."""
        epsilon = np.empty(len(rows))
        for row in np.unique(rows):
            own = np.sqrt(information[rows == row])
            epsilon[rows == row] = np.interp(own, np.sqrt(_INFORMATION), self.epsilon[row])
        return epsilon

    def averaged(self, information: Floats, weights: Floats) -> Floats:
        """Each row's mean ε over these values of the information."""
        cells = np.minimum(np.rint(np.sqrt(information) * CELLS_PER_ROOT), _CELLS - 1)
        shares = np.bincount(cells.astype(np.intp), weights, _CELLS) / weights.sum()
        return np.asarray(np.minimum(self.epsilon @ shares, 1))

    @functools.cached_property
    def waterfalls(self) -> tuple[Floats, Floats]:
        """For each row, the information below and above which its ε no longer changes."""
        changes = np.diff(self.epsilon) != 0
        first, last = changes.argmax(axis=1), _CELLS - 1 - changes[:, ::-1].argmax(axis=1)
        flat = ~changes.any(axis=1)
        return _INFORMATION[np.where(flat, -1, first)], _INFORMATION[np.where(flat, 0, last)]
