"""From an MCS to a transport block, its CRC and its base graph (3GPP TS 38.214 and TS 38.212)."""

import bisect
import math
from typing import NamedTuple

LARGEST_SMALL_BLOCK = 3824  # bits; up to here sizes come from a table, and the CRC is short
_SHORT_CRC = 16  # bits
_LONG_CRC = 24  # bits, of a larger transport block, and of each code block if there are several
_LONGEST_CODE_BLOCK = {1: 8448, 2: 3840}  # bits with the CRC, by base graph
# TS 38.212, clause 6.2.2: base graph 2 takes any block of up to so many bits,
_ALWAYS_SECOND_GRAPH = 292
# any block up to this rate,
_LOW_RATE = 0.25
# and small blocks up to this one.
_HIGH_RATE = 0.67


class Mcs(NamedTuple):
    """A modulation and coding scheme. Its target rate is in 2048ths, which floats hold exactly."""

    bits_per_symbol: int
    rate: float


def _table(rates_by_bits: dict[int, str]) -> tuple[Mcs, ...]:
    """Return an MCS table, from each modulation's bits and its rates times 1024."""
    return tuple(
        Mcs(bits, float(rate) / 1024)
        for bits, rates in rates_by_bits.items()
        for rate in rates.split()
    )


# TS 38.214, tables 5.1.3.1-1 to -3, as 1024 times the rate.
MCS_TABLES = {
    1: _table(
        {
            2: "120 157 193 251 308 379 449 526 602 679",
            4: "340 378 434 490 553 616 658",
            6: "438 466 517 567 616 666 719 772 822 873 910 948",
        }
    ),
    2: _table(
        {
            2: "120 193 308 449 602",
            4: "378 434 490 553 616 658",
            6: "466 517 567 616 666 719 772 822 873",
            8: "682.5 711 754 797 841 885 916.5 948",
        }
    ),
    3: _table(
        {
            2: "30 40 50 64 78 99 120 157 193 251 308 379 449 526 602",
            4: "340 378 434 490 553 616",
            6: "438 466 517 567 616 666 719 772",
        }
    ),
}

# TS 38.214, tables 6.1.4.1-1 and -2: the uplink with transform precoding. They take the places of
# tables 1 and 3. These are their values for q = 2, which is without pi/2-BPSK.
PRECODED_MCS_TABLES = {
    1: _table(
        {
            2: "120 157 193 251 308 379 449 526 602 679",
            4: "340 378 434 490 553 616 658",
            6: "466 517 567 616 666 719 772 822 873 910 948",
        }
    ),
    2: _table(
        {
            2: "30 40 50 64 78 99 120 157 193 251 308 379 449 526 602 679",
            4: "378 434 490 553 616 658 699 772",
            6: "567 616 666 772",
        }
    ),
}
# For each of those, the table without transform precoding whose place it takes.
PRECODED_IN_PLACE_OF = {1: 1, 2: 3}

# TS 38.214, table 5.1.3.2-1.
_SMALL_SIZES = (
    *range(24, 192, 8), *range(192, 384, 16), *range(384, 576, 24), *range(576, 768, 32),
    768, 808, 848, 888, 928, 984, 1032, 1064, 1128, 1160, 1192, 1224, 1256, 1288, 1320, 1352,
    *range(1416, 1992, 64), 2024, 2088, 2152, 2216, 2280, 2408, 2472, 2536, 2600, 2664, 2728, 2792,
    2856, 2976, 3104, 3240, 3368, 3496, 3624, 3752, 3824,
)  # fmt: skip
# The code blocks that those sizes give, in bits with the CRC. 5G has no others up to 3840 bits,
# but for the parts of a longer transport block at a rate of 1/4 or less.
SMALL_CODE_BLOCKS = tuple(size + _SHORT_CRC for size in _SMALL_SIZES)


def _floor_log2(value: float) -> int:
    """Return ⌊log₂ value⌋ exactly, or 0 for a value below 1."""
    return max(math.floor(value), 1).bit_length() - 1


def _divide_up(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


def _blocks_for(bits_with_crc: int, graph: int) -> int:
    """Return the code blocks that hold so many bits. If there are several, each adds a CRC."""
    longest = _LONGEST_CODE_BLOCK[graph]
    return 1 if bits_with_crc <= longest else _divide_up(bits_with_crc, longest - _LONG_CRC)


def _small_block_size(information_bits: float) -> int:
    """Return the size by step 3 of TS 38.214, clause 5.1.3.2: quantised, then from the table."""
    step = 2 ** max(3, _floor_log2(information_bits) - 6)
    quantised = information_bits // step * step
    return _SMALL_SIZES[bisect.bisect_left(_SMALL_SIZES, quantised)]


def _large_block_size(information_bits: float, rate: float) -> int:
    """Return the size by step 4 of that clause, which gives each code block whole bytes."""
    step = 2 ** (_floor_log2(information_bits - _LONG_CRC) - 5)
    steps = math.floor((information_bits - _LONG_CRC) / step + 0.5)  # A tie rounds up.
    with_crc = max(3840, step * steps) + _LONG_CRC
    blocks = _blocks_for(with_crc, graph=2 if rate <= _LOW_RATE else 1)
    bytes_per_block = _divide_up(with_crc, 8 * blocks)
    return 8 * bytes_per_block * blocks - _LONG_CRC


def block_size(coded_bits: int, rate: float) -> int:
    """Return the transport block size (TBS) in bits, without its CRC (TS 38.214, clause 5.1.3.2).

    >>> block_size(576, MCS_TABLES[1][9].rate)
    384
    """
    information_bits = coded_bits * rate  # the standard's N_info
    if information_bits <= LARGEST_SMALL_BLOCK:
        return _small_block_size(information_bits)
    return int(_large_block_size(information_bits, rate))


def crc_bits(size: int) -> int:
    """Return the length of the CRC of a transport block of this size (TS 38.212, clause 6.2.1)."""
    return _SHORT_CRC if size <= LARGEST_SMALL_BLOCK else _LONG_CRC


def base_graph(size: int, rate: float) -> int:
    """Return 1 or 2, by the size without the CRC and the target rate (TS 38.212, clause 6.2.2)."""
    if size <= _ALWAYS_SECOND_GRAPH or rate <= _LOW_RATE:
        return 2
    return 2 if size <= LARGEST_SMALL_BLOCK and rate <= _HIGH_RATE else 1


def code_blocks(size: int, graph: int) -> int:
    """Return the code blocks of a transport block of this size (TS 38.212, clause 5.2.2)."""
    return _blocks_for(size + crc_bits(size), graph)


def target_rate(size: int, coded_bits: int) -> float:
    """Return the target rate of the MCS that puts a transport block into so many coded bits.

    Of several, the nearest to size / coded_bits counts. If there is none, that ratio does.
    """
    actual_rate = size / coded_bits
    rates = [
        mcs.rate
        for table in MCS_TABLES.values()
        for mcs in table
        if coded_bits % mcs.bits_per_symbol == 0 and block_size(coded_bits, mcs.rate) == size
    ]
    return min(rates, key=lambda rate: abs(rate - actual_rate), default=actual_rate)


def code_block_graph(k: int, rate: float) -> int:
    """Return the base graph for one code block of k bits, its CRC included, at a target rate.

    It is a modem's choice for a transport block that is this one code block. At rates up to 1/4 a
    modem splits more than 3840 bits; as one block, only graph 1 holds them.

    >>> code_block_graph(308, 0.9), code_block_graph(309, 0.9), code_block_graph(4000, 0.2)
    (2, 1, 1)
    """
    return base_graph(k - _SHORT_CRC, rate) if k <= _LONGEST_CODE_BLOCK[2] else 1
