"""What the tables hold beyond what the user lists: the default sizes, and further MCSs.

A simulator interpolates between the sizes, so they lie close where a waterfall's SNR is not smooth
in the size. benchmarks/sionna_sys.py shows what error remains.
"""

from phy.nr import (
    PRECODED_IN_PLACE_OF,
    PRECODED_MCS_TABLES,
    SMALL_CODE_BLOCKS,
    Mcs,
    code_block_graph,
)

# Sizes are in bits, with the CRC. Every MCS has these, from 5G's smallest code block to the
# largest of base graph 2. On QPSK, the SNRs between them are nearly linear in 1/√k. They lie closer
# near 192 and 560 bits, where the rule for the lifting size changes (TS 38.212, clause 5.2.2).
_COMMON_SIZES = (40, 48, 64, 112, 160, 192, 208, 304, 448, 544, 720, 1176, 3840)
# The SNR jumps where the base graph changes, so the sizes on both sides are measured. At the
# highest rates it changes after 308 bits, and at middling ones after 3840. At the lowest it never
# does: a modem splits a block of more than 3840 bits (TS 38.212, clause 5.2.2).
_HIGH_RATE_SIZES = (312, 2040, 8448)
_MIDDLE_RATE_SIZES = (3848, 8448)
_LOW_RATE = 0.25

# With QAM, the SNR jumps from one short block to the next: by up to 0.5 dB on 16-QAM, and 3 dB on
# 256-QAM. So every size that 5G has is measured, up to this one for so many bits in a symbol,
_EVERY_SIZE_UP_TO = {2: 0, 4: 304, 6: 544, 8: 544}
# and further still above this rate, where a block has few parity bits.
_FEW_PARITY_RATE = 0.8
_EVERY_SIZE_WITH_FEW_PARITY = 1368
# With QAM, a long block's SNR also saws by about 0.1 dB with its filler bits. It is lowest with few
# of them, as at 3848 and 8448 bits. These sizes lie halfway up a tooth, which halves the error.
_HALF_FILLED_SIZES = (4040, 7392)


def default_sizes(scheme: Mcs) -> list[int]:
    """Return the sizes at which an MCS is measured, unless the user lists others.

    >>> default_sizes(Mcs(bits_per_symbol=2, rate=0.5))
    [40, 48, 64, 112, 160, 192, 208, 304, 448, 544, 720, 1176, 3840, 3848, 8448]
    """
    every_size_up_to = _EVERY_SIZE_UP_TO[scheme.bits_per_symbol]
    if scheme.rate > _FEW_PARITY_RATE:
        every_size_up_to = _EVERY_SIZE_WITH_FEW_PARITY
    sizes = {*_COMMON_SIZES, *(k for k in SMALL_CODE_BLOCKS if k <= every_size_up_to)}
    if code_block_graph(_HIGH_RATE_SIZES[0], scheme.rate) == 1:
        sizes.update(_HIGH_RATE_SIZES)
    elif scheme.rate > _LOW_RATE:
        sizes.update(_MIDDLE_RATE_SIZES)
    if scheme.bits_per_symbol > 2:
        sizes.update(_HALF_FILLED_SIZES)
    return sorted(sizes)


def precoded_schemes(mcs_table: int) -> dict[int, Mcs]:
    """Return, by index, the MCSs that stand for this table's under transform precoding.

    Those that were asked for, and that no other curve covers, become `McsTables.precoded`.
    """
    for number, table in PRECODED_MCS_TABLES.items():
        if PRECODED_IN_PLACE_OF[number] == mcs_table:
            return dict(enumerate(table))
    return {}
