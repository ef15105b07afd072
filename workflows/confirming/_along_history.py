"""Evidence on schedules on a channel with memory: by the model in its range, else by decoding."""

import collections
import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from aoi.schedules import Schedule, rows_sent
from phy.histories import Clarke
from workflows.confirming._method import Look
from workflows.evaluating import (
    GROWTH,
    THOROUGH,
    DecodedRuns,
    LongHistory,
    Reach,
    RunDecoder,
    ShortHistory,
    Span,
    Transmission,
    calibrated,
    can_follow,
    curve_doubt,
    model_doubt,
    settled,
    transmission_doubt,
)
from workflows.goals import Goal
from workflows.running import CurveMeter, FrameBudget

# Runs of lost blocks are followed until they are this rare, which the highest quantile needs.
_RAREST_RUN = 1e-7
# With a reliability they are followed to this share of what it allows.
_BELOW_THE_REQUIREMENT = 0.01
# Decoding starts with so many trials. So many are ample, and it never takes more than the last.
_FIRST_TRIALS = 16
_AMPLE_TRIALS = 64
_MAX_TRIALS = 1024
# The share of the frames left that each schedule beside the candidate may take.
_SHARE_FOR_ONE_BESIDE = 0.1
# The number of the draws that only confirming uses.
_CONFIRMING = 1


class Simulated(NamedTuple):
    """What it takes to measure more of rows that are our own code's."""

    meter: CurveMeter  # the search's
    transmission_of: Callable[[int], Transmission]
    budget: FrameBudget


def _reach(goal: Goal, *, with_tail: bool) -> Reach:
    if goal.reliability is not None:
        rarest = min(_RAREST_RUN, _BELOW_THE_REQUIREMENT * goal.max_violation)
        needs_old_ages = with_tail or goal.average_age is not None
        return Reach(rarest) if needs_old_ages else Reach(rarest, goal.objective.window)
    return Reach(goal.objective.negligible / 10 or _RAREST_RUN)


@dataclass(frozen=True)
class AlongHistory:
    """Confirms what was chosen on this short history. A user's curves are not `simulated`."""

    history: ShortHistory
    precision: float
    simulated: Simulated | None = None
    span: Span = THOROUGH
    with_tail: bool = True  # Without it, the evidence serves only `Confirmer.judge`.

    def decodes(self, *schedules: Schedule) -> bool:
        """Return whether the first schedule is beyond the model, and all can be decoded."""
        fader = self.history.model.fader
        if self.simulated is None or not isinstance(fader, Clarke):
            return False
        if fader.is_still:  # Its history is only a stand-in.
            return True
        return bool(self._doubt(schedules[0])) and all(map(can_follow, schedules))

    def looks(self, schedule: Schedule, beside: Sequence[Schedule]) -> Iterator[Look]:
        if self.decodes(schedule, *beside):
            return self._by_decoding(schedule, beside)
        return iter([self._by_the_model(schedule, beside)])

    def _doubt(self, schedule: Schedule) -> str:
        """Return why the model cannot speak for the schedule, or nothing if it can."""
        fader = self.history.model.fader
        metric = self.history.goal.metric
        durations = {row: metric.duration(n) for n, row in schedule if row is not None}
        if too_fast := model_doubt(fader, max(durations.values())):
            return too_fast
        doubts = (self._doubt_of_row(row, duration) for row, duration in durations.items())
        return next(filter(None, doubts), "")

    def _doubt_of_row(self, row: int, duration: float) -> str:
        model = self.history.model
        if self.simulated is None:
            return curve_doubt(model.curves[row], model.fader, duration)
        return transmission_doubt(self.simulated.transmission_of(row), model.fader, duration)

    def _on_fresh_curves(self, schedule: Schedule, simulated: Simulated) -> ShortHistory:
        meter = simulated.meter.with_fresh_frames(simulated.budget)
        meter.measure(sorted(set(rows_sent(schedule))))
        curves = collections.ChainMap(meter.curves, dict(self.history.model.curves))
        history = self.history.with_model(replace(self.history.model, curves=curves))
        return settled(history, meter, schedule, self.precision)

    def _by_the_model(self, schedule: Schedule, beside: Sequence[Schedule]) -> Look:
        """The history is fresh. The curves are too, if there is a verdict to give."""
        history = self.history
        model = history.model
        if self.simulated is not None:
            if history.goal.has_requirement:
                history = self._on_fresh_curves(schedule, self.simulated)
            model = calibrated(history.model, self.simulated.meter, rows_sent(schedule))

        def evaluator_at(risk: float) -> LongHistory:
            goal = replace(model.goal, confidence=1 - 2 * risk)
            at_risk = replace(model, goal=goal)
            return LongHistory(at_risk, history.pieces, self.precision, schedule, beside, self.span)

        return Look(evaluator_at, doubt=self._doubt(schedule))

    def _by_decoding(self, schedule: Schedule, beside: Sequence[Schedule]) -> Iterator[Look]:
        goal = self.history.goal
        fader = self.history.model.fader
        simulated = self.simulated
        assert isinstance(fader, Clarke)
        assert simulated is not None

        def decoder_of(sent: Schedule, budget: FrameBudget) -> RunDecoder:
            return RunDecoder(
                goal,
                fader,
                sent,
                simulated.transmission_of,
                budget,
                reach=_reach(goal, with_tail=self.with_tail),
                purpose=_CONFIRMING,
            )

        others = {
            other: decoder_of(other, simulated.budget.share(_SHARE_FOR_ONE_BESIDE)).run()
            for other in dict.fromkeys(beside)
            if other != schedule
        }
        decoder = decoder_of(schedule, simulated.budget)
        runs = decoder.run(_FIRST_TRIALS)
        trials = _FIRST_TRIALS
        while True:
            is_last = trials >= _MAX_TRIALS or not decoder.affords(_FIRST_TRIALS)
            evaluator_at = functools.partial(DecodedRuns, goal, others | {schedule: runs})
            yield Look(evaluator_at, is_last, is_ample=trials >= _AMPLE_TRIALS)
            if is_last:
                return
            wanted = min(GROWTH * trials, _MAX_TRIALS)
            while trials < wanted and decoder.affords(_FIRST_TRIALS):
                runs += decoder.run(_FIRST_TRIALS)
                trials += _FIRST_TRIALS
