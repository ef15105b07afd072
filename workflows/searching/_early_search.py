"""The search for a receiver that tries early.

Its regret bound is the plain one: a schedule's value in the worst table that the frames admit, over
the lower bound in the best. The *front* is the schedule that is best in the worst table, and a
*rival* is a row that could still beat it by the tolerance. How frames are spent on them affects the
cost alone. A *period* is the rows of a schedule.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from aoi import NoFiniteAgeError
from aoi.objectives import LeastAge
from codebook import SEARCH_FRAMES, Codebook
from phy.arrays import Floats, Indices
from workflows.goals import Goal
from workflows.results import Search, Stop
from workflows.running import doubled
from workflows.searching._early_lengths import EarlySampler
from workflows.searching._zoom import GIVE_UP_FRAMES, probes, zoom

# A first, rough pass seeks the least value to within this share, or so many tolerances.
_ROUGH_PRECISION = 0.1
_ROUGH_PRECISION_IN_TOLERANCES = 7
# It may take this share of the frames.
_ROUGH_BUDGET_SHARE = 0.02
# The front's own limits may take up this share of the tolerance. The rivals have the rest.
_FRONT_SHARE = 0.85
# The front's frames grow by at most this factor in a round.
_MAX_GROWTH = 4
# A pass has so many times the frames of the rivals that end between two of its points.
_PASS_LEAD = 8
# A share of late time is worth stating once its standard error is within so many tolerances.
_STATED_ERROR_IN_TOLERANCES = 1.5
# Under a deadline, a mix is sought among at most so many rows, and must be better by this factor.
_MAX_MIX_ROWS = 200
_CLEARLY_LOWER = 1.05
# A negligible share of late time needs few frames, but the ages beside it need so many.
_STATED_FRAMES = 2048
# A rival is near the front if their lengths differ by less than this share, and by less than a try.
_NEAR_SHARE = 0.1
# An undecided requirement may take this share of all frames.
_REQUIREMENT_SHARE = 0.3


@dataclass(frozen=True)
class EarlyOutcome:
    """What a search proved, and how it went. Rows are those on offer."""

    low: Codebook  # the best table that the frames admit
    high: Codebook  # and the worst
    period: list[int] | None  # the schedule to recommend, unless none has an upper limit
    summary: Search


class _Rounds:
    """A search's state from round to round."""

    def __init__(self, sampler: EarlySampler, goal: Goal, tolerance: float) -> None:
        self.sampler = sampler
        self.goal = goal
        self.objective = goal.objective
        self.tolerance = tolerance
        self.front: list[int] | None = None
        self.low, self.high = sampler.passes.limits(goal.confidence)
        # A limit on the schedule's shape costs this factor, which no frames can win back.
        self._limit_cost = 1.0

    def advance(self, wanted: dict[int, float], keep: int = 0) -> bool:
        """Take frames and renew the limits. Return whether any could be taken."""
        took_frames = self.sampler.advance(wanted, keep)
        self.low, self.high = self.sampler.passes.limits(self.goal.confidence)
        return took_frames

    @property
    def most_frames(self) -> int:
        return int(self.sampler.frames.max())

    def run(self) -> Stop:
        """Take frames round by round, and return why that ended."""
        while True:
            request = self._next_round()
            if not isinstance(request, dict):
                return request
            if not self.advance(request):
                is_done = self.front is not None and self.meets_tolerance(self.front)
                return "tolerance" if is_done else "max_frames"

    def _value_to_beat(self, period: list[int]) -> float:
        """Return the least that the optimum may be, if this period is to meet the tolerance."""
        upper = self.objective.value_in(self.high, period)
        return upper / ((1 + self.tolerance) * self._limit_cost)

    def meets_tolerance(self, period: list[int]) -> bool:
        lower, _ = self.objective.contenders(self.low, 0)
        return self._value_to_beat(period) <= lower < math.inf

    def _elect_front(self) -> None:
        rows = self.sampler.rows
        self.front = None
        if not rows.size:
            return
        worst = self.high.select(rows)
        if self.objective.row_values(worst).min() == math.inf:
            return
        if self.objective.bounds_mixes:
            solution = self.objective.solve(worst)
            self._limit_cost = solution.cost
            self.front = rows[solution.rows].tolist()
        else:
            self.front = [int(rows[self.objective.best_constant(worst)])]

    def _next_round(self) -> dict[int, float] | Stop:
        """Return the frames that rows should have after this round, or why there is none."""
        frames = self.sampler.frames
        self._elect_front()
        if self.front is None:
            return self._find_a_front()
        front = self.front
        to_beat = self._value_to_beat(front)
        lower, rival_list = self.objective.contenders(self.low, to_beat)
        rivals = np.setdiff1d(rival_list, front).astype(np.intp)

        stop: Stop | None = None
        finalists = front
        if to_beat <= lower:
            stop = "tolerance"
        elif self._is_settled_but_unprovable(front, rivals):
            stop = "resolution"
            finalists = front + self._likely_rivals(front, rivals)
        lead = self.most_frames
        if stop == "resolution":
            lead = max(lead, _STATED_FRAMES)
        if stop:
            # A schedule's stated figures come from its own frames, so it gets as many as any row.
            return stop if frames[finalists].min() == lead else dict.fromkeys(finalists, lead)

        growth = self._growth_needed(front)
        if growth > 1:
            # Every comparison inherits the front's width, so rivals only follow at a distance.
            if frames[front].min() == lead:
                lead = math.ceil(lead * min(growth, _MAX_GROWTH))
            most_of_a_rival = lead / max(_PASS_LEAD, len(rivals))
        else:
            if (frames[rivals] >= lead).any() or not rivals.size:
                lead += 1
            most_of_a_rival = lead
        wanted: dict[int, float] = dict.fromkeys(front, lead)
        return self._with_rivals(wanted, rivals, most_of_a_rival, lead)

    def _growth_needed(self, front: list[int]) -> float:
        """Return the factor on the front's frames that makes its own limits narrow enough."""
        least = self.objective.value_in(self.low, front)
        if not least:
            return math.inf
        width = math.log(self.objective.value_in(self.high, front) / least)
        return (width / (_FRONT_SHARE * math.log1p(self.tolerance))) ** 2

    def _with_rivals(
        self, wanted: dict[int, float], rivals: Indices, most_of_a_rival: float, lead: int
    ) -> dict[int, float]:
        """Return the request with more frames for the rivals, and for the passes that they need."""
        frames = self.sampler.frames
        request = dict(wanted)
        last_points = self.sampler.rows_at_last_points(rivals)
        for rival, last_point in zip(rivals.tolist(), last_points.tolist(), strict=True):
            target = min(doubled(frames[rival]), most_of_a_rival)
            if last_point >= 0:
                for_pass = min(_PASS_LEAD * target, lead)
                request[last_point] = max(request.get(last_point, 0), for_pass)
            if target >= SEARCH_FRAMES[0]:  # Until then, the pass alone may dismiss it.
                request[rival] = max(request.get(rival, 0), target)
        return request

    def _find_a_front(self) -> dict[int, float] | Stop:
        """Ask for frames of a row that looks of use, or else of those that may be."""
        sampler = self.sampler
        guessed = self.objective.row_values(sampler.guessed_table(0))
        if guessed.min() < math.inf:
            row = int(guessed.argmin())
            return {row: doubled(sampler.frames[row])}
        rows = probes(sampler.families, self.objective.row_values(self.low) < math.inf)
        if not sampler.frames.any():
            rows.append(len(sampler.offered) - 1)  # A table needs an entry.
        undecided = [row for row in rows if sampler.frames[row] < GIVE_UP_FRAMES]
        if not undecided:
            return "no_finite_age"
        return {row: min(GIVE_UP_FRAMES, _MAX_GROWTH * sampler.frames[row]) for row in undecided}

    def _is_settled_but_unprovable(self, front: list[int], rivals: Indices) -> bool:
        """Return whether a share of late time is negligible, or known but too rare to compare."""
        if not self.objective.negligible:
            return False
        if self.objective.value_in(self.high, front) < self.objective.negligible:
            return True
        sampler = self.sampler
        blurred = self.objective.for_search(self.tolerance)
        value, raised = (blurred.value_in(sampler.guessed_table(z), front) for z in (0, 1))
        is_precise = raised <= value * (1 + _STATED_ERROR_IN_TOLERANCES * self.tolerance)
        needed = self.most_frames * self._growth_needed(front)
        return is_precise and needed * (1 + len(rivals) / _PASS_LEAD) > sampler.budget.frames

    def _likely_rivals(self, front: list[int], rivals: Indices) -> list[int]:
        """Return a few rivals that may well beat the front, for when not all can be dismissed.

        They end at a try, or near the front, or where whole blocks just fill the deadline.
        """
        if self.objective.value_in(self.high, front) < self.objective.negligible:
            return []
        sampler = self.sampler
        n = sampler.offered.n
        every = sampler.passes.every
        is_rival = np.isin(np.arange(len(n)), rivals)
        kinds = (
            n % every == 0,
            abs(n - n[front[0]]) < min(every, _NEAR_SHARE * n[front[0]]),
            np.isin(n, np.floor(self.objective.sharp_lengths())),
        )
        return [row for kind in kinds for row in probes(sampler.families, is_rival & kind)]

    def settle_the_best_estimate(self) -> None:
        """Make the best schedule at the estimates the front, if that takes no more frames again.

        A row that looks better than the front on fewer frames is likely to be just lucky.
        """
        assert self.front is not None
        sampler = self.sampler
        proved = self.low, self.high
        keep = max(0, sampler.budget.frames - int(sampler.frames.sum()))
        while True:
            table = sampler.table()
            rows = sampler.rows
            best = rows[self.objective.solve(table).rows].tolist()
            if sampler.frames[best].min() == self.most_frames:
                if self.meets_tolerance(best):
                    self.front = best
                    return
                break
            front_value = self.objective.value_in(table, np.searchsorted(rows, self.front).tolist())
            lucky = rows[self.objective.row_values(table) < front_value].tolist()
            lead = self.most_frames
            wanted = {row: min(_MAX_GROWTH * sampler.frames[row], lead) for row in best + lucky}
            if not self.advance(wanted, keep):
                break
        if not self.meets_tolerance(self.front):
            self.low, self.high = proved  # The limits of every look hold at once.

    def try_a_mix(self) -> None:
        """Under a deadline, make a mix the front if it is shown to beat the best single row."""
        assert self.front is not None
        sampler = self.sampler
        to_beat = self.objective.value_in(self.high, self.front) / _CLEARLY_LOWER
        if to_beat < self.objective.negligible:
            return
        rows = sampler.rows
        rows = np.union1d(rows[:: 1 + len(rows) // _MAX_MIX_ROWS], self.front)
        try:
            mix = rows[self.objective.solve(self.high.select(rows)).rows].tolist()
        except NoFiniteAgeError:
            return
        if self.objective.value_in(self.high, mix) < to_beat:
            self.advance(dict.fromkeys(mix, self.most_frames))
            if sampler.frames[mix].min() == self.most_frames:
                self.front = mix

    def is_requirement_open(self) -> bool:
        """Return whether the front's limits lie on both sides of the user's requirement."""
        assert self.front is not None
        goal = self.goal
        bounds = []
        if goal.reliability is not None:
            bounds.append((self.objective, goal.max_violation))
        if goal.average_age is not None:
            bounds.append((LeastAge(goal.metric), goal.average_age))
        if any(figure.value_in(self.low, self.front) > most for figure, most in bounds):
            return False
        return any(figure.value_in(self.high, self.front) > most for figure, most in bounds)


def _explore(sampler: EarlySampler, goal: Goal, tolerance: float) -> None:
    """Spend a few frames on finding roughly where the best blocklength lies."""
    objective = goal.objective.for_search(tolerance)

    def values(z: float) -> Floats:
        return objective.row_values(sampler.guessed_table(z))

    keep = math.ceil((1 - _ROUGH_BUDGET_SHARE) * sampler.budget.frames)
    precision = max(_ROUGH_PRECISION, _ROUGH_PRECISION_IN_TOLERANCES * tolerance)
    zoom(values, functools.partial(sampler.reach, keep=keep), sampler.families, precision)


def search_early(
    sampler: EarlySampler, goal: Goal, tolerance: float, *, try_all: bool, reserve: int = 0
) -> EarlyOutcome:
    """Sample until the regret bound is within the tolerance, or the budget is spent.

    `reserve` frames of the budget are left for later. With `try_all`, every row gets some frames.
    """
    budget = sampler.budget
    max_frames = budget.frames
    for_requirement = int(_REQUIREMENT_SHARE * max_frames) if goal.has_requirement else 0
    budget.frames -= reserve + for_requirement
    if try_all:
        sampler.advance(dict.fromkeys(range(len(sampler.offered)), 1))
    _explore(sampler, goal, tolerance)

    rounds = _Rounds(sampler, goal, tolerance)
    stopped = rounds.run()
    if rounds.front is not None:
        if not goal.objective.bounds_mixes:
            rounds.try_a_mix()
        elif stopped == "tolerance":
            rounds.settle_the_best_estimate()
        budget.frames = for_requirement
        while rounds.is_requirement_open():
            if not rounds.advance(dict.fromkeys(rounds.front, doubled(rounds.most_frames))):
                break
    budget.frames = max_frames - int(sampler.frames.sum())
    summary = Search(
        n_min=int(sampler.offered.n[0]),
        n_max=int(sampler.offered.n[-1]),
        tolerance=tolerance,
        max_frames=max_frames,
        stopped=stopped,
    )
    return EarlyOutcome(rounds.low, rounds.high, rounds.front, summary)
