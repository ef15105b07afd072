"""The cell that a grant must run in, and what the device can do there."""

import functools
from dataclasses import dataclass, field, replace

from aoi.timetables import CellRules, GrantRules
from phy.nr import ALL_UPLINK, MOST_PRBS, SLOT, Tdd, periods
from workflows.settings._band import parse_band, parse_carrier, range_warnings, spacing_capabilities
from workflows.settings._hopping import Hopping, parse_hopping
from workflows.settings._lists import items, warn_of_one_unit
from workflows.settings._merge import MergeFile, parse_merge
from workflows.settings._periods import SYMBOLS, parse_period, parse_spacing
from workflows.settings._read import Values, read
from workflows.settings._tdd import gap_warnings, parse_tdd

# Rules list their timetables once, which is slow. The steps and conditions of a run share them.
# A condition has some tens, as each period is also judged alone.
_cell_rules = functools.lru_cache(maxsize=128)(CellRules)


@dataclass(frozen=True)
class Cell:
    """What limits a grant in time and in frequency."""

    spacing: int  # of the subcarriers, in kHz
    tdd: Tdd
    bandwidth: float | None  # of the carrier, in Hz
    bwp: int  # the bandwidth part's size, in PRBs
    bwp_assumed: bool  # whether that is merely the least that holds the grant
    first_prb: int  # where a grant starts in the bandwidth part
    prbs: int  # the most that a grant may take
    mapping: str  # the PUSCH mapping type: "a" or "b"
    release: int  # of 3GPP: 15 or 16
    periods: tuple[int, ...]  # those that a grant may have, in symbols, rising
    periods_listed: bool  # whether the user chose them
    grants: int  # the most that the device may use at once
    per_slot: int | None  # the most blocks that the device sends in a slot; None for any
    merge: MergeFile | None = field(compare=False)  # the configuration that the device has
    warnings: tuple[str, ...] = field(default=(), compare=False)  # of a cell that cannot exist
    capabilities: tuple[str, ...] = ()  # the optional ones that a device needs for any grant here
    hopping: Hopping = field(default_factory=Hopping)

    @property
    def band(self) -> int:
        """The PRBs from `first_prb` to the end of the bandwidth part."""
        return self.bwp - self.first_prb

    def with_prbs(self, prbs: int) -> "Cell":
        """Return the same cell where a grant may take so many PRBs, in a band that holds them."""
        reach = self.hopping.reach(prbs) if self.bwp_assumed else prbs
        bwp = max(self.bwp, min(self.first_prb + reach, MOST_PRBS))
        return replace(self, prbs=prbs, bwp=bwp)

    @property
    def longest(self) -> int:
        """The most symbols that a block can have."""
        return min(self.periods[-1], self.tdd.longest)

    def rules(
        self, lengths: tuple[int, ...], only_periods: tuple[int, ...] | None = None
    ) -> GrantRules:
        """Return which timetables are legal for blocks of these lengths, in symbols.

        `only_periods` takes the place of the periods that the cell allows.
        """
        allowed = only_periods or self.periods
        per_slot = self.per_slot or SLOT
        if self.tdd == ALL_UPLINK and self.mapping == "b":
            return GrantRules(lengths, allowed, self.grants, per_slot)
        return _cell_rules(lengths, allowed, self.grants, per_slot, self.tdd, self.mapping == "a")


def parse_cell(values: Values) -> Cell:
    """Return the cell that the options of `grant` describe."""
    spacing = parse_spacing(values)
    grants = read(values, "grants")
    release = read(values, "release")
    carrier = parse_carrier(values, spacing)
    hopping = parse_hopping(values)
    band = parse_band(values, carrier, hopping)
    if release == 15 and grants > 1:
        raise ValueError("Release 15 has one grant at a time. Use --release 16, or --grants 1.")
    allowed_periods = _allowed_periods(values.get("period"), spacing, release or 16)
    if release is None:
        fits_release_15 = grants == 1 and set(allowed_periods) <= set(periods(spacing))
        release = 15 if fits_release_15 else 16
    tdd = parse_tdd(values, spacing)
    return Cell(
        spacing=spacing,
        tdd=tdd,
        bandwidth=carrier.bandwidth if carrier else None,
        bwp=band.bwp,
        bwp_assumed=carrier is None and values.get("bwp") is None,
        first_prb=band.first_prb,
        prbs=band.prbs,
        mapping=read(values, "mapping"),
        release=release,
        periods=allowed_periods,
        periods_listed=values.get("period") is not None,
        grants=grants,
        per_slot=read(values, "per_slot"),
        merge=parse_merge(values),
        warnings=(*gap_warnings(tdd), *range_warnings(values, spacing, carrier)),
        capabilities=spacing_capabilities(values, spacing, carrier),
        hopping=hopping,
    )


def _allowed_periods(given: object, spacing: int, release: int) -> tuple[int, ...]:
    """Return the listed periods in symbols, rising. With no list, they are those of Release 15."""
    if given is None:
        return tuple(periods(spacing))
    texts = items("period", given)
    warn_of_one_unit("period", texts, "[muμn]?s", SYMBOLS)
    return tuple(sorted({parse_period(text, spacing, release) for text in texts}))
