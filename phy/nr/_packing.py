"""What grants cost a cell, and where several devices can have the same ones."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from phy.nr._grant import Grant, common_period
from phy.nr._tdd import SLOT, Tdd

# The frame number wraps after 1,024 frames, which have 80 slots each at 120 kHz. At a lower
# spacing the cycle has fewer slots, but the same common divisor with each period that it allows.
_FRAME_CYCLE = 1024 * 80 * SLOT


def cost_of(grants: Sequence[Grant], tdd: Tdd) -> float:
    """Return the PRBs that the grants occupy, averaged over all symbols.

    That is PRBs × symbols sent, over the time in symbols. Dropped occasions cost nothing.
    """
    span = common_period(grants, tdd)
    prb_symbols = sum(
        grant.allocation.prbs * grant.allocation.symbols * len(grant.sent(span, tdd))
        for grant in grants
    )
    return prb_symbols / span


def _has_legal_start(grant: Grant) -> bool:
    """Return whether each occasion stays within its slot and its period, as its mapping allows."""
    if grant.allocation.mapping == "a" and grant.start_symbol != 0:
        return False
    room = min(grant.period, SLOT)
    return grant.start % room + grant.allocation.symbols <= room


class Shift(NamedTuple):
    """One device's grants moved in time, and the symbols that they then claim."""

    grants: tuple[Grant, ...]  # Each starts with the first occasion that it sends.
    # For each grant: the first symbol of each occasion that it claims within a phase step, rising.
    claims: tuple[tuple[int, ...], ...]


class _Place(NamedTuple):
    """Where in frequency a copy lies."""

    prbs_up: int  # how far it is moved from the original
    hops_down: bool


def _places(width: int, hop_prbs: int, band: int) -> Iterator[_Place]:
    """Yield the places in a band for copies of this width, with hops so far apart.

    Two copies that hop share a pair of ranges: one hops up while the other hops down. The lower
    ranges lie side by side as far as the distance allows, and the next lie above their partners.
    """
    if not hop_prbs:
        for lowest in range(0, band - width + 1, width):
            yield _Place(lowest, hops_down=False)
        return
    is_taken = np.zeros(band, bool)  # by PRB
    for lower in range(band - hop_prbs - width + 1):
        upper = lower + hop_prbs
        if not is_taken[lower : lower + width].any():
            is_taken[lower : lower + width] = True
            is_taken[upper : upper + width] = True
            yield _Place(lower, hops_down=False)
            yield _Place(upper, hops_down=True)


@functools.cache
def copies_in_band(width: int, hop_prbs: int, band: int) -> int:
    """Return how many grants of this width, with hops so far apart, can send at once in a band.

    >>> copies_in_band(8, 0, 51), copies_in_band(8, 25, 51), copies_in_band(13, 25, 51)
    (6, 6, 2)
    """
    return sum(1 for _ in _places(width, hop_prbs, band))


@dataclass(frozen=True)
class Packing:
    """Copies of one device's grants, moved in time and within a band of `band` PRBs.

    Each copy sends with the same gaps as the original, so it has the same age. Iterating gives
    each device's grants, and `len` the number of devices that fit. Copies of grants that hop keep
    the distance between the hops, and hop up or down. The band starts at the grants' lowest PRB.

    No two copies overlap, whenever each is configured. A device counts its occasions from the last
    frame 0 before that (TS 38.321, clause 5.8.2), so they move by whole cycles of 1,024 frames.
    """

    grants: tuple[Grant, ...]
    tdd: Tdd
    band: int

    @functools.cached_property
    def _span(self) -> int:
        """The symbols after which everything repeats."""
        return common_period(self.grants, self.tdd)

    @functools.cached_property
    def phase_step(self) -> int:
        """The symbols by any multiple of which the time of configuration can move a device.

        If the periods divide 1,024 frames, this is their common period, and nothing moves.
        """
        return math.gcd(self._span, _FRAME_CYCLE)

    def claims(self, grant: Grant) -> tuple[int, ...]:
        """Return the symbols, within a `phase_step`, from which a device with the grant may send.

        They include the occasions that only guard symbols stop.
        """
        length = grant.allocation.symbols
        firsts = {
            start % self.phase_step
            for start in grant.occasions(self._span)
            if self.tdd.sends(start, length) or self.tdd.only_guard_stops(start, length)
        }
        return tuple(sorted(firsts))

    def _transmissions(self, grants: Sequence[Grant]) -> list[tuple[int, int]]:
        """Return the first symbol and the grant's index of all that is sent in a span, in order."""
        return sorted(
            (start, index)
            for index, grant in enumerate(grants)
            for start in grant.sent(self._span, self.tdd)
        )

    def _rhythm(self, transmissions: list[tuple[int, int]]) -> list[tuple[int, int]]:
        """Return the gap after each transmission, in symbols, with its grant's index.

        The list is rotated to come first in sorting order, so a shift in time does not change it.
        """
        pairs = itertools.pairwise(transmissions + transmissions[:1])
        gaps = [((later - start) % self._span, index) for (start, index), (later, _) in pairs]
        rotations = (gaps[cut:] + gaps[:cut] for cut in range(len(gaps)))
        return min(rotations, default=[])

    def meets_the_guard(self, grants: Sequence[Grant]) -> bool:
        """Return whether guard symbols alone stop some occasion, which a device might yet send."""
        return any(
            self.tdd.only_guard_stops(start, grant.allocation.symbols)
            for grant in grants
            for start in grant.occasions(self._span)
        )

    def _legal_shifts(self) -> Iterator[list[Grant]]:
        """Yield the grants moved together to each start that they may have, earliest first."""
        first_start = min(grant.start for grant in self.grants)
        longest_period = max(grant.period for grant in self.grants)
        # A shift by a whole phase step claims the same symbols again.
        for new_start in range(min(longest_period, self.phase_step)):
            shift = new_start - first_start
            shifted = [replace(grant, start=grant.start + shift) for grant in self.grants]
            if all(map(_has_legal_start, shifted)):
                yield shifted

    def _from_first_sent(self, grant: Grant) -> Grant:
        """Return the same grant, with the first occasion that is sent as its start."""
        return replace(grant, start=grant.sent(self._span, self.tdd)[0])

    def shifts(self) -> Iterator[Shift]:
        """Yield every legal copy in time that sends with the same gaps, earliest first.

        They may overlap each other. All stay on the grants' own PRBs.
        """
        rhythm = self._rhythm(self._transmissions(self.grants))
        may_meet_the_guard = self.meets_the_guard(self.grants)
        for shifted in self._legal_shifts():
            if self._rhythm(self._transmissions(shifted)) != rhythm:
                continue
            if not may_meet_the_guard and self.meets_the_guard(shifted):
                continue
            grants = tuple(map(self._from_first_sent, shifted))
            yield Shift(grants, tuple(map(self.claims, shifted)))

    @functools.cached_property
    def in_time(self) -> list[tuple[Grant, ...]]:
        """The copies that share the same PRBs. Each is the earliest that fits beside the others."""
        is_taken = np.zeros(self.phase_step, bool)  # by symbol
        copies = []
        for grants, claims in self.shifts():
            claimed = [
                slice(first, first + grant.allocation.symbols)
                for grant, firsts in zip(grants, claims, strict=True)
                for first in firsts
            ]
            if any(is_taken[symbols].any() for symbols in claimed):
                continue
            copies.append(grants)
            for symbols in claimed:
                is_taken[symbols] = True
        return copies

    @functools.cached_property
    def _in_frequency(self) -> list[_Place]:
        """The places that put copies side by side in the band."""
        allocations = [grant.allocation for grant in self.grants]
        width = max(allocation.prbs for allocation in allocations)
        distances = {allocation.hop_prbs for allocation in allocations}
        if len(distances) == 1:
            return list(_places(width, distances.pop(), self.band))
        # Only some of the grants hop, or not equally far, so a copy keeps all that they span.
        reach = max(allocation.hop_prbs + allocation.prbs for allocation in allocations)
        return list(_places(reach, 0, self.band))

    def __len__(self) -> int:
        return len(self.in_time) * len(self._in_frequency)

    def __iter__(self) -> Iterator[list[Grant]]:
        for place, grants in itertools.product(self._in_frequency, self.in_time):
            yield [
                replace(
                    grant,
                    first_prb=min(hop.prbs.start for hop in grant.hops) + place.prbs_up,
                    hops_down=place.hops_down,
                )
                for grant in grants
            ]
