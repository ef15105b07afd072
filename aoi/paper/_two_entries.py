"""Tables of two entries: randomised policies, the exact criterion, and maps over (ε₁, ε₂)."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from aoi._model import Metric, Steps, Values, quietly
from aoi.paper._pairwise import age_bounds, conditions
from codebook import Codebook
from phy.arrays import Floats

_MAP_PERIOD = 64
_MAP_RUN = 400  # for cycles that use one of the entries just once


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
    return Steps.of(metric, table.n, table.epsilon)


def _mixed(pair: Steps, share: Values) -> Steps:
    """One block of a random entry. Expectation is linear, so the coefficients average."""
    blends = (share * values[..., 0] + (1 - share) * values[..., 1] for values in pair)
    ends = (np.where(share == 1, values[..., 0], values[..., 1]) for values in pair)
    return Steps(*(np.where(share % 1 == 0, *both) for both in zip(ends, blends, strict=True)))


def _best_share(pair: Steps) -> tuple[Values, Values, Values]:
    """The best ξ, its age, and whether that is strictly below both constants'.

    The age is a ratio of two quadratics in ξ, so its derivative vanishes on a quadratic.
    """

    def quadratic(values: list[Values]) -> tuple[Values, Values, Values]:
        at_0, at_half, at_1 = values
        return at_0, 4 * at_half - 3 * at_0 - at_1, 2 * (at_0 + at_1) - 4 * at_half

    samples = [_mixed(pair, np.float64(share)) for share in (0, 0.5, 1)]
    u0, u1, u2 = quadratic([s.K * s.b + s.c * (1 - s.r) for s in samples])
    v0, v1, v2 = quadratic([s.n * (1 - s.r) for s in samples])
    a, half_b, c = u2 * v1 - u1 * v2, u2 * v0 - u0 * v2, u1 * v0 - u0 * v1
    q = -(half_b + np.copysign(np.sqrt(half_b**2 - a * c), half_b))
    shares = np.clip(np.nan_to_num(np.broadcast_arrays(1.0, 0.0, q / a, c / q)), 0, 1)
    ages = _mixed(pair, shares).age
    share = np.take_along_axis(shares, ages.argmin(axis=0)[None], axis=0)[0]
    return share, ages.min(axis=0), ages[2:].min(axis=0) < ages[:2].min(axis=0) * (1 - 1e-12)


@quietly
def randomised_age(table: Codebook, metric: Metric, probability: float) -> float:
    """The age when each block is the shorter entry with this probability, else the longer."""
    if not 0 <= probability <= 1:
        raise ValueError(f"probability={probability} must be from 0 to 1.")
    return float(_mixed(_pair(table, metric), np.float64(probability)).age)


@quietly
def best_mixture(table: Codebook, metric: Metric) -> Mixture:
    """The optimal mixing probability, and the paper's certificate of suboptimality.

    >>> from aoi import ExponentialAge
    >>> mixture = best_mixture(Codebook.from_pairs({50: 0.35, 121: 0.02}), ExponentialAge(0.02))
    >>> round(mixture.probability, 2), round(mixture.age, 1), mixture.beats_constants
    (0.85, 49.5, True)
    """
    share, age, strictly_better = _best_share(_pair(table, metric))
    return Mixture(float(share), float(age), bool(strictly_better))


def _exact(pair: Steps) -> Values:
    """Verdicts by the exact criterion, which docs/theory.md proves."""

    def is_optimal(own: Steps, other: Steps) -> Values:
        x = own.steady_state
        one_use = other.cost(x) + own.slope * (other.move(x) - x) - own.age * other.n
        return (own.age <= other.age) & (one_use >= 0)

    first, second = pair[..., 0], pair[..., 1]
    return np.select(
        [np.isinf(pair.age).any(axis=-1), is_optimal(first, second), is_optimal(second, first)],
        [Verdict.UNKNOWN, Verdict.SHORTER_OPTIMAL, Verdict.LONGER_OPTIMAL],
        Verdict.CONSTANTS_SUBOPTIMAL,
    )


@quietly
def two_entry_verdict(table: Codebook, metric: Metric) -> Verdict:
    """Exactly which constant is optimal, if any. UNKNOWN only if an entry is unstable.

    >>> from aoi import AverageAge
    >>> two_entry_verdict(Codebook.from_pairs({59: 0.85, 280: 0.01}), AverageAge()).name
    'CONSTANTS_SUBOPTIMAL'
    """
    return Verdict(int(_exact(_pair(table, metric))))


def _best_balanced(left: Steps, right: Steps, uses: NDArray[np.int64]) -> Values:
    """The least age of the evenly mixed cycles between two (the Stern-Brocot tree).

    `uses` has a row for each of the two cycles: how often it sends with each entry.
    """
    both = uses.sum(axis=0)
    if both.sum() > (_MAP_RUN if both.min() == 1 else _MAP_PERIOD):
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
    paper = np.select(
        [
            exact == Verdict.UNKNOWN,
            conditions(pair, 0, *bounds)[:, 1] > 0,
            conditions(pair, 1, *bounds)[:, 0] > 0,
            _best_share(pair)[2],
        ],
        list(Verdict),
        Verdict.UNKNOWN,
    )
    gain = np.zeros(len(epsilon))
    mixed = pair[exact == Verdict.CONSTANTS_SUBOPTIMAL]
    best = _best_balanced(mixed[:, 0], mixed[:, 1], np.eye(2, dtype=np.int64))
    gain[exact == Verdict.CONSTANTS_SUBOPTIMAL] = np.maximum(0, 1 - best / mixed.age.min(axis=1))
    return RegionMap(paper, exact, gain)
