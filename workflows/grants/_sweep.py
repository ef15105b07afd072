"""Conditions that differ only in their SNR: a look-up table, and the best grants for all."""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aoi.timetables import Plan
from workflows.deciding import worst_case
from workflows.grants._given import Given, achieved, with_given
from workflows.grants._space import configured
from workflows.results import (
    ConfiguredGrant,
    Fades,
    FixedGrants,
    GrantLookup,
    GrantResult,
    GrantSweep,
)
from workflows.running import Simulator
from workflows.settings import GrantCondition

_RANKING_FRAMES = 1024
_PERIODS = 3  # the shortest that a length fits, which are tried for it
Grants = list[ConfiguredGrant]


class _Member(NamedTuple):
    number: int  # its index in the results
    condition: GrantCondition
    result: GrantResult


def _single_grants(hardest: _Member) -> list[Grants]:
    """For each length, the allocation that does best at the lowest SNR, at the shortest periods."""
    cell, found = hardest.condition.cell, []
    delivering = (each for each in hardest.result.table if each.epsilon < 1)
    best = {
        each.symbols: each
        for each in sorted(delivering, key=lambda e: -(e.epsilon_high or e.epsilon))
    }
    for length, entry in best.items():
        rules = cell.rules((length,), tuple(p for p in cell.periods if p >= length)[:_PERIODS])
        for timetable in rules.singles:
            found.append(configured(Plan(timetable, {length: 0}), {0: entry}, rules, cell))
    return found


def _values(candidates: Sequence[Grants], given: Given) -> list[float]:
    schedules = [given.schedule([each.grant for each in grants]) for grants in candidates]
    return given.evaluator.scores(schedules, given.evaluator.goal.objective)


def _fixed(simulator: Simulator, members: list[_Member]) -> FixedGrants | None:
    """Among what is best somewhere, and the single grants of the lowest SNR."""
    if not (members := [each for each in members if each.result.recommendation]):
        return None
    best = [each.result.recommendation for each in members if each.result.recommendation]
    goal, candidates = (
        members[0].condition.goal,
        [each.grants for each in best] + _single_grants(members[0]),
    )
    every, values = (
        [each.grant for each in itertools.chain(*candidates)],
        functools.partial(_values, candidates),
    )
    regrets = [
        goal.regrets(
            np.array(with_given(simulator, each.condition, every, _RANKING_FRAMES, values)), own
        )
        for each, own in zip(members, best, strict=True)
    ]
    grants = candidates[int(np.max(regrets, axis=0).argmin())]
    sent = [each.grant for each in grants]
    found = worst_case(
        goal, [(m.number, m.result, achieved(simulator, m.condition, sent)) for m in members]
    )
    return None if found is None else FixedGrants(**found, grants=grants)


def _row(member: _Member) -> GrantLookup:
    best = member.result.recommendation
    return GrantLookup(
        es_n0_db=member.result.es_n0_db or 0,
        result=member.number,
        grants=best.grants if best else None,
        age=best.age if best else None,
        age_seconds=best.age_seconds if best else None,
    )


def grant_sweeps(
    simulator: Simulator, conditions: Sequence[GrantCondition], results: Sequence[GrantResult]
) -> list[GrantSweep]:
    families: dict[object, list[_Member]] = {}
    members = map(_Member, itertools.count(), conditions, results)
    for member in sorted(members, key=lambda each: each.result.es_n0_db or 0):
        if (own := member.condition).seeks_snr:
            continue
        space = own.allocations
        shape = (
            space.payload,
            space.widths,
            space.lengths,
            space.tables,
            space.mcs,
            space.dmrs_symbols,
        )
        families.setdefault((own.cell, shape, own.decoder, own.goal, own.facts.family), []).append(
            member
        )
    return [
        GrantSweep(
            **{name: getattr(own[0].result, name) for name in (*Fades.model_fields, "alpha")},
            lookup=list(map(_row, own)),
            fixed_grants=None if own[0].condition.goal.has_requirement else _fixed(simulator, own),
        )
        for own in families.values()
        if len(own) > 1
    ]
