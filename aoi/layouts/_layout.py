"""Transmissions at fixed places in a period, with idle time between them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from aoi._model import Values
from aoi.objectives import Objective
from phy.arrays import Floats


class Occasion(NamedTuple):
    start: int
    length: int

    @property
    def end(self) -> int:
        return self.start + self.length


class Layout(NamedTuple):
    """Occasions in rising order, the first of which starts the period. Times are in symbols.

    To the age, an idle stretch is a block that always fails. So a layout is a schedule.

    >>> Layout(7, (Occasion(0, 4),)).blocks
    [(4, True), (3, False)]
    """

    period: int
    occasions: tuple[Occasion, ...]

    @property
    def lengths(self) -> list[int]:
        """The distinct ones."""
        return sorted({each.length for each in self.occasions})

    @property
    def airtime(self) -> float:
        """The share of the time in which it sends."""
        return sum(each.length for each in self.occasions) / self.period

    @property
    def blocks(self) -> list[tuple[int, bool]]:
        """Each stretch's duration, and whether it sends."""
        found = []
        following = [*(each.start for each in self.occasions[1:]), self.period]
        for occasion, next_start in zip(self.occasions, following, strict=True):
            found.append((occasion.length, True))
            if next_start > occasion.end:
                found.append((next_start - occasion.end, False))
        return found

    def value(self, objective: Objective, epsilon: Mapping[int, Values]) -> Floats:
        """If occasions fail independently, with these error rates by their length.

        The error rates may be arrays, which broadcast.
        """
        blocks = self.blocks
        kinds = list(dict.fromkeys(blocks))
        rates = np.broadcast_arrays(*(epsilon[n] if sends else 1.0 for n, sends in kinds))
        durations = np.array([n for n, _ in kinds])
        return objective.period_value(durations, np.array(rates), list(map(kinds.index, blocks)))
