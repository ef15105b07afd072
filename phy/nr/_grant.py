"""When a configured grant sends (3GPP TS 38.331, ConfiguredGrantConfig)."""

from dataclasses import dataclass

from phy.nr._allocation import Allocation

SLOT = 14  # OFDM symbols, with the normal cyclic prefix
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


def periods(spacing: int) -> list[int]:
    """Those that the standard allows at this spacing, in symbols.

    >>> periods(30)[:6]
    [2, 7, 14, 28, 56, 70]
    """
    slots = sorted([*_SLOTS_AT_ANY_SPACING, *_FURTHER_SLOTS[spacing]])
    return [2, 7, *(SLOT * count for count in slots)]


def symbol_rate(spacing: int) -> float:
    """OFDM symbols a second, on average. A slot lasts 1 ms at 15 kHz."""
    return SLOT * 1000 * spacing / 15


@dataclass(frozen=True)
class Grant:
    """An allocation that is sent once in every `period` symbols, from symbol `start` of it."""

    allocation: Allocation
    start: int
    period: int

    @property
    def slot_offset(self) -> int:
        return self.start // SLOT

    @property
    def start_symbol(self) -> int:
        """Within its slot."""
        return self.start % SLOT
