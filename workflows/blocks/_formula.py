"""The textbook formula's pick, beside what the real code does there."""

import numpy as np

from phy.channels import ChannelFacts
from workflows.goals import Goal
from workflows.results import NormalApproximation, Recommendation, finite
from workflows.searching import Measured, formula_pick

# A value whose upper limit is over so many times itself is too vague to divide by.
_VAGUE_FACTOR = 3


def _measured_epsilon(n: int, measured: Measured) -> float | None:
    """Return the lowest ε measured at this n, or None if it has none to trust.

    An interpolated row was not measured, and a search that ran out of frames has not come to it.
    """
    rows = np.flatnonzero(measured.table.n == n)
    origins = measured.source.origins
    if not rows.size or measured.ran_out or (origins and any(origins[row] for row in rows)):
        return None
    return float(measured.table.epsilon[rows].min())


def _can_divide_by(best: Recommendation, goal: Goal) -> bool:
    """Return whether a ratio to the recommendation's value would be more than noise."""
    if goal.value_of(best) <= goal.objective.negligible:
        return False
    value, low, high = goal.estimate(best)
    return low is None or goal.is_an_age or (high or 0) <= _VAGUE_FACTOR * value


def formula_beside(
    measured: Measured, goal: Goal, best: Recommendation
) -> NormalApproximation | None:
    """Return the formula's blocklength, with what it predicts and what was measured there.

    Return None if the payload or the channel is unknown, or the formula finds no block of use.
    The formula says nothing of early tries.
    """
    k = measured.source.k
    channel = ChannelFacts.of(measured.source).channel
    objective = goal.objective
    if channel is None or not k or measured.table.survival is not None:
        return None
    n = formula_pick(channel, k, measured.offered.n, objective)
    if n is None:
        return None

    def value(epsilon: float) -> float:
        return float(objective.stated(objective.values(n, np.float64(epsilon))))

    def violation(epsilon: float | None) -> float | None:
        return None if goal.is_an_age or epsilon is None else value(epsilon)

    predicted_epsilon = channel.normal_approximation(k, np.array([n]))[0]
    real_epsilon = _measured_epsilon(n, measured)
    cost = None
    if real_epsilon is not None and _can_divide_by(best, goal):
        cost = finite(max(0, value(real_epsilon) / goal.value_of(best) - 1))
    return NormalApproximation(
        n=n,
        predicted_age=finite(objective.ages(n, predicted_epsilon)),
        age=None if real_epsilon is None else finite(objective.ages(n, real_epsilon)),
        cost=cost,
        predicted_violation_probability=violation(predicted_epsilon),
        violation_probability=violation(real_epsilon),
    )
