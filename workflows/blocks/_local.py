"""The best schedule found along a history of the SNR. Nothing is proved of it."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from aoi import PairwiseCheck
from aoi.objectives import LeastAge, Objective
from aoi.schedules import Schedule, back_to_back
from codebook import Codebook, NamedTable
from codebook.curves import Curve
from codebook.readers import awgn_curves
from phy.arrays import Floats
from workflows.blocks import _advice
from workflows.blocks._excerpt import excerpt_of
from workflows.blocks._fixed import Decided
from workflows.blocks._grid import finer_lengths, first_rows, rows_near
from workflows.blocks._ranking import Ranking, rows_of_curves
from workflows.blocks._space import BlockChoice, BlockSpace, excess, unmet
from workflows.blocks._table import describe, named
from workflows.deciding import decide
from workflows.evaluating import Evaluator, LongRun, OnHistory
from workflows.goals import Goal
from workflows.results import (
    CurvePoints,
    Entry,
    Estimate,
    Fields,
    IndependentFades,
    Limit,
    Memory,
    Result,
    finite,
)
from workflows.running import CurveMeter, Simulator, Source, in_threads, served
from workflows.searching import Measured
from workflows.settings import ChannelHistory, Condition, CurveSampling, Offer

_NO_CHECK = PairwiseCheck(None, None, None, None, (), None, {})  # It needs independent errors.


@dataclass(frozen=True)
class _WithCurves(Measured):
    """The table has each row's mean ε, which does not tell its age. An evaluator does.

    That is made again when it is needed, as the histories of a whole sweep would fill the memory.
    """

    evaluator: Callable[[], OnHistory] = field(kw_only=True)
    constants: Floats = field(kw_only=True)

    def constant_values(self, objective: Objective, z: float) -> Floats:
        return self.constants

    def judge(self, objective: Objective) -> Callable[[Sequence[Sequence[int]]], list[float]]:
        evaluator, n = self.evaluator(), self.table.n
        return lambda periods: evaluator.scores([back_to_back(n, p) for p in periods], objective)

    def assess(self, period: Sequence[int], goal: Goal) -> Fields:
        found = self.evaluator().brief(back_to_back(self.table.n, period))
        return found | {"epsilon": self.table.epsilon[list(period)].tolist()}


@dataclass(frozen=True, kw_only=True)
class _LocalChoice(BlockChoice):
    unlimited: Schedule  # the best with no limit on its shape
    naive: list[int] | None  # the ranking's entries that independent fades would suggest


def _entry(evaluator: OnHistory, alone: Schedule) -> Fields:
    """A block's ages on its own. Its mean ε follows from the time between deliveries."""
    duration = evaluator.goal.metric.duration(alone[0].n)
    between = evaluator.mean("peak", alone) - evaluator.goal.delay - duration
    return evaluator.brief(alone) | {"epsilon": float(np.clip(1 - duration / between, 0, 1))}


def _points(curve: Curve) -> CurvePoints:
    return CurvePoints(
        n=curve.block.n,
        modulation=curve.block.label or None,
        es_n0_db=curve.snr_db.tolist(),
        epsilon=curve.epsilon.tolist(),
        frames=None if curve.frames is None else curve.frames.tolist(),
        errors=None if curve.errors is None else curve.errors.tolist(),
    )


class _LocalSpace(BlockSpace[OnHistory, _LocalChoice]):
    """`source` has the rows, and what else is known of their origin."""

    _ranking: Ranking
    measured: Measured  # once there is a result

    def __init__(self, source: NamedTable, offer: Offer | None, own: Sequence[int] | None) -> None:
        self._source, self.rows, self.offer, self._own = source, source.table, offer, own

    def _measure(self, evaluator: OnHistory, meter: CurveMeter, offer: Offer) -> None:
        meter.keep_level_with(rows := first_rows(offer, self.rows, evaluator.goal.objective))
        meter.measure(rows)
        coarse = Ranking(self.rows, evaluator)
        finer = rows_near(offer, self.rows, finer_lengths(coarse.table.n, coarse.constants))
        if (new := [row for row in finer if row not in meter.curves]) and meter.affords(new):
            meter.measure(new)

    def choose(self, evaluator: OnHistory) -> _LocalChoice:
        if evaluator.meter and self.offer:
            self._measure(evaluator, evaluator.meter, self.offer)
        ranking = self._ranking = Ranking(self.rows, evaluator)
        own = None if self._own is None else ranking.of_lengths(self._own)
        while evaluator.narrow(best := ranking.best()):
            ranking = self._ranking = Ranking(self.rows, evaluator)
        limited = evaluator.goal.max_period or evaluator.goal.codebook_size
        unlimited = ranking.best(limited=False) if limited else best
        constant, naive = ranking.schedule([ranking.constant]), ranking.for_independent_fades()
        return _LocalChoice(
            schedule=best,
            constant=constant,
            fallback=constant,
            own=own,
            others=(unlimited, ranking.schedule(naive) if naive else best),
            unlimited=unlimited,
            naive=naive,
        )

    def _independent_fades(
        self, entries: list[int], stated: LongRun, best: Schedule
    ) -> IndependentFades:
        goal, table, schedule = stated.goal, self._ranking.table, self._ranking.schedule(entries)
        promised = float(goal.objective.period_value(table.n, table.epsilon, entries))
        known, value = not goal.unsupported(stated.sampling_error(schedule)), stated.value(schedule)
        age = stated.age(schedule) if known else Estimate(math.inf)
        return IndependentFades(
            **named(self.rows, schedule) | age.fields("age") | goal.value_fields(value),
            **goal.value_fields(Estimate(promised), "promised_"),
            promised_age=finite(
                LeastAge(goal.metric).period_value(table.n, table.epsilon, entries)
            ),
            cost=excess(value.value, stated.value(best).value) if known else None,
        )

    def answer(self, evaluator: OnHistory, choice: _LocalChoice, stated: Evaluator) -> Fields:
        goal, schedule, limit = stated.goal, choice.schedule, None
        assert isinstance(stated, LongRun) and goal.bit_rate is not None  # noqa: PT018
        freest = min(schedule, choice.unlimited, key=lambda each: stated.value(each).value)
        least = stated.value(freest).value
        if goal.max_period or goal.codebook_size:
            limit = Limit(
                max_period=goal.max_period,
                codebook_size=goal.codebook_size,
                unlimited_age=stated.age(freest).value,
                cost=excess(stated.value(schedule).value, least) or 0.0,
            )
        alone = stated.age(choice.constant).fields("age")
        alone |= goal.value_fields(Estimate(stated.value(choice.constant).value))
        best = self.recommendation(choice, stated, alone, limit=limit)
        naive = self._independent_fades(choice.naive, stated, schedule) if choice.naive else None
        warnings = _advice.range_warnings(best, self._ranking.table, self.offer)
        warnings += _advice.rate_warnings(best, goal)
        if self.offer is None:
            warnings += _advice.curve_warnings(evaluator, schedule)
        if choice.own and (refusal := stated.refusal(choice.own)):
            warnings.append(f"Your schedule has no age to state. {refusal}")
        return {
            "recommendation": best,
            "advice": _advice.advice_on_history(best, naive, goal),
            "warnings": warnings,
            "evaluation": choice.own and self.evaluation(choice.own, stated, least),
            "memory": Memory(
                history_seconds=stated.length / goal.bit_rate,
                sampling_error=finite(stated.sampling_error(schedule)),
                independent_fades=naive,
                exceedance=stated.exceedance(schedule),
                stretch=excerpt_of(evaluator, schedule, choice.constant),
            ),
        }

    def _entries(self, evaluator: OnHistory) -> tuple[Codebook, list[Fields]]:
        """The rows with curves at their mean ε, and each one's fields of `Entry`."""
        table = self._ranking.table
        constants = [self._ranking.schedule([entry]) for entry in range(len(table))]
        entries = in_threads(functools.partial(_entry, evaluator), constants)
        for entry, epsilon in zip(entries, table.epsilon.tolist(), strict=True):
            entry["epsilon_independent"] = epsilon
        return replace(table, epsilon=np.array([each["epsilon"] for each in entries])), entries

    def why_none(self, evaluator: OnHistory) -> Fields:
        table, goal = self._entries(evaluator)[0], evaluator.goal
        if table.epsilon.min() == 1:
            return {"advice": _advice.NEVER_DELIVERS}
        return unmet(goal, table) or {"advice": goal.unsupported(math.inf)}

    def result(self, evaluator: OnHistory, fields: Fields) -> Result:
        (table, entries), goal, meter = self._entries(evaluator), evaluator.goal, evaluator.meter
        curves = dict(enumerate(evaluator.curves[row] for row in self._ranking.rows))
        receptions = list(map(evaluator.reception, self._ranking.rows.tolist()))
        self.measured = _WithCurves(
            replace(self._source, table=table, **evaluator.channel.facts.known),
            meter.source.simulation(self.offer.decoder, meter.frames)
            if meter and self.offer
            else None,
            self.offer,
            evaluator=functools.partial(
                OnHistory,
                goal,
                evaluator.channel,
                curves,
                evaluator.tolerance,
                receptions.__getitem__,
            ),
            constants=self._ranking.constants,
        )
        described = describe(self.measured, goal)
        fields["table"] = [
            Entry(**dict(a) | b) for a, b in zip(described.table, entries, strict=True)
        ]
        fields["warnings"] = [*self._source.warnings, *fields["warnings"]]
        points = list(map(_points, curves.values()))
        return Result(**dict(described) | fields, pairwise_check=_NO_CHECK, curves=points)

    def decided(self, evaluator: OnHistory) -> Decided:
        return Decided(decide(self, evaluator), self.measured, evaluator.goal)


def design_on_history(
    simulator: Simulator, condition: Condition, sampling: CurveSampling
) -> Decided:
    """It measures the curves, as finely as this channel's answer needs them."""
    offer, rows = condition.offer, condition.offer.table()

    def job(source: Source) -> Decided:
        space = _LocalSpace(NamedTable(condition.name, rows, offer.k), offer, None)
        meter = CurveMeter(source, offer.link_of(rows), sampling.max_frames, sampling.frames)
        evaluator = OnHistory(condition.goal, sampling.channel, meter, sampling.tolerance)
        return space.decided(evaluator)

    return served(simulator, condition.seed, job, offer.some_link)


def optimize_on_history(
    tables: list[NamedTable], channels: list[ChannelHistory], goal: Goal, own: Sequence[int] | None
) -> list[Decided]:
    """The same from a user's curves."""
    decided = []
    for family in awgn_curves(tables):
        rows, curves = rows_of_curves(family.curves)
        source = NamedTable(family.name, rows, family.k, warnings=family.warnings)
        for channel in channels:
            evaluator = OnHistory(goal, channel, curves, goal.history_tolerance)
            decided.append(_LocalSpace(source, None, own).decided(evaluator))
    return decided
