"""The allocations that hold a payload, and those of them that are worth measuring."""

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from phy import Estimator, Radio
from phy.arrays import Floats
from phy.nr import (
    GRANT_MCS,
    MCS_TABLES,
    MOST_PRBS,
    SHORTEST_WITH_DMRS,
    SLOT,
    Allocation,
    needed_snr,
)

# More bits per symbol help only where the next lower modulation would need a code rate above this.
CROWDED_RATE = 0.55
# The same where a block meets several fades, and a lower rate lets it lose more of them. The next
# modulation has no MCS with a lower rate.
_CROWDED_IN_FADES = 0.35
# Under a power limit, an allocation is left out if one of its kind needs so many dB less, or needs
# no more and is within this factor of its width.
_CLEARLY_DB, _ALIKE = 0.3, 1.3
_HIGHEST_RATE = 0.95  # with the CRC; the 5G code has none higher


def is_one_block(allocation: Allocation) -> bool:
    return allocation.code_blocks == 1 and allocation.k <= _HIGHEST_RATE * allocation.coded_bits


def _kind(allocation: Allocation) -> tuple[int, ...]:
    """Codes of one kind differ only in their size."""
    return (
        allocation.symbols,
        allocation.dmrs_symbols,
        allocation.modulation.bits,
        allocation.base_graph,
    )


@dataclass(frozen=True)
class AllocationSpace:
    """A payload, and what its allocation may use. See "What is left out" in docs/grants.md."""

    payload: int
    widths: range  # in PRBs
    lengths: tuple[int, ...]  # in symbols. These lists all rise.
    tables: tuple[int, ...]
    mcs: tuple[int, ...]
    dmrs_symbols: tuple[int, ...]
    mapping: str
    channel: Radio  # Its SNR plays no part.

    def __post_init__(self) -> None:
        if not self.offered:
            raise ValueError(self._why_nothing_fits())

    @functools.cached_property
    def _by_modulation(self) -> list[list[tuple[int, int]]]:
        """Every MCS as its table and index, from the lowest modulation and rate up."""
        indices = itertools.product(self.tables, self.mcs)
        every = sorted((MCS_TABLES[table][index], table, index) for table, index in indices)
        groups = itertools.groupby(every, key=lambda each: each[0].bits_per_symbol)
        return [[each[1:] for each in group] for _, group in groups]

    def _is_roomy(self, allocation: Allocation) -> bool:
        channel, n = self.channel, allocation.n
        several = channel.fading.is_tdl or (channel.coherence or n) < n
        crowded = _CROWDED_IN_FADES if several else CROWDED_RATE
        return allocation.k < crowded * allocation.coded_bits

    def _in_one_block(self, prbs: int, symbols: int, dmrs: int) -> Iterator[list[Allocation]]:
        """For each modulation."""
        for group in self._by_modulation:
            yield list(
                filter(
                    is_one_block,
                    (Allocation(*mcs, prbs, symbols, dmrs, self.mapping) for mcs in group),
                )
            )

    def _worth_trying(self, prbs: int, symbols: int, dmrs: int) -> list[Allocation]:
        """For each modulation and base graph, the least padding.

        Of equal codes, the lowest table.
        """
        found: dict[tuple[int, ...], Allocation] = {}
        for allocations in self._in_one_block(prbs, symbols, dmrs):
            for each in sorted(allocations, key=lambda each: (each.tbs, each.mcs_table)):
                if each.tbs >= self.payload:
                    found.setdefault(_kind(each), each)
            if any(map(self._is_roomy, found.values())):
                break
        return list(found.values())

    @property
    def prbs(self) -> int:
        return self.widths[-1]

    @functools.cached_property
    def offered_lengths(self) -> tuple[int, ...]:
        return tuple(sorted({each.symbols for each in self.offered}))

    @functools.cached_property
    def offered(self) -> list[Allocation]:
        """By their symbols, and then their PRBs."""
        sizes = itertools.product(self.lengths, self.widths, self.dmrs_symbols)
        return [
            each
            for symbols, prbs, dmrs in sizes
            if symbols >= SHORTEST_WITH_DMRS[self.mapping][dmrs]
            for each in self._worth_trying(prbs, symbols, dmrs)
        ]

    @functools.cached_property
    def needed_db(self) -> Floats:
        """For each of `offered`, roughly the Es/N0 at which it starts to deliver on AWGN."""
        return needed_snr(self.offered, self.channel)

    @property
    def is_simple(self) -> bool:
        """Whether the code rate alone tells which allocation needs the least SNR."""
        return self.channel.estimator is Estimator.IDEAL and self._full_power >= self.prbs

    @property
    def _full_power(self) -> int:
        return self.channel.full_power_prbs or self.prbs

    def _unbeaten_at_full_power(self) -> Iterator[int]:
        """Those that none of their length on more PRBs plainly beats.

        That takes no more bits in the same kind of code, or a low rate in a lower modulation.
        """
        least: dict[tuple[int, ...], float] = {}
        roomy: dict[tuple[int, int], int] = {}  # the fewest bits per symbol that have a low rate
        for row, each in reversed(list(enumerate(self.offered))):
            if each.prbs > self._full_power:
                continue
            bits, time = each.modulation.bits, (each.symbols, each.dmrs_symbols)
            if bits <= roomy.get(time, bits) and each.tbs < least.get(_kind(each), math.inf):
                least[_kind(each)] = each.tbs
                yield row
            if self._is_roomy(each):
                roomy[time] = min(bits, roomy.get(time, bits))

    def _outdoes(self, row: int, other: int) -> bool:
        """For two of a kind, of which the first needs no more SNR. Width helps on a TDL channel."""
        first, second = self.offered[row], self.offered[other]
        wide_enough = first.prbs * _ALIKE >= second.prbs
        if self.needed_db[row] < self.needed_db[other] - _CLEARLY_DB:
            return wide_enough or not self.channel.fading.is_tdl
        return wide_enough and first.prbs <= _ALIKE * second.prbs and first.tbs <= second.tbs

    @functools.cached_property
    def contenders(self) -> list[int]:
        """Those of `offered` that may fail least often at their length."""
        found = list(self._unbeaten_at_full_power())
        if spread := [row for row, each in enumerate(self.offered) if each.prbs > self._full_power]:
            kept: dict[tuple[int, ...], list[int]] = {}
            for row in sorted(found + spread, key=self.needed_db.__getitem__):
                own = kept.setdefault(_kind(self.offered[row]), [])
                if not any(self._outdoes(better, row) for better in own):
                    own.append(row)
            found = list(itertools.chain(*kept.values()))
        return sorted(found)

    def _most_bits(self, prbs: int, symbols: int) -> int:
        allocations = itertools.chain(*self._in_one_block(prbs, symbols, self.dmrs_symbols[0]))
        return max((each.tbs for each in allocations), default=0)

    def _why_nothing_fits(self) -> str:
        sizes = itertools.product(self.widths, self.lengths)
        most, longest = max(itertools.starmap(self._most_bits, sizes)), self.lengths[-1]
        ways = [f"a payload of at most {most} bits ({most // 8}B)"] if most else []
        wider = range(self.prbs + 1, MOST_PRBS + 1)
        if enough := next((p for p in wider if self._most_bits(p, longest) >= self.payload), 0):
            ways.append(f"--prbs {enough} or more")
        if longest < SLOT and self._most_bits(self.prbs, SLOT) >= self.payload:
            ways.append("longer blocks, by --period or --symbols")
        if self.mcs[-1] < GRANT_MCS[-1]:
            ways.append("a higher --mcs")
        return (
            f"{self.payload} bits fit no allocation of up to {self.prbs} PRBs and {longest} "
            f"symbols in one code block. Use {', or '.join(ways) or 'fewer --min-prbs'}."
        )
