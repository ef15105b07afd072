"""Figures from stretches of a history, with limits for the curves and for the sampling."""

import math
from abc import abstractmethod
from typing import Any, Literal

import numpy as np

from aoi.history import LEAST_VIOLATION, TAIL_AGES, Batches, Rates, Survey, Windows
from aoi.schedules import Schedule
from codebook.curves import SIDES, Side
from phy.histories import Fader
from workflows.evaluating._evaluator import LEVELS, Evaluator
from workflows.results import Estimate, Exceedance

Figure = Literal["age", "peak", "value", "tail"]
# A short history is what it is, so only one fade that outweighs all others refuses it.
_LENIENCE = 10
_TRACE_BATCHES = 16
_PHASES, _LONG_TRACE = 4, 50_000  # A trace of so many rows meets a schedule at all phases anyway.
_FEW_CARRIERS = 8  # With fewer stretches behind a share of time, worse fades may be still unseen.
_TOO_DEEP = 1e-10  # Windows are not drawn from fades that are much rarer.
_DRAWN = 8  # One in so many of TAIL_AGES goes into a result, for its figure.


def trace_survey(fader: Fader, instants: int, turn: int) -> Survey:
    history = fader.history(0)
    phases = _PHASES if len(history.seen().snr) < _LONG_TRACE else 1
    return Survey([history], _TRACE_BATCHES, phases, instants, turn)


class Sampled(Evaluator):
    fader: Fader
    rates: dict[Side, Rates]
    length: float  # of the history, in channel uses
    speaks_for_all: bool  # whether its limits are to hold for an endless history

    @abstractmethod
    def _batches(self, figure: Figure, schedule: Schedule, side: Side = "") -> Batches: ...

    @abstractmethod
    def windows(self, schedule: Schedule) -> Windows | None:
        """What tells its share of time past the deadline, if the history does not."""

    def _surveyed(
        self, survey: Survey, schedule: Schedule, side: Side, *, tail: bool
    ) -> dict[Figure, Batches]:
        objective, rates = self.goal.objective, self.rates[side]
        age, peak = survey.ages(rates, objective.metric, schedule)
        value = age if self.goal.is_an_age else objective.value_on_history(survey, rates, schedule)
        found: dict[Figure, Batches] = {"age": age, "peak": peak, "value": value}
        if tail and peak.mean < math.inf:
            found["tail"] = survey.tail(rates, objective.metric, schedule)
        elif tail:  # Nothing arrives, so the age is above every other.
            found["tail"] = Batches(np.outer(age.weights, np.ones(len(TAIL_AGES))), age.weights)
        return found

    def _limited(self, figure: Figure, schedule: Schedule) -> tuple[Any, Any, Any]:
        """The estimate and its limits: those of the curves, widened by the sampling error."""
        usual, low, high = (self._batches(figure, schedule, side) for side in SIDES)
        confidence = self.goal.confidence
        return usual.mean, low.limits(confidence)[0], high.limits(confidence)[1]

    def _shares(self, figure: Figure, schedule: Schedule, ages: Any) -> tuple[Any, Any, Any]:
        """The same for the share of time past these ages, which rare fades can carry."""
        usual, low, high = self._limited(figure, schedule)
        if self.fader.endless:
            # What this history never showed may still come so often, and last so long.
            unseen = -math.log((1 - self.goal.confidence) / 2) / self.length
            lasting = np.maximum(ages, self.fader.fade_length / 4)
            rare = self._batches(figure, schedule, "_high").carriers < _FEW_CARRIERS
            high = high + rare * unseen * lasting
        return np.clip(usual, 0, 1), np.clip(low, 0, 1), np.clip(high, LEAST_VIOLATION, 1)

    def sampling_error(self, schedule: Schedule) -> float:
        """The relative standard error of its value."""
        if windows := self.windows(schedule):
            return windows.violation(self.rates[""]).relative_error
        return self._batches("value", schedule).relative_error

    def refusal(self, schedule: Schedule) -> str:
        lenience = 1 if self.speaks_for_all else _LENIENCE
        return self.goal.unsupported(self.sampling_error(schedule) / lenience)

    def age(self, schedule: Schedule) -> Estimate:
        return Estimate(*map(float, self._limited("age", schedule)))

    def value(self, schedule: Schedule) -> Estimate:
        if windows := self.windows(schedule):
            usual, low, high = (windows.violation(self.rates[side]) for side in SIDES)
            level = self.goal.confidence
            ends = low.limits(level)[0], max(high.limits(level)[1], _TOO_DEEP)
            return Estimate(*(min(float(each), 1) for each in (usual.mean, *ends)))
        if window := self.goal.objective.window:
            return Estimate(*map(float, self._shares("value", schedule, window)))
        return Estimate(*map(float, self._limited("value", schedule)))

    def peak_age(self, schedule: Schedule) -> Estimate:
        """It need not rise with the error rates."""
        peaks = list(map(float, self._limited("peak", schedule)))
        return Estimate(peaks[0], min(peaks), max(peaks))

    def quantiles(self, schedule: Schedule) -> list[Estimate]:
        def quantile(tail: Any, level: float) -> float:
            """A share only falls with the age, so a limit holds from where it is first met."""
            if not (met := np.flatnonzero(tail[:-1] <= 1 - level)).size:
                return math.inf
            around = [met[0], max(met[0] - 1, 0)]
            return float(np.interp(1 - level, tail[around], TAIL_AGES[around]) + self.goal.delay)

        tails = self._shares("tail", schedule, TAIL_AGES)
        return [Estimate(*(quantile(tail, level) for tail in tails)) for level in LEVELS]

    def exceedance(self, schedule: Schedule) -> Exceedance:
        share, low, high = self._shares("tail", schedule, TAIL_AGES)
        falling = np.flatnonzero((share > 1e-8) & (share < 1 - 1e-9))
        first, last = falling.min(initial=len(share)), falling.max(initial=0)
        shown = slice(max(first - _DRAWN, 0), last + _DRAWN, _DRAWN)
        return Exceedance(
            age=(TAIL_AGES + self.goal.delay)[shown].tolist(),
            share=share[shown].tolist(),
            share_low=low[shown].tolist(),
            share_high=np.minimum.accumulate(high)[shown].tolist(),
        )
