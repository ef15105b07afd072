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
    """The best and the worst table that the counts admit, for all entries at once."""
    low, high = table.intervals(confidence, joint=True)
    labels = table.modulation
    return Codebook(table.n, low, modulation=labels), Codebook(table.n, high, modulation=labels)


def regret_bound(
    low: Codebook, high: Codebook, objective: Objective, period: Sequence[int]
) -> tuple[float, bool]:
    """These rows' value at the worst ε, over the least value at the best ε, less 1.

    With it comes whether that least value is of all schedules, or only of single rows.
    """
    upper = float(objective.period_value(high.n, high.epsilon, period))
    lower, covers_mixes = objective.least_value(low)
    return max(0.0, upper / lower - 1) if lower else math.inf, covers_mixes


def frames_to_settle(
    table: Codebook, metric: Metric, schedule: Sequence[int], confidence: float
) -> int | None:
    """Frames per blocklength at which the same error rates would rule out an infinite age."""

    def settled(frames: int) -> bool:
        errors = np.ceil(table.epsilon * frames).astype(np.int64)
        larger = replace(table, frames=np.full(len(table), frames), errors=errors)
        return schedule_age(limits(larger, confidence)[1], metric, schedule) < math.inf

    index = bisect.bisect_left(_ROUND_COUNTS, True, key=settled)
    return _ROUND_COUNTS[index] if index < len(_ROUND_COUNTS) else None
