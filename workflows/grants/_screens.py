"""Quick tests of whether a candidate seems to meet a requirement. They claim nothing."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from aoi.schedules import Schedule
from phy.arrays import Mask
from phy.engines import Stream
from workflows.confirming import FreshFrames, Method
from workflows.evaluating import (
    GROWTH,
    DecodedRuns,
    ErrorRate,
    Figures,
    Reach,
    WeightedCount,
    count_weighted,
)
from workflows.grants._candidates import Candidates
from workflows.grants._on_history import AllocationsOnHistory
from workflows.results import Estimate, Tried
from workflows.running import LEAST_FRAMES, FrameBudget
from workflows.settings import ChannelHistory, GrantCondition

# The chance of wrongly dropping a candidate. It can cost optimality, but never a verdict.
SCREENING_RISK = 0.02
FIRST_SCREENING_FRAMES = 128
# A candidate that this many errors leave undecided is too near the requirement to confirm.
MAX_SCREENING_ERRORS = 1000
# With no error at all, showing that ε is below a bound takes about this many frames over the bound.
FRAMES_TO_SHOW = 8

# Decoding has so many trials in all after each look.
_TRIALS_BY_LOOK = (2, 16, 64)
# The first look drops only a candidate whose load is above this.
_HOPELESS_LOAD = 3
# Runs are followed to this share of what a reliability allows, and for an average age this far.
_BELOW_THE_REQUIREMENT = 1 / 30
_RAREST_FOR_AN_AGE = 1e-5
# They are cut short at so many times the required average age.
_OLDEST_FOR_AN_AGE = 20


class Screening(NamedTuple):
    """What a screen found of one candidate."""

    passed: bool
    ruled_out: Mask  # the candidates that would fail too
    # Whether it would have taken too many frames to tell, and whether none are left for any other.
    too_costly: bool = False
    out_of_frames: bool = False


class Screen(Protocol):
    """Tests candidates on frames of its own, and knows how they are then confirmed."""

    def screen(self, index: int) -> Screening:
        """Test one candidate."""

    def tried(self) -> list[Tried]:
        """Return the costs and values of the candidates of which something is known."""

    def error_rates(self) -> dict[int, ErrorRate]:
        """Return the error rates that are worth a place in the result's table, by row."""

    def method(self, budget: FrameBudget, *, with_tail: bool) -> Method:
        """Return how a candidate that passed is confirmed, within a budget of its own."""


class FrameScreen:
    """For independent errors: a row gets frames until its ε is clear of what is tolerable."""

    def __init__(
        self, condition: GrantCondition, candidates: Candidates, budget: FrameBudget
    ) -> None:
        self._condition = condition
        self._candidates = candidates
        self._budget = budget
        self._counts: dict[int, WeightedCount] = {}
        budget.source.simulator.progress.searching = True

    def _count(self, row: int, frames: int) -> None:
        link = self._condition.link(row)
        self._counts[row] = count_weighted(self._budget.source, link, Stream.SCREEN, frames)

    def screen(self, index: int) -> Screening:
        candidates = self._candidates
        row = int(candidates.row[index])
        tolerable = float(candidates.tolerable[index])
        if row not in self._counts:
            self._count(row, min(FIRST_SCREENING_FRAMES, self._budget.left))
        ruled_out = np.zeros(len(candidates), bool)
        while True:
            count = self._counts[row]
            frames = count.counts.frames
            epsilon = count.rate(SCREENING_RISK).epsilon
            ruled_out |= candidates.ruled_out_by_rate(index, epsilon.lowest)
            if epsilon.highest <= tolerable:
                return Screening(True, ruled_out)
            if epsilon.lowest > tolerable or count.counts.errors >= MAX_SCREENING_ERRORS:
                return Screening(False, ruled_out)

            is_too_rare = not count.is_weighted and FRAMES_TO_SHOW / tolerable > self._budget.limit
            is_affordable = (GROWTH - 1) * frames <= self._budget.left
            if not is_affordable or (is_too_rare and frames > FIRST_SCREENING_FRAMES):
                if is_too_rare:
                    ruled_out |= candidates.tolerable <= tolerable
                return Screening(False, ruled_out, too_costly=True)
            self._count(row, GROWTH * frames)

    def error_rates(self) -> dict[int, ErrorRate]:
        return {row: count.rate(SCREENING_RISK) for row, count in self._counts.items()}

    def tried(self) -> list[Tried]:
        candidates = self._candidates
        objective = self._condition.goal.objective
        tried = []
        for row, rate in self.error_rates().items():
            if rate.epsilon.highest >= 1:
                continue
            usual = np.full(row + 1, rate.epsilon.value)
            high = np.full(row + 1, rate.epsilon.highest)
            for index in np.flatnonzero(candidates.row == row).tolist():
                schedule = candidates.grant_set(index).schedule
                tried.append(
                    Tried(
                        cost=candidates.cost[index],
                        value=objective.stated_value(schedule, usual),
                        value_high=objective.stated_value(schedule, high),
                    )
                )
        return tried

    def method(self, budget: FrameBudget, *, with_tail: bool) -> Method:
        return FreshFrames(self._condition.goal, budget, self._condition.link)


class HistoryScreen:
    """For a channel with memory: by the model inside its range, and by decoding outside it.

    Where the model is only a guide, what passes by it is then decoded too.
    """

    def __init__(
        self,
        condition: GrantCondition,
        channel: ChannelHistory,
        candidates: Candidates,
        budget: FrameBudget,
    ) -> None:
        self._goal = condition.goal
        self._candidates = candidates
        self._rows = AllocationsOnHistory(condition, channel, condition.allocations.offered, budget)
        self._values: dict[int, Estimate] = {}

    def _loads(self, figures: Figures) -> Estimate:
        """Return the highest load of the requirement's parts, and its upper limit."""
        parts = []
        if self._goal.average_age is not None:
            parts.append((figures.age, self._goal.average_age))
        if self._goal.reliability is not None:
            parts.append((figures.value, self._goal.max_violation))
        return Estimate(
            max(figure.value / bound for figure, bound in parts),
            high=max(figure.highest / bound for figure, bound in parts),
        )

    def _by_the_model(self, schedule: Schedule, row: int) -> Figures | None:
        """Return None if the row's curve cannot be afforded. What is not required is not found."""
        rows = self._rows
        if row not in rows.meter.curves:
            if not rows.meter.affords([row], LEAST_FRAMES):
                return None
            rows.measure([row])
        age = Estimate(math.inf)
        if self._goal.average_age is not None:
            if rows.history.needs_deep_fades(schedule):
                rows.history = rows.history.with_deep_fades()
            age = rows.history.age(schedule)
        if self._goal.reliability is None:
            return Figures(age, age)
        return Figures(age, rows.history.expected_value(schedule))

    def _reach(self) -> Reach:
        goal = self._goal
        rarest = _BELOW_THE_REQUIREMENT * goal.max_violation
        oldest = goal.objective.window
        if goal.average_age is not None:
            rarest = min(rarest, _RAREST_FOR_AN_AGE)
            oldest = max(oldest, _OLDEST_FOR_AN_AGE * goal.average_age)
        return Reach(rarest, oldest)

    def _by_decoding(self, schedule: Schedule) -> Figures | None:
        """Decode until the figures are clear of the requirement. Return None with no frames."""
        decoder = self._rows.decoder_of(schedule, self._reach())
        if decoder is None:  # Nothing could confirm it.
            return Figures(Estimate(0, 0, math.inf), Estimate(0, 0, math.inf))
        figures = None
        runs = None
        done = 0
        for trials in _TRIALS_BY_LOOK:
            if not decoder.affords(trials - done):
                break
            more = decoder.run(trials - done)
            runs = more if runs is None else runs + more
            evaluator = DecodedRuns(self._goal, {schedule: runs}, SCREENING_RISK)
            figures = Figures(evaluator.age(schedule), evaluator.value(schedule))
            load = self._loads(figures)
            if load.highest <= 1 or load.value > (1 if done else _HOPELESS_LOAD):
                break
            done = trials
        return figures

    def _figures(self, schedule: Schedule, row: int) -> Figures | None:
        """Return the figures that a candidate passes or fails by, or None with no frames."""
        if not self._rows.is_guided_by_the_model(schedule):
            return self._by_decoding(schedule)
        modelled = self._by_the_model(schedule, row)
        if modelled is None or self._loads(modelled).highest > 1:
            return modelled
        return modelled if self._rows.is_in_range(schedule) else self._by_decoding(schedule)

    def screen(self, index: int) -> Screening:
        candidates = self._candidates
        schedule = candidates.grant_set(index).schedule
        figures = self._figures(schedule, int(candidates.row[index]))
        ruled_out = np.zeros(len(candidates), bool)
        if figures is None:
            return Screening(False, ruled_out, out_of_frames=True)
        self._values[index] = figures.value
        load = self._loads(figures)
        if load.value > 1:
            ruled_out = candidates.ruled_out_by_load(index, load.value)
        return Screening(load.highest <= 1, ruled_out)

    def error_rates(self) -> dict[int, ErrorRate]:
        """Screening along a history finds no error rates, so only confirmed rows have one."""
        return {}

    def tried(self) -> list[Tried]:
        return [
            Tried(cost=self._candidates.cost[index], value=value.value, value_high=value.highest)
            for index, value in self._values.items()
            if value.highest < math.inf
        ]

    def method(self, budget: FrameBudget, *, with_tail: bool) -> Method:
        return self._rows.method(budget, with_tail=with_tail)
