"""The two bounds for any channel that has them, and the checks of their arguments."""

from typing import NamedTuple

import numpy as np

from phy._checks import whole_number
from phy.arrays import Floats, Integers
from phy.bounds import _bsc, _radio
from phy.channels import BinarySymmetric, Channel, Estimator


class ErrorBound(NamedTuple):
    """A bound on the block error rate, with an `epsilon` for each blocklength.

    `is_rigorous` says that the numbers themselves are a bound, up to floating point, and not an
    approximation of one. `method` names the bound for the user.
    """

    epsilon: Floats
    is_rigorous: bool
    method: str


def achievable(channel: Channel, k: int, n: Integers) -> ErrorBound:
    """Return an ε that some code of 2^k words does not exceed, for each n in channel uses.

    >>> achievable(BinarySymmetric(0.11), 190, np.array([500])).epsilon.round(5)
    array([0.00085])
    """
    n = _checked_lengths(channel, k, n)
    if isinstance(channel, BinarySymmetric):
        epsilon = _bsc.random_coding_union(channel.p, k, n)
        return ErrorBound(epsilon, True, "the random-coding union bound")
    epsilon = _radio.relaxed_union(channel, k, n)
    return ErrorBound(epsilon, True, "a relaxed random-coding union bound")


def converse(channel: Channel, k: int, n: Integers) -> ErrorBound:
    """Return an ε that no code of 2^k words goes below, for each n in channel uses.

    On a radio link, the code's symbols are those of the channel's modulation, and are scrambled.

    >>> converse(BinarySymmetric(0.11), 194, np.array([500])).epsilon.round(5)
    array([0.00106])
    """
    n = _checked_lengths(channel, k, n)
    if isinstance(channel, BinarySymmetric):
        return ErrorBound(_bsc.meta_converse(channel.p, k, n), True, "the meta-converse")
    return ErrorBound(_radio.meta_converse(channel, k, n), True, "the meta-converse")


def _checked_lengths(channel: Channel, k: int, n: Integers) -> Integers:
    """Return n as an array, and refuse a channel, a k or an n for which there is no bound."""
    if not isinstance(channel, BinarySymmetric):
        if channel.fading.is_tdl:
            raise ValueError(
                f"There are no bounds for --fading {channel.fading}. Use none, rayleigh or rician."
            )
        if channel.estimator is not Estimator.IDEAL:
            raise ValueError(
                f"There are no bounds for --estimator {channel.estimator}. Use --estimator ideal."
            )
    if whole_number("k", k) < 1:
        raise ValueError(f"k={k} must be 1 bit or more.")
    lengths = np.asarray(n)
    if lengths.ndim != 1 or (
        lengths.size and (lengths.dtype.kind not in "iu" or lengths.min() < 1)
    ):
        raise ValueError("n must be a list of whole numbers of channel uses, each 1 or more.")
    return lengths.astype(np.int64)
