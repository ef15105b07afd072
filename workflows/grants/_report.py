"""A condition's result, from what was searched and confirmed. Nothing here estimates anything."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from phy.nr import ALL_UPLINK, SLOT, capabilities, cost_of
from workflows.grants import _advice
from workflows.grants._configured import configured, entries_of, packing_of, placements
from workflows.grants._export_warnings import export_warnings
from workflows.grants._outcome import Chosen, Outcome
from workflows.grants._remedies import shortest_deadline
from workflows.reporting import achieved, ages_of, assessment_warnings, with_verdict
from workflows.results import (
    Alternative,
    AtPeriod,
    ConfiguredGrant,
    Covered,
    GrantRecommendation,
    GrantRequirement,
    GrantResult,
    GrantSearch,
    PlainGrant,
    RealReceiver,
    Remedy,
    Tried,
    finite,
)
from workflows.settings import GrantCondition


@dataclass(frozen=True)
class Asides:
    """What was confirmed beside a condition's own grants."""

    with_lmmse: RealReceiver | None = None
    without_capabilities: PlainGrant | None = None
    remedies: Sequence[Remedy] | None = None  # None if none were looked for
    lowest_snr_db: float | None = None
    warnings: Sequence[str] = ()


def _frontier(tried: Iterable[Tried]) -> list[Tried]:
    """Return the grants that are shown to do better than all cheaper ones."""
    frontier: list[Tried] = []
    for grant in sorted(tried, key=lambda grant: (grant.cost, grant.value_high)):
        if not frontier or grant.value_high < frontier[-1].value_high:
            frontier.append(grant)
    return frontier


def _covered(condition: GrantCondition, chosen: Chosen) -> Covered | None:
    """Return what the regret bound ranges over, if there is one."""
    if chosen.regret == math.inf:
        return None
    if condition.cell.grants == 1:
        return "single grants"
    return "sets within a slot" if chosen.grant_set.timetable.period <= SLOT else "sets tried"


def grants_of(condition: GrantCondition, outcome: Outcome) -> list[ConfiguredGrant]:
    """Return the chosen grants, or none."""
    if outcome.chosen is None:
        return []
    entries = entries_of(condition, outcome.error_rates)
    return configured(outcome.chosen.grant_set, entries, outcome.rules, condition.cell)


def capabilities_of(condition: GrantCondition, grants: Sequence[ConfiguredGrant]) -> list[str]:
    """Return the optional capabilities that a device needs for these grants."""
    cell = condition.cell
    return capabilities([entry.grant for entry in grants], cell.tdd, cell.spacing)


class GrantReport:
    """Builds the parts of one condition's result."""

    def __init__(
        self, condition: GrantCondition, outcome: Outcome, asides: Asides, max_frames: int
    ) -> None:
        self._condition = condition
        self._outcome = outcome
        self._asides = asides
        self._entries = entries_of(condition, outcome.error_rates)
        self._grants = grants_of(condition, outcome)
        self._search = GrantSearch(
            allocations=len(condition.allocations.offered),
            tolerance=condition.tolerance,
            max_frames=max_frames,
            stopped=outcome.stopped,
        )

    def _recommendation(self, chosen: Chosen) -> GrantRecommendation:
        condition = self._condition
        return GrantRecommendation(
            **dict(ages_of(condition.goal, chosen.assessment)),
            grants=self._grants,
            airtime=chosen.grant_set.timetable.airtime,
            regret_bound=finite(chosen.regret),
            regret_covers=_covered(condition, chosen),
            capabilities=[*capabilities_of(condition, self._grants), *condition.cell.capabilities],
            with_lmmse=self._asides.with_lmmse,
            without_capabilities=self._asides.without_capabilities,
        )

    def _cost(self, grants: Sequence[ConfiguredGrant]) -> float:
        return cost_of([entry.grant for entry in grants], self._condition.cell.tdd)

    def _densest(self, chosen: Chosen) -> Alternative | None:
        if chosen.densest is None:
            return None
        cell = self._condition.cell
        grants = configured(chosen.densest, self._entries, self._outcome.rules, cell)
        devices = len(packing_of(cell, grants))
        return Alternative(grants=grants, cost=self._cost(grants), devices=devices)

    def _requirement(self) -> GrantRequirement | None:
        condition = self._condition
        chosen = self._outcome.chosen
        remedies = list(self._asides.remedies or ())
        if not condition.goal.has_requirement:
            return None
        if chosen is None or chosen.assessment.verdict is None:
            return GrantRequirement(verdict="not met", remedies=remedies)
        asked = condition.devices
        devices = len(packing_of(condition.cell, self._grants))
        all_fit = asked is not None and asked <= devices
        return GrantRequirement(
            verdict=chosen.assessment.verdict,
            cost=self._cost(self._grants),
            devices=devices,
            devices_asked=asked,
            placements=placements(condition.cell, self._grants, asked or 0) if all_fit else None,
            lowest_snr_db=self._asides.lowest_snr_db,
            densest=self._densest(chosen),
            tried=_frontier(self._outcome.tried),
            remedies=remedies,
        )

    def _by_period(self) -> list[AtPeriod]:
        cell = self._condition.cell
        return [
            AtPeriod(
                **dict(achieved(self._condition.goal, best.figures)),
                grant=configured(best.grant_set, self._entries, best.rules, cell)[0],
                allowed=best.period in cell.periods,
                airtime=best.grant_set.timetable.airtime,
            )
            for best in self._outcome.by_period
        ]

    def _deadline_out_of_reach(self) -> float | None:
        """Return the shortest deadline that a single grant keeps, if the goal's is shorter."""
        goal = self._condition.goal
        chosen = self._outcome.chosen
        if not goal.objective.window or (
            chosen and not goal.gap_warning(chosen.grant_set.schedule)
        ):
            return None
        shortest = shortest_deadline(self._condition)
        return shortest if goal.objective.window < shortest else None

    def _advice(
        self,
        best: GrantRecommendation | None,
        requirement: GrantRequirement | None,
        shortest: float | None,
    ) -> str:
        condition = self._condition
        chosen = self._outcome.chosen
        if chosen is None or best is None:
            sentences = [
                with_verdict(_advice.why_none(condition, self._outcome), condition.goal, None)
            ]
        else:
            advice = _advice.advice(
                condition, best, chosen, requirement.devices if requirement else 0
            )
            sentences = [with_verdict(advice, condition.goal, chosen.assessment)]
        if requirement is not None and requirement.lacks_room:
            sentences.insert(0, _advice.too_many_devices(requirement)[0])
        if shortest is not None:
            sentences.append(_advice.shortest_deadline_text(condition, shortest))
        if self._asides.remedies is not None:
            sentences.append(_advice.remedies_text(condition, self._asides.remedies))
        return " ".join(sentences)

    def _warnings(
        self,
        best: GrantRecommendation | None,
        requirement: GrantRequirement | None,
        shortest: float | None,
    ) -> list[str]:
        condition = self._condition
        chosen = self._outcome.chosen
        warnings = [
            *condition.cell.warnings,
            *(condition.cell.merge.warnings if condition.cell.merge else ()),
            *self._asides.warnings,
            *(condition.history.warnings if condition.history else ()),
        ]
        if chosen is None or best is None:
            return warnings
        warnings += assessment_warnings(chosen.assessment)
        warnings += chosen.warnings
        warnings += _advice.search_warnings(self._search, passed_over=self._outcome.passed_over)
        if shortest is None:  # Otherwise the advice says more.
            warnings += _advice.gap_warnings(condition, chosen.grant_set.schedule)
        warnings += export_warnings(condition.cell, best)
        if requirement is not None and requirement.lacks_room:
            warnings.append(_advice.too_many_devices(requirement)[1])
        return warnings

    def result(self) -> GrantResult:
        condition = self._condition
        cell = condition.cell
        chosen = self._outcome.chosen
        best = None if chosen is None else self._recommendation(chosen)
        requirement = self._requirement()
        shortest = self._deadline_out_of_reach()
        has_pattern = cell.tdd != ALL_UPLINK
        return GrantResult(
            **condition.facts.known | dict(condition.goal.stated),
            p=None,
            name=condition.name,
            payload=condition.allocations.payload - condition.header_bits,
            header_bits=condition.header_bits,
            margin_db=condition.margin_db,
            prbs=condition.allocations.prbs,
            bandwidth_hz=cell.bandwidth,
            bwp=cell.bwp,
            bwp_assumed=cell.bwp_assumed,
            first_prb=cell.first_prb,
            hopping=cell.hopping.mode,
            hop_offset=max(condition.allocations.hops) or None,
            scs_khz=cell.spacing,
            tdd=cell.tdd.slots if has_pattern else None,
            special=cell.tdd.special if has_pattern else None,
            per_slot=cell.per_slot,
            release=cell.release,
            device=cell.merge.device if cell.merge else None,
            max_grants=cell.grants,
            confidence=condition.goal.confidence,
            recommendation=best,
            requirement=requirement,
            exceedance=None if chosen is None else chosen.assessment.tail,
            shortest_deadline=shortest,
            advice=self._advice(best, requirement, shortest),
            warnings=self._warnings(best, requirement, shortest),
            by_period=self._by_period(),
            simulation=self._outcome.simulation,
            search=self._search,
            table=list(self._entries.values()),
        )
