"""When a configured grant sends (3GPP TS 38.331, ConfiguredGrantConfig)."""

import collections
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from phy.nr._allocation import Allocation
from phy.nr._tdd import ALL_UPLINK, SLOT, Tdd

GRANT_MCS = range(28)  # the indices that a configured grant may have
MOST_GRANTS = 12  # in one bandwidth part, from Release 16 on

_LARGEST_SLOT_OFFSET = 5119  # that timeDomainOffset can hold
_PERIODS_WITHIN_A_SLOT = (2, 7)  # symbols
# The periods of Release 15, in slots, that every subcarrier spacing has.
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
    """Return the periods, in symbols, that a grant may have at this subcarrier spacing in kHz.

    Release 16 has every whole number of slots, up to the longest of Release 15.

    >>> periods(30)[:6]
    [2, 7, 14, 28, 56, 70]
    """
    slots = sorted([*_SLOTS_AT_ANY_SPACING, *_FURTHER_SLOTS[spacing]])
    if release != 15:
        slots = list(range(1, slots[-1] + 1))
    return [*_PERIODS_WITHIN_A_SLOT, *(SLOT * count for count in slots)]


def symbol_rate(spacing: int) -> float:
    """Return the mean OFDM symbols a second at this spacing in kHz. At 15 a slot lasts 1 ms."""
    return SLOT * 1000 * spacing / 15


class Hop(NamedTuple):
    """A rectangle of the resource grid. Its symbols count from the start of an occasion."""

    symbols: range
    prbs: range


@dataclass(frozen=True)
class Grant:
    """An allocation that is sent once in every `period` symbols, where those are uplink.

    Its first occasion is at symbol `start`, counted from the start of the TDD pattern.
    """

    allocation: Allocation
    start: int
    period: int
    first_prb: int = 0
    hops_down: bool = False  # whether its second hop lies below its first, if it hops

    @property
    def hop_prb(self) -> int | None:
        """The first PRB of the second hop, or None if the grant does not hop."""
        distance = self.allocation.hop_prbs
        if not distance:
            return None
        return self.first_prb - distance if self.hops_down else self.first_prb + distance

    @property
    def hops(self) -> list[Hop]:
        """What one occasion takes: one rectangle, or two if it hops (TS 38.214, clause 6.3.1)."""
        length = self.allocation.symbols
        width = self.allocation.prbs
        first_prbs = range(self.first_prb, self.first_prb + width)
        if self.hop_prb is None:
            return [Hop(range(length), first_prbs)]
        second_prbs = range(self.hop_prb, self.hop_prb + width)
        return [Hop(range(length // 2), first_prbs), Hop(range(length // 2, length), second_prbs)]

    @property
    def slot_offset(self) -> int:
        """The slot of the first occasion, counted from the start of the TDD pattern.

        Where timeDomainOffset cannot hold that, it is an earlier one, whole periods before.
        """
        if self.start // SLOT > _LARGEST_SLOT_OFFSET:
            return self.start % self.period // SLOT
        return self.start // SLOT

    @property
    def start_symbol(self) -> int:
        """The first occasion's first symbol, counted from the start of its slot."""
        return self.start % SLOT

    def occasions(self, span: int) -> range:
        """Return the first symbol of each occasion, sent or dropped, within `span` symbols."""
        return range(self.start % self.period, span, self.period)

    def sent(self, span: int, tdd: Tdd) -> list[int]:
        """Return the first symbol of each occasion within `span` symbols that is all uplink."""
        length = self.allocation.symbols
        return [start for start in self.occasions(span) if tdd.sends(start, length)]


def common_period(grants: Sequence[Grant], tdd: Tdd = ALL_UPLINK) -> int:
    """Return the symbols after which both the grants and the TDD pattern repeat."""
    return math.lcm(len(tdd.symbols), *(grant.period for grant in grants))


def blocks_per_slot(grants: Sequence[Grant], tdd: Tdd) -> int:
    """Return the most transport blocks that the grants together send in any one slot."""
    span = common_period(grants, tdd)
    starts = [start for grant in grants for start in grant.sent(span, tdd)]
    blocks_by_slot = collections.Counter(start // SLOT for start in starts)
    return max(blocks_by_slot.values())


# The optional capabilities of a device (TS 38.306, clause 4.2.7), and what each allows.
CAPABILITIES = {
    "pusch-ProcessingType1-DifferentTB-PerSlot": "several blocks in a slot",
    "pusch-256QAM": "MCS table 2",
    "ul-64QAM-MCS-TableAlt": "MCS table 3",
    "oneFL-DMRS-ThreeAdditionalDMRS-UL": "four DMRS symbols",
    "activeConfiguredGrant-r16": "several grants",
    "extendedCG-Periodicities-r16": "a period that Release 15 lacks",
    "scs-60kHz": "a spacing of 60 kHz",
}


def capabilities(grants: Sequence[Grant], tdd: Tdd, spacing: int) -> list[str]:
    """Return the names of the `CAPABILITIES` that a device needs for these grants.

    Every grant also needs configuredUL-GrantType1, which is not listed. Nor is scs-60kHz, which
    the cell asks for, whatever the grants are.
    """
    mcs_tables = {grant.allocation.mcs_table for grant in grants}
    # Two hops have at most one additional DMRS each, which every device supports.
    dmrs_counts = {grant.allocation.dmrs_symbols for grant in grants if grant.hop_prb is None}
    extended_periods = {grant.period for grant in grants} - set(periods(spacing))
    is_needed = {
        "pusch-ProcessingType1-DifferentTB-PerSlot": blocks_per_slot(grants, tdd) > 1,
        "pusch-256QAM": 2 in mcs_tables,
        "ul-64QAM-MCS-TableAlt": 3 in mcs_tables,
        "oneFL-DMRS-ThreeAdditionalDMRS-UL": 4 in dmrs_counts,
        "activeConfiguredGrant-r16": len(grants) > 1,
        "extendedCG-Periodicities-r16": bool(extended_periods),
    }
    return [name for name, needed in is_needed.items() if needed]
