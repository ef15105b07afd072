"""What grants cost a cell, and where several devices can have the same ones."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from phy.nr._grant import Grant, common_period
from phy.nr._tdd import SLOT, Tdd


def cost_of(grants: Sequence[Grant], tdd: Tdd) -> float:
    """PRBs × symbols sent, over the time in symbols. Dropped occasions cost nothing."""
    span = common_period(grants, tdd)
    sizes = ((each.allocation, len(each.sent(span, tdd))) for each in grants)
    return sum(own.prbs * own.symbols * count for own, count in sizes) / span


@dataclass(frozen=True)
class Packing:
    """Copies of one device's grants, moved in time and within a band of so many PRBs.

    Each sends with the same gaps as the first, so it has the same age.
    """

    grants: tuple[Grant, ...]
    tdd: Tdd
    band: int

    @functools.cached_property
    def _span(self) -> int:
        return common_period(self.grants, self.tdd)

    def _sent(self, grants: Sequence[Grant]) -> list[tuple[int, int]]:
        """Each occasion's start, and its grant's index."""
        own = enumerate(grants)
        return sorted((start, i) for i, each in own for start in each.sent(self._span, self.tdd))

    def _rhythm(self, sent: list[tuple[int, int]]) -> list[tuple[int, int]]:
        steps = [
            ((b - a) % self._span, i) for (a, i), (b, _) in itertools.pairwise(sent + sent[:1])
        ]
        return min((steps[cut:] + steps[:cut] for cut in range(len(steps))), default=[])

    def _meets_the_guard(self, grant: Grant) -> bool:
        length = grant.allocation.symbols
        return any(self.tdd.only_guard_stops(s, length) for s in grant.occasions(self._span))

    @staticmethod
    def _is_legal(grant: Grant) -> bool:
        room, own = min(grant.period, SLOT), grant.allocation
        return grant.start % room + own.symbols <= room and not (
            own.mapping == "a" and grant.start_symbol
        )

    @functools.cached_property
    def in_time(self) -> list[tuple[Grant, ...]]:
        """On the same PRBs: the earliest that fit, one after another."""
        rhythm, taken = self._rhythm(self._sent(self.grants)), np.zeros(self._span, bool)
        found, careless = [], any(map(self._meets_the_guard, self.grants))
        first = min(each.start for each in self.grants)
        for shift in range(-first, max(each.period for each in self.grants) - first):
            moved = [replace(each, start=each.start + shift) for each in self.grants]
            if not all(map(self._is_legal, moved)):
                continue
            sent = self._sent(moved)
            used = [slice(s, s + moved[i].allocation.symbols) for s, i in sent]
            if any(taken[each].any() for each in used) or self._rhythm(sent) != rhythm:
                continue
            if careless or not any(map(self._meets_the_guard, moved)):
                found.append(
                    tuple(replace(g, start=g.sent(self._span, self.tdd)[0]) for g in moved)
                )
                for each in used:
                    taken[each] = True
        return found

    @property
    def _width(self) -> int:
        return max(each.allocation.prbs for each in self.grants)

    def __len__(self) -> int:
        return len(self.in_time) * (self.band // self._width)

    def __iter__(self) -> Iterator[list[Grant]]:
        for place, grants in itertools.product(range(self.band // self._width), self.in_time):
            yield [replace(g, first_prb=g.first_prb + place * self._width) for g in grants]
