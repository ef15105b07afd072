"""How a search's rows stand against its leader, going by the estimates.

This only steers the frames, and is no part of any bound. A row's *excess* is the logarithm of the
regret that it still allows: log(the leader's value / the least that the row may bring it down to).
"""

import math
from dataclasses import dataclass

import numpy as np

from aoi.objectives import Objective
from aoi.regret import Evidence
from phy.arrays import Floats
from workflows.searching._lengths import LengthSampler
from workflows.searching._smooth import TELLING_ERRORS

FAR = 0.2  # an excess from which rows are no close rivals, and their own limits rank them
_CAREFUL = 2  # standard errors by which a row with fewer frames must beat the leader
_AMONG_MANY = 3.5  # the same for any of hundreds of near equals
_UNSHARED = 4  # standard errors between two rows' own limits, two on each side


def paired_error_rates(main: LengthSampler, leader: int, z: float | Floats = 0) -> Floats:
    """Each ε as the leader's plus their difference on shared frames, raised z standard errors."""
    rows, epsilon = main.rows, main.estimates()
    frames, more, fewer = main.disagreements(leader, rows)
    z = np.broadcast_to(z, epsilon.shape)[rows]
    difference = more - fewer + z * np.sqrt(more + fewer + z * z)
    epsilon[rows] = np.clip(epsilon[leader] + difference / frames, 0, 1)
    return epsilon


def elect(main: LengthSampler, objective: Objective, old: int | None, *, flat: bool) -> int | None:
    """A row takes the lead by doing better on the same frames.

    It must do so clearly if it has fewer, or if the optimum is flat, where some row is always
    lucky.
    """
    n, frames = main.offered.n, main.frames
    careful = objective.values(n, main.estimates(_CAREFUL))
    if old is None or careful[old] == math.inf:
        return int(careful.argmin()) if careful.min() < math.inf else None
    margins = np.where(frames < frames[old], _CAREFUL, 0.0)
    if flat:
        margins = np.where(np.arange(len(n)) == old, 0, _AMONG_MANY)
    values = objective.values(n, paired_error_rates(main, old, margins))
    new = int(np.where(careful < math.inf, values, math.inf).argmin())
    return new if values[new] < values[old] else old


@dataclass(frozen=True)
class Standings:
    """One round's view. `allowed` is the excess that the tolerance allows."""

    main: LengthSampler
    evidence: Evidence
    leader: int
    allowed: float

    def values(self, epsilon: Floats) -> Floats:
        return self.evidence.objective.values(self.main.offered.n, epsilon)

    @property
    def leaders_width(self) -> float:
        """From the leader's estimated value to its upper limit, as a logarithm."""
        estimates = self.values(self.main.estimates())
        return math.log(self.values(self.evidence.high)[self.leader] / estimates[self.leader])

    def relative_errors(self) -> Floats:
        """Each value's relative standard error. A stated one should be within the tolerance."""
        with np.errstate(invalid="ignore"):
            ratios = self.values(self.main.estimates(1)) / self.values(self.main.estimates())
            return np.asarray(np.nan_to_num(np.log(ratios), nan=0.0))

    def excesses(self) -> Floats:
        """The comparison is loose for a row that may be far better, so its own limit ranks it."""
        evidence = self.evidence
        worst = self.values(evidence.high)[self.leader]
        by_own_limit = math.log(worst) - np.log(self.values(evidence.low))
        far = max(FAR, 2 * self.allowed)
        return np.minimum(evidence.excesses(self.leader), np.maximum(by_own_limit, far))

    def lasting_excesses(self) -> Floats:
        """Those that would remain with endless frames, if the estimates are right."""
        objective, n = self.evidence.objective, self.main.offered.n
        epsilon = paired_error_rates(self.main, self.leader)
        own = int(n[self.leader]), epsilon[self.leader]
        rates = np.maximum(objective.least_rates(n, epsilon, own), 1e-300)  # to take its logarithm
        return np.asarray(np.log(objective.values(*own)) - np.log(rates))

    def needs(self, excess: Floats, lasting: Floats) -> Floats:
        """The frames at which each row should be dismissed, and the leader be known well enough.

        The part of an excess that does not last shrinks with the root of the frames.
        """
        frames, leader = self.main.frames, self.leader
        lasting = np.clip(lasting, -1, self.allowed / 2)  # so that every need is finite
        needs = frames * ((excess - lasting) / (self.allowed - lasting)) ** 2
        needs = np.where(excess > self.allowed, needs, 0)
        needs[leader] = frames[leader] * (self.relative_errors()[leader] / self.allowed) ** 2
        return needs

    def frames_needed(self, guessed: Floats) -> int | None:
        """About how many more frames the tolerance takes, given the pilot's guess at each value."""
        main, leader = self.main, self.leader
        if self.values(self.evidence.high)[leader] == math.inf:
            return None
        lasting = self.lasting_excesses()
        if guessed[leader] < math.inf:
            by_pilot = math.log(guessed[leader]) - np.log(guessed)
            lasting = np.where(main.errors < TELLING_ERRORS, by_pilot, lasting)
        # No row takes longer than if it shared no noise with the leader.
        slack = self.allowed - np.minimum(lasting, 0)
        unshared = main.frames[leader] * (_UNSHARED * self.relative_errors()[leader] / slack) ** 2
        needs = np.minimum(self.needs(self.excesses(), lasting), unshared)
        needs[leader] = needs.max()
        more = max(np.maximum(0, needs - main.frames).sum(), main.frames[leader] / 2)
        return int(float(f"{more:.1e}"))
