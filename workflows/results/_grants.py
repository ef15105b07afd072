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
    Requirement,
    Simulation,
    Stop,
    Timed,
    Verdict,
)
from workflows.results._estimate import Estimate
from workflows.results._part import Part


class AllocationEntry(Part):
    """An allocation, which is an MCS on some PRBs and OFDM symbols, and its block error rate.

    Attributes
    ----------
    mcs_table, mcs
        The MCS table of TS 38.214, from 1 to 3, and the index into it.
    prbs, symbols
        The width in physical resource blocks, and the length in OFDM symbols.
    dmrs_symbols
        How many of those symbols carry pilots.
    mapping
        The PUSCH mapping type, "a" or "b".
    hop_prbs
        The PRBs between its two hops within a slot, or 0 if it does not hop.
    modulation, target_rate
        The MCS's modulation and code rate.
    tbs, k
        The transport block's bits, without and with the CRC.
    n, coded_bits
        The resource elements that carry data, and the bits that they carry.
    base_graph
        The LDPC base graph, 1 or 2.
    epsilon
        The block error rate. On a channel with memory it is the mean over time.
    epsilon_low, epsilon_high
        Its confidence limits. On a channel with memory only recommended allocations have them.
    frames, errors
        The blocks that were decoded, and how many of them failed.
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
    hop_prbs: int = 0

    @property
    def allocation(self) -> Allocation:
        """The allocation alone, as `phy.nr` takes it."""
        return Allocation(
            self.mcs_table,
            self.mcs,
            self.prbs,
            self.symbols,
            self.dmrs_symbols,
            self.mapping,
            self.hop_prbs,
        )


class ConfiguredGrant(AllocationEntry):
    """A configured grant: an allocation, and when and where it is sent.

    Attributes
    ----------
    slot_offset
        The slots from the start of the TDD pattern to the first occasion.
    start_symbol
        The first OFDM symbol of that occasion in its slot, from 0.
    period_symbols, period_seconds
        The time from one occasion to the next.
    first_prb
        Its lowest PRB in the bandwidth part, from 0. If it hops, that of its first hop.
    hop_prb
        The lowest PRB of its second hop, or null if it does not hop.
    """

    start_symbol: int
    slot_offset: int
    period_symbols: int
    period_seconds: float
    first_prb: int = 0
    hop_prb: int | None = None

    @property
    def grant(self) -> Grant:
        """The grant alone, as `phy.nr` takes it."""
        start = SLOT * self.slot_offset + self.start_symbol
        hops_down = self.hop_prb is not None and self.hop_prb < self.first_prb
        return Grant(self.allocation, start, self.period_symbols, self.first_prb, hops_down)


Covered = Literal["single grants", "sets within a slot", "sets tried"]


class Achieved(Part):
    """What other grants achieve, or the same ones in another case. Null is infinite.

    Fields that end in `_low` and `_high` are confidence limits.

    Attributes
    ----------
    age, age_seconds
        The average age in OFDM symbols and in seconds, or the exponential age, which has no unit.
    violation_probability
        Under a deadline, the share of time in which the age exceeds it.
    """

    age: float | None
    age_low: float | None = None
    age_high: float | None = None
    age_seconds: float | None = None
    violation_probability: float | None = None
    violation_probability_low: float | None = None
    violation_probability_high: float | None = None


class RealReceiver(Achieved):
    """What grants that were chosen for the ideal receiver achieve with the `lmmse` estimator.

    Attributes
    ----------
    epsilon
        The block error rate of each grant.
    verdict
        Whether they meet the requirement with that receiver, if there is a requirement.
    """

    epsilon: list[float]
    verdict: Verdict | None = None


class PlainGrant(Achieved):
    """The best grant found for a device with no optional capability, and what it achieves."""

    grants: list[ConfiguredGrant]


class GrantRecommendation(Ages):
    """The grants to configure, and what they achieve.

    Attributes
    ----------
    grants
        The grants, which together serve one device.
    age, age_seconds
        The average age in OFDM symbols and in seconds, or the exponential age, which has no unit.
        They are null for a device that stands still, whose average age is infinite.
    airtime
        The share of the OFDM symbols in which they send.
    regret_bound
        A confidence limit on the age, or under a deadline the violation probability, / the true
        optimum - 1. It is null on a channel with memory.
    regret_covers
        The sets of grants that this optimum is taken over, besides every single grant.
    with_lmmse
        What the grants achieve with a real receiver, if they were chosen for the ideal one.
    capabilities
        The optional capabilities that the device needs, by their names in TS 38.306.
    without_capabilities
        The best grant found that needs none of them but scs-60kHz, which no grant can avoid.
    """

    grants: list[ConfiguredGrant]
    age: float | None
    age_seconds: float | None
    airtime: float
    regret_bound: float | None = None
    regret_covers: Covered | None = None
    with_lmmse: RealReceiver | None = None
    capabilities: list[str] | None = None
    without_capabilities: PlainGrant | None = None

    @property
    def median_age(self) -> Estimate:
        """The age that is exceeded for half of the time, in OFDM symbols."""
        sides = self.age_quantiles, self.age_quantiles_low, self.age_quantiles_high
        return Estimate.stored(*((quantiles or {}).get("0.5") for quantiles in sides))


class AtPeriod(Part):
    """The best single grant found at one standard period, from fewer frames.

    Attributes
    ----------
    allowed
        Whether the recommendation was allowed to have this period.
    airtime
        The share of the OFDM symbols in which the grant sends.
    age
        Its average age in OFDM symbols, or its exponential age.
    violation_probability
        Under a deadline, the share of time in which the age exceeds it.
    """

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
    """A dearer grant that meets the requirement too, and of which more devices fit.

    Attributes
    ----------
    cost
        The PRBs that one device takes, on average over time.
    devices
        How many such devices fit the cell.
    """

    cost: float
    devices: int


class Tried(Part):
    """A single grant that was tried for a requirement, on the frames that chose.

    Attributes
    ----------
    cost
        The PRBs that it takes, on average over time.
    value, value_high
        Its age in OFDM symbols, or under a deadline its violation probability, and the upper limit.
    """

    cost: float
    value: float
    value_high: float


class Remedy(Part):
    """One option's new value, with which a requirement that is not met was shown to be met.

    Attributes
    ----------
    option
        The option to change. All others stay as they are.
    value
        An SNR in dB, a number of antennas or PRBs, a bandwidth in Hz, or a deadline in symbols.
    """

    option: Literal["snr", "antennas", "prbs", "bandwidth", "deadline"]
    value: float


class GrantRequirement(Requirement):
    """Whether the grants meet the requirement, what they cost, and how many devices fit.

    Attributes
    ----------
    cost
        The PRBs that one device takes on average: PRBs × symbols sent, over the time in symbols.
    devices
        How many such devices fit the cell.
    lowest_snr_db
        The lowest Es/N0, in dB, at which the requirement was shown to be met, if that was asked.
    devices_asked
        The number of devices that were to fit, if the user gave one.
    placements
        Each of those devices' grants. It is null unless they all fit.
    densest
        A dearer grant of which more devices fit, if one was found.
    tried
        The single grants that were tried.
    remedies
        If the requirement is not met, changes of one option that meet it.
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
        """Whether the requirement is met, and all the devices that were asked for fit."""
        return super().is_fulfilled and not self.lacks_room


class GrantSearch(Part):
    """The search over allocations, and why it stopped.

    Attributes
    ----------
    allocations
        How many were left to compare. The result's `table` has those that were measured.
    tolerance
        The regret bound at which the search was to stop.
    max_frames
        The most frames that it was to use.
    stopped
        "tolerance" if it reached that, "max_frames" if the frames ran out, "no_finite_age" if
        nothing delivered, and "resolution" if more frames could not tell the best grants apart.
    """

    allocations: int
    tolerance: float
    max_frames: int
    stopped: Stop | None


class GrantResult(Timed, OnChannel):
    """The grants for one condition. Times are in OFDM symbols.

    Attributes
    ----------
    recommendation
        What to configure. It is null if no grant has a finite age.
    advice, warnings
        The answer and its caveats, in words for people.
    requirement
        The verdict and the cost, if a reliability or an average age was required.
    shortest_deadline
        The least deadline that a single grant keeps, if every one lets the age pass the given
        deadline even with no block lost.
    name
        The condition's name in a study. It may be empty.
    payload, header_bits
        The bits of an update and of its headers. A transport block must hold both.
    margin_db
        What was taken off `es_n0_db` for all error rates and ages. Every SNR in the result is
        that before the margin.
    prbs, max_grants
        The most PRBs that a grant may have, and the most grants at once.
    alpha
        The exponential age's rate of growth per OFDM symbol, if that is the goal.
    confidence
        The probability with which the limits hold.
    scs_khz, bandwidth_hz
        The subcarrier spacing in kHz, and the carrier's bandwidth in Hz if it was given.
    bwp, bwp_assumed
        The PRBs of the bandwidth part, and whether that is a guess, as none was given.
    first_prb
        The PRB of the bandwidth part at which the grants start, from 0.
    hopping, hop_offset
        Whether grants were to hop within a slot, "off", "on" or "auto", and the PRBs between the
        hops. That is null if none could hop.
    tdd, special
        The TDD pattern, such as "DDDSU", and the downlink, guard and uplink symbols of its special
        slot. With no pattern, every symbol may be uplink.
    per_slot, release
        The most blocks that the device sends in a slot, and its 3GPP release.
    device
        The configuration that the export adds to, if one was given.
    by_period
        The best single grant at each standard period.
    exceedance
        How often the recommended grants' age exceeds each of some ages.
    simulation, search, table
        How the error rates were simulated, the search, and the allocations that it measured.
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
    header_bits: int = 0
    margin_db: float = 0.0
    hopping: Literal["off", "on", "auto"] = "off"
    hop_offset: int | None = None

    @property
    def pattern(self) -> Tdd:
        """The TDD pattern, as `phy.nr` takes it."""
        return Tdd(self.tdd, self.special) if self.tdd and self.special else ALL_UPLINK


class GrantLookup(Part):
    """What to configure at one SNR of a sweep.

    Attributes
    ----------
    es_n0_db
        The SNR per resource element, in dB.
    result
        The index of its condition in `results`.
    grants
        The recommended grants. Null if none works.
    age, age_seconds
        The average age in OFDM symbols and in seconds, or the exponential age, which has no unit.
    """

    es_n0_db: float
    result: int
    grants: list[ConfiguredGrant] | None
    age: float | None
    age_seconds: float | None


class FixedGrants(Fixed):
    """The best grants found for all SNRs of a sweep, for a device that does not know its SNR."""

    grants: list[ConfiguredGrant]


class GrantSweep(Fades):
    """Conditions that differ only in Es/N0: what to configure at each, or at all of them.

    Attributes
    ----------
    alpha
        The exponential age's rate of growth per OFDM symbol, if that is the goal.
    lookup
        What to configure at each SNR, by rising SNR.
    fixed_grants
        The best grants found for a device that does not know its SNR.
    """

    alpha: float | None
    lookup: list[GrantLookup]
    fixed_grants: FixedGrants | None = None


class Grants(Document):
    """What `grant` returns, and `run` for a study of grants.

    Attributes
    ----------
    results
        The grants for each condition.
    sweeps
        A look-up table for each group of conditions that differ only in Es/N0.
    """

    results: list[GrantResult]
    sweeps: list[GrantSweep]
