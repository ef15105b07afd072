"""From a condition to its result, and from results to look-up tables."""

from aoi.layouts import Choice
from phy.channels import ChannelFacts
from phy.engines import DEFAULT
from phy.nr import SLOT, Grant
from workflows.grants._advice import advice, doubts, why_none
from workflows.grants._along import find_along
from workflows.grants._finding import Finding, rules_of
from workflows.grants._independent import find_independent
from workflows.results import (
    AtPeriod,
    ConfiguredGrant,
    Covered,
    Fades,
    GrantLookup,
    GrantRecommendation,
    GrantResult,
    GrantSweep,
    Simulation,
)
from workflows.running import Simulator, Source, served
from workflows.settings import GrantCondition


def _configured(
    condition: GrantCondition, finding: Finding, row: int, start: int, period: int
) -> ConfiguredGrant:
    grant, rate = Grant(condition.room.offered[row], start, period), condition.goal.bit_rate
    assert rate is not None
    return ConfiguredGrant(
        **dict(finding.entries[row]),
        start_symbol=grant.start_symbol,
        slot_offset=grant.slot_offset,
        period_symbols=period,
        period_seconds=period / rate,
    )


def _covered(condition: GrantCondition, choice: Choice) -> Covered:
    if condition.grants == 1:
        return "single grants"
    return "sets within a slot" if choice.layout.period <= SLOT else "sets tried"


def _recommendation(
    condition: GrantCondition, finding: Finding, choice: Choice
) -> GrantRecommendation:
    grants = [
        _configured(condition, finding, choice.rows[first.length], first.start, period)
        for first, period in rules_of(condition).as_grants(choice.layout) or ()
    ]
    covers = None if finding.ages.get("regret_bound") is None else _covered(condition, choice)
    return GrantRecommendation(
        **finding.ages, grants=grants, airtime=choice.layout.airtime, regret_covers=covers
    )


def _by_period(condition: GrantCondition, finding: Finding) -> list[AtPeriod]:
    return [
        AtPeriod(
            grant=_configured(condition, finding, rows[layout.lengths[0]], 0, layout.period),
            allowed=layout.period in condition.periods,
            airtime=layout.airtime,
            **ages,
        )
        for (layout, rows), ages in finding.by_period
    ]


def choose_grants(simulator: Simulator, condition: GrantCondition) -> GrantResult:
    def find(source: Source) -> tuple[Finding, Simulation]:
        if condition.varying is None:
            found = find_independent(condition, source)
        else:
            found = find_along(condition, condition.varying, source)
        engine = source.engine if found.frames else DEFAULT  # Any engine's cache serves no frames.
        return found, Simulation(
            engine=engine, seed=source.seed, decoder=condition.decoder, frames=found.frames
        )

    finding, simulation = served(simulator, condition.seed, find)
    best = finding.choice and _recommendation(condition, finding, finding.choice)
    return GrantResult(
        **condition.facts.known | condition.goal.fields,
        p=None,
        payload=condition.room.payload,
        prbs=condition.room.prbs,
        bwp=condition.bwp,
        scs_khz=condition.spacing,
        max_grants=condition.grants,
        confidence=condition.goal.confidence,
        recommendation=best,
        advice=advice(condition, best) if best else why_none(condition, finding),
        warnings=finding.warnings + (doubts(condition, finding, best) if best else []),
        by_period=_by_period(condition, finding),
        exceedance=finding.exceedance,
        simulation=simulation,
        search=finding.search,
        table=list(finding.entries.values()),
    )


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
