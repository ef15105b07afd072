"""How far a layout chosen from estimates can be from the best. See docs/theory.md, "Grants"."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aoi.layouts._layout import Layout
from aoi.regret import Trials, least_difference
from codebook import SEARCH_FRAMES, Codebook
from phy.arrays import Floats, Indices

_CELLS = 256  # into which the limits of the chosen rows are cut, in all
_OWN_SHARE = 0.5  # of the risk; the rest is for the differences between rows


class Choice(NamedTuple):
    """A layout, and for each length in it the row of `Trials` that is sent."""

    layout: Layout
    rows: dict[int, int]


@dataclass(frozen=True, eq=False)
class RowLimits:
    """Limits on every row's ε, and on their differences, which all hold at once at every look."""

    trials: Trials
    confidence: float

    @functools.cached_property
    def _ends(self) -> tuple[Floats, Floats]:
        trials, rows = self.trials, self.trials.rows
        low, high = trials.offered.epsilon.copy(), np.ones(len(trials.offered))
        if rows.size:
            tail = _OWN_SHARE * (1 - self.confidence) / (2 * len(low) * len(SEARCH_FRAMES))
            counted = Codebook(
                rows + 1, np.zeros(len(rows)), trials.frames[rows], trials.errors[rows]
            )
            own, high[rows] = counted.intervals_at(tail)
            low[rows] = np.minimum(np.maximum(low[rows], own), high[rows])
        return low, high

    @property
    def low(self) -> Floats:
        return self._ends[0]

    @property
    def high(self) -> Floats:
        return self._ends[1]

    def above(self, anchor: int, rows: Indices) -> Floats:
        """At least how much higher each of these rows' ε is than the anchor's."""
        risk = (1 - _OWN_SHARE) * (1 - self.confidence) / len(self.low) ** 2
        frames, more, fewer = self.trials.disagreements(anchor, rows)
        return np.where(rows == anchor, 0, least_difference(frames, more, fewer, risk))


class Cells:
    """The box of the chosen rows' limits, cut into cells, one of which holds their true ε.

    Within a cell those are known closely, so their uncertainty cancels between the choice and its
    rivals. `rivals` are the rows that may be sent at each length.
    """

    def __init__(self, limits: RowLimits, choice: Choice, rivals: dict[int, Indices]) -> None:
        anchors: Sequence[int] = list(choice.rows.values())
        cuts = int(_CELLS ** (1 / len(anchors)))
        places = np.indices([cuts] * len(anchors)).reshape(len(anchors), -1)
        low, high = (ends[list(anchors), None] for ends in (limits.low, limits.high))
        lows, highs = (low + (high - low) * (places + end) / cuts for end in (0, 1))

        # By length, then by cell: the chosen row's greatest ε, and each rival row's least.
        self.chosen = dict(zip(choice.rows, highs, strict=True))
        self.rows: dict[int, Floats] = {}
        for length, rows in rivals.items():
            least = np.repeat(limits.low[rows, None], places.shape[1], axis=1)
            for anchor, own in zip(anchors, lows, strict=True):
                least = np.maximum(least, own + limits.above(anchor, rows)[:, None])
            self.rows[length] = np.minimum(least, 1)
        self.least = {length: each.min(axis=0) for length, each in self.rows.items()}
