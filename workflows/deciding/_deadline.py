"""The sentences of a result under a deadline."""

from workflows.deciding._ages import LEAST_SHARE
from workflows.results._documents import Recommendation, Search
from workflows.results._phrases import percent, share_text, uses_text
from workflows.settings._conditions import RESOLUTION, Goal


def verdict(action: str, best: Recommendation, goal: Goal, scope: str, *, rough: bool) -> str:
    """`rough` says that some error rates were interpolated."""
    said = (
        f"{action}: its age exceeds {uses_text(goal.deadline, goal.bit_rate)} for "
        f"{share_text(best.violation_probability)} of the time"
    )
    mix = "A mix of blocklengths was not considered."
    if best.violation_probability == LEAST_SHARE:
        return (
            f"{action}: it misses the deadline for an estimated {LEAST_SHARE:g} of the time or "
            "less. That is too small to compare, so another single blocklength may be as good. "
            + mix
        )
    if best.violation_probability_high is None:
        where = "at error rates that are partly interpolated" if rough else "in this table"
        return f"{said}, which makes it the best single blocklength {where}. {mix}"
    said += (
        f", and with {100 * goal.confidence:.10g}% confidence for at most "
        f"{share_text(best.violation_probability_high, up=True)}"
    )
    if best.regret_bound is None or best.regret_bound > 10:
        return (
            f"{said}. It is the best single blocklength that the frames support, but errors are "
            f"too rare to show that no other is far better. {mix}"
        )
    bound = percent(best.regret_bound, up=True)
    return f"{said}. That is within {bound} of the best single blocklength{scope}. {mix}"


def doubts(best: Recommendation, goal: Goal, search: Search | None) -> list[str]:
    found, peak = [], 2 * (best.schedule[0] + goal.overhead) + goal.delay
    if peak > (goal.deadline or 0):
        found.append(
            f"Even with no block lost, the age at n={best.schedule[0]} reaches "
            f"{uses_text(peak, goal.bit_rate)} before each delivery, which is past the deadline."
        )
    if search is not None and search.stopped == "resolution":
        found.append(
            f"The search did not tell error rates below about {search.tolerance * RESOLUTION:g} "
            "apart, nor negligible violations. A smaller --tolerance goes further, with far "
            "more frames."
        )
    return found


def never_met(goal: Goal, shortest: float, *, counted: bool) -> str:
    deadline, rarely = uses_text(goal.deadline, goal.bit_rate), 2 * shortest - goal.delay
    finding = (
        f"No block was seen to meet a deadline of {deadline}: none that is short enough delivered."
        if counted
        else f"No block meets a deadline of {deadline}: the age is always above it."
    )
    return (
        f"{finding} With the shortest block that delivered, the shortest deadline that could be "
        f"met is just over {uses_text(shortest, goal.bit_rate)}, and one that is seldom missed "
        f"needs at least {uses_text(rarely, goal.bit_rate)}."
    )
