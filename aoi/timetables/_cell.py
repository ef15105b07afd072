"""The timetables that grants can make where their place matters: under TDD, or with mapping A."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from aoi.timetables._legal import GrantRules
from aoi.timetables._timetable import Occasion, Repeat, Timetable
from phy.nr import ALL_UPLINK, SLOT, Tdd


def _shape(timetable: Timetable) -> tuple[tuple[int, int], ...]:
    """What the age depends on: each length and the time to the next occasion, in any rotation."""
    starts = [each.start for each in timetable.occasions]
    steps = np.diff(starts, append=timetable.period + starts[0]).tolist()
    pairs = tuple(zip((each.length for each in timetable.occasions), steps, strict=True))
    return min(pairs[cut:] + pairs[:cut] for cut in range(len(pairs)))


@dataclass(frozen=True)
class CellRules(GrantRules):
    """Symbol 0 starts the pattern. An occasion that is not all uplink is dropped."""

    tdd: Tdd = ALL_UPLINK
    from_slot_start: bool = False  # as mapping type A must

    def _sent(self, grant: Repeat, span: int) -> list[Occasion]:
        (start, length), period = grant
        room = min(period, SLOT)
        if length not in self.lengths or start % room + length > room:
            return []
        if self.from_slot_start and (start % SLOT or period < SLOT):
            return []
        return [
            Occasion(s, length)
            for s in range(start % period, span, period)
            if self.tdd.sends(s, length)
        ]

    def timetable(self, grants: Sequence[Repeat]) -> Timetable | None:
        """If they are legal together. Each is stated from its first occasion that is sent."""
        span = math.lcm(len(self.tdd.symbols), *(each.period for each in grants))
        sent = [self._sent(each, span) for each in grants]
        if not 0 < len(sent) <= self.grants or not all(sent):
            return None
        occasions = sorted(itertools.chain(*sent))
        firsts = sorted(Repeat(own[0], each.period) for own, each in zip(sent, grants, strict=True))
        found = Timetable(span, tuple(occasions), tuple(firsts))
        apart = all(a.end <= b.start for a, b in itertools.pairwise(occasions))
        return found if apart and self._is_sparse(found) else None

    def as_grants(self, timetable: Timetable) -> list[Repeat]:
        return list(timetable.grants)

    def meets_the_guard(self, timetable: Timetable) -> bool:
        return any(
            self.tdd.only_guard_stops(start, first.length)
            for first, period in timetable.grants
            for start in range(first.start % period, timetable.period, period)
        )

    def _distinct(self, choices: Iterable[Sequence[Repeat]]) -> list[Timetable]:
        """The legal ones. Of those that send alike, that which leans least on dropped occasions."""

        def order(each: Timetable) -> tuple[object, ...]:
            periods = [-grant.period for grant in each.grants]
            return (
                self.meets_the_guard(each),
                len(periods),
                periods,
                "S" in self._slot_of(each),
                each,
            )

        found: dict[object, Timetable] = {}
        for each in sorted(filter(None, map(self.timetable, choices)), key=order):
            found.setdefault(_shape(each), each)
        return list(found.values())

    def _slot_of(self, timetable: Timetable) -> str:
        return self.tdd.slots[timetable.occasions[0].start // SLOT % len(self.tdd.slots)]

    @functools.cached_property
    def singles(self) -> list[Timetable]:
        """A slot's uplink symbols are its last, so within it only the two ends need be tried."""
        choices = []
        for period, length in itertools.product(self.periods, self.lengths):
            slots = range(math.gcd(max(period // SLOT, 1), len(self.tdd.slots)))
            places = range(period - length + 1) if period < SLOT else (0, SLOT - length)
            starts = (SLOT * slot + place for slot, place in itertools.product(slots, places))
            choices += [[Repeat(Occasion(start, length), period)] for start in starts]
        return self._distinct(choices)

    @functools.cached_property
    def sets_in_a_slot(self) -> list[Timetable]:
        return []

    @functools.cached_property
    def _shared_periods(self) -> list[int]:
        """For sets: the shortest of whole slots, and of whole patterns."""
        slots = [each for each in self.periods if each >= SLOT]
        longer = [each for each in slots if each > SLOT and each % len(self.tdd.symbols) == 0]
        return sorted({*slots[:1], *longer[:1]})

    def _places(self, period: int, length: int) -> list[int]:
        """Back to back from the start of each slot, and at its end."""
        within = sorted({*range(0, SLOT - length + 1, length), SLOT - length})
        starts = (slot + place for slot in range(0, period, SLOT) for place in within)
        return [
            start for start in starts if self.timetable([Repeat(Occasion(start, length), period)])
        ]

    @functools.cached_property
    def spread_sets(self) -> list[Timetable]:
        """Equal grants, spread evenly over the time or over the places that there are."""
        choices = []
        for period, length in itertools.product(
            self._shared_periods * (self.grants > 1), self.lengths
        ):
            places = np.array(self._places(period, length))
            slots = places[np.diff(places // SLOT, prepend=-1) > 0]
            for count in range(2, min(self.grants, len(places)) + 1):
                times = places[0] + np.arange(count) * period / count
                by_time = places[abs(places - times[:, None]).argmin(axis=1)]
                by_place = (
                    own[np.linspace(0, len(own) - 1, count).round().astype(int)]
                    for own in (places, slots)
                )
                for starts in (by_time, *by_place):
                    choices.append(
                        [Repeat(Occasion(s, length), period) for s in np.unique(starts).tolist()]
                    )
        return [each for each in self._distinct(choices) if len(each.grants) > 1]

    def _moves(self, grants: list[Repeat]) -> Iterator[list[Repeat]]:
        """One grant is dropped, resized, moved, joined by another, or sent more or less often."""
        for index, ((start, length), period) in enumerate(grants):
            before, after = grants[:index], grants[index + 1 :]
            yield before + after
            changed = [(start + shift, length) for shift in (-SLOT, -1, 1, SLOT)]
            for step in (-2, -1, 1, 2):
                changed += [(start, length + step), (start - step, length + step)]
                if after:  # The next one gives way, or takes what this one leaves.
                    (later, other), own = (
                        after[0].first,
                        Repeat(Occasion(start, length + step), period),
                    )
                    for rest in (other, other - step):
                        yield [
                            *before,
                            own,
                            Repeat(Occasion(later + step, rest), after[0].period),
                            *after[1:],
                        ]
            yield from ([*before, Repeat(Occasion(*each), period), *after] for each in changed)
            for size in {length, self.lengths[0]}:
                for place in (start - size, start + length, start - SLOT, start + SLOT):
                    yield [*grants, Repeat(Occasion(place, size), period)]
            for other in {*self.periods[:3], *self._shared_periods}:
                yield [*before, Repeat(Occasion(start, length), other), *after]

    def neighbours(self, timetable: Timetable) -> list[Timetable]:
        return [
            each
            for each in self._distinct(self._moves(list(timetable.grants)))
            if each != timetable
        ]
