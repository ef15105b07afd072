"""A schedule as every evaluator takes it: what is sent in turn, and for how long."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from phy.arrays import Integers


class Segment(NamedTuple):
    """A block of length n that is sent with this row, or with no row an idle time.

    To the age, an idle time is a block that always fails.
    """

    n: int
    row: int | None


Schedule: TypeAlias = tuple[Segment, ...]  # one period, which is repeated for ever


def back_to_back(n: Integers, rows: Iterable[int]) -> Schedule:
    """Return the schedule of these rows with no pause between them. `n` has each row's length."""
    return tuple(Segment(int(n[row]), int(row)) for row in rows)


def rows_sent(schedule: Schedule) -> list[int]:
    """Return the row of each block of a schedule in turn, leaving out the idle times.

    >>> rows_sent((Segment(4, 9), Segment(3, None), Segment(4, 9)))
    [9, 9]
    """
    return [row for _, row in schedule if row is not None]
