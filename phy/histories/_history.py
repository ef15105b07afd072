"""The SNR against time, and what a source of such histories offers."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from phy.arrays import Floats


@dataclass(frozen=True, eq=False)
class History:
    """Es/N0, linear, in steps: `snr[i]` holds from `edges[i]` to `edges[i + 1]`. It repeats.

    Time is in channel uses, from 0.
    """

    edges: Floats
    snr: Floats

    @property
    def length(self) -> float:
        return float(self.edges[-1])

    @functools.cached_property
    def information(self) -> Floats:
        """ln(1 + SNR) of each step. A block counts as having the SNR of its mean information."""
        return np.log1p(self.snr)

    @functools.cached_property
    def sums(self) -> Floats:
        """The information up to each edge."""
        return np.append(0, np.cumsum(self.information * np.diff(self.edges)))

    def at(self, times: Floats) -> Floats:
        return self.snr[np.searchsorted(self.edges, times % self.length, "right") - 1]

    def mean_information(self, edges: Floats) -> Floats:
        """Between each of these rising times and the next.

        >>> History(np.array([0, 10, 20]), np.expm1([1, 3])).mean_information(np.array([5, 15, 20]))
        array([2., 3.])
        """
        rounds, rest = np.divmod(edges, self.length)
        sums = rounds * self.sums[-1] + np.interp(rest, self.edges, self.sums)
        return np.asarray(np.maximum(np.diff(sums), 0) / np.diff(edges))


class Fader(Protocol):
    """The source of a history, which comes in numbered pieces, each of which repeats."""

    @property
    def endless(self) -> bool:
        """Whether pieces are independent draws. Otherwise there is just one."""

    @property
    def snr(self) -> float:
        """The mean Es/N0, linear."""

    @property
    def fade_length(self) -> float:
        """Channel uses from one fade to the next, roughly."""

    def history(self, piece: int) -> History: ...

    def exact(self, piece: int) -> Callable[[Floats], Floats]:
        """From times to the SNR, without the steps that `history` may make of it."""
