"""Which rows get frames in each round of a search.

How the frames are spent affects the cost alone: the bound holds whatever is done here ("The
search's bound" in docs/theory.md). A round does the first of these that is still to do:

1. find a *leader*, a row whose value has an upper limit;
2. narrow that limit, as every comparison inherits its width;
3. give frames to the rivals that keep the regret bound above the tolerance;
4. confirm the schedule that will be recommended, which need not be the leader.

`_standings.py` defines a row's *excess*. A *period* is the rows of a schedule, which repeats them.
"""

import math

import numpy as np

from aoi.objectives import Objective
from aoi.regret import Evidence
from phy.arrays import Floats, Indices
from workflows.results import Stop
from workflows.running import doubled, look_after
from workflows.searching._lengths import LengthSampler
from workflows.searching._pilot import run_pilot
from workflows.searching._smooth import TELLING_ERRORS
from workflows.searching._standings import FAR_EXCESS, Standings, elect_leader
from workflows.searching._zoom import GIVE_UP_FRAMES, probes

# The frames in all that rows should have, the most urgent first. The sampler rounds each up to a
# *look*, one of SEARCH_FRAMES, so one frame more than a row has means its next look.
FramesByRow = dict[int, float]

# So many rows of each modulation are tried before it is held that nothing delivers.
_GIVE_UP_PROBES = 48
# A row's frames grow by at most this factor in a round, as its need is guessed from few frames.
_MAX_GROWTH = 4
# A row gets this share of its guessed need at once, as luck often dismisses it sooner.
_SHARE_OF_NEED = 0.5
# The leader has at least this share of its rivals' frames, since its own count for all of them.
_LEADER_SHARE = 0.1
# The leader may take this share of the frames left to narrow its limit, before rivals get any.
_NARROWING_SHARE = 1 / 16
# Rivals are brought within this share of the tolerance when a mix needs the rest.
_RIVALS_SHARE_OF_TOLERANCE = 0.7
# A value is worth stating once its relative standard error is within so many tolerances.
_STATED_ERROR_IN_TOLERANCES = 1.5


class Rounds:
    """A search's state from round to round. Making one runs the pilot.

    `objective` and `leader` may be replaced between two calls of `run`.
    """

    def __init__(
        self,
        main: LengthSampler,
        pilot: LengthSampler,
        objective: Objective,
        tolerance: float,
        confidence: float,
    ) -> None:
        self.main = main
        self.objective = objective
        self.leader: int | None = None
        self.pilot_guess = run_pilot(pilot, objective, tolerance)
        self._confidence = confidence
        self._allowed_excess = math.log1p(tolerance)
        self._first_frames = int(pilot.frames.max())

    @np.errstate(divide="ignore")  # A violation can be 0.
    def run(self) -> Stop:
        """Take frames round by round, and return why that ended."""
        while True:
            request = self._next_round()
            if not isinstance(request, dict):
                return request
            if not self.main.advance(request):
                break
        if self.leader is not None and self._meets_tolerance(self.evidence(), self.best_period()):
            return "tolerance"
        return "max_frames"

    def evidence(self) -> Evidence:
        """Return what the frames so far prove."""
        weights = self.pilot_guess.weights
        return Evidence(self.main.offered, self.main, weights, self.objective, self._confidence)

    def standings(self, leader: int) -> Standings:
        """Return how the rows stand against this leader on the frames so far."""
        return Standings(self.main, self.evidence(), leader, self._allowed_excess)

    def best_period(self) -> list[int]:
        """Return the rows of the best schedule at the estimates, of those that the bound covers."""
        if not self.objective.bounds_mixes:
            return [self.leader or 0]
        return [int(row) for row in self.main.rows[self.objective.solve(self.main.table()).rows]]

    def _next_round(self) -> FramesByRow | Stop:
        """Return this round's frames, or why there is no further round."""
        frames = self.main.frames
        leader = elect_leader(
            self.main, self.objective, self.leader, is_flat=self.pilot_guess.is_flat
        )
        self.leader = leader
        if leader is None:
            return self._find_leader()

        standings = self.standings(leader)
        if self._is_leader_too_vague(standings):
            return {leader: doubled(frames[leader])}

        excess = standings.excesses()
        lasting_excess = standings.lasting_excesses()
        if self.objective.bounds_mixes and self._is_a_mix_ahead(standings, excess, lasting_excess):
            return self._bound_a_mix(standings.evidence)

        needs = standings.frames_to_dismiss(excess, lasting_excess)
        if self._is_settled_but_unprovable(standings, needs, lasting_excess):
            return "resolution"

        targets = np.clip(_SHARE_OF_NEED * needs, frames + 1, np.maximum(1, _MAX_GROWTH * frames))
        rivals = self._worst_rivals(excess)
        if rivals.size:
            lead = self._leaders_frames(standings, rivals, excess.max())
            behind = {row: min(targets[row], lead) for row in rivals.tolist() if row != leader}
            return {leader: lead} | behind

        if needs[leader] > frames[leader]:
            return {leader: targets[leader]}
        return self._confirm_best_period(standings)

    def _values(self, epsilon: Floats) -> Floats:
        return self.objective.values(self.main.offered.n, epsilon)

    def _meets_tolerance(self, evidence: Evidence, period: list[int]) -> bool:
        return math.log1p(evidence.regret(period, self.leader)) <= self._allowed_excess

    def _next_look(self, rows: list[int]) -> FramesByRow:
        return {row: self.main.frames[row] + 1 for row in rows}

    def _find_leader(self) -> FramesByRow | Stop:
        """Ask for frames of the pilot's favourite, of the rows that seem to have a finite value."""
        main = self.main
        values = np.where(main.frames > 0, self._values(main.estimates()), self.pilot_guess.values)
        is_promising = values < math.inf
        if not is_promising.any():
            return self._probe_for_any_delivery()
        row = int(np.where(is_promising, self.pilot_guess.weights, 0).argmax())
        return {row: max(self._first_frames, doubled(main.frames[row]))}

    def _probe_for_any_delivery(self) -> FramesByRow | Stop:
        """Ask for frames across the rows whose lower limit still allows a finite value."""
        main = self.main
        low = self.evidence().low if main.frames.any() else main.offered.epsilon
        rows = probes(main.families, self._values(low) < math.inf, _GIVE_UP_PROBES)
        if not main.frames.any():
            rows.append(len(main.offered) - 1)  # A table needs an entry.
        undecided = [row for row in rows if main.frames[row] < GIVE_UP_FRAMES]
        if not undecided:
            return "no_finite_age"
        return {row: min(GIVE_UP_FRAMES, _MAX_GROWTH * main.frames[row]) for row in undecided}

    def _is_leader_too_vague(self, standings: Standings) -> bool:
        """Return whether the leader's upper limit should be narrowed before any comparison."""
        width = standings.leaders_width
        frames = self.main.frames[standings.leader]
        is_affordable = frames < _NARROWING_SHARE * self.main.budget.frames
        return width == math.inf or (width > 2 * FAR_EXCESS and is_affordable)

    def _is_a_mix_ahead(self, standings: Standings, excess: Floats, lasting_excess: Floats) -> bool:
        """Return whether a row has all the leader's frames, and no more would dismiss it."""
        frames = self.main.frames
        leader = standings.leader
        allowed = self._allowed_excess
        has_caught_up = (excess > allowed) & (frames >= frames[leader])
        is_stuck = has_caught_up & (lasting_excess > allowed / 2)
        return bool(is_stuck.any() and standings.relative_errors()[leader] <= allowed)

    def _bound_a_mix(self, evidence: Evidence) -> FramesByRow | Stop:
        """Ask for the frames that bound the best mix's regret by each row's own limits.

        Where a mix beats every single row, comparing with one leader cannot close the bound.
        """
        main = self.main
        solution = self.objective.solve(main.table())
        period = main.rows[solution.rows].tolist()
        # A limit on the schedule costs this factor, which no frames can win back.
        limit_cost = solution.cost
        allowed_ratio = math.exp(self._allowed_excess)

        upper = float(self.objective.period_value(main.offered.n, evidence.high, period))
        to_beat = min(upper, self._values(evidence.high).min())
        lower, rivals = evidence.contenders(to_beat / (allowed_ratio * limit_cost))
        rivals += np.flatnonzero(self._values(evidence.low) < to_beat / allowed_ratio).tolist()
        if upper <= lower * allowed_ratio * limit_cost and not rivals:
            return "tolerance"

        # The schedule's limits dismiss all m rivals; m^(2/3) times their frames is the best split.
        outsiders = list(set(rivals) - set(period))
        most_frames = math.inf
        if outsiders:
            most_frames = np.median(main.frames[outsiders]) * len(outsiders) ** (2 / 3)
        lagging = [row for row in period if main.frames[row] <= most_frames]
        return self._next_look([*lagging, *outsiders])

    def _is_settled_but_unprovable(
        self, standings: Standings, needs: Floats, lasting_excess: Floats
    ) -> bool:
        """Return whether more frames could neither change the advice nor close the bound.

        That is so for values that are negligible anyway. And it is so where the leader's value is
        known, no rival looks better by the tolerance, and dismissing them all is out of reach.
        """
        if not self.objective.negligible:
            return False
        main = self.main
        leader = standings.leader
        evidence = standings.evidence
        allowed = self._allowed_excess
        for_tiny_values = self.objective.for_negligible()
        upper = for_tiny_values.values(main.offered.n, evidence.high)[leader]
        if upper < self.objective.negligible:
            return True
        is_precise = standings.relative_errors()[leader] <= _STATED_ERROR_IN_TOLERANCES * allowed
        is_unbeaten = lasting_excess[main.errors >= TELLING_ERRORS].max(initial=0) <= allowed
        is_too_costly = np.maximum(needs - main.frames, 0).sum() > main.budget.frames
        # Then its rivals' errors are too rare as well, and the true bound would stay useless.
        is_below_resolution = evidence.low[leader] < for_tiny_values.resolution
        return bool(is_precise and is_unbeaten and (is_below_resolution or is_too_costly))

    def _worst_rivals(self, excess: Floats) -> Indices:
        """Return the rows with too much excess, and over half of the greatest.

        The worst come first, so that the bound is as low as it can be if the frames run out.
        """
        rivals = np.flatnonzero(excess > max(self._allowed_excess, excess.max() / 2))
        return rivals[np.argsort(-excess[rivals], kind="stable")]

    def _leaders_frames(self, standings: Standings, rivals: Indices, worst_excess: float) -> int:
        """Return the frames that keep the leader ahead, as rivals are compared on shared frames."""
        rival_frames = self.main.frames[rivals]
        frames = int(self.main.frames[standings.leader])
        is_caught_up = (rival_frames >= frames).any()
        is_width_the_cause = 2 * standings.leaders_width > worst_excess > FAR_EXCESS
        at_least = frames + 1 if is_caught_up or is_width_the_cause else frames
        to_keep_up = max(_LEADER_SHARE * rival_frames.sum(), rival_frames.max())
        return look_after(max(at_least, min(to_keep_up, _MAX_GROWTH * frames)))

    def _confirm_best_period(self, standings: Standings) -> FramesByRow | Stop:
        """Ask for the frames that bound the best schedule at the estimates, once the leader won."""
        frames = self.main.frames
        leader = standings.leader
        evidence = standings.evidence
        allowed = self._allowed_excess
        if self.pilot_guess.is_flat and self._meets_tolerance(evidence, [leader]):
            return "tolerance"  # Of so many near equals, the best estimate is only the luckiest.
        period = self.best_period()
        is_vague = len(period) == 1 and standings.relative_errors()[period[0]] > allowed
        if not is_vague and self._meets_tolerance(evidence, period):
            return "tolerance"

        # A row that looks better than the leader on fewer frames is likely to be just lucky.
        values = self._values(self.main.estimates())
        in_doubt = values < values[leader]
        in_doubt[period] = True
        in_doubt &= frames < frames[leader]
        if not in_doubt.any():
            in_doubt = evidence.excesses(leader) > _RIVALS_SHARE_OF_TOLERANCE * allowed
            in_doubt[[leader, *period]] = True
        return self._next_look(np.flatnonzero(in_doubt).tolist())
