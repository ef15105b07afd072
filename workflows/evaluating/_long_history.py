"""States the figures of chosen schedules by the model, on other history than chose them."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from aoi.history import TAIL_AGES, Batches, Survey, Windows
from aoi.schedules import Schedule
from codebook.curves import SIDES
from phy.histories import Clarke
from workflows.evaluating._block_model import BlockModel
from workflows.evaluating._evaluator import Caveats, ErrorRate, Evaluator
from workflows.evaluating._sampled import (
    Surveyed,
    estimate_of,
    refusal_of_a_short_history,
    shares_with_limits,
    trace_survey,
    value_of,
    with_limits,
)
from workflows.evaluating._short_history import COMPARING_PIECES, Pieces, single_block_windows
from workflows.evaluating._tail import Tail
from workflows.evaluating._warnings import history_warnings
from workflows.evaluating._weighted import RAREST
from workflows.results import Estimate, Exceedance
from workflows.running import in_threads

# The age is looked at so many times in a piece, and in a whole trace.
_INSTANTS_IN_A_PIECE = 2**14
_INSTANTS_IN_A_TRACE = 2**18
# The sampling error may take this share of the tolerance. The rest is for the curves' limits.
_SAMPLING_SHARE = 0.4
# No number of pieces that we would take mends a larger relative standard error.
_HOPELESS_ERROR = 0.3
# About so many gains are drawn for the windows of a deadline, and for those of a single block.
_DEADLINE_WORK = 2**23
_BLOCK_WORK = 2**21


class Span(NamedTuple):
    """How much of an endless history is looked at."""

    pieces: int  # at a time
    max_pieces: int
    batches_in_a_piece: int


THOROUGH = Span(pieces=32, max_pieces=256, batches_in_a_piece=1)  # for a recommendation
# The average age needs only half of that at first, unless the fades are deep and weighted.
_FOR_THE_AVERAGE = Span(pieces=16, max_pieces=256, batches_in_a_piece=2)
BRIEF = Span(pieces=2, max_pieces=2, batches_in_a_piece=8)  # for what only stands beside one


class _Part(NamedTuple):
    """What one piece of the history shows. Each list is in the order of SIDES."""

    figures: dict[Schedule, list[Surveyed]]
    tail: list[Batches]  # of the main schedule


@dataclass(eq=False)
class LongHistory(Evaluator):
    """Knows only `main` and the schedules `beside` it, as the history is too long to keep.

    Only `main` has a tail, and its value sets the history's length. Nothing is drawn before it is
    asked for, so a verdict that windows give costs no history.
    """

    model: BlockModel
    pieces: Pieces
    tolerance: float
    main: Schedule
    beside: Sequence[Schedule] = ()
    span: Span = THOROUGH

    def __post_init__(self) -> None:
        self.goal = self.model.goal
        self._span = self.span
        is_plain = isinstance(self.model.fader, Clarke) and not self.pieces.favours_fades
        if self.span == THOROUGH and self.goal.option is None and is_plain:
            self._span = _FOR_THE_AVERAGE
        self._windows: dict[Schedule, Windows | None] = {}

    def _measure(self, survey: Survey) -> _Part:
        """Evaluate every schedule along one piece of the history."""
        model = self.model
        figures = {}
        for schedule in dict.fromkeys([self.main, *self.beside]):
            usual = Surveyed.of(survey, model.estimates, self.goal, schedule)
            figures[schedule] = usual.at_limits(survey, model, schedule)
        tail = [
            surveyed.tail(survey, model.by_side[side], self.goal, self.main)
            for surveyed, side in zip(figures[self.main], SIDES, strict=True)
        ]
        return _Part(figures, tail)

    def _measure_piece(self, number: int) -> _Part:
        piece = self.pieces.piece(number)
        batches = self._span.batches_in_a_piece
        return self._measure(Survey([piece], batches, 1, _INSTANTS_IN_A_PIECE, turn=number))

    def _wants_more(self, parts: list[_Part]) -> bool:
        """Return whether more pieces are allowed, and would mend too large a sampling error."""
        if len(parts) >= self._span.max_pieces or self._windows_of(self.main):
            return False
        error = Batches.joined([part.figures[self.main][0].value for part in parts]).relative_error
        return _SAMPLING_SHARE * self.tolerance / 2 < error < _HOPELESS_ERROR

    @functools.cached_property
    def _trace(self) -> Survey:
        return trace_survey(self.model.fader, _INSTANTS_IN_A_TRACE, turn=1)

    @functools.cached_property
    def _parts(self) -> list[_Part]:
        if not self.model.fader.endless:
            return [self._measure(self._trace)]
        parts: list[_Part] = []
        while not parts or self._wants_more(parts):
            first = COMPARING_PIECES + len(parts)
            parts += in_threads(self._measure_piece, range(first, first + self._span.pieces))
        return parts

    @property
    def _length(self) -> float:
        """The length of all the history that was looked at, in channel uses."""
        return len(self._parts) * self.model.fader.history(0).length

    def _sides(self, schedule: Schedule) -> list[Surveyed]:
        """Return a schedule's figures at the curves' estimates, lower limits and upper limits."""
        by_part = [part.figures[schedule] for part in self._parts]
        return [Surveyed.joined(side) for side in zip(*by_part, strict=True)]

    def _windows_of(self, schedule: Schedule) -> Windows | None:
        if schedule not in self._windows:
            self._windows[schedule] = self.model.windows(schedule, work=_DEADLINE_WORK, turn=1)
        return self._windows[schedule]

    def _share_in(self, windows: Windows) -> Estimate:
        """Return the share of time past the windows' deadline, with its limits."""
        shares = [windows.violation(self.model.by_side[side]) for side in SIDES]
        value, low, high = with_limits(shares, self.goal.confidence)
        return Estimate(*(min(float(share), 1) for share in (value, low, max(high, RAREST))))

    def age(self, schedule: Schedule) -> Estimate:
        return estimate_of([side.age for side in self._sides(schedule)], self.goal.confidence)

    def value(self, schedule: Schedule) -> Estimate:
        windows = self._windows_of(schedule)
        if windows is not None:
            return self._share_in(windows)
        return value_of(self._sides(schedule), self.goal, self.model.fader, self._length)

    def peak_age(self, schedule: Schedule) -> Estimate:
        """Return the peak age. It need not rise with ε, so either limit may give either end."""
        peaks = with_limits([side.peak_age for side in self._sides(schedule)], self.goal.confidence)
        return Estimate(float(peaks[0]), float(min(peaks)), float(max(peaks)))

    def _sharpened(self, tail: Tail, windows: Windows) -> Tail:
        """Up to the deadline, take the windows' shares wherever their limits are the narrower."""
        ages = tail.ages[tail.ages < self.goal.objective.window]
        sides = [windows.tail(self.model.by_side[side], ages) for side in SIDES]
        share, low, high = np.clip(with_limits(sides, self.goal.confidence), 0, 1)
        high = np.maximum(high, RAREST)
        places = np.flatnonzero(high - low < (tail.high - tail.low)[: len(ages)])
        sharpened = replace(
            tail, share=tail.share.copy(), low=tail.low.copy(), high=tail.high.copy()
        )
        sharpened.share[places] = share[places]
        sharpened.low[places] = low[places]
        sharpened.high[places] = high[places]
        return sharpened

    @functools.cached_property
    def _tail(self) -> Tail:
        goal = self.goal
        by_part = [part.tail for part in self._parts]
        sides = [Batches.joined(side) for side in zip(*by_part, strict=True)]
        shares = shares_with_limits(
            sides, TAIL_AGES, goal.confidence, self.model.fader, self._length
        )
        tail = Tail(TAIL_AGES + goal.delay, *shares)
        if not goal.objective.window:
            return tail.falling()
        windows = self._windows_of(self.main)
        if windows is not None and windows.has_every_block:
            tail = self._sharpened(tail, windows)
        return tail.falling().through(goal.objective.window, self.value(self.main))

    def quantiles(self, schedule: Schedule, levels: Sequence[float]) -> list[Estimate]:
        assert schedule == self.main
        return [self._tail.quantile(level) for level in levels]

    def exceedance(self, schedule: Schedule) -> Exceedance:
        assert schedule == self.main
        return self._tail.exceedance(self.goal.objective.window)

    def _error_rate(self, row: int, length: int) -> Estimate:
        """Return the mean ε of a row whose blocks last so many channel uses."""
        model = self.model
        if isinstance(model.fader, Clarke):
            windows = single_block_windows(
                model.fader, model.estimates, row, length, work=_BLOCK_WORK, turn=1
            )
            return self._share_in(windows)
        survey = self.pieces.for_comparing
        rates = (survey.block_error_rate(model.by_side[side], row, length) for side in SIDES)
        return Estimate(*rates)

    def error_rates_of(self, schedule: Schedule) -> dict[int, ErrorRate]:
        lengths = {segment.row: segment.n for segment in schedule if segment.row is not None}
        return {row: ErrorRate(self._error_rate(row, n)) for row, n in lengths.items()}

    def caveats(self, schedule: Schedule) -> Caveats:
        goal = self.goal
        fader = self.model.fader
        assert goal.bit_rate is not None
        windows = self._windows_of(schedule)
        if windows is not None:
            error = windows.violation(self.model.estimates).relative_error
        else:
            error = self._sides(schedule)[0].value.relative_error
        if fader.endless and self.span == THOROUGH:
            refusal = goal.unsupported(error)
        else:
            refusal = refusal_of_a_short_history(goal, error)
        warnings = history_warnings(fader, goal.bit_rate, error, self.tolerance)
        return Caveats(refusal, tuple(warnings), self._length, error)
