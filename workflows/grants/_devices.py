"""What grants cost, and how many devices can have them, as fields of a result."""

import itertools
from collections.abc import Iterable, Sequence

from phy.nr import Packing, cost_of
from workflows.results import ConfiguredGrant, Fields, Placement, Tried
from workflows.settings import GrantCondition

_PLACE = "start_symbol", "slot_offset", "first_prb"


def packed(condition: GrantCondition, configured: Sequence[ConfiguredGrant]) -> Fields:
    cell, asked, grants = condition.cell, condition.devices, [each.grant for each in configured]
    packing, placements = Packing(tuple(grants), cell.tdd, cell.bwp - cell.first_prb), None
    if asked is not None and asked <= len(packing):
        placements = [
            Placement(
                grants=[
                    each.model_copy(update={name: getattr(moved, name) for name in _PLACE})
                    for each, moved in zip(configured, device, strict=True)
                ]
            )
            for device in itertools.islice(packing, asked)
        ]
    cost = cost_of(grants, cell.tdd)
    return {"cost": cost, "devices": len(packing), "devices_asked": asked, "placements": placements}


def frontier(tried: Iterable[Tried]) -> list[Tried]:
    """Those that are shown to do better than all cheaper ones."""
    found: list[Tried] = []
    for each in sorted(tried, key=lambda each: (each.cost, each.value_high)):
        if not found or each.value_high < found[-1].value_high:
            found.append(each)
    return found
