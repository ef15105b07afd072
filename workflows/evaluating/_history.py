"""Compares schedules on a short history of the channel, from their rows' AWGN curves."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from aoi.history import Batches, Rates, Survey
from aoi.objectives import Objective
from aoi.schedules import Schedule, rows_sent
from codebook.curves import SIDES, Curve, Side
from phy import Modulation
from phy.arrays import Floats
from phy.histories import ANY_CODE, Reception
from workflows.evaluating._calibration import calibrated
from workflows.evaluating._long_run import COMPARING_PIECES, LongRun
from workflows.evaluating._sampled import Figure, Sampled, trace_survey
from workflows.goals import Goal
from workflows.running import CurveMeter, in_threads
from workflows.settings import ChannelHistory

_INSTANTS = 2**15  # for a deadline, in all; they are the same for every schedule
# A curve that is still this far above its end where its modulation carries nearly all its
# bits has losses that the modulation does not explain.
_SATURATED, _FLOOR = 0.999, 0.01
_TIE_BREAK = 1e-10  # times the age, decides among values that are all but 0
_NEGLIGIBLE = 1e-7  # from which on that is added


def _with_a_floor(curve: Curve) -> Curve:
    """No errors count as half of one, or a row with few frames would look perfect."""
    if curve.frames is None:
        return curve
    return replace(curve, epsilon=np.maximum(curve.epsilon, 0.5 / curve.frames))


class OnHistory(Sampled):
    """`curves` are by row. With a meter in their place, more and better ones can be measured."""

    speaks_for_all = False

    def __init__(
        self,
        goal: Goal,
        channel: ChannelHistory,
        curves: Mapping[int, Curve] | CurveMeter,
        tolerance: float,
        reception: Callable[[int], Reception] | None = None,
    ) -> None:
        self.goal, self.channel, self.tolerance = goal, channel, tolerance
        self.fader, self.notes = channel.fader, channel.warnings
        self.meter = curves if isinstance(curves, CurveMeter) else None
        self.curves = curves.curves if isinstance(curves, CurveMeter) else curves
        self._uncalibrated = functools.cache(reception or self._reception)
        self._calibrated: dict[int, Reception] = {}
        reception = self.reception
        self.rates = {side: Rates(self.curves, reception, side, goal.confidence) for side in SIDES}
        self._curves_high = Rates(self.curves, reception, "_high", goal.confidence, model_db=0)
        self._careful = Rates(self.curves, reception, adjusted=_with_a_floor)
        self._time_shares: dict[int, Floats] = {}
        self._found: dict[object, dict[Figure, Batches]] = {}

    def reception(self, row: int) -> Reception:
        return self._calibrated.get(row) or self._uncalibrated(row)

    def calibrate(self, rows: Iterable[int]) -> None:
        """For rows whose figures are to be stated, once their curves are final."""
        for row in set(rows) if self.meter else ():
            assert self.meter is not None
            if (link := self.meter.link_of(row)).grid is not None:
                own = self._uncalibrated(row), link, self.curves[row], self.meter.source.seed
                self._calibrated[row] = calibrated(*own)
                self._time_shares.pop(row, None)
                self._found.clear()

    def _reception(self, row: int) -> Reception:
        """A user's curve is taken to be of the modulation that it names, if it can be."""
        if self.meter is not None:
            return Reception.of(self.meter.link_of(row), self.channel.radio)
        curve = self.curves[row]
        if curve.block.label not in set(Modulation):
            return ANY_CODE
        named = Reception(Modulation(curve.block.label))
        saturated = named.awgn_decibels(np.array([_SATURATED]), curve.snr_db)
        return named if curve.at(saturated)[0] <= curve.epsilon[-1] + _FLOOR else ANY_CODE

    @functools.cached_property
    def survey(self) -> Survey:
        if not self.fader.endless:
            return trace_survey(self.fader, _INSTANTS, 0)
        histories = [self.fader.history(piece) for piece in range(COMPARING_PIECES)]
        return Survey(histories, 8, 1, _INSTANTS // COMPARING_PIECES)

    def _batches(self, figure: Figure, schedule: Schedule, side: Side = "") -> Batches:
        key = schedule, side, *(self.curves[row] for row in rows_sent(schedule))
        if figure not in self._found.get(key, ()):
            self._found[key] = self._surveyed(self.survey, schedule, side, tail=figure == "tail")
        return self._found[key][figure]

    def mean(self, figure: Figure, schedule: Schedule, side: Side = "") -> float:
        """At the curves' estimates or at one of their limits, with no sampling error."""
        return float(self._batches(figure, schedule, side).mean)

    def scores(self, schedules: Sequence[Schedule], objective: Objective) -> list[float]:
        """Values that only rank schedules. A useless one's is infinite."""
        survey = self.survey

        def score(schedule: Schedule) -> float:
            value = float(objective.value_on_history(survey, self._careful, schedule).mean)
            if value < _NEGLIGIBLE:
                age = survey.ages(self.rates[""], objective.metric, schedule)[0].mean
                value += _TIE_BREAK * age / (age + longest)
            return math.inf if value >= objective.stated(math.inf) * (1 - 1e-9) else value

        longest = max(curve.block.n for curve in self.curves.values())
        return in_threads(score, schedules)

    def independent_rates(self) -> dict[int, float]:
        """Each row's ε if every block had an SNR of its own, drawn from this channel's."""
        rates, shares = self.rates[""], dict[Reception, Floats]()
        for row in sorted(self.curves.keys() - self._time_shares.keys(), key=self._width):
            if (own := self.reception(row)) not in shares:
                shares[own] = Rates.shares(self.survey.seen(own))
            self._time_shares[row] = shares[own]
        return {
            row: min(1.0, float(rates.table(row) @ self._time_shares[row]))
            for row in sorted(self.curves)
        }

    def _width(self, row: int) -> int:
        return getattr(self.reception(row).grid, "prbs", 0)

    def narrow(self, schedule: Schedule) -> bool:
        """Refine its curves, if their limits alone leave its value less well known than is asked.

        Return whether that was done.
        """
        usual, objective = self.mean("value", schedule), self.goal.objective
        high = objective.value_on_history(self.survey, self._curves_high, schedule).mean
        if self.meter and high > usual * (1 + self.tolerance):
            return self.meter.refine(sorted(set(rows_sent(schedule))))
        return False

    def for_stating(self, detailed: Sequence[Schedule], others: Sequence[Schedule]) -> LongRun:
        self.calibrate(rows_sent(detailed[0]))
        return LongRun(self, self.tolerance, detailed, others)
