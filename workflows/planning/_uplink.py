"""A cell's resource grid, and where grants still fit into it."""

import copy
import functools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from phy.arrays import Indices, Mask
from phy.nr import Grant, Hop, Packing, Tdd


class _Timings(NamedTuple):
    """The starts that a grant may have, with the same gaps between its blocks."""

    cycle: int  # the symbols after which what it claims repeats
    starts: list[int]  # earliest first
    claimed: Indices  # by start and occasion: the first symbol within the cycle


@functools.lru_cache(maxsize=256)
def _timings(grant: Grant, tdd: Tdd) -> _Timings:
    packing = Packing((grant,), tdd, band=0)
    shifts = list(packing.shifts())
    claims = [shift.claims[0] for shift in shifts]
    most = max(map(len, claims))
    # Repeating an occasion changes nothing, and gives all rows one length.
    rows = [np.resize(claimed, most) for claimed in claims]
    starts = [shift.grants[0].start for shift in shifts]
    return _Timings(packing.phase_step, starts, np.array(rows))


def without_place(grant: Grant, tdd: Tdd) -> Grant:
    """Return the earliest grant on the first PRBs that sends with the same gaps as this one."""
    earliest = next(Packing((grant,), tdd, band=0).shifts())
    return replace(earliest.grants[0], first_prb=0, hops_down=False)


def _cells(occasions: Indices, hop: Hop) -> tuple[Indices, slice]:
    """Return the index of a hop's symbols and PRBs, at occasions that start on these symbols."""
    return occasions[..., None] + np.array(hop.symbols), slice(hop.prbs.start, hop.prbs.stop)


class Uplink:
    """The PRBs of a `band` that are taken, by symbol. It needs no frames.

    A grant claims every place that the time of its configuration might give it. If grants hop by
    `hop_prbs`, the others leave room for that.
    """

    def __init__(self, tdd: Tdd, band: range, hop_prbs: int = 0) -> None:
        self._tdd = tdd
        self._band = band
        self._hop_prbs = hop_prbs
        self._is_taken: Mask = np.zeros((len(tdd.symbols), band.stop), bool)  # by symbol and PRB

    def copy(self) -> "Uplink":
        """Return the same grid, to try placements on."""
        twin = copy.copy(self)
        twin._is_taken = self._is_taken.copy()
        return twin

    @property
    def prbs_touched(self) -> int:
        """The number of PRBs on which anything is ever sent."""
        return int(self._is_taken.any(axis=0).sum())

    def _by_cycle(self, cycle: int) -> Mask:
        """Return a view of the grid by cycle, symbol and PRB, once it holds whole cycles."""
        length = len(self._is_taken)
        if length % cycle:
            self._is_taken = np.tile(self._is_taken, (math.lcm(length, cycle) // length, 1))
        return self._is_taken.reshape(-1, cycle, self._band.stop)

    def take(self, grant: Grant) -> None:
        """Mark the place of a grant that has one. Raise ValueError if it is not free."""
        packing = Packing((grant,), self._tdd, band=0)
        by_cycle = self._by_cycle(packing.phase_step)
        occasions = np.array(packing.claims(grant), np.intp)
        if not all(self._is_in_the_band(hop) for hop in grant.hops):
            raise ValueError("lies outside the PRBs that grants may take")
        for hop in grant.hops:
            symbols, prbs = _cells(occasions, hop)
            if by_cycle[:, symbols, prbs].any():
                raise ValueError("overlaps another")
        for hop in grant.hops:
            symbols, prbs = _cells(occasions, hop)
            by_cycle[:, symbols, prbs] = True

    def _is_in_the_band(self, hop: Hop) -> bool:
        return hop.prbs[0] in self._band and hop.prbs[-1] in self._band

    def _across_the_band(self, grant: Grant) -> Iterator[Grant]:
        """Yield the grant on each set of PRBs in the band, in the order in which they are filled.

        That is from the bottom up, and leaves the other PRBs free for grants of any period. Where
        grants hop between the band's halves, both are filled alike.
        """
        distance = grant.allocation.hop_prbs
        bottom = self._band.start
        lowest_prbs = range(bottom, self._band.stop - distance - grant.allocation.prbs + 1)
        stride = self._hop_prbs if self._hop_prbs >= len(self._band) // 2 else 0
        for lowest in sorted(lowest_prbs, key=lambda prb: (prb - bottom) % (stride or math.inf)):
            yield replace(grant, first_prb=lowest, hops_down=False)
            if distance:
                yield replace(grant, first_prb=lowest + distance, hops_down=True)

    def place(self, grant: Grant) -> Iterator[Grant]:
        """Yield copies of a grant on free places, which are taken as they are yielded.

        Each sends with the same gaps, and hops as far, so it has the same age.
        """
        timings = _timings(grant, self._tdd)
        is_taken = np.asarray(self._by_cycle(timings.cycle).any(axis=0))
        for moved in self._across_the_band(grant):
            cells = [_cells(timings.claimed, hop) for hop in moved.hops]
            is_blocked = [is_taken[symbols, prbs].any(axis=(1, 2, 3)) for symbols, prbs in cells]
            for timing in np.flatnonzero(~np.any(is_blocked, axis=0)).tolist():
                # A copy that was placed just now may have taken it.
                if any(is_taken[symbols[timing], prbs].any() for symbols, prbs in cells):
                    continue
                for symbols, prbs in cells:
                    is_taken[symbols[timing], prbs] = True
                    self._by_cycle(timings.cycle)[:, symbols[timing], prbs] = True
                yield replace(moved, start=timings.starts[timing])
