"""The rows on offer, each with its link."""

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

    k: int
    channels: tuple[Channel, ...]
    listed: tuple[int, ...] | None  # None for every n that is a multiple of `step`
    step: int
    decoder: Decoder
    base_graph: int | None
    allocation: Allocation | None = None  # if the one row is that, at this subcarrier spacing
    spacing: int = 30

    def __post_init__(self) -> None:
        offered = {channel.label: self._lengths(channel) for channel in self.channels}
        lowest, highest = self.channels[0], self.channels[-1]
        for n in sorted(set(self.listed or ()).difference(*offered.values())):
            self.link(n, (highest if n < self.k else lowest).label)  # says why it cannot be
        if not any(offered.values()):
            valid = blocklengths(self.k, lowest.bits_per_use)
            raise ValueError(
                f"step={self.step} has no multiple from {valid[0]} to {valid[-1]}, the "
                f"blocklengths of k={self.k}. Use a smaller step."
            )
        _ = self.some_link  # It checks the rest.

    @property
    def some_link(self) -> Link:
        return next(self.link(n[0], c.label) for c in self.channels if (n := self._lengths(c)))

    def _lengths(self, channel: Channel) -> Sequence[int]:
        if self.listed is not None:
            possible = possible_lengths(self.k, channel.bits_per_use)
            return [n for n in self.listed if n in possible]
        valid = blocklengths(self.k, channel.bits_per_use)
        return range(valid.start + -valid.start % self.step, valid.stop, self.step)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(channel.label for channel in self.channels)

    def table(self, *, converse: bool = False) -> Codebook:
        """Every row, at ε = 0 or at what no code can beat."""
        parts = []
        for channel in self.channels:
            if len(n := np.array(self._lengths(channel))):
                epsilon = channel.converse(self.k, n) if converse else np.zeros(len(n))
                parts.append((n, epsilon, np.full(len(n), channel.label)))
        n, epsilon, labels = map(np.concatenate, zip(*parts, strict=True))
        return Codebook(n, epsilon, modulation=labels if any(self.labels) else None)

    def link(self, n: int, label: str) -> Link:
        channel = self.channels[self.labels.index(label)]
        grid = self.allocation.grid(self.spacing) if self.allocation else None
        return Link(
            self.k, n, decoder=self.decoder, channel=channel, base_graph=self.base_graph, grid=grid
        )

    def link_of(self, table: Codebook) -> Callable[[int], Link]:
        """From a row of this table to its link."""
        n, labels = table.n, table.labels
        return lambda row: self.link(int(n[row]), str(labels[row]))

    def links(self, table: Codebook) -> list[Link]:
        """The link of each entry."""
        return [self.link(*block) for block in table.blocks]

    @property
    def scope(self) -> str:
        """What "the best possible schedule" ranges over, as the end of a sentence."""
        if self.listed is not None or self.step > 1:
            return " of these blocklengths"
        if not any(self.labels) or len(self.labels) == len(Modulation):
            return ""
        return f" with {' or '.join(self.labels).upper()}"
