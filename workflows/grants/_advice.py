"""The sentences of a grant's result: what to configure, how sure that is, and what it assumes."""

from collections.abc import Sequence

from aoi.schedules import Schedule
from phy.nr import ALL_UPLINK, common_period
from workflows.goals import Goal
from workflows.grants._outcome import Chosen, Outcome
from workflows.results import (
    USELESS_BOUND,
    Estimate,
    GrantRecommendation,
    GrantRequirement,
    GrantSearch,
    Remedy,
    at_most_text,
    bound_text,
    grants_text,
    percent,
    upper_limit_text,
)
from workflows.settings import GrantCondition


def _cheapest_assurance(condition: GrantCondition, devices_that_fit: int) -> str:
    asked = condition.devices or 0
    fitting = f" of which {asked} fit" if 1 < asked <= devices_that_fit else ""
    return (
        f"It is the cheapest single grant found{fitting}, and meets that with "
        f"{condition.goal.confidence_text} confidence."
    )


def _best_assurance(condition: GrantCondition, best: GrantRecommendation) -> str:
    goal = condition.goal
    if condition.facts.is_still and goal.is_an_age:
        return "It is the best found for a device that barely moves; --deadline says more."
    is_negligible = (goal.estimate(best).high or 1) < goal.objective.negligible
    if best.regret_bound is None or best.regret_bound > USELESS_BOUND or is_negligible:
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
    grants = [configured.grant for configured in best.grants]
    tdd = condition.cell.tdd
    span = common_period(grants, tdd)
    occasions = sum(len(grant.occasions(span)) for grant in grants)
    sent = sum(len(grant.sent(span, tdd)) for grant in grants)
    if sent == occasions:
        return ""
    return f"Of every {occasions} occasions, the uplink has room for {sent}."


def _still_claim(goal: Goal, best: GrantRecommendation) -> str:
    """Return what a still device achieves. The median takes the place of the average age."""
    median = upper_limit_text(best.median_age, goal.bit_rate)
    ages = f"median age is {median}; the average is infinite, as some fades let no block through"
    return f"its {ages}" if goal.is_an_age else f"{goal.claim(best)}. Its {ages}"


def advice(
    condition: GrantCondition, best: GrantRecommendation, chosen: Chosen, devices_that_fit: int
) -> str:
    """Return what to configure, what that achieves, and what is known of other grants."""
    goal = condition.goal
    claim = goal.claim(best)
    if condition.facts.is_still:
        claim = _still_claim(goal, best)
    elif goal.average_age is not None and not goal.is_an_age:
        claim += f", and its average age is {goal.age_text(Estimate.of(best, 'age'))}"
    if chosen.is_cheapest:
        assurance = _cheapest_assurance(condition, devices_that_fit)
    else:
        assurance = _best_assurance(condition, best)
    sentences = [
        f"Configure {grants_text(best.grants)}: {claim}.",
        assurance,
        _dropped(condition, best),
    ]
    return " ".join(filter(None, sentences))


def too_many_devices(requirement: GrantRequirement) -> tuple[str, str]:
    """Return the advice's first sentences and a warning, for devices that do not all fit."""
    asked = requirement.devices_asked
    most = max(requirement.devices, requirement.densest.devices if requirement.densest else 0)
    return (
        f"Too many devices: room was found for {most} of the {asked}. What follows is for one.",
        f"Only one device's grant is exported, as {asked} do not fit. Lower --devices to {most}, "
        "ease the requirement, or give a wider band.",
    )


def _remedy_text(condition: GrantCondition, remedy: Remedy) -> str:
    value = remedy.value
    match remedy.option:
        case "snr":
            more = round(value - condition.snr_db, 2)
            return f"{more:g} dB more power (--snr {value:g})"
        case "antennas":
            return f"{value:g} antennas"
        case "prbs":
            return f"up to {value:g} PRBs"
        case "bandwidth":
            return f"a bandwidth of {value / 1e6:g} MHz"
        case "deadline":
            return f"a deadline of {condition.goal.time_text(value)}"


def remedies_text(condition: GrantCondition, remedies: Sequence[Remedy]) -> str:
    """Return what would meet the requirement, for remedies that were looked for."""
    if not remedies:
        tried = "More power, antennas or PRBs"
        if condition.goal.reliability is not None:
            tried = "A longer deadline, or more power, antennas or PRBs,"
        return f"{tried} alone were not shown to meet the requirement."
    *others, last = (_remedy_text(condition, remedy) for remedy in remedies)
    if not others:
        return f"The requirement was shown to be met with {last}."
    return f"The requirement was shown to be met with any one of: {', '.join(others)}, or {last}."


def shortest_deadline_text(condition: GrantCondition, shortest: float) -> str:
    tdd = condition.cell.tdd
    where = "at these periods" if tdd == ALL_UPLINK else f"on {tdd.slots}"
    time = at_most_text(shortest, condition.goal.bit_rate)
    return f"Even with no block lost, no single grant {where} keeps a deadline under {time}."


def gap_warnings(condition: GrantCondition, schedule: Schedule) -> list[str]:
    warning = condition.goal.gap_warning(schedule)
    if not warning:
        return []
    if condition.cell.tdd != ALL_UPLINK:
        warning += " Nothing can be sent during the downlink."
    return [warning]


def search_warnings(search: GrantSearch, *, passed_over: bool) -> list[str]:
    warnings = []
    if passed_over:
        warnings.append(
            "Some grants would have taken too many frames to judge, so a cheaper one may meet the "
            "requirement. Raise --max-frames to try them."
        )
    if search.stopped == "max_frames":
        warnings.append(
            f"The search spent its {search.max_frames:,} frames before it reached the tolerance of "
            f"{percent(search.tolerance)}. Raise --max-frames to go on from here."
        )
    if search.stopped == "resolution":
        warnings.append(
            "The best grants fail so seldom that the frames could not tell them apart. The limits "
            "hold. A smaller --tolerance with a larger --max-frames goes further."
        )
    return warnings


def why_none(condition: GrantCondition, outcome: Outcome) -> str:
    """Return why there is no grant to recommend."""
    goal = condition.goal
    if outcome.refusal:
        return outcome.refusal
    if outcome.stopped == "max_frames":
        return "The frames ran out before a grant with a finite age was found: raise --max-frames."
    if all(rate.epsilon.value >= 1 for rate in outcome.error_rates.values()):
        lower_rates = "" if 3 in condition.allocations.tables else "MCS table 3, "
        return (
            "No grant has a finite age, as no allocation was found that delivers: use more PRBs, "
            f"{lower_rates}a shorter payload or a better channel."
        )
    if condition.facts.is_still and not goal.objective.window:
        return (
            "A still device's average and exponential ages are infinite, as some fades let no "
            "block through. Give --deadline instead."
        )
    if goal.objective.window:
        return (
            f"No grant was seen to meet a deadline of {goal.time_text(goal.objective.window)} at "
            "any time: no block that is short enough delivered."
        )
    return (
        f"No grant was seen to have a finite {goal.name}: use a smaller --alpha, a shorter "
        "--period or more PRBs."
    )
