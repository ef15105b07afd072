"""Exact ages, where blocks fail independently. Limits on the error rates give limits on them."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aoi.objectives import LeastAge, Objective
from aoi.regret import RowLimits
from aoi.schedules import Schedule, rows_sent
from aoi.tails import LEAST_SHARE, Period, peak_age_limits
from codebook import Codebook, Survival
from phy import Link
from phy.arrays import Floats
from phy.engines import Stream
from workflows.evaluating._evaluator import Caveats, ErrorRate, Evaluator
from workflows.goals import Goal
from workflows.results import Estimate, Exceedance
from workflows.running import Budget, Sampler, Source

# The age's tail is given down to this share of the time, or to below the share past a deadline.
_TAIL_DEPTH = 1e-6
_DEEPEST_TAIL = 1e-15
_TAIL_POINTS = 200
# It goes on by this factor past the age at that share, or past the deadline.
_TAIL_OVERSHOOT = 1.1
# A deadline that is further out than so many times the tail's reach is left out of the curve.
_FURTHEST_DEADLINE = 20


class Independent(Evaluator):
    """Values any schedule exactly, from each row's error rate."""

    @property
    @abstractmethod
    def error_rates(self) -> Sequence[Floats]:
        """Each row's ε and then, unless those are exact, its lower and its upper limit."""

    @abstractmethod
    def error_rate(self, row: int) -> ErrorRate:
        """Return one row's ε, with its limits and its counts."""

    @property
    def survivals(self) -> Sequence[Survival | None]:
        """The rows' survival curves for each of `error_rates`, if there are early tries."""
        return [None] * len(self.error_rates)

    def _sides(self) -> Iterator[tuple[Floats, Survival | None]]:
        return zip(self.error_rates, self.survivals, strict=True)

    def _estimate_at(self, row: int) -> Estimate:
        return Estimate(*(float(side[row]) for side in self.error_rates))

    def _periods(self, schedule: Schedule) -> list[Period]:
        return [Period.of(self.goal.metric, schedule, *side) for side in self._sides()]

    def _estimate(self, objective: Objective, schedule: Schedule) -> Estimate:
        """Return the value at each ε and its limits. No value falls when an ε rises."""
        return Estimate(*(objective.stated_value(schedule, *side) for side in self._sides()))

    def age(self, schedule: Schedule) -> Estimate:
        return self._estimate(LeastAge(self.goal.metric), schedule)

    def value(self, schedule: Schedule) -> Estimate:
        value = self._estimate(self.goal.objective, schedule)
        if value.low == LEAST_SHARE:
            return value._replace(low=0.0)
        return value

    def peak_age(self, schedule: Schedule) -> Estimate:
        peak = self._periods(schedule)[0].peak_age
        if len(self.error_rates) == 1:
            return Estimate(peak)
        _, low, high = self.error_rates
        ends = peak_age_limits(self.goal.metric, schedule, low, high, self.survivals[1:])
        return Estimate(peak, *ends)

    def quantiles(self, schedule: Schedule, levels: Sequence[float]) -> list[Estimate]:
        sides = [period.quantiles(levels) for period in self._periods(schedule)]
        return [Estimate(*ages) for ages in zip(*sides, strict=True)]

    def _tail_ages(self, schedule: Schedule) -> Floats:
        """Return the ages at which to give the tail. A deadline is one of them."""
        deadline = self.goal.objective.window
        depth = _TAIL_DEPTH
        if deadline:
            depth = np.clip((self.value(schedule).value or 1) / 10, _DEEPEST_TAIL, _TAIL_DEPTH)
        reach = self._periods(schedule)[0].quantiles([1 - depth])[0]
        if not np.isfinite(reach):
            reach = max(deadline, sum(segment.n for segment in schedule))
        if not 0 < deadline <= _FURTHEST_DEADLINE * reach:
            return np.linspace(0, _TAIL_OVERSHOOT * reach, _TAIL_POINTS)
        ages = np.linspace(0, _TAIL_OVERSHOOT * max(reach, deadline), _TAIL_POINTS)
        return np.union1d(ages, [deadline])

    def exceedance(self, schedule: Schedule) -> Exceedance:
        ages = self._tail_ages(schedule)
        share, *limits = (period.exceeds(ages).tolist() for period in self._periods(schedule))
        low, high = limits or (share, share)
        return Exceedance(age=ages.tolist(), share=share, share_low=low, share_high=high)

    def error_rates_of(self, schedule: Schedule) -> dict[int, ErrorRate]:
        return {row: self.error_rate(row) for row in rows_sent(schedule)}

    def caveats(self, schedule: Schedule) -> Caveats:
        """Return no caveats: the formulas are exact, so the limits say all there is to say."""
        return Caveats()

    def scores(self, schedules: Sequence[Schedule], objective: Objective) -> list[float]:
        """Return values that only rank schedules. A useless one's is infinite."""
        estimates = next(self._sides())
        return [float(objective.schedule_value(schedule, *estimates)) for schedule in schedules]


class Limits(NamedTuple):
    """The best and the worst table that the counts admit."""

    low: Codebook
    high: Codebook


@dataclass
class Tabulated(Independent):
    """The rows of a table. With no `ends`, its error rates are exact."""

    goal: Goal
    table: Codebook
    ends: Limits | None

    @property
    def error_rates(self) -> Sequence[Floats]:
        return [table.epsilon for table in (self.table, *(self.ends or ()))]

    @property
    def survivals(self) -> Sequence[Survival | None]:
        return [table.survival for table in (self.table, *(self.ends or ()))]

    def error_rate(self, row: int) -> ErrorRate:
        table = self.table
        if table.frames is None or table.errors is None:
            return ErrorRate(self._estimate_at(row))
        return ErrorRate(self._estimate_at(row), int(table.frames[row]), int(table.errors[row]))


class Counted(Independent):
    """Rows that a search gives frames to, through `sampler`. All meet the same noise and fades.

    Its limits hold for all rows at once, wherever the search stops.
    """

    def __init__(
        self,
        goal: Goal,
        source: Source,
        link_of: Callable[[int], Link],
        converse: Floats,
        max_frames: int,
    ) -> None:
        self.goal = goal
        self._source = source
        self._link_of = link_of
        source.simulator.progress.searching = True
        self.sampler = Sampler(self._measure, converse, Budget(max_frames))
        self.limits = RowLimits(self.sampler, goal.confidence)

    def _measure(self, frames: Mapping[int, int]) -> Iterator[int]:
        """Give each row so many frames, and return a bit for each frame that is set if it failed.

        Several rows may be the same link, which is simulated once.
        """
        # RowLimits remembers what it has computed, which the new frames outdate.
        self.limits = RowLimits(self.sampler, self.goal.confidence)
        links = {row: self._link_of(row) for row in frames}
        most_frames: dict[Link, int] = {}
        for row, link in links.items():
            most_frames[link] = max(frames[row], most_frames.get(link, 0))
        failed = self._source.failures(list(most_frames), most_frames.values(), Stream.SEARCH_ANY_K)
        by_link = dict(zip(most_frames, failed, strict=True))
        return (by_link[link] & ((1 << frames[row]) - 1) for row, link in links.items())

    @property
    def estimates(self) -> Floats:
        """Each row's errors over its frames, or 1 where there are no frames."""
        frames = self.sampler.frames
        return np.where(frames > 0, self.sampler.errors / np.maximum(frames, 1), 1)

    @property
    def error_rates(self) -> Sequence[Floats]:
        """The estimates and their limits. A few frames may put an estimate below the converse."""
        return self.estimates, np.minimum(self.limits.low, self.estimates), self.limits.high

    def error_rate(self, row: int) -> ErrorRate:
        sampler = self.sampler
        return ErrorRate(self._estimate_at(row), int(sampler.frames[row]), int(sampler.errors[row]))
