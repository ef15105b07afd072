"""The textbook formula's pick, beside what the real code does there."""

import numpy as np

from phy.channels import ChannelFacts
from workflows.goals import Goal
from workflows.results import NormalApproximation, Recommendation, finite
from workflows.searching import Measured, formula_pick

_VAGUE = 3  # times a value, from which on its upper limit makes it too vague to divide by


def _measured_at(n: int, measured: Measured) -> float | None:
    """The lowest ε at this n, if it was measured.

    A search that ran out of frames has not come to it.
    """
    own = np.flatnonzero(measured.table.n == n)
    if measured.source.origins and any(measured.source.origins[row] for row in own):
        return None
    rates = measured.table.epsilon[own]
    return float(rates.min()) if rates.size and not measured.ran_out else None


def _is_well_known(best: Recommendation, goal: Goal) -> bool:
    """A ratio to a value that may be several times higher would be noise."""
    value, low, high = goal.estimate(best)
    return low is None or goal.is_an_age or (high or 0) <= _VAGUE * value


def formula_beside(
    measured: Measured, goal: Goal, best: Recommendation
) -> NormalApproximation | None:
    k, channel = measured.source.k, ChannelFacts.of(measured.source).channel
    objective = goal.objective
    if channel is None or not k:
        return None
    if (n := formula_pick(channel, k, measured.offered.n, objective)) is None:
        return None

    def value(epsilon: float) -> float:
        return float(objective.stated(objective.values(n, np.float64(epsilon))))

    predicted, real = channel.normal_approximation(k, np.array([n]))[0], _measured_at(n, measured)
    least, cost = goal.value_of(best), None
    if real is not None and least > objective.negligible and _is_well_known(best, goal):
        cost = finite(max(0, value(real) / least - 1))
    return NormalApproximation(
        n=n,
        predicted_age=finite(objective.ages(n, predicted)),
        age=None if real is None else finite(objective.ages(n, real)),
        cost=cost,
        predicted_violation_probability=None if goal.is_an_age else value(predicted),
        violation_probability=None if goal.is_an_age or real is None else value(real),
    )
