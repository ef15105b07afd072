"""What the searches for the least value share: the legal timetables, and the order of ties.

A *row* is an allocation, known by its index in `allocations.offered`. Its *length* is its number of
OFDM symbols. A *timetable* says when blocks of which lengths are sent, and a *grant set* is a
timetable with a row for each of its lengths.
"""

import bisect
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from aoi import NoFiniteAgeError
from aoi.objectives import Objective
from aoi.schedules import Schedule
from aoi.timetables import GrantSet, Timetable
from workflows.confirming import Method
from workflows.evaluating import ErrorRate, Figures
from workflows.results import Stop
from workflows.running import FrameBudget
from workflows.settings import GrantCondition

# Values that differ by less than this share of the tolerance are tied.
_TIE_SHARE = 0.1


class Standing(NamedTuple):
    """What a search knows of its choice against the grants that it did not choose."""

    regret: float = math.inf  # a bound on its value's excess over the true optimum, as a share
    warnings: Sequence[str] = ()


class Minimiser(ABC):
    """Looks for the grants with the least value of the goal's objective."""

    def __init__(self, condition: GrantCondition) -> None:
        self.condition = condition
        self.offered = condition.allocations.offered
        self.rules = condition.cell.rules(condition.allocations.offered_lengths)
        self.tie_factor = 1 + _TIE_SHARE * condition.tolerance
        self.stopped: Stop | None = None

    @abstractmethod
    def settle(self, grant_set: GrantSet) -> Standing:
        """Take the last frames that the chosen grants need, and say how sure the choice is."""

    @abstractmethod
    def method(self, grant_set: GrantSet, budget: FrameBudget) -> Method:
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
    def _best(self) -> GrantSet | None:
        """Return the best grant set found, or None if none has a finite value.

        It need only try the allocations that none on more PRBs plainly beats.
        """

    @abstractmethod
    def _ties(self, best: GrantSet, trial: GrantSet) -> bool:
        """Return whether the trial is as good as the best. It gets the frames that this takes."""

    def run(self) -> GrantSet:
        """Return the best grants found. Raises NoFiniteAgeError if nothing will do."""
        best = self._best()
        if best is None:
            raise NoFiniteAgeError
        grant_set = best
        for length in best.timetable.lengths:
            grant_set = self._on_fewest_prbs(best, grant_set, length)
            grant_set = self._unhopped_if_tied(best, grant_set, length)
        return grant_set

    def most_promising(self, rows: Sequence[int]) -> int:
        """Return the row that seems to need the least SNR, judged without any frames."""
        allocations = self.condition.allocations
        if not allocations.is_simple:
            return min(rows, key=lambda row: allocations.needed_db[row])

        def rate_and_size(row: int) -> tuple[float, int]:
            allocation = self.offered[row]
            return allocation.k / allocation.n, allocation.coded_bits

        return min(rows, key=rate_and_size)

    def cheapest_of_the_best(
        self, values: Mapping[Timetable, float], rows: Mapping[int, int]
    ) -> GrantSet:
        """Return the grant set with the fewest resources, of those that tie for the least value.

        After the resources, fewer grants decide. `rows` has the row that is sent at each length.
        """

        def cost(timetable: Timetable) -> tuple[float, int, float]:
            prb_symbols = sum(
                length * self.offered[rows[length]].prbs for _, length in timetable.occasions
            )
            grants = len(self.rules.as_grants(timetable) or ())
            return prb_symbols / timetable.period, grants, values[timetable]

        highest_tied = min(values.values()) * self.tie_factor
        tied = [timetable for timetable, value in values.items() if value <= highest_tied]
        best = min(tied, key=cost)
        return GrantSet(best, {length: rows[length] for length in best.lengths})

    def _unhopped_if_tied(self, best: GrantSet, grant_set: GrantSet, length: int) -> GrantSet:
        """Return the grant set with a row of this size that does not hop, if that still ties."""
        chosen = self.offered[grant_set.rows[length]]
        if not chosen.hop_prbs:
            return grant_set
        unhopped_rows = [
            row
            for row, allocation in enumerate(self.offered)
            if (allocation.symbols, allocation.prbs, allocation.hop_prbs)
            == (length, chosen.prbs, 0)
        ]
        if not unhopped_rows:
            return grant_set
        trial = GrantSet(
            grant_set.timetable, grant_set.rows | {length: self.most_promising(unhopped_rows)}
        )
        return trial if self._ties(best, trial) else grant_set

    def _on_fewest_prbs(self, best: GrantSet, grant_set: GrantSet, length: int) -> GrantSet:
        """Return the grant set with its row of this length on as few PRBs as still tie with `best`.

        More PRBs are taken to do no worse, so the widths are bisected.
        """
        prbs = self.offered[grant_set.rows[length]].prbs
        trials_by_prbs: dict[int, list[GrantSet]] = {}
        for row, allocation in enumerate(self.offered):
            if allocation.symbols == length and allocation.prbs < prbs:
                trial = GrantSet(grant_set.timetable, grant_set.rows | {length: row})
                trials_by_prbs.setdefault(allocation.prbs, []).append(trial)

        def first_that_ties(trials: list[GrantSet]) -> GrantSet | None:
            return next((trial for trial in trials if self._ties(best, trial)), None)

        narrowest_first = list(trials_by_prbs.values())
        place = bisect.bisect_left(
            narrowest_first, True, key=lambda trials: first_that_ties(trials) is not None
        )
        if place == len(narrowest_first):
            return grant_set
        return first_that_ties(narrowest_first[place]) or grant_set
