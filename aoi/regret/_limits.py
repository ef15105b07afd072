"""What estimates allow one to say about the true optimum."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aoi._model import Metric, schedule_age
from aoi.objectives import Objective
from codebook import Codebook

# 10, 11, ... 99, 100, 110, ...: frame counts with two significant digits.
_ROUND_COUNTS = [digits * 10**power for power in range(14) for digits in range(10, 100)]


def limits(table: Codebook, confidence: float) -> tuple[Codebook, Codebook]:
    """Return the best and the worst table that the counts admit, for all entries at once."""
    return table.limits(confidence, joint=True)


def regret_bound(
    low: Codebook, high: Codebook, objective: Objective, period: Sequence[int]
) -> tuple[float, bool]:
    """Return the most by which repeating the rows of `period` exceeds the optimum, as a share.

    That is their value in the worst table, over the least value in the best table, less 1. With it
    comes whether that least value is of all schedules, or only of single rows.
    """
    upper = objective.value_in(high, period)
    lower, covers_mixes = objective.least_value(low)
    if not lower:
        return math.inf, covers_mixes
    return max(0.0, upper / lower - 1), covers_mixes


def frames_to_settle(
    table: Codebook, metric: Metric, schedule: Sequence[int], confidence: float
) -> int | None:
    """Return the frames per blocklength at which these error rates would rule out an infinite age.

    `schedule` lists blocklengths. The result is None if no number of frames would.
    """

    def is_settled(frames: int) -> bool:
        errors = np.ceil(table.epsilon * frames).astype(np.int64)
        larger = replace(table, frames=np.full(len(table), frames), errors=errors)
        _, worst = limits(larger, confidence)
        return schedule_age(worst, metric, schedule) < math.inf

    index = bisect.bisect_left(_ROUND_COUNTS, True, key=is_settled)
    return _ROUND_COUNTS[index] if index < len(_ROUND_COUNTS) else None
