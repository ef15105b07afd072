"""The counts of one pass of tries, and what they say of early decoding and of feedback."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from aoi.feedback import Attempt, feedback_limits, feedback_value
from codebook import Codebook, Survival, early_tries, undecoded_counts
from codebook.curves import Block, binomial_limits
from phy import Link
from phy.arrays import Floats, Integers
from phy.engines import Stream
from workflows.goals import Goal
from workflows.results import Estimate
from workflows.running import Source
from workflows.settings import Offer


def _table_of(blocks: Iterable[Block]) -> Codebook:
    """Return these blocks in a table's order, with no error rates yet."""
    n, labels = map(np.array, zip(*set(blocks), strict=True))
    return Codebook(n, np.zeros(len(n)), modulation=labels if any(labels) else None)


@dataclass(frozen=True)
class Tries:
    """For each row of `blocks`, how many of `frames` frames were undecoded after each try.

    The limits hold for all tries of all rows at once, with this `confidence`. So they hold for any
    row or schedule that is then chosen by these counts.
    """

    blocks: Codebook
    links: list[Link]
    undecoded: list[Integers]  # by row, for each of its link's `tries`
    frames: int
    confidence: float

    @classmethod
    def measure(
        cls,
        source: Source,
        offer: Offer,
        blocks: Iterable[Block],
        frames: int,
        *,
        stream: Stream,
        confidence: float,
    ) -> Self:
        """Return the counts of these blocks, for the offer's receiver. They share one pass."""
        assert offer.decode_every is not None
        table = _table_of(blocks)
        links = offer.links(table)
        all_times = source.decoding_times(links, [frames] * len(links), stream)
        undecoded = [
            undecoded_counts(times, link.n, offer.decode_every)[-len(link.tries) :]
            for link, times in zip(links, all_times, strict=True)
        ]
        return cls(table, links, undecoded, frames, confidence)

    def foreseen_at(self, frames: int) -> Self:
        """Return the counts that so many frames would give, if they failed just as often."""
        growth = frames / self.frames
        undecoded = [np.rint(growth * counts).astype(np.int64) for counts in self.undecoded]
        return replace(self, undecoded=undecoded, frames=frames)

    @cached_property
    def _chances(self) -> list[list[Floats]]:
        """The survival chances by row: their estimates, then their lower and their upper limits."""
        # Links with one codeword share their tries, and so the intervals of those.
        distinct_tries = {
            (link.channel, link.code.base_graph, length)
            for link in self.links
            for length in link.tries
        }
        tail = (1 - self.confidence) / (2 * len(distinct_tries))
        counts = np.concatenate(self.undecoded)
        low, high = binomial_limits(np.full(len(counts), self.frames), counts, tail)
        row_ends = np.cumsum([len(of_row) for of_row in self.undecoded])[:-1]
        return [np.split(side, row_ends) for side in (counts / self.frames, low, high)]

    def _table(self, chances: list[Floats]) -> Codebook:
        every = self.links[0].decode_every
        assert every is not None
        curves = []
        for link, of_row in zip(self.links, chances, strict=True):
            # A block's first multiples of the interval hold too few bits to be tried.
            untried = np.ones(early_tries(link.n, every) + 1 - len(of_row))
            curves.append(np.append(untried, of_row))
        epsilon = np.array([of_row[-1] for of_row in chances])
        return replace(self.blocks, epsilon=epsilon, survival=Survival.of(every, curves))

    @cached_property
    def tables(self) -> list[Codebook]:
        """The rows with their survival curves: as estimated, at best, and at worst."""
        return [self._table(side) for side in self._chances]

    def early_value(self, goal: Goal, row: int) -> Estimate:
        """Return the goal's value with early decoding, if every update is sent with this row."""
        return Estimate(*(goal.objective.value_in(table, [row]) for table in self.tables))

    def feedback_value(self, goal: Goal, row: int, *, of_the_age: bool = False) -> Estimate:
        """Return the goal's value with feedback, if the sender gives up at this row's end.

        With `of_the_age` it is the age, even under a deadline.
        """
        deadline = None if of_the_age or goal.is_an_age else goal.objective.window
        tries = np.array(self.links[row].tries)
        seen, low, high = (Attempt(tries, side[row]) for side in self._chances)
        value = feedback_value(goal.metric, seen, deadline)
        return Estimate(value, *feedback_limits(goal.metric, low, high, deadline))
