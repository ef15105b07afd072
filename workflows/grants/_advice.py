"""The sentences of a grant's result: what to configure, how sure that is, and what it assumes."""

from collections.abc import Iterable

from aoi.schedules import Schedule
from phy.nr import ALL_UPLINK, SLOT, common_period
from workflows.results import (
    USELESS_BOUND,
    AllocationEntry,
    Estimate,
    Fields,
    GrantRecommendation,
    GrantSearch,
    bound_text,
    counted,
    grants_text,
    percent,
)
from workflows.settings import Cell, GrantCondition

_FRAME_CYCLE_MS = 10_240


def _assurance(condition: GrantCondition, best: GrantRecommendation) -> str:
    goal = condition.goal
    negligible = (goal.estimate(best).high or 1) < goal.objective.negligible
    if best.regret_bound is None or best.regret_bound > USELESS_BOUND or negligible:
        return goal.best_found_text
    rivals = {
        "single grants": "the best single grant",
        "sets within a slot": f"the best set of up to {condition.cell.grants} grants that repeats "
        "every slot",
        "sets tried": "the best single grant, and of every set that was tried",
    }[best.regret_covers or "single grants"]
    excess = bound_text(best.regret_bound)
    return f"With {goal.confidence_text} confidence it is within {excess} of {rivals}."


def _dropped(condition: GrantCondition, best: GrantRecommendation) -> str:
    grants, tdd = [each.grant for each in best.grants], condition.cell.tdd
    span = common_period(grants, tdd)
    every = sum(len(each.occasions(span)) for each in grants)
    sent = sum(len(each.sent(span, tdd)) for each in grants)
    return f" Of every {every} occasions, the uplink has room for {sent}." * (sent < every)


def advice(condition: GrantCondition, best: GrantRecommendation, cheapest: str) -> str:
    goal = condition.goal
    claim, assurance = goal.claim(best), _assurance(condition, best)
    if goal.average_age is not None and not goal.is_an_age:
        claim += f", and its average age is {goal.age_text(Estimate.of(best, 'age'))}"
    if cheapest:
        assurance = f"{cheapest}, and meets that with {goal.confidence_text} confidence."
    return f"Configure {grants_text(best.grants)}: {claim}. {assurance}{_dropped(condition, best)}"


def too_many_devices(fields: Fields, asked: int) -> Fields:
    """The result's advice and warnings, if so many do not fit."""
    found = fields["requirement"]
    most = max(found["devices"], getattr(found.get("densest"), "devices", 0))
    warning = (
        f"Only one device's grant is exported, as {asked} do not fit. Lower --devices to {most}, "
        "ease the requirement, or give a wider band."
    )
    return {
        "advice": f"Too many devices: room was found for {most} of the {asked}. What follows is "
        f"for one. {fields['advice']}",
        "warnings": [*fields["warnings"], warning],
    }


def gap_warnings(condition: GrantCondition, schedule: Schedule) -> list[str]:
    if not (gap := condition.goal.gap_warning(schedule)):
        return []
    return [gap + " Nothing can be sent during the downlink." * (condition.cell.tdd != ALL_UPLINK)]


def warnings(search: GrantSearch, passed_over: bool) -> list[str]:
    said = []
    if passed_over:
        said.append(
            "Some grants would have taken too many frames to judge, so a cheaper one may meet the "
            "requirement. Raise --max-frames to try them."
        )
    if search.stopped == "max_frames":
        said.append(
            f"The search spent its {search.max_frames:,} frames before it reached the tolerance of "
            f"{percent(search.tolerance)}. Raise --max-frames to go on from here."
        )
    if search.stopped == "resolution":
        said.append(
            "The best grants fail so seldom that the frames could not tell them apart. The limits "
            "hold. A smaller --tolerance with a larger --max-frames goes further."
        )
    return said


def export_warnings(cell: Cell, best: GrantRecommendation) -> list[str]:
    said, grants = [], [each.grant for each in best.grants]
    if cell.bwp_assumed:
        said.append(
            f"The export takes the bandwidth part to be just {counted(cell.bwp, 'PRB')}. In any "
            "other, its frequency field means other PRBs: give --bandwidth or --bwp."
        )
    span = common_period(grants, cell.tdd)
    if any(
        cell.tdd.only_guard_stops(s, g.allocation.symbols)
        for g in grants
        for s in g.occasions(span)
    ):
        said.append(
            "Some occasions lie on guard symbols, and are counted as dropped. The standard drops "
            "only those on downlink symbols, so a device may send there. A --period of whole "
            "patterns avoids that."
        )
    if any(_FRAME_CYCLE_MS * cell.spacing // 15 * SLOT % each.period for each in grants):
        said.append(
            "The period does not divide 1,024 frames. The occasions keep their spacing when the "
            "frame number wraps, so the network must count from the cycle in which it gave the "
            "grant."
        )
    return said


def why_none(
    condition: GrantCondition, search: GrantSearch, entries: Iterable[AllocationEntry]
) -> str:
    goal = condition.goal
    if search.stopped == "max_frames":
        return "The frames ran out before a grant with a finite age was found: raise --max-frames."
    delivering = [each.symbols for each in entries if each.epsilon < 1]
    if not delivering:
        lower_rates = "MCS table 3, " * (3 not in condition.allocations.tables)
        return (
            "No grant has a finite age, as no allocation was found that delivers: use more PRBs, "
            f"{lower_rates}a shorter payload or a better channel."
        )
    if unmet := goal.unmet(min(delivering), counted=True):
        return str(unmet["advice"])
    return (
        f"No grant was seen to have a finite {goal.name}: use a smaller --alpha, a shorter "
        "--period or more PRBs."
    )
