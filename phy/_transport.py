"""From an MCS to a transport block, its CRC and its base graph (3GPP TS 38.214 and TS 38.212)."""

import bisect
import math
from typing import NamedTuple

LARGEST_SMALL_BLOCK = 3824  # bits; up to here sizes come from a table, and the CRC is short
_SHORT_CRC, _LONG_CRC = 16, 24
_LONGEST_CODE_BLOCK = {1: 8448, 2: 3840}  # bits with the CRC, by base graph
_ALWAYS_SECOND_GRAPH = 292  # bits
_LOW_RATE, _HIGH_RATE = 0.25, 0.67


class Mcs(NamedTuple):
    bits_per_symbol: int
    rate: (
        float  # the target code rate; in 2048ths, so that floats hold it and its multiples exactly
    )


def _table(rates_by_bits: dict[int, str]) -> tuple[Mcs, ...]:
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

# TS 38.214, table 5.1.3.2-1.
_SMALL_SIZES = (
    *range(24, 192, 8), *range(192, 384, 16), *range(384, 576, 24), *range(576, 768, 32),
    768, 808, 848, 888, 928, 984, 1032, 1064, 1128, 1160, 1192, 1224, 1256, 1288, 1320, 1352,
    *range(1416, 1992, 64), 2024, 2088, 2152, 2216, 2280, 2408, 2472, 2536, 2600, 2664, 2728, 2792,
    2856, 2976, 3104, 3240, 3368, 3496, 3624, 3752, 3824,
)  # fmt: skip


def _floor_log2(value: float) -> int:
    return max(math.floor(value), 1).bit_length() - 1


def block_size(coded_bits: int, rate: float) -> int:
    """The transport block size (TBS) in bits, without its CRC: TS 38.214, clause 5.1.3.2.

    >>> block_size(576, MCS_TABLES[1][9].rate)
    384
    """
    bits = coded_bits * rate
    if bits <= LARGEST_SMALL_BLOCK:
        step = 2 ** max(3, _floor_log2(bits) - 6)
        return _SMALL_SIZES[bisect.bisect_left(_SMALL_SIZES, bits // step * step)]
    step = 2 ** (_floor_log2(bits - _LONG_CRC) - 5)
    nearest = math.floor((bits - _LONG_CRC) / step + 0.5)  # A tie rounds up.
    with_crc = max(3840, step * nearest) + _LONG_CRC
    longest = _LONGEST_CODE_BLOCK[2 if rate <= _LOW_RATE else 1]
    blocks = 1 if with_crc <= longest else -(-with_crc // (longest - _LONG_CRC))
    return int(-(-with_crc // (8 * blocks)) * 8 * blocks - _LONG_CRC)


def crc_bits(size: int) -> int:
    """TS 38.212, clause 6.2.1."""
    return _SHORT_CRC if size <= LARGEST_SMALL_BLOCK else _LONG_CRC


def base_graph(size: int, rate: float) -> int:
    """TS 38.212, clause 6.2.2: by the size without the CRC, and the *target* rate."""
    small = size <= LARGEST_SMALL_BLOCK and rate <= _HIGH_RATE
    return 2 if size <= _ALWAYS_SECOND_GRAPH or small or rate <= _LOW_RATE else 1


def code_blocks(size: int, graph: int) -> int:
    """TS 38.212, clause 5.2.2."""
    bits, longest = size + crc_bits(size), _LONGEST_CODE_BLOCK[graph]
    return 1 if bits <= longest else -(-bits // (longest - _LONG_CRC))


def target_rate(size: int, coded_bits: int) -> float:
    """That of the MCS which puts this size into so many bits. If none does, size / coded_bits."""
    own = size / coded_bits
    rates = [
        mcs.rate
        for table in MCS_TABLES.values()
        for mcs in table
        if coded_bits % mcs.bits_per_symbol == 0 and block_size(coded_bits, mcs.rate) == size
    ]
    return min(rates, key=lambda rate: abs(rate - own), default=own)
