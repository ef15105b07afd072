"""An assessment's verdict, as a result's field and as the sentences that its advice starts with."""

import math

from workflows.confirming import Assessment
from workflows.goals import Goal
from workflows.results import Estimate, Requirement, Verdict, at_most_text, share_text

# If a verdict would take more than so many times the frames, we do not advise trying.
_MAX_FRAMES_FACTOR = 1e4
# We advise so many times the frames that would just decide a verdict.
_FRAMES_MARGIN = 2
# An age that was reached is told a little above its limit, so that asking for it gives "met".
_AGE_MARGIN = 1.005
_WAY_OUT_OF_DOUBT = (
    "So the limits may not hold. Use shorter blocks, or check with 'ldpc-aoi verify'."
)


def _verdict_of(assessment: Assessment | None) -> Verdict:
    """Return an assessment's verdict. With no schedule at all, no requirement is met."""
    if assessment is None or assessment.verdict is None:
        return "not met"
    return assessment.verdict


def requirement_of(goal: Goal, assessment: Assessment | None) -> Requirement | None:
    """Return a result's `requirement`. With no assessment, nothing was found to send."""
    return Requirement(verdict=_verdict_of(assessment)) if goal.has_requirement else None


def assessment_warnings(assessment: Assessment) -> list[str]:
    """Return the warnings of an assessment. A verdict's sentence already has any doubt."""
    warnings = list(assessment.caveats.warnings)
    if assessment.doubt and assessment.verdict is None:
        warnings.insert(0, f"{assessment.doubt} {_WAY_OUT_OF_DOUBT}")
    return warnings


def _frames_factor(figure: Estimate, bound: float | None) -> float:
    """Return how many times the frames would move a limit past the bound.

    Limits close in on a value with the root of the frames.
    """
    if bound is None or not figure.lowest <= bound < figure.highest:
        return 1.0
    limit = figure.highest if figure.value < bound else figure.lowest
    distance = max(abs(bound - figure.value), 1e-9 * bound)
    return (abs(limit - figure.value) / distance) ** 2


def _what_would_decide(goal: Goal, assessment: Assessment) -> str:
    """Return what the user can do about a verdict that is undecided."""
    if assessment.doubt:
        return f"{assessment.doubt} {_WAY_OUT_OF_DOUBT}"
    max_violation = goal.max_violation if goal.reliability is not None else None
    factor = max(
        _frames_factor(assessment.age, goal.average_age),
        _frames_factor(assessment.value, max_violation),
    )
    if not factor < _MAX_FRAMES_FACTOR:
        return "It is too close to call, or too rare to measure: ease the requirement a little."
    times = float(f"{_FRAMES_MARGIN * factor:.1g}")
    return (
        f"Roughly {times:,.0f} times the frames might decide it: raise --max-frames or --frames, "
        "or lower --tolerance."
    )


def _shortfall(goal: Goal, assessment: Assessment) -> str:
    """Return what the upper limits show of each part of the requirement that they miss."""
    parts = []
    late = assessment.value.highest
    if goal.reliability is not None and goal.max_violation < late < 1:
        reliability = 1 - float(share_text(late, up=True, digits=2))
        parts.append(f"a reliability of {100 * reliability:.12g}%")
    age = assessment.age.highest
    if goal.average_age is not None and goal.average_age < age < math.inf:
        parts.append(f"an average age of {at_most_text(_AGE_MARGIN * age, goal.bit_rate)}")
    return " and ".join(parts)


def reliable_deadline_text(goal: Goal, assessment: Assessment | None) -> str:
    """Return the deadline that a schedule does meet, if it misses the one that was asked for."""
    if assessment is None or assessment.doubt or assessment.reliable_age is None:
        return ""
    deadline = assessment.reliable_age.highest
    if assessment.value.highest <= goal.max_violation or deadline == math.inf:
        return ""
    return f"That reliability holds for a deadline of {at_most_text(deadline, goal.bit_rate)}."


def with_verdict(
    advice: str, goal: Goal, assessment: Assessment | None, *, is_the_users: bool = False
) -> str:
    """Return the advice, led by the verdict if there is a requirement.

    The assessment is of the recommendation, or of the user's schedule if it `is_the_users`.
    """
    if not goal.has_requirement:
        return advice
    verdict = _verdict_of(assessment)
    subject = " for your schedule" if is_the_users else ""
    sentences = [f"{verdict.capitalize()}{subject}: {goal.requirement_text}."]
    if assessment is not None and verdict == "undecided":
        sentences.append(_what_would_decide(goal, assessment))
    if assessment is not None and not assessment.doubt:
        shortfall = _shortfall(goal, assessment)
        if shortfall and is_the_users:
            sentences.append(f"It reaches {shortfall}.")
        elif shortfall:
            sentences.append(f"The best found reaches {shortfall}.")
            advice = f"For that, {advice[0].lower()}{advice[1:]}"
    return " ".join([*sentences, advice])
