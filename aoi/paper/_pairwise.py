"""The paper's sufficient conditions for a constant schedule (Theorems 3 to 7).

The formulas take tables along the last axis, so that a map can check a whole grid at once.
"""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from aoi._model import MAX_EXPONENT, AverageAge, Metric, Steps, Values, quietly, undominated
from codebook import Codebook
from phy.arrays import Floats

MAX_MATRIX = 1000  # entries; a larger table is still checked, but its matrix is not kept


class Held(IntEnum):
    """Which condition shows that one entry beats another."""

    NONE = 0
    ABOVE = 1  # the shorter wins, and x stays above the point where their maps cross
    BELOW = 2  # the shorter wins, and x stays below it
    FASTER = 3  # the shorter wins, and has the lower ρ (exponential age only)
    LONGER = 4  # the longer wins


_AVERAGE_NAMES = (None, "Theorem 3 (i)", "Theorem 3 (ii)", None, "Theorem 4")
_EXPONENTIAL_NAMES = (None, "Theorem 5 (i)", "Theorem 5 (ii)", "Theorem 5 (rho)", "Theorem 6")


@dataclass(frozen=True)
class PairwiseCheck:
    """The outcome of the paper's check.

    `matrix[i][j]` names the condition by which `blocklengths[i]` beats `blocklengths[j]`, or is
    None. `optimal_n` is proved optimal over the whole table, `optimal_among_checked` only over
    `blocklengths`. They differ when an entry that was left out for being unstable might help.
    """

    lower_bound: float | None  # L
    upper_bound: float | None  # U
    optimal_n: int | None
    optimal_among_checked: int | None
    blocklengths: tuple[int, ...]
    matrix: tuple[tuple[str | None, ...], ...] | None
    left_out: dict[int, str]


@quietly
def age_bounds(metric: Metric, n: Floats, epsilon: Floats) -> tuple[Values, Values]:
    """The paper's L and U, between which the optimal age lies.

    L minimises over delivery rates θ. This maximises that problem's dual over the time T
    between deliveries: the values agree, and stopping short errs on the safe side.
    """
    timed, metric, n = metric, replace(metric, overhead=0, delay=0), metric.duration(n)
    shortest = n[..., :1]
    start = metric._penalty(shortest)
    surcharge = (metric._penalty(n) - start) * metric._area(shortest)[0]
    delivery_time = n / (1 - epsilon)

    def dual(log_time: Floats) -> Values:
        time = np.exp(log_time)
        peak = metric._penalty(shortest + time)
        slope, offset = metric._area(time)
        price = time * peak - (slope * start + offset)
        value = peak - ((price - surcharge) / delivery_time).max(axis=-1, keepdims=True)
        return np.where(np.isfinite(value), value, -np.inf)

    high = np.log(delivery_time.max(axis=-1, keepdims=True))
    low = np.log(shortest) + 0 * high
    for _ in range(48):
        left, right = low + (high - low) / 3, high - (high - low) / 3
        rising = dual(left) < dual(right)
        low, high = np.where(rising, left, low), np.where(rising, high, right)
    ideal = Steps.of(metric, shortest, epsilon.min(axis=-1, keepdims=True)).age
    upper = Steps.of(metric, n, epsilon).age.min(axis=-1)
    lower = np.minimum(np.maximum(ideal, dual(low))[..., 0], upper)
    return timed._delayed(lower), timed._delayed(upper)


@quietly
def conditions(steps: Steps, row: int, lower: Values, upper: Values) -> Values:
    """The Held by which entry `row` beats each entry, given L and U.

    All four theorems say one thing: wherever x can be, and for any optimal age between L and U,
    swapping one block of the other entry for `row` lowers the total cost.
    """
    own = steps[..., [row]]
    states = steps.steady_state
    lowest, highest = states.min(axis=-1, keepdims=True), states.max(axis=-1, keepdims=True)
    own_is_shorter = own.n < steps.n
    age = np.where(own_is_shorter, upper[..., None], lower[..., None])

    def swap_pays(x: Values) -> Values:
        saving = steps.cost(x) - own.cost(x) + own.slope * (steps.move(x) - own.move(x))
        return saving > age * (steps.n - own.n)

    crossing = (steps.b - own.b) / (own.r - steps.r)  # m* or z*
    ordered = np.where(own_is_shorter, own.r > steps.r, own.r < steps.r)
    held = np.select(
        [
            own_is_shorter & ~ordered,
            own_is_shorter & (lowest > crossing),
            own_is_shorter & (highest < crossing),
            ordered & (own.n > steps.n) & (lowest > crossing),
        ],
        [Held.FASTER, Held.ABOVE, Held.BELOW, Held.LONGER],
    )
    return held * (swap_pays(lowest) & swap_pays(highest))


def _reasons(table: Codebook, steps: Steps) -> Values:
    overflows = np.isinf(steps.c)
    reasons = {
        "it never delivers (epsilon = 1)": table.epsilon == 1,
        "a shorter blocklength has no higher epsilon": ~undominated(table.epsilon),
        f"alpha·n is above {MAX_EXPONENT:g}, which takes the proof past the float range": overflows,
        "it is unstable alone: epsilon·e^(alpha·n) >= 1": np.isinf(steps.age),
    }
    return np.select(list(reasons.values()), list(reasons), "")


@quietly
def pairwise_check(table: Codebook, metric: Metric) -> PairwiseCheck:
    """Try to prove a constant schedule optimal, as the paper's Theorem 7 does.

    >>> table = Codebook.from_pairs({325: 0.22, 350: 0.07, 375: 0.016, 400: 0.004, 425: 0.001})
    >>> check = pairwise_check(table, AverageAge())
    >>> check.optimal_n, check.matrix[1][0], round(check.upper_bound, 4)
    (350, 'Theorem 4', 551.3441)
    """
    table = table.best()
    every = Steps.of(metric, table.n, table.epsilon)
    reasons = _reasons(table, every)
    kept = reasons == ""
    left_out = dict(zip(table.n[~kept].tolist(), reasons[~kept].tolist(), strict=True))
    if not kept.any():
        return PairwiseCheck(None, None, None, None, (), (), left_out)
    steps, lengths = every[kept], tuple(table.n[kept].tolist())
    lower, upper = age_bounds(metric, table.n[kept].astype(float), table.epsilon[kept])
    best = int(steps.age.argmin())  # No other constant can be optimal.
    wins = np.count_nonzero(conditions(steps, best, lower, upper))
    winner = lengths[best] if wins == len(lengths) - 1 else None

    # A dominated entry never helps. An unstable one may, unless one block of it costs more
    # than emptying x could save.
    unstable = every[~kept & undominated(table.epsilon)]
    surplus = (unstable.K - steps.slope[best]) * steps.steady_state.min()
    covers_all = bool((surplus >= upper * unstable.n).all())

    matrix = None
    if len(lengths) <= MAX_MATRIX:
        names = np.array(_AVERAGE_NAMES if isinstance(metric, AverageAge) else _EXPONENTIAL_NAMES)
        rows = (names[conditions(steps, row, lower, upper)] for row in range(len(lengths)))
        matrix = tuple(tuple(row.tolist()) for row in rows)
    return PairwiseCheck(
        float(lower),
        float(upper),
        winner if covers_all else None,
        winner,
        lengths,
        matrix,
        left_out,
    )
