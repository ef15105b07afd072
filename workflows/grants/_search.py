"""What every search for grants shares: the legal timetables, and the order of ties."""

import bisect
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from aoi import NoFiniteAgeError
from aoi.timetables import Plan, Timetable
from workflows.evaluating import Independent, OnHistory
from workflows.results import Fields, Stop
from workflows.settings import GrantCondition

_TIE = 0.1  # Values that differ by less than this share of the tolerance are tied.
# A frame takes time in proportion to its coded bits, so the default budget is a number of those.
_BUDGET_BITS, _BUDGET_RANGE = 10**11, (10**6, 2 * 10**7)


class GrantSearcher(ABC):
    """Rows are those of the condition's `allocations.offered`."""

    evaluator: Independent | OnHistory
    stopped: Stop | None = None
    assurance = ""  # what is known of its choice, if that is not a regret bound
    passed_over = False  # whether a cheaper grant would have taken too many frames to judge

    def __init__(self, condition: GrantCondition) -> None:
        self.condition, self.offered = condition, condition.allocations.offered
        self.rules = condition.cell.rules(condition.allocations.offered_lengths)
        self.tie_factor = 1 + _TIE * condition.tolerance
        widest, (least, most) = max(each.coded_bits for each in self.offered), _BUDGET_RANGE
        usual = int(float(f"{min(max(_BUDGET_BITS / widest, least), most):.1g}"))
        self.budget = condition.max_frames or usual

    @abstractmethod
    def run(self) -> Plan:
        """Raises NoFiniteAgeError if nothing will do."""

    @abstractmethod
    def settle(self, plan: Plan) -> float:
        """Take the last frames that stating it needs. Return its regret bound, or infinity."""

    @abstractmethod
    def best_rows(self) -> dict[int, int]:
        """For each length, the row that fails least often."""

    @abstractmethod
    def measured(self) -> dict[int, Fields]:
        """For each row that was measured, its error rate as fields of `AllocationEntry`."""

    @property
    @abstractmethod
    def frames(self) -> int: ...


class Minimiser(GrantSearcher):
    """Looks for the least value."""

    @abstractmethod
    def _best(self) -> Plan | None:
        """Among the allocations that none on more PRBs plainly beats."""

    @abstractmethod
    def _ties(self, best: Plan, trial: Plan) -> bool:
        """Whether the trial is as good as the best. It gets the frames that this takes."""

    def run(self) -> Plan:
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
