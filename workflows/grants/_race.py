"""Gives frames to the allocations that can still win, until the regret bound is small enough."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from aoi.objectives import LeastAge, Objective, Values
from aoi.schedules import Schedule
from aoi.timetables import Cells, Plan, Timetable
from phy import Modulation
from phy.arrays import Floats
from workflows.confirming import Method, independent_method
from workflows.evaluating import Counted, ErrorRate, Figures
from workflows.grants._search import Minimiser, Standing
from workflows.results import Stop
from workflows.running import FrameBudget, doubled
from workflows.settings import GrantCondition

_GLANCE, _FIRST_LOOK = 32, 1024  # frames: to see whether a row delivers at all, and how often
_GROWTH = 4  # at most, of a row's frames in one round, so that a bad row drops out early
_HOPELESS = 0.999  # A row whose converse is above this gets no first look.
_WIDEST_LIMITS = 4  # times the tolerance: from the lower to the upper limit on the chosen value
_THREATS = 12  # timetables, whose rows get frames in one round
_TIE_FRAMES = (1, 2, 4, 8)  # times the leader's, for a row on fewer PRBs to show that it ties
_STEPS_PER_DB = 2  # of the SNRs at which the converse is found under a power limit
_LUCK = 3  # errors by which a row that ties may be ahead of its share


def _converse(condition: GrantCondition) -> Floats:
    """For each row, the ε that no code can beat."""
    offered, epsilon = condition.allocations.offered, np.zeros(len(condition.allocations.offered))
    channels = [condition.channel.on_prbs(each.prbs).es_n0_db for each in offered]

    def code(row: int) -> tuple[int, Modulation, float]:
        """A higher SNR can only help, so it is rounded up, to share the work."""
        lower = math.floor(_STEPS_PER_DB * (condition.channel.es_n0_db - channels[row]))
        return (
            offered[row].k,
            offered[row].modulation,
            condition.channel.es_n0_db - lower / _STEPS_PER_DB,
        )

    order = sorted(range(len(offered)), key=lambda row: (code(row), offered[row].n))
    for (k, modulation, snr), group in itertools.groupby(order, key=code):
        rows, channel = list(group), replace(condition.channel, modulation=modulation, es_n0_db=snr)
        epsilon[rows] = channel.converse(k, np.array([offered[row].n for row in rows]))
    return epsilon


class Race(Minimiser):
    def __init__(self, condition: GrantCondition, budget: FrameBudget) -> None:
        super().__init__(condition)
        self.evaluator = Counted(
            condition.goal, budget.source, condition.link, _converse(condition), budget.left
        )
        self.sampler = self.evaluator.sampler
        offered, contenders = condition.allocations.offered, condition.allocations.contenders
        self.rivals = {
            length: np.array([row for row in contenders if offered[row].symbols == length])
            for length in self.rules.lengths
        }
        self.timetables = [*self.rules.singles, *self.rules.sets_in_a_slot, *self.rules.spread_sets]
        self._alive = list(self.timetables)  # those that may be the best, or tie with it
        self._level = _FIRST_LOOK  # the frames to which wanted rows are being brought

    def error_rates(self) -> dict[int, ErrorRate]:
        return {row: self.evaluator.error_rate(row) for row in self.sampler.rows.tolist()}

    def scores(self, schedules: Sequence[Schedule], objective: Objective) -> list[float]:
        return self.evaluator.scores(schedules, objective)

    def figures(self, schedule: Schedule) -> Figures | None:
        return self.evaluator.figures(schedule)

    def method(self, plan: Plan, budget: FrameBudget) -> Method:
        return independent_method(self.evaluator, plan.schedule, budget, self.condition.link)

    def _score(self, timetable: Timetable, epsilon: Mapping[int, Values]) -> Floats:
        objective = self.condition.goal.objective
        value, age = timetable.value(objective, epsilon), LeastAge(objective.metric)
        return np.asarray(objective.with_ties_broken(value, lambda: timetable.value(age, epsilon)))

    def _score_of(self, plan: Plan, epsilon: Floats) -> float:
        return float(self._score(plan.timetable, {n: epsilon[r] for n, r in plan.rows.items()}))

    def best_rows(self) -> dict[int, int]:
        """For each length. Estimates are raised by their standard error, against luck."""
        careful, found = self.sampler.estimates(z=1), {}
        for length, rows in self.rivals.items():
            best = rows[careful[rows] == careful[rows].min()]
            found[length] = self.most_promising(best.tolist())
        return found

    def _judge(self, timetables: Sequence[Timetable]) -> list[float]:
        careful = self.sampler.estimates(z=1)
        epsilon = {length: careful[row] for length, row in self.best_rows().items()}
        return [float(self._score(timetable, epsilon)) for timetable in timetables]

    def _leader(self) -> Plan | None:
        values = dict(zip(self._alive, self._judge(self._alive), strict=True))
        if min(values.values()) == math.inf:
            return None
        return self.cheapest(values, self.best_rows())

    def _first_looks(self) -> None:
        """At the most promising row of each length, up to the first that never fails."""
        sampler = self.sampler
        for row in self.best_rows().values():
            if sampler.converse[row] < _HOPELESS and sampler.advance({row: _GLANCE}):
                if sampler.errors[row] < sampler.frames[row]:
                    sampler.advance({row: _FIRST_LOOK})
                if not sampler.errors[row]:
                    return

    def _wider_look(self) -> bool:
        """For when nothing is seen to work. False if it has been taken."""
        rows = self.best_rows().values()
        hopeful = (row for row in rows if self.sampler.converse[row] < _HOPELESS)
        return self.sampler.advance(dict.fromkeys(hopeful, _FIRST_LOOK))

    def _ratios(self, plan: Plan, cells: Cells) -> dict[Timetable, Floats]:
        """For each timetable and cell, the most that the plan's score can be over its score."""
        upper = self._score(plan.timetable, cells.chosen)
        lowers = {timetable: self._score(timetable, cells.least) for timetable in self._alive}
        return {timetable: _ratio(upper, lower) for timetable, lower in lowers.items()}

    def _rows_behind(
        self, plan: Plan, cells: Cells, timetable: Timetable, cell: int
    ) -> Iterator[int]:
        """The rows that let this timetable seem to beat the plan by more than the tolerance."""
        upper = self._score(plan.timetable, {n: each[cell] for n, each in cells.chosen.items()})
        least, best = {n: each[cell] for n, each in cells.least.items()}, self.best_rows()
        for length in timetable.lengths:
            yield best[length]
            if self.sampler.frames[best[length]]:
                lows = cells.rows[length][:, cell]
                lower = self._score(timetable, least | {length: lows})
                threat = _ratio(upper, lower) > 1 + self.condition.tolerance
                yield from self.rivals[length][
                    threat & (lows < self.evaluator.estimates[best[length]])
                ]

    def _wanted(self, plan: Plan) -> set[int]:
        """The rows that need frames before this plan is settled. It drops beaten timetables."""
        limits, tolerance = self.evaluator.limits, self.condition.tolerance
        cells = Cells(limits, plan, self.rivals)
        ratios = self._ratios(plan, cells)
        worst = {timetable: each.max() for timetable, each in ratios.items()}
        self._alive = [each for each in self._alive if worst[each] * self.tie_factor >= 1]

        threats = [each for each in self._alive if worst[each] > 1 + tolerance]
        wanted: set[int] = set()
        for timetable in sorted(threats, key=worst.__getitem__)[-_THREATS:]:
            wanted.update(
                map(int, self._rows_behind(plan, cells, timetable, int(ratios[timetable].argmax())))
            )
        frames, errors = self.sampler.frames, self.sampler.errors
        if not errors[list(plan.rows.values())].any():
            # A rival that never fails either can wait until the plan does.
            wanted = {row for row in wanted if errors[row] or frames[row] < _FIRST_LOOK}
        low, high = (self._score_of(plan, end) for end in (limits.low, limits.high))
        if threats or high > low * (1 + _WIDEST_LIMITS * tolerance):
            wanted.update(plan.rows.values())
        return wanted

    def _advance(self, rows: Iterable[int]) -> bool:
        frames = {row: int(self.sampler.frames[row]) for row in rows}
        while min(frames.values()) >= self._level:
            self._level = doubled(self._level)
        steps = {row: min(self._level, max(_GLANCE, _GROWTH * n)) for row, n in frames.items()}
        return self.sampler.advance(steps)

    def _converge(self) -> tuple[Plan | None, Stop]:
        resolution = self.condition.goal.objective.for_search(self.condition.tolerance).resolution
        while True:
            if (plan := self._leader()) is None:
                if self._wider_look():
                    continue
                spent = self.sampler.budget.frames < _FIRST_LOOK
                return None, "max_frames" if spent else "no_finite_age"
            if not (wanted := self._wanted(plan)):
                return plan, "tolerance"
            high = self.evaluator.limits.high
            if not (wanted := {row for row in wanted if high[row] > resolution}):
                return plan, "resolution"
            if not self._advance(wanted):
                return plan, "max_frames"

    def _regret_of_score(self, plan: Plan) -> float:
        ratios = self._ratios(plan, Cells(self.evaluator.limits, plan, self.rivals))
        return float(max(each.max() for each in ratios.values())) - 1

    def _keeps_up(self, trial: Plan, frames: Mapping[int, int], allowed: float) -> bool:
        """Bring rows to so many frames, unless the trial's score shows itself above `allowed`."""
        sampler = self.sampler
        for row, goal in frames.items():
            while sampler.frames[row] < goal:
                lucky = np.maximum(sampler.errors - _LUCK, 0) / np.maximum(sampler.frames, 1)
                hopeful = self._score_of(trial, np.maximum(lucky, sampler.converse))
                step = min(goal, max(_GLANCE, _GROWTH * int(sampler.frames[row])))
                if hopeful > allowed or not sampler.advance({row: step}):
                    return False
        return self._score_of(trial, self.evaluator.estimates) <= allowed

    def _ties(self, best: Plan, trial: Plan) -> bool:
        """Whether the trial does as well, on enough frames for a regret bound that is as good."""
        allowed = self._score_of(best, self.evaluator.estimates) * self.tie_factor
        bound = max(self.condition.tolerance, self._regret_of_score(best))
        frames = {row: int(self.sampler.frames[best.rows[n]]) for n, row in trial.rows.items()}
        for factor in _TIE_FRAMES:
            if not self._keeps_up(trial, {row: factor * n for row, n in frames.items()}, allowed):
                return False
            if self._regret_of_score(trial) <= bound:
                return True
        return False

    def _best(self) -> Plan | None:
        self._first_looks()
        plan, self.stopped = self._converge()
        if plan is not None and self.rules.spread_sets:
            found = self.rules.improved(self.rules.spread_sets, self._judge)
            new = [timetable for timetable in found if timetable not in self.timetables]
            self.timetables, self._alive = self.timetables + new, self._alive + new
            plan, self.stopped = self._converge()
        return plan

    def settle(self, plan: Plan) -> Standing:
        """Its regret is the most by which its true value can exceed that of any timetable."""
        objective, cells = (
            self.condition.goal.objective,
            Cells(self.evaluator.limits, plan, self.rivals),
        )
        upper = plan.timetable.value(objective, cells.chosen)
        timetables = self.timetables if objective.negligible else self._alive
        lower = np.min(
            [timetable.value(objective, cells.least) for timetable in timetables], axis=0
        )
        return Standing(regret=max(0.0, float(_ratio(upper, lower).max()) - 1))


def _ratio(upper: Floats, lower: Floats) -> Floats:
    """What is infinite itself is no better than anything."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(lower == math.inf, 0, np.nan_to_num(upper / lower, nan=1, posinf=math.inf))
