"""What one transmission on the 5G uplink occupies, and the code that follows from that."""

import functools
from dataclasses import dataclass, replace

from phy import _transport
from phy._decoder import Decoder
from phy._link import Link
from phy.channels import SUBCARRIERS, Grid, Modulation, Radio

MOST_PRBS = 275  # of a bandwidth part: TS 38.331, maxNrofPhysicalResourceBlocks
_MOST_COUNTED = 156  # resource elements of one PRB
# By mapping type: the fewest symbols that hold so many single-symbol DMRS (TS 38.211, table
# 6.4.1.1.3-3), and leave a symbol for data.
SHORTEST_WITH_DMRS = {"a": {1: 4, 2: 8, 3: 10, 4: 12}, "b": {1: 2, 2: 5, 3: 8, 4: 10}}
_MODULATIONS = {each.bits: each for each in Modulation}


def dmrs_positions(symbols: int, dmrs_symbols: int, mapping: str = "b") -> list[int]:
    """Counted from the allocation's first symbol, by the same table.

    Type A starts with the slot, and its dmrs-TypeA-Position is taken to be 2.

    >>> dmrs_positions(14, 3), dmrs_positions(14, 3, "a")
    ([0, 5, 10], [2, 7, 11])
    """
    if mapping == "a":
        last = 7 if symbols < 10 else 9 if symbols < 13 else 11
        return {1: [2], 2: [2, last], 3: [2, (last + 3) // 2, last], 4: [2, 5, 8, 11]}[dmrs_symbols]
    last = 4 if symbols < 8 else min(symbols // 2 * 2 - 2, 10)
    return {1: [0], 2: [0, last], 3: [0, last // 2, last], 4: [0, 3, 6, 9]}[dmrs_symbols]


@dataclass(frozen=True)
class Allocation:
    """An MCS on so many resource blocks (PRBs) and OFDM symbols, with one layer.

    `symbols` includes those of the demodulation reference signal (DMRS), which carry no data.

    >>> allocation = Allocation(mcs_table=1, mcs=9, prbs=4, symbols=7)
    >>> allocation.tbs, allocation.coded_bits, allocation.base_graph
    (384, 576, 2)
    """

    mcs_table: int
    mcs: int
    prbs: int
    symbols: int
    dmrs_symbols: int = 1
    mapping: str = "b"  # the PUSCH mapping type

    @property
    def _mcs(self) -> _transport.Mcs:
        return _transport.MCS_TABLES[self.mcs_table][self.mcs]

    @property
    def modulation(self) -> Modulation:
        return _MODULATIONS[self._mcs.bits_per_symbol]

    @property
    def target_rate(self) -> float:
        return self._mcs.rate

    @property
    def n(self) -> int:
        """The resource elements that carry data: TS 38.214, clause 6.1.4.2."""
        return min(_MOST_COUNTED, SUBCARRIERS * (self.symbols - self.dmrs_symbols)) * self.prbs

    @property
    def coded_bits(self) -> int:
        return self.n * self._mcs.bits_per_symbol

    @functools.cached_property
    def tbs(self) -> int:
        """The transport block's size in bits, without its CRC."""
        return _transport.block_size(self.coded_bits, self._mcs.rate)

    @property
    def k(self) -> int:
        return self.tbs + _transport.crc_bits(self.tbs)

    @functools.cached_property
    def base_graph(self) -> int:
        return _transport.base_graph(self.tbs, self._mcs.rate)

    @property
    def code_blocks(self) -> int:
        return _transport.code_blocks(self.tbs, self.base_graph)

    def grid(self, spacing: int) -> Grid:
        """At this subcarrier spacing, in kHz."""
        return Grid(
            self.prbs,
            self.symbols,
            tuple(dmrs_positions(self.symbols, self.dmrs_symbols, self.mapping)),
            spacing,
        )

    def link(self, channel: Radio, decoder: Decoder, spacing: int = 30) -> Link:
        """Of an allocation with one code block. The MCS sets the channel's modulation."""
        own, grid = (
            replace(channel.on_prbs(self.prbs), modulation=self.modulation),
            self.grid(spacing),
        )
        return Link(
            self.k, self.n, decoder=decoder, channel=own, base_graph=self.base_graph, grid=grid
        )
