"""What the tables hold beyond what the user lists: the default sizes, and further MCSs."""

from phy.nr import Mcs

# In bits with the CRC. They rise by a factor of about 1.7, up to the largest code block.
_SIZES = (24, 40, 72, 120, 200, 344, 584, 1000, 1704, 2904, 3840, 4952, 8448)
# A modem splits a larger block (TS 38.212, clause 5.2.2), if the rate is at most 1/4.
_LARGEST_AT_LOW_RATES = 3840
_LOW_RATE = 0.25


def default_sizes(scheme: Mcs) -> list[int]:
    """Return the sizes at which an MCS is measured, unless the user lists others."""
    return [k for k in _SIZES if scheme.rate > _LOW_RATE or k <= _LARGEST_AT_LOW_RATES]


def precoded_schemes(mcs_table: int) -> dict[int, Mcs]:
    """Return, by index, the MCSs that stand for this table's under transform precoding.

    Those that were asked for, and that no other curve covers, become `McsTables.precoded`.
    """
    return {}
