"""The blocks that a condition may send: each blocklength with each modulation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from codebook import Codebook
from phy import Decoder, Link, Modulation, blocklengths
from phy.channels import Channel
from phy.nr import Allocation, possible_lengths


@dataclass(frozen=True)
class Offer:
    """One payload in blocks of the 5G code: a row for each channel and each n that it can carry.

    The channels differ only in their modulation. A row is an index into `table()`. Its label is
    in that table, its payload and code are in its link, and `Timing.duration` gives its duration.
    """

    k: int  # bits
    channels: tuple[Channel, ...]  # one for each modulation, from the lowest up
    listed: tuple[int, ...] | None  # None for every n that is a multiple of `step`
    step: int
    decoder: Decoder
    base_graph: int | None
    allocation: Allocation | None = None  # set if the only row is a 5G allocation
    spacing: int = 30  # of that allocation's subcarriers, in kHz
    decode_every: int | None = None  # channel uses between the receiver's tries

    def __post_init__(self) -> None:
        lengths = [self._lengths(channel) for channel in self.channels]
        lowest = self.channels[0]
        highest = self.channels[-1]
        for n in sorted(set(self.listed or ()).difference(*lengths)):
            # No modulation can carry this n. The link of the one that comes closest says why.
            closest = highest if n < self.k else lowest
            self.link(n, closest.label)
        if not any(lengths):
            valid = blocklengths(self.k, lowest.bits_per_use)
            raise ValueError(
                f"step={self.step} has no multiple from {valid[0]} to {valid[-1]}, the "
                f"blocklengths of k={self.k}. Use a smaller step."
            )
        _ = self.some_link  # Making a link checks the payload, the decoder and the base graph.

    @property
    def some_link(self) -> Link:
        """The link of the first row, for what all rows have in common."""
        channel = next(channel for channel in self.channels if self._lengths(channel))
        return self.link(self._lengths(channel)[0], channel.label)

    def _lengths(self, channel: Channel) -> Sequence[int]:
        """Return the blocklengths on offer that this channel's modulation can carry."""
        if self.listed is not None:
            possible = possible_lengths(self.k, channel.bits_per_use)
            return [n for n in self.listed if n in possible]
        valid = blocklengths(self.k, channel.bits_per_use)
        first_multiple = valid.start + -valid.start % self.step
        return range(first_multiple, valid.stop, self.step)

    @property
    def longest_possible(self) -> int:
        """The most channel uses in which the code can send the payload, on offer or not."""
        return possible_lengths(self.k, self.channels[0].bits_per_use)[-1]

    @property
    def labels(self) -> tuple[str, ...]:
        """The name of each channel's modulation. A binary channel's is empty."""
        return tuple(channel.label for channel in self.channels)

    def table(self, *, converse: bool = False) -> Codebook:
        """Return every row with ε = 0, or with `converse` the ε that no code can beat."""
        parts = []
        for channel in self.channels:
            n = np.array(self._lengths(channel))
            if len(n):
                epsilon = channel.converse(self.k, n) if converse else np.zeros(len(n))
                parts.append((n, epsilon, np.full(len(n), channel.label)))
        n, epsilon, labels = map(np.concatenate, zip(*parts, strict=True))
        return Codebook(n, epsilon, modulation=labels if any(self.labels) else None)

    def link(self, n: int, label: str) -> Link:
        """Return the link of n channel uses with the modulation of this label."""
        channel = self.channels[self.labels.index(label)]
        grid = self.allocation.grid(self.spacing) if self.allocation else None
        return Link(
            self.k,
            n,
            decoder=self.decoder,
            channel=channel,
            base_graph=self.base_graph,
            grid=grid,
            decode_every=self.decode_every,
        )

    def link_of(self, table: Codebook) -> Callable[[int], Link]:
        """Return a function from a row of this table to its link."""
        n = table.n
        labels = table.labels
        return lambda row: self.link(int(n[row]), str(labels[row]))

    def links(self, table: Codebook) -> list[Link]:
        """Return the link of each row of this table."""
        return [self.link(*block) for block in table.blocks]

    @property
    def scope(self) -> str:
        """What "the best possible schedule" ranges over, as the end of a sentence."""
        if self.listed is not None or self.step > 1:
            return " of these blocklengths"
        if not any(self.labels) or len(self.labels) == len(Modulation):
            return ""
        return f" with {' or '.join(map(str.upper, self.labels))}"
