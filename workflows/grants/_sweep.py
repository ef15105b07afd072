"""Conditions that differ only in their SNR: a look-up table, and the best grants for all."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aoi.timetables import GrantSet
from phy.arrays import Floats
from phy.nr import Grant
from workflows.grants._account import Account
from workflows.grants._configured import configured
from workflows.grants._given import Given, confirm_given
from workflows.reporting import FixedFigures, worst_case
from workflows.results import (
    ConfiguredGrant,
    Fades,
    FixedGrants,
    GrantLookup,
    GrantResult,
    GrantSweep,
)
from workflows.running import FrameBudget
from workflows.settings import GrantCondition

# Each allocation gets so many frames at each SNR, to rank the candidates for a fixed choice.
_RANKING_FRAMES = 1024
# Ranking may take this share of a condition's frames left. The rest is for confirming.
_RANKING_SHARE = 0.5
# So many of the shortest periods that a length fits are tried for it.
_PERIODS_TRIED = 3


class Member(NamedTuple):
    """One condition of a sweep, once it has its result."""

    number: int  # its index in the results
    condition: GrantCondition
    account: Account
    result: GrantResult


def families(conditions: Sequence[GrantCondition]) -> list[list[int]]:
    """Return the indices of the conditions that make up each sweep, by rising SNR."""
    by_kind: dict[object, list[int]] = {}
    by_snr = sorted(range(len(conditions)), key=lambda number: conditions[number].channel.es_n0_db)
    for number in by_snr:
        condition = conditions[number]
        if condition.seeks_snr:
            continue
        space = condition.allocations
        offer = space.payload, space.widths, space.lengths, space.tables, space.mcs
        kind = (
            condition.cell,
            offer,
            space.dmrs_symbols,
            space.hops,
            condition.decoder,
            condition.goal,
            condition.facts.family,
            condition.header_bits,
            condition.margin_db,
        )
        by_kind.setdefault(kind, []).append(number)
    return [family for family in by_kind.values() if len(family) > 1]


def _single_grants(hardest: Member) -> list[list[ConfiguredGrant]]:
    """Return, at the shortest periods, each length's best allocation at the lowest SNR."""
    cell = hardest.condition.cell
    delivering = [entry for entry in hardest.result.table if entry.epsilon < 1]
    worst_first = sorted(delivering, key=lambda entry: -(entry.epsilon_high or entry.epsilon))
    best_by_length = {entry.symbols: entry for entry in worst_first}
    singles = []
    for length, entry in best_by_length.items():
        periods = tuple(period for period in cell.periods if period >= length)[:_PERIODS_TRIED]
        rules = cell.rules((length,), periods)
        for timetable in rules.singles:
            singles.append(configured(GrantSet(timetable, {length: 0}), {0: entry}, rules, cell))
    return singles


def _regrets(member: Member, candidates: Sequence[Sequence[Grant]]) -> Floats:
    """Return what each set of grants would cost a device at this member's SNR, roughly."""
    condition = member.condition
    every_grant = [grant for grants in candidates for grant in grants]

    def step(budget: FrameBudget) -> list[float]:
        return Given(condition, every_grant, budget, _RANKING_FRAMES).scores(candidates)

    scores = member.account.spend_aside(condition, _RANKING_SHARE, step)
    assert member.result.recommendation is not None
    return np.asarray(condition.goal.regrets(np.array(scores), member.result.recommendation))


def _confirmed(member: Member, grants: Sequence[Grant]) -> FixedFigures:
    condition = member.condition
    assessment, epsilon = member.account.spend_aside(
        condition, 1, lambda budget: confirm_given(condition, grants, budget)
    )
    return FixedFigures(member.number, member.result, assessment.figures, epsilon)


def _fixed(members: Sequence[Member]) -> FixedGrants | None:
    """Return the grants with the least worst regret, for a device that cannot adapt.

    The candidates are what is best at some SNR, and the single grants of the lowest SNR.
    """
    recommendations = [member.result.recommendation for member in members]
    candidates = [best.grants for best in recommendations if best]
    members = [member for member in members if member.result.recommendation]
    if not members:
        return None
    candidates += _single_grants(members[0])
    sent = [[entry.grant for entry in grants] for grants in candidates]
    best = int(np.max([_regrets(member, sent) for member in members], axis=0).argmin())
    by_channel = [_confirmed(member, sent[best]) for member in members]
    fixed = worst_case(members[0].condition.goal, by_channel)
    return None if fixed is None else FixedGrants(**dict(fixed), grants=candidates[best])


def _lookup_row(member: Member) -> GrantLookup:
    best = member.result.recommendation
    return GrantLookup(
        es_n0_db=member.result.es_n0_db or 0,
        result=member.number,
        grants=best.grants if best else None,
        age=best.age if best else None,
        age_seconds=best.age_seconds if best else None,
    )


def sweep_of(members: Sequence[Member]) -> GrantSweep:
    """Return the sweep of these members, which come by rising SNR."""
    first = members[0]
    # A fixed choice is judged by what it loses in average age, which a still device does not have.
    has_fixed = not (first.condition.goal.has_requirement or first.condition.facts.is_still)
    return GrantSweep(
        **{name: getattr(first.result, name) for name in (*Fades.model_fields, "alpha")},
        lookup=[_lookup_row(member) for member in members],
        fixed_grants=_fixed(members) if has_fixed else None,
    )
