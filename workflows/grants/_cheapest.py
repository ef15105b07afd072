"""The cheapest single grant that is shown to meet a requirement. See docs/requirements.md."""

import math
from abc import abstractmethod

import numpy as np

from aoi.timetables import Plan
from phy.arrays import Floats, Indices
from phy.engines import Stream
from phy.nr import Packing
from workflows.deciding import verdict_on
from workflows.evaluating import GROWTH, Checker, OnHistory, Weighted
from workflows.grants._candidates import Candidates
from workflows.grants._search import GrantSearcher
from workflows.results import Estimate, Fields, Tried
from workflows.running import LEAST_FRAMES, CurveMeter, Source
from workflows.settings import ChannelHistory, GrantCondition

_GLANCE, _TOO_CLOSE, _RISK = 128, 1000, 0.02  # frames; errors that did not decide; of a screening
_FRAMES_TO_SHOW = 8  # times 1/ε, with no error
_MOST_CHECKS = 8
_DB_PER_DECADE = 1  # that a higher tolerable ε is taken to be worth, to pick what to try


class Cheapest(GrantSearcher):
    """It screens a promising candidate of the cheaper half, until none cheaper is left."""

    assurance = "It is the cheapest single grant found"

    def __init__(self, condition: GrantCondition) -> None:
        super().__init__(condition)
        self.candidates = own = Candidates(condition)
        self.rules, self._checks = own.rules, 0
        self._open, self._passed = np.ones(len(own.row), bool), np.zeros(len(own.row), bool)
        self._promise = own.needed_db - _DB_PER_DECADE * np.log10(own.tolerable)
        self._shown: set[int] = set()
        self._in_time: dict[int, int] = {}
        self.chosen: int | None = None
        self.densest: int | None = None

    @abstractmethod
    def _screen(self, index: int) -> bool:
        """Whether it seems to meet the requirement. It closes what its failure rules out."""

    @abstractmethod
    def _check(self, index: int) -> bool:
        """Whether other frames show that."""

    @abstractmethod
    def tried(self) -> list[Tried]: ...

    def _try_one(self, indices: Indices) -> None:
        index = int(indices[self._promise[indices].argmin()])
        self._passed[index], self._open[index] = self._screen(index), False

    def _has_frames(self) -> bool:
        if self.frames >= self.budget:
            self.stopped = "max_frames"
        return self.stopped is None

    def seems_possible(self) -> bool:
        while self._open.any() and not self._passed.any() and self._has_frames():
            self._try_one(np.flatnonzero(self._open))
        return bool(self._passed.any())

    def _least(self, order: Floats) -> int | None:
        """Of the candidates with a finite order, the first that is shown to meet it."""
        while self._checks < _MOST_CHECKS:
            passed = np.where(self._passed, order, np.inf)
            alive = np.flatnonzero(self._open & (order < passed.min(initial=np.inf)))
            if alive.size and self._has_frames():
                self._try_one(alive[order[alive] <= np.median(order[alive])])
            elif passed.min(initial=np.inf) == np.inf:
                break
            elif (best := int(passed.argmin())) in self._shown or self._check(best):
                self._shown.add(best)
                return best
            else:
                self._passed[best], self._checks = False, self._checks + 1
        return None

    def _devices(self, above: int) -> Floats:
        """How many fit, for the candidates that are cheap enough for more than this."""
        own, cell = self.candidates, self.condition.cell
        band, found = cell.bwp - cell.first_prb, np.zeros(len(own.row))
        room = band * cell.tdd.symbols.count("U") / len(cell.tdd.symbols)
        for index in np.flatnonzero((own.cost * above < room) & (self._open | self._passed)):
            if (timetable := own.timetable[index]) not in self._in_time:
                self._in_time[timetable] = len(
                    Packing((own.grant(int(index)),), cell.tdd, band).in_time
                )
            found[index] = self._in_time[timetable] * (band // own.prbs[index])
        return found

    def search(self, *, packs: bool) -> bool:
        """With `packs`, it also looks for a grant of which more fit, and takes one if it must."""
        own, cell = self.candidates, self.condition.cell
        self.chosen = self._least(own.order)
        if self.chosen is None or not packs:
            return self.chosen is not None
        fit = len(Packing((own.grant(self.chosen),), cell.tdd, cell.bwp - cell.first_prb))
        devices, asked = self._devices(fit), self.condition.devices or 0
        fitting = np.where((devices >= asked) & (asked > fit), own.order, np.inf)
        if (enough := self._least(fitting)) is not None:
            self.chosen, fit = enough, int(devices[enough])
            self.assurance += f" of which {asked} fit"
        self.densest = self._least(np.where(devices > fit, own.order / 1e6 - devices, np.inf))
        return True

    def run(self) -> Plan:
        assert self.chosen is not None
        return self.candidates.plan(self.chosen)

    def settle(self, plan: Plan) -> float:
        return math.inf

    def best_rows(self) -> dict[int, int]:
        return {}


class _ByFrames(Cheapest):
    evaluator: Weighted

    def __init__(self, condition: GrantCondition, source: Source) -> None:
        super().__init__(condition)
        source.simulator.progress.searching = True
        goal, unknown = condition.goal, np.outer([1, 0, 1], np.ones(len(self.offered)))
        self.evaluator = Weighted(goal, source, condition.link, Stream.SCREEN, list(unknown))
        self._checker = Checker(goal, source, condition.link, self.budget // 2)
        self.evaluator.check = self._checker.stated

    @property
    def frames(self) -> int:
        return sum(each.frames for each in self.evaluator.counts.values()) + self._checker.frames

    def _screen(self, index: int) -> bool:
        own, looked = self.candidates, self.evaluator
        row, most = int(own.row[index]), float(own.tolerable[index])
        if row not in looked.counts:
            looked.look(row, min(_GLANCE, self.budget), _RISK)
        while True:
            (_, low, high), counts = looked.rate(row), looked.counts[row]
            self._open &= ~own.ruled_out_by_rate(index, low or 0)
            if (low or 0) > most or (high or 0) <= most:
                return (high or 0) <= most
            if counts.errors >= _TOO_CLOSE:
                return False
            too_rare = _FRAMES_TO_SHOW / most > self.budget / 2 and not looked.is_weighted(row)
            if GROWTH * counts.frames > self.budget / 2 or (too_rare and counts.frames > _GLANCE):
                if too_rare:
                    self._open &= own.tolerable > most
                self.passed_over = True
                return False
            looked.look(row, GROWTH * counts.frames, _RISK)

    def _check(self, index: int) -> bool:
        schedule = self.candidates.plan(index).schedule
        return verdict_on(self._checker.stated(self.evaluator, schedule), schedule) == "met"

    def measured(self) -> dict[int, Fields]:
        """The rows that are recommended have the frames that checked them."""
        own, by_row = self.candidates, dict.fromkeys(self.evaluator.counts, self.evaluator)
        for index in (each for each in (self.densest, self.chosen) if each is not None):
            fresh = self._checker.stated(self.evaluator, own.plan(index).schedule)
            assert isinstance(fresh, Weighted)
            by_row[int(own.row[index])] = fresh
        return {
            row: each.rate(row).fields("epsilon")
            | {"frames": each.counts[row].frames}
            | ({} if each.is_weighted(row) else {"errors": each.counts[row].errors})
            for row, each in sorted(by_row.items())
        }

    def tried(self) -> list[Tried]:
        own, looked = self.candidates, self.evaluator
        rows = [row for row in looked.counts if (looked.rate(row).high or 1) < 1]
        found = []
        for index in np.flatnonzero(np.isin(own.row, rows)).tolist():
            value, _, high = looked.value(own.plan(index).schedule)
            found.append(Tried(cost=own.cost[index], value=value, value_high=high or value))
        return found


class _ByCurves(Cheapest):
    evaluator: OnHistory

    def __init__(self, condition: GrantCondition, source: Source, channel: ChannelHistory) -> None:
        super().__init__(condition)
        self._meter = CurveMeter(source, condition.link, self.budget, condition.frames)
        self.evaluator = OnHistory(condition.goal, channel, self._meter, condition.tolerance)
        self._tried: dict[int, Estimate] = {}

    @property
    def frames(self) -> int:
        return self._meter.frames

    def _screen(self, index: int) -> bool:
        plan, goal, evaluator = self.candidates.plan(index), self.condition.goal, self.evaluator
        if (rows := list(plan.rows.values()))[0] not in self._meter.curves:
            if not self._meter.affords(rows, LEAST_FRAMES):
                self.stopped = "max_frames"
                return False
            self._meter.measure(rows)
        figures = []
        if goal.average_age is not None:
            figures.append((evaluator.age(plan.schedule), goal.average_age))
        if goal.reliability is not None:
            figures.append((evaluator.screened(plan.schedule), goal.most_late))
        self._tried[index] = figures[-1][0]
        if (load := max(each.value / most for each, most in figures)) > 1:
            self._open &= ~self.candidates.ruled_out_by_load(index, load)
        return all((each.high or 0) <= most for each, most in figures)

    def _check(self, index: int) -> bool:
        plan, evaluator = self.candidates.plan(index), self.evaluator
        with self._meter.afresh(rows := list(plan.rows.values())):
            while evaluator.narrow(plan.schedule):
                pass
            evaluator.calibrate(rows)
            evaluator.deepen(plan.schedule)
        evaluator.is_stating = True
        return verdict_on(evaluator, plan.schedule) == "met"

    def measured(self) -> dict[int, Fields]:
        rows = [int(self.candidates.row[index]) for index in self._shown]
        lengths = {row: self.offered[row].symbols for row in rows}
        return {row: {"epsilon": rate} for row, rate in self.evaluator.mean_rates(lengths).items()}

    def tried(self) -> list[Tried]:
        cost = self.candidates.cost
        return [
            Tried(cost=cost[index], value=value, value_high=high)
            for index, (value, _, high) in self._tried.items()
            if high is not None and high < math.inf
        ]


def cheapest_searcher(condition: GrantCondition, source: Source) -> Cheapest:
    history = condition.history
    return _ByCurves(condition, source, history) if history else _ByFrames(condition, source)
