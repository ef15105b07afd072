"""Which rows get frames in each round of a search.

How the frames are spent affects the cost alone: the bound holds whatever is done here ("The
search's bound" in docs/theory.md). A round does the first of these that is still to do:

1. find a *leader*, a row whose value has an upper limit;
2. narrow that limit, as every comparison inherits its width;
3. give frames to the rivals that keep the regret bound above the tolerance;
4. confirm the schedule that will be recommended, which need not be the leader.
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
from workflows.searching._standings import FAR, Standings, elect
from workflows.searching._zoom import GIVE_UP_FRAMES, probes

Wanted = dict[int, float]  # frames by row, the most urgent first; one more means "the next look"

_GIVE_UP_PROBES = 48  # rows of each modulation that are tried before nothing is held to deliver
_GROWTH = 4  # of a row's frames in one round at most, as needs are guessed from few frames
_STRIDE = 0.5  # of its guessed need that a row gets at once; luck often dismisses it sooner
_LEADER_SHARE = 0.1  # of its rivals' frames at least, since the leader's count for all of them
_NARROWING_SHARE = 1 / 16  # of the frames left that the leader may take before rivals get any
_ROOM_FOR_A_MIX = 0.7  # of the tolerance that rivals keep, when a mix needs the rest
_KNOWN = 1.5  # tolerances: the standard error at which a value is worth stating


class Rounds:
    """The search's state."""

    def __init__(
        self,
        main: LengthSampler,
        pilot: LengthSampler,
        objective: Objective,
        tolerance: float,
        confidence: float,
    ) -> None:
        self.main, self.objective, self._confidence = main, objective, confidence
        self.allowed = math.log1p(tolerance)
        self.leader: int | None = None
        self.guessed, self._weights, self._flat = run_pilot(pilot, objective, tolerance)
        self._first_frames = int(pilot.frames.max())

    def values(self, epsilon: Floats) -> Floats:
        return self.objective.values(self.main.offered.n, epsilon)

    def evidence(self) -> Evidence:
        main = self.main
        return Evidence(main.offered, main, self._weights, self.objective, self._confidence)

    def standings(self, leader: int) -> Standings:
        return Standings(self.main, self.evidence(), leader, self.allowed)

    def optimum(self) -> tuple[list[int], float]:
        """The rows of the best schedule at the estimates, and the factor that limits cost it."""
        if not self.objective.bounds_mixes:
            return [self.leader or 0], 1.0
        best = self.objective.solve(self.main.table())
        return self.main.rows[best.rows].tolist(), best.cost

    def _is_done(self, evidence: Evidence, period: list[int]) -> bool:
        return math.log1p(evidence.regret(period, self.leader)) <= self.allowed

    def _next_look(self, rows: list[int]) -> Wanted:
        return {row: self.main.frames[row] + 1 for row in rows}

    def _find_leader(self) -> Wanted | Stop:
        """Measure the pilot's favourite, or else probe whether anything delivers at all."""
        main = self.main
        believed = np.where(main.frames > 0, self.values(main.estimates()), self.guessed)
        if (promising := believed < math.inf).any():
            row = int(np.where(promising, self._weights, 0).argmax())
            return {row: max(self._first_frames, doubled(main.frames[row]))}
        low = self.evidence().low if main.frames.any() else main.offered.epsilon
        rows = probes(main.families, self.values(low) < math.inf, _GIVE_UP_PROBES)
        if not main.frames.any():
            rows.append(len(main.offered) - 1)  # A table needs an entry.
        young = [row for row in rows if main.frames[row] < GIVE_UP_FRAMES]
        if not young:
            return "no_finite_age"
        return {row: min(GIVE_UP_FRAMES, _GROWTH * main.frames[row]) for row in young}

    def _is_too_vague(self, now: Standings) -> bool:
        width = now.leaders_width
        affordable = self.main.frames[now.leader] < _NARROWING_SHARE * self.main.budget.frames
        return width == math.inf or (width > 2 * FAR and affordable)

    def _a_mix_is_ahead(self, now: Standings, excess: Floats, lasting: Floats) -> bool:
        """Whether a row has all the leader's frames, and no more of them would dismiss it."""
        frames = self.main.frames
        caught_up = (excess > self.allowed) & (frames >= frames[now.leader])
        stuck = caught_up & (lasting > self.allowed / 2)
        return bool(stuck.any() and now.relative_errors()[now.leader] <= self.allowed)

    def _by_own_limits(self, evidence: Evidence) -> Wanted | Stop:
        """Where a mix beats every constant, comparing with one leader cannot close the bound."""
        (period, cost), frames = self.optimum(), self.main.frames
        allowed = math.exp(self.allowed)
        upper = float(self.objective.period_value(self.main.offered.n, evidence.high, period))
        bar = min(upper, self.values(evidence.high).min())
        lower, rivals = evidence.contenders(bar / (allowed * cost))
        rivals += np.flatnonzero(self.values(evidence.low) < bar / allowed).tolist()
        if upper <= lower * allowed * cost and not rivals:
            return "tolerance"
        # The schedule's limits dismiss all m rivals; m^(2/3) times their frames is the best split.
        others = list(set(rivals) - set(period))
        lead = np.median(frames[others]) * len(others) ** (2 / 3) if others else math.inf
        return self._next_look([*(row for row in period if frames[row] <= lead), *others])

    def _is_settled_but_unprovable(self, now: Standings, needs: Floats, lasting: Floats) -> bool:
        """Whether more frames could neither change the advice nor close the bound.

        That is so for values that are negligible anyway. And it is so where the leader's value is
        known, no rival looks better by the tolerance, and dismissing them all is out of reach.
        """
        if not self.objective.negligible:
            return False
        main, leader = self.main, now.leader
        plain = self.objective.for_negligible()
        if plain.values(main.offered.n, now.evidence.high)[leader] < self.objective.negligible:
            return True
        known = now.relative_errors()[leader] <= _KNOWN * self.allowed
        unbeaten = lasting[main.errors >= TELLING_ERRORS].max(initial=0) <= self.allowed
        missing = np.maximum(needs - main.frames, 0).sum()
        # Then its rivals' errors are too rare as well, and the true bound would stay useless.
        blurred = now.evidence.low[leader] < plain.resolution
        return bool(known and unbeaten and (blurred or missing > main.budget.frames))

    def _worst_rivals(self, excess: Floats) -> Indices:
        """The worst come first, so that the bound is as low as it can be if the frames run out."""
        rivals = np.flatnonzero(excess > max(self.allowed, excess.max() / 2))
        return rivals[np.argsort(-excess[rivals], kind="stable")]

    def _leaders_frames(self, now: Standings, rivals: Indices, worst_excess: float) -> int:
        """Rivals are compared on the frames that the leader has too, so it stays ahead of them."""
        frames, lead = self.main.frames[rivals], int(self.main.frames[now.leader])
        its_width_is_the_cause = 2 * now.leaders_width > worst_excess > FAR
        least = lead + 1 if (frames >= lead).any() or its_width_is_the_cause else lead
        keeping_up = max(_LEADER_SHARE * frames.sum(), frames.max())
        return look_after(max(least, min(keeping_up, _GROWTH * lead)))

    def _confirm(self, now: Standings) -> Wanted | Stop:
        """The leader has won, but what is recommended is the best schedule at the estimates."""
        if self._flat and self._is_done(now.evidence, [now.leader]):
            return "tolerance"  # Of so many near equals, the best estimate is only the luckiest.
        period, frames, leader = self.optimum()[0], self.main.frames, now.leader
        vague = len(period) == 1 and now.relative_errors()[period[0]] > self.allowed
        if not vague and self._is_done(now.evidence, period):
            return "tolerance"
        # A row that looks better than the leader on fewer frames is likely to be just lucky.
        values = self.values(self.main.estimates())
        doubted = values < values[leader]
        doubted[period] = True
        doubted &= frames < frames[leader]
        if not doubted.any():
            doubted = now.evidence.excesses(leader) > _ROOM_FOR_A_MIX * self.allowed
            doubted[[leader, *period]] = True
        return self._next_look(np.flatnonzero(doubted).tolist())

    def wanted(self) -> Wanted | Stop:
        """This round's frames, or why there is no further round."""
        leader = self.leader = elect(self.main, self.objective, self.leader, flat=self._flat)
        if leader is None:
            return self._find_leader()

        now, frames = self.standings(leader), self.main.frames
        if self._is_too_vague(now):
            return {leader: doubled(frames[leader])}

        excess, lasting = now.excesses(), now.lasting_excesses()
        if self.objective.bounds_mixes and self._a_mix_is_ahead(now, excess, lasting):
            return self._by_own_limits(now.evidence)

        needs = now.needs(excess, lasting)
        if self._is_settled_but_unprovable(now, needs, lasting):
            return "resolution"
        strides = np.clip(_STRIDE * needs, frames + 1, np.maximum(1, _GROWTH * frames))
        if (rivals := self._worst_rivals(excess)).size:
            lead = self._leaders_frames(now, rivals, excess.max())
            behind = {row: min(strides[row], lead) for row in rivals.tolist() if row != leader}
            return {leader: lead} | behind

        if needs[leader] > frames[leader]:
            return {leader: strides[leader]}
        return self._confirm(now)

    @np.errstate(divide="ignore")  # A violation can be 0.
    def run(self) -> Stop:
        while isinstance(wanted := self.wanted(), dict):
            if not self.main.advance(wanted):
                done = self.leader is not None and self._is_done(self.evidence(), self.optimum()[0])
                return "tolerance" if done else "max_frames"
        return wanted
