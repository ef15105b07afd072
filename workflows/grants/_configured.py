"""Timetables and rows as the grants of a result, and where several devices can have them."""

import itertools
from collections.abc import Mapping, Sequence

from aoi.timetables import GrantRules, GrantSet
from phy.nr import Allocation, Grant, Packing, symbol_rate
from workflows.evaluating import ErrorRate
from workflows.results import AllocationEntry, ConfiguredGrant, Placement, finite
from workflows.settings import Cell, GrantCondition


def entry_of(allocation: Allocation, rate: ErrorRate) -> AllocationEntry:
    """Return an allocation with its error rate, as results hold them."""
    shape = [name for name in AllocationEntry.model_fields if hasattr(allocation, name)]
    return AllocationEntry(
        **{name: getattr(allocation, name) for name in shape},
        epsilon=rate.epsilon.value,
        epsilon_low=finite(rate.epsilon.low),
        epsilon_high=finite(rate.epsilon.high),
        frames=rate.frames,
        errors=rate.errors,
    )


def entries_of(
    condition: GrantCondition, error_rates: Mapping[int, ErrorRate]
) -> dict[int, AllocationEntry]:
    """Return the entries of a result's table, by row and in the order of the rows."""
    offered = condition.allocations.offered
    return {row: entry_of(offered[row], error_rates[row]) for row in sorted(error_rates)}


def configured_grant(entry: AllocationEntry, grant: Grant, spacing: int) -> ConfiguredGrant:
    """Return an allocation's entry at the time and place of a grant. `spacing` is in kHz."""
    return ConfiguredGrant(
        **{name: getattr(entry, name) for name in AllocationEntry.model_fields},
        start_symbol=grant.start_symbol,
        slot_offset=grant.slot_offset,
        period_symbols=grant.period,
        period_seconds=grant.period / symbol_rate(spacing),
        first_prb=grant.first_prb,
        hop_prb=grant.hop_prb,
    )


def configured(
    grant_set: GrantSet, entries: Mapping[int, AllocationEntry], rules: GrantRules, cell: Cell
) -> list[ConfiguredGrant]:
    """Return the grants that send this timetable."""
    grants = []
    for first, period in rules.as_grants(grant_set.timetable) or ():
        entry = entries[grant_set.rows[first.length]]
        grant = Grant(entry.allocation, first.start, period, cell.first_prb)
        grants.append(configured_grant(entry, grant, cell.spacing))
    return grants


def packing_of(cell: Cell, grants: Sequence[ConfiguredGrant]) -> Packing:
    """Return all the copies of one device's grants that fit the cell."""
    return Packing(tuple(entry.grant for entry in grants), cell.tdd, cell.band)


def placements(cell: Cell, grants: Sequence[ConfiguredGrant], devices: int) -> list[Placement]:
    """Return the grants of each of so many devices, which must fit."""
    placed = []
    for moved_grants in itertools.islice(packing_of(cell, grants), devices):
        copies = []
        for original, moved in zip(grants, moved_grants, strict=True):
            place = {
                "start_symbol": moved.start_symbol,
                "slot_offset": moved.slot_offset,
                "first_prb": moved.first_prb,
                "hop_prb": moved.hop_prb,
            }
            copies.append(original.model_copy(update=place))
        placed.append(Placement(grants=copies))
    return placed
