"""Compares schedules on a short history of the channel, from their rows' AWGN curves."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from aoi import AverageAge
from aoi.history import PUSCH_DB, TAIL_DB, Batches, Rates, Survey, Windows
from aoi.objectives import Objective
from aoi.schedules import Schedule, Segment, rows_sent
from codebook.curves import SIDES, Curve, Side
from phy.arrays import Floats
from phy.histories import Clarke, DeepPiece, Piece, Reception
from workflows.evaluating._long_run import COMPARING_PIECES, LongRun
from workflows.evaluating._receptions import Receptions
from workflows.evaluating._sampled import Figure, Sampled, trace_survey
from workflows.goals import Goal
from workflows.results import Estimate
from workflows.running import CurveMeter, in_threads
from workflows.settings import ChannelHistory

_INSTANTS = 2**15  # for a deadline, in all; they are the same for every schedule
_TIE_BREAK = 1e-10  # times the age, decides among values that are all but 0
_NEGLIGIBLE = 1e-7  # from which on that is added
# With fewer fades than this in a survey, luck decides what they cost. That matters to the average
# age if a Doppler period is so many times as long.
_FEW_FADES, _SLOW = 200, 1000
_COMMON = 0.01  # A mean ε above this shows well in the history.
_ROUGH = 1 / 8  # of the history, for rough scores
_Purpose = Literal["choosing", "stating"]
_WORK: dict[_Purpose, int] = {"choosing": 2**19, "stating": 2**23}  # gains in a schedule's windows
_DEEPEST_POINT = 2**19  # frames, unless a requirement is undecided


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
        self.reception = reception = Receptions(curves, channel.radio, reception)
        margins = TAIL_DB if goal.objective.window and self.fader.endless else 0, PUSCH_DB
        self.rates = {
            side: Rates(self.curves, reception, side, goal.confidence, margins) for side in SIDES
        }
        self._curves_high = Rates(self.curves, reception, "_high", goal.confidence, (0, 0))
        self._careful = Rates(self.curves, reception, adjusted=_with_a_floor)
        self._floorless = Rates(
            self.curves, reception, "_high", goal.confidence, (0, 0), floorless=True
        )
        self._cautious = Rates(
            self.curves, reception, "_high", goal.confidence, margins, floorless=True
        )
        self.length = COMPARING_PIECES * self.fader.history(0).length
        self.is_stating = self._deep = False
        self._windows: dict[object, Windows] = {}
        self._time_shares: dict[int, Floats] = {}
        self._found: dict[object, dict[Figure, Batches]] = {}

    def calibrate(self, rows: Iterable[int]) -> None:
        """For rows whose figures are to be stated, once their curves are final."""
        for row in filter(self.reception.calibrate, set(rows)):
            self._time_shares.pop(row, None)
            self._found.clear()

    def piece(self, number: int) -> Piece:
        fader = self.fader
        deep = self._deep and isinstance(fader, Clarke) and DeepPiece(fader, number)
        return deep or fader.history(number)

    def _sees_few_fades(self, schedule: Schedule) -> bool:
        def fades(row: int) -> int:
            seen = self.survey.seen(self.reception(row))
            lost = (self.rates[""].at(row, each.information) > 0.5 for each in seen)
            return sum(int(np.diff(each).sum()) // 2 for each in lost)

        plain = self.fader.endless and not self._deep
        return plain and min(map(fades, set(rows_sent(schedule)))) < _FEW_FADES

    def looks_deeper(self, schedule: Schedule) -> bool:
        """Go over to a history with deep fades, if this one has too few to judge the schedule."""
        flat = self.goal.objective.window and not self.channel.radio.fading.is_tdl
        slow = self.fader.fade_length > _SLOW * sum(each.n for each in schedule) / len(schedule)
        if not ((flat or slow) and self._sees_few_fades(schedule)):
            return False
        self._deep = True
        del self.survey
        self._time_shares.clear()
        self._found.clear()
        return True

    def few_fades_warning(self, schedule: Schedule) -> list[str]:
        goal = self.goal
        if goal.objective.window and not goal.has_requirement and self._sees_few_fades(schedule):
            return [
                "The choices were compared on few fades, so another may be late less often. The "
                "stated limits hold."
            ]
        return []

    def draw_windows(self, schedule: Schedule, purpose: _Purpose) -> Windows | None:
        fader, rates, deadline = self.fader, self.rates[""], self.goal.objective.window
        if not (deadline and isinstance(fader, Clarke)):
            return None
        if not Windows.apply_to(fader, rates, schedule, deadline):
            return None
        key = schedule, purpose, *map(self.reception, rows_sent(schedule))
        if key not in self._windows:
            own = {"work": _WORK[purpose], "turn": list(_WORK).index(purpose)}
            self._windows[key] = Windows(fader, rates, self.goal.metric, schedule, deadline, **own)
        return self._windows[key]

    def windows(self, schedule: Schedule) -> Windows | None:
        """Only once a schedule is to be stated, as most are only ranked."""
        return self.draw_windows(schedule, "stating") if self.is_stating else None

    def _value_at(self, schedule: Schedule, rates: Rates) -> Batches:
        """For choosing."""
        if windows := self.draw_windows(schedule, "choosing"):
            return windows.violation(rates)
        return self.goal.objective.value_on_history(self.survey, rates, schedule)

    def screened(self, schedule: Schedule) -> Estimate:
        """Its value, and about the upper limit that it will have once its curves are deepened."""
        usual, high = (self._value_at(schedule, each) for each in (self.rates[""], self._cautious))
        return Estimate(float(usual.mean), 0, float(high.limits(self.goal.confidence)[1]))

    @functools.cached_property
    def survey(self) -> Survey:
        if not self.fader.endless:
            return trace_survey(self.fader, _INSTANTS, 0)
        histories = list(map(self.piece, range(COMPARING_PIECES)))
        return Survey(histories, 8, 1, _INSTANTS // COMPARING_PIECES)

    def _batches(self, figure: Figure, schedule: Schedule, side: Side = "") -> Batches:
        key = schedule, side, *(self.curves[row] for row in rows_sent(schedule))
        if figure not in self._found.get(key, ()):
            self._found[key] = self._surveyed(self.survey, schedule, side, tail=figure == "tail")
        return self._found[key][figure]

    def mean(self, figure: Figure, schedule: Schedule, side: Side = "") -> float:
        """At the curves' estimates or at one of their limits, with no sampling error."""
        return float(self._batches(figure, schedule, side).mean)

    @property
    def has_rough_scores(self) -> bool:
        """Whether part of the history tells much, as it does unless rare fades carry the value."""
        return self.fader.endless and not self._deep and self.goal.option is None

    def scores(
        self, schedules: Sequence[Schedule], objective: Objective, *, rough: bool = False
    ) -> list[float]:
        """Values that only rank schedules. A useless one's is infinite."""
        survey = self.survey.start(_ROUGH) if rough else self.survey

        def score(schedule: Schedule) -> float:
            value = float(objective.value_on_history(survey, self._careful, schedule).mean)
            if value < _NEGLIGIBLE:
                age = survey.ages(self.rates[""], objective.metric, schedule)[0].mean
                value += _TIE_BREAK * age / (age + longest)
            return math.inf if value >= objective.stated(math.inf) * (1 - 1e-9) else value

        longest = max(curve.block.n for curve in self.curves.values())
        return in_threads(score, schedules)

    def independent_rates(self, rows: Iterable[int] | None = None) -> dict[int, float]:
        """Each row's ε if every block had an SNR of its own, drawn from this channel's."""
        rates, shares = self.rates[""], dict[Reception, Floats]()
        rows = set(self.curves if rows is None else rows)
        for row in sorted(rows - self._time_shares.keys(), key=self._width):
            if (own := self.reception(row)) not in shares:
                shares[own] = self.survey.shares(own)
            self._time_shares[row] = shares[own]
        return {
            row: min(1.0, float(rates.table(row) @ self._time_shares[row])) for row in sorted(rows)
        }

    def mean_rates(self, lengths: Mapping[int, int]) -> dict[int, float]:
        """The same for rows of these lengths, to be stated.

        A small ε comes from fades that the history may lack, so those are drawn.
        """
        fader, rates, rough = self.fader, self.rates[""], self.independent_rates(lengths)

        def mean_rate(row: int) -> float:
            if rough[row] > _COMMON or not isinstance(fader, Clarke):
                return rough[row]
            # Back to back, the age passes two blocks' time just when the last one was lost.
            alone, deadline = (Segment(lengths[row], row),), 2 * lengths[row]
            work = _WORK["choosing"]
            drawn = Windows(fader, rates, AverageAge(), alone, deadline, work=work, turn=0)
            return min(1.0, float(drawn.violation(rates).mean))

        return dict(zip(rough, in_threads(mean_rate, rough), strict=True))

    def _width(self, row: int) -> int:
        return getattr(self.reception(row).grid, "prbs", 0)

    def narrow(self, schedule: Schedule) -> bool:
        """Take more fades or frames, if its value is less well known than is asked.

        Return whether that was done.
        """
        if self.looks_deeper(schedule):
            return True
        if self.meter is None:
            return False
        vague = self._floorless if self.goal.objective.window else self._curves_high
        usual, high = (self._value_at(schedule, each).mean for each in (self.rates[""], vague))
        if high > max(usual * (1 + self.tolerance), self.goal.objective.negligible):
            return self.meter.refine(sorted(set(rows_sent(schedule))))
        return False

    def deepen(self, schedule: Schedule) -> None:
        """Measure beyond its curves' ends, while what is unknown there sets the upper limit."""
        goal, rows = self.goal, sorted(set(rows_sent(schedule)))
        while self.meter and goal.objective.window:
            known, high = (
                float(self._value_at(schedule, each).mean)
                for each in (self._floorless, self._curves_high)
            )
            most = math.inf if known < goal.most_late < 2 * high else _DEEPEST_POINT
            enough = max(known * (1 + self.tolerance), goal.objective.negligible)
            if high <= enough or not self.meter.deepen(rows, most):
                return

    def for_stating(self, detailed: Sequence[Schedule], others: Sequence[Schedule]) -> LongRun:
        self.deepen(detailed[0])
        self.calibrate(rows_sent(detailed[0]))
        return LongRun(self, self.tolerance, detailed, others)
