"""What the searches for the least value share: the legal timetables, and the order of ties."""

import bisect
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from aoi import NoFiniteAgeError
from aoi.objectives import Objective
from aoi.schedules import Schedule
from aoi.timetables import Plan, Timetable
from workflows.confirming import Method
from workflows.evaluating import ErrorRate, Figures
from workflows.results import Stop
from workflows.running import FrameBudget
from workflows.settings import GrantCondition

# Values that differ by less than this share of the tolerance are tied.
_TIE = 0.1


class Standing(NamedTuple):
    """What a search knows of its choice against the grants that it did not choose."""

    regret: float = math.inf  # a bound on its value's excess over the true optimum, as a share
    warnings: Sequence[str] = ()


class Minimiser(ABC):
    """Looks for the grants with the least value. Rows are those of `allocations.offered`."""

    def __init__(self, condition: GrantCondition) -> None:
        self.condition = condition
        self.offered = condition.allocations.offered
        self.rules = condition.cell.rules(condition.allocations.offered_lengths)
        self.tie_factor = 1 + _TIE * condition.tolerance
        self.stopped: Stop | None = None

    @abstractmethod
    def settle(self, plan: Plan) -> Standing:
        """Take the last frames that the chosen grants need, and say how sure the choice is."""

    @abstractmethod
    def method(self, plan: Plan, budget: FrameBudget) -> Method:
        """Return how the chosen grants are confirmed, within a budget of its own."""

    @abstractmethod
    def best_rows(self) -> dict[int, int]:
        """Return the row that fails least often, for each length."""

    @abstractmethod
    def error_rates(self) -> dict[int, ErrorRate]:
        """Return the error rate of each row that was measured."""

    @abstractmethod
    def scores(self, schedules: Sequence[Schedule], objective: Objective) -> list[float]:
        """Return values that only rank schedules of measured rows."""

    @abstractmethod
    def figures(self, schedule: Schedule) -> Figures | None:
        """Return the figures of a schedule that was not chosen, if their limits can be trusted."""

    @abstractmethod
    def _best(self) -> Plan | None:
        """Among the allocations that none on more PRBs plainly beats."""

    @abstractmethod
    def _ties(self, best: Plan, trial: Plan) -> bool:
        """Whether the trial is as good as the best. It gets the frames that this takes."""

    def run(self) -> Plan:
        """Return the best grants found. Raises NoFiniteAgeError if nothing will do."""
        if (best := self._best()) is None:
            raise NoFiniteAgeError
        return self._narrowed(best)

    def most_promising(self, rows: Sequence[int]) -> int:
        """Before any frames: the one that seems to need the least SNR."""
        allocations, offered = self.condition.allocations, self.offered
        if not allocations.is_simple:
            return min(rows, key=allocations.needed_db.__getitem__)
        return min(rows, key=lambda row: (offered[row].k / offered[row].n, offered[row].coded_bits))

    def cheapest(self, values: Mapping[Timetable, float], rows: Mapping[int, int]) -> Plan:
        """Of the timetables that tie for the least value, that with the fewest resources, and
        then the fewest grants. `rows` has the one that is sent at each length.
        """

        def cost(timetable: Timetable) -> tuple[float, int, float]:
            elements = sum(n * self.offered[rows[n]].prbs for _, n in timetable.occasions)
            grants = len(self.rules.as_grants(timetable) or ())
            return elements / timetable.period, grants, values[timetable]

        tied = min(values.values()) * self.tie_factor
        best = min((timetable for timetable, value in values.items() if value <= tied), key=cost)
        return Plan(best, {length: rows[length] for length in best.lengths})

    def _narrowed(self, best: Plan) -> Plan:
        """Each allocation on as few PRBs as still tie, by bisection."""

        def ties(trial: Plan) -> bool:
            return self._ties(best, trial)

        plan = best
        for length in best.timetable.lengths:
            narrower: dict[int, list[Plan]] = {}
            for row, each in enumerate(self.offered):
                if each.symbols == length and each.prbs < self.offered[plan.rows[length]].prbs:
                    trial = Plan(plan.timetable, plan.rows | {length: row})
                    narrower.setdefault(each.prbs, []).append(trial)
            trials = list(narrower.values())
            first = bisect.bisect_left(trials, True, key=lambda group: any(map(ties, group)))
            if first < len(trials):
                plan = next(filter(ties, trials[first]), plan)
        return plan
