"""The cell's TDD pattern, from --tdd and --special."""

import re

from phy.nr import ALL_UPLINK, SLOT, Tdd, nearest_pattern, patterns_of
from workflows.settings._numbers import SHOWN_CHARACTERS
from workflows.settings._read import Values, warn_unused

_CYCLE_MS = 20  # A cell's pattern must repeat a whole number of times within this.
_LONGEST_PATTERN = 160  # slots: 20 ms at 120 kHz
_SHORTEST_BLOCK = 2  # symbols: one of DMRS, and one of data

_BETWEEN_SLOTS = re.compile(r"[\s,;:/+|_-]+")
# Counts stand before their letters, or after them. DS2U could be either, and so is neither.
_COUNTS_FIRST = re.compile(r"[0-9]{1,3}[DSU]([0-9]{0,3}[DSU])*")
_COUNTS_LAST = re.compile(r"([DSU][0-9]{0,3})*[DSU][0-9]{1,3}")
# What people call the parts of an S slot. The guard is also the guard period, or flexible symbols.
_PART_BY_LABEL = {"D": "D", "DL": "D", "G": "G", "GP": "G", "F": "G", "U": "U", "UL": "U"}


def parse_tdd(values: Values, spacing: int) -> Tdd:
    """Return a pattern that is legal at this spacing in kHz, and that has room for a block."""
    slots = _slots(values.get("tdd") or "U")
    special = Tdd.special
    if values.get("special") is not None:
        special = _special_slot(values["special"])
        if values.get("tdd") is None:
            raise ValueError("--special describes the S slots of a pattern. Add, say, --tdd DDDSU.")
    if set(slots) == {"U"}:
        tdd = ALL_UPLINK
    else:
        _check_pattern(slots, spacing)
        tdd = Tdd(slots, special)
        _check_room(tdd, spacing)
    if "S" not in slots:
        warn_unused(values, ["special"], "in a pattern with no S slot")
    return tdd


def gap_warnings(tdd: Tdd) -> list[str]:
    """Return a warning if the pattern leaves no time to switch from downlink to uplink."""
    if not tdd.lacks_a_gap:
        return []
    if "S" in tdd.slots and tdd.special[1] == 0:
        advice = "Give the S slot's guard symbols in --special."
    else:
        advice = "Write the slot that holds the guard as S in --tdd."
    return [
        f"No such cell exists: {tdd.slots} has no gap in which a device can switch from downlink "
        f"to uplink. {advice}"
    ]


def _as_text(given: object) -> str:
    """Return an option's value as text, with the items of a list between colons."""
    return ":".join(map(str, given)) if isinstance(given, list | tuple) else str(given)


def _spelled_out(word: str) -> str | None:
    """Return a letter for each slot of a word such as DDSU, 2D1S1U or D2S1U1, or else None."""
    if re.fullmatch("[DSU]*", word):
        return word
    if _COUNTS_FIRST.fullmatch(word):
        runs = re.finditer("(?P<count>[0-9]*)(?P<letter>[DSU])", word)
    elif _COUNTS_LAST.fullmatch(word):
        runs = re.finditer("(?P<letter>[DSU])(?P<count>[0-9]*)", word)
    else:
        return None
    return "".join(run["letter"] * int(run["count"] or 1) for run in runs)


def _slots(given: object) -> str:
    """Return a letter for each slot of a pattern, as people write it.

    >>> _slots("7D1S2U"), _slots("d,d,d,s,u"), _slots("FDD")
    ('DDDDDDDSUU', 'DDDSU', 'U')
    """
    text = _as_text(given).strip()
    if text.upper() == "FDD":
        return "U"
    words = [_spelled_out(word) for word in _BETWEEN_SLOTS.split(text.upper())]
    slots = "".join(word or "" for word in words)
    if None in words or not slots:
        raise ValueError(
            f"tdd={text[:SHOWN_CHARACTERS]!r} is not understood. Write each slot as D (downlink), "
            "S (special) or U (uplink), or count them: 3D1S1U stands for DDDSU. An S slot's "
            "symbols go in --special."
        )
    return slots


def _symbol_counts(text: str) -> tuple[int, int, int] | None:
    """Return the downlink, guard and uplink symbols that a text gives, or None if it is unclear.

    Bare numbers come in that order. Labelled ones come in any, and the guard may be left out.

    >>> _symbol_counts("10:2:2"), _symbol_counts("6D:4G:4U"), _symbol_counts("UL=4, DL=6")
    ((10, 2, 2), (6, 4, 4), (6, 4, 4))
    """
    if bare := re.fullmatch(r"(\d\d?)\W+(\d\d?)\W+(\d\d?)", text):
        return int(bare[1]), int(bare[2]), int(bare[3])
    words = re.findall(r"[0-9]+|[^\W0-9]+", text.upper())
    numbers, labels = words[::2], words[1::2]
    if not text[:1].isdigit():
        numbers, labels = labels, numbers
    if len(numbers) != len(labels) or not all(re.fullmatch("[0-9]{1,2}", n) for n in numbers):
        return None
    parts = [_PART_BY_LABEL.get(label, "unknown") for label in labels]
    if sorted(parts) not in (["D", "G", "U"], ["D", "U"]):
        return None
    counts = dict(zip(parts, map(int, numbers), strict=True))
    rest_of_the_slot = max(0, SLOT - counts["D"] - counts["U"])
    return counts["D"], counts.get("G", rest_of_the_slot), counts["U"]


def _special_slot(given: object) -> tuple[int, int, int]:
    """Return an S slot's downlink, guard and uplink symbols."""
    text = _as_text(given).strip()
    counts = _symbol_counts(text)
    if counts is None:
        raise ValueError(
            f"special={text[:SHOWN_CHARACTERS]!r} is not understood. Give an S slot's downlink, "
            "guard and uplink symbols, as in 10:2:2 or 10D:2G:2U."
        )
    downlink, guard, uplink = counts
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
    if len(slots) > _LONGEST_PATTERN:
        raise ValueError(
            f"tdd has {len(slots):,} slots, but a pattern lasts at most {_CYCLE_MS} ms. Give the "
            "slots of one period."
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
