"""What every way of valuing a schedule offers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from aoi.schedules import Schedule
from workflows.goals import Goal
from workflows.results import Estimate, Exceedance


class ErrorRate(NamedTuple):
    """A row's block error rate, with the counts behind it if those tell it plainly."""

    epsilon: Estimate
    frames: int | None = None
    errors: int | None = None


class Figures(NamedTuple):
    """A schedule's age under the goal's metric, and the value that the goal keeps low."""

    age: Estimate
    value: Estimate


@dataclass(frozen=True)
class Caveats:
    """What a schedule's figures rest on, and what a reader must be told of them."""

    refusal: str = ""  # why the figures must not be stated at all
    warnings: tuple[str, ...] = ()
    # On a channel with memory: the channel uses that were looked at, and the relative standard
    # error that this leaves in the value.
    history_length: float = 0.0
    sampling_error: float = 0.0


class Evaluator(ABC):
    """Values schedules of its rows, whatever those stand for. Times are in channel uses."""

    goal: Goal

    @abstractmethod
    def age(self, schedule: Schedule) -> Estimate:
        """Return the age under the goal's metric."""

    @abstractmethod
    def value(self, schedule: Schedule) -> Estimate:
        """Return what the goal keeps low: that age, or the share of time past a deadline."""

    @abstractmethod
    def peak_age(self, schedule: Schedule) -> Estimate:
        """Return the mean age just before a delivery."""

    @abstractmethod
    def quantiles(self, schedule: Schedule, levels: Sequence[float]) -> list[Estimate]:
        """Return the age that is not exceeded for each of these shares of the time."""

    @abstractmethod
    def exceedance(self, schedule: Schedule) -> Exceedance:
        """Return the share of time past each age. At a deadline it equals `value`."""

    @abstractmethod
    def error_rates_of(self, schedule: Schedule) -> dict[int, ErrorRate]:
        """Return the block error rate of each row that the schedule sends."""

    @abstractmethod
    def caveats(self, schedule: Schedule) -> Caveats:
        """Return what must be said beside the schedule's figures."""

    def figures(self, schedule: Schedule) -> Figures | None:
        """Return the age and the value, or None if they must not be stated."""
        if self.caveats(schedule).refusal:
            return None
        return Figures(self.age(schedule), self.value(schedule))
