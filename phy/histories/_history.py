"""The SNR against time, and what a source of such histories offers."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from phy.arrays import Complexes, Floats, Indices
from phy.histories._reception import ANY_CODE, Reception


@dataclass(frozen=True, eq=False)
class History:
    """Es/N0, linear, in steps: `snr[i]` holds from `edges[i]` to `edges[i + 1]`. It repeats.

    Time is in channel uses, from 0. The SNR is that of all antennas together.
    """

    edges: Floats
    snr: Floats

    @property
    def length(self) -> float:
        """The channel uses after which the history repeats."""
        return float(self.edges[-1])

    @property
    def weights(self) -> Floats:
        """As a `Piece` it has one part, which counts in full."""
        return np.ones(1)

    def steps_at(self, times: Floats) -> Indices:
        """Return the index of the step that holds at each of these times."""
        return np.searchsorted(self.edges, times % self.length, "right") - 1

    def at(self, times: Floats) -> Floats:
        """Return the linear SNR at each of these times."""
        return self.snr[self.steps_at(times)]

    def seen(self, reception: Reception = ANY_CODE) -> "Seen":
        """Return the history as a block with this reception meets it."""
        return Seen(self.edges, self.snr, reception.information(self.snr))


@dataclass(frozen=True, eq=False)
class Seen(History):
    """A history as blocks of one modulation, width and receiver meet it.

    `information[i]` is the share of their coded bits, from 0 to 1, that step i can carry. A block
    counts as having the SNR of its mean information.
    """

    information: Floats

    @functools.cached_property
    def sums(self) -> Floats:
        """The information's integral over time, from 0 to each edge."""
        sums = np.zeros(len(self.edges))
        np.multiply(self.information, np.diff(self.edges), out=sums[1:])
        return np.cumsum(sums, out=sums)

    def mean_information(self, edges: Floats) -> Floats:
        """Return the mean information between each of these rising times and the next.

        >>> seen = Seen(np.array([0, 10, 20]), np.ones(2), np.array([0.25, 0.75]))
        >>> seen.mean_information(np.array([5, 15, 20]))
        array([0.5 , 0.75])
        """
        return np.asarray(np.maximum(np.diff(self._summed_to(edges)), 0) / np.diff(edges))

    def mean_information_from(self, starts: Floats, duration: float) -> Floats:
        """Return the mean information of blocks that start at these times, and may overlap."""
        summed = self._summed_to(starts + duration) - self._summed_to(starts)
        return np.maximum(summed, 0) / duration

    def _summed_to(self, times: Floats) -> Floats:
        """Return the information's integral from 0 to each time, as the history repeats."""
        repeats, rest = np.divmod(times, self.length)
        return np.asarray(repeats * self.sums[-1] + np.interp(rest, self.edges, self.sums))


class Piece(Protocol):
    """A stretch of a channel, which repeats. What a block meets may depend on its width."""

    @property
    def length(self) -> float:
        """The channel uses after which the piece repeats."""

    @property
    def weights(self) -> Floats:
        """The importance weight of each of the equally long parts that make up the piece."""

    def seen(self, reception: Reception = ANY_CODE) -> Seen:
        """Return the history that a block with this reception meets."""


class Fader(Protocol):
    """The source of a history, which comes in numbered pieces."""

    @property
    def endless(self) -> bool:
        """Whether pieces are independent draws. Otherwise there is just one."""

    @property
    def fade_length(self) -> float:
        """Channel uses from one fade to the next, roughly."""

    def history(self, piece: int) -> Piece:
        """Return the piece of this number."""

    def gains(self, piece: int) -> Callable[[Floats], Complexes]:
        """Return a function from times, in channel uses, to gains by time, antenna and path.

        They are not cut into the steps of `history`. Each antenna's mean power is 1.
        """
