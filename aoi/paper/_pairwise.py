"""The paper's sufficient conditions for a constant schedule (Theorems 3 to 7).

The formulas take tables along the last axis, so that a map can check a whole grid at once.
"""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from aoi._model import MAX_EXPONENT, AverageAge, Metric, Steps, Values, quietly, undominated
from codebook import Codebook
from phy.arrays import Floats

# A table of more entries is still checked, but its matrix is not kept.
MAX_MATRIX = 1000
# The search for L keeps two thirds of its interval at each of so many steps: under 1e-8 in all.
_TERNARY_STEPS = 48


class Held(IntEnum):
    """Which condition shows that one entry beats another."""

    NONE = 0
    ABOVE = 1  # the shorter wins, and x stays above the point where their maps cross
    BELOW = 2  # the shorter wins, and x stays below it
    FASTER = 3  # the shorter wins, and has the lower ρ (exponential age only)
    LONGER = 4  # the longer wins


# The paper's name for each Held, under either metric.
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


def _dual_bound(metric: Metric, durations: Floats, epsilon: Floats) -> Values:
    """Return the paper's L for a metric with no overhead or delay, with a last axis of length 1.

    L minimises over delivery rates θ. This maximises that problem's dual over the time T
    between deliveries: the values agree, and stopping short errs on the safe side.
    """
    shortest = durations[..., :1]
    least_state = metric._penalty(shortest)
    surcharge = (metric._penalty(durations) - least_state) * metric._area(shortest)[0]
    time_per_delivery = durations / (1 - epsilon)

    def dual(log_time: Floats) -> Values:
        time = np.exp(log_time)
        peak = metric._penalty(shortest + time)
        slope, offset = metric._area(time)
        price = time * peak - (slope * least_state + offset)
        value = peak - ((price - surcharge) / time_per_delivery).max(axis=-1, keepdims=True)
        return np.where(np.isfinite(value), value, -np.inf)

    # A ternary search over ln T.
    high = np.log(time_per_delivery.max(axis=-1, keepdims=True))
    low = np.broadcast_to(np.log(shortest), high.shape)
    for _ in range(_TERNARY_STEPS):
        third = (high - low) / 3
        left = low + third
        right = high - third
        is_rising = dual(left) < dual(right)
        low = np.where(is_rising, left, low)
        high = np.where(is_rising, high, right)
    return dual(low)


@quietly
def age_bounds(metric: Metric, n: Floats, epsilon: Floats) -> tuple[Values, Values]:
    """Return the paper's L and U, between which the optimal age lies. `n` must be rising."""
    durations = metric.duration(n)
    untimed = replace(metric, overhead=0, delay=0)
    best_constant = Steps.of(untimed, durations, epsilon).age.min(axis=-1)
    # No schedule beats an entry that has both the shortest duration and the lowest ε.
    ideal = Steps.of(untimed, durations[..., :1], epsilon.min(axis=-1, keepdims=True)).age
    lower = np.maximum(ideal, _dual_bound(untimed, durations, epsilon))[..., 0]
    return metric._delayed(np.minimum(lower, best_constant)), metric._delayed(best_constant)


@quietly
def conditions(steps: Steps, row: int, lower: Values, upper: Values) -> Values:
    """Return the Held by which entry `row` beats each entry, given L and U.

    All four theorems say one thing: wherever x can be, and for any optimal age between L and U,
    swapping one block of the other entry for `row` lowers the total cost.
    """
    tested = steps[..., [row]]
    states = steps.steady_state
    lowest = states.min(axis=-1, keepdims=True)
    highest = states.max(axis=-1, keepdims=True)
    is_shorter = tested.n < steps.n
    is_longer = tested.n > steps.n
    worst_age = np.where(is_shorter, upper[..., None], lower[..., None])

    def swap_pays(x: Values) -> Values:
        saving = steps.cost(x) - tested.cost(x) + tested.slope * (steps.move(x) - tested.move(x))
        return saving > worst_age * (steps.n - tested.n)

    crossing = (steps.b - tested.b) / (tested.r - steps.r)  # m* or z*
    shorter_has_higher_r = np.where(is_shorter, tested.r > steps.r, tested.r < steps.r)
    held = np.select(
        [
            is_shorter & ~shorter_has_higher_r,
            is_shorter & (lowest > crossing),
            is_shorter & (highest < crossing),
            is_longer & shorter_has_higher_r & (lowest > crossing),
        ],
        [Held.FASTER, Held.ABOVE, Held.BELOW, Held.LONGER],
    )
    return np.where(swap_pays(lowest) & swap_pays(highest), held, Held.NONE)


def _reasons_to_leave_out(table: Codebook, steps: Steps) -> Values:
    """Return why each entry is left out of the check, or "" if it is not."""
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
    if table.survival is not None:  # The theorems are about blocks that are decoded once.
        return PairwiseCheck(None, None, None, None, (), None, {})
    table = table.best()
    all_steps = Steps.of(metric, table.n, table.epsilon)
    reasons = _reasons_to_leave_out(table, all_steps)
    kept = reasons == ""
    left_out = dict(zip(table.n[~kept].tolist(), reasons[~kept].tolist(), strict=True))
    if not kept.any():
        return PairwiseCheck(None, None, None, None, (), (), left_out)
    steps = all_steps[kept]
    lengths = tuple(table.n[kept].tolist())
    lower, upper = age_bounds(metric, table.n[kept].astype(float), table.epsilon[kept])
    best = int(steps.age.argmin())  # No other constant can be optimal.
    wins = np.count_nonzero(conditions(steps, best, lower, upper))
    winner = lengths[best] if wins == len(lengths) - 1 else None

    # A dominated entry never helps. An unstable one may, unless one block of it costs more
    # than emptying x could save.
    unstable = all_steps[~kept & undominated(table.epsilon)]
    surplus = (unstable.K - steps.slope[best]) * steps.steady_state.min()
    covers_all = bool((surplus >= upper * unstable.n).all())

    matrix = None
    if len(lengths) <= MAX_MATRIX:
        names = np.array(_AVERAGE_NAMES if isinstance(metric, AverageAge) else _EXPONENTIAL_NAMES)
        rows = (names[conditions(steps, row, lower, upper)] for row in range(len(lengths)))
        matrix = tuple(tuple(row.tolist()) for row in rows)
    return PairwiseCheck(
        lower_bound=float(lower),
        upper_bound=float(upper),
        optimal_n=winner if covers_all else None,
        optimal_among_checked=winner,
        blocklengths=lengths,
        matrix=matrix,
        left_out=left_out,
    )
