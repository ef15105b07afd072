"""Transmissions at fixed places in a period, with idle time between them."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from aoi._model import Values
from aoi.objectives import Objective
from aoi.schedules import Schedule, Segment
from phy.arrays import Floats
from phy.nr import Grant


class Occasion(NamedTuple):
    start: int
    length: int

    @property
    def end(self) -> int:
        return self.start + self.length


def _with_pauses(period: int, sent: Sequence[tuple[Occasion, int]]) -> Schedule:
    """From occasions in rising order, each with its row."""
    found = []
    following = [*(each.start for each, _ in sent[1:]), period + sent[0][0].start]
    for (occasion, row), next_start in zip(sent, following, strict=True):
        found.append(Segment(occasion.length, row))
        if next_start > occasion.end:
            found.append(Segment(next_start - occasion.end, None))
    return tuple(found)


def schedule_of(grants: Sequence[Grant]) -> Schedule:
    """What these grants send together. A row is an index into them."""
    period = math.lcm(*(each.period for each in grants))
    sent = (
        (Occasion(start, each.allocation.symbols), row)
        for row, each in enumerate(grants)
        for start in range(each.start % each.period, period, each.period)
    )
    return _with_pauses(period, sorted(sent))


class Timetable(NamedTuple):
    """Occasions in rising order, the first of which starts the period. Times are in symbols.

    >>> Timetable(7, (Occasion(0, 4),)).schedule({4: 9})
    (Segment(n=4, row=9), Segment(n=3, row=None))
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

    def schedule(self, rows: Mapping[int, int]) -> Schedule:
        """With these rows, by the length of the occasion."""
        return _with_pauses(self.period, [(each, rows[each.length]) for each in self.occasions])

    def value(self, objective: Objective, epsilon: Mapping[int, Values]) -> Floats:
        """If occasions fail independently, with these error rates by their length.

        The error rates may be arrays, which broadcast.
        """
        return objective.schedule_value(self.schedule({n: n for n in epsilon}), epsilon)


class Plan(NamedTuple):
    """A timetable, and for each length in it the row that is sent."""

    timetable: Timetable
    rows: dict[int, int]

    @property
    def schedule(self) -> Schedule:
        return self.timetable.schedule(self.rows)
