"""What `grant` returns. Its times are in OFDM symbols, and `bit_rate` counts those a second."""

from typing import Any, Literal

from pydantic import Field

from phy.nr import ALL_UPLINK, SLOT, Allocation, Grant, Tdd
from workflows.results._documents import (
    Ages,
    Document,
    Exceedance,
    Fades,
    Fixed,
    OnChannel,
    Part,
    Requirement,
    Simulation,
    Stop,
    Timed,
    Verdict,
)


class AllocationEntry(Part):
    """An MCS on so many PRBs and symbols, and its block error rate.

    `tbs` is the transport block's bits, `k` those with the CRC, and `n` the resource elements with
    data. On a channel with memory, epsilon is the mean over time, and only the allocations that are
    recommended have limits.
    """

    mcs_table: int
    mcs: int
    prbs: int
    symbols: int
    dmrs_symbols: int
    modulation: str
    target_rate: float
    tbs: int
    k: int
    n: int
    coded_bits: int
    base_graph: int
    epsilon: float
    epsilon_low: float | None = None
    epsilon_high: float | None = None
    frames: int | None = None
    errors: int | None = None
    mapping: str = "b"

    @property
    def allocation(self) -> Allocation:
        return Allocation(
            self.mcs_table, self.mcs, self.prbs, self.symbols, self.dmrs_symbols, self.mapping
        )


class ConfiguredGrant(AllocationEntry):
    """It is first sent `slot_offset` slots after the TDD pattern starts, from `start_symbol` of
    that slot.
    """

    start_symbol: int
    slot_offset: int
    period_symbols: int
    period_seconds: float
    first_prb: int = 0

    @property
    def grant(self) -> Grant:
        start = SLOT * self.slot_offset + self.start_symbol
        return Grant(self.allocation, start, self.period_symbols, self.first_prb)


Covered = Literal["single grants", "sets within a slot", "sets tried"]


class Achieved(Part):
    """What other grants, or the same ones in another case, achieve."""

    age: float | None
    age_low: float | None = None
    age_high: float | None = None
    age_seconds: float | None = None
    violation_probability: float | None = None
    violation_probability_low: float | None = None
    violation_probability_high: float | None = None


class RealReceiver(Achieved):
    """What grants for the ideal receiver achieve with `lmmse`. `epsilon` is for each of them."""

    epsilon: list[float]
    verdict: Verdict | None = None


class PlainGrant(Achieved):
    """The best grant found for a device with no optional capability."""

    grants: list[ConfiguredGrant]


class GrantRecommendation(Ages):
    """The grants to configure. `airtime` is the share of the symbols in which they send.

    `regret_bound` limits the excess of the goal's value over the true optimum of every single
    grant, and of the sets that `regret_covers` names. On a channel with memory both are null.

    `capabilities` are the optional ones that the device needs, by their names in TS 38.306.
    """

    grants: list[ConfiguredGrant]
    age: float
    age_seconds: float | None
    airtime: float
    regret_bound: float | None = None
    regret_covers: Covered | None = None
    with_lmmse: RealReceiver | None = None
    capabilities: list[str] | None = None
    without_capabilities: PlainGrant | None = None


class AtPeriod(Part):
    """The best single grant found at one standard period, from fewer frames."""

    grant: ConfiguredGrant
    allowed: bool
    airtime: float
    age: float
    age_low: float | None
    age_high: float | None
    violation_probability: float | None = None
    violation_probability_low: float | None = None
    violation_probability_high: float | None = None


class Placement(Part):
    """One device's grants, which share no resource element with another's."""

    grants: list[ConfiguredGrant]


class Alternative(Placement):
    """A dearer grant that meets the requirement too, and of which more devices fit."""

    cost: float
    devices: int


class Tried(Part):
    """A single grant's cost, and the goal's value that it reached on the frames that chose."""

    cost: float
    value: float
    value_high: float


class Remedy(Part):
    """One option's new value, with which a requirement that is not met was shown to be met.

    An SNR is in dB, a bandwidth in Hz and a deadline in symbols.
    """

    option: Literal["snr", "antennas", "prbs", "bandwidth", "deadline"]
    value: float


class GrantRequirement(Requirement):
    """`cost` is PRBs × symbols sent, over the time in symbols. `devices` is how many fit the cell.

    `placements` is null unless `devices_asked` were asked for, and fit.
    """

    cost: float | None = None
    devices: int = 0
    lowest_snr_db: float | None = None
    devices_asked: int | None = None
    placements: list[Placement] | None = Field(default=None, repr=False)
    densest: Alternative | None = None
    tried: list[Tried] = Field(default=[], repr=False)
    remedies: list[Remedy] = Field(default=[])

    @property
    def lacks_room(self) -> bool:
        """Whether fewer devices fit than were asked for."""
        return self.devices < (self.devices_asked or 0)

    @property
    def is_fulfilled(self) -> bool:
        return super().is_fulfilled and not self.lacks_room


class GrantSearch(Part):
    """`allocations` were left to compare, and the result's `table` has those that were measured."""

    allocations: int
    tolerance: float
    max_frames: int
    stopped: Stop | None


class GrantResult(Timed, OnChannel):
    """The decision for one condition. If no grant has a finite age, `recommendation` is null.

    `device` is the configuration that the export adds to, if one was given.

    If every single grant lets the age pass the deadline even with no block lost,
    `shortest_deadline` is the least that one keeps.
    """

    payload: int
    prbs: int
    bwp: int
    scs_khz: int
    max_grants: int
    alpha: float | None
    confidence: float
    recommendation: GrantRecommendation | None
    advice: str
    warnings: list[str]
    by_period: list[AtPeriod] = Field(repr=False)
    exceedance: Exceedance | None = Field(repr=False)
    simulation: Simulation
    search: GrantSearch
    table: list[AllocationEntry] = Field(repr=False)
    name: str = ""
    bandwidth_hz: float | None = None
    bwp_assumed: bool = False
    first_prb: int = 0
    tdd: str | None = None
    special: tuple[int, int, int] | None = None
    per_slot: int | None = None
    release: int | None = None
    device: dict[str, Any] | None = Field(default=None, repr=False)
    requirement: GrantRequirement | None = None
    shortest_deadline: float | None = None

    @property
    def pattern(self) -> Tdd:
        return Tdd(self.tdd, self.special) if self.tdd and self.special else ALL_UPLINK


class GrantLookup(Part):
    """`result` is an index into `results`."""

    es_n0_db: float
    result: int
    grants: list[ConfiguredGrant] | None
    age: float | None
    age_seconds: float | None


class FixedGrants(Fixed):
    """The best found for a device that does not know its SNR."""

    grants: list[ConfiguredGrant]


class GrantSweep(Fades):
    """Conditions that differ only in Es/N0, in rising order of it."""

    alpha: float | None
    lookup: list[GrantLookup]
    fixed_grants: FixedGrants | None = None


class Grants(Document):
    """What `grant` returns."""

    results: list[GrantResult]
    sweeps: list[GrantSweep]
