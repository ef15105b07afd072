"""Tables of two entries: randomised policies, the exact criterion, and maps over (ε₁, ε₂)."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from aoi._model import SAME_AGE, Metric, Steps, Values, quietly
from aoi.paper._pairwise import age_bounds, conditions
from codebook import Codebook
from phy.arrays import Floats

# A map's gain is that of the best evenly mixed cycle of up to so many blocks.
_MAX_MAP_PERIOD = 64
# A cycle that uses one of the entries just once may have so many.
_MAX_MAP_RUN = 400


class Verdict(IntEnum):
    """What is known of a table of two entries."""

    UNKNOWN = 0
    SHORTER_OPTIMAL = 1
    LONGER_OPTIMAL = 2
    CONSTANTS_SUBOPTIMAL = 3


@dataclass(frozen=True)
class Mixture:
    """The best stationary randomised policy: each block is the shorter one with `probability`."""

    probability: float  # ξ
    age: float
    beats_constants: bool  # Theorems 8 and 9: then no constant schedule is optimal.


@dataclass(frozen=True)
class RegionMap:
    """A Verdict by the paper and an exact one at each point, and what a schedule gains there."""

    paper: NDArray[np.int64]
    exact: NDArray[np.int64]
    gain: Floats  # 1 - best age / best constant's age


def _pair(table: Codebook, metric: Metric) -> Steps:
    if len(table) != 2:
        raise ValueError(f"This needs a table of exactly two entries, not {len(table)}.")
    return Steps.of_table(metric, table)


def _mixed(pair: Steps, share: Values) -> Steps:
    """Return one block that is the shorter entry with the probability `share`, else the longer.

    Expectation is linear, so the coefficients average.
    """

    def averaged(coefficient: Values) -> Values:
        shorter = coefficient[..., 0]
        longer = coefficient[..., 1]
        # At either end the unused entry is left out, as its coefficient may be infinite.
        blend = np.where(share == 0, longer, share * shorter + (1 - share) * longer)
        return np.where(share == 1, shorter, blend)

    return Steps(*map(averaged, pair))


def _quadratic_through(
    at_0: Values, at_half: Values, at_1: Values
) -> tuple[Values, Values, Values]:
    """Return the coefficients of 1, ξ and ξ² in the quadratic with these three values."""
    return at_0, 4 * at_half - 3 * at_0 - at_1, 2 * (at_0 + at_1) - 4 * at_half


def _stationary_shares(pair: Steps) -> tuple[Values, Values]:
    """Return the two ξ at which the age's derivative vanishes. They are NaN if there are none.

    The age is a ratio u/v of two quadratics in ξ, so these are the roots of a third quadratic.
    """
    samples = [_mixed(pair, np.float64(share)) for share in (0, 0.5, 1)]
    u0, u1, u2 = _quadratic_through(*(step.K * step.b + step.c * (1 - step.r) for step in samples))
    v0, v1, v2 = _quadratic_through(*(step.n * (1 - step.r) for step in samples))
    a = u2 * v1 - u1 * v2
    half_b = u2 * v0 - u0 * v2
    c = u1 * v0 - u0 * v1
    # This form of the roots of a·ξ² + b·ξ + c avoids cancellation.
    q = -(half_b + np.copysign(np.sqrt(half_b**2 - a * c), half_b))
    return q / a, c / q


def _best_share(pair: Steps) -> tuple[Values, Values, Values]:
    """Return the best ξ, its age, and whether that is strictly below both constants' ages."""
    # The two constant schedules come first, so they win a tie.
    shares = np.clip(np.nan_to_num(np.broadcast_arrays(1.0, 0.0, *_stationary_shares(pair))), 0, 1)
    ages = _mixed(pair, shares).age
    best = np.take_along_axis(shares, ages.argmin(axis=0)[None], axis=0)[0]
    beats_constants = ages[2:].min(axis=0) < ages[:2].min(axis=0) * (1 - SAME_AGE)
    return best, ages.min(axis=0), beats_constants


@quietly
def randomised_age(table: Codebook, metric: Metric, probability: float) -> float:
    """Return the age if each block is the shorter entry with this probability, else the longer."""
    if not 0 <= probability <= 1:
        raise ValueError(f"probability={probability} must be from 0 to 1.")
    return float(_mixed(_pair(table, metric), np.float64(probability)).age)


@quietly
def best_mixture(table: Codebook, metric: Metric) -> Mixture:
    """Return the optimal mixing probability, and the paper's certificate of suboptimality.

    >>> from aoi import ExponentialAge
    >>> mixture = best_mixture(Codebook.from_pairs({50: 0.35, 121: 0.02}), ExponentialAge(0.02))
    >>> round(mixture.probability, 2), round(mixture.age, 1), mixture.beats_constants
    (0.85, 49.5, True)
    """
    share, age, strictly_better = _best_share(_pair(table, metric))
    return Mixture(float(share), float(age), bool(strictly_better))


def _exact(pair: Steps) -> Values:
    """Return the verdicts of the exact criterion: "Two entries, exactly" in docs/theory.md."""

    def is_optimal(constant: Steps, other: Steps) -> Values:
        x = constant.steady_state
        # R(x): what it costs to send one block of the other entry in between.
        extra_cost = other.cost(x) + constant.slope * (other.move(x) - x) - constant.age * other.n
        return (constant.age <= other.age) & (extra_cost >= 0)

    shorter = pair[..., 0]
    longer = pair[..., 1]
    return np.select(
        [np.isinf(pair.age).any(axis=-1), is_optimal(shorter, longer), is_optimal(longer, shorter)],
        [Verdict.UNKNOWN, Verdict.SHORTER_OPTIMAL, Verdict.LONGER_OPTIMAL],
        Verdict.CONSTANTS_SUBOPTIMAL,
    )


@quietly
def two_entry_verdict(table: Codebook, metric: Metric) -> Verdict:
    """Return exactly which constant is optimal, if any. It is UNKNOWN only if one is unstable.

    >>> from aoi import AverageAge
    >>> two_entry_verdict(Codebook.from_pairs({59: 0.85, 280: 0.01}), AverageAge()).name
    'CONSTANTS_SUBOPTIMAL'
    """
    return Verdict(int(_exact(_pair(table, metric))))


def _best_balanced(left: Steps, right: Steps, uses: NDArray[np.int64]) -> Values:
    """Return the least age of the evenly mixed cycles between two (the Stern-Brocot tree).

    `uses` has a row for each of the two cycles: how often it sends with each entry.
    """
    both = uses.sum(axis=0)
    max_blocks = _MAX_MAP_RUN if both.min() == 1 else _MAX_MAP_PERIOD
    if both.sum() > max_blocks:
        return np.inf
    middle = left.then(right)
    towards_left = _best_balanced(left, middle, np.stack([uses[0], both]))
    towards_right = _best_balanced(middle, right, np.stack([both, uses[1]]))
    return np.minimum(middle.age, np.minimum(towards_left, towards_right))


@quietly
def region_map(metric: Metric, n: tuple[int, int], epsilon: Floats) -> RegionMap:
    """Judge many tables with n₁ < n₂ at once. `epsilon` has rows (ε₁, ε₂) with 1 > ε₁ > ε₂.

    The verdicts need both entries stable. The gain is that of the best evenly mixed cycle of up
    to 64 blocks (400 if one entry is used once), which stands in for the optimiser at every point.
    """
    lengths = np.array(n, dtype=float)
    pair = Steps.of(metric, lengths, epsilon)
    bounds = age_bounds(metric, lengths, epsilon)
    exact = _exact(pair)
    shorter_wins = conditions(pair, 0, *bounds)[:, 1] > 0
    longer_wins = conditions(pair, 1, *bounds)[:, 0] > 0
    _, _, mixture_wins = _best_share(pair)
    paper = np.select(
        [exact == Verdict.UNKNOWN, shorter_wins, longer_wins, mixture_wins],
        [
            Verdict.UNKNOWN,
            Verdict.SHORTER_OPTIMAL,
            Verdict.LONGER_OPTIMAL,
            Verdict.CONSTANTS_SUBOPTIMAL,
        ],
        Verdict.UNKNOWN,
    )

    mixing_pays = exact == Verdict.CONSTANTS_SUBOPTIMAL
    mixed = pair[mixing_pays]
    best = _best_balanced(mixed[:, 0], mixed[:, 1], np.eye(2, dtype=np.int64))
    gain = np.zeros(len(epsilon))
    gain[mixing_pays] = np.maximum(0, 1 - best / mixed.age.min(axis=1))
    return RegionMap(paper, exact, gain)
