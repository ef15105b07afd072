"""The exact distribution of the age under a periodic schedule. docs/theory.md derives it."""

import math
from collections.abc import Sequence

import numpy as np

from aoi._model import Timing, Values, quietly
from aoi.schedules import Schedule, rows_sent
from codebook import Survival
from phy.arrays import Floats

# A share of time that would underflow is stated as this, and not as 0.
LEAST_SHARE = 1e-300
# This stands in for the logarithm of an ε of 0. Its exponential is 0, and its sums stay finite.
_LOG_OF_ZERO = -800.0
# The bisection for a quantile ends at this relative width.
_QUANTILE_TOLERANCE = 1e-12


def _lengths_and_rates(schedule: Schedule, epsilon: Floats) -> tuple[Values, Floats]:
    """Return each segment's n and ε, from the ε of each row. An idle time always fails."""
    rates = [1.0 if row is None else epsilon[row] for _, row in schedule]
    return np.array([n for n, _ in schedule]), np.array(rates)


def survival_along(schedule: Schedule, survival: Survival | None) -> Survival | None:
    """Return each segment's survival curve, from that of each row. None of them may be idle."""
    if survival is None:
        return None
    rows = rows_sent(schedule)
    assert len(rows) == len(schedule)
    return survival[rows]


class Period:
    """One period of blocks that fail independently. Ages are in channel uses.

    `n` and `epsilon` have the shape (blocks,). For `exceeds` alone, `epsilon` may have more axes
    after that one, to evaluate several error rates at once. `survival` has each block's curve, if
    the receiver also tries before a block's end.
    """

    @quietly
    def __init__(
        self, timing: Timing, n: Values, epsilon: Floats, survival: Survival | None = None
    ) -> None:
        self._timing = timing
        self._survival = survival
        self._durations = timing.duration(n)
        self._epsilon = epsilon
        self._delay = timing.delay
        self._edges = np.append(0, np.cumsum(self._durations))
        # Along the last axis: the logarithm of the chance that the first 0, 1, ... blocks all fail.
        log_lost = np.cumsum(np.maximum(np.log(epsilon), _LOG_OF_ZERO), axis=0)
        self._log_lost = np.moveaxis(np.insert(log_lost, 0, 0, axis=0), 0, -1)

    @classmethod
    def of(
        cls, timing: Timing, schedule: Schedule, epsilon: Floats, survival: Survival | None = None
    ) -> "Period":
        """Return the period of a schedule, given the ε and any survival curve of each row."""
        n, rates = _lengths_and_rates(schedule, epsilon)
        return cls(timing, n, rates, survival_along(schedule, survival))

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
        undecoded = self._timing.undecoded_time(self._durations, self._survival)
        saved = (self._durations - undecoded).sum()
        sum_of_peaks = self._edges[-1] + delivered @ self._durations - saved
        return float(sum_of_peaks / delivered.sum() + self._delay)

    def exceeds(self, ages: Sequence[float] | Floats) -> Floats:
        """Return the share of time in which the age is above each of these, along the last axis.

        The age less the delay is above t when every block that lies wholly within the last t
        channel uses, the *window*, has failed, and the block that is being sent is still undecoded
        or started before the window.
        """
        edges = self._edges
        period = edges[-1]
        windows = np.maximum(np.subtract(ages, self._delay), 0)[:, None]
        whole_periods, rest = np.divmod(windows, period)

        # The blocks in the window change only when its end or its start passes an edge. That cuts
        # the period into stretches, which are judged at their middles: shape (ages, stretches).
        end_passes = edges + np.zeros(rest.shape)
        start_passes = (edges[1:] + rest) % period
        cuts = np.sort(np.hstack([end_passes, start_passes]), axis=1)
        window_ends = (cuts[:, 1:] + cuts[:, :-1]) / 2
        start_period, window_starts = np.divmod(window_ends - rest, period)  # in period 0 or -1
        last_edge = np.minimum(np.searchsorted(edges, window_ends, "right"), len(edges) - 1) - 1
        first_edge = np.searchsorted(edges, window_starts)

        log_lost = self._log_lost
        between_edges = log_lost[..., last_edge] - log_lost[..., first_edge]
        in_window = (whole_periods - start_period) * log_lost[..., -1, None, None] + between_edges
        exposed = np.diff(cuts)
        if self._survival is not None:
            survival = self._survival[last_edge]  # of the block that is being sent
            started = edges[last_edge]
            until_start, until_end = (
                self._timing.undecoded_time(np.maximum(time - started, 0), survival)
                for time in (cuts[:, :-1], cuts[:, 1:])
            )
            exposed = np.where(window_ends - started < windows, until_end - until_start, exposed)
        late_time = (np.exp(np.minimum(in_window, 0)) * exposed).sum(axis=-1)
        return np.asarray(np.minimum(late_time / period, 1))

    def quantiles(self, levels: Sequence[float]) -> Floats:
        """Return the least age that is not exceeded for each of these shares of the time."""
        tails = 1 - np.array(levels)
        log_period_lost = self._log_lost[-1]
        if log_period_lost == 0:
            return np.full(len(tails), math.inf)
        low = np.zeros(len(tails))
        # This window always holds enough whole periods that losing them all is rarer than the tail.
        high = self._edges[-1] * (2 + np.log(tails) / log_period_lost)
        while (high - low > _QUANTILE_TOLERANCE * high).any():
            middle = (low + high) / 2
            is_too_low = self.exceeds(middle + self._delay) > tails
            low = np.where(is_too_low, middle, low)
            high = np.where(is_too_low, high, middle)
        return np.asarray(high + self._delay)


def peak_age_limits(
    timing: Timing,
    schedule: Schedule,
    low: Floats,
    high: Floats,
    survivals: Sequence[Survival | None] = (None, None),
) -> tuple[float, float]:
    """Return the lowest and the highest peak age, if each row's ε is between `low` and `high`.

    A block that is longer than the peak age raises it by arriving, so it need not rise with ε.
    Each extreme has one limit for the blocks up to some length, and the other for the rest. It does
    rise with the survival curves, whose lower and upper limits are `survivals`.
    """
    n, block_low = _lengths_and_rates(schedule, low)
    _, block_high = _lengths_and_rates(schedule, high)

    def peak_ages(of_short: Floats, of_long: Floats, survival: Survival | None) -> list[float]:
        rates = (np.where(n <= cut, of_short, of_long) for cut in np.unique(n))
        curves = survival_along(schedule, survival)
        return [Period(timing, n, epsilon, curves).peak_age for epsilon in rates]

    lowest = min(peak_ages(block_low, block_high, survivals[0]))
    highest = max(peak_ages(block_high, block_low, survivals[1]))
    return lowest, highest
