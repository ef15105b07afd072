"""Whether a chosen schedule meets the requirement, as a result's field and sentence."""

import math

from aoi.schedules import Schedule
from workflows.evaluating import Evaluator
from workflows.results import Fields, Verdict, share_text


def verdict_on(stated: Evaluator, schedule: Schedule) -> Verdict:
    return stated.goal.verdict(stated.age(schedule), stated.value(schedule))


def _what_would_decide(stated: Evaluator, schedule: Schedule) -> str:
    """Limits close in with the root of the frames."""
    goal, factor = stated.goal, 1.0
    asked = [(stated.age(schedule), goal.average_age)]
    asked += [(stated.value(schedule), goal.most_late)] * (goal.reliability is not None)
    for (value, low, high), most in asked:
        if most and (low or 0) <= most < (high or 0):
            end = (high if value < most else low) or 0
            factor = max(factor, (abs(end - value) / max(abs(most - value), 1e-9 * most)) ** 2)
    if not factor < 1e4:
        return "It is too close to call, or too rare to measure: ease the requirement a little."
    times = f"{float(f'{2 * factor:.1g}'):,.0f}"
    return (
        f"Roughly {times} times the frames might decide it: raise --max-frames or --frames, or "
        "lower --tolerance."
    )


def _reached(stated: Evaluator, schedule: Schedule, name: str) -> str:
    goal, late, age = stated.goal, stated.value(schedule), stated.age(schedule)
    said = []
    if goal.reliability is not None and (most := late.high or late.value) < 1:
        share = 1 - float(share_text(most, up=True, digits=2))
        said.append(f"a reliability of {100 * share:.12g}%")
    if goal.average_age is not None and (oldest := age.high or age.value) < math.inf:
        rounded = float(f"{1.01 * oldest * 1000 / (goal.bit_rate or 1000):.3g}")
        said.append(f"an average age of {rounded:g} {'ms' if goal.bit_rate else 'channel uses'}")
    return f"{name} reaches {' and '.join(said)}." if said else ""


def judged(
    found: Fields, stated: Evaluator, schedule: Schedule | None, *, own: bool = False
) -> Fields:
    """`found` with the verdict, which its advice then starts with. None is no schedule at all.

    An `own` schedule is the user's.
    """
    goal = stated.goal
    if not goal.has_requirement:
        return found
    verdict = "not met" if schedule is None else verdict_on(stated, schedule)
    said = [f"{verdict.capitalize()}{' for your schedule' * own}: {goal.requirement_text}."]
    if schedule is not None and verdict == "undecided":
        said.append(_what_would_decide(stated, schedule))
    advice = found["advice"]
    if schedule is not None and verdict != "met":
        said.append(reached := _reached(stated, schedule, "It" if own else "The best found"))
        advice = f"For that, {advice[0].lower()}{advice[1:]}" if reached and not own else advice
    advice = " ".join(filter(None, [*said, advice]))
    return found | {"advice": advice, "requirement": {"verdict": verdict}}
