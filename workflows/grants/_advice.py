"""The sentences of a grant's result: what to configure, how sure that is, and what it assumes."""

from collections.abc import Iterable

from workflows.results import (
    USELESS_BOUND,
    AllocationEntry,
    ConfiguredGrant,
    GrantRecommendation,
    GrantSearch,
    allocation_text,
    bound_text,
    percent,
    period_text,
)
from workflows.settings import GrantCondition


def _action(grants: list[ConfiguredGrant]) -> str:
    if len(grants) == 1:
        return f"Configure one grant of {allocation_text(grants[0])}, {period_text(grants[0])}"
    lengths = "+".join(str(each.symbols) for each in grants)
    periods = " or ".join(dict.fromkeys(map(period_text, grants)))
    return f"Configure {len(grants)} grants of {lengths} symbols, {periods}"


def _assurance(condition: GrantCondition, best: GrantRecommendation) -> str:
    goal = condition.goal
    negligible = (goal.estimate(best).high or 1) < goal.objective.negligible
    if best.regret_bound is None or best.regret_bound > USELESS_BOUND or negligible:
        return goal.best_found_text
    rivals = {
        "single grants": "the best single grant",
        "sets within a slot": f"the best set of up to {condition.grants} grants that repeats "
        "every slot",
        "sets tried": "the best single grant, and of every set that was tried",
    }[best.regret_covers or "single grants"]
    excess = bound_text(best.regret_bound)
    return f"With {goal.confidence_text} confidence it is within {excess} of {rivals}."


def advice(condition: GrantCondition, best: GrantRecommendation) -> str:
    return f"{_action(best.grants)}: {condition.goal.claim(best)}. {_assurance(condition, best)}"


def warnings(search: GrantSearch, best: GrantRecommendation) -> list[str]:
    said = []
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
    if len({each.slot_offset for each in best.grants}) > 1:
        said.append(
            "These grants lie in different slots. With TDD those may not all be uplink: then use "
            "--grants 1."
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
