"""The timetables that grants can make where their place matters: under TDD, or with mapping A."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from aoi.timetables._legal import SHIFTS, GrantRules
from aoi.timetables._timetable import Occasion, Repeat, Timetable
from phy.arrays import Integers
from phy.nr import ALL_UPLINK, SLOT, Tdd

# One step of a descent may make an occasion longer by so many symbols.
_LENGTH_CHANGES = (-2, -1, 1, 2)
# It may give a grant one of so many of the shortest periods, besides those that sets share.
_SHORT_PERIODS = 3


def _grant(start: int, length: int, period: int) -> Repeat:
    return Repeat(Occasion(start, length), period)


def _shape(timetable: Timetable) -> tuple[tuple[int, int], ...]:
    """Return all that the age depends on: each length, with the time to the next occasion.

    Timetables that differ only by a shift in time have the same shape.
    """
    starts = [occasion.start for occasion in timetable.occasions]
    lengths = [occasion.length for occasion in timetable.occasions]
    starts.append(timetable.period + starts[0])
    intervals = [later - earlier for earlier, later in itertools.pairwise(starts)]
    pairs = tuple(zip(lengths, intervals, strict=True))
    return min(pairs[cut:] + pairs[:cut] for cut in range(len(pairs)))


def _even_spreads(starts: Integers, count: int, period: int) -> list[Integers]:
    """Return three ways to pick so many of the possible starts, which may pick one twice.

    They are spread evenly over the time, over all the starts, and over the slots that have any.
    """

    def evenly_among(options: Integers) -> Integers:
        picked = np.linspace(0, len(options) - 1, count).round().astype(int)
        return np.asarray(options[picked])

    even_times = starts[0] + np.arange(count) * period / count
    nearest = starts[abs(starts - even_times[:, None]).argmin(axis=1)]
    first_in_each_slot = starts[np.diff(starts // SLOT, prepend=-1) > 0]
    return [nearest, evenly_among(starts), evenly_among(first_in_each_slot)]


@dataclass(frozen=True)
class CellRules(GrantRules):
    """The rules in a cell where the place of an occasion matters.

    Symbol 0 starts the TDD pattern. An occasion that is not all uplink is dropped.
    """

    tdd: Tdd = ALL_UPLINK
    from_slot_start: bool = False  # Mapping type A starts every occasion with its slot.

    def _sent(self, grant: Repeat, span: int) -> list[Occasion]:
        """Return the occasions that a grant sends in `span` symbols, or none if it is illegal."""
        (first_start, length), period = grant
        room = min(period, SLOT)
        if length not in self.lengths or first_start % room + length > room:
            return []
        if self.from_slot_start and (first_start % SLOT or period < SLOT):
            return []
        starts = range(first_start % period, span, period)
        return [Occasion(start, length) for start in starts if self.tdd.sends(start, length)]

    def timetable(self, grants: Sequence[Repeat]) -> Timetable | None:
        """Return what these grants send, or None if they are not legal together.

        In the timetable, each grant is given from its first occasion that is not dropped.
        """
        if not 0 < len(grants) <= self.grants:
            return None
        span = math.lcm(len(self.tdd.symbols), *(grant.period for grant in grants))
        sent_by_grant = [self._sent(grant, span) for grant in grants]
        if not all(sent_by_grant):
            return None
        occasions = sorted(itertools.chain(*sent_by_grant))
        if any(earlier.end > later.start for earlier, later in itertools.pairwise(occasions)):
            return None
        from_first_sent = sorted(
            Repeat(sent[0], grant.period) for sent, grant in zip(sent_by_grant, grants, strict=True)
        )
        timetable = Timetable(span, tuple(occasions), tuple(from_first_sent))
        return timetable if self._keeps_slot_limit(timetable) else None

    def as_grants(self, timetable: Timetable) -> list[Repeat]:
        """Return the grants from which a timetable was made."""
        return list(timetable.grants)

    def meets_the_guard(self, timetable: Timetable) -> bool:
        """Return whether some occasion is dropped only because of the TDD guard period."""
        return any(
            self.tdd.only_guard_stops(start, first.length)
            for first, period in timetable.grants
            for start in range(first.start % period, timetable.period, period)
        )

    def _preference(self, timetable: Timetable) -> tuple[object, ...]:
        """Return a key that sorts first the timetable which leans least on dropped occasions."""
        longest_periods_first = [-grant.period for grant in timetable.grants]
        first_slot = timetable.occasions[0].start // SLOT % len(self.tdd.slots)
        starts_in_special_slot = "S" in self.tdd.slots[first_slot]
        return (
            self.meets_the_guard(timetable),
            len(timetable.grants),
            longest_periods_first,
            starts_in_special_slot,
            timetable,
        )

    def _distinct(self, grant_sets: Iterable[Sequence[Repeat]]) -> list[Timetable]:
        """Return the timetables of the legal sets, with only the preferred one of each shape."""
        legal = filter(None, map(self.timetable, grant_sets))
        by_shape: dict[object, Timetable] = {}
        for timetable in sorted(legal, key=self._preference):
            by_shape.setdefault(_shape(timetable), timetable)
        return list(by_shape.values())

    @functools.cached_property
    def singles(self) -> list[Timetable]:
        """Every timetable of a single grant.

        A slot's uplink symbols are its last, so only the two ends of a slot need be tried.
        """
        grant_sets = []
        for period, length in itertools.product(self.periods, self.lengths):
            # From any later slot, the grant would meet the pattern as it does from one of these.
            slots = range(math.gcd(max(period // SLOT, 1), len(self.tdd.slots)))
            symbols = range(period - length + 1) if period < SLOT else (0, SLOT - length)
            for slot, symbol in itertools.product(slots, symbols):
                grant_sets.append([_grant(SLOT * slot + symbol, length, period)])
        return self._distinct(grant_sets)

    @functools.cached_property
    def sets_in_a_slot(self) -> list[Timetable]:
        """No sets are listed in full here. Descents from `spread_sets` find them."""
        return []

    @functools.cached_property
    def _shared_periods(self) -> list[int]:
        """The periods tried for sets: the shortest of whole slots, and that of whole patterns."""
        of_slots = [period for period in self.periods if period >= SLOT]
        pattern = len(self.tdd.symbols)
        of_patterns = [period for period in of_slots if period > SLOT and period % pattern == 0]
        return sorted({*of_slots[:1], *of_patterns[:1]})

    def _legal_starts(self, period: int, length: int) -> list[int]:
        """Return legal starts of a grant: back to back from each slot's start, and at its end."""
        symbols = sorted({*range(0, SLOT - length + 1, length), SLOT - length})
        starts = (slot + symbol for slot in range(0, period, SLOT) for symbol in symbols)
        return [start for start in starts if self.timetable([_grant(start, length, period)])]

    @functools.cached_property
    def spread_sets(self) -> list[Timetable]:
        """Sets of equal grants, spread as evenly as the pattern lets, to start descents from."""
        if self.grants <= 1:
            return []
        grant_sets = []
        for period, length in itertools.product(self._shared_periods, self.lengths):
            legal_starts = np.array(self._legal_starts(period, length))
            for count in range(2, min(self.grants, len(legal_starts)) + 1):
                for spread in _even_spreads(legal_starts, count, period):
                    starts = np.unique(spread).tolist()
                    grant_sets.append([_grant(start, length, period) for start in starts])
        return [timetable for timetable in self._distinct(grant_sets) if len(timetable.grants) > 1]

    def _replacements(self, grant: Repeat) -> Iterator[list[Repeat]]:
        """Yield what may take the place of one grant in a step of a descent."""
        (start, length), period = grant
        yield []
        for shift in SHIFTS:
            yield [_grant(start + shift, length, period)]
        for extra in _LENGTH_CHANGES:  # at its end, or at its start
            yield [_grant(start, length + extra, period)]
            yield [_grant(start - extra, length + extra, period)]
        for other_period in {*self.periods[:_SHORT_PERIODS], *self._shared_periods}:
            yield [_grant(start, length, other_period)]
        for new_length in {length, self.lengths[0]}:  # A new grant joins it.
            for new_start in (start - new_length, start + length, start - SLOT, start + SLOT):
                yield [grant, _grant(new_start, new_length, period)]

    def _pair_replacements(self, grant: Repeat, following: Repeat) -> Iterator[list[Repeat]]:
        """Yield two grants with the first resized. The second moves along, or keeps its end."""
        (start, length), period = grant
        (next_start, next_length), next_period = following
        for extra in _LENGTH_CHANGES:
            resized = _grant(start, length + extra, period)
            yield [resized, _grant(next_start + extra, next_length, next_period)]
            yield [resized, _grant(next_start + extra, next_length - extra, next_period)]

    def _moves(self, grants: Sequence[Repeat]) -> Iterator[list[Repeat]]:
        """Yield the grants after each small change, whether or not it is legal."""
        for index, grant in enumerate(grants):
            for replacement in self._replacements(grant):
                yield [*grants[:index], *replacement, *grants[index + 1 :]]
        for index, pair in enumerate(itertools.pairwise(grants)):
            for replacement in self._pair_replacements(*pair):
                yield [*grants[:index], *replacement, *grants[index + 2 :]]

    def neighbours(self, timetable: Timetable) -> list[Timetable]:
        """Return the legal timetables that are one small change away."""
        changed = self._distinct(self._moves(timetable.grants))
        return [other for other in changed if other != timetable]
