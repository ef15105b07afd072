"""The allocations that hold a payload, and those of them that are worth measuring."""

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from phy.nr import GRANT_MCS, MCS_TABLES, MOST_PRBS, SHORTEST_WITH_DMRS, SLOT, Allocation

# More bits per symbol help only where the next lower modulation would need a code rate above this.
CROWDED_RATE = 0.55
_HIGHEST_RATE = 0.95  # with the CRC; the 5G code has none higher


def _is_one_block(allocation: Allocation) -> bool:
    return allocation.code_blocks == 1 and allocation.k <= _HIGHEST_RATE * allocation.coded_bits


def _is_roomy(allocation: Allocation) -> bool:
    return allocation.k < CROWDED_RATE * allocation.coded_bits


def _kind(allocation: Allocation) -> tuple[int, int, int]:
    """Codes of one kind differ only in their size."""
    return allocation.symbols, allocation.modulation.bits, allocation.base_graph


@dataclass(frozen=True)
class AllocationSpace:
    """A payload, and what its allocation may use. See "What is left out" in docs/grants.md."""

    payload: int
    prbs: int
    tables: tuple[int, ...]
    dmrs_symbols: int
    longest: int  # symbols

    def __post_init__(self) -> None:
        if not self.offered:
            raise ValueError(self._why_nothing_fits())

    @functools.cached_property
    def _by_modulation(self) -> list[list[tuple[int, int]]]:
        """Every MCS as its table and index, from the lowest modulation and rate up."""
        indices = itertools.product(self.tables, GRANT_MCS)
        every = sorted((MCS_TABLES[table][index], table, index) for table, index in indices)
        groups = itertools.groupby(every, key=lambda each: each[0].bits_per_symbol)
        return [[each[1:] for each in group] for _, group in groups]

    def _in_one_block(self, prbs: int, symbols: int) -> Iterator[list[Allocation]]:
        """For each modulation."""
        for group in self._by_modulation:
            allocations = (Allocation(*mcs, prbs, symbols, self.dmrs_symbols) for mcs in group)
            yield list(filter(_is_one_block, allocations))

    def _worth_trying(self, prbs: int, symbols: int) -> list[Allocation]:
        """For each modulation and base graph, the least padding.

        Of equal codes, the lowest table.
        """
        found: dict[tuple[int, ...], Allocation] = {}
        for allocations in self._in_one_block(prbs, symbols):
            for each in sorted(allocations, key=lambda each: (each.tbs, each.mcs_table)):
                if each.tbs >= self.payload:
                    found.setdefault(_kind(each), each)
            if any(map(_is_roomy, found.values())):
                break
        return list(found.values())

    @property
    def _lengths(self) -> range:
        return range(SHORTEST_WITH_DMRS[self.dmrs_symbols], self.longest + 1)

    @functools.cached_property
    def offered(self) -> list[Allocation]:
        """By their symbols, and then their PRBs."""
        sizes = itertools.product(self._lengths, range(1, self.prbs + 1))
        return [each for symbols, prbs in sizes for each in self._worth_trying(prbs, symbols)]

    @functools.cached_property
    def contenders(self) -> list[int]:
        """Those of `offered` that none of their length on more PRBs plainly beats.

        That takes no more bits in the same kind of code, or a low rate in a lower modulation.
        """
        least: dict[tuple[int, ...], float] = {}
        roomy: dict[int, int] = {}  # by length, the fewest bits per symbol that have a low rate
        found = []
        for row, each in reversed(list(enumerate(self.offered))):
            bits = each.modulation.bits
            if bits <= roomy.get(each.symbols, bits) and each.tbs < least.get(
                _kind(each), math.inf
            ):
                least[_kind(each)] = each.tbs
                found.append(row)
            if _is_roomy(each):
                roomy[each.symbols] = min(bits, roomy.get(each.symbols, bits))
        return sorted(found)

    def _most_bits(self, prbs: int, symbols: int) -> int:
        allocations = itertools.chain(*self._in_one_block(prbs, symbols))
        return max((each.tbs for each in allocations), default=0)

    def _why_nothing_fits(self) -> str:
        sizes = itertools.product(range(1, self.prbs + 1), self._lengths)
        most = max(itertools.starmap(self._most_bits, sizes))
        ways = [f"a payload of at most {most} bits ({most // 8}B)"] if most else []
        wider = range(self.prbs + 1, MOST_PRBS + 1)
        if enough := next(
            (p for p in wider if self._most_bits(p, self.longest) >= self.payload), 0
        ):
            ways.append(f"--prbs {enough} or more")
        if self.longest < SLOT and self._most_bits(self.prbs, SLOT) >= self.payload:
            ways.append("a longer --period")
        return (
            f"{self.payload} bits fit no allocation of up to {self.prbs} PRBs and {self.longest} "
            f"symbols in one code block. Use {', or '.join(ways)}."
        )
