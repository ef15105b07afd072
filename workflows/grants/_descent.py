"""The best grants found along a history of the SNR: every single grant, and descents among sets."""

import math
from collections.abc import Sequence

from aoi.timetables import Plan, Timetable
from workflows.evaluating import OnHistory
from workflows.grants._search import Minimiser
from workflows.results import Fields
from workflows.running import LEAST_FRAMES, CurveMeter, Source
from workflows.settings import ChannelHistory, GrantCondition

_WIDTHS_PER_OCTAVE = 1.5
_HOPELESS_DB = 3  # A row that seems to need so much more than the best of its length gets no curve.


class Descent(Minimiser):
    evaluator: OnHistory

    def __init__(self, condition: GrantCondition, source: Source, channel: ChannelHistory) -> None:
        super().__init__(condition)
        self._meter = CurveMeter(source, condition.link, self.budget, condition.frames)
        self.evaluator = OnHistory(condition.goal, channel, self._meter, condition.tolerance)

    @property
    def frames(self) -> int:
        return self._meter.frames

    def measured(self) -> dict[int, Fields]:
        lengths = {row: self.offered[row].symbols for row in self.evaluator.curves}
        return {row: {"epsilon": rate} for row, rate in self.evaluator.mean_rates(lengths).items()}

    def best_rows(self) -> dict[int, int]:
        rates = self.evaluator.independent_rates()
        return {self.offered[r].symbols: r for r in sorted(rates, key=lambda r: (-rates[r], -r))}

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
        """Descents start from the sets that are spread evenly or fill the slot."""
        self._meter.measure(self._candidates())
        rules, rows, values = self.rules, self.best_rows(), dict[Timetable, float]()

        def judge(timetables: Sequence[Timetable]) -> list[float]:
            new = [each for each in timetables if each not in values]
            schedules = [each.schedule(rows) for each in new]
            scores = self.evaluator.scores(schedules, self.condition.goal.objective)
            values.update(zip(new, scores, strict=True))
            return [values[each] for each in timetables]

        judge(rules.singles)
        most = max((each.airtime for each in rules.sets_in_a_slot), default=0)
        if starts := [*(s for s in rules.sets_in_a_slot if s.airtime == most), *rules.spread_sets]:
            rules.improved(starts, judge)
        if min(values.values()) == math.inf:
            return None
        best = self.cheapest(values, rows)
        return self._best() if self.evaluator.looks_deeper(best.schedule) else best

    def _score(self, plan: Plan) -> float:
        schedule, mean = plan.schedule, self.evaluator.mean
        objective = self.condition.goal.objective
        return float(
            objective.with_ties_broken(mean("value", schedule), lambda: mean("age", schedule))
        )

    def _ties(self, best: Plan, trial: Plan) -> bool:
        if new := [row for row in trial.rows.values() if row not in self._meter.curves]:
            if not self._meter.affords(new, LEAST_FRAMES):
                return False
            self._meter.measure(new)
        return self._score(trial) <= self._score(best) * self.tie_factor

    def settle(self, plan: Plan) -> float:
        while self.evaluator.narrow(plan.schedule):
            pass
        return math.inf
