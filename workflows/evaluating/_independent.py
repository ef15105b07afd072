"""Exact ages, where blocks fail independently. Limits on the error rates give limits on them."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aoi.objectives import LeastAge, Objective
from aoi.regret import RowLimits
from aoi.schedules import Schedule
from aoi.tails import LEAST_SHARE, Period, peak_age_limits
from codebook import Codebook
from phy import Link
from phy.arrays import Floats
from phy.engines import Stream
from workflows.evaluating._evaluator import LEVELS, Evaluator
from workflows.goals import Goal
from workflows.results import Estimate, Exceedance
from workflows.running import Budget, Sampler, Source

_DRAWN_SHARE, _DRAWN_POINTS = 1e-6, 200  # The age's tail is given down to this, at so many ages.


class Independent(Evaluator):
    # What states a chosen schedule, if not the frames that chose it.
    check: "Callable[[Independent, Schedule], Independent] | None" = None

    @property
    @abstractmethod
    def error_rates(self) -> Sequence[Floats]:
        """Each row's ε and then, unless those are exact, its lower and its upper limit."""

    def _periods(self, schedule: Schedule) -> list[Period]:
        return [Period.of(self.goal.metric, schedule, epsilon) for epsilon in self.error_rates]

    def _estimate(self, objective: Objective, schedule: Schedule) -> Estimate:
        """No value falls when an ε rises."""
        return Estimate(*(objective.stated_value(schedule, each) for each in self.error_rates))

    def age(self, schedule: Schedule) -> Estimate:
        return self._estimate(LeastAge(self.goal.metric), schedule)

    def value(self, schedule: Schedule) -> Estimate:
        value = self._estimate(self.goal.objective, schedule)
        return value._replace(low=0.0) if value.low == LEAST_SHARE else value

    def peak_age(self, schedule: Schedule) -> Estimate:
        ends = self.error_rates[1:]
        limits = peak_age_limits(self.goal.metric, schedule, *ends) if ends else ()
        return Estimate(self._periods(schedule)[0].peak_age, *limits)

    def quantiles(self, schedule: Schedule) -> list[Estimate]:
        sides = [period.quantiles(LEVELS) for period in self._periods(schedule)]
        return [Estimate(*ages) for ages in zip(*sides, strict=True)]

    def exceedance(self, schedule: Schedule) -> Exceedance:
        periods = self._periods(schedule)
        last = max([periods[0].quantiles([1 - _DRAWN_SHARE])[0], *self.goal.marks.values()])
        ages = np.linspace(0, 1.1 * last, _DRAWN_POINTS)
        share, low, high = (period.exceeds(ages).tolist() for period in periods)
        return Exceedance(age=ages.tolist(), share=share, share_low=low, share_high=high)

    def for_stating(self, detailed: Sequence[Schedule], others: Sequence[Schedule]) -> Evaluator:
        return self.check(self, detailed[0]) if self.check else self

    def scores(self, schedules: Sequence[Schedule], objective: Objective) -> list[float]:
        """Values that only rank schedules. A useless one's is infinite."""
        epsilon = self.error_rates[0]
        return [float(objective.schedule_value(each, epsilon)) for each in schedules]


class Limits(NamedTuple):
    """The best and the worst table that the counts admit."""

    low: Codebook
    high: Codebook


@dataclass
class Tabulated(Independent):
    """The rows of a table."""

    goal: Goal
    table: Codebook
    ends: Limits | None

    @property
    def error_rates(self) -> Sequence[Floats]:
        return [each.epsilon for each in (self.table, *(self.ends or ()))]


class Counted(Independent):
    """Rows that a search gives frames to, through `sampler`. All meet the same noise and fades."""

    def __init__(
        self,
        goal: Goal,
        source: Source,
        link_of: Callable[[int], Link],
        converse: Floats,
        budget: int,
    ) -> None:
        self.goal, self._source, self._link_of = goal, source, link_of
        source.simulator.progress.searching = True
        self.sampler = Sampler(self._measure, converse, Budget(budget))
        self.limits = RowLimits(self.sampler, goal.confidence)

    def _measure(self, frames: Mapping[int, int]) -> Iterator[int]:
        """Several rows may be the same link, which is simulated once."""
        self.limits = RowLimits(self.sampler, self.goal.confidence)  # It keeps what it has found.
        links, most = {row: self._link_of(row) for row in frames}, dict[Link, int]()
        for row, link in links.items():
            most[link] = max(frames[row], most.get(link, 0))
        failed = self._source.failures(list(most), most.values(), Stream.SEARCH_ANY_K)
        by_link = dict(zip(most, failed, strict=True))
        return (by_link[link] & ((1 << frames[row]) - 1) for row, link in links.items())

    @property
    def estimates(self) -> Floats:
        """1 where there are no frames."""
        frames = self.sampler.frames
        return np.where(frames > 0, self.sampler.errors / np.maximum(frames, 1), 1)

    @property
    def error_rates(self) -> Sequence[Floats]:
        """A few frames may put an estimate below the converse."""
        return self.estimates, np.minimum(self.limits.low, self.estimates), self.limits.high
