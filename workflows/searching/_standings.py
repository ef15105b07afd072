"""How a search's rows stand against its leader, going by the estimates.

This only steers the frames, and is no part of any bound. The *leader* is the row that all others,
its *rivals*, are compared with. A row's *excess* is the logarithm of the regret that it still
allows: ln(the leader's value / the least that the row may bring it down to). Every array here has
one element for each offered row.
"""

import math
from dataclasses import dataclass

import numpy as np

from aoi.objectives import Objective
from aoi.regret import Evidence
from phy.arrays import Floats
from workflows.searching._lengths import LengthSampler
from workflows.searching._smooth import TELLING_ERRORS

# From this excess on, a row is no close rival, and its own limits rank it.
FAR_EXCESS = 0.2
# This stands for a value of 0, so that it has a logarithm.
LEAST_VALUE = 1e-300
# A row with fewer frames than the leader must beat it by so many standard errors.
_MARGIN = 2
# On a flat optimum every row must beat it by so many, as one of hundreds is always lucky.
_FLAT_MARGIN = 3.5
# So many standard errors part two rows that share no noise: two for the limit of each.
_UNSHARED_MARGIN = 4


def paired_error_rates(main: LengthSampler, leader: int, z: float | Floats = 0) -> Floats:
    """Return each ε as the leader's plus their difference on the frames that both have.

    The difference is raised by z standard errors, where z may differ by row.
    """
    rows = main.rows
    epsilon = main.estimates()
    shared_frames, only_row_lost, only_leader_lost = main.disagreements(leader, rows)
    z = np.broadcast_to(z, epsilon.shape)[rows]
    margin = z * np.sqrt(only_row_lost + only_leader_lost + z * z)
    extra_errors = only_row_lost - only_leader_lost + margin
    epsilon[rows] = np.clip(epsilon[leader] + extra_errors / shared_frames, 0, 1)
    return epsilon


def elect_leader(
    main: LengthSampler, objective: Objective, leader: int | None, *, is_flat: bool
) -> int | None:
    """Return the next round's leader, or None if no row's value is clearly finite.

    A row takes the lead by doing better on the same frames. It must do so clearly if it has fewer
    frames, or if the optimum is flat.
    """
    n = main.offered.n
    careful_values = objective.values(n, main.estimates(_MARGIN))
    if leader is None or careful_values[leader] == math.inf:
        return int(careful_values.argmin()) if careful_values.min() < math.inf else None
    if is_flat:
        margins = np.where(np.arange(len(n)) == leader, 0, _FLAT_MARGIN)
    else:
        margins = np.where(main.frames < main.frames[leader], _MARGIN, 0.0)
    values = objective.values(n, paired_error_rates(main, leader, margins))
    challenger = int(np.where(careful_values < math.inf, values, math.inf).argmin())
    return challenger if values[challenger] < values[leader] else leader


@dataclass(frozen=True)
class Standings:
    """The rows against the leader, on the frames of one round."""

    main: LengthSampler
    evidence: Evidence
    leader: int
    allowed_excess: float  # ln(1 + the tolerance)

    def _values(self, epsilon: Floats) -> Floats:
        return self.evidence.objective.values(self.main.offered.n, epsilon)

    @property
    def _leaders_upper_limit(self) -> float:
        return float(self._values(self.evidence.high)[self.leader])

    @property
    def leaders_width(self) -> float:
        """The logarithm of the ratio of the leader's upper limit to its estimated value."""
        estimate = self._values(self.main.estimates())[self.leader]
        return math.log(self._leaders_upper_limit / estimate)

    def relative_errors(self) -> Floats:
        """Return each value's relative standard error."""
        with np.errstate(invalid="ignore"):
            ratios = self._values(self.main.estimates(1)) / self._values(self.main.estimates())
            return np.asarray(np.nan_to_num(np.log(ratios), nan=0.0))

    def excesses(self) -> Floats:
        """Return each row's excess.

        The comparison on shared frames is loose for a row that may be far better than the leader,
        so such a row is ranked by its own lower limit.
        """
        paired = self.evidence.excesses(self.leader)
        unpaired = math.log(self._leaders_upper_limit) - np.log(self._values(self.evidence.low))
        far = max(FAR_EXCESS, 2 * self.allowed_excess)
        return np.minimum(paired, np.maximum(unpaired, far))

    def lasting_excesses(self) -> Floats:
        """Return the excesses that would remain with endless frames, if the estimates are right."""
        objective = self.evidence.objective
        n = self.main.offered.n
        epsilon = paired_error_rates(self.main, self.leader)
        leaders_block = int(n[self.leader]), epsilon[self.leader]
        least_values = np.maximum(objective.least_rates(n, epsilon, leaders_block), LEAST_VALUE)
        return np.asarray(np.log(objective.values(*leaders_block)) - np.log(least_values))

    def frames_to_dismiss(self, excess: Floats, lasting_excess: Floats) -> Floats:
        """Return about how many frames in all bring each row's excess down to what is allowed.

        The part of an excess that does not last shrinks with the root of the frames. The leader's
        element is the frames at which its relative standard error is within the tolerance.
        """
        frames = self.main.frames
        leader = self.leader
        allowed = self.allowed_excess
        lasting_excess = np.clip(lasting_excess, -1, allowed / 2)  # This keeps every need finite.
        needs = frames * ((excess - lasting_excess) / (allowed - lasting_excess)) ** 2
        needs = np.where(excess > allowed, needs, 0)
        needs[leader] = frames[leader] * (self.relative_errors()[leader] / allowed) ** 2
        return needs

    def frames_missing(self, pilot_values: Floats) -> int | None:
        """Return about how many more frames the tolerance takes, to two digits.

        The pilot's guesses stand in for rows with few errors. Return None if the leader's value has
        no upper limit.
        """
        main = self.main
        leader = self.leader
        if self._leaders_upper_limit == math.inf:
            return None
        lasting_excess = self.lasting_excesses()
        if pilot_values[leader] < math.inf:
            by_pilot = math.log(pilot_values[leader]) - np.log(pilot_values)
            lasting_excess = np.where(main.errors < TELLING_ERRORS, by_pilot, lasting_excess)

        # No row takes longer than if it shared no noise with the leader.
        slack = self.allowed_excess - np.minimum(lasting_excess, 0)
        unshared_width = _UNSHARED_MARGIN * self.relative_errors()[leader]
        unshared_needs = main.frames[leader] * (unshared_width / slack) ** 2
        needs = np.minimum(self.frames_to_dismiss(self.excesses(), lasting_excess), unshared_needs)
        needs[leader] = needs.max()
        missing = max(np.maximum(0, needs - main.frames).sum(), main.frames[leader] / 2)
        return int(float(f"{missing:.1e}"))
