"""The least share of time in which the age exceeds a deadline."""

from dataclasses import dataclass
from typing import Any

from aoi.objectives import LeastViolation
from aoi.tails import LEAST_SHARE
from codebook import Codebook
from codebook.curves import Side
from phy.arrays import Floats
from workflows.goals._goal import Exceeds, Findings, Goal
from workflows.results import (
    Evaluation,
    FixedBlocklength,
    LookupEntry,
    NormalApproximation,
    Recommendation,
    Result,
    column,
    percent,
    share_text,
)

_USELESS_BOUND = 10  # A regret bound above this says nothing that a reader could use.


@dataclass(frozen=True, kw_only=True)
class DeadlineGoal(Goal):
    option = "deadline"
    # Small probabilities take many frames, so a search asks for less.
    tolerance, max_frames, sweep_precision = 0.1, 30_000_000, 0.2
    history_tolerance = 0.15
    is_an_age, value_name = False, "violation"

    deadline: float

    @property
    def objective(self) -> LeastViolation:
        limits = self.max_period, self.codebook_size
        return LeastViolation(self.metric, *limits, deadline=self.deadline)

    def age_fields(self, age: float | None, exceeds: Exceeds, side: Side) -> dict[str, Any]:
        return {f"violation_probability{side}": exceeds(self.deadline)}

    def value_of(self, own: Recommendation | Evaluation) -> float:
        return own.violation_probability or 0

    def value_fields(self, value: float, prefix: str = "") -> dict[str, Any]:
        return {f"{prefix}violation_probability": min(value, 1)}

    def regrets(self, values: Floats, best: Recommendation) -> Floats:
        return values

    def unmet(self, table: Codebook) -> tuple[str, dict[str, Any]] | None:
        if not (delivering := table.n[table.epsilon < 1]).size:
            return None
        shortest = self.metric.duration(int(delivering[0])) + self.delay
        deadline, rarely = self.time_text(self.deadline), 2 * shortest - self.delay
        finding = f"No block meets a deadline of {deadline}: the age is always above it."
        if table.frames is not None:
            finding = (
                f"No block was seen to meet a deadline of {deadline}: none that is short enough "
                "delivered."
            )
        advice = (
            f"{finding} With the shortest block that delivered, the shortest deadline that could "
            f"be met is just over {self.time_text(shortest)}, and one that is seldom missed needs "
            f"at least {self.time_text(rarely)}."
        )
        return advice, {"shortest_deadline": shortest}

    @property
    def name(self) -> str:
        return f"deadline {self.time_text(self.deadline)}"

    @property
    def marks(self) -> dict[str, float]:
        return {"deadline": self.deadline}

    @property
    def value_label(self) -> str:
        return "share of time past the deadline"

    def value_text(self, value: float | None) -> str:
        return f"a violation probability of {share_text(value)}"

    def claim(self, own: Recommendation) -> str:
        return (
            f"its age exceeds {self.time_text(self.deadline)} for "
            f"{share_text(own.violation_probability)} of the time, and with "
            f"{100 * self.confidence:.10g}% confidence for at most "
            f"{share_text(own.violation_probability_high, up=True)}"
        )

    def verdict(self, action: str, found: Findings) -> str:
        best = found.best
        said = (
            f"{action}: its age exceeds {self.time_text(self.deadline)} for "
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
            where = (
                "at error rates that are partly interpolated" if found.rough else "in this table"
            )
            return f"{said}, which makes it the best single blocklength {where}. {mix}"
        said += (
            f", and with {100 * self.confidence:.10g}% confidence for at most "
            f"{share_text(best.violation_probability_high, up=True)}"
        )
        if best.regret_bound is None or best.regret_bound > _USELESS_BOUND:
            return (
                f"{said}. It is the best single blocklength that the frames support, but errors "
                f"are too rare to show that no other is far better. {mix}"
            )
        bound = percent(best.regret_bound, up=True)
        return f"{said}. That is within {bound} of the best single blocklength{found.scope}. {mix}"

    def doubts(self, found: Findings) -> list[str]:
        said, n = [], found.best.schedule[0]
        if (peak := 2 * self.metric.duration(n) + self.delay) > self.deadline:
            said.append(
                f"Even with no block lost, the age at n={n} reaches {self.time_text(peak)} before "
                "each delivery, which is past the deadline."
            )
        if found.search is not None and found.search.stopped == "resolution":
            resolution = self.objective.for_search(found.search.tolerance).resolution
            said.append(
                f"The search did not tell error rates below about {resolution:g} apart, nor "
                "negligible violations. A smaller --tolerance goes further, with far more frames."
            )
        return said

    def entry_values(self, result: Result, name: str = "epsilon") -> Floats:
        if result.curves is not None:
            return column(result, "violation_probability")
        return super().entry_values(result, name)

    def entry_columns(self, result: Result) -> dict[str, list[str]]:
        shares = [share_text(share) for share in self.entry_values(result)]
        return super().entry_columns(result) | {"violation": shares}

    def lookup_columns(self, rows: list[LookupEntry]) -> dict[str, list[str]]:
        shares = [share_text(row.violation_probability) if row.age else "1" for row in rows]
        return super().lookup_columns(rows) | {"violation": shares}

    def formula_texts(self, formula: NormalApproximation) -> tuple[str, str]:
        promise = share_text(formula.predicted_violation_probability)
        return f"a violation probability of {promise}", share_text(formula.violation_probability)

    def fixed_texts(self, fixed: FixedBlocklength | None) -> tuple[str, str, str]:
        share = share_text(fixed.worst_violation_probability if fixed else None)
        worst = f"misses the deadline for an estimated {share} of the time"
        return "meet the deadline", " where the deadline can be met", worst
