"""Configured grants as a space to choose from, and look-up tables of the results."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from aoi.objectives import LeastAge
from aoi.timetables import Plan
from phy.channels import ChannelFacts
from phy.nr import SLOT, Grant, periods
from workflows.deciding import Choice, Space, decide
from workflows.evaluating import Evaluator
from workflows.grants import _advice
from workflows.grants._descent import Descent
from workflows.grants._race import Race
from workflows.grants._real_receiver import with_lmmse
from workflows.grants._search import GrantSearcher
from workflows.results import (
    AllocationEntry,
    AtPeriod,
    ConfiguredGrant,
    Covered,
    Fades,
    Fields,
    GrantLookup,
    GrantRecommendation,
    GrantResult,
    GrantSearch,
    GrantSweep,
    finite,
)
from workflows.running import Simulator, Source, served
from workflows.settings import GrantCondition


@dataclass(frozen=True, kw_only=True)
class _Planned(Choice):
    plan: Plan


class _GrantSpace(Space[Evaluator, _Planned, GrantResult]):
    def __init__(self, searcher: GrantSearcher, source: Source) -> None:
        self._searcher, self._source, self._condition = searcher, source, searcher.condition
        self._chosen: dict[int, int] = {}  # rows, by their length

    def choose(self, evaluator: Evaluator) -> _Planned:
        plan = self._searcher.run()
        self._chosen = plan.rows
        return _Planned(schedule=plan.schedule, regret=self._searcher.settle(plan), plan=plan)

    @functools.cached_property
    def _entries(self) -> dict[int, AllocationEntry]:
        """By row, once the search has ended."""
        found = {}
        for row, measured in self._searcher.measured().items():
            allocation = self._searcher.offered[row]
            names = [name for name in AllocationEntry.model_fields if hasattr(allocation, name)]
            found[row] = AllocationEntry(**{n: getattr(allocation, n) for n in names}, **measured)
        return found

    @property
    def _summary(self) -> GrantSearch:
        return GrantSearch(
            allocations=len(self._searcher.offered),
            tolerance=self._condition.tolerance,
            max_frames=self._searcher.budget,
            stopped=self._searcher.stopped,
        )

    def _configured(self, row: int, start: int, period: int) -> ConfiguredGrant:
        grant, rate = (
            Grant(self._searcher.offered[row], start, period),
            self._condition.goal.bit_rate,
        )
        assert rate is not None
        return ConfiguredGrant(
            **dict(self._entries[row]),
            start_symbol=grant.start_symbol,
            slot_offset=grant.slot_offset,
            period_symbols=period,
            period_seconds=period / rate,
        )

    def answer(self, evaluator: Evaluator, choice: _Planned, stated: Evaluator) -> Fields:
        timetable, rows = choice.plan
        covers: Covered = "sets within a slot" if timetable.period <= SLOT else "sets tried"
        covers = "single grants" if self._condition.grants == 1 else covers
        grants = self._searcher.rules.as_grants(timetable) or ()
        sent = [rows[first.length] for first, _ in grants]
        best = GrantRecommendation(
            **stated.in_full(choice.schedule),
            grants=[
                self._configured(rows[first.length], first.start, period)
                for first, period in grants
            ],
            airtime=timetable.airtime,
            regret_bound=finite(choice.regret),
            regret_covers=covers if choice.regret < math.inf else None,
            with_lmmse=with_lmmse(self._source.simulator, self._condition, choice.schedule, sent),
        )
        return {
            "recommendation": best,
            "advice": _advice.advice(self._condition, best),
            "warnings": _advice.warnings(self._summary, best),
            "exceedance": stated.exceedance(choice.schedule),
        }

    def why_none(self, evaluator: Evaluator) -> Fields:
        return {"advice": _advice.why_none(self._condition, self._summary, self._entries.values())}

    def _by_period(self) -> list[AtPeriod]:
        """The single grant with the least age at every standard period, allowed or not."""
        evaluator, rows, found = self._searcher.evaluator, self._searcher.best_rows(), []
        rows |= self._chosen if self._condition.history is None else {}
        for period in periods(self._condition.spacing):
            singles = replace(self._searcher.rules, periods=(period,)).singles
            schedules = [each.schedule(rows) for each in singles]
            if not schedules:
                continue
            best = int(np.argmin(evaluator.scores(schedules, LeastAge(evaluator.goal.metric))))
            if (ages := evaluator.brief(schedules[best]))["age"] is not None:
                grant = self._configured(rows[singles[best].lengths[0]], 0, period)
                allowed, airtime = period in self._condition.periods, singles[best].airtime
                found.append(AtPeriod(grant=grant, allowed=allowed, airtime=airtime, **ages))
        return found

    def result(self, evaluator: Evaluator, fields: Fields) -> GrantResult:
        condition = self._condition
        fields.setdefault("exceedance", None)
        return GrantResult(
            **condition.facts.known | fields,
            p=None,
            payload=condition.allocations.payload,
            prbs=condition.allocations.prbs,
            bwp=condition.bwp,
            scs_khz=condition.spacing,
            max_grants=condition.grants,
            confidence=condition.goal.confidence,
            by_period=self._by_period(),
            simulation=self._source.simulation(condition.decoder, self._searcher.frames),
            search=self._summary,
            table=list(self._entries.values()),
        )


def choose_grants(simulator: Simulator, condition: GrantCondition) -> GrantResult:
    def job(source: Source) -> GrantResult:
        history = condition.history
        searcher = Descent(condition, source, history) if history else Race(condition, source)
        return decide(_GrantSpace(searcher, source), searcher.evaluator)

    return served(simulator, condition.seed, job, condition.link(0))


def grant_sweeps(results: list[GrantResult]) -> list[GrantSweep]:
    families: dict[object, list[GrantLookup]] = {}
    for index, result in sorted(enumerate(results), key=lambda each: each[1].es_n0_db or 0):
        best = result.recommendation
        row = GrantLookup(
            es_n0_db=result.es_n0_db or 0,
            result=index,
            grants=best.grants if best else None,
            age=best.age if best else None,
            age_seconds=best.age_seconds if best else None,
        )
        families.setdefault((result.alpha, ChannelFacts.of(result).family), []).append(row)
    shared = [*Fades.model_fields, "alpha"]
    return [
        GrantSweep(**{name: getattr(results[rows[0].result], name) for name in shared}, lookup=rows)
        for rows in families.values()
        if len(rows) > 1
    ]
