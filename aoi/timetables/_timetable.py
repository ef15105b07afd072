"""Transmissions at fixed places in a period, with idle time between them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from aoi._model import Values
from aoi.objectives import Objective
from aoi.schedules import Schedule, Segment
from phy.arrays import Floats
from phy.nr import Grant, Tdd, common_period


class Occasion(NamedTuple):
    """One transmission: its first symbol, and its number of symbols."""

    start: int
    length: int

    @property
    def end(self) -> int:
        """The first symbol after it."""
        return self.start + self.length


def _with_pauses(period: int, sent: Sequence[tuple[Occasion, int]]) -> Schedule:
    """Return the schedule of (occasion, row) pairs in rising order, with idle time between them."""
    starts = [occasion.start for occasion, _ in sent]
    next_starts = [*starts[1:], period + starts[0]]
    segments = []
    for (occasion, row), next_start in zip(sent, next_starts, strict=True):
        segments.append(Segment(occasion.length, row))
        if next_start > occasion.end:
            segments.append(Segment(next_start - occasion.end, None))
    return tuple(segments)


def schedule_of(grants: Sequence[Grant], rows: Sequence[int], tdd: Tdd) -> Schedule:
    """Return what these grants send together, in symbols. `rows` has each one's row of a table."""
    span = common_period(grants, tdd)
    sent = (
        (Occasion(start, grant.allocation.symbols), row)
        for row, grant in zip(rows, grants, strict=True)
        for start in grant.sent(span, tdd)
    )
    return _with_pauses(span, sorted(sent))


class Repeat(NamedTuple):
    """When one grant sends: from its first occasion on, once in every `period` symbols."""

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
        """The distinct lengths of its occasions, in rising order."""
        return sorted({occasion.length for occasion in self.occasions})

    @property
    def airtime(self) -> float:
        """The share of the time in which it sends."""
        return sum(occasion.length for occasion in self.occasions) / self.period

    def schedule(self, rows: Mapping[int, int]) -> Schedule:
        """Return it as a schedule. `rows` has the row of a table that is sent at each length."""
        sent = [(occasion, rows[occasion.length]) for occasion in self.occasions]
        return _with_pauses(self.period, sent)

    def value(self, objective: Objective, epsilon: Mapping[int, Values]) -> Floats:
        """Return the objective's value if occasions fail independently.

        `epsilon` has the error rate at each length. These may be arrays, which broadcast.
        """
        lengths_as_rows = {length: length for length in epsilon}
        return objective.schedule_value(self.schedule(lengths_as_rows), epsilon)


class GrantSet(NamedTuple):
    """A timetable, and for each length in it the row that is sent."""

    timetable: Timetable
    rows: dict[int, int]

    @property
    def schedule(self) -> Schedule:
        """What it sends in one period, with the idle times."""
        return self.timetable.schedule(self.rows)
