"""Which symbols of a TDD cell are uplink (3GPP TS 38.213, clause 11.1)."""

import difflib
import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass

SLOT = 14  # OFDM symbols, with the normal cyclic prefix
_PERIODS_MS = (0.5, 0.625, 1, 1.25, 2, 2.5, 3, 4, 5, 10)  # of one pattern, if that is whole slots
_CYCLE_MS = 20  # which one pattern, or two together, must divide
_ONE_PATTERN = re.compile("D*S?U*")  # Downlink comes first, and uplink last.


@dataclass(frozen=True)
class Tdd:
    """A letter for each slot, from the start of an even frame: downlink, special or uplink.

    `special` is an S slot's downlink, guard and uplink symbols.

    >>> Tdd("DDDSU").sends(54, 2), Tdd("DDDSU").sends(53, 2)
    (True, False)
    """

    slots: str = "U"
    special: tuple[int, int, int] = (10, 2, 2)

    @functools.cached_property
    def symbols(self) -> str:
        """D, G or U for each symbol of the pattern."""
        special = "".join(kind * count for kind, count in zip("DGU", self.special, strict=True))
        return "".join(special if slot == "S" else slot * SLOT for slot in self.slots)

    def _letters(self, start: int, length: int) -> str:
        """Return the letters of `length` symbols from `start`, up to the end of the pattern."""
        first = start % len(self.symbols)
        return self.symbols[first : first + length]

    def sends(self, start: int, length: int) -> bool:
        """Return whether an occasion within a slot is all uplink. Any other counts as dropped.

        The occasion has `length` symbols, from symbol `start` of the repeating pattern.
        """
        return self._letters(start, length) == "U" * length

    def only_guard_stops(self, start: int, length: int) -> bool:
        """Return whether an occasion has a guard symbol, but no downlink symbol.

        It counts as dropped here, although the standard drops it only for a downlink symbol.
        """
        letters = self._letters(start, length)
        return "G" in letters and "D" not in letters

    @property
    def lacks_a_gap(self) -> bool:
        """Whether an uplink symbol directly follows a downlink symbol, as the pattern repeats.

        A device needs time to switch between them (TS 38.211, table 4.3.2-3).
        """
        return "DU" in self.symbols + self.symbols[0]

    @property
    def longest(self) -> int:
        """The most uplink symbols in a slot."""
        if "U" in self.slots:
            return SLOT
        return self.special[2] if "S" in self.slots else 0


ALL_UPLINK = Tdd()


def patterns_of(slots: str, spacing: int) -> list[str] | None:
    """Return the one or two patterns of TDD-UL-DL-ConfigCommon that make these slots, if any do.

    `spacing` is the subcarrier spacing in kHz.

    >>> patterns_of("DDDSUDDSUU", 30), patterns_of("DSU", 30)
    (['DDDSU', 'DDSUU'], None)
    """
    slots_per_ms = spacing / 15

    def is_legal(pattern: str) -> bool:
        return bool(_ONE_PATTERN.fullmatch(pattern)) and len(pattern) / slots_per_ms in _PERIODS_MS

    if not slots or (_CYCLE_MS * slots_per_ms) % len(slots) != 0:
        return None
    if is_legal(slots):
        return [slots]
    for cut in range(len(slots) - 1, 0, -1):
        if is_legal(slots[:cut]) and is_legal(slots[cut:]):
            return [slots[:cut], slots[cut:]]
    return None


def _similar_slots(slots: str, spacing: int) -> Iterator[str]:
    """Yield the slots rotated, with more or fewer downlink slots, and as single patterns."""
    for cut in range(len(slots)):
        yield slots[cut:] + slots[:cut]
    for downlink in range(_CYCLE_MS * spacing // 15):
        yield "D" * downlink + slots.lstrip("D")
        for uplink in {1, max(1, slots.count("U"))}:
            yield "D" * downlink + "S" + "U" * uplink


def nearest_pattern(slots: str, spacing: int) -> str:
    """Return legal slots that are spelled most like these, to suggest in an error message."""
    legal = [similar for similar in _similar_slots(slots, spacing) if patterns_of(similar, spacing)]
    return max(legal, key=lambda similar: difflib.SequenceMatcher(None, slots, similar).ratio())
