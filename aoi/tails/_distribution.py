"""The exact distribution of the age under a periodic schedule. docs/theory.md derives it."""

import math
from collections.abc import Sequence

import numpy as np

from aoi._model import Timing, Values, quietly
from aoi.schedules import Schedule
from phy.arrays import Floats

LEAST_SHARE = 1e-300  # A share of time that would underflow is stated as this, and not as 0.
_NEVER = -800.0  # the log of an ε of 0: its exponential is 0, and its sums stay finite


def _lengths_and_rates(schedule: Schedule, epsilon: Floats) -> tuple[Values, Floats]:
    rates = [1.0 if row is None else epsilon[row] for _, row in schedule]
    return np.array([n for n, _ in schedule]), np.array(rates)


class Period:
    """The blocks of one period, in order. For `exceeds`, each block's ε may be an array."""

    @quietly
    def __init__(self, timing: Timing, n: Values, epsilon: Floats) -> None:
        self._lengths, self._epsilon, self._delay = timing.duration(n), epsilon, timing.delay
        self._edges = np.append(0, np.cumsum(self._lengths))
        logs = np.cumsum(np.maximum(np.log(epsilon), _NEVER), axis=0)
        self._logs = np.moveaxis(np.insert(logs, 0, 0, axis=0), 0, -1)  # The blocks come last.

    @classmethod
    def of(cls, timing: Timing, schedule: Schedule, epsilon: Floats) -> "Period":
        """`epsilon` is by row."""
        return cls(timing, *_lengths_and_rates(schedule, epsilon))

    @property
    def can_fail(self) -> bool:
        """Whether a whole period can pass with no delivery."""
        return bool(self._epsilon.all())

    @property
    def peak_age(self) -> float:
        """The mean age just before a delivery."""
        delivered = 1 - self._epsilon
        if not delivered.any():
            return math.inf
        return float((self._edges[-1] + delivered @ self._lengths) / delivered.sum() + self._delay)

    def exceeds(self, ages: Sequence[float] | Floats) -> Floats:
        """The share of time in which the age is above each of these.

        It is, when every block that lies wholly within the last so many channel uses has failed.
        """
        edges, logs = self._edges, self._logs
        rounds, rest = np.divmod(np.maximum(np.subtract(ages, self._delay), 0)[:, None], edges[-1])
        # Which blocks those are changes only when the window's end or its start passes an edge.
        shifted = (edges[1:] + rest) % edges[-1]
        changes = np.sort(np.hstack([edges + 0 * rest, shifted]), axis=1)
        now = (changes[:, 1:] + changes[:, :-1]) / 2
        wrapped, start = np.divmod(now - rest, edges[-1])
        ended = np.minimum(np.searchsorted(edges, now, "right"), len(edges) - 1) - 1
        within = logs[..., ended] - logs[..., np.searchsorted(edges, start)]
        lost = (rounds - wrapped) * logs[..., -1, None, None] + within
        shares = (np.exp(np.minimum(lost, 0)) * np.diff(changes)).sum(axis=-1) / edges[-1]
        return np.asarray(np.minimum(shares, 1))

    def quantiles(self, levels: Sequence[float]) -> Floats:
        """The least age that is not exceeded for each share of the time."""
        tails = 1 - np.array(levels)
        if self._logs[-1] == 0:
            return np.full(len(tails), math.inf)
        low, high = 0 * tails, self._edges[-1] * (2 + np.log(tails) / self._logs[-1])
        while (high - low > 1e-12 * high).any():
            middle = (low + high) / 2
            above = self.exceeds(middle + self._delay) > tails
            low, high = np.where(above, middle, low), np.where(above, high, middle)
        return np.asarray(high + self._delay)


def peak_age_limits(
    timing: Timing, schedule: Schedule, low: Floats, high: Floats
) -> tuple[float, float]:
    """A block that is longer than the peak age raises it by arriving, so it need not rise with ε.

    Each extreme has one limit for the blocks up to some length, and the other for the rest.
    """
    (n, low), (_, high) = (_lengths_and_rates(schedule, end) for end in (low, high))
    least, most = (
        [Period(timing, n, np.where(n <= cut, *ends)).peak_age for cut in np.unique(n)]
        for ends in ((low, high), (high, low))
    )
    return min(least), max(most)
