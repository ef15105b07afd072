"""The tables of a grant and of a sweep of grants."""

from collections.abc import Sequence

from phy.channels import ChannelFacts
from workflows.goals import goal_of
from workflows.render._columns import (
    Columns,
    Rows,
    as_rows,
    epsilon_limits_text,
    epsilon_text,
    name_column,
    regret_column,
)
from workflows.render._grant_words import real_receiver_matters, value_is_always_infinite
from workflows.results import (
    AllocationEntry,
    ConfiguredGrant,
    GrantResult,
    percent,
    upper_limit_text,
)


def _allocation_columns(entries: Sequence[AllocationEntry]) -> Columns:
    columns = {"symbols": [str(entry.symbols) for entry in entries]}
    if any(entry.dmrs_symbols > 1 for entry in entries):
        columns["DMRS"] = [str(entry.dmrs_symbols) for entry in entries]
    columns["PRBs"] = [str(entry.prbs) for entry in entries]
    if any(entry.hop_prbs for entry in entries):
        columns["hop"] = [str(entry.hop_prbs) for entry in entries]
    return columns | {
        "table": [str(entry.mcs_table) for entry in entries],
        "MCS": [str(entry.mcs) for entry in entries],
        "modulation": [entry.modulation.upper() for entry in entries],
        "TBS": [str(entry.tbs) for entry in entries],
        "BLER": [epsilon_text(entry) for entry in entries],
    }


def grant_rows(grants: Sequence[ConfiguredGrant]) -> Rows:
    """Return a row for each grant to configure. Its period and start are in OFDM symbols."""
    columns = {"period": [str(grant.period_symbols) for grant in grants]}
    if any(grant.first_prb for grant in grants):
        columns["first PRB"] = [str(grant.first_prb) for grant in grants]
    if any(grant.slot_offset for grant in grants):
        columns["slot"] = [str(grant.slot_offset) for grant in grants]
    columns["start"] = [str(grant.start_symbol) for grant in grants]
    return as_rows(columns | _allocation_columns(grants))


def allocation_rows(result: GrantResult) -> Rows:
    """Return a row for each allocation that was measured, with its error rate."""
    entries = result.table
    columns = _allocation_columns(entries)
    if entries and all(entry.frames is not None for entry in entries):
        limits = "joint limits" if result.by_period else "limits"
        label = f"{goal_of(result).confidence_text} {limits}"
        columns[label] = [epsilon_limits_text(entry) for entry in entries]
        columns["frames"] = [f"{entry.frames:,}" for entry in entries]
    return as_rows(columns)


def period_rows(result: GrantResult) -> Rows:
    """Return a row for each standard period, with the best single grant found there."""
    rows = result.by_period
    columns = {
        "period": [f"{1000 * row.grant.period_seconds:.4g} ms" for row in rows],
        "allowed": ["yes" if row.allowed else "no" for row in rows],
        "airtime": [percent(row.airtime) for row in rows],
    }
    columns |= goal_of(result).columns(rows)
    allocations = _allocation_columns([row.grant for row in rows])
    for label in ("symbols", "PRBs", "hop", "table", "MCS"):
        if label in allocations:
            columns[label] = allocations[label]
    return as_rows(columns)


def _field_cell(grants: Sequence[ConfiguredGrant], field: str) -> str:
    """Return one field of a condition's grants. A value that they all share stands once."""
    values = [str(getattr(grant, field)) for grant in grants]
    if len(set(values)) == 1:
        return values[0]
    return "/".join(values)


def _grant_columns(results: Sequence[GrantResult]) -> Columns:
    """Return the columns that say what to configure in each condition."""
    grant_sets = [
        result.recommendation.grants if result.recommendation else [] for result in results
    ]
    lengths = ["+".join(str(grant.symbols) for grant in grants) for grants in grant_sets]
    columns = {"symbols": [cell or "none" for cell in lengths]}
    fields = {"period": "period_symbols", "PRBs": "prbs"}
    if any(grant.hop_prbs for grants in grant_sets for grant in grants):
        fields["hop"] = "hop_prbs"
    if any(grant.dmrs_symbols > 1 for grants in grant_sets for grant in grants):
        fields["DMRS"] = "dmrs_symbols"
    fields |= {"table": "mcs_table", "MCS": "mcs"}
    for label, field in fields.items():
        columns[label] = [_field_cell(grants, field) for grants in grant_sets]
    return columns


def _requirement_columns(results: Sequence[GrantResult]) -> Columns:
    requirements = [result.requirement for result in results if result.requirement]
    if not requirements:
        return {}
    costs = [requirement.cost for requirement in requirements]
    return {
        "verdict": [requirement.verdict for requirement in requirements],
        "cost (PRBs)": ["" if cost is None else f"{cost:.3g}" for cost in costs],
        "devices": [str(requirement.devices) for requirement in requirements],
    }


def _real_receiver_cell(result: GrantResult) -> str:
    best = result.recommendation
    if best is None or best.with_lmmse is None:
        return ""
    if value_is_always_infinite(result):
        return f"loses {percent(max(best.with_lmmse.epsilon))}"
    goal = goal_of(result)
    value = goal.value_text(goal.estimate(best.with_lmmse))
    verdict = best.with_lmmse.verdict
    return value if verdict is None else f"{value}: {verdict}"


def _median_cell(result: GrantResult) -> str:
    best = result.recommendation
    return "" if best is None else upper_limit_text(best.median_age, result.bit_rate)


def summary_rows(results: Sequence[GrantResult]) -> Rows:
    """Return a row for each condition of a sweep. A real receiver has a column if it matters."""
    recommendations = [result.recommendation for result in results]
    columns = name_column(results)
    columns["Es/N0 (dB)"] = [f"{result.es_n0_db:g}" for result in results]
    columns |= _grant_columns(results)
    columns |= goal_of(results[0]).columns(recommendations)
    if ChannelFacts.of(results[0]).is_still:  # Its average age is infinite.
        columns.pop("age", None)
        columns["median age"] = [_median_cell(result) for result in results]
    columns |= regret_column(recommendations)
    columns |= _requirement_columns(results)
    if any(map(real_receiver_matters, results)):
        columns["with a real receiver"] = [_real_receiver_cell(result) for result in results]
    return as_rows(columns)
