"""Transmissions at fixed places in a period, with idle time between them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from aoi._model import Values
from aoi.objectives import Objective
from aoi.schedules import Schedule, Segment
from phy.arrays import Floats
from phy.nr import Grant, Tdd, common_period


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


def schedule_of(grants: Sequence[Grant], rows: Sequence[int], tdd: Tdd) -> Schedule:
    """What these grants send together, each with its row."""
    span = common_period(grants, tdd)
    sent = (
        (Occasion(start, each.allocation.symbols), row)
        for row, each in zip(rows, grants, strict=True)
        for start in each.sent(span, tdd)
    )
    return _with_pauses(span, sorted(sent))


class Repeat(NamedTuple):
    """When one grant sends: from its first occasion on, once in every period."""

    first: Occasion
    period: int


class Timetable(NamedTuple):
    """The occasions of one period, in rising order. Times are in symbols.

    Where its place in time matters, `grants` are those that make it.

    >>> Timetable(7, (Occasion(0, 4),)).schedule({4: 9})
    (Segment(n=4, row=9), Segment(n=3, row=None))
    """

    period: int
    occasions: tuple[Occasion, ...]
    grants: tuple[Repeat, ...] = ()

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
