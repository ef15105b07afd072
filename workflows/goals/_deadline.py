"""The least share of time in which the age exceeds a deadline."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from aoi.history import SentBlocks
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

# Millions of frames measure a block error rate below this only roughly.
_RARE_EPSILON = 1e-3
# A share as `share_text` and `violation_text` write it.
_SHARE = re.compile(r"(?P<prefix>at most )?(?P<share>\d[\d.]*(?:e[-+]\d+)?)")


def _in_percent(text: str) -> str:
    """Return the text with each share in percent. A negligible one is given only a limit.

    >>> _in_percent("0.00032 (at most 4.1e-04)"), _in_percent("at most 1e-30")
    ('0.032% (at most 0.041%)', 'at most 0.0000001%')
    """
    # Decimals keep exactly the digits that were written.
    negligible = Decimal(repr(LeastViolation.negligible))

    def converted(match: re.Match[str]) -> str:
        share = Decimal(match["share"])
        prefix = match["prefix"] or ""
        if share < negligible:
            share = negligible
            prefix = prefix or "under "
        return f"{prefix}{(100 * share).normalize():f}%"

    return _SHARE.sub(converted, text)


def _at_most(limit: float) -> str:
    """Return the upper limit of a share, as in "at most 0.041%"."""
    return _in_percent(f"at most {share_text(limit, up=True, digits=2)}")


def _rival_text(grounds: Grounds) -> str:
    """Return what the regret bound compares the recommendation with."""
    if grounds.best.regret_covers == "schedules":
        return f"the best possible schedule{grounds.scope}"
    scope = grounds.scope.removesuffix(" blocklengths")
    return f"the best single blocklength{scope}; this bound does not cover mixes"


@dataclass(frozen=True, kw_only=True)
class DeadlineGoal(Goal):
    """The least *violation probability*: the share of time in which the age exceeds `deadline`."""

    option = "deadline"
    # Small probabilities take many frames, so a search asks for less than of an average age.
    tolerance = 0.1
    max_frames = 30_000_000
    history_tolerance = 0.15
    sweep_precision = 0.2
    is_an_age = False
    value_field = "violation_probability"
    value_name = "violation"

    deadline: float  # in channel uses

    @property
    def objective(self) -> LeastViolation:
        return LeastViolation(
            self.metric, self.max_period, self.codebook_size, deadline=self.deadline
        )

    def share_late(self, value: Estimate) -> Estimate:
        return value.mapped(lambda share: min(share, 1))

    def regrets(self, values: Values, best: Ages) -> Values:
        return values

    def unmet(self, n: int, *, counted: bool) -> Unmet:
        # With no block lost, the age runs between these two.
        age_at_delivery = self.metric.duration(n) + self.delay
        peak_age = 2 * age_at_delivery - self.delay
        deadline = self.time_text(self.deadline)
        if counted:
            finding = (
                f"No block was seen to meet a deadline of {deadline}: none that is short enough "
                "delivered."
            )
        else:
            finding = f"No block meets a deadline of {deadline}: the age is always above it."
        advice = (
            f"{finding} With the shortest block that delivered, the shortest deadline that could "
            f"be met is just over {self.time_text(age_at_delivery)}, and one that is seldom missed "
            f"needs at least {self.time_text(peak_age)}."
        )
        return Unmet(advice, age_at_delivery)

    @property
    def name(self) -> str:
        return f"deadline {self.time_text(self.deadline)}"

    @property
    def requirement_text(self) -> str:
        parts = []
        if self.reliability:
            deadline = self.time_with_unit(self.deadline)
            parts.append(f"an age within {deadline} for {100 * self.reliability:.10g}% of the time")
        if self.average_age is not None:
            parts.append(super().requirement_text)
        return " and ".join(parts)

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

    def _is_negligible(self, holder: object) -> bool:
        """Return whether even the upper limit of a violation is too small to matter."""
        violation = self.estimate(holder)
        return (violation.high or violation.value) < self.objective.negligible

    def claim(self, holder: object, *, rough: bool = False) -> str:
        violation = self.estimate(holder)
        exceeds = f"its age exceeds {self.time_with_unit(self.deadline)}"
        if violation.high is not None and self._is_negligible(holder):
            return f"{exceeds} for {_at_most(violation.high)} of the time, which is negligible"
        if not violation.value and violation.high is None:
            return f"{exceeds} at no time, if an epsilon of 0 is exact"
        if rough:
            share = _in_percent(share_text(violation.value, digits=1))
            return f"{exceeds} for roughly {share} of the time"
        # "Of the time" goes between the share and its limit.
        share, bracket, limit = _in_percent(violation_text(violation)).partition(" (")
        return f"{exceeds} for {share} of the time{bracket}{limit}"

    def assurance(self, grounds: Grounds) -> str:
        best = grounds.best
        table = grounds.table
        if best.violation_probability == LEAST_SHARE:
            return "That is too small to compare, so other schedules may be as good."
        if grounds.rough:
            return "It is the best found at error rates that were not all measured at this SNR."
        standing = "proved optimal" if best.proved else "the best found"
        if table.frames is None or table.errors is None:
            return f"It is {standing} for this table."
        if grounds.passed_over is not None or grounds.search is not None:
            return self._measured_assurance(grounds, "the best found")
        return self._measured_assurance(grounds, f"{standing} for the measured table")

    def _measured_assurance(self, grounds: Grounds, standing: str) -> str:
        """Return the assurance for error rates from frames. `standing` holds at the estimates."""
        regret_bound = grounds.best.regret_bound
        confidence = f"with {self.confidence_text} confidence"
        if self._is_negligible(grounds.best):
            return (
                f"That limit holds {confidence}. Others may be lower still, to no practical gain."
            )
        if regret_bound is None or regret_bound > USELESS_BOUND:
            errors_are_rare = grounds.table.epsilon[grounds.rows].min() < _RARE_EPSILON
            cause = "errors are too rare" if errors_are_rare else "there are too few frames"
            return (
                f"It is the best at the measured error rates, but {cause} to show that no other "
                "is far better."
            )
        rival = _rival_text(grounds)
        if not regret_bound:
            return f"It is {standing} and, {confidence}, no worse than {rival}."
        within = f"within {percent(regret_bound, up=True)} of {rival}"
        if regret_bound > self.tolerance:
            return f"With {self.confidence_text} confidence it is {within}."
        return f"It is {standing} and, {confidence}, {within}."

    def _lossless_peak(self, schedule: Schedule) -> float:
        """Return the highest age of a repeated schedule if no block is lost, in channel uses."""
        return SentBlocks.of(self.metric, schedule).lossless_peak + self.delay

    def gap_warning(self, schedule: Schedule) -> str:
        peak = self._lossless_peak(schedule)
        if peak <= self.deadline:
            return ""
        return (
            f"Even with no block lost, the age reaches {self.time_text(peak)} before a delivery, "
            "which is past the deadline."
        )

    def warnings(self, grounds: Grounds) -> list[str]:
        warnings = []
        gap_warning = self.gap_warning(back_to_back(grounds.table.n, grounds.rows))
        if gap_warning and grounds.table.survival is None:  # An early try can close the gap.
            warnings.append(gap_warning)
        stopped_short = grounds.search is not None and grounds.search.stopped == "resolution"
        if stopped_short and not self._is_negligible(grounds.best):
            warnings.append(
                "The search stopped short of its tolerance: the best blocks fail so seldom, or "
                "differ so little, that its frames could not tell them apart. The limits on the "
                "violation hold. A smaller --tolerance with a larger --max-frames goes further."
            )
        return warnings

    def columns(self, holders: Sequence[object]) -> dict[str, list[str]]:
        shares = [self.value_text(self.estimate(holder)) for holder in holders]
        return super().columns(holders) | {"time past the deadline": shares}

    def worst_case(self, fixed: Fixed) -> str:
        if fixed.worst_violation_probability_high is not None:
            share = _at_most(fixed.worst_violation_probability_high)
        elif fixed.worst_violation_probability:
            share = f"about {_in_percent(share_text(fixed.worst_violation_probability, digits=2))}"
        else:
            return "it never misses the deadline, if an epsilon of 0 is exact"
        return f"it misses the deadline for {share} of the time"
