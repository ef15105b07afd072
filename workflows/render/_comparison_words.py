"""What the figures of `--compare` mean and assume. A gain is claimed only beyond its limits."""

import math
from collections.abc import Sequence

from phy.channels import ChannelFacts
from workflows.goals import Goal, goal_of
from workflows.render._comparison_tables import widest_limit
from workflows.results import Compared, Comparisons, Estimate, Result, percent, tries_assumption

# A gain beyond this would read as 100%.
_NEARLY_ALL = 0.99


def _compared(results: Sequence[Result]) -> list[Comparisons]:
    return [result.comparisons for result in results if result.comparisons is not None]


def _gain(before: float, after: float) -> float:
    """Return the share by which a value falls."""
    return 1 - after / before if before > after else 0.0


def _gain_text(gain: float, *, up: bool = False) -> str:
    return f"over {percent(_NEARLY_ALL)}" if gain > _NEARLY_ALL else percent(gain, up=up)


def _rounded_down(gain: float) -> float:
    """Return a positive gain with only the two digits that are shown. "Over 99%" stays that."""
    if gain > _NEARLY_ALL:
        return gain
    last_digit = 10.0 ** (math.floor(math.log10(gain)) - 1)
    return gain // last_digit * last_digit


def _range_text(gains: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys([_gain_text(min(gains)), _gain_text(max(gains))]))


def _is_lower(value: Estimate, other: Estimate) -> bool:
    """Return whether the limits show that a value is below another."""
    return value.highest < other.lowest


def _simulated_gain_text(once: Sequence[Estimate], values: Sequence[Estimate]) -> str:
    """Return what a scheme gains over decoding once, across some conditions."""
    pairs = list(zip(once, values, strict=True))
    gains = [_gain(old.value, new.value) for old, new in pairs if _is_lower(new, old)]
    if not gains:
        return "nothing that the limits show"
    if len(gains) < len(pairs):
        return f"up to {_gain_text(max(gains))}"
    return _range_text(gains)


def _better_code_text(goal: Goal, once: Sequence[Estimate], all_: Sequence[Comparisons]) -> str:
    """Return what the best code gains: no less than the achievable, no more than the converse."""
    least = []
    most = []
    for old, comparisons in zip(once, all_, strict=True):
        least.append(_gain(old.lowest, goal.value_of(comparisons.achievable)))
        most.append(_gain(old.highest, goal.value_of(comparisons.converse)))
    at_most = _gain_text(max(most), up=True)
    if min(least) > 0:
        at_least = _gain_text(_rounded_down(min(least)))
        if max(most) > _NEARLY_ALL >= min(least):
            return f"at least {at_least}"
        return " to ".join(dict.fromkeys([at_least, at_most]))
    if max(most) > _NEARLY_ALL:
        return "an amount that the bounds leave open"
    return f"at most {at_most}"


def _share_of_feedback(once: Estimate, early: Estimate, feedback: Estimate) -> str:
    """Return "more" or "less" if early decoding surely gains that than half of feedback's gain."""
    if not _is_lower(feedback, once) or once.highest == math.inf:
        return ""
    if 2 * early.highest < once.lowest + feedback.lowest:
        return "more"
    return "less" if 2 * early.lowest > once.highest + feedback.highest else ""


def meaning_text(results: Sequence[Result]) -> str:
    """Return one sentence on what each change gains, for one condition or across a sweep."""
    goal = goal_of(results[0])
    all_ = _compared(results)
    once = [goal.estimate(comparisons.decoding_once) for comparisons in all_]
    early = [goal.estimate(comparisons.early_decoding) for comparisons in all_]
    feedback = [goal.estimate(comparisons.feedback) for comparisons in all_]
    text = (
        f"Beside the 5G code decoded once, early decoding gains {_simulated_gain_text(once, early)}"
        f", feedback {_simulated_gain_text(once, feedback)}, and the best code "
        f"{_better_code_text(goal, once, all_)}"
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
        codes += f" on scrambled {' or '.join(converse.offered_modulations).upper()}"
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
    all_ = _compared(results)
    below = sum(
        max(goal.value_of(comparisons.normal_approximation), goal.objective.negligible)
        < goal.value_of(comparisons.converse)
        for comparisons in all_
    )
    if not below:
        return f"{text}."
    where = "here" if below == len(all_) else f"on {below} of these {len(all_)} channels"
    return f"{text}: {where} it promises less than the converse allows."


def limits_text(results: Sequence[Result]) -> str:
    """Return how sure the simulated figures are, for a table that shows ages without limits."""
    goal = goal_of(results[0])
    confidence = f"{goal.confidence_text} confidence"
    if not all(goal_of(result).is_an_age for result in results):
        return f"The 5G code's figures are simulated ({confidence})."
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
