"""How one choice does on the channels of a sweep, for a device that cannot adapt."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workflows.evaluating import Figures
from workflows.goals import Goal
from workflows.reporting._ages import achieved
from workflows.results import Fixed, FixedOnChannel, GrantResult, Result, optimal_age


class FixedFigures(NamedTuple):
    """What the choice achieves on one channel of a sweep."""

    number: int  # the index of the channel's result in its document
    result: Result | GrantResult  # the decision for that channel alone
    figures: Figures | None  # None if they are not known there
    epsilon: list[float]  # for each of the choice's blocks


def worst_case(goal: Goal, members: Sequence[FixedFigures]) -> Fixed | None:
    """Return the choice's figures by channel, and its worst. None if it has no age on some."""
    channels = []
    values = []
    regrets = []
    for member in members:
        reached = achieved(goal, member.figures)
        best = member.result.recommendation
        if reached.age is None or best is None:
            return None
        channel = FixedOnChannel(
            **dict(reached),
            result=member.number,
            p=member.result.p,
            es_n0_db=member.result.es_n0_db,
            epsilon=member.epsilon,
            loss=max(0.0, reached.age / optimal_age(best) - 1),
        )
        value = goal.estimate(channel)
        channels.append(channel)
        # Where no errors were seen, the estimate is 0 and only the upper limit tells anything.
        values.append(value.value or value.highest)
        regrets.append(goal.regrets(values[-1], best))

    # It has the highest age over its own best, or under a deadline the most time past it.
    hardest = channels[int(np.argmax(regrets))]
    highs = [channel.violation_probability_high for channel in channels]
    known_highs = [high for high in highs if high is not None]
    return Fixed(
        worst_loss=max(channel.loss or 0.0 for channel in channels),
        worst_p=hardest.p,
        worst_es_n0_db=hardest.es_n0_db,
        worst_violation_probability=None if goal.is_an_age else max(values),
        worst_violation_probability_high=max(known_highs) if known_highs == highs else None,
        channels=channels,
    )
