"""Compares schedules on a short history of the channel. It steers a search, and claims nothing."""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from aoi import AverageAge
from aoi.history import Batches, Rates, Survey, Windows
from aoi.objectives import Objective
from aoi.schedules import Schedule, Segment, rows_sent
from codebook.curves import Curve, Side
from phy.arrays import Floats
from phy.histories import Clarke, DeepPiece, Fader, Piece, Reception
from workflows.evaluating._block_model import BlockModel
from workflows.evaluating._evaluator import Figures
from workflows.evaluating._sampled import (
    PART_OF_A_HISTORY,
    Surveyed,
    estimate_of,
    refusal_of_a_short_history,
    trace_survey,
    value_of,
)
from workflows.results import Estimate
from workflows.running import in_threads

# The first pieces of an endless history are for comparing. Later ones confirm.
COMPARING_PIECES = 2
_BATCHES_IN_A_PIECE = 8
# The age is looked at so many times in all, for a deadline. They are the same for every schedule.
_INSTANTS = 2**15
# About so many gains are drawn for a schedule's windows.
_WINDOW_WORK = 2**19
# Among values below this, the age decides. It is added with this weight.
_NEGLIGIBLE_VALUE = 1e-7
_TIE_BREAK = 1e-10
# With fewer fades than this in the history, luck decides what they cost.
_FEW_FADES = 200
# That matters to the average age if a Doppler period is longer than so many blocks.
_SLOW_FADING_BLOCKS = 1000
# A mean ε above this shows well in the history.
_COMMON_RATE = 0.01


@dataclass(frozen=True, eq=False)
class Pieces:
    """A channel's history in numbered pieces: plain ones, or weighted stretches around fades."""

    fader: Fader
    favours_fades: bool = False

    def piece(self, number: int) -> Piece:
        """Return the piece with this number. The same number always gives the same fades."""
        if self.favours_fades and isinstance(self.fader, Clarke):
            return DeepPiece(self.fader, number)
        return self.fader.history(number)

    @functools.cached_property
    def for_comparing(self) -> Survey:
        """The short survey on which schedules are compared: the first pieces, or a whole trace."""
        if not self.fader.endless:
            return trace_survey(self.fader, _INSTANTS, turn=0)
        pieces = [self.piece(number) for number in range(COMPARING_PIECES)]
        return Survey(pieces, _BATCHES_IN_A_PIECE, 1, _INSTANTS // COMPARING_PIECES)


class ShortHistory:
    """A model's blocks along the pieces of a history that are for comparing."""

    def __init__(self, model: BlockModel, pieces: Pieces | None = None) -> None:
        self.model = model
        self.goal = model.goal
        self.pieces = pieces or Pieces(model.fader)
        self._windows: dict[Schedule, Windows | None] = {}
        self._time_shares: dict[int, Floats] = {}
        self._surveys: dict[object, Surveyed] = {}
        self._scores: dict[object, float] = {}

    @property
    def _survey(self) -> Survey:
        return self.pieces.for_comparing

    def with_model(self, model: BlockModel) -> "ShortHistory":
        """Return the same fades under another model of a block."""
        return ShortHistory(model, self.pieces)

    def with_deep_fades(self) -> "ShortHistory":
        """Return the same model on weighted stretches around deep fades."""
        return ShortHistory(self.model, replace(self.pieces, favours_fades=True))

    def sees_few_fades(self, schedule: Schedule) -> bool:
        """Return whether some row of the schedule fails in too few fades of a plain history."""
        if not self.model.fader.endless or self.pieces.favours_fades:
            return False
        return min(map(self._fades_that_lose, set(rows_sent(schedule)))) < _FEW_FADES

    def _fades_that_lose(self, row: int) -> int:
        """Count the fades of the history in which this row fails more often than not."""
        fades = 0
        for seen in self._survey.seen(self.model.reception(row)):
            is_lost = self.model.estimates.at(row, seen.information) > 0.5
            fades += int(np.diff(is_lost).sum()) // 2
        return fades

    def warnings(self, schedule: Schedule) -> list[str]:
        """Return what is doubtful about having chosen the schedule on this history."""
        goal = self.goal
        if goal.objective.window and not goal.has_requirement and self.sees_few_fades(schedule):
            return [
                "The choices were compared on few fades, so another may be late less often. The "
                "stated limits hold."
            ]
        return []

    def needs_deep_fades(self, schedule: Schedule) -> bool:
        """Return whether stretches around fades would judge the schedule better than this."""
        channel = self.model.channel
        has_a_flat_tail = bool(self.goal.objective.window) and not channel.radio.fading.is_tdl
        mean_length = sum(segment.n for segment in schedule) / len(schedule)
        is_slow = channel.fader.fade_length > _SLOW_FADING_BLOCKS * mean_length
        return (has_a_flat_tail or is_slow) and self.sees_few_fades(schedule)

    def value_at(self, schedule: Schedule, rates: Rates) -> Batches:
        """Return the goal's value at these error rates, from windows where those apply."""
        if schedule not in self._windows:
            self._windows[schedule] = self.model.windows(schedule, work=_WINDOW_WORK, turn=0)
        windows = self._windows[schedule]
        if windows is not None:
            return windows.violation(rates)
        return self.goal.objective.value_on_history(self._survey, rates, schedule)

    def expected_value(self, schedule: Schedule) -> Estimate:
        """Return the value, and about the upper limit that it will be confirmed with."""
        usual = self.value_at(schedule, self.model.estimates)
        high = self.value_at(schedule, self.model.high_once_deepened)
        return Estimate(float(usual.mean), 0, float(high.limits(self.goal.confidence)[1]))

    def _curves_of(self, schedule: Schedule) -> list[Curve]:
        """Return a schedule's curves. What is remembered of it holds only until these change."""
        return [self.model.curves[row] for row in rows_sent(schedule)]

    def surveyed(self, schedule: Schedule, side: Side = "") -> Surveyed:
        """Return the schedule's figures at the curves' estimates, or at one of their limits."""
        model = self.model
        key = schedule, side, *self._curves_of(schedule)
        if key not in self._surveys:
            self._surveys[key] = Surveyed.of(self._survey, model.by_side[side], self.goal, schedule)
        return self._surveys[key]

    def _sides(self, schedule: Schedule) -> list[Surveyed]:
        return self.surveyed(schedule).at_limits(self._survey, self.model, schedule)

    def age(self, schedule: Schedule) -> Estimate:
        """Return the age under the goal's metric, with limits."""
        return estimate_of([side.age for side in self._sides(schedule)], self.goal.confidence)

    def figures(self, schedule: Schedule) -> Figures | None:
        """Return the age and the value with limits, or None if the history cannot support them."""
        sides = self._sides(schedule)
        if refusal_of_a_short_history(self.goal, sides[0].value.relative_error):
            return None
        fader = self.model.fader
        length = COMPARING_PIECES * fader.history(0).length
        age = estimate_of([side.age for side in sides], self.goal.confidence)
        return Figures(age, value_of(sides, self.goal, fader, length))

    @property
    def has_rough_scores(self) -> bool:
        """Whether part of the history tells much, as it does unless rare fades carry the value."""
        is_plain = self.model.fader.endless and not self.pieces.favours_fades
        return is_plain and self.goal.option is None

    def scores(
        self, schedules: Sequence[Schedule], objective: Objective, *, rough: bool = False
    ) -> list[float]:
        """Return values that only rank schedules. A useless one's is infinite."""
        model = self.model
        survey = self._survey.start(PART_OF_A_HISTORY) if rough else self._survey
        longest = max(curve.block.n for curve in model.curves.values())
        # A share of time that is 1 but for rounding is useless too.
        useless = objective.stated(math.inf) * (1 - 1e-9)
        rates = model.for_ranking

        def score(schedule: Schedule) -> float:
            value = float(objective.value_on_history(survey, rates, schedule).mean)
            if value < _NEGLIGIBLE_VALUE:
                age = survey.ages(model.estimates, objective.metric, schedule)[0].mean
                value += _TIE_BREAK * age / (age + longest)
            return math.inf if value >= useless else value

        def remembered(schedule: Schedule) -> float:
            key = schedule, objective, rough, longest, *self._curves_of(schedule)
            if key not in self._scores:
                self._scores[key] = score(schedule)
            return self._scores[key]

        return in_threads(remembered, schedules)

    def independent_rates(self, rows: Iterable[int] | None = None) -> dict[int, float]:
        """Return each row's ε if every block had one SNR of its own, drawn from this channel's."""
        model = self.model
        wanted = set(model.curves if rows is None else rows)
        by_reception: dict[Reception, Floats] = {}
        for row in sorted(wanted - self._time_shares.keys(), key=self._band):
            reception = model.reception(row)
            if reception not in by_reception:
                by_reception[reception] = self._survey.shares(reception)
            self._time_shares[row] = by_reception[reception]
        return {
            row: min(1.0, float(model.estimates.table(row) @ self._time_shares[row]))
            for row in sorted(wanted)
        }

    def _band(self, row: int) -> tuple[int, ...]:
        """Return a row's number of PRBs and how it hops, or nothing if it has no grid.

        A piece keeps only the fades of the last band, so rows are best taken in this order.
        """
        grid = self.model.reception(row).grid
        return (grid.prbs, grid.hop_prbs, *grid.data_ratio) if grid else ()

    def block_error_rate(self, row: int, length: int) -> float:
        """Return the mean ε of a row whose blocks have this length.

        A small ε comes from fades that the history may lack, so those are drawn.
        """
        fader = self.model.fader
        rates = self.model.estimates
        seen_rate = self._survey.block_error_rate(rates, row, length)
        if seen_rate > _COMMON_RATE or not isinstance(fader, Clarke):
            return seen_rate
        windows = single_block_windows(fader, rates, row, length, work=_WINDOW_WORK, turn=0)
        return min(1.0, float(windows.violation(rates).mean))

    def block_error_rates(self, lengths: dict[int, int]) -> dict[int, float]:
        """Return `block_error_rate` for rows of these lengths, in the order of the rows."""
        rows = sorted(lengths, key=self._band)
        rates = in_threads(lambda row: self.block_error_rate(row, lengths[row]), rows)
        return dict(sorted(zip(rows, rates, strict=True)))


def single_block_windows(
    fader: Clarke, rates: Rates, row: int, length: int, *, work: int, turn: int
) -> Windows:
    """Return windows whose share of time past their deadline is the row's block error rate.

    Back to back, the age passes two blocks' time just when the last block was lost.
    """
    alone = (Segment(length, row),)
    return Windows(fader, rates, AverageAge(), alone, 2 * length, work=work, turn=turn)
