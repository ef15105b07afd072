"""The model of a block in a fade: it fails as on AWGN at its effective SNR.

"Channels with memory" in docs/theory.md describes it, and `_model_range.py` says where it holds.
"""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from aoi.history import PUSCH_DB, TAIL_DB, Correction, Rates, Windows
from aoi.schedules import Schedule
from codebook.curves import SIDES, Curve, Side
from phy.histories import Clarke, Fader, Reception
from workflows.goals import Goal
from workflows.settings import ChannelHistory

_NO_ALLOWANCE = 0.0, 0.0


def _with_half_an_error(curve: Curve) -> Curve:
    """Return the curve with at least half an error at each point.

    Otherwise a row with few frames would look perfect.
    """
    if curve.frames is None:
        return curve
    return replace(curve, epsilon=np.maximum(curve.epsilon, 0.5 / curve.frames))


@dataclass(frozen=True, eq=False)
class BlockModel:
    """Each row's error rate, given the fades that a block meets.

    Limits are at the goal's confidence. `curves` and `corrections` are by row, and may gain rows
    and points while a search runs.
    """

    goal: Goal
    channel: ChannelHistory
    curves: Mapping[int, Curve]
    reception: Callable[[int], Reception]
    corrections: Mapping[int, Correction] = field(default_factory=dict)

    @property
    def fader(self) -> Fader:
        return self.channel.fader

    @property
    def _allowance_db(self) -> tuple[float, float]:
        """What the limits allow for the model's own error, on a flat link and on a PUSCH link."""
        has_a_tail = bool(self.goal.objective.window) and self.fader.endless
        flat_db = TAIL_DB if has_a_tail else 0.0
        return flat_db, PUSCH_DB

    def _rates(
        self,
        side: Side,
        allowance_db: tuple[float, float],
        adjusted: Callable[[Curve], Curve] = lambda curve: curve,
        *,
        floorless: bool = False,
    ) -> Rates:
        return Rates(
            self.curves,
            self.reception,
            side,
            self.goal.confidence,
            allowance_db,
            adjusted,
            floorless=floorless,
            corrections=self.corrections,
        )

    @functools.cached_property
    def by_side(self) -> dict[Side, Rates]:
        """The estimates, and the limits that results state."""
        return {side: self._rates(side, self._allowance_db) for side in SIDES}

    @property
    def estimates(self) -> Rates:
        return self.by_side[""]

    @functools.cached_property
    def for_ranking(self) -> Rates:
        """The estimates, where no errors count as half of one."""
        return self._rates("", _NO_ALLOWANCE, _with_half_an_error)

    @functools.cached_property
    def high_from_counts(self) -> Rates:
        """The curves' own upper limits, which more frames would lower."""
        return self._rates("_high", _NO_ALLOWANCE)

    @functools.cached_property
    def high_within_curves(self) -> Rates:
        """The curves' own upper limits, but 0 beyond their last points."""
        return self._rates("_high", _NO_ALLOWANCE, floorless=True)

    @functools.cached_property
    def high_once_deepened(self) -> Rates:
        """About what the stated upper limits will be, once the curves reach far enough."""
        return self._rates("_high", self._allowance_db, floorless=True)

    def windows(self, schedule: Schedule, *, work: int, turn: int) -> Windows | None:
        """Draw the fades within a deadline. Return None if only a history can tell the value."""
        fader = self.fader
        deadline = self.goal.objective.window
        if not deadline or not isinstance(fader, Clarke):
            return None
        if not Windows.apply_to(fader, self.estimates, schedule, deadline):
            return None
        return Windows(
            fader, self.estimates, self.goal.metric, schedule, deadline, work=work, turn=turn
        )
