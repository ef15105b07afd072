"""States the ages of chosen schedules, from other history than they were chosen on."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from aoi.memory import LEAST_VIOLATION, TAIL_AGES, Batches, Survey
from codebook.curves import SIDES, Side
from phy.arrays import Floats
from phy.histories import Fader
from workflows.deciding import LEVELS, by_level, finite, in_seconds
from workflows.goals import Goal
from workflows.memory._planner import COMPARING_PIECES, Planner, trace_survey
from workflows.results import Exceedance
from workflows.running import in_threads

_PIECES, _MOST_PIECES = 32, 256  # at a time: 65,536 Doppler periods; and in all
_INSTANTS, _TRACE_INSTANTS = 2**14, 2**18  # in a piece, and in a whole trace
_TAIL_SHARE = 4  # A tail looks much further back than a deadline, from one in so many instants.
_SAMPLING_SHARE = 0.4  # of the tolerance; the rest is for the curves' limits
_HOPELESS = 0.3  # a relative standard error that _MOST_PIECES would not mend
_FEW_CARRIERS = 8  # With fewer stretches behind a share of time, worse fades may be still unseen.
_DRAWN = 8  # One in so many of TAIL_AGES goes into a result, for its figure.
Period = tuple[int, ...]
Key = tuple[str, Period, Side]  # what is measured, of which schedule, at which error rates


class Statement:
    """`detailed` schedules get their quantiles too.

    The first one's value sets the history's length.
    """

    def __init__(
        self,
        planner: Planner,
        fader: Fader,
        goal: Goal,
        tolerance: float,
        detailed: Sequence[Period],
        others: Sequence[Period],
    ) -> None:
        self._planner, self._fader, self._goal = planner, fader, goal
        self._periods = dict.fromkeys(others, False) | dict.fromkeys(detailed, True)
        self.length = 0.0  # of the history, in channel uses
        self._parts: list[dict[Key, Batches]] = []
        if not fader.endless:
            self._parts.append(self._measure(trace_survey(fader, _TRACE_INSTANTS, turn=1)))
            self.length = fader.history(0).length
        while fader.endless and self._wants_more(detailed[0], tolerance):
            first = COMPARING_PIECES + len(self._parts)
            self._parts += in_threads(self._measure_piece, range(first, first + _PIECES))
            self.length = len(self._parts) * planner.survey.histories[0].length

    def _measure_piece(self, piece: int) -> dict[Key, Batches]:
        return self._measure(Survey([self._fader.history(piece)], 1, 1, _INSTANTS, turn=piece))

    def _measure(self, survey: Survey) -> dict[Key, Batches]:
        found, objective = dict[Key, Batches](), self._goal.objective
        sparse = replace(survey, instants=survey.instants // _TAIL_SHARE)
        for period, detailed in self._periods.items():
            for side in SIDES:
                rates = self._planner.rates[side]
                age, peak = survey.ages(rates, objective.metric, period)
                value = (
                    age if self._goal.is_an_age else objective.value_along(survey, rates, period)
                )
                found |= {("age", period, side): age, ("peak", period, side): peak}
                found["value", period, side] = value
                if detailed and peak.mean < math.inf:
                    found["tail", period, side] = sparse.tail(rates, objective.metric, period)
                elif detailed:  # Nothing arrives, so the age is above every other.
                    always = np.outer(age.weights, np.ones(len(TAIL_AGES)))
                    found["tail", period, side] = Batches(always, age.weights)
        return found

    def _batches(self, what: str, period: Period, side: Side = "") -> Batches:
        return Batches.joined([part[what, period, side] for part in self._parts])

    def _wants_more(self, period: Period, tolerance: float) -> bool:
        if not self._parts:
            return True
        error = self.sampling_error(period)
        return (
            _SAMPLING_SHARE * tolerance < 2 * error < 2 * _HOPELESS
            and len(self._parts) < _MOST_PIECES
        )

    def sampling_error(self, period: Period) -> float:
        """The relative standard error of its value."""
        return self._batches("value", period).relative_error

    def _at(self, what: str, period: Period, side: Side) -> Any:
        """The estimate, or a limit: that of the curves, widened by the history's sampling error."""
        batches = self._batches(what, period, side)
        if not side:
            return batches.mean
        margin = batches.margin(self._goal.confidence)
        with np.errstate(invalid="ignore"):
            low = np.nan_to_num(np.maximum(batches.mean - margin, 0), nan=0)
        return low if side == "_low" else batches.mean + margin

    def _share(self, what: str, period: Period, side: Side, ages: Any) -> Any:
        """The same for a share of time past these ages, which rare fades can carry."""
        share = self._at(what, period, side)
        if side == "_high" and self._fader.endless:
            # What this history never showed may still come so often, and last so long.
            unseen = -math.log((1 - self._goal.confidence) / 2) / self.length
            lasting = np.maximum(ages, self._fader.fade_length / 4)
            rare = self._batches(what, period, side).carriers < _FEW_CARRIERS
            share = share + rare * unseen * lasting
        return np.clip(share, LEAST_VIOLATION if side == "_high" else 0, 1)

    def age(self, period: Period, side: Side = "") -> float | None:
        return finite(self._at("age", period, side))

    def value(self, period: Period) -> float:
        return float(self._at("value", period, ""))

    def _tail(self, period: Period, side: Side) -> Floats:
        return np.asarray(self._share("tail", period, side, TAIL_AGES))

    def _quantiles(self, period: Period, side: Side) -> list[float]:
        """A share of time only falls with the age, so a limit holds from where it is first met."""
        tail, found = self._tail(period, side), []
        for level in LEVELS:
            if not (met := np.flatnonzero(tail[:-1] <= 1 - level)).size:
                found.append(math.inf)
                continue
            around = [met[0], max(met[0] - 1, 0)]
            found.append(np.interp(1 - level, tail[around], TAIL_AGES[around]) + self._goal.delay)
        return found

    def fields(self, period: Period) -> dict[str, Any]:
        """The age of a detailed schedule, and the fields of `Ages`."""
        found: dict[str, Any] = {}
        peaks = [self._at("peak", period, side) for side in SIDES]
        for side, peak in zip(SIDES, (peaks[0], min(peaks), max(peaks)), strict=True):
            exceeds: Callable[[float], float] = functools.partial(self._exceeds, period, side)
            found[f"age{side}"] = age = self.age(period, side)
            found[f"peak_age{side}"] = finite(peak)
            found[f"age_quantiles{side}"] = by_level(self._quantiles(period, side))
            found |= self._goal.age_fields(age, exceeds, side)
        return found | in_seconds(found, self._goal)

    def _exceeds(self, period: Period, side: Side, deadline: float) -> float:
        return float(self._share("value", period, side, deadline))

    def exceedance(self, period: Period) -> Exceedance:
        share, low, high = (self._tail(period, side) for side in SIDES)
        falling = np.flatnonzero((share > 1e-8) & (share < 1 - 1e-9))
        shown = slice(
            max(falling.min(initial=len(share)) - _DRAWN, 0),
            falling.max(initial=0) + _DRAWN,
            _DRAWN,
        )
        return Exceedance(
            age=(TAIL_AGES + self._goal.delay)[shown].tolist(),
            share=share[shown].tolist(),
            share_low=low[shown].tolist(),
            share_high=np.minimum.accumulate(high)[shown].tolist(),
        )
