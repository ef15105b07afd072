"""The best grants found along a history of the SNR: every single grant, and descents among sets."""

import math
from collections.abc import Sequence

from aoi.objectives import Objective
from aoi.schedules import Schedule
from aoi.timetables import GrantSet, Timetable
from workflows.confirming import Method
from workflows.evaluating import ErrorRate, Figures, settled
from workflows.grants._on_history import AllocationsOnHistory
from workflows.grants._search import Minimiser, Standing
from workflows.results import Estimate
from workflows.running import LEAST_FRAMES, FrameBudget
from workflows.settings import ChannelHistory, GrantCondition

# Under a power limit on a TDL channel, so many widths are measured for each doubling of the PRBs.
_WIDTHS_PER_OCTAVE = 1.5
# A row that seems to need this much more SNR than the best of its length gets no curve.
_HOPELESS_DB = 3


class Descent(Minimiser):
    """Finds good grants for a channel with memory, by their rows' curves. It proves nothing."""

    def __init__(
        self, condition: GrantCondition, channel: ChannelHistory, budget: FrameBudget
    ) -> None:
        super().__init__(condition)
        self._allocations = AllocationsOnHistory(condition, channel, self.offered, budget)

    def error_rates(self) -> dict[int, ErrorRate]:
        return {
            row: ErrorRate(Estimate(rate)) for row, rate in self._allocations.error_rates().items()
        }

    def scores(self, schedules: Sequence[Schedule], objective: Objective) -> list[float]:
        return self._allocations.history.scores(schedules, objective)

    def figures(self, schedule: Schedule) -> Figures | None:
        return self._allocations.rough_figures(schedule)

    def method(self, grant_set: GrantSet, budget: FrameBudget) -> Method:
        return self._allocations.method(budget)

    def best_rows(self) -> dict[int, int]:
        rates = self._allocations.history.independent_rates() | self._allocations.decoded_rates
        worst_first = sorted(rates, key=lambda row: (-rates[row], -row))
        return {self.offered[row].symbols: row for row in worst_first}

    def settle(self, grant_set: GrantSet) -> Standing:
        """Return the grant set's warnings, as nothing bounds its regret.

        Only curves that will be confirmed as they are get more frames.
        """
        allocations = self._allocations
        if allocations.is_in_range(grant_set.schedule) and not self.condition.goal.has_requirement:
            allocations.history = settled(
                allocations.history, allocations.meter, grant_set.schedule, self.condition.tolerance
            )
        return Standing(warnings=allocations.history.warnings(grant_set.schedule))

    def _best(self) -> GrantSet | None:
        allocations = self._allocations
        allocations.measure(self._rows_to_measure())
        best = self._descend()
        if best is not None and allocations.history.needs_deep_fades(best.schedule):
            allocations.history = allocations.history.with_deep_fades()
            best = self._descend()
        return best

    def _width_class(self, prbs: int) -> int:
        """Return a number that widths share if one of them can stand for all.

        That is so for all widths, except that a TDL channel may favour more PRBs than the device
        can send at full power.
        """
        channel = self.condition.channel
        if not (channel.fading.is_tdl and channel.full_power_prbs):
            return 0
        octaves = math.log2(max(prbs / channel.full_power_prbs, 1))
        return int(octaves * _WIDTHS_PER_OCTAVE)

    def _rows_to_measure(self) -> list[int]:
        """Return one row of each kind of code. That will do, as a fade moves all curves alike."""
        rows_by_kind: dict[object, list[int]] = {}
        for row in self.condition.allocations.contenders:
            allocation = self.offered[row]
            kind = (
                allocation.symbols,
                allocation.dmrs_symbols,
                allocation.modulation,
                allocation.base_graph,
                allocation.hop_prbs,
                self._width_class(allocation.prbs),
            )
            rows_by_kind.setdefault(kind, []).append(row)
        rows = [self.most_promising(alike) for alike in rows_by_kind.values()]
        return rows if self.condition.allocations.is_simple else self._without_hopeless(rows)

    def _without_hopeless(self, rows: list[int]) -> list[int]:
        """Return the rows that need not much more SNR than the best of their length and hop."""
        needed_db = self.condition.allocations.needed_db
        groups = {row: (self.offered[row].symbols, self.offered[row].hop_prbs) for row in rows}
        least_db: dict[tuple[int, int], float] = {}
        for row, group in groups.items():
            least_db[group] = min(needed_db[row], least_db.get(group, math.inf))
        return [row for row in rows if needed_db[row] < least_db[groups[row]] + _HOPELESS_DB]

    def _starting_sets(self) -> list[Timetable]:
        """Return the sets that descents start from: the fullest, and the evenly spread."""
        in_a_slot = self.rules.sets_in_a_slot
        most_airtime = max((timetable.airtime for timetable in in_a_slot), default=0)
        fullest = [timetable for timetable in in_a_slot if timetable.airtime == most_airtime]
        return [*fullest, *self.rules.spread_sets]

    def _descend(self) -> GrantSet | None:
        """Return the best of all single grants, and of every set that a descent comes across."""
        rows = self.best_rows()
        values: dict[Timetable, float] = {}

        def judge(timetables: Sequence[Timetable]) -> list[float]:
            """Return their values, and note them in `values`."""
            new = [timetable for timetable in timetables if timetable not in values]
            schedules = [timetable.schedule(rows) for timetable in new]
            scores = self.scores(schedules, self.condition.goal.objective)
            values.update(zip(new, scores, strict=True))
            return [values[timetable] for timetable in timetables]

        judge(self.rules.singles)
        starts = self._starting_sets()
        if starts:
            self.rules.improved(starts, judge)
        if min(values.values()) == math.inf:
            return None
        return self.cheapest_of_the_best(values, rows)

    def _score(self, grant_set: GrantSet) -> float:
        """Return the grant set's value along the history, with ties broken by the age."""
        surveyed = self._allocations.history.surveyed(grant_set.schedule)
        objective = self.condition.goal.objective
        return float(objective.with_ties_broken(surveyed.value.mean, lambda: surveyed.age.mean))

    def _ties(self, best: GrantSet, trial: GrantSet) -> bool:
        meter = self._allocations.meter
        unmeasured = [row for row in trial.rows.values() if row not in meter.curves]
        if unmeasured:
            if not meter.affords(unmeasured, LEAST_FRAMES):
                return False
            self._allocations.measure(unmeasured)
        return self._score(trial) <= self._score(best) * self.tie_factor
