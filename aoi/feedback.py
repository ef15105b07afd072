"""The age if the sender hears of a success at once, and starts a fresh update.

An *attempt* sends one update. The receiver tries to decode it at set times, and the attempt ends
at the first success, or at the last try, where the sender gives up. Attempts are independent.

At a random moment the age is A + U + the delay, and A and U are independent:

- U is how long the current attempt has run. Its density is proportional to the chance that an
  attempt is still running then.
- A is the age at that attempt's start: the length of the last successful attempt, and the full
  length d of each failed one since. So P(A > g·d + t) = ε^g · S(t), for t from 0 to d, where S(t)
  is the chance that every try up to t fails, and ε = S(d).

The tries cut an attempt into *stretches*. Every figure here is a mean over the stretches, weighted
by the time that is spent in each.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aoi._model import MAX_EXPONENT, AverageAge, ExponentialAge, Metric, Timing, quietly
from phy.arrays import Floats, Integers


class Attempt(NamedTuple):
    """When the receiver tries, and how often that is in vain. Both have the shape (tries,)."""

    tries: (
        Integers  # the channel uses received at each try, rising; the sender gives up at the last
    )
    survival: Floats  # the chance that this try and all before it fail


@dataclass(frozen=True)
class _Stretches:
    """The times between an attempt's tries. The overhead comes before the first try."""

    edges: Floats  # 0, and then the time of each try
    running: Floats  # the chance that the attempt is still running, in each stretch
    epsilon: float  # the chance that it is given up

    @classmethod
    def of(cls, timing: Timing, attempt: Attempt) -> "_Stretches":
        edges = np.append(0.0, timing.duration(attempt.tries))
        return cls(edges, np.append(1.0, attempt.survival[:-1]), float(attempt.survival[-1]))

    @property
    def widths(self) -> Floats:
        return np.diff(self.edges)

    @property
    def time_spent(self) -> Floats:
        """The mean time that an attempt spends in each stretch. The sum is E[Y]."""
        return self.widths * self.running

    @property
    def mean_start_age(self) -> float:
        """E[A] = E[Y] / (1 - ε)."""
        return float(self.time_spent.sum() / (1 - self.epsilon)) if self.epsilon < 1 else math.inf


# It gives the mean of some penalty of the age within each stretch. That rises from one stretch to
# the next, and with every chance of survival.
_Penalties = Callable[[_Stretches], Floats]


def _ages(metric: AverageAge, stretches: _Stretches) -> Floats:
    middles = stretches.edges[:-1] + stretches.widths / 2
    return stretches.mean_start_age + middles + metric.delay


def _exponential_ages(metric: ExponentialAge, stretches: _Stretches) -> Floats:
    alpha = metric.alpha
    infinite = np.full(len(stretches.running), math.inf)
    if alpha * (stretches.edges[-1] + metric.delay) > MAX_EXPONENT:
        return infinite
    growth = np.exp(alpha * stretches.edges)
    growth_by_failure = stretches.epsilon * growth[-1]
    if growth_by_failure >= 1:
        return infinite
    first_success = -np.diff(stretches.running, append=stretches.epsilon)
    at_start = first_success @ growth[1:] / (1 - growth_by_failure)  # E[e^(αA)]
    exponents = alpha * stretches.widths
    mean_growth = growth[:-1] * np.expm1(exponents) / exponents
    return np.asarray(at_start * mean_growth * math.exp(alpha * metric.delay))


def _start_age_beyond(stretches: _Stretches, ages: Floats) -> Floats:
    """Return E[max(A - age, 0)] for each of these ages, which may be negative."""
    failures, into_attempt = np.divmod(np.maximum(ages, 0), stretches.edges[-1])
    # This is summed from the attempt's end, so that tiny chances keep their digits.
    time_left_at_edges = np.append(np.cumsum(stretches.time_spent[::-1])[::-1], 0)
    time_left = np.interp(into_attempt, stretches.edges, time_left_at_edges)
    beyond = time_left + stretches.epsilon * stretches.mean_start_age
    return np.asarray(stretches.epsilon**failures * beyond + np.maximum(-ages, 0))


def _shares_late(window: float, stretches: _Stretches) -> Floats:
    """Return the share of each stretch in which A + U exceeds the deadline less the delay."""
    if stretches.epsilon == 1:
        return np.ones(len(stretches.running))
    late_time = np.diff(_start_age_beyond(stretches, window - stretches.edges))
    return np.asarray(np.clip(late_time / stretches.widths, 0, 1))


def _penalties(metric: Metric, deadline: float | None) -> _Penalties:
    if deadline is not None:
        return lambda stretches: _shares_late(deadline - metric.delay, stretches)
    if isinstance(metric, ExponentialAge):
        return lambda stretches: _exponential_ages(metric, stretches)
    return lambda stretches: _ages(metric, stretches)


def feedback_value(metric: Metric, attempt: Attempt, deadline: float | None = None) -> float:
    """Return the metric's age, or with a `deadline` the share of time in which the age exceeds it.

    With Y an attempt's length, the average age is E[Y²]/(2·E[Y]) + E[Y]/(1 - ε) + the delay.

    >>> feedback_value(AverageAge(), Attempt(np.array([100, 200]), np.array([0.5, 0.25])))
    283.3333333333333
    """
    stretches = _Stretches.of(metric, attempt)
    penalties = _penalties(metric, deadline)(stretches)
    if np.isinf(penalties).any():
        return math.inf
    return float(np.average(penalties, weights=stretches.time_spent))


@quietly
def _means_by_switch(penalties: Floats, early_weights: Floats, late_weights: Floats) -> Floats:
    """Return the weighted mean for each stretch at which the early weights give way to the late."""
    if np.isinf(penalties).any():
        return np.full(1, math.inf)

    def totals(early: Floats, late: Floats) -> Floats:
        before_switch = np.append(0, np.cumsum(early))
        after_switch = np.append(np.cumsum(late[::-1])[::-1], 0)
        return np.asarray(before_switch + after_switch)

    areas = totals(early_weights * penalties, late_weights * penalties)
    return np.asarray(areas / totals(early_weights, late_weights))


def feedback_limits(
    metric: Metric, low: Attempt, high: Attempt, deadline: float | None = None
) -> tuple[float, float]:
    """Return limits on `feedback_value`, for any survival chances between `low` and `high`.

    The value need not rise with those chances. A does, but more failures at an early try also
    give more weight to a stretch in which the age is low. As the penalties rise from stretch to
    stretch, their mean is highest with low weights up to some stretch and high ones after it, and
    lowest the other way round.
    """
    penalties = _penalties(metric, deadline)
    best = _Stretches.of(metric, low)
    worst = _Stretches.of(metric, high)
    lowest = _means_by_switch(penalties(best), worst.time_spent, best.time_spent).min()
    highest = _means_by_switch(penalties(worst), best.time_spent, worst.time_spent).max()
    return float(lowest), float(highest)
