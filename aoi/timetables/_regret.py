"""How far a timetable chosen from estimates can be from the best. See docs/theory.md, "Grants"."""

from collections.abc import Sequence

import numpy as np

from aoi.regret import RowLimits
from aoi.timetables._timetable import Plan
from phy.arrays import Floats, Indices

_CELLS = 256  # into which the limits of the chosen rows are cut, in all


class Cells:
    """The box of the chosen rows' limits, cut into cells, one of which holds their true ε.

    Within a cell those are known closely, so their uncertainty cancels between the plan and its
    rivals. `rivals` are the rows that may be sent at each length.
    """

    def __init__(self, limits: RowLimits, plan: Plan, rivals: dict[int, Indices]) -> None:
        anchors: Sequence[int] = list(plan.rows.values())
        cuts = int(_CELLS ** (1 / len(anchors)))
        places = np.indices([cuts] * len(anchors)).reshape(len(anchors), -1)
        low, high = (ends[list(anchors), None] for ends in (limits.low, limits.high))
        lows, highs = (low + (high - low) * (places + end) / cuts for end in (0, 1))

        # By length, then by cell: the chosen row's greatest ε, and each rival row's least.
        self.chosen = dict(zip(plan.rows, highs, strict=True))
        self.rows: dict[int, Floats] = {}
        for length, rows in rivals.items():
            least = np.repeat(limits.low[rows, None], places.shape[1], axis=1)
            for anchor, own in zip(anchors, lows, strict=True):
                least = np.maximum(least, own + limits.above(anchor, rows)[:, None])
            self.rows[length] = np.minimum(least, 1)
        self.least = {length: each.min(axis=0) for length, each in self.rows.items()}
