"""The timetables that configured grants can make, where every symbol is uplink."""

import collections
import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from aoi.timetables._timetable import Occasion, Repeat, Timetable
from phy.nr import SLOT

Judge = Callable[[Sequence[Timetable]], Sequence[float]]  # gives their values; less is better
_DESCENTS = 2
_LEAST_GAIN = 1e-4  # A descent takes no smaller step, as a share.


def _from_zero(period: int, occasions: Sequence[Occasion]) -> Timetable:
    first = min(occasions).start
    return Timetable(period, tuple(Occasion(s - first, n) for s, n in sorted(occasions)))


def _rotations(timetable: Timetable) -> Iterator[Timetable]:
    for first, _ in timetable.occasions:
        turned = [Occasion((s - first) % timetable.period, n) for s, n in timetable.occasions]
        yield _from_zero(timetable.period, turned)


@dataclass(frozen=True)
class GrantRules:
    """Up to `grants` grants, each with one of these lengths and periods. Both are sorted.

    No occasion crosses the end of a slot, or overlaps another. Grants that repeat within a slot may
    differ in their period; all others share one.
    """

    lengths: tuple[int, ...]
    periods: tuple[int, ...]
    grants: int
    per_slot: int = SLOT  # the most occasions in one

    def as_grants(self, timetable: Timetable) -> list[Repeat] | None:
        """The fewest grants that make it, as their first occasions and periods; None if none do."""
        left, found = set(timetable.occasions), []
        periods = [timetable.period]
        if timetable.period == SLOT:
            periods = [period for period in self.periods if period <= SLOT]
        for period, first in itertools.product(periods, timetable.occasions):
            starts = range(first.start % period, timetable.period, period)
            if (own := {Occasion(start, first.length) for start in starts}) <= left:
                left -= own
                found.append(Repeat(first, period))
        return None if left or len(found) > self.grants else sorted(found)

    def _is_sparse(self, timetable: Timetable) -> bool:
        counts = collections.Counter(each.start // SLOT for each in timetable.occasions)
        return max(counts.values()) * max(1, SLOT // timetable.period) <= self.per_slot

    def allow(self, timetable: Timetable) -> bool:
        ends = [0, *(each.end for each in timetable.occasions)]
        return (
            ends[-1] <= timetable.period
            and all(
                each.length in self.lengths
                and each.start >= before
                and each.start % SLOT + each.length <= SLOT
                for each, before in zip(timetable.occasions, ends, strict=False)
            )
            and self._is_sparse(timetable)
            and self.as_grants(timetable) is not None
        )

    @functools.cached_property
    def singles(self) -> list[Timetable]:
        """Every single grant."""
        return [
            Timetable(period, (Occasion(0, length),))
            for period, length in itertools.product(self.periods, self.lengths)
            if length <= period and SLOT // period <= self.per_slot
        ]

    def _fillings(self, start: int) -> Iterator[tuple[Occasion, ...]]:
        """All ways to use the slot from an occasion at this symbol on."""
        for length in self.lengths:
            if (first := Occasion(start, length)).end <= SLOT:
                yield (first,)
                for later in range(first.end, SLOT):
                    yield from ((first, *rest) for rest in self._fillings(later))

    @functools.cached_property
    def sets_in_a_slot(self) -> list[Timetable]:
        """Every set of two or more grants that repeats each slot, but for shifts in time."""
        if self.grants == 1:
            return []
        timetables = (Timetable(SLOT, occasions) for occasions in self._fillings(0))
        distinct = (each for each in timetables if each == min(_rotations(each)))
        return [
            each
            for each in distinct
            if len(self.as_grants(each) or ()) > 1 and self._is_sparse(each)
        ]

    @functools.cached_property
    def spread_sets(self) -> list[Timetable]:
        """Equal grants, spread evenly over several slots, for a descent to start from.

        Of those periods, the shortest is tried, and any whose slots the grants can all reach.
        """
        longer = [period for period in self.periods if period > SLOT]
        periods = [period for period in longer if period <= max(longer[0], SLOT * self.grants)]
        found = []
        for period, length in itertools.product(periods, self.lengths):
            for count in range(2, self.grants + 1):
                even = (index * period // count for index in range(count))
                starts = (start - max(0, start % SLOT + length - SLOT) for start in even)
                found.append(Timetable(period, tuple(Occasion(start, length) for start in starts)))
        return list(filter(self.allow, found))

    def _changes(self, timetable: Timetable) -> Iterator[list[Occasion]]:
        """One occasion is dropped, resized, moved, split or followed by another, or two merge."""
        occasions = list(timetable.occasions)
        for index, own in enumerate(occasions):
            before, after = occasions[:index], occasions[index + 1 :]
            yield before + after
            for length in self.lengths:
                head, rest = Occasion(own.start, length), own.length - length
                yield [*before, head, *after]
                yield [*before, Occasion(own.end - length, length), *after]
                yield [*before, head, Occasion(head.end, rest), *after]
                yield [*occasions, Occasion(own.end, length)]
                if after:  # The next one takes what this one leaves, or gives way.
                    yield [*before, head, Occasion(head.end, after[0].end - head.end), *after[1:]]
                    yield [*before, head, *after[1:]]
            for shift in (-SLOT, -1, 1, SLOT):
                yield [*before, Occasion(own.start + shift, own.length), *after]

    def neighbours(self, timetable: Timetable) -> list[Timetable]:
        changed = (_from_zero(timetable.period, each) for each in self._changes(timetable) if each)
        return [each for each in dict.fromkeys(changed) if each != timetable and self.allow(each)]

    def descend(self, timetable: Timetable, judge: Judge) -> Timetable:
        """Take the best neighbour for as long as that gains."""
        (value,) = judge([timetable])
        while near := self.neighbours(timetable):
            least, best = min(zip(judge(near), near, strict=True))
            if not least < value * (1 - _LEAST_GAIN):
                break
            value, timetable = least, best
        return timetable

    def improved(self, starts: Sequence[Timetable], judge: Judge) -> list[Timetable]:
        """Where descents end, from the best of these in each of the best few periods."""
        best: dict[int, Timetable] = {}
        for _, timetable in sorted(zip(judge(starts), starts, strict=True)):
            best.setdefault(timetable.period, timetable)
        return [self.descend(timetable, judge) for timetable in list(best.values())[:_DESCENTS]]
