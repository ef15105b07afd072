"""Compares schedules on one history of the channel."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aoi import NoFiniteAgeError
from aoi.memory import Batches, Rates, Survey
from aoi.objectives import Objective
from aoi.optimiser import Cycle, LocalSearch
from codebook import Codebook
from codebook.curves import SIDES, Curve, Side
from phy.arrays import Floats
from phy.histories import Fader
from workflows.running import in_threads

# Pieces of an endless history: 4,096 Doppler periods. Ages are stated from later ones.
COMPARING_PIECES = 2
TRACE_BATCHES = 16
REFINEMENTS, GROWTH = 3, 4  # rounds while curves are vague, and each one's factor on their frames
_INSTANTS = 2**15  # for a deadline, in all; they are the same for every schedule
_PHASES, _LONG_TRACE = 4, 50_000  # A trace of so many rows meets a schedule at all phases anyway.
_TIE_BREAK = 1e-10  # times the age, decides among values that are all but 0
_NEGLIGIBLE = 1e-7  # from which on that is added


def trace_survey(fader: Fader, instants: int, turn: int) -> Survey:
    history = fader.history(0)
    phases = _PHASES if len(history.snr) < _LONG_TRACE else 1
    return Survey([history], TRACE_BATCHES, phases, instants, turn)


def comparing_survey(fader: Fader) -> Survey:
    if not fader.endless:
        return trace_survey(fader, _INSTANTS, 0)
    histories = [fader.history(piece) for piece in range(COMPARING_PIECES)]
    return Survey(histories, 8, 1, _INSTANTS // COMPARING_PIECES)


def _with_a_floor(curve: Curve) -> Curve:
    """No errors count as half of one, or a row with few frames would look perfect."""
    if curve.frames is None:
        return curve
    return replace(curve, epsilon=np.maximum(curve.epsilon, 0.5 / curve.frames))


class Planner:
    """Its rows are the curves, in the order of a `Codebook`."""

    def __init__(
        self, curves: Sequence[Curve], survey: Survey, objective: Objective, confidence: float
    ) -> None:
        n, labels = map(np.array, zip(*(curve.block for curve in curves), strict=True))
        self.rows = Codebook(n, np.zeros(len(n)), modulation=labels if any(labels) else None)
        by_block = {curve.block: curve for curve in curves}
        self.curves = [by_block[block] for block in self.rows.blocks]
        self.survey, self.objective = survey, objective
        self.rates = {side: Rates.of(self.curves, side, confidence) for side in SIDES}
        self._careful = Rates.of([_with_a_floor(curve) for curve in self.curves])

    def ages(self, period: Sequence[int], side: Side = "") -> tuple[Batches, Batches]:
        """The metric and the peak age."""
        return self.survey.ages(self.rates[side], self.objective.metric, period)

    def value(self, period: Sequence[int], side: Side = "") -> float:
        return float(self.objective.value_along(self.survey, self.rates[side], period).mean)

    def is_vague(self, period: Sequence[int], tolerance: float) -> bool:
        """Whether the curves' limits alone leave the value less well known than is asked."""
        return self.value(period, "_high") > self.value(period) * (1 + tolerance)

    def _score(self, period: Sequence[int]) -> float:
        """The value by which schedules are ranked. A useless one's is infinite."""
        value = float(self.objective.value_along(self.survey, self._careful, period).mean)
        if value < _NEGLIGIBLE:
            age = self.ages(period)[0].mean
            value += _TIE_BREAK * age / (age + self.rows.n[-1])
        useless = value >= self.objective.stated(math.inf) * (1 - 1e-9)
        return math.inf if useless else value

    def scores(self, periods: Sequence[Sequence[int]]) -> list[float]:
        return in_threads(self._score, periods)

    @functools.cached_property
    def constants(self) -> Floats:
        """Each row's score on its own."""
        return np.array(self.scores([[row] for row in range(len(self.rows))]))

    @property
    def constant(self) -> int:
        if self.constants.min() == math.inf:
            raise NoFiniteAgeError
        return int(self.constants.argmin())

    @functools.cached_property
    def independent(self) -> Codebook:
        """The table if every block had an SNR of its own, drawn from this channel's."""
        histories = self.survey.histories
        information = np.concatenate([each.information for each in histories])
        times = np.concatenate([np.diff(each.edges) for each in histories])
        return replace(self.rows, epsilon=self.rates[""].averaged(information, times))

    @functools.cached_property
    def ladder(self) -> list[int]:
        """For each n, the row that fails least often."""
        return list(map(int, self.independent.best_rows()))

    def rows_for(self, schedule: Sequence[int]) -> list[int]:
        """For a schedule that names only n: at each, the row that does best on its own."""
        usual = self.independent.rows_for(schedule)
        return [self._best_at(row) for row in usual]

    def _best_at(self, row: int) -> int:
        rivals = np.flatnonzero(self.rows.n == self.rows.n[row]).tolist()
        return int(min(rivals, key=lambda each: (self.constants[each], each != row)))

    def best(self, *, limited: bool = True) -> list[int]:
        """The best period found, within the objective's limits or without them."""
        ladder, objective = [self._best_at(row) for row in self.ladder], self.objective

        def judge(periods: Sequence[Cycle]) -> list[float]:
            return self.scores([[ladder[place] for place in period] for period in periods])

        limits = (objective.max_period, objective.codebook_size) if limited else (None, None)
        n = self.rows.n[ladder]
        start = int(np.searchsorted(n, self.rows.n[self.constant]))
        return [ladder[place] for place in LocalSearch(n, judge, *limits).best_from(start)]

    @functools.cached_property
    def found(self) -> list[int]:
        return self.best()
