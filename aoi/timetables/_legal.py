"""The timetables that configured grants can make, where every symbol is uplink."""

import collections
import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from aoi.timetables._timetable import Occasion, Repeat, Timetable
from phy.nr import SLOT

# A judge returns the value of each timetable. Less is better.
Judge = Callable[[Sequence[Timetable]], Sequence[float]]

# A descent is started in each of so many periods, those with the best timetables.
_DESCENTS = 2
# A descent takes no step that saves less than this share of the value.
_MIN_GAIN = 1e-4
# One step may move an occasion by so many symbols.
SHIFTS = (-SLOT, -1, 1, SLOT)


def _from_zero(period: int, occasions: Sequence[Occasion]) -> Timetable:
    """Return the timetable of these occasions, shifted so that the first starts at symbol 0."""
    first = min(occasions).start
    shifted = (Occasion(start - first, length) for start, length in sorted(occasions))
    return Timetable(period, tuple(shifted))


def _rotations(timetable: Timetable) -> Iterator[Timetable]:
    """Yield the same timetable, starting from each of its occasions in turn."""
    period = timetable.period
    for first, _ in timetable.occasions:
        rotated = [
            Occasion((start - first) % period, length) for start, length in timetable.occasions
        ]
        yield _from_zero(period, rotated)


def _within_its_slot(start: int, length: int) -> Occasion:
    """Return this occasion, moved earlier if it would cross the end of a slot."""
    overhang = max(0, start % SLOT + length - SLOT)
    return Occasion(start - overhang, length)


@dataclass(frozen=True)
class GrantRules:
    """Which timetables configured grants can make, and a local search among them.

    No occasion crosses the end of a slot, or overlaps another. Grants that repeat within a slot may
    differ in their period; all others share one.
    """

    lengths: tuple[int, ...]  # that an occasion may have, in symbols and in rising order
    periods: tuple[int, ...]  # that a grant may have, likewise
    grants: int  # the most grants
    per_slot: int = SLOT  # the most occasions in one slot

    def as_grants(self, timetable: Timetable) -> list[Repeat] | None:
        """Return the fewest grants that make a timetable, or None if it needs too many."""
        periods = [timetable.period]
        if timetable.period == SLOT:
            periods = [period for period in self.periods if period <= SLOT]
        uncovered = set(timetable.occasions)
        grants = []
        # Short periods come first, as one such grant covers the most occasions.
        for period, first in itertools.product(periods, timetable.occasions):
            starts = range(first.start % period, timetable.period, period)
            covered = {Occasion(start, first.length) for start in starts}
            if covered <= uncovered:
                uncovered -= covered
                grants.append(Repeat(first, period))
        if uncovered or len(grants) > self.grants:
            return None
        return sorted(grants)

    def _keeps_slot_limit(self, timetable: Timetable) -> bool:
        """Return whether no slot has more than `per_slot` occasions."""
        by_slot = collections.Counter(occasion.start // SLOT for occasion in timetable.occasions)
        periods_per_slot = max(1, SLOT // timetable.period)
        return max(by_slot.values()) * periods_per_slot <= self.per_slot

    def allow(self, timetable: Timetable) -> bool:
        """Return whether these rules allow a timetable."""
        free_from = 0
        for start, length in timetable.occasions:
            if length not in self.lengths or start < free_from or start % SLOT + length > SLOT:
                return False
            free_from = start + length
        return (
            free_from <= timetable.period
            and self._keeps_slot_limit(timetable)
            and self.as_grants(timetable) is not None
        )

    @functools.cached_property
    def singles(self) -> list[Timetable]:
        """Every timetable of a single grant."""
        return [
            Timetable(period, (Occasion(0, length),))
            for period, length in itertools.product(self.periods, self.lengths)
            if length <= period and SLOT // period <= self.per_slot
        ]

    def _fillings(self, start: int) -> Iterator[tuple[Occasion, ...]]:
        """Yield every way to use the rest of a slot, with a first occasion at this symbol."""
        for length in self.lengths:
            first = Occasion(start, length)
            if first.end > SLOT:
                continue
            yield (first,)
            for next_start in range(first.end, SLOT):
                for rest in self._fillings(next_start):
                    yield (first, *rest)

    @functools.cached_property
    def sets_in_a_slot(self) -> list[Timetable]:
        """Every set of two or more grants that repeats each slot, but for shifts in time."""
        if self.grants == 1:
            return []
        sets = []
        for occasions in self._fillings(0):
            timetable = Timetable(SLOT, occasions)
            if timetable != min(_rotations(timetable)):
                continue
            grants = self.as_grants(timetable)
            if grants is not None and len(grants) > 1 and self._keeps_slot_limit(timetable):
                sets.append(timetable)
        return sets

    @functools.cached_property
    def spread_sets(self) -> list[Timetable]:
        """Sets of equal grants, spread evenly over several slots, for a descent to start from.

        Of the periods above a slot, the shortest is tried, and any with no more slots than grants.
        """
        longer = [period for period in self.periods if period > SLOT]
        periods = [period for period in longer if period <= max(longer[0], SLOT * self.grants)]
        counts = range(2, self.grants + 1)
        sets = []
        for period, length, count in itertools.product(periods, self.lengths, counts):
            starts = (index * period // count for index in range(count))
            occasions = tuple(_within_its_slot(start, length) for start in starts)
            sets.append(Timetable(period, occasions))
        return list(filter(self.allow, sets))

    def _changes(self, timetable: Timetable) -> Iterator[list[Occasion]]:
        """Yield the occasions after each small change, whether or not the rules allow it."""
        occasions = list(timetable.occasions)
        for index, occasion in enumerate(occasions):
            before = occasions[:index]
            after = occasions[index + 1 :]
            yield before + after  # Drop it.
            for length in self.lengths:
                same_start = Occasion(occasion.start, length)
                same_end = Occasion(occasion.end - length, length)
                remainder = Occasion(same_start.end, occasion.length - length)
                yield [*before, same_start, *after]  # Resize it.
                yield [*before, same_end, *after]
                yield [*before, same_start, remainder, *after]  # Split it.
                yield [*occasions, Occasion(occasion.end, length)]  # Follow it with another.
                if after:  # The next one takes what this one leaves, or is dropped.
                    resized_next = Occasion(same_start.end, after[0].end - same_start.end)
                    yield [*before, same_start, resized_next, *after[1:]]
                    yield [*before, same_start, *after[1:]]
            for shift in SHIFTS:
                yield [*before, Occasion(occasion.start + shift, occasion.length), *after]

    def neighbours(self, timetable: Timetable) -> list[Timetable]:
        """Return the allowed timetables that are one small change away."""
        changed = dict.fromkeys(
            _from_zero(timetable.period, occasions)
            for occasions in self._changes(timetable)
            if occasions
        )
        return [other for other in changed if other != timetable and self.allow(other)]

    def descend(self, timetable: Timetable, judge: Judge) -> Timetable:
        """Move to the best neighbour for as long as that gains, and return where that ends."""
        (value,) = judge([timetable])
        while neighbours := self.neighbours(timetable):
            best_value, best = min(zip(judge(neighbours), neighbours, strict=True))
            if not best_value < value * (1 - _MIN_GAIN):
                break
            value = best_value
            timetable = best
        return timetable

    def improved(self, starts: Sequence[Timetable], judge: Judge) -> list[Timetable]:
        """Return where descents end, from the best of `starts` in each of the best few periods."""
        best_by_period: dict[int, Timetable] = {}
        for _, timetable in sorted(zip(judge(starts), starts, strict=True)):
            best_by_period.setdefault(timetable.period, timetable)
        best_starts = list(best_by_period.values())[:_DESCENTS]
        return [self.descend(timetable, judge) for timetable in best_starts]
