"""Both bounds on the binary symmetric channel, as finite sums over the number of flips.

They are Theorems 33 and 35 of Polyanskiy, Poor and Verdú (2010). Both count the rivals of the sent
word: how many of 2^k random words are expected to lie within t flips of the received one.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from phy.arrays import Floats, Integers

# The sums leave out the flip counts that have fewer rivals than this, which moves ε by no more.
_NEGLIGIBLE_RIVALS = 1e-30
_LARGEST_EXPONENT = 600.0  # More rivals than e to this power would overflow, and change nothing.
_LENGTHS_AT_ONCE = 256  # So many keep the arrays within the processor's cache.


class _Terms(NamedTuple):
    """The terms of the sums for some blocklengths, with a column for each flip count t."""

    rows: slice  # the blocklengths' place among all
    chance: Floats  # of t flips
    rivals_at: Floats  # at a distance of exactly t
    rivals_within: Floats  # at a distance of t or less
    chance_beyond: Floats  # of more flips than the last column's, which has a rival or more


def random_coding_union(p: float, k: int, n: Integers) -> Floats:
    """Return the mean of min(1, the other words that are as near as the sent one), for each n."""
    epsilon = np.empty(len(n))
    share_of_others = 1 - 2.0**-k
    for terms in _terms(p, k, n):
        union = np.minimum(1, share_of_others * terms.rivals_within)
        epsilon[terms.rows] = (terms.chance * union).sum(axis=1) + terms.chance_beyond
    return np.minimum(1, epsilon + _NEGLIGIBLE_RIVALS)


def meta_converse(p: float, k: int, n: Integers) -> Floats:
    """Return the chance of leaving a ball that holds 2^(n-k) words, for each n.

    The ball takes as large a share of its outermost shell as fits.
    """
    epsilon = np.empty(len(n))
    for terms in _terms(p, k, n):
        excess = np.maximum(0, terms.rivals_within - 1)
        share_outside = excess / np.maximum(terms.rivals_at, _NEGLIGIBLE_RIVALS)
        outside = terms.chance * np.minimum(1, share_outside)
        epsilon[terms.rows] = outside.sum(axis=1) + terms.chance_beyond
    return np.minimum(1, epsilon)


def _terms(p: float, k: int, n: Integers) -> Iterator[_Terms]:
    """Yield the terms from where the rivals are negligible to where there is one at least."""
    from scipy.special import bdtrc, xlog1py, xlogy  # noqa: PLC0415 (slow to import)

    first = _first_distance(k, n, log_rivals=math.log(_NEGLIGIBLE_RIVALS) - np.log(n))
    # Two rivals among all the words leave one among the others. If no shell has two, all count.
    last = _first_distance(k, n, log_rivals=np.full(len(n), math.log(2)))
    last = np.where(last > n // 2, n, last)
    for start in range(0, len(n), _LENGTHS_AT_ONCE):
        rows = slice(start, start + _LENGTHS_AT_ONCE)
        lengths = n[rows, None]
        width = int((last[rows] - first[rows]).max()) + 1
        columns = last[rows, None] + np.arange(1 - width, 1)
        flips = np.maximum(columns, 0)
        log_words = np.where(columns < 0, -np.inf, _log_binomial(lengths, flips))
        chance = np.exp(log_words + xlogy(flips, p) + xlog1py(lengths - flips, -p))
        log_rivals = log_words + (k - lengths) * math.log(2)
        rivals = np.exp(np.minimum(log_rivals, _LARGEST_EXPONENT))
        beyond = np.asarray(bdtrc(last[rows], n[rows], p), np.float64)
        yield _Terms(rows, chance, rivals, rivals.cumsum(axis=1), beyond)


def _first_distance(k: int, n: Integers, log_rivals: Floats) -> Integers:
    """Return the least distance that has so many rivals, or ⌊n/2⌋ + 1 if none has, by bisection."""
    low = np.zeros_like(n)
    high = n // 2 + 1
    while (low < high).any():
        middle = (low + high) // 2
        has_enough = _log_binomial(n, middle) + (k - n) * math.log(2) >= log_rivals
        high = np.where(has_enough, middle, high)
        low = np.where(has_enough, low, np.minimum(middle + 1, high))
    return low


def _log_binomial(n: Integers, t: Integers) -> Floats:
    """Return the natural logarithm of n choose t."""
    from scipy.special import gammaln  # noqa: PLC0415

    return np.asarray(gammaln(n + 1) - gammaln(t + 1) - gammaln(n - t + 1))
