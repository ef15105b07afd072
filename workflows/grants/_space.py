"""Configured grants as a space to choose from."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from aoi.objectives import LeastAge
from aoi.timetables import GrantRules, Plan
from phy.nr import ALL_UPLINK, SLOT, capabilities, periods, symbol_rate
from workflows.deciding import Choice, Space, decide
from workflows.evaluating import Evaluator
from workflows.grants import _advice
from workflows.grants._cheapest import Cheapest, cheapest_searcher
from workflows.grants._descent import Descent
from workflows.grants._devices import frontier, packed
from workflows.grants._race import Race
from workflows.grants._search import GrantSearcher
from workflows.results import (
    AllocationEntry,
    Alternative,
    AtPeriod,
    ConfiguredGrant,
    Covered,
    Fields,
    GrantRecommendation,
    GrantResult,
    GrantSearch,
    finite,
)
from workflows.running import Simulator, Source, served
from workflows.settings import Cell, GrantCondition


@dataclass(frozen=True, kw_only=True)
class _Planned(Choice):
    plan: Plan


def configured(
    plan: Plan, entries: Mapping[int, AllocationEntry], rules: GrantRules, cell: Cell
) -> list[ConfiguredGrant]:
    found = []
    for first, period in rules.as_grants(plan.timetable) or ():
        slot, symbol = divmod(first.start, SLOT)
        found.append(
            ConfiguredGrant(
                **dict(entries[plan.rows[first.length]]),
                start_symbol=symbol,
                slot_offset=slot,
                period_symbols=period,
                period_seconds=period / symbol_rate(cell.spacing),
                first_prb=cell.first_prb,
            )
        )
    return found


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

    def answer(self, evaluator: Evaluator, choice: _Planned, stated: Evaluator) -> Fields:
        timetable, cell = choice.plan.timetable, self._condition.cell
        covers: Covered = "sets within a slot" if timetable.period <= SLOT else "sets tried"
        covers = "single grants" if cell.grants == 1 else covers
        grants = configured(choice.plan, self._entries, self._searcher.rules, cell)
        best = GrantRecommendation(
            **stated.in_full(choice.schedule),
            grants=grants,
            airtime=timetable.airtime,
            regret_bound=finite(choice.regret),
            regret_covers=covers if choice.regret < math.inf else None,
            capabilities=capabilities([each.grant for each in grants], cell.tdd, cell.spacing),
        )
        return {
            "recommendation": best,
            "advice": _advice.advice(self._condition, best, self._searcher.assurance),
            "warnings": _advice.warnings(self._summary, self._searcher.passed_over)
            + _advice.gap_warnings(self._condition, choice.schedule)
            + _advice.export_warnings(cell, best),
            "exceedance": stated.exceedance(choice.schedule),
        }

    def why_none(self, evaluator: Evaluator) -> Fields:
        return {"advice": _advice.why_none(self._condition, self._summary, self._entries.values())}

    def _by_period(self) -> list[AtPeriod]:
        """The best single grant at every standard period, allowed or not."""
        evaluator, rows, found = self._searcher.evaluator, self._searcher.best_rows(), []
        if not rows:
            return []
        rows |= self._chosen if self._condition.history is None else {}
        cell = self._condition.cell
        for period in sorted({*periods(cell.spacing), *cell.periods}):
            rules = cell.rules(self._searcher.rules.lengths, (period,))
            singles = [each for each in rules.singles if rows.get(each.lengths[0]) in self._entries]
            schedules = [each.schedule(rows) for each in singles]
            if not schedules:
                continue
            goal, ages = (
                evaluator.goal,
                evaluator.scores(schedules, LeastAge(evaluator.goal.metric)),
            )
            values = ages if goal.is_an_age else evaluator.scores(schedules, goal.objective)
            best = int(np.lexsort((ages, values))[0])
            if (own := evaluator.brief(schedules[best]))["age"] is not None:
                (grant,) = configured(Plan(singles[best], rows), self._entries, rules, cell)
                allowed, airtime = period in cell.periods, singles[best].airtime
                found.append(AtPeriod(grant=grant, allowed=allowed, airtime=airtime, **own))
        return found

    def _beside_the_cheapest(self) -> Fields:
        if not isinstance(searcher := self._searcher, Cheapest):
            return {}
        found: Fields = {"tried": frontier(searcher.tried())}
        if searcher.densest is not None:
            plan, condition = searcher.candidates.plan(searcher.densest), self._condition
            grants = configured(plan, self._entries, searcher.rules, condition.cell)
            own = packed(condition, grants)
            found["densest"] = Alternative(grants=grants, cost=own["cost"], devices=own["devices"])
        return found

    def result(self, evaluator: Evaluator, fields: Fields) -> GrantResult:
        condition, cell = self._condition, self._condition.cell
        fields.setdefault("exceedance", None)
        if "requirement" in fields and (best := fields["recommendation"]):
            fields["requirement"] |= packed(condition, best.grants) | self._beside_the_cheapest()
            if fields["requirement"]["devices"] < (condition.devices or 0):
                fields |= _advice.too_many_devices(fields, condition.devices or 0)
        return GrantResult(
            **condition.facts.known | fields,
            p=None,
            payload=condition.allocations.payload,
            prbs=condition.allocations.prbs,
            name=condition.name,
            bandwidth_hz=cell.bandwidth,
            bwp=cell.bwp,
            bwp_assumed=cell.bwp_assumed,
            first_prb=cell.first_prb,
            scs_khz=cell.spacing,
            tdd=None if cell.tdd == ALL_UPLINK else cell.tdd.slots,
            special=None if cell.tdd == ALL_UPLINK else cell.tdd.special,
            per_slot=cell.per_slot,
            release=cell.release,
            device=cell.device,
            max_grants=cell.grants,
            confidence=condition.goal.confidence,
            by_period=self._by_period(),
            simulation=self._source.simulation(condition.decoder, self._searcher.frames),
            search=self._summary,
            table=list(self._entries.values()),
        )


def decide_on_grants(
    simulator: Simulator, condition: GrantCondition, *, packs: bool = True
) -> GrantResult:
    """The cheapest that meets a requirement; or if there is none of either, the best."""

    def searcher_for(source: Source) -> GrantSearcher:
        if condition.goal.has_requirement:
            cheapest = cheapest_searcher(condition, source)
            if cheapest.search(packs=packs):
                return cheapest
        history = condition.history
        return Descent(condition, source, history) if history else Race(condition, source)

    def job(source: Source) -> GrantResult:
        searcher = searcher_for(source)
        return decide(_GrantSpace(searcher, source), searcher.evaluator)

    return served(simulator, condition.seed, job, condition.link(0))
