"""What the figures of `--compare` mean and assume. A gain is claimed only beyond its limits."""

import math
from collections.abc import Sequence

from phy.channels import ChannelFacts
from workflows.goals import Goal, goal_of
from workflows.render._comparison_tables import widest_limit
from workflows.results import (
    Compared,
    Comparisons,
    Estimate,
    Result,
    percent,
    rounded_down,
    tries_assumption,
)

# A gain beyond this would read as 100%.
_NEARLY_ALL = 0.99
_GAIN_DIGITS = 2  # as `percent` writes them


def _compared(results: Sequence[Result]) -> list[Comparisons]:
    return [result.comparisons for result in results if result.comparisons is not None]


def _gain(before: float, after: float) -> float:
    """Return the share by which a value falls."""
    return 1 - after / before if before > after else 0.0


def _least_text(gain: float) -> str:
    """Return a positive gain that is a lower limit, rounded down."""
    return percent(rounded_down(min(gain, _NEARLY_ALL), _GAIN_DIGITS))


def _is_lower(value: Estimate, other: Estimate) -> bool:
    """Return whether the limits show that a value is below another."""
    return value.highest < other.lowest


def _simulated_gain_text(goal: Goal, once: Sequence[Estimate], values: Sequence[Estimate]) -> str:
    """Return what a scheme gains over decoding once, on the channels where the limits show that."""
    shown = [(old, new) for old, new in zip(once, values, strict=True) if _is_lower(new, old)]
    if not shown:
        return "nothing that the limits show"
    if goal.is_an_age:
        gains = [min(_gain(old.value, new.value), _NEARLY_ALL) for old, new in shown]
        text = "about " + " to ".join(dict.fromkeys([percent(min(gains)), percent(max(gains))]))
    else:  # The estimate of a small share may be far off.
        text = f"at least {_least_text(min(_gain(old.lowest, new.highest) for old, new in shown))}"
    if len(shown) < len(once):
        text += f" (shown on {len(shown)} of {len(once)} channels)"
    return text


def _best_code_text(
    once: Sequence[Estimate], achievable: Sequence[Estimate], converse: Sequence[Estimate]
) -> str:
    """Return what the best code gains: no less than the achievable, no more than the converse."""
    least = min(_gain(old.lowest, new.value) for old, new in zip(once, achievable, strict=True))
    most = max(_gain(old.highest, new.value) for old, new in zip(once, converse, strict=True))
    if most > _NEARLY_ALL:
        return f"at least {_least_text(least)}" if least else "an amount that the bounds leave open"
    at_most = percent(most, up=True)
    return f"{_least_text(least)} to {at_most}" if least else f"at most {at_most}"


def _share_of_feedback(once: Estimate, early: Estimate, feedback: Estimate) -> str:
    """Return whether early decoding surely gains "more" or "less" than half as much, or else ""."""
    if not _is_lower(feedback, once) or once.highest == math.inf:
        return ""
    if 2 * early.highest < once.lowest + feedback.lowest:
        return "more"
    return "less" if 2 * early.lowest > once.highest + feedback.highest else ""


def meaning_text(results: Sequence[Result]) -> str:
    """Return one sentence on what each change gains, for one condition or across a sweep."""
    goal = goal_of(results[0])

    def values(entry: str) -> list[Estimate]:
        """Return a scheme's value on each channel. Negligible ones all count as equal."""
        return [
            goal.estimate(getattr(comparisons, entry)).mapped(
                lambda value: max(value, goal.objective.negligible)
            )
            for comparisons in _compared(results)
        ]

    once = values("decoding_once")
    if max(value.highest for value in once) <= goal.objective.negligible:
        return "Even decoded once, the 5G code is late for a negligible share of the time."
    early = values("early_decoding")
    feedback = values("feedback")
    text = (
        f"Over the 5G code decoded once, early decoding gains "
        f"{_simulated_gain_text(goal, once, early)}, feedback "
        f"{_simulated_gain_text(goal, once, feedback)}, and the best code "
        f"{_best_code_text(once, values('achievable'), values('converse'))}"
    )
    verdicts = set(map(_share_of_feedback, once, early, feedback))
    if verdicts in ({"more"}, {"less"}):
        text += f", so the receiver alone gives {verdicts.pop()} than half of what feedback would"
    return f"{text}."


def _method_text(entry: Compared) -> str:
    return f"{entry.method}" if entry.is_rigorous else f"an approximation of {entry.method}"


def _bounds_text(results: Sequence[Result]) -> str:
    """Return where the bounds come from, and what they cover."""
    first = _compared(results)[0]
    converse = first.converse
    codes = "codes of any length"
    if converse.offered_modulations:
        codes += f" on scrambled {' or '.join(map(str.upper, converse.offered_modulations))}"
    are_bounds = first.achievable.is_rigorous and converse.is_rigorous
    text = (
        f"The two {'bounds' if are_bounds else 'estimates of bounds'} are for {codes}, decoded "
        f"once, by {_method_text(first.achievable)} and {_method_text(converse)}."
    )
    if converse.covers == "single blocklengths":
        text += " Under a deadline the latter covers single lengths, and a mix might do better."
    return text


def _formula_text(results: Sequence[Result]) -> str:
    """Return that the normal approximation is no bound, and where it promises too much."""
    goal = goal_of(results[0])
    text = "The normal approximation is no bound"
    if ChannelFacts.of(results[0]).p is None:
        text += " and assumes Gaussian symbols"
    compared = _compared(results)
    below = sum(
        max(goal.value_of(comparisons.normal_approximation), goal.objective.negligible)
        < goal.value_of(comparisons.converse)
        for comparisons in compared
    )
    if not below:
        return f"{text}."
    where = "here" if below == len(compared) else f"on {below} of these {len(compared)} channels"
    return f"{text}: {where} it lies below the converse."


def limits_text(results: Sequence[Result]) -> str:
    """Return how sure the simulated figures are, for a table that shows ages without limits."""
    goal = goal_of(results[0])
    confidence = f"{goal.confidence_text} confidence"
    if not all(goal_of(result).is_an_age for result in results):
        return f"The 5G code's figures are simulated, and shares are upper limits ({confidence})."
    widest = widest_limit(results)
    if widest == math.inf:
        return "The 5G code's ages are simulated, with too few frames to limit them all."
    within = percent(widest, up=True)
    return f"The 5G code's ages are simulated, each to within {within} ({confidence})."


def sweep_caption(results: Sequence[Result]) -> str:
    """Return what a sweep's table of comparisons holds."""
    goal = goal_of(results[0])
    return f"The {goal.value_label} of each scheme, with a try every N channel uses:"


def comparison_notes(results: Sequence[Result]) -> list[str]:
    """Return which figures are bounds and which are not, and what the schemes assume."""
    interval = _compared(results)[0].feedback.decode_every
    feedback = "Feedback is taken to be instant and free of errors."
    if ChannelFacts.of(results[0]).assumption:
        feedback = f"{feedback[:-1]}, and each new update to meet a fresh fade."
    return [
        f"{_bounds_text(results)} {_formula_text(results)}",
        feedback,
        tries_assumption(interval),
    ]
