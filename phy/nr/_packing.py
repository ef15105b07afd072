"""What grants cost a cell, and where several devices can have the same ones."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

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


@dataclass(frozen=True)
class Packing:
    """Copies of one device's grants, moved in time and within a band of `band` PRBs.

    Each copy sends with the same gaps as the original, so it has the same age. Iterating gives
    each device's grants, and `len` the number of devices that fit.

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

    def _claimed(self, grants: Sequence[Grant]) -> list[slice]:
        """Return the symbols, within a `phase_step`, on which a device with the grants may send.

        They include the occasions that only guard symbols stop.
        """
        claimed = []
        for grant in grants:
            length = grant.allocation.symbols
            for start in grant.occasions(self._span):
                if self.tdd.sends(start, length) or self.tdd.only_guard_stops(start, length):
                    first = start % self.phase_step
                    claimed.append(slice(first, first + length))
        return claimed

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

    @functools.cached_property
    def in_time(self) -> list[tuple[Grant, ...]]:
        """The copies that share the same PRBs. Each is the earliest that fits beside the others."""
        rhythm = self._rhythm(self._transmissions(self.grants))
        may_meet_the_guard = self.meets_the_guard(self.grants)
        is_taken = np.zeros(self.phase_step, bool)  # by symbol
        copies = []
        for shifted in self._legal_shifts():
            claimed = self._claimed(shifted)
            if any(is_taken[symbols].any() for symbols in claimed):
                continue
            if self._rhythm(self._transmissions(shifted)) != rhythm:
                continue
            if not may_meet_the_guard and self.meets_the_guard(shifted):
                continue
            copies.append(tuple(map(self._from_first_sent, shifted)))
            for symbols in claimed:
                is_taken[symbols] = True
        return copies

    @property
    def _prb_shifts(self) -> range:
        """The moves in frequency, in PRBs, that put copies side by side in the band."""
        width = max(grant.allocation.prbs for grant in self.grants)
        return range(0, self.band - width + 1, width)

    def __len__(self) -> int:
        return len(self.in_time) * len(self._prb_shifts)

    def __iter__(self) -> Iterator[list[Grant]]:
        for shift, grants in itertools.product(self._prb_shifts, self.in_time):
            yield [replace(grant, first_prb=grant.first_prb + shift) for grant in grants]
