"""The best grants found along a history of the SNR: every single grant, and descents among sets."""

import math
from collections.abc import Sequence

from aoi.objectives import Objective
from aoi.schedules import Schedule
from aoi.timetables import Plan, Timetable
from workflows.confirming import Method
from workflows.evaluating import ErrorRate, Figures, settled
from workflows.grants._on_history import AllocationsOnHistory
from workflows.grants._search import Minimiser, Standing
from workflows.results import Estimate
from workflows.running import LEAST_FRAMES, FrameBudget
from workflows.settings import ChannelHistory, GrantCondition

_WIDTHS_PER_OCTAVE = 1.5
_HOPELESS_DB = 3  # A row that seems to need so much more than the best of its length gets no curve.


class Descent(Minimiser):
    def __init__(
        self, condition: GrantCondition, channel: ChannelHistory, budget: FrameBudget
    ) -> None:
        super().__init__(condition)
        self._rows = AllocationsOnHistory(condition, channel, self.offered, budget)

    def error_rates(self) -> dict[int, ErrorRate]:
        return {row: ErrorRate(Estimate(rate)) for row, rate in self._rows.error_rates().items()}

    def scores(self, schedules: Sequence[Schedule], objective: Objective) -> list[float]:
        return self._rows.history.scores(schedules, objective)

    def figures(self, schedule: Schedule) -> Figures | None:
        return self._rows.rough_figures(schedule)

    def method(self, plan: Plan, budget: FrameBudget) -> Method:
        return self._rows.method(budget)

    def best_rows(self) -> dict[int, int]:
        rates = self._rows.history.independent_rates() | self._rows.decoded_rates
        worst_first = sorted(rates, key=lambda row: (-rates[row], -row))
        return {self.offered[row].symbols: row for row in worst_first}

    def _candidates(self) -> list[int]:
        """A fade moves all curves alike, so one row of each kind of code will do.

        Under a power limit a TDL channel may favour a wider one, so those are measured too.
        """
        allocations, kinds = self.condition.allocations, dict[object, list[int]]()
        limit = (
            self.condition.channel.full_power_prbs if self.condition.channel.fading.is_tdl else None
        )
        for row in allocations.contenders:
            each = self.offered[row]
            octave = int(math.log2(max(each.prbs / limit, 1)) * _WIDTHS_PER_OCTAVE) if limit else 0
            kind = each.symbols, each.dmrs_symbols, each.modulation, each.base_graph, octave
            kinds.setdefault(kind, []).append(row)
        rows = list(map(self.most_promising, kinds.values()))
        if allocations.is_simple:
            return rows
        needed = allocations.needed_db
        least = {
            self.offered[row].symbols: needed[row] for row in sorted(rows, key=lambda r: -needed[r])
        }
        return [
            row for row in rows if needed[row] < least[self.offered[row].symbols] + _HOPELESS_DB
        ]

    def _best(self) -> Plan | None:
        self._rows.measure(self._candidates())
        best = self._descend()
        if best is not None and self._rows.history.needs_deep_fades(best.schedule):
            self._rows.history = self._rows.history.with_deep_fades()
            best = self._descend()
        return best

    def _descend(self) -> Plan | None:
        """Descents start from the sets that are spread evenly or fill the slot."""
        rules, rows, values = self.rules, self.best_rows(), dict[Timetable, float]()

        def judge(timetables: Sequence[Timetable]) -> list[float]:
            new = [each for each in timetables if each not in values]
            schedules = [each.schedule(rows) for each in new]
            scores = self.scores(schedules, self.condition.goal.objective)
            values.update(zip(new, scores, strict=True))
            return [values[each] for each in timetables]

        judge(rules.singles)
        most = max((each.airtime for each in rules.sets_in_a_slot), default=0)
        if starts := [*(s for s in rules.sets_in_a_slot if s.airtime == most), *rules.spread_sets]:
            rules.improved(starts, judge)
        if min(values.values()) == math.inf:
            return None
        return self.cheapest(values, rows)

    def _score(self, plan: Plan) -> float:
        surveyed = self._rows.history.surveyed(plan.schedule)
        objective = self.condition.goal.objective
        return float(objective.with_ties_broken(surveyed.value.mean, lambda: surveyed.age.mean))

    def _ties(self, best: Plan, trial: Plan) -> bool:
        meter = self._rows.meter
        new = [row for row in trial.rows.values() if row not in meter.curves]
        if new:
            if not meter.affords(new, LEAST_FRAMES):
                return False
            self._rows.measure(new)
        return self._score(trial) <= self._score(best) * self.tie_factor

    def settle(self, plan: Plan) -> Standing:
        """Nothing bounds its regret. Only curves that will be confirmed as they are need more."""
        rows = self._rows
        if rows.is_in_range(plan.schedule) and not self.condition.goal.has_requirement:
            tolerance = self.condition.tolerance
            rows.history = settled(rows.history, rows.meter, plan.schedule, tolerance)
        return Standing(warnings=rows.history.warnings(plan.schedule))
