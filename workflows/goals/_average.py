"""The least average age."""

import math
from dataclasses import dataclass
from typing import ClassVar

from aoi.objectives import LeastAge, Objective, Values
from aoi.regret import frames_to_settle
from workflows.goals._goal import Goal, Grounds
from workflows.results import (
    USELESS_BOUND,
    Ages,
    Fixed,
    optimal_age,
    percent,
    roughly,
    schedule_text,
)

# A schedule whose age is within this share of the lower bound counts as proved optimal.
PROVED_GAP = 1e-6
# If the frames leave more doubt about an age than this share, the words stress that doubt.
_NOTABLE_DOUBT = 0.01


def _proof_text(grounds: Grounds) -> str:
    """Return what is proved of the recommendation at the table's error rates, after "It is"."""
    best = grounds.best
    assert best.gap is not None
    table = "this table" if grounds.table.frames is None else "the measured table"
    if best.gap <= PROVED_GAP:
        return f"proved optimal for {table}"
    proof = f"proved within {percent(best.gap, up=True)} of optimal for {table}"
    if best.limit and best.limit.cost:
        return f"the best found within your limit, {proof}"
    return proof


def _passed_over_warnings(grounds: Grounds) -> list[str]:
    """Return a warning if another schedule looks better, unless a search settled the matter."""
    is_settled = grounds.search is not None and grounds.search.stopped == "tolerance"
    if grounds.passed_over is None or is_settled:
        return []
    schedule = schedule_text(grounds.passed_over.schedule)
    return [f"At the estimates n={schedule} has a lower age, but too few frames support that."]


def _errorless_warnings(grounds: Grounds) -> list[str]:
    """Return a warning for each block with no errors, if the age may be well above its estimate."""
    best = grounds.best
    table = grounds.table
    assert table.frames is not None
    assert table.errors is not None
    if (best.age_high or math.inf) <= best.age * (1 + _NOTABLE_DOUBT):
        return []
    return [
        f"n={table.n[row]} had no errors in {table.frames[row]:,} frames, so the age shown takes "
        "its epsilon as 0. Go by its upper limit."
        for row in sorted(set(grounds.rows))
        if not table.errors[row]
    ]


@dataclass(frozen=True, kw_only=True)
class AverageGoal(Goal):
    """The least average age. It is the goal if no option selects another."""

    option: ClassVar[str | None] = None
    tolerance = 0.0025
    max_frames = 200_000_000
    history_tolerance = 0.05
    sweep_precision = 0.02
    is_an_age = True
    value_field = "age"
    value_name = "age"

    @property
    def objective(self) -> Objective:
        return LeastAge(self.metric, self.max_period, self.codebook_size)

    def regrets(self, values: Values, best: Ages) -> Values:
        return values / optimal_age(best)

    @property
    def name(self) -> str:
        return "average age"

    def claim(self, holder: object, *, rough: bool = False) -> str:
        age = roughly(self.value_of(holder)) if rough else self.estimate(holder)
        # The unit goes between the value and its limits.
        value, bracket, limits = self.age_text(age, limits=not rough).partition(" (")
        if rough:
            value = f"about {value}"
        if not self.bit_rate and age.value != math.inf:
            value += " channel uses"
        return f"its average age is {value}{bracket}{limits}"

    def assurance(self, grounds: Grounds) -> str:
        best = grounds.best
        assert best.gap is not None
        if grounds.rough:
            return "It is the best at error rates that were not all measured at this SNR."
        if best.regret_bound is None:
            if grounds.table.frames is None:
                return f"It is {_proof_text(grounds)}."
            return (
                "The frames so far favour it, but cannot rule out an infinite age, so nothing "
                "bounds how far it is from the best."
            )
        if best.regret_bound > USELESS_BOUND:
            return (
                "It is the best at the measured error rates, but there are too few frames to show "
                "that no other is far better."
            )
        excess = percent(best.regret_bound, up=True)
        bound = f"within {excess} of the best possible schedule{grounds.scope}"
        if best.regret_bound <= best.gap + _NOTABLE_DOUBT:
            proof = _proof_text(grounds)
            return f"It is {proof} and, with {self.confidence_text} confidence, {bound}."
        return f"With {self.confidence_text} confidence it is {bound}."

    def _unbounded_regret_warnings(self, grounds: Grounds) -> list[str]:
        """Return a warning if there is no regret bound, with the frames that would give one."""
        best = grounds.best
        if best.regret_bound is not None:
            return []
        frames = frames_to_settle(grounds.table, self.metric, best.schedule, self.confidence)
        count = f"{frames:,}" if frames else "over 10^15"
        lengths = ", ".join(map(str, sorted(set(best.schedule))))
        return [
            "The confidence intervals admit an infinite age, so there is no regret bound. At the "
            f"error rates seen, {count} frames at n={lengths} would settle that."
        ]

    def warnings(self, grounds: Grounds) -> list[str]:
        if grounds.table.frames is None or grounds.table.errors is None:
            return []
        return [
            *self._unbounded_regret_warnings(grounds),
            *_passed_over_warnings(grounds),
            *_errorless_warnings(grounds),
        ]

    def worst_case(self, fixed: Fixed) -> str:
        return f"its age is about {percent(fixed.worst_loss)} above that of adapting"
