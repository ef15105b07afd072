"""When a configured grant sends (3GPP TS 38.331, ConfiguredGrantConfig)."""

import collections
import math
from collections.abc import Sequence
from dataclasses import dataclass

from phy.nr._allocation import Allocation
from phy.nr._tdd import ALL_UPLINK, SLOT, Tdd

GRANT_MCS = range(28)  # the indices that a configured grant may have
MOST_GRANTS = 12  # in one bandwidth part, from Release 16 on

_SLOTS_AT_ANY_SPACING = (1, 2, 4, 5, 8, 10, 16, 20, 32, 40, 64, 80, 128, 160, 320, 640)
# By the subcarrier spacing in kHz: the periods, in slots, that it has besides those.
_FURTHER_SLOTS = {
    15: (),
    30: (256, 1280),
    60: (256, 512, 1280, 2560),
    120: (256, 512, 1024, 1280, 2560, 5120),
}
SPACINGS = tuple(_FURTHER_SLOTS)


def periods(spacing: int, release: int = 15) -> list[int]:
    """Those that the standard allows at this spacing, in symbols.

    Release 16 has every whole number of slots, up to the longest of Release 15.

    >>> periods(30)[:6]
    [2, 7, 14, 28, 56, 70]
    """
    slots = sorted([*_SLOTS_AT_ANY_SPACING, *_FURTHER_SLOTS[spacing]])
    return [
        2,
        7,
        *(SLOT * count for count in (slots if release == 15 else range(1, slots[-1] + 1))),
    ]


def symbol_rate(spacing: int) -> float:
    """OFDM symbols a second, on average. A slot lasts 1 ms at 15 kHz."""
    return SLOT * 1000 * spacing / 15


@dataclass(frozen=True)
class Grant:
    """An allocation that is sent once in every `period` symbols, where those are uplink.

    Its first occasion is at symbol `start`, counted from the start of the TDD pattern.
    """

    allocation: Allocation
    start: int
    period: int
    first_prb: int = 0

    @property
    def slot_offset(self) -> int:
        return self.start // SLOT

    @property
    def start_symbol(self) -> int:
        """Within its slot."""
        return self.start % SLOT

    def occasions(self, span: int) -> range:
        """Their first symbols, sent or dropped, up to `span`."""
        return range(self.start % self.period, span, self.period)

    def sent(self, span: int, tdd: Tdd) -> list[int]:
        return [each for each in self.occasions(span) if tdd.sends(each, self.allocation.symbols)]


def common_period(grants: Sequence[Grant], tdd: Tdd = ALL_UPLINK) -> int:
    """The symbols after which all that they send repeats: whole patterns."""
    return math.lcm(len(tdd.symbols), *(each.period for each in grants))


def blocks_per_slot(grants: Sequence[Grant], tdd: Tdd) -> int:
    """The most that they send."""
    span = common_period(grants, tdd)
    slots = collections.Counter(start // SLOT for each in grants for start in each.sent(span, tdd))
    return max(slots.values())


# The optional capabilities of a device (TS 38.306, clause 4.2.7), and what each allows.
CAPABILITIES = {
    "pusch-ProcessingType1-DifferentTB-PerSlot": "several blocks in a slot",
    "pusch-256QAM": "MCS table 2",
    "ul-64QAM-MCS-TableAlt": "MCS table 3",
    "oneFL-DMRS-ThreeAdditionalDMRS-UL": "four DMRS symbols",
    "activeConfiguredGrant-r16": "several grants",
    "extendedCG-Periodicities-r16": "a period that Release 15 lacks",
}


def capabilities(grants: Sequence[Grant], tdd: Tdd, spacing: int) -> list[str]:
    """Those that these grants need, besides configuredUL-GrantType1, which every grant does."""
    tables = {each.allocation.mcs_table for each in grants}
    needed = (
        blocks_per_slot(grants, tdd) > 1,
        2 in tables,
        3 in tables,
        any(each.allocation.dmrs_symbols == 4 for each in grants),
        len(grants) > 1,
        any(each.period not in periods(spacing) for each in grants),
    )
    return [name for name, own in zip(CAPABILITIES, needed, strict=True) if own]
