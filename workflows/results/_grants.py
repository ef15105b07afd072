"""What `grant` returns. Its times are in OFDM symbols, and `bit_rate` counts those a second."""

from typing import Literal

from pydantic import Field

from phy.nr import SLOT, Allocation, Grant
from workflows.results._documents import (
    Ages,
    Document,
    Exceedance,
    Fades,
    OnChannel,
    Part,
    Simulation,
    Stop,
    Timed,
)


class AllocationEntry(Part):
    """An MCS on so many PRBs and symbols, and its block error rate.

    `tbs` is the transport block's bits, `k` those with the CRC, and `n` the resource elements with
    data. The limits hold for all entries at once. On a channel with memory there are none, and
    epsilon is the mean over time.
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


class ConfiguredGrant(AllocationEntry):
    """It is first sent `slot_offset` slots into the period, from `start_symbol` of that slot."""

    start_symbol: int
    slot_offset: int
    period_symbols: int
    period_seconds: float

    @property
    def grant(self) -> Grant:
        allocation = Allocation(
            self.mcs_table, self.mcs, self.prbs, self.symbols, self.dmrs_symbols
        )
        return Grant(allocation, SLOT * self.slot_offset + self.start_symbol, self.period_symbols)


Covered = Literal["single grants", "sets within a slot", "sets tried"]


class RealReceiver(Part):
    """What grants for the ideal receiver achieve with `lmmse`. `epsilon` is for each of them."""

    epsilon: list[float]
    age: float | None
    age_low: float | None = None
    age_high: float | None = None
    age_seconds: float | None = None
    violation_probability: float | None = None
    violation_probability_low: float | None = None
    violation_probability_high: float | None = None


class GrantRecommendation(Ages):
    """The grants to configure. `airtime` is the share of the symbols in which they send.

    `regret_bound` limits the excess of the goal's value over the true optimum of every single
    grant, and of the sets that `regret_covers` names. On a channel with memory both are null.
    """

    grants: list[ConfiguredGrant]
    age: float
    age_seconds: float | None
    airtime: float
    regret_bound: float | None = None
    regret_covers: Covered | None = None
    with_lmmse: RealReceiver | None = None


class AtPeriod(Part):
    """The single grant with the least age found at one standard period, from fewer frames."""

    grant: ConfiguredGrant
    allowed: bool
    airtime: float
    age: float
    age_low: float | None
    age_high: float | None


class GrantSearch(Part):
    """`allocations` were left to compare, and the result's `table` has those that were measured."""

    allocations: int
    tolerance: float
    max_frames: int
    stopped: Stop | None


class GrantResult(Timed, OnChannel):
    """The decision for one condition. If no grant has a finite age, `recommendation` is null."""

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


class GrantLookup(Part):
    """`result` is an index into `results`."""

    es_n0_db: float
    result: int
    grants: list[ConfiguredGrant] | None
    age: float | None
    age_seconds: float | None


class GrantSweep(Fades):
    """Conditions that differ only in Es/N0, in rising order of it."""

    alpha: float | None
    lookup: list[GrantLookup]


class Grants(Document):
    """What `grant` returns."""

    results: list[GrantResult]
    sweeps: list[GrantSweep]
