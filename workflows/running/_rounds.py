"""Which rows get frames in each round of a search.

How the frames are spent affects the cost alone: the bound holds whatever is done here.
"""

import math
from typing import Literal

import numpy as np

from aoi import optimal_schedule
from aoi.regret import Evidence, least_rates, period_rows, period_value, values_at
from workflows.running._pilot import run_pilot
from workflows.running._sampler import Floats, Sampler, look_after
from workflows.running._zoom import GIVE_UP_FRAMES, probes
from workflows.settings._conditions import Goal

Stop = Literal["tolerance", "max_frames", "no_finite_age", "resolution"]
Wanted = dict[int, float]  # frames by row, the most urgent first

_GIVE_UP_PROBES = 48
_LEADER_SHARE = 0.1  # of its rivals' frames, at least
_FEW_ERRORS = 10
_FAR = 0.2  # an excess
_GROWTH = 4  # of a row's frames in one round, at most


class Rounds:
    """The search's state. A row's *excess* is the log of the regret that it still allows."""

    def __init__(self, main: Sampler, pilot: Sampler, goal: Goal, tolerance: float) -> None:
        self.main, self.goal, self.target, self.n = main, goal, goal.target(tolerance), main.floor.n
        self.allowed = math.log1p(tolerance)
        self.leader: int | None = None
        self.guessed, self.weights = run_pilot(pilot, self.target, tolerance)
        self.start = int(pilot.frames.max())

    def values(self, epsilon: Floats) -> Floats:
        return values_at(self.target, self.n, epsilon)

    def evidence(self) -> Evidence:
        return Evidence(self.main, self.weights, self.target, self.goal.confidence)

    def _paired(self, leader: int, z: float | Floats = 0) -> Floats:
        """Each ε as the leader's plus their difference, which z standard errors raise."""
        rows, epsilon = self.main.rows, self.main.estimates()
        frames, more, fewer = self.main.disagreements(leader, rows)
        z = np.broadcast_to(z, epsilon.shape)[rows]
        difference = more - fewer + z * np.sqrt(more + fewer + z * z)
        epsilon[rows] = np.clip(epsilon[leader] + difference / frames, 0, 1)
        return epsilon

    def _elect(self) -> int | None:
        """A row takes the lead by doing better on the same frames; clearly, if it has fewer."""
        careful, frames, old = self.values(self.main.estimates(2)), self.main.frames, self.leader
        if old is None or careful[old] == math.inf:
            return int(careful.argmin()) if careful.min() < math.inf else None
        values = self.values(self._paired(old, np.where(frames < frames[old], 2, 0)))
        new = int(np.where(careful < math.inf, values, math.inf).argmin())
        return new if values[new] < values[old] else old

    def _find_leader(self) -> Wanted | Stop:
        """Nothing can be dismissed until some age has an upper limit, so that comes first."""
        main = self.main
        promising = (
            np.where(main.frames > 0, self.values(main.estimates()), self.guessed) < math.inf
        )
        if promising.any():
            row = int(np.where(promising, self.weights, 0).argmax())
            return {row: max(self.start, 1.9 * main.frames[row])}
        low = self.evidence().low if main.frames.any() else main.floor.epsilon
        rows = probes(main.families, self.values(low) < math.inf, _GIVE_UP_PROBES)
        if not main.frames.any():
            rows.append(len(self.n) - 1)  # A table needs an entry.
        young = [row for row in rows if main.frames[row] < GIVE_UP_FRAMES]
        return {
            row: min(GIVE_UP_FRAMES, _GROWTH * main.frames[row]) for row in young
        } or "no_finite_age"

    def _excesses(self, evidence: Evidence, leader: int) -> Floats:
        """The comparison is loose for a row that may be far better, so its own limit ranks it."""
        alone = math.log(self.values(evidence.high)[leader]) - np.log(self.values(evidence.low))
        return np.minimum(evidence.excesses(leader), np.maximum(alone, max(_FAR, 2 * self.allowed)))

    def _expected(self, leader: int) -> Floats:
        """The excesses that would remain with endless frames, if the estimates are right."""
        epsilon = self._paired(leader)
        own = int(self.n[leader]), epsilon[leader]
        rates = np.maximum(least_rates(self.target, self.n, epsilon, own), 1e-300)
        return np.asarray(np.log(values_at(self.target, *own)) - np.log(rates))

    def _errors(self) -> Floats:
        """Each age's relative standard error. A stated age should be as good as the tolerance."""
        with np.errstate(invalid="ignore"):
            errors = np.log(
                self.values(self.main.estimates(1)) / self.values(self.main.estimates())
            )
        return np.asarray(np.nan_to_num(errors, nan=0.0))

    def _needs(self, leader: int, excess: Floats, expected: Floats) -> Floats:
        """The frames at which each row should be dismissed, as limits narrow with their root."""
        expected = np.clip(expected, -1, self.allowed / 2)
        needs = self.main.frames * ((excess - expected) / (self.allowed - expected)) ** 2
        needs = np.where(excess > self.allowed, needs, 0)
        needs[leader] = self.main.frames[leader] * (self._errors()[leader] / self.allowed) ** 2
        return needs

    def optimum(self) -> tuple[list[int], float]:
        """The rows of the best schedule at the estimates, and what the goal's limits cost it."""
        table, goal = self.main.table(), self.goal
        if goal.deadline is not None:
            return [self.leader or 0], 1.0
        best = optimal_schedule(
            table, goal.metric, max_period=goal.max_period, codebook_size=goal.codebook_size
        )
        rows = self.main.rows[period_rows(table, best.schedule)]
        return rows.tolist(), best.age / best.unlimited_age

    def _by_own_limits(self, evidence: Evidence) -> Wanted | Stop:
        """Where a mix beats every constant, comparing with one leader cannot close the bound."""
        (period, cost), frames = self.optimum(), self.main.frames
        allowed = math.exp(self.allowed)
        upper = float(period_value(self.target, self.n, evidence.high, period))
        bar = min(upper, self.values(evidence.high).min())
        lower, rivals = evidence.contenders(bar / (allowed * cost))
        rivals += np.flatnonzero(self.values(evidence.low) < bar / allowed).tolist()
        if upper <= lower * allowed * cost and not rivals:
            return "tolerance"
        # The schedule's limits dismiss all m rivals; m^(2/3) times their frames is the best split.
        others = list(set(rivals) - set(period))
        lead = np.median(frames[others]) * len(others) ** (2 / 3) if others else math.inf
        return {
            row: frames[row] + 1 for row in [*(r for r in period if frames[r] <= lead), *others]
        }

    def is_done(self, evidence: Evidence, period: list[int]) -> bool:
        return math.log1p(evidence.regret(period, self.leader)) <= self.allowed

    def _confirm(self, evidence: Evidence, leader: int) -> Wanted | Stop:
        """The leader has won, but what is recommended is the best schedule at the estimates."""
        period, frames = self.optimum()[0], self.main.frames
        vague = len(period) == 1 and self._errors()[period[0]] > self.allowed
        if not vague and self.is_done(evidence, period):
            return "tolerance"
        ages = self.values(self.main.estimates())
        lucky = ages < ages[leader]
        lucky[period] = True
        if not (lucky := lucky & (frames < frames[leader])).any():
            lucky = evidence.excesses(leader) > 0.7 * self.allowed  # A mix needs some room.
            lucky[[leader, *period]] = True
        return {row: frames[row] + 1 for row in np.flatnonzero(lucky).tolist()}

    def wanted(self) -> Wanted | Stop:
        leader = self.leader = self._elect()
        if leader is None:
            return self._find_leader()
        evidence, frames = self.evidence(), self.main.frames
        lead = int(frames[leader])
        width = math.log(
            self.values(evidence.high)[leader] / self.values(self.main.estimates())[leader]
        )
        if width == math.inf or (width > 2 * _FAR and 16 * lead < self.main.budget.frames):
            return {leader: 1.9 * lead}
        excess, expected = self._excesses(evidence, leader), self._expected(leader)
        stuck = (excess > self.allowed) & (frames >= lead) & (expected > self.allowed / 2)
        if stuck.any() and self.goal.deadline is None and self._errors()[leader] <= self.allowed:
            return self._by_own_limits(evidence)
        needs = self._needs(leader, excess, expected)
        # The worst come first, so that the bound is as low as it can be if the frames run out.
        rivals = np.flatnonzero(excess > max(self.allowed, excess.max() / 2))
        rivals = rivals[np.argsort(-excess[rivals], kind="stable")]
        steps = np.clip(0.5 * needs, frames + 1, np.maximum(1, _GROWTH * frames))
        if not rivals.size:
            return (
                {leader: steps[leader]} if needs[leader] > lead else self._confirm(evidence, leader)
            )
        caught_up = (frames[rivals] >= lead).any()
        ahead = lead + 1 if caught_up or 2 * width > excess.max() > _FAR else lead
        keeping_up = max(_LEADER_SHARE * frames[rivals].sum(), frames[rivals].max())
        ahead = look_after(max(ahead, min(keeping_up, _GROWTH * lead)))
        return {leader: ahead} | {
            row: min(steps[row], ahead) for row in rivals.tolist() if row != leader
        }

    def frames_needed(self, evidence: Evidence, leader: int) -> int | None:
        if self.values(evidence.high)[leader] == math.inf:
            return None
        expected = self._expected(leader)
        if self.guessed[leader] < math.inf:  # The pilot knows more of a row with so few errors.
            guessed = math.log(self.guessed[leader]) - np.log(self.guessed)
            expected = np.where(self.main.errors < _FEW_ERRORS, guessed, expected)
        needs = self._needs(leader, self._excesses(evidence, leader), expected)
        # No row takes longer than if it shared no noise with the leader.
        slack = self.allowed - np.minimum(expected, 0)
        needs = np.minimum(
            needs, self.main.frames[leader] * (4 * self._errors()[leader] / slack) ** 2
        )
        needs[leader] = needs.max()
        more = np.maximum(0, needs - self.main.frames).sum()
        return int(float(f"{max(more, self.main.frames[leader] / 2):.1e}"))

    @np.errstate(divide="ignore")  # A violation can be 0.
    def run(self) -> Stop:
        while isinstance(wanted := self.wanted(), dict):
            if not self.main.advance(wanted):
                done = self.leader is not None and self.is_done(self.evidence(), self.optimum()[0])
                return "tolerance" if done else "max_frames"
        return wanted
