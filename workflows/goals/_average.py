"""The least average age."""

import math
from dataclasses import dataclass
from typing import ClassVar

from aoi.objectives import LeastAge, Objective, Values
from aoi.regret import frames_to_settle
from workflows.goals._goal import Goal, Grounds
from workflows.results import (
    Ages,
    Fixed,
    optimal_age,
    percent,
    roughly,
    schedule_text,
)

PROVED_GAP = 1e-6
_WIDE = 0.01  # From here on a regret bound, and not the proof, is what a sentence leads with.


@dataclass(frozen=True, kw_only=True)
class AverageGoal(Goal):
    option: ClassVar[str | None] = None
    tolerance, max_frames, sweep_precision = 0.0025, 200_000_000, 0.02
    history_tolerance = 0.05
    is_an_age, value_field, value_name = True, "age", "age"

    @property
    def objective(self) -> Objective:
        return LeastAge(self.metric, self.max_period, self.codebook_size)

    def regrets(self, values: Values, best: Ages) -> Values:
        return values / optimal_age(best)

    @property
    def name(self) -> str:
        return "average age"

    def claim(self, own: object, *, rough: bool = False) -> str:
        age = roughly(self.value_of(own)) if rough else self.estimate(own)
        unit = "" if self.bit_rate or age.value == math.inf else " channel uses"
        value, limits = self.age_text(age, limits=not rough).partition(" (")[::2]
        return f"its average age is {'about ' * rough}{value}{unit}{f' ({limits}' * bool(limits)}"

    def assurance(self, found: Grounds) -> str:
        best, counted = found.best, found.table.frames is not None
        assert best.gap is not None
        if found.rough:
            return "It is the best at error rates that were not all measured at this SNR."
        if counted and best.regret_bound is None:
            return (
                "The frames so far favour it, but cannot rule out an infinite age, so nothing "
                "bounds how far it is from the best."
            )
        table = "the measured table" if counted else "this table"
        if best.gap <= PROVED_GAP:
            proof = f"proved optimal for {table}"
        else:
            why = "the best found within your limit, " if best.limit and best.limit.cost else ""
            proof = f"{why}proved within {percent(best.gap, up=True)} of optimal for {table}"
        if best.regret_bound is None:
            return f"It is {proof}."
        if best.regret_bound > 1:
            return (
                "It is the best at the measured error rates, but there are too few frames to show "
                "that no other is far better."
            )
        excess = percent(best.regret_bound, up=True)
        bound = f"within {excess} of the best possible schedule{found.scope}"
        if best.regret_bound <= best.gap + _WIDE:
            return f"It is {proof} and, with {self.confidence_text} confidence, {bound}."
        return f"With {self.confidence_text} confidence it is {bound}."

    def warnings(self, found: Grounds) -> list[str]:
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
        settled = found.search is not None and found.search.stopped == "tolerance"
        if (other := found.passed_over) is not None and not settled:
            said.append(
                f"At the estimates n={schedule_text(other.schedule)} has a lower age, but too few "
                "frames support that."
            )
        for row in sorted(set(found.rows)):
            if not table.errors[row] and (best.age_high or math.inf) > best.age * (1 + _WIDE):
                said.append(
                    f"n={table.n[row]} had no errors in {table.frames[row]:,} frames, so the age "
                    "shown takes its epsilon as 0. Go by its upper limit."
                )
        return said

    def worst_case(self, fixed: Fixed) -> str:
        return f"its age is about {percent(fixed.worst_loss)} above that of adapting"
