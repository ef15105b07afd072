"""The error rates at which a grant set is compared with its rivals, to bound its regret.

The caller takes the worst ratio of their values over the cells. See docs/theory.md, "Grants".
"""

import numpy as np

from aoi.regret import RowLimits
from aoi.timetables._timetable import GrantSet
from phy.arrays import Floats, Indices

# The limits of the chosen rows are cut into at most so many cells in all.
_MAX_CELLS = 256


class ConfidenceCells:
    """The box of the chosen rows' confidence limits, cut into cells. One holds their true ε.

    A row is an allocation, and ε its block error rate. A cell is a piece of the box, not a radio
    cell. Within one, the chosen rows' ε are known closely, so their uncertainty cancels between the
    grant set and its rivals. `rivals` has the rows that may be sent at each length in OFDM symbols,
    and each attribute is a dict by that length too.

    Attributes
    ----------
    chosen
        The chosen row's highest ε, with the shape (cells,).
    rows
        Each rival row's lowest ε, with the shape (rivals, cells).
    least
        The lowest ε of any rival row, with the shape (cells,).
    """

    def __init__(self, limits: RowLimits, grant_set: GrantSet, rivals: dict[int, Indices]) -> None:
        chosen_rows = list(grant_set.rows.values())
        dimensions = len(chosen_rows)
        cuts = int(_MAX_CELLS ** (1 / dimensions))
        # These have the shape (chosen rows, cells).
        coordinates = np.indices([cuts] * dimensions).reshape(dimensions, -1)
        low = limits.low[chosen_rows, None]
        width = limits.high[chosen_rows, None] - low
        lower_corners = low + width * coordinates / cuts
        upper_corners = low + width * (coordinates + 1) / cuts

        self.chosen = dict(zip(grant_set.rows, upper_corners, strict=True))
        self.rows: dict[int, Floats] = {}
        for length, rows in rivals.items():
            lowest = np.repeat(limits.low[rows, None], coordinates.shape[1], axis=1)
            for chosen_row, corner in zip(chosen_rows, lower_corners, strict=True):
                # A rival's ε is at least the chosen row's plus the lower limit on their difference.
                lowest = np.maximum(lowest, corner + limits.above(chosen_row, rows)[:, None])
            self.rows[length] = np.minimum(lowest, 1)
        self.least = {length: lowest.min(axis=0) for length, lowest in self.rows.items()}
