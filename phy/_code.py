"""Which 5G LDPC code carries k bits in n (3GPP TS 38.212), by Sionna's choices."""

import functools
from dataclasses import dataclass

from phy import _transport
from phy._checks import whole_number

MIN_PAYLOAD = 12  # bits; the least that Sionna's encoder takes
MAX_PAYLOAD = 8448  # bits; the longest code block of base graph 1 (clause 5.2.2)
_SECOND_GRAPH_BITS = 3840  # the longest code block of base graph 2
# By base graph: its columns of information bits, and those that the circular buffer holds.
_INFORMATION_COLUMNS = {1: 22, 2: 10}
_BUFFER_COLUMNS = {1: 66, 2: 50}

# Table 5.3.2-1: lifting size -> the index of its set, which selects the shifts.
LIFTING_SETS = {
    base << power: index
    for index, base in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
    for power in range(8)
    if base << power <= 384
}


def blocklengths(k: int, bits_per_use: int = 1) -> range:
    """Return every n that a search tries for k bits: the rates from 0.95 down to 1/20.

    >>> blocklengths(200), blocklengths(200, bits_per_use=4)
    (range(211, 4001), range(53, 1001))
    """
    k = whole_number("k", k)
    if not MIN_PAYLOAD <= k <= MAX_PAYLOAD:
        raise ValueError(
            f"k={k} is not a payload of the 5G code. "
            f"Use k from {MIN_PAYLOAD} to {MAX_PAYLOAD} bits."
        )
    shortest = -(-20 * k // (19 * bits_per_use))  # k / 0.95, rounded up in whole numbers
    longest = 20 * k // bits_per_use
    return range(shortest, longest + 1)


def possible_lengths(k: int, bits_per_use: int = 1) -> range:
    """Return every n that can carry k bits: down to rate 1/40, as 5G's lowest MCS has 30/1024."""
    return range(blocklengths(k, bits_per_use).start, 40 * int(k) // bits_per_use + 1)


@dataclass(frozen=True, order=True)
class Code:
    """One code block of k information bits, rate-matched to n bits (redundancy version 0).

    >>> code = Code(200, 350)
    >>> code.base_graph, code.lifting_size, code.filler_bits
    (2, 26, 60)
    """

    k: int
    n: int
    graph: int = 0  # 1 or 2 overrides the usual base graph

    def __post_init__(self) -> None:
        valid = possible_lengths(self.k)
        object.__setattr__(self, "k", int(self.k))
        object.__setattr__(self, "n", whole_number("n", self.n))
        if self.n < valid[0]:
            raise ValueError(
                f"n={self.n} is too short for k={self.k}: the 5G code's rate is at most 0.95. "
                f"Use n >= {valid[0]} (up to {valid[-1]})."
            )
        if self.n > valid[-1]:
            raise ValueError(
                f"n={self.n} is too long for k={self.k}: the lowest rate is 1/40. "
                f"Use n <= {valid[-1]} (down to {valid[0]})."
            )
        if self.graph not in (0, 1, 2) or (self.graph == 2 and self.k > _SECOND_GRAPH_BITS):
            raise ValueError(
                f"Base graph {self.graph} cannot carry k={self.k}. Graph 2 takes up to "
                f"{_SECOND_GRAPH_BITS} bits, and graph 1 any payload."
            )

    @property
    def base_graph(self) -> int:
        """The base graph, 1 or 2, by clause 7.2.2 applied to k itself, as Sionna does.

        Below rate 1/4 the standard would split more than 3840 bits into several blocks of
        graph 2. An update is one block here, so those payloads stay on graph 1.
        """
        return self.graph or self._graph_for(self.k, self.k / self.n)

    @property
    def modem_base_graph(self) -> int:
        """The base graph that a 5G modem chooses, by k less the CRC and its MCS's target rate.

        If no MCS gives this code, the rate without the CRC stands for the target.

        >>> code = Code(400, 576)  # MCS 9 of table 1, on 4 PRBs for 7 symbols
        >>> code.base_graph, code.modem_base_graph
        (1, 2)
        """
        size = self.k - _transport.crc_bits(self.k - 16)
        return self._graph_for(size, _transport.target_rate(size, self.n))

    def _graph_for(self, size: int, rate: float) -> int:
        """Return the standard's base graph for this size and rate, if one block of it holds k."""
        return _transport.base_graph(size, rate) if self.k <= _SECOND_GRAPH_BITS else 1

    @property
    def _used_columns(self) -> int:
        """K_b of clause 5.2.2: the columns of the base graph that must hold the payload."""
        if self.base_graph == 1:
            return 22
        if self.k > 640:
            return 10
        if self.k > 560:
            return 9
        if self.k > 192:
            return 8
        return 6

    @functools.cached_property
    def lifting_size(self) -> int:
        """The lifting size Z: the smallest with which the payload fits (clause 5.2.2)."""
        columns = self._used_columns
        return min(z for z in LIFTING_SETS if columns * z >= self.k)

    @property
    def filler_bits(self) -> int:
        """Known zeros that pad the payload. They are not sent."""
        return _INFORMATION_COLUMNS[self.base_graph] * self.lifting_size - self.k

    @property
    def buffer_bits(self) -> int:
        """Distinct bits in the circular buffer (clause 5.4.2.1). A longer n repeats them."""
        return _BUFFER_COLUMNS[self.base_graph] * self.lifting_size - self.filler_bits
