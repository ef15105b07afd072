"""Gives frames to the allocations that can still win, until the regret bound is small enough."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from aoi.layouts import Cells, Choice, Layout, RowLimits
from aoi.objectives import LeastAge, Values
from codebook import Codebook
from phy import Link
from phy.arrays import Floats
from phy.engines import Stream
from workflows.grants._finding import (
    budget_of,
    cheapest_layout,
    most_promising,
    narrowed,
    rules_of,
    tie_factor,
)
from workflows.results import Stop
from workflows.running import Budget, Sampler, Source, doubled
from workflows.settings import GrantCondition

_GLANCE, _FIRST_LOOK = 32, 1024  # frames: to see whether a row delivers at all, and how often
_GROWTH = 4  # at most, of a row's frames in one round, so that a bad row drops out early
_HOPELESS = 0.999  # A row whose converse is above this gets no first look.
_WIDEST_LIMITS = 4  # times the tolerance: from the lower to the upper limit on the chosen value
_THREATS = 12  # layouts, whose rows get frames in one round
_TIE_FRAMES = (1, 2, 4, 8)  # times the leader's, for a row on fewer PRBs to show that it ties
_LUCK = 3  # errors by which a row that ties may be ahead of its share


def _converse(condition: GrantCondition) -> Codebook:
    """The rows, numbered from 1, at the ε that no code can beat."""
    offered, epsilon = condition.room.offered, np.zeros(len(condition.room.offered))
    order = sorted(
        range(len(offered)), key=lambda r: (offered[r].k, offered[r].modulation, offered[r].n)
    )
    for (k, modulation), group in itertools.groupby(
        order, key=lambda row: (offered[row].k, offered[row].modulation)
    ):
        rows, channel = list(group), replace(condition.channel, modulation=modulation)
        epsilon[rows] = channel.converse(k, np.array([offered[row].n for row in rows]))
    return Codebook(np.arange(len(offered)) + 1, epsilon)


class Search:
    """Rows are those of the room's `offered`. All of them meet the same noise and fades."""

    def __init__(self, condition: GrantCondition, source: Source) -> None:
        self.condition, self._source, self.rules = condition, source, rules_of(condition)
        source.simulator.progress.searching = True
        self.sampler = Sampler(self._measure, _converse(condition), Budget(budget_of(condition)))
        offered, contenders = condition.room.offered, condition.room.contenders
        self.rivals = {
            length: np.array([row for row in contenders if offered[row].symbols == length])
            for length in self.rules.lengths
        }
        self.layouts = [*self.rules.singles, *self.rules.sets_in_a_slot, *self.rules.spread_sets]
        self._alive = list(self.layouts)  # those that may be the best, or tie with it
        self._level = _FIRST_LOOK  # the frames to which wanted rows are being brought

    def _measure(self, frames: Mapping[int, int]) -> Iterator[int]:
        """Rows of different shapes may be the same link, which is simulated once."""
        own = self.condition
        links = {row: own.room.offered[row].link(own.channel, own.decoder) for row in frames}
        most: dict[Link, int] = {}
        for row, link in links.items():
            most[link] = max(frames[row], most.get(link, 0))
        failed = self._source.failures(list(most), most.values(), Stream.SEARCH_ANY_K)
        by_link = dict(zip(most, failed, strict=True))
        return (by_link[link] & ((1 << frames[row]) - 1) for row, link in links.items())

    @property
    def limits(self) -> RowLimits:
        return RowLimits(self.sampler, self.condition.goal.confidence)

    @property
    def estimates(self) -> Floats:
        """1 where there are no frames."""
        frames = self.sampler.frames
        return np.where(frames > 0, self.sampler.errors / np.maximum(frames, 1), 1)

    def _score(self, layout: Layout, epsilon: Mapping[int, Values]) -> Floats:
        """The goal's value. Among negligible ones, the age decides."""
        objective = self.condition.goal.objective
        value = layout.value(objective, epsilon)
        if objective.tie_weight:
            value = value + objective.tie_weight * layout.value(LeastAge(objective.metric), epsilon)
        return value

    def _score_of(self, choice: Choice, epsilon: Floats) -> float:
        return float(self._score(choice.layout, {n: epsilon[r] for n, r in choice.rows.items()}))

    def best_rows(self) -> dict[int, int]:
        """For each length. Estimates are raised by their standard error, against luck."""
        careful, found = self.sampler.estimates(z=1), {}
        for length, rows in self.rivals.items():
            best = rows[careful[rows] == careful[rows].min()]
            found[length] = most_promising(self.condition, best.tolist())
        return found

    def _judge(self, layouts: Sequence[Layout]) -> list[float]:
        careful = self.sampler.estimates(z=1)
        epsilon = {length: careful[row] for length, row in self.best_rows().items()}
        return [float(self._score(layout, epsilon)) for layout in layouts]

    def _leader(self) -> Choice | None:
        values = dict(zip(self._alive, self._judge(self._alive), strict=True))
        if min(values.values()) == math.inf:
            return None
        return cheapest_layout(self.condition, values, self.best_rows())

    def _first_looks(self) -> None:
        """At the most promising row of each length, up to the first that never fails."""
        sampler = self.sampler
        for row in self.best_rows().values():
            if sampler.offered.epsilon[row] < _HOPELESS and sampler.advance({row: _GLANCE}):
                if sampler.errors[row] < sampler.frames[row]:
                    sampler.advance({row: _FIRST_LOOK})
                if not sampler.errors[row]:
                    return

    def _wider_look(self) -> bool:
        """For when nothing is seen to work. False if it has been taken."""
        rows = self.best_rows().values()
        hopeful = (row for row in rows if self.sampler.offered.epsilon[row] < _HOPELESS)
        return self.sampler.advance(dict.fromkeys(hopeful, _FIRST_LOOK))

    def _ratios(self, choice: Choice, cells: Cells) -> dict[Layout, Floats]:
        """For each layout and cell, the most that the choice's score can be over the layout's."""
        upper = self._score(choice.layout, cells.chosen)
        lowers = {layout: self._score(layout, cells.least) for layout in self._alive}
        return {layout: _ratio(upper, lower) for layout, lower in lowers.items()}

    def _rows_behind(
        self, choice: Choice, cells: Cells, layout: Layout, cell: int
    ) -> Iterator[int]:
        """The rows that let this layout seem to beat the choice by more than the tolerance."""
        upper = self._score(choice.layout, {n: each[cell] for n, each in cells.chosen.items()})
        least, best = {n: each[cell] for n, each in cells.least.items()}, self.best_rows()
        for length in layout.lengths:
            yield best[length]
            if self.sampler.frames[best[length]]:
                lows = cells.rows[length][:, cell]
                lower = self._score(layout, least | {length: lows})
                threat = _ratio(upper, lower) > 1 + self.condition.tolerance
                yield from self.rivals[length][threat & (lows < self.estimates[best[length]])]

    def _wanted(self, choice: Choice) -> set[int]:
        """The rows that need frames before this choice is settled. It drops beaten layouts."""
        limits, tolerance = self.limits, self.condition.tolerance
        cells = Cells(limits, choice, self.rivals)
        ratios = self._ratios(choice, cells)
        worst = {layout: each.max() for layout, each in ratios.items()}
        self._alive = [
            each for each in self._alive if worst[each] * tie_factor(self.condition) >= 1
        ]

        threats = [each for each in self._alive if worst[each] > 1 + tolerance]
        wanted: set[int] = set()
        for layout in sorted(threats, key=worst.__getitem__)[-_THREATS:]:
            wanted.update(
                map(int, self._rows_behind(choice, cells, layout, int(ratios[layout].argmax())))
            )
        frames, errors = self.sampler.frames, self.sampler.errors
        if not errors[list(choice.rows.values())].any():
            # A rival that never fails either can wait until the choice does.
            wanted = {row for row in wanted if errors[row] or frames[row] < _FIRST_LOOK}
        low, high = (self._score_of(choice, end) for end in (limits.low, limits.high))
        if threats or high > low * (1 + _WIDEST_LIMITS * tolerance):
            wanted.update(choice.rows.values())
        return wanted

    def _advance(self, rows: Iterable[int]) -> bool:
        frames = {row: int(self.sampler.frames[row]) for row in rows}
        while min(frames.values()) >= self._level:
            self._level = doubled(self._level)
        steps = {row: min(self._level, max(_GLANCE, _GROWTH * n)) for row, n in frames.items()}
        return self.sampler.advance(steps)

    def _converge(self) -> tuple[Choice | None, Stop]:
        resolution = self.condition.goal.objective.for_search(self.condition.tolerance).resolution
        while True:
            if (choice := self._leader()) is None:
                if self._wider_look():
                    continue
                spent = self.sampler.budget.frames < _FIRST_LOOK
                return None, "max_frames" if spent else "no_finite_age"
            if not (wanted := self._wanted(choice)):
                return choice, "tolerance"
            high = self.limits.high
            if not (wanted := {row for row in wanted if high[row] > resolution}):
                return choice, "resolution"
            if not self._advance(wanted):
                return choice, "max_frames"

    def _regret_of_score(self, choice: Choice) -> float:
        ratios = self._ratios(choice, Cells(self.limits, choice, self.rivals))
        return float(max(each.max() for each in ratios.values())) - 1

    def _keeps_up(self, trial: Choice, frames: Mapping[int, int], allowed: float) -> bool:
        """Bring rows to so many frames, unless the trial's score shows itself above `allowed`."""
        sampler = self.sampler
        for row, goal in frames.items():
            while sampler.frames[row] < goal:
                lucky = np.maximum(sampler.errors - _LUCK, 0) / np.maximum(sampler.frames, 1)
                hopeful = self._score_of(trial, np.maximum(lucky, sampler.offered.epsilon))
                step = min(goal, max(_GLANCE, _GROWTH * int(sampler.frames[row])))
                if hopeful > allowed or not sampler.advance({row: step}):
                    return False
        return self._score_of(trial, self.estimates) <= allowed

    def _ties(self, best: Choice, trial: Choice) -> bool:
        """Whether the trial does as well, on enough frames for a regret bound that is as good."""
        allowed = self._score_of(best, self.estimates) * tie_factor(self.condition)
        bound = max(self.condition.tolerance, self._regret_of_score(best))
        frames = {row: int(self.sampler.frames[best.rows[n]]) for n, row in trial.rows.items()}
        for factor in _TIE_FRAMES:
            if not self._keeps_up(trial, {row: factor * n for row, n in frames.items()}, allowed):
                return False
            if self._regret_of_score(trial) <= bound:
                return True
        return False

    def run(self) -> tuple[Choice | None, Stop]:
        self._first_looks()
        choice, stopped = self._converge()
        if choice is not None and self.rules.spread_sets:
            found = self.rules.improved(self.rules.spread_sets, self._judge)
            new = [layout for layout in found if layout not in self.layouts]
            self.layouts, self._alive = self.layouts + new, self._alive + new
            choice, stopped = self._converge()
        if (best := choice) is not None:
            choice = narrowed(self.condition, best, lambda trial: self._ties(best, trial))
        return choice, stopped

    def regret(self, choice: Choice) -> float:
        """A bound on the excess of its true value over the least of all the layouts, as a share."""
        objective, cells = self.condition.goal.objective, Cells(self.limits, choice, self.rivals)
        upper = choice.layout.value(objective, cells.chosen)
        layouts = self.layouts if objective.tie_weight else self._alive
        lower = np.min([layout.value(objective, cells.least) for layout in layouts], axis=0)
        return max(0.0, float(_ratio(upper, lower).max()) - 1)


def _ratio(upper: Floats, lower: Floats) -> Floats:
    """What is infinite itself is no better than anything."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(lower == math.inf, 0, np.nan_to_num(upper / lower, nan=1, posinf=math.inf))
