"""The cell's TDD pattern, from --tdd and --special."""

import re

from phy.nr import ALL_UPLINK, SLOT, Tdd, nearest_pattern, patterns_of
from workflows.settings._numbers import SHOWN_CHARACTERS
from workflows.settings._read import Values, warn_unused

_CYCLE_MS = 20  # A cell's pattern must repeat a whole number of times within this.
_LONGEST_PATTERN = 160  # slots: 20 ms at 120 kHz
_SHORTEST_BLOCK = 2  # symbols: one of DMRS, and one of data


def parse_tdd(values: Values, spacing: int) -> Tdd:
    """Return a pattern that is legal at this spacing in kHz, and that has room for a block."""
    slots = re.sub(r"[\s+|-]", "", str(values.get("tdd") or "U")).upper()
    special = Tdd.special
    if values.get("special") is not None:
        special = _special_slot(values["special"])
        if values.get("tdd") is None:
            raise ValueError("--special describes the S slots of a pattern. Add, say, --tdd DDDSU.")
    if slots == "FDD" or set(slots) == {"U"}:
        tdd = ALL_UPLINK
    else:
        _check_pattern(slots, spacing)
        tdd = Tdd(slots, special)
        _check_room(tdd, spacing)
    if "S" not in slots:
        warn_unused(values, ["special"], "in a pattern with no S slot")
    return tdd


def _special_slot(given: object) -> tuple[int, int, int]:
    """Return an S slot's downlink, guard and uplink symbols."""
    text = ":".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    match = re.fullmatch(r"(\d\d?)\W+(\d\d?)\W+(\d\d?)", text.strip())
    if not match:
        raise ValueError(
            f"special={text[:SHOWN_CHARACTERS]!r} is not understood. Give an S slot's downlink, "
            "guard and uplink symbols, as in 10:2:2."
        )
    downlink, guard, uplink = map(int, match.groups())
    if downlink + guard + uplink == SLOT and max(downlink, uplink) < SLOT:
        return downlink, guard, uplink
    # The suggestion keeps the uplink, then the downlink, and has at least one symbol of guard.
    uplink = min(uplink, SLOT - 2)
    guard = max(1, SLOT - downlink - uplink)
    raise ValueError(
        f"special={text} must add up to {SLOT} symbols, and not all of one direction. The "
        f"nearest is --special {SLOT - guard - uplink}:{guard}:{uplink}."
    )


def _check_pattern(slots: str, spacing: int) -> None:
    """Refuse a pattern that no cell can be configured with."""
    if not re.fullmatch(f"[DSU]{{1,{_LONGEST_PATTERN}}}", slots):
        nearest = nearest_pattern(re.sub("[^DU]", "S", slots[:_LONGEST_PATTERN]), spacing)
        raise ValueError(
            f"tdd={slots[:SHOWN_CHARACTERS]!r} must have a letter for each slot: D (downlink), S "
            f"(special) or U (uplink). The nearest is --tdd {nearest}."
        )
    if patterns_of(slots, spacing) is not None:
        return
    duration_ms = len(slots) * 15 / spacing  # A slot lasts 1 ms at 15 kHz.
    if _CYCLE_MS % duration_ms:
        cause = f"it lasts {duration_ms:g} ms at {spacing} kHz, which does not divide 20 ms"
    else:
        cause = (
            "a cell has one or two patterns of a standard length, each with its D slots, at most "
            "one S, and then its U slots"
        )
    raise ValueError(
        f"tdd={slots} is not legal: {cause}. The nearest is --tdd "
        f"{nearest_pattern(slots, spacing)}."
    )


def _check_room(tdd: Tdd, spacing: int) -> None:
    """Refuse a pattern whose uplink is too short for any block."""
    if tdd.longest < _SHORTEST_BLOCK:
        ending_in_uplink = tdd.slots[:-2].replace("S", "D") + "SU"
        raise ValueError(
            f"tdd={tdd.slots} has no two uplink symbols in a row. The nearest that has is --tdd "
            f"{nearest_pattern(ending_in_uplink, spacing)}."
        )
