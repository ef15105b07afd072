"""States the ages of chosen schedules, from other history than they were chosen on."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from aoi.history import Batches, Survey, Windows
from aoi.schedules import Schedule
from codebook.curves import SIDES, Side
from workflows.evaluating._sampled import Figure, Sampled, trace_survey
from workflows.evaluating._warnings import of_the_channel
from workflows.running import in_threads

if TYPE_CHECKING:
    from workflows.evaluating._history import OnHistory

COMPARING_PIECES = 2  # of an endless history: 4,096 Doppler periods. Later ones state the ages.
_PIECES, _MOST_PIECES = 32, 256  # at a time: 65,536 Doppler periods; and in all
_INSTANTS, _TRACE_INSTANTS = 2**14, 2**18  # in a piece, and in a whole trace
_SAMPLING_SHARE = 0.4  # of the tolerance; the rest is for the curves' limits
_HOPELESS = 0.3  # a relative standard error that _MOST_PIECES would not mend
_Part = dict[tuple[Schedule, Side], dict[Figure, Batches]]


class LongRun(Sampled):
    """It knows only the schedules that it is given, as the history is too long to keep.

    The first one's value sets that length.
    """

    def __init__(
        self,
        chosen_on: "OnHistory",
        tolerance: float,
        detailed: Sequence[Schedule],
        others: Sequence[Schedule],
    ) -> None:
        self.goal, self.fader, self.rates = chosen_on.goal, chosen_on.fader, chosen_on.rates
        self.speaks_for_all, self._tolerance = self.fader.endless, tolerance
        self._schedules = dict.fromkeys(others, False) | dict.fromkeys(detailed, True)
        self._chosen_on, self._parts = chosen_on, list[_Part]()
        if not self.fader.endless:
            self._parts.append(self._measure(trace_survey(self.fader, _TRACE_INSTANTS, turn=1)))
        while self.fader.endless and (not self._parts or self._wants_more(detailed[0])):
            first = COMPARING_PIECES + len(self._parts)
            self._parts += in_threads(self._measure_piece, range(first, first + _PIECES))
        self.length = len(self._parts) * self.fader.history(0).length

    def _measure_piece(self, piece: int) -> _Part:
        return self._measure(Survey([self._chosen_on.piece(piece)], 1, 1, _INSTANTS, turn=piece))

    def _measure(self, survey: Survey) -> _Part:
        return {
            (schedule, side): self._surveyed(survey, schedule, side, tail=detailed)
            for schedule, detailed in self._schedules.items()
            for side in SIDES
        }

    def _batches(self, figure: Figure, schedule: Schedule, side: Side = "") -> Batches:
        return Batches.joined([part[schedule, side][figure] for part in self._parts])

    def windows(self, schedule: Schedule) -> Windows | None:
        return self._chosen_on.draw_windows(schedule, "stating")

    def _wants_more(self, schedule: Schedule) -> bool:
        if self.windows(schedule):
            return False
        error = self.sampling_error(schedule)
        in_reach = _SAMPLING_SHARE * self._tolerance < 2 * error < 2 * _HOPELESS
        return in_reach and len(self._parts) < _MOST_PIECES

    def warnings(self, schedule: Schedule) -> list[str]:
        assert self.goal.bit_rate is not None
        durations = self.goal.metric.duration(np.array([n for n, r in schedule if r is not None]))
        error = self.sampling_error(schedule)
        said = of_the_channel(self.fader, durations, self.goal.bit_rate, error, self._tolerance)
        return said + self._chosen_on.few_fades_warning(schedule)
