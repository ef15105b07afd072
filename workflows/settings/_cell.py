"""The cell that a grant must run in, and what the device can do there."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

from aoi.timetables import CellRules, GrantRules
from codebook import read_text
from phy.nr import (
    ALL_UPLINK,
    MOST_PRBS,
    SLOT,
    SPACINGS,
    Device,
    Tdd,
    carrier_prbs,
    nearest_pattern,
    patterns_of,
    periods,
    symbol_rate,
)
from workflows.settings._lists import channel_uses, items, number
from workflows.settings._read import Values, read

UNIT = "OFDM symbols"
_ROUNDED = 0.01  # A period may be off by this share, as 2 symbols are no round time.
_LONGEST_PATTERN = 160  # slots: 20 ms at 120 kHz
_MOST_BYTES = 1_000_000  # of a device's configuration


@dataclass(frozen=True)
class Cell:
    spacing: int  # kHz
    tdd: Tdd
    bandwidth: float | None  # Hz
    bwp: int  # PRBs
    bwp_assumed: bool
    first_prb: int
    prbs: int  # the most that a grant may take
    mapping: str
    release: int
    periods: tuple[int, ...]  # in symbols, rising
    periods_listed: bool
    grants: int
    per_slot: int | None
    device: dict[str, Any] | None = field(compare=False)  # its BWP-UplinkDedicated

    @property
    def longest(self) -> int:
        """A block's symbols, at most."""
        return min(self.periods[-1], self.tdd.longest)

    def rules(self, lengths: tuple[int, ...], own: tuple[int, ...] | None = None) -> GrantRules:
        """For the periods that are allowed, or for these."""
        limits = lengths, own or self.periods, self.grants, self.per_slot or SLOT
        if self.tdd == ALL_UPLINK and self.mapping == "b":
            return GrantRules(*limits)
        return CellRules(*limits, self.tdd, self.mapping == "a")


def parse_spacing(values: Values) -> int:
    given = number("scs", re.sub(r"(?i) ?k(Hz)?$", "", str(read(values, "scs")).strip()))
    if given not in SPACINGS:
        kilohertz = given / 1000 if given >= 10_000 else given
        nearest = min(SPACINGS, key=lambda each: abs(each - kilohertz))
        raise ValueError(
            f"scs={given} is not a subcarrier spacing of 5G's data channel, which has "
            f"{', '.join(map(str, SPACINGS))} kHz. The nearest is --scs {nearest}."
        )
    return int(given)


def period_text(symbols: int, spacing: int) -> str:
    return f"{1000 * symbols / symbol_rate(spacing):.5g}ms ({symbols} symbols)"


def parse_period(text: str, spacing: int, release: int = 16) -> int:
    symbols, legal = (
        channel_uses("period", text, symbol_rate(spacing), UNIT),
        periods(spacing, release),
    )
    nearest = min(legal, key=lambda each: abs(each - symbols))
    if abs(symbols - nearest) <= _ROUNDED * nearest * text.endswith("s"):
        return nearest
    other = [each for each in legal if (each - symbols) * (nearest - symbols) < 0]
    then = period_text(min(other, key=lambda p: abs(p - symbols)), spacing) if other else ""
    bare = (
        "" if text.endswith("s") else f" A bare number counts symbols: for a time, write {text}ms."
    )
    later = " Release 16 has every whole number of slots." * (release == 15)
    raise ValueError(
        f"period={text} is not one that Release {release} allows at {spacing} kHz. The nearest is "
        f"{period_text(nearest, spacing)}{f', and on its other side {then}' * bool(then)}."
        f"{later}{bare}"
    )


def _special(given: object) -> tuple[int, int, int]:
    text = ":".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    if not (found := re.fullmatch(r"(\d\d?)\W+(\d\d?)\W+(\d\d?)", text.strip())):
        raise ValueError(
            f"special={text[:40]!r} is not understood. Give an S slot's downlink, guard and uplink "
            "symbols, as in 10:2:2."
        )
    downlink, guard, uplink = map(int, found.groups())
    if downlink + guard + uplink != SLOT or max(downlink, uplink) == SLOT:
        uplink = min(uplink, SLOT - 2)
        guard = max(1, SLOT - downlink - uplink)
        raise ValueError(
            f"special={text} must add up to {SLOT} symbols, and not all of one direction. The "
            f"nearest is --special {SLOT - guard - uplink}:{guard}:{uplink}."
        )
    return downlink, guard, uplink


def parse_tdd(values: Values, spacing: int) -> Tdd:
    slots = re.sub(r"[\s+|-]", "", str(values.get("tdd") or "U")).upper()
    special = Tdd.special if values.get("special") is None else _special(values["special"])
    if slots == "FDD" or set(slots) == {"U"}:
        if values.get("special") is not None and values.get("tdd") is None:
            raise ValueError("--special describes the S slots of a pattern. Add, say, --tdd DDDSU.")
        return ALL_UPLINK
    if not re.fullmatch(f"[DSU]{{1,{_LONGEST_PATTERN}}}", slots):
        near = nearest_pattern(re.sub("[^DU]", "S", slots[:_LONGEST_PATTERN]), spacing)
        raise ValueError(
            f"tdd={slots[:40]!r} must have a letter for each slot: D (downlink), S (special) or U "
            f"(uplink). The nearest is --tdd {near}."
        )
    if patterns_of(slots, spacing) is None:
        lasts = len(slots) * 15 / spacing
        cause = (
            "a cell has one or two patterns of a standard length, each with its D slots, at most "
            "one S, and then its U slots"
        )
        if 20 % lasts:
            cause = f"it lasts {lasts:g} ms at {spacing} kHz, which does not divide 20 ms"
        raise ValueError(
            f"tdd={slots} is not legal: {cause}. The nearest is --tdd "
            f"{nearest_pattern(slots, spacing)}."
        )
    if (tdd := Tdd(slots, special)).longest < 2:
        near = nearest_pattern(slots[:-1].replace("S", "D")[:-1] + "SU", spacing)
        raise ValueError(
            f"tdd={slots} has no two uplink symbols in a row. The nearest that has is --tdd {near}."
        )
    return tdd


def _carrier(values: Values, spacing: int) -> tuple[float | None, int | None]:
    """Its bandwidth and its PRBs. A number below 1,000 is in MHz."""
    if (bandwidth := read(values, "bandwidth")) is None:
        return None, None
    megahertz, legal = (
        bandwidth if bandwidth < 1000 else bandwidth / 1e6,
        carrier_prbs(spacing, read(values, "carrier")),
    )
    if megahertz not in legal:
        others = [str(each) for each in SPACINGS if megahertz in carrier_prbs(each)]
        nearest = min(legal, key=lambda each: abs(each - megahertz))
        raise ValueError(
            f"A carrier at {spacing} kHz has no bandwidth of {megahertz:g} MHz. The nearest is "
            f"--bandwidth {nearest}MHz"
            + (f"; or use --scs {' or '.join(others)}." if others else ".")
        )
    return 1e6 * megahertz, legal[int(megahertz)]


def _band(values: Values, carrier: int | None) -> tuple[int, int, int]:
    """The bandwidth part's PRBs, a grant's first, and the most that it may take."""
    bwp, first, prbs = (read(values, name) for name in ("bwp", "first_prb", "prbs"))
    if bwp and carrier and bwp > carrier:
        raise ValueError(
            f"bwp={bwp} is more than the carrier's {carrier} PRBs. Use --bwp {carrier}."
        )
    if not (size := bwp or carrier) and prbs is None:
        raise ValueError(
            "The band is missing. Give the carrier, as in --bandwidth 20MHz, or --prbs."
        )
    size, what = (
        size or min(first + prbs, MOST_PRBS),
        "bandwidth part" if bwp or not carrier else "carrier",
    )
    if first >= size:
        raise ValueError(
            f"first_prb={first} lies beyond the {what}'s {size} PRBs, which count from 0. Use "
            f"--first-prb {max(0, size - (prbs or 1))} or less."
        )
    if prbs and first + prbs > size:
        place = f" from PRB {first}" * bool(first)
        moved = f", or --first-prb {size - prbs}" * (prbs <= size)
        raise ValueError(
            f"prbs={prbs}{place} is more than the {what}'s {size} hold. Use --prbs "
            f"{size - first}{moved}."
        )
    return size, first, prbs or size - first


def _device(values: Values, grants: int) -> dict[str, Any] | None:
    if (path := read(values, "merge")) is None:
        return None
    try:
        dedicated: dict[str, Any] = json.loads(read_text(path, _MOST_BYTES))
        room = Device.of(dedicated).room
    except (json.JSONDecodeError, RecursionError, KeyError, TypeError, AttributeError):
        raise ValueError(
            f"{path} is not a BWP-UplinkDedicated value with a pusch-Config. Give the device's, in "
            "ASN.1's JSON encoding, as an export's grant.json has it."
        ) from None
    except ValueError as error:
        raise ValueError(f"{path}: {str(error).removeprefix(f'{path}: ').rstrip('.')}.") from None
    if room < grants:
        raise ValueError(
            f"{path}: the device has room for {max(room, 0)} more grants, as it may have 16 time "
            "allocations, 12 grants and 16 HARQ processes. Free some, or lower --grants."
        )
    return dedicated


def parse_cell(values: Values) -> Cell:
    spacing, grants, release = (
        parse_spacing(values),
        read(values, "grants"),
        read(values, "release"),
    )
    bandwidth, carrier = _carrier(values, spacing)
    bwp, first, prbs = _band(values, carrier)
    if release == 15 and grants > 1:
        raise ValueError("Release 15 has one grant at a time. Use --release 16, or --grants 1.")
    allowed = usual = periods(spacing)
    if listed := values.get("period") is not None:
        allowed = sorted(
            {
                parse_period(text, spacing, release or 16)
                for text in items("period", values["period"])
            }
        )
    return Cell(
        spacing=spacing,
        tdd=parse_tdd(values, spacing),
        bandwidth=bandwidth,
        bwp=bwp,
        bwp_assumed=carrier is None and values.get("bwp") is None,
        first_prb=first,
        prbs=prbs,
        mapping=read(values, "mapping"),
        release=release or (15 if grants == 1 and set(allowed) <= set(usual) else 16),
        periods=tuple(allowed),
        periods_listed=listed,
        grants=grants,
        per_slot=read(values, "per_slot"),
        device=_device(values, grants),
    )
