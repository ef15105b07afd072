"""Transmissions at fixed places in a period, with idle time between them."""

from collections.abc import Mapping
from typing import NamedTuple

from aoi._model import Values
from aoi.objectives import Objective
from aoi.schedules import Schedule, Segment
from phy.arrays import Floats


class Occasion(NamedTuple):
    start: int
    length: int

    @property
    def end(self) -> int:
        return self.start + self.length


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
        found = []
        following = [*(each.start for each in self.occasions[1:]), self.period]
        for occasion, next_start in zip(self.occasions, following, strict=True):
            found.append(Segment(occasion.length, rows[occasion.length]))
            if next_start > occasion.end:
                found.append(Segment(next_start - occasion.end, None))
        return tuple(found)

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
