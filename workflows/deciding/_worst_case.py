"""How one choice does on the channels of a sweep, for a device that cannot adapt."""

import math
from collections.abc import Sequence

import numpy as np

from workflows.goals import Goal
from workflows.results import Estimate, Fields, FixedOnChannel, GrantResult, Result, optimal_age


def worst_case(
    goal: Goal, members: Sequence[tuple[int, Result | GrantResult, Fields | None]]
) -> Fields | None:
    """The fields of `Fixed`, from each result's index, the result, and the choice's ages there.

    None if it has no age on some channel.
    """
    channels, values, regrets = [], [], []
    for index, result, found in members:
        if found is None or found["age"] is None or (best := result.recommendation) is None:
            return None
        loss = max(0.0, found["age"] / optimal_age(best) - 1)
        channels.append(
            FixedOnChannel(result=index, p=result.p, es_n0_db=result.es_n0_db, loss=loss, **found)
        )
        # Where no errors were seen, the estimate is 0 and only the upper limit tells anything.
        values.append(goal.estimate(channels[-1]).value or goal.estimate(channels[-1]).high or 0.0)
        regrets.append(goal.regrets(values[-1], best))
    hardest, highs = (
        channels[int(np.argmax(regrets))],
        [goal.estimate(each).high for each in channels],
    )
    highest = None if None in highs else max(high or math.inf for high in highs)
    return goal.value_fields(Estimate(max(values), high=highest), "worst_") | {
        "worst_p": hardest.p,
        "worst_es_n0_db": hardest.es_n0_db,
        "worst_loss": max(each.loss or 0.0 for each in channels),
        "channels": channels,
    }
