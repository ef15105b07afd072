"""Figures from stretches of a history, with limits for the curves and for the sampling."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aoi.history import LEAST_VIOLATION, TAIL_AGES, Batches, Rates, Survey
from aoi.objectives import Values
from aoi.schedules import Schedule
from codebook.curves import SIDES
from phy.histories import Fader
from workflows.evaluating._block_model import BlockModel
from workflows.goals import Goal
from workflows.results import Estimate

# This share of a plain history tells the average age roughly.
PART_OF_A_HISTORY = 1 / 8
# A trace is cut into so many parts, whose scatter gives the sampling error.
_TRACE_BATCHES = 16
# A schedule meets a trace at so many phases, unless the trace has so many rows that it meets all.
_PHASES = 4
_LONG_TRACE = 50_000
# With fewer stretches behind a share of time, worse fades may be still unseen.
_MIN_EFFECTIVE_STRETCHES = 8
# A short history is what it is, so it is refused only at so many times the usual sampling error.
_LENIENCE = 10


def trace_survey(fader: Fader, instants: int, turn: int) -> Survey:
    """Return a survey of a whole log."""
    history = fader.history(0)
    phases = _PHASES if len(history.seen().snr) < _LONG_TRACE else 1
    return Survey([history], _TRACE_BATCHES, phases, instants, turn)


class Surveyed(NamedTuple):
    """One schedule's figures at one set of error rates, by stretch of the history."""

    age: Batches
    peak_age: Batches
    value: Batches

    @classmethod
    def of(cls, survey: Survey, rates: Rates, goal: Goal, schedule: Schedule) -> "Surveyed":
        """Return a schedule's figures along a survey's history."""
        age, peak_age = survey.ages(rates, goal.metric, schedule)
        if goal.is_an_age:
            return cls(age, peak_age, age)
        return cls(age, peak_age, goal.objective.value_on_history(survey, rates, schedule))

    @classmethod
    def joined(cls, parts: Sequence["Surveyed"]) -> "Surveyed":
        """Return the figures over all these parts of a history."""
        return cls(*(Batches.joined(figure) for figure in zip(*parts, strict=True)))

    def at_limits(self, survey: Survey, model: BlockModel, schedule: Schedule) -> list["Surveyed"]:
        """Return these figures, which are at the estimates, and those at the two limits.

        Where no rare fades carry the age, the limits change it by a share that a part of the
        history tells well. That saves most of their cost.
        """
        goal = model.goal
        limits = [model.by_side[side] for side in SIDES[1:]]
        if survey.has_typical_parts and goal.option is None:
            part = survey.start(PART_OF_A_HISTORY)
            usual = Surveyed.of(part, model.estimates, goal, schedule)
            at_limits = [Surveyed.of(part, rates, goal, schedule) for rates in limits]
            if all(figure.mean < math.inf for side in (self, usual, *at_limits) for figure in side):
                return [self, *(self._scaled(side, usual) for side in at_limits)]
        return [self, *(Surveyed.of(survey, rates, goal, schedule) for rates in limits)]

    def _scaled(self, numerator: "Surveyed", denominator: "Surveyed") -> "Surveyed":
        """Return these figures, each times the ratio of its means in the other two."""
        return Surveyed(
            *(
                Batches(figure.totals * above.mean / below.mean, figure.weights)
                for figure, above, below in zip(self, numerator, denominator, strict=True)
            )
        )

    def tail(self, survey: Survey, rates: Rates, goal: Goal, schedule: Schedule) -> Batches:
        """Return the share of time past each of TAIL_AGES, on the survey that this is of."""
        if self.peak_age.mean < math.inf:
            return survey.tail(rates, goal.metric, schedule)
        # Nothing arrives, so the age is above every other.
        return Batches(np.outer(self.age.weights, np.ones(len(TAIL_AGES))), self.age.weights)


def with_limits(sides: Sequence[Batches], confidence: float) -> tuple[Values, Values, Values]:
    """Return a figure and its limits, from its batches at the estimates and at the curves' limits.

    The limits are those of the curves, widened by the sampling error.
    """
    usual, low, high = sides
    return usual.mean, low.limits(confidence)[0], high.limits(confidence)[1]


def estimate_of(sides: Sequence[Batches], confidence: float) -> Estimate:
    """Return `with_limits` of a single figure."""
    return Estimate(*map(float, with_limits(sides, confidence)))


def shares_with_limits(
    sides: Sequence[Batches], ages: Values, confidence: float, fader: Fader, length: float
) -> tuple[Values, Values, Values]:
    """Return `with_limits` of the share of time past these ages, which rare fades can carry.

    `length` is that of the history, in channel uses.
    """
    usual, low, high = with_limits(sides, confidence)
    if fader.endless:
        # Fades that this history never showed may still come so often, and last so long.
        unseen_rate = -math.log((1 - confidence) / 2) / length
        lasting = np.maximum(ages, fader.fade_length / 4)
        is_rare = sides[-1].effective_sample_size < _MIN_EFFECTIVE_STRETCHES
        high = high + np.where(is_rare, unseen_rate * lasting, 0)
    return np.clip(usual, 0, 1), np.clip(low, 0, 1), np.clip(high, LEAST_VIOLATION, 1)


def value_of(sides: Sequence[Surveyed], goal: Goal, fader: Fader, length: float) -> Estimate:
    """Return the goal's value with its limits."""
    values = [side.value for side in sides]
    deadline = goal.objective.window
    if not deadline:
        return estimate_of(values, goal.confidence)
    shares = shares_with_limits(values, deadline, goal.confidence, fader, length)
    return Estimate(*map(float, shares))


def refusal_of_a_short_history(goal: Goal, sampling_error: float) -> str:
    """Return why a value that is for just this history must not be stated, if that is so."""
    return goal.unsupported(sampling_error / _LENIENCE)
