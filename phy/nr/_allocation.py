"""What one transmission on the 5G uplink occupies, and the code that follows from that."""

import functools
from dataclasses import dataclass, replace

from phy import _transport
from phy._decoder import Decoder
from phy._link import Link
from phy.channels import SUBCARRIERS, Grid, Modulation, Radio

MOST_PRBS = 275  # of a bandwidth part: TS 38.331, maxNrofPhysicalResourceBlocks
# A block's size counts at most so many resource elements of a PRB (TS 38.214, clause 6.1.4.2).
_MAX_ELEMENTS_PER_PRB = 156
# By mapping type: the fewest symbols that hold so many single-symbol DMRS (TS 38.211, table
# 6.4.1.1.3-3), and leave a symbol for data.
SHORTEST_WITH_DMRS = {"a": {1: 4, 2: 8, 3: 10, 4: 12}, "b": {1: 2, 2: 5, 3: 8, 4: 10}}
# By mapping type: the fewest symbols that can hop. A hop of type A lasts at least 4 (TS 38.211,
# table 6.4.1.1.3-6), and one of type B needs a symbol for data besides its DMRS.
_SHORTEST_HOPPING = {"a": 8, "b": 4}
_MODULATION_BY_BITS = {modulation.bits: modulation for modulation in Modulation}


def _type_a_positions(symbols: int, dmrs_symbols: int) -> list[int]:
    if symbols < 10:
        last = 7
    elif symbols < 13:
        last = 9
    else:
        last = 11
    by_count = {1: [2], 2: [2, last], 3: [2, (last + 3) // 2, last], 4: [2, 5, 8, 11]}
    return by_count[dmrs_symbols]


def _type_b_positions(symbols: int, dmrs_symbols: int) -> list[int]:
    last = 4 if symbols < 8 else min(symbols // 2 * 2 - 2, 10)
    by_count = {1: [0], 2: [0, last], 3: [0, last // 2, last], 4: [0, 3, 6, 9]}
    return by_count[dmrs_symbols]


def _hopping_positions(symbols: int, mapping: str, additional_position: int) -> list[int]:
    """Return the DMRS symbols of both hops, by TS 38.211, table 6.4.1.1.3-6.

    With `additional_position` 1, a hop has another DMRS 4 symbols after its first, if that fits.
    """
    second_hop = symbols // 2
    fronts = [2 if mapping == "a" else 0, second_hop]
    positions = []
    for front, end in zip(fronts, [second_hop, symbols], strict=True):
        positions.append(front)
        if additional_position and front + 4 < end:
            positions.append(front + 4)
    return positions


def holds_dmrs(symbols: int, dmrs_symbols: int, mapping: str, hops: bool) -> bool:
    """Return whether so many symbols can have so many DMRS symbols, and data in every hop.

    `dmrs_symbols` counts those of both hops.

    >>> [dmrs for dmrs in range(1, 5) if holds_dmrs(14, dmrs, "b", hops=True)]
    [2, 4]
    """
    if not hops:
        shortest = SHORTEST_WITH_DMRS[mapping]
        return dmrs_symbols in shortest and symbols >= shortest[dmrs_symbols]
    counts = [len(_hopping_positions(symbols, mapping, additional)) for additional in (0, 1)]
    return symbols >= _SHORTEST_HOPPING[mapping] and dmrs_symbols in counts


def dmrs_positions(
    symbols: int, dmrs_symbols: int, mapping: str = "b", hops: bool = False
) -> list[int]:
    """Return the symbols that hold the DMRS, counted from the allocation's first.

    They follow TS 38.211, table 6.4.1.1.3-3, or -6 if it `hops`. Mapping type A starts with the
    slot, and its dmrs-TypeA-Position is taken to be 2.

    >>> dmrs_positions(14, 3), dmrs_positions(14, 3, "a")
    ([0, 5, 10], [2, 7, 11])
    >>> dmrs_positions(14, 4, hops=True)
    [0, 4, 7, 11]
    """
    if hops:
        if not holds_dmrs(symbols, dmrs_symbols, mapping, hops):
            raise ValueError(
                f"{symbols} symbols of mapping type {mapping.upper()} cannot hop with "
                f"{dmrs_symbols} of them for DMRS. Use 2 DMRS symbols, and at least "
                f"{_SHORTEST_HOPPING[mapping]} symbols."
            )
        return _hopping_positions(symbols, mapping, additional_position=int(dmrs_symbols > 2))
    if mapping == "a":
        return _type_a_positions(symbols, dmrs_symbols)
    return _type_b_positions(symbols, dmrs_symbols)


@dataclass(frozen=True)
class Allocation:
    """An MCS on so many resource blocks (PRBs) and OFDM symbols, with one layer.

    `symbols` includes those of the demodulation reference signal (DMRS), which carry no data.
    If it hops, `dmrs_symbols` counts those of both hops.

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
    hop_prbs: int = 0  # the PRBs between its two hops within a slot, or 0 if it does not hop

    @property
    def _mcs(self) -> _transport.Mcs:
        return _transport.MCS_TABLES[self.mcs_table][self.mcs]

    @property
    def modulation(self) -> Modulation:
        return _MODULATION_BY_BITS[self._mcs.bits_per_symbol]

    @property
    def target_rate(self) -> float:
        """The code rate that the MCS table lists. The actual one is k / coded_bits."""
        return self._mcs.rate

    @property
    def n(self) -> int:
        """The resource elements that carry data: TS 38.214, clause 6.1.4.2."""
        per_prb = SUBCARRIERS * (self.symbols - self.dmrs_symbols)
        return min(_MAX_ELEMENTS_PER_PRB, per_prb) * self.prbs

    @property
    def coded_bits(self) -> int:
        return self.n * self._mcs.bits_per_symbol

    @functools.cached_property
    def tbs(self) -> int:
        """The transport block's size in bits, without its CRC."""
        return _transport.block_size(self.coded_bits, self._mcs.rate)

    @property
    def k(self) -> int:
        """The bits that are encoded: the transport block and its CRC."""
        return self.tbs + _transport.crc_bits(self.tbs)

    @functools.cached_property
    def base_graph(self) -> int:
        """The LDPC base graph that a modem chooses, 1 or 2."""
        return _transport.base_graph(self.tbs, self._mcs.rate)

    @property
    def code_blocks(self) -> int:
        """The number of code blocks into which the transport block is split."""
        return _transport.code_blocks(self.tbs, self.base_graph)

    def grid(self, spacing: int) -> Grid:
        """Return the allocation's resource grid at this subcarrier spacing, in kHz."""
        dmrs = dmrs_positions(self.symbols, self.dmrs_symbols, self.mapping, self.hop_prbs > 0)
        return Grid(self.prbs, self.symbols, tuple(dmrs), spacing, self.hop_prbs)

    def link(self, channel: Radio, decoder: Decoder, spacing: int = 30) -> Link:
        """Return the link that simulates this allocation, which must have one code block.

        The MCS sets the channel's modulation, and the width may lower its SNR. `spacing` is in kHz.
        """
        return Link(
            self.k,
            self.n,
            decoder=decoder,
            channel=replace(channel.on_prbs(self.prbs), modulation=self.modulation),
            base_graph=self.base_graph,
            grid=self.grid(spacing),
        )


def dmrs_additional_position(allocation: Allocation) -> int:
    """Return the index of the dmrs-AdditionalPosition that gives the allocation its DMRS.

    >>> dmrs_additional_position(Allocation(1, 9, 4, 14, dmrs_symbols=4, hop_prbs=20))
    1
    """
    if allocation.hop_prbs:
        return int(allocation.dmrs_symbols > 2)
    return allocation.dmrs_symbols - 1
