"""The allocations that hold a payload, and those of them that are worth measuring."""

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from phy import Estimator, Radio
from phy.arrays import Floats
from phy.nr import (
    GRANT_MCS,
    MCS_TABLES,
    MOST_PRBS,
    SLOT,
    Allocation,
    holds_dmrs,
    needed_snr,
)

# More bits per symbol help only where the next lower modulation would need a code rate above this.
CROWDED_RATE = 0.55
# The same where a block meets several fades, and a lower rate lets it lose more of them. The next
# modulation has no MCS with a lower rate.
_CROWDED_RATE_IN_FADES = 0.35
# Under a power limit, an allocation is left out if one of its family needs this much less SNR.
_CLEAR_GAIN_DB = 0.3
# Two widths count as alike if they are within this factor of each other.
_ALIKE_WIDTH_FACTOR = 1.3
MOST_DMRS = 4  # symbols in a block
_HIGHEST_RATE = 0.95  # with the CRC; the 5G code has none higher


def is_one_block(allocation: Allocation) -> bool:
    """Return whether the allocation is a single code block, at a rate that the code has."""
    return allocation.code_blocks == 1 and allocation.k <= _HIGHEST_RATE * allocation.coded_bits


class _Family(NamedTuple):
    """What allocations share whose codes differ only in their size."""

    symbols: int
    dmrs_symbols: int
    bits_per_symbol: int
    base_graph: int
    hop_prbs: int


class _Shape(NamedTuple):
    """An allocation without its MCS."""

    prbs: int
    symbols: int
    dmrs_symbols: int
    mapping: str
    hop_prbs: int


def _family(allocation: Allocation) -> _Family:
    return _Family(
        allocation.symbols,
        allocation.dmrs_symbols,
        allocation.modulation.bits,
        allocation.base_graph,
        allocation.hop_prbs,
    )


@dataclass(frozen=True)
class AllocationSpace:
    """A payload, and what its allocation may use. See "What is left out" in docs/grants.md.

    A row is an index into `offered`. All the lists of choices rise.
    """

    payload: int  # bits, without the CRC
    widths: range  # in PRBs
    lengths: tuple[int, ...]  # in symbols
    tables: tuple[int, ...]  # of MCSs
    mcs: tuple[int, ...]  # indices into each table
    dmrs_symbols: tuple[int, ...]
    mapping: str
    channel: Radio  # Its SNR plays no part.
    hops: tuple[int, ...] = (0,)  # the PRBs between an allocation's two hops; 0 does not hop
    band: int = MOST_PRBS  # the PRBs within which both hops must lie
    most_unhopped_dmrs: int = MOST_DMRS  # More DMRS symbols are only for allocations that hop.

    def __post_init__(self) -> None:
        if not self.offered:
            raise ValueError(self._why_nothing_fits())

    @property
    def prbs(self) -> int:
        """The most PRBs that an allocation may take."""
        return self.widths[-1]

    @functools.cached_property
    def offered(self) -> list[Allocation]:
        """The allocations that hold the payload with least padding, by symbols and then by PRBs.

        Of one size, those that do not hop come first.
        """
        # A code depends on the shape only through its resource elements, so many shapes share it.
        worth_trying_by_n: dict[int, list[Allocation]] = {}
        offered = []
        for shape in self._shapes():
            n = Allocation(self.tables[0], self.mcs[0], *shape).n
            if n not in worth_trying_by_n:
                worth_trying_by_n[n] = self._worth_trying(shape)
            offered += [
                Allocation(alike.mcs_table, alike.mcs, *shape) for alike in worth_trying_by_n[n]
            ]
        return offered

    @functools.cached_property
    def offered_lengths(self) -> tuple[int, ...]:
        """The lengths in symbols that some offered allocation has, rising."""
        return tuple(sorted({allocation.symbols for allocation in self.offered}))

    @functools.cached_property
    def needed_db(self) -> Floats:
        """For each row, roughly the Es/N0 in dB at which it starts to deliver on AWGN."""
        return needed_snr(self.offered, self.channel)

    @property
    def is_simple(self) -> bool:
        """Whether the code rate alone tells which allocation needs the least SNR."""
        return self.channel.estimator is Estimator.IDEAL and self._full_power_prbs >= self.prbs

    @functools.cached_property
    def contenders(self) -> list[int]:
        """The rows that may fail least often among those of their length, rising."""
        at_full_power = list(self._unbeaten_at_full_power())
        at_spread_power = [
            row
            for row, allocation in enumerate(self.offered)
            if allocation.prbs > self._full_power_prbs
        ]
        if not at_spread_power:
            return sorted(at_full_power)
        return sorted(self._not_outdone(at_full_power + at_spread_power))

    # What is offered

    @functools.cached_property
    def _mcs_by_modulation(self) -> list[list[tuple[int, int]]]:
        """For each modulation from the lowest up, its MCSs as (table, index), by rising rate."""
        entries = sorted(
            (MCS_TABLES[table][index], table, index)
            for table, index in itertools.product(self.tables, self.mcs)
        )
        groups: dict[int, list[tuple[int, int]]] = {}
        for mcs, table, index in entries:
            groups.setdefault(mcs.bits_per_symbol, []).append((table, index))
        return list(groups.values())

    def _shapes(self) -> Iterator[_Shape]:
        """Yield the legal shapes. Two hops neither overlap in frequency nor leave the band."""
        for symbols in self.lengths:
            pilots_by_hop = [
                (hop, dmrs)
                for hop, dmrs in itertools.product(self.hops, self.dmrs_symbols)
                if holds_dmrs(symbols, dmrs, self.mapping, hop > 0)
                and (hop or dmrs <= self.most_unhopped_dmrs)
            ]
            for prbs, (hop, dmrs) in itertools.product(self.widths, pilots_by_hop):
                if not hop or prbs <= min(hop, self.band - hop):
                    yield _Shape(prbs, symbols, dmrs, self.mapping, hop)

    def _single_blocks(self, shape: _Shape) -> Iterator[list[Allocation]]:
        """Yield for each modulation the allocations of this shape that are one code block."""
        for group in self._mcs_by_modulation:
            allocations = (Allocation(table, index, *shape) for table, index in group)
            yield list(filter(is_one_block, allocations))

    def _has_low_rate(self, allocation: Allocation) -> bool:
        """Return whether the code rate is so low that a higher modulation would not help."""
        coherence = self.channel.coherence or allocation.n
        meets_several_fades = self.channel.fading.is_tdl or coherence < allocation.n
        crowded_rate = _CROWDED_RATE_IN_FADES if meets_several_fades else CROWDED_RATE
        return allocation.k < crowded_rate * allocation.coded_bits

    def _worth_trying(self, shape: _Shape) -> list[Allocation]:
        """Return for each family of this shape the allocation with the least padding.

        Of equal codes, the one in the lowest table is taken. Modulations are tried from the
        lowest up, until one has a low code rate.
        """
        tightest: dict[_Family, Allocation] = {}
        for allocations in self._single_blocks(shape):
            allocations.sort(key=lambda allocation: (allocation.tbs, allocation.mcs_table))
            for allocation in allocations:
                if allocation.tbs >= self.payload:
                    tightest.setdefault(_family(allocation), allocation)
            if any(map(self._has_low_rate, tightest.values())):
                break
        return list(tightest.values())

    # Which of those contend

    @property
    def _full_power_prbs(self) -> float:
        """The most PRBs on which the device reaches the channel's SNR."""
        return self.channel.full_power_prbs or self.prbs

    def _unbeaten_at_full_power(self) -> Iterator[int]:
        """Yield the rows at full power that no wider allocation of their length beats.

        A wider one wins if it is of the same family and has no larger transport block, or if it
        has a lower modulation at a low code rate.
        """
        smallest_tbs: dict[_Family, int] = {}
        # By symbols, DMRS symbols and hop: the fewest bits per symbol at which the rate is low.
        bits_at_low_rate: dict[tuple[int, int, int], int] = {}
        for row, allocation in reversed(list(enumerate(self.offered))):  # the widest first
            if allocation.prbs > self._full_power_prbs:
                continue
            family = _family(allocation)
            timing = (family.symbols, family.dmrs_symbols, family.hop_prbs)
            bits = family.bits_per_symbol
            enough_bits = bits_at_low_rate.get(timing, bits)
            if bits <= enough_bits and allocation.tbs < smallest_tbs.get(family, math.inf):
                smallest_tbs[family] = allocation.tbs
                yield row
            if self._has_low_rate(allocation):
                bits_at_low_rate[timing] = min(bits, enough_bits)

    def _not_outdone(self, rows: list[int]) -> list[int]:
        """Return the rows that are not outdone by a kept one of their family."""
        kept: dict[_Family, list[int]] = {}
        for row in sorted(rows, key=lambda row: self.needed_db[row]):
            rivals = kept.setdefault(_family(self.offered[row]), [])
            if not any(self._outdoes(rival, row) for rival in rivals):
                rivals.append(row)
        return list(itertools.chain(*kept.values()))

    def _outdoes(self, rival_row: int, row: int) -> bool:
        """Return whether a rival of its family, which needs no more SNR, makes a row useless."""
        rival = self.offered[rival_row]
        allocation = self.offered[row]
        wide_enough = rival.prbs * _ALIKE_WIDTH_FACTOR >= allocation.prbs
        if self.needed_db[rival_row] < self.needed_db[row] - _CLEAR_GAIN_DB:
            # On a TDL channel, width brings diversity that can make up for the SNR.
            return wide_enough or not self.channel.fading.is_tdl
        narrow_enough = rival.prbs <= _ALIKE_WIDTH_FACTOR * allocation.prbs
        return wide_enough and narrow_enough and rival.tbs <= allocation.tbs

    # If nothing is offered

    def _largest_tbs(self, prbs: int, symbols: int) -> int:
        """Return the most bits that one code block of this size carries, or 0 if there is none."""
        shape = _Shape(prbs, symbols, self.dmrs_symbols[0], self.mapping, hop_prbs=0)
        allocations = itertools.chain(*self._single_blocks(shape))
        return max((allocation.tbs for allocation in allocations), default=0)

    def _why_nothing_fits(self) -> str:
        """Return the error for a payload that is too large, with every way out."""
        longest = self.lengths[-1]
        must_hop = 0 not in self.hops
        widths = self.widths
        if must_hop:
            widths = range(widths[0], min(self.prbs, self.hops[0], self.band - self.hops[0]) + 1)
        sizes = itertools.product(widths, self.lengths)
        most_bits = max(self._largest_tbs(prbs, symbols) for prbs, symbols in sizes)
        ways = []
        if most_bits:
            ways.append(
                f"a payload of at most {most_bits} bits ({most_bits // 8}B) with its headers"
            )
        widest = widths.stop - 1
        for prbs in range(widest + 1, MOST_PRBS + 1):
            if self._largest_tbs(prbs, longest) >= self.payload:
                wider = f"--prbs {prbs} or more"
                if must_hop:
                    wider = f"two hops of {prbs} PRBs or more (--prbs, --hop-offset and the band)"
                ways.append(wider)
                break
        if must_hop:
            ways.append("--hopping auto")
        if longest < SLOT and self._largest_tbs(widest, SLOT) >= self.payload:
            ways.append("longer blocks, by --period or --symbols")
        if self.mcs[-1] < GRANT_MCS[-1]:
            ways.append("a higher --mcs")
        return (
            f"{self.payload} bits fit no allocation of up to {widest} PRBs and {longest} "
            f"symbols in one code block. Use {', or '.join(ways) or 'fewer --min-prbs'}."
        )
