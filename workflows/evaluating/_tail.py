"""The share of time past each age, on a grid of ages, and the quantiles that follow from it."""

import math
from dataclasses import dataclass

import numpy as np

from phy.arrays import Floats
from workflows.results import Estimate, Exceedance

# One in so many ages goes into a result, which is enough for its figure.
_THINNING = 8
# A result leaves out the ages at which the share is outside these.
_LEAST_SHOWN = 1e-8
_MOST_SHOWN = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Tail:
    """At rising ages in channel uses: the share of time past each, and its limits."""

    ages: Floats
    share: Floats
    low: Floats
    high: Floats

    def falling(self) -> "Tail":
        """Return the same with what follows from the fact that no share rises with the age."""
        high = np.minimum.accumulate(self.high)
        share = np.minimum(np.minimum.accumulate(self.share), high)
        return Tail(self.ages, share, np.minimum(self.low, share), high)

    def through(self, deadline: float, value: Estimate) -> "Tail":
        """Return this tail, made to pass through the share that is stated for the deadline."""
        earlier = self.ages < deadline
        later = self.ages > deadline

        def joined(side: Floats, at_deadline: float | None) -> Floats:
            assert at_deadline is not None
            before = np.maximum(side[earlier], at_deadline)
            after = np.minimum(side[later], at_deadline)
            return np.hstack([before, at_deadline, after])

        return Tail(
            np.hstack([self.ages[earlier], deadline, self.ages[later]]),
            joined(self.share, value.value),
            joined(self.low, value.low),
            joined(self.high, value.high),
        )

    def quantile(self, level: float) -> Estimate:
        """Return the age that is not exceeded for this share of the time."""

        def age_at(shares: Floats) -> float:
            reached = np.flatnonzero(shares[:-1] <= 1 - level)
            if not reached.size:
                return math.inf
            around = [reached[0], max(reached[0] - 1, 0)]
            return float(np.interp(1 - level, shares[around], self.ages[around]))

        return Estimate(age_at(self.share), age_at(self.low), age_at(self.high))

    def exceedance(self, deadline: float) -> Exceedance:
        """Return the part in which the share falls, and the deadline unless that is 0."""
        falling = np.flatnonzero((self.share > _LEAST_SHOWN) & (self.share < _MOST_SHOWN))
        first = max(falling.min(initial=len(self.share)) - _THINNING, 0)
        last = falling.max(initial=0) + _THINNING
        shown = self.ages == deadline
        shown[first:last:_THINNING] = True
        return Exceedance(
            age=self.ages[shown].tolist(),
            share=self.share[shown].tolist(),
            share_low=self.low[shown].tolist(),
            share_high=self.high[shown].tolist(),
        )
