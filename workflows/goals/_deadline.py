"""The least share of time in which the age exceeds a deadline."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from aoi.objectives import LeastViolation, Values
from aoi.schedules import Schedule, back_to_back
from aoi.tails import LEAST_SHARE
from workflows.goals._goal import Goal, Grounds, Unmet
from workflows.results import (
    USELESS_BOUND,
    Ages,
    Estimate,
    Fixed,
    percent,
    share_text,
    violation_text,
)

_RARE = 1e-3  # an ε that millions of frames measure only roughly


def _in_percent(text: str) -> str:
    """Each share in it, for a sentence. One that is negligible is given only a limit.

    >>> _in_percent("0.00032 (at most 4.1e-04)"), _in_percent("at most 1e-30")
    ('0.032% (at most 0.041%)', 'at most 0.0000001%')
    """

    def own(found: re.Match[str]) -> str:
        share, least = Decimal(found[2]), Decimal(repr(LeastViolation.negligible))
        limit = found[1] or "under " * (share < least)
        return f"{limit}{(100 * max(share, least)).normalize():f}%"

    return re.sub(r"(at most )?(\d[\d.]*(?:e[-+]\d+)?)", own, text)


@dataclass(frozen=True, kw_only=True)
class DeadlineGoal(Goal):
    option = "deadline"
    # Small probabilities take many frames, so a search asks for less.
    tolerance, max_frames, sweep_precision = 0.1, 30_000_000, 0.2
    history_tolerance = 0.15
    is_an_age, value_field, value_name = False, "violation_probability", "violation"

    deadline: float

    @property
    def objective(self) -> LeastViolation:
        limits = self.max_period, self.codebook_size
        return LeastViolation(self.metric, *limits, deadline=self.deadline)

    def share_late(self, value: Estimate) -> Estimate:
        return value.mapped(lambda share: min(share, 1))

    def regrets(self, values: Values, best: Ages) -> Values:
        return values

    def unmet(self, n: int, *, counted: bool) -> Unmet:
        shortest = self.metric.duration(n) + self.delay
        deadline, rarely = self.time_text(self.deadline), 2 * shortest - self.delay
        finding = f"No block meets a deadline of {deadline}: the age is always above it."
        if counted:
            finding = (
                f"No block was seen to meet a deadline of {deadline}: none that is short enough "
                "delivered."
            )
        advice = (
            f"{finding} With the shortest block that delivered, the shortest deadline that could "
            f"be met is just over {self.time_text(shortest)}, and one that is seldom missed needs "
            f"at least {self.time_text(rarely)}."
        )
        return Unmet(advice, shortest)

    @property
    def name(self) -> str:
        return f"deadline {self.time_text(self.deadline)}"

    @property
    def requirement_text(self) -> str:
        share, deadline = 100 * (self.reliability or 0), self.time_with_unit(self.deadline)
        own = f"an age within {deadline} for {share:.10g}% of the time" * bool(share)
        return " and ".join(filter(None, [own, super().requirement_text]))

    @property
    def marks(self) -> dict[str, float]:
        return {"deadline": self.deadline}

    @property
    def age_label(self) -> str:
        return "average age"

    @property
    def value_label(self) -> str:
        return "share of time past the deadline"

    def value_text(self, value: Estimate) -> str:
        return "100%" if value.value == math.inf else _in_percent(violation_text(value))

    def rough_text(self, value: float | None) -> str:
        return _in_percent(share_text(value, digits=2)) if value else "too little to measure"

    def _is_negligible(self, own: object) -> bool:
        value = self.estimate(own)
        return (value.high or value.value) < self.objective.negligible

    def claim(self, own: object, *, rough: bool = False) -> str:
        value, start = self.estimate(own), f"its age exceeds {self.time_with_unit(self.deadline)}"
        if value.high is not None and self._is_negligible(own):
            most = share_text(value.high, up=True, digits=2)
            return f"{start} for {_in_percent(f'at most {most}')} of the time, which is negligible"
        if not value.value and value.high is None:
            return f"{start} at no time, if an epsilon of 0 is exact"
        if rough:
            return (
                f"{start} for roughly {_in_percent(share_text(value.value, digits=1))} of the time"
            )
        share, limit = _in_percent(violation_text(value)).partition(" (")[::2]
        return f"{start} for {share} of the time{f' ({limit}' * bool(limit)}"

    def assurance(self, found: Grounds) -> str:
        best, table = found.best, found.table
        if best.violation_probability == LEAST_SHARE:
            return "That is too small to compare, so other schedules may be as good."
        if found.rough:
            return "It is the best found at error rates that were not all measured at this SNR."
        standing = "proved optimal" if best.proved else "the best found"
        if table.frames is None or table.errors is None:
            return f"It is {standing} for this table."
        said = f"It is {standing} for the measured table"
        if found.passed_over is not None or found.search is not None:
            said = "It is the best found"
        confidence = f"with {self.confidence_text} confidence"
        if self._is_negligible(best):
            return (
                f"That limit holds {confidence}. Others may be lower still, to no practical gain."
            )
        if best.regret_bound is None or best.regret_bound > USELESS_BOUND:
            few = table.epsilon[found.rows].min() < _RARE
            cause = "errors are too rare" if few else "there are too few frames"
            return (
                f"It is the best at the measured error rates, but {cause} to show that no other "
                "is far better."
            )
        if best.regret_covers == "schedules":
            rival = f"the best possible schedule{found.scope}"
        else:
            scope = found.scope.removesuffix(" blocklengths")
            rival = f"the best single blocklength{scope}; this bound does not cover mixes"
        if not best.regret_bound:
            return f"{said} and, {confidence}, no worse than {rival}."
        within = f"within {percent(best.regret_bound, up=True)} of {rival}"
        if best.regret_bound > self.tolerance:
            return f"With {self.confidence_text} confidence it is {within}."
        return f"{said} and, {confidence}, {within}."

    def gap_warning(self, schedule: Schedule) -> str:
        durations = self.metric.duration(np.array([each.n for each in schedule]))
        sent = np.array([each.row is not None for each in schedule])
        ends = np.cumsum(durations)[sent]
        gaps = np.diff(ends, append=ends[0] + durations.sum())
        if (peak := (durations[sent] + gaps).max() + self.delay) <= self.deadline:
            return ""
        return (
            f"Even with no block lost, the age reaches {self.time_text(peak)} before a delivery, "
            "which is past the deadline."
        )

    def warnings(self, found: Grounds) -> list[str]:
        said, best, search = [], found.best, found.search
        if gap := self.gap_warning(back_to_back(found.table.n, found.rows)):
            said.append(gap)
        if search and search.stopped == "resolution" and not self._is_negligible(best):
            said.append(
                "The search stopped short of its tolerance: the best blocks fail so seldom, or "
                "differ so little, that its frames could not tell them apart. The limits on the "
                "violation hold. A smaller --tolerance with a larger --max-frames goes further."
            )
        return said

    def columns(self, holders: Sequence[object]) -> dict[str, list[str]]:
        shares = [self.value_text(self.estimate(each)) for each in holders]
        return super().columns(holders) | {"time past the deadline": shares}

    def worst_case(self, fixed: Fixed) -> str:
        value, high = fixed.worst_violation_probability, fixed.worst_violation_probability_high
        share = f"about {share_text(value, digits=2)}"
        if high is not None:
            share = f"at most {share_text(high, up=True, digits=2)}"
        elif not value:
            return "it never misses the deadline, if an epsilon of 0 is exact"
        return f"it misses the deadline for {_in_percent(share)} of the time"
