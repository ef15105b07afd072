"""What the two ways of choosing grants share: with independent errors, and along a history."""

import bisect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from aoi.layouts import Choice, Layout, Rules
from phy.nr import SLOT, Allocation, periods
from workflows.results import AllocationEntry, Exceedance, GrantSearch, Stop
from workflows.settings import GrantCondition

_TIE = 0.1  # Values that differ by less than this share of the tolerance are tied.
# A frame takes time in proportion to its coded bits, so the default budget is a number of those.
_BUDGET_BITS, _BUDGET_RANGE = 10**11, (10**6, 2 * 10**7)
Fields = dict[str, Any]


@dataclass(frozen=True)
class Finding:
    """Rows are those of the room's `offered`. With no `choice`, `refusal` may say why."""

    entries: dict[int, AllocationEntry]
    search: GrantSearch
    frames: int
    by_period: list[tuple[Choice, Fields]]  # with the age and its limits
    choice: Choice | None = None
    ages: Fields = field(default_factory=dict)  # of `GrantRecommendation`
    exceedance: Exceedance | None = None
    warnings: list[str] = field(default_factory=list)
    refusal: str = ""


def rules_of(condition: GrantCondition) -> Rules:
    lengths = sorted({each.symbols for each in condition.room.offered})
    return Rules(tuple(lengths), condition.periods, condition.grants)


def singles_by_period(condition: GrantCondition) -> list[list[Layout]]:
    """At every standard period, allowed or not."""
    lengths = rules_of(condition).lengths
    every = (Rules(lengths, (period,), 1).singles for period in periods(condition.spacing))
    return [layouts for layouts in every if layouts]


def budget_of(condition: GrantCondition) -> int:
    widest = max(each.coded_bits for each in condition.room.offered)
    least, most = _BUDGET_RANGE
    return condition.max_frames or int(float(f"{min(max(_BUDGET_BITS / widest, least), most):.1g}"))


def summary_of(condition: GrantCondition, stopped: Stop | None) -> GrantSearch:
    return GrantSearch(
        allocations=len(condition.room.offered),
        tolerance=condition.tolerance,
        max_frames=budget_of(condition),
        stopped=stopped,
    )


def tie_factor(condition: GrantCondition) -> float:
    return 1 + _TIE * condition.tolerance


def entry_of(allocation: Allocation, **measured: Any) -> AllocationEntry:
    names = [name for name in AllocationEntry.model_fields if hasattr(allocation, name)]
    return AllocationEntry(**{name: getattr(allocation, name) for name in names}, **measured)


def most_promising(condition: GrantCondition, rows: Sequence[int]) -> int:
    """Before any frames: the fewest bits per resource element, and then the lowest modulation."""
    offered = condition.room.offered
    return min(rows, key=lambda row: (offered[row].k / offered[row].n, offered[row].coded_bits))


def cheapest_layout(
    condition: GrantCondition, values: Mapping[Layout, float], rows: Mapping[int, int]
) -> Choice:
    """Of the layouts that tie for the least value, that with the fewest resources, then grants.

    `rows` has the one that is sent at each length.
    """
    offered, tied = condition.room.offered, min(values.values()) * tie_factor(condition)
    rules = Rules((), condition.periods, SLOT)

    def cost(layout: Layout) -> tuple[float, int, float]:
        elements = sum(n * offered[rows[n]].prbs for _, n in layout.occasions) / layout.period
        return elements, len(rules.as_grants(layout) or ()), values[layout]

    best = min((layout for layout, value in values.items() if value <= tied), key=cost)
    return Choice(best, {length: rows[length] for length in best.lengths})


def narrowed(condition: GrantCondition, choice: Choice, ties: Callable[[Choice], bool]) -> Choice:
    """Each allocation on as few PRBs as still tie, by bisection."""
    offered = condition.room.offered
    for length in choice.layout.lengths:
        narrower: dict[int, list[int]] = {}
        for row, each in enumerate(offered):
            if each.symbols == length and each.prbs < offered[choice.rows[length]].prbs:
                narrower.setdefault(each.prbs, []).append(row)
        trials = [
            [Choice(choice.layout, choice.rows | {length: row}) for row in rows]
            for rows in narrower.values()
        ]
        first = bisect.bisect_left(trials, True, key=lambda group: any(map(ties, group)))
        if first < len(trials):
            choice = next(filter(ties, trials[first]), choice)
    return choice
