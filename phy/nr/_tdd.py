"""Which symbols of a TDD cell are uplink (3GPP TS 38.213, clause 11.1)."""

import difflib
import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass

SLOT = 14  # OFDM symbols, with the normal cyclic prefix
_PERIODS_MS = (0.5, 0.625, 1, 1.25, 2, 2.5, 3, 4, 5, 10)  # of one pattern, if that is whole slots
_CYCLE_MS = 20  # which one pattern, or two together, must divide
_ONE_PATTERN = re.compile("D*S?U*")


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

    def _under(self, start: int, length: int) -> str:
        first = start % len(self.symbols)
        return self.symbols[first : first + length]

    def sends(self, start: int, length: int) -> bool:
        """Whether an occasion within a slot is all uplink. Any other counts as dropped."""
        return self._under(start, length) == "U" * length

    def only_guard_stops(self, start: int, length: int) -> bool:
        """The standard drops an occasion for a downlink symbol, but not for a guard symbol."""
        return "G" in (under := self._under(start, length)) and "D" not in under

    @property
    def longest(self) -> int:
        """The most uplink symbols in a slot."""
        return SLOT if "U" in self.slots else self.special[2] * ("S" in self.slots)


ALL_UPLINK = Tdd()


def patterns_of(slots: str, spacing: int) -> list[str] | None:
    """The one or two patterns of TDD-UL-DL-ConfigCommon that make these slots, if any do."""
    per_ms = spacing / 15

    def is_legal(pattern: str) -> bool:
        return bool(_ONE_PATTERN.fullmatch(pattern)) and len(pattern) / per_ms in _PERIODS_MS

    if not slots or _CYCLE_MS * per_ms % len(slots):
        return None
    splits = [[slots], *([slots[:cut], slots[cut:]] for cut in range(len(slots) - 1, 0, -1))]
    return next((each for each in splits if all(map(is_legal, each))), None)


def _alike(slots: str, spacing: int) -> Iterator[str]:
    """Turned, with more or fewer downlink slots, or as one pattern with as much uplink."""
    yield from (slots[cut:] + slots[:cut] for cut in range(len(slots)))
    for downlink in range(_CYCLE_MS * spacing // 15):
        yield "D" * downlink + slots.lstrip("D")
        for uplink in {1, max(1, slots.count("U"))}:
            yield "D" * downlink + "S" + "U" * uplink


def nearest_pattern(slots: str, spacing: int) -> str:
    legal = [each for each in _alike(slots, spacing) if patterns_of(each, spacing)]
    return max(legal, key=lambda each: difflib.SequenceMatcher(None, slots, each).ratio())
