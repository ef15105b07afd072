"""Gives frames to the allocations that can still win, until the regret bound is small enough.

This is the search for the best grants when errors are independent. `_search.py` defines rows,
timetables and grant sets. A *score* is the objective's value with ties broken by the age. A *cell*
is a small part of the range that the limits allow for the ε of a grant set's rows (see
`ConfidenceCells`).
"""

import collections
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from aoi.objectives import LeastAge, Objective, Values
from aoi.schedules import Schedule
from aoi.timetables import ConfidenceCells, GrantSet, Timetable
from phy import Modulation
from phy.arrays import Floats
from workflows.confirming import Method, independent_method
from workflows.evaluating import Counted, ErrorRate, Figures
from workflows.grants._search import Minimiser, Standing
from workflows.results import Stop
from workflows.running import FrameBudget, doubled
from workflows.settings import GrantCondition

# So many frames show whether a row delivers at all.
_GLANCE_FRAMES = 32
# So many show roughly how often it does.
_FIRST_LOOK_FRAMES = 1024
# A row's frames grow by at most this factor in a round, so that a bad row drops out early.
_MAX_GROWTH = 4
# A row whose converse is above this gets no first look.
_HOPELESS_EPSILON = 0.999
# The upper limit on the chosen score may be so many tolerances above the lower one.
_WIDEST_LIMITS_IN_TOLERANCES = 4
# The rows of at most so many rival timetables get frames in one round.
_THREATS_PER_ROUND = 12
# A row on fewer PRBs gets these multiples of the best row's frames, in turn, to show that it ties.
_TIE_FRAME_FACTORS = (1, 2, 4, 8)
# Such a row is forgiven so many errors as bad luck before it is dropped.
_FORGIVEN_ERRORS = 3
# Under a power limit, the converse is found at so many SNRs in each dB.
_CONVERSE_STEPS_PER_DB = 2


def _converse(condition: GrantCondition) -> Floats:
    """Return the ε that no code can beat, for each row."""
    offered = condition.allocations.offered
    channel = condition.channel

    def code_and_snr(row: int) -> tuple[int, Modulation, float]:
        """Return what rows must share to be computed together.

        The SNR is rounded up so that more rows share it. That can only lower the converse.
        """
        allocation = offered[row]
        spreading_loss_db = channel.es_n0_db - channel.on_prbs(allocation.prbs).es_n0_db
        steps = math.floor(_CONVERSE_STEPS_PER_DB * spreading_loss_db)
        snr_db = channel.es_n0_db - steps / _CONVERSE_STEPS_PER_DB
        return allocation.k, allocation.modulation, snr_db

    groups = collections.defaultdict(list)
    for row in sorted(range(len(offered)), key=lambda row: offered[row].n):
        groups[code_and_snr(row)].append(row)
    epsilon = np.zeros(len(offered))
    for (k, modulation, snr_db), rows in groups.items():
        lengths = np.array([offered[row].n for row in rows])
        epsilon[rows] = replace(channel, modulation=modulation, es_n0_db=snr_db).converse(
            k, lengths
        )
    return epsilon


def _ratio(upper: Floats, lower: Floats) -> Floats:
    """Return upper / lower, where 0 / 0 is 1. An infinite `lower` beats nothing, so it gives 0."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(lower == math.inf, 0, np.nan_to_num(upper / lower, nan=1, posinf=math.inf))


def _next_frames(frames: int, target: int) -> int:
    """Return the frames that a row has after one more step towards a target."""
    return min(target, max(_GLANCE_FRAMES, _MAX_GROWTH * frames))


class Race(Minimiser):
    """Finds the best grants for independent errors, and bounds their regret."""

    def __init__(self, condition: GrantCondition, budget: FrameBudget) -> None:
        super().__init__(condition)
        self._evaluator = Counted(
            condition.goal, budget.source, condition.link, _converse(condition), budget.left
        )
        self._sampler = self._evaluator.sampler
        contenders = condition.allocations.contenders
        self._rows_by_length = {
            length: np.array([row for row in contenders if self.offered[row].symbols == length])
            for length in self.rules.lengths
        }
        rules = self.rules
        self._timetables = [*rules.singles, *rules.sets_in_a_slot, *rules.spread_sets]
        # These may still be the best, or tie with it.
        self._unbeaten = list(self._timetables)
        # The rows that need frames are all being brought up to so many.
        self._target_frames = _FIRST_LOOK_FRAMES

    def error_rates(self) -> dict[int, ErrorRate]:
        return {row: self._evaluator.error_rate(row) for row in self._sampler.rows.tolist()}

    def scores(self, schedules: Sequence[Schedule], objective: Objective) -> list[float]:
        return self._evaluator.scores(schedules, objective)

    def figures(self, schedule: Schedule) -> Figures | None:
        return self._evaluator.figures(schedule)

    def method(self, grant_set: GrantSet, budget: FrameBudget) -> Method:
        return independent_method(self._evaluator, grant_set.schedule, budget, self.condition.link)

    def best_rows(self) -> dict[int, int]:
        """Return each length's row with the least ε, raised by a standard error against luck."""
        epsilon = self._sampler.estimates(z=1)
        best = {}
        for length, rows in self._rows_by_length.items():
            tied = rows[epsilon[rows] == epsilon[rows].min()]
            best[length] = self.most_promising(tied.tolist())
        return best

    def settle(self, grant_set: GrantSet) -> Standing:
        """Return the greatest share by which the set's true value can exceed any timetable's."""
        objective = self.condition.goal.objective
        cells = self._cells(grant_set)
        # Timetables were dropped by their score, which is not their value where ties are broken.
        rivals = self._timetables if objective.negligible else self._unbeaten
        upper = grant_set.timetable.value(objective, cells.chosen)
        lower = np.min([timetable.value(objective, cells.least) for timetable in rivals], axis=0)
        return Standing(regret=max(0.0, float(_ratio(upper, lower).max()) - 1))

    # Scores, and what the limits allow them to be.

    def _score(self, timetable: Timetable, epsilon_by_length: Mapping[int, Values]) -> Floats:
        objective = self.condition.goal.objective

        def age() -> Values:
            return timetable.value(LeastAge(objective.metric), epsilon_by_length)

        value = timetable.value(objective, epsilon_by_length)
        return np.asarray(objective.with_ties_broken(value, age))

    def _grant_set_score(self, grant_set: GrantSet, epsilon_by_row: Floats) -> float:
        epsilon_by_length = {length: epsilon_by_row[row] for length, row in grant_set.rows.items()}
        return float(self._score(grant_set.timetable, epsilon_by_length))

    def _careful_scores(self, timetables: Sequence[Timetable]) -> list[float]:
        """Return each one's score with the best rows, a standard error above their estimates."""
        epsilon = self._sampler.estimates(z=1)
        epsilon_by_length = {length: epsilon[row] for length, row in self.best_rows().items()}
        return [float(self._score(timetable, epsilon_by_length)) for timetable in timetables]

    def _cells(self, grant_set: GrantSet) -> ConfidenceCells:
        return ConfidenceCells(self._evaluator.limits, grant_set, self._rows_by_length)

    def _score_ratios(self, grant_set: GrantSet, cells: ConfidenceCells) -> dict[Timetable, Floats]:
        """Return the most that the set's score can be over each unbeaten timetable's, by cell."""
        upper = self._score(grant_set.timetable, cells.chosen)
        return {
            timetable: _ratio(upper, self._score(timetable, cells.least))
            for timetable in self._unbeaten
        }

    def _score_regret(self, grant_set: GrantSet) -> float:
        """Return the greatest share by which the set's score can exceed another timetable's."""
        ratios = self._score_ratios(grant_set, self._cells(grant_set))
        return float(max(by_cell.max() for by_cell in ratios.values())) - 1

    # The race itself.

    def _best(self) -> GrantSet | None:
        self._take_first_looks()
        grant_set, self.stopped = self._race()
        if grant_set is not None and self.rules.spread_sets:
            # Sets that span slots are too many to list, so those that descents find join in.
            improved = self.rules.improved(self.rules.spread_sets, self._careful_scores)
            new = [timetable for timetable in improved if timetable not in self._timetables]
            self._timetables += new
            self._unbeaten += new
            grant_set, self.stopped = self._race()
        return grant_set

    def _hopeful_rows(self) -> list[int]:
        """Return the best row of each length, unless the converse shows that it cannot deliver."""
        converse = self._sampler.converse
        return [row for row in self.best_rows().values() if converse[row] < _HOPELESS_EPSILON]

    def _take_first_looks(self) -> None:
        """Try the most promising row of each length, up to the first that never fails."""
        sampler = self._sampler
        for row in self._hopeful_rows():
            if not sampler.advance({row: _GLANCE_FRAMES}):
                continue
            if sampler.errors[row] < sampler.frames[row]:
                sampler.advance({row: _FIRST_LOOK_FRAMES})
            if not sampler.errors[row]:
                return

    def _race(self) -> tuple[GrantSet | None, Stop]:
        """Take frames round by round. Return the leading grant set, and why the rounds ended."""
        resolution = self.condition.goal.objective.for_search(self.condition.tolerance).resolution
        while True:
            grant_set = self._leader()
            if grant_set is None:
                # Nothing is seen to work, so every length gets a whole first look.
                if self._sampler.advance(dict.fromkeys(self._hopeful_rows(), _FIRST_LOOK_FRAMES)):
                    continue
                is_spent = self._sampler.budget.frames < _FIRST_LOOK_FRAMES
                return None, "max_frames" if is_spent else "no_finite_age"
            cells = self._cells(grant_set)
            ratios = self._score_ratios(grant_set, cells)
            self._drop_beaten(ratios)
            rows = self._rows_that_need_frames(grant_set, cells, ratios)
            if not rows:
                return grant_set, "tolerance"
            high = self._evaluator.limits.high
            resolvable_rows = {row for row in rows if high[row] > resolution}
            if not resolvable_rows:
                return grant_set, "resolution"
            if not self._advance(resolvable_rows):
                return grant_set, "max_frames"

    def _leader(self) -> GrantSet | None:
        """Return the grant set that seems best, or None if none seems to have a finite score."""
        scores = dict(zip(self._unbeaten, self._careful_scores(self._unbeaten), strict=True))
        if min(scores.values()) == math.inf:
            return None
        return self.cheapest_of_the_best(scores, self.best_rows())

    def _drop_beaten(self, ratios: Mapping[Timetable, Floats]) -> None:
        """Drop the timetables that cannot even tie with the leader, in any cell."""
        self._unbeaten = [
            timetable
            for timetable in self._unbeaten
            if ratios[timetable].max() * self.tie_factor >= 1
        ]

    def _rows_that_need_frames(
        self, grant_set: GrantSet, cells: ConfidenceCells, ratios: Mapping[Timetable, Floats]
    ) -> set[int]:
        """Return the rows that need frames before this grant set is settled.

        A *threat* is a timetable that may still beat the grant set by more than the tolerance.
        """
        tolerance = self.condition.tolerance
        worst = {timetable: ratios[timetable].max() for timetable in self._unbeaten}
        threats = [timetable for timetable, ratio in worst.items() if ratio > 1 + tolerance]
        rows: set[int] = set()
        for threat in sorted(threats, key=worst.__getitem__)[-_THREATS_PER_ROUND:]:
            worst_cell = int(ratios[threat].argmax())
            rows.update(self._rows_behind_threat(grant_set, cells, threat, worst_cell))

        frames = self._sampler.frames
        errors = self._sampler.errors
        if not errors[list(grant_set.rows.values())].any():
            # A rival that never fails either can wait until the grant set does.
            rows = {row for row in rows if errors[row] or frames[row] < _FIRST_LOOK_FRAMES}

        low = self._grant_set_score(grant_set, self._evaluator.limits.low)
        high = self._grant_set_score(grant_set, self._evaluator.limits.high)
        if threats or high > low * (1 + _WIDEST_LIMITS_IN_TOLERANCES * tolerance):
            rows.update(grant_set.rows.values())
        return rows

    def _rows_behind_threat(
        self, grant_set: GrantSet, cells: ConfidenceCells, threat: Timetable, cell: int
    ) -> Iterator[int]:
        """Yield the rows whose lower limits let a timetable be a threat in this cell."""
        grant_sets_epsilon = {length: by_cell[cell] for length, by_cell in cells.chosen.items()}
        least_epsilon = {length: by_cell[cell] for length, by_cell in cells.least.items()}
        upper = self._score(grant_set.timetable, grant_sets_epsilon)
        best_rows = self.best_rows()
        for length in threat.lengths:
            best_row = best_rows[length]
            yield best_row
            if not self._sampler.frames[best_row]:
                continue  # The other rows of its length wait for what its first frames show.
            lows = cells.rows[length][:, cell]
            lower = self._score(threat, least_epsilon | {length: lows})
            may_beat_the_grant_set = _ratio(upper, lower) > 1 + self.condition.tolerance
            may_beat_the_best_row = lows < self._evaluator.estimates[best_row]
            rows = self._rows_by_length[length]
            yield from rows[may_beat_the_grant_set & may_beat_the_best_row].tolist()

    def _advance(self, rows: Iterable[int]) -> bool:
        """Take these rows one step towards the target, and return whether any got frames."""
        frames = {row: int(self._sampler.frames[row]) for row in rows}
        while min(frames.values()) >= self._target_frames:
            self._target_frames = doubled(self._target_frames)
        return self._sampler.advance(
            {row: _next_frames(count, self._target_frames) for row, count in frames.items()}
        )

    # Ties on fewer PRBs.

    def _ties(self, best: GrantSet, trial: GrantSet) -> bool:
        """Return whether the trial does as well, on enough frames for as good a regret bound."""
        max_score = self._grant_set_score(best, self._evaluator.estimates) * self.tie_factor
        max_regret = max(self.condition.tolerance, self._score_regret(best))
        frames_of_best = {
            row: int(self._sampler.frames[best.rows[length]]) for length, row in trial.rows.items()
        }
        for factor in _TIE_FRAME_FACTORS:
            targets = {row: factor * frames for row, frames in frames_of_best.items()}
            if not self._keeps_up(trial, targets, max_score):
                return False
            if self._score_regret(trial) <= max_regret:
                return True
        return False

    def _keeps_up(self, trial: GrantSet, targets: Mapping[int, int], max_score: float) -> bool:
        """Bring rows up to so many frames, and return whether the trial's score is low enough.

        It gives up as soon as even a hopeful score is too high, or the frames run out.
        """
        sampler = self._sampler
        for row, target in targets.items():
            while sampler.frames[row] < target:
                if self._hopeful_score(trial) > max_score:
                    return False
                if not sampler.advance({row: _next_frames(int(sampler.frames[row]), target)}):
                    return False
        return self._grant_set_score(trial, self._evaluator.estimates) <= max_score

    def _hopeful_score(self, grant_set: GrantSet) -> float:
        sampler = self._sampler
        errors = np.maximum(sampler.errors - _FORGIVEN_ERRORS, 0)
        epsilon = errors / np.maximum(sampler.frames, 1)
        return self._grant_set_score(grant_set, np.maximum(epsilon, sampler.converse))
