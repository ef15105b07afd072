"""The least average age."""

import math
from dataclasses import dataclass
from typing import ClassVar

from aoi.objectives import LeastAge, Objective
from aoi.regret import frames_to_settle
from phy.arrays import Floats
from workflows.goals._goal import Findings, Goal
from workflows.results import (
    Evaluation,
    FixedBlocklength,
    NormalApproximation,
    Recommendation,
    age_text,
    optimal_age,
    percent,
    schedule_text,
)

PROVED_GAP = 1e-6
_WIDE = 0.01  # From here on a regret bound, and not the proof, is what a sentence leads with.


@dataclass(frozen=True, kw_only=True)
class AverageGoal(Goal):
    option: ClassVar[str | None] = None
    tolerance, max_frames, sweep_precision = 0.0025, 200_000_000, 0.02
    history_tolerance = 0.05
    is_an_age, value_name = True, "age"

    @property
    def objective(self) -> Objective:
        return LeastAge(self.metric, self.max_period, self.codebook_size)

    def value_of(self, own: Recommendation | Evaluation) -> float:
        return math.inf if own.age is None else own.age

    def regrets(self, values: Floats, best: Recommendation) -> Floats:
        return values / optimal_age(best)

    @property
    def name(self) -> str:
        return "average age"

    def value_text(self, value: float | None) -> str:
        return f"an age of {self.age_text(value)}"

    def claim(self, own: Recommendation) -> str:
        return (
            f"its age is {self.age_text(own.age)}, and with {100 * self.confidence:.10g}% "
            f"confidence from {self.age_text(own.age_low)} to {self.age_text(own.age_high)}"
        )

    def verdict(self, action: str, found: Findings) -> str:
        best, counted = found.best, found.table.frames is not None
        assert best.gap is not None
        table = "the measured table" if counted else "this table"
        if found.rough:
            return (
                f"{action}: it is the best at error rates that are partly interpolated, with no "
                "bound on how far they mislead."
            )
        if counted and best.regret_bound is None:
            return (
                f"{action} for now: the frames so far favour it, but cannot rule out an infinite "
                "age, so nothing bounds how far it is from the best."
            )
        if best.gap <= PROVED_GAP:
            proof = f"proved optimal for {table}"
        else:
            why = "the best found within your limit, " if best.limit and best.limit.cost else ""
            proof = f"{why}proved within {percent(best.gap, up=True)} of optimal for {table}"
        if best.regret_bound is None:
            return f"{action}: it is {proof}."
        confidence = f"with {100 * self.confidence:.10g}% confidence"
        excess = percent(best.regret_bound, up=True)
        bound = f"within {excess} of the best possible schedule{found.scope}"
        if best.regret_bound <= best.gap + _WIDE:
            return f"{action}: it is {proof} and, {confidence}, {bound}."
        return (
            f"{action}: {confidence} it is {bound}, and its age is from "
            f"{self.age_text(best.age_low)} to {self.age_text(best.age_high)}."
        )

    def doubts(self, found: Findings) -> list[str]:
        best, table, said = found.best, found.table, []
        if table.frames is None or table.errors is None:
            return []
        if best.regret_bound is None:
            frames = frames_to_settle(table, self.metric, best.schedule, self.confidence)
            said.append(
                "The confidence intervals admit an infinite age, so there is no regret bound. At "
                f"the error rates seen, {f'{frames:,}' if frames else 'over 10^15'} frames at "
                f"n={', '.join(map(str, sorted(set(best.schedule))))} would settle that."
            )
        if (other := found.passed_over) is not None:
            said.append(
                f"At the estimates n={schedule_text(other.schedule)} has a lower age, "
                f"{age_text(other.age)}, but too few frames support that."
            )
        most = "infinite" if best.age_high is None else f"up to {age_text(best.age_high)}"
        for row in sorted(set(found.rows)):
            if not table.errors[row] and (best.age_high or math.inf) > best.age * (1 + _WIDE):
                said.append(
                    f"n={table.n[row]} had no errors in {table.frames[row]:,} frames, so the age "
                    f"shown takes its epsilon as 0. The true age may be {most}."
                )
        return said

    def formula_texts(self, formula: NormalApproximation) -> tuple[str, str]:
        real = self.age_text(formula.age and float(f"{formula.age:.3g}"))
        return f"an age of {self.age_text(formula.predicted_age)}", real

    def fixed_texts(self, fixed: FixedBlocklength | None) -> tuple[str, str, str]:
        loss = "" if fixed is None else f"loses an estimated {percent(fixed.worst_loss)}"
        return "have a finite age", " that has a finite age", loss
