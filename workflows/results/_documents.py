"""The results of every command. They are its JSON, its Python value and its JSON Schema."""

import dataclasses
from importlib import metadata
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from aoi import Certificate, PairwiseCheck
from phy import Decoder, Engine
from phy.arrays import Floats
from phy.engines import DEFAULT
from phy.nr import Allocation


class Part(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        defer_build=True,
        allow_inf_nan=False,
        json_schema_serialization_defaults_required=True,
    )


class Entry(Part):
    """A blocklength and its block error rate. The joint limits hold for all entries at once.

    `origin` is "interpolated", "worse" or "held" if epsilon was not measured at this SNR. On a
    channel with memory, epsilon is the mean over time, and so no longer gives the age. `age` and
    the fields after it are then those of sending every update with this entry.
    """

    n: int
    epsilon: float
    frames: int | None = None
    errors: int | None = None
    epsilon_low: float | None = None
    epsilon_high: float | None = None
    joint_low: float | None = None
    joint_high: float | None = None
    modulation: str | None = None
    coded_bits: int | None = None
    origin: str | None = None
    age: float | None = None
    age_low: float | None = None
    age_high: float | None = None
    violation_probability: float | None = None
    violation_probability_low: float | None = None
    violation_probability_high: float | None = None
    epsilon_independent: float | None = None


class Simulation(Part):
    """What made a table. `frames` is the sum over its entries; each stopped at `error_target`."""

    engine: Engine
    seed: int
    decoder: Decoder
    frames: int
    error_target: int | None = None


class Fades(Part):
    """How a radio link's gain varies, and the receiver that meets it."""

    fading: str | None = None
    rice_k: float | None = None
    coherence: int | None = None
    doppler_hz: float | None = None
    trace: str | None = None
    delay_spread_s: float | None = None
    antennas: int | None = None
    estimator: str | None = None
    full_power_prbs: int | None = None


class OnChannel(Fades):
    """A channel: p, or Es/N0 and the fading. `eb_n0_db` is there if it was asked for."""

    p: float | None
    es_n0_db: float | None = None
    eb_n0_db: float | None = None
    erasure_probability: float | None = None


class Shape(Part):
    """An MCS on so many PRBs and symbols. `tbs` is its transport block's bits."""

    mcs_table: int
    mcs: int
    prbs: int
    symbols: int
    dmrs_symbols: int
    tbs: int
    scs_khz: int
    mapping: str = "b"

    @classmethod
    def of(cls, allocation: Allocation, spacing: int) -> "Shape":
        return cls(**dataclasses.asdict(allocation), tbs=allocation.tbs, scs_khz=spacing)


class Measurement(OnChannel):
    """A condition and its table. `searched` counts the candidates if a search chose the frames."""

    name: str
    k: int | None
    alpha: float | None
    confidence: float
    simulation: Simulation | None = None
    searched: int | None = None
    table: list[Entry] = Field(repr=False)
    allocation: Shape | None = None


class Constant(Part):
    n: int
    age: float | None
    modulation: str | None = None
    age_low: float | None = None
    age_high: float | None = None
    violation_probability: float | None = None
    violation_probability_low: float | None = None
    violation_probability_high: float | None = None


class CodeParameters(Part):
    """What an encoder needs for one blocklength (3GPP TS 38.212, redundancy version 0)."""

    k: int
    n: int
    rate: float
    base_graph: int
    lifting_size: int
    filler_bits: int
    repeated_bits: int
    modulation: str | None = None
    coded_bits: int | None = None


class Limit(Part):
    """The limits asked for. `cost` is age / unlimited_age - 1."""

    max_period: int | None
    codebook_size: int | None
    unlimited_age: float
    cost: float


Quantiles = dict[str, float | None]  # by share of the time


class Ages(Part):
    """A schedule's age beyond its mean, in channel uses. Null is infinite, or does not apply.

    With counts, `_low` and `_high` limit the true values. `equivalent_age` is ln(age)/alpha.
    """

    age_low: float | None = None
    age_high: float | None = None
    equivalent_age: float | None = None
    equivalent_age_seconds: float | None = None
    peak_age: float | None = None
    peak_age_low: float | None = None
    peak_age_high: float | None = None
    peak_age_seconds: float | None = None
    age_quantiles: Quantiles | None = None
    age_quantiles_low: Quantiles | None = None
    age_quantiles_high: Quantiles | None = None
    age_quantiles_seconds: Quantiles | None = None
    violation_probability: float | None = None
    violation_probability_low: float | None = None
    violation_probability_high: float | None = None


class Exceedance(Part):
    """The share of time in which a schedule's age is above each `age`."""

    age: list[float]
    share: list[float]
    share_low: list[float]
    share_high: list[float]


class ScheduleAges(Ages):
    """Those with the age itself. No document holds this, but its fields go into several."""

    age: float | None
    age_seconds: float | None = None


class Recommendation(Ages):
    """The schedule to repeat, and in `modulations` how each of its blocks is sent.

    `gap` is age / lower_bound - 1. `gain` is 1 - the goal's value / the best constant's, where the
    value is the age, or under a deadline the violation probability. `proved` says that no schedule
    within the limits has a lower value. All three are at the estimated error rates.

    `regret_bound` limits the value's excess over the true optimum of what `regret_covers` names.
    On a channel with memory nothing is proved, so the bounds and the certificate are null.
    """

    schedule: list[int]
    age: float
    age_seconds: float | None
    lower_bound: float | None
    gap: float | None
    regret_bound: float | None
    best_constant: Constant
    gain: float
    limit: Limit | None
    codes: list[CodeParameters] | None
    certificate: Certificate | None = Field(repr=False)
    proved: bool = False
    regret_covers: Literal["schedules", "single blocklengths"] | None = None
    modulations: list[str] | None = None


def optimal_age(best: Any) -> float:
    """The least age of any schedule, whatever limits the recommended one was under."""
    limit = getattr(best, "limit", None)  # Grants have none.
    return float(limit.unlimited_age if limit else best.age)


Stop = Literal["tolerance", "max_frames", "no_finite_age", "resolution"]  # why a search ended


class Search(Part):
    """A search over blocklengths, and why it stopped.

    `pilot_frames` are in no table. `frames_needed` is about how many more the tolerance would take.
    """

    n_min: int
    n_max: int
    tolerance: float
    max_frames: int
    stopped: Stop
    pilot_frames: int = 0
    frames_needed: int | None = None


class Evaluation(Ages):
    """A user's schedule.

    `excess` is its value under the goal / the best one - 1; null is infinite or unknown.
    """

    schedule: list[int]
    age: float | None
    age_seconds: float | None
    excess: float | None
    modulations: list[str] | None = None
    exceedance: Exceedance | None = Field(default=None, repr=False)


class NormalApproximation(Part):
    """The textbook formula's pick among the blocklengths on offer, and the real code's age there.

    `cost` is that age over the recommended one, less 1; under a deadline, of the violation.
    """

    n: int
    predicted_age: float | None
    age: float | None
    cost: float | None
    predicted_violation_probability: float | None = None
    violation_probability: float | None = None


class CurvePoints(Part):
    """A block's error rate on AWGN, at rising Es/N0."""

    n: int
    modulation: str | None
    es_n0_db: list[float]
    epsilon: list[float]
    frames: list[int] | None
    errors: list[int] | None


class IndependentFades(Part):
    """The best schedule if every block faded anew: what that promises, and what it gives here.

    `cost` is its value under the goal over the recommended schedule's, less 1.
    """

    schedule: list[int]
    modulations: list[str] | None
    promised_age: float | None
    age: float | None
    age_low: float | None
    age_high: float | None
    cost: float | None
    promised_violation_probability: float | None = None
    violation_probability: float | None = None


class Stretch(Part):
    """A short part of the history, and each schedule's mean age over a period, in channel uses."""

    time: list[float]
    es_n0_db: list[float]
    age: list[float]
    constant_age: list[float]


class Memory(Part):
    """What the ages on a channel with memory rest on.

    They are stated from `history_seconds` of the channel, with a relative standard error of
    `sampling_error` in the goal's value. Limits cover that and the curves' own.
    """

    history_seconds: float
    sampling_error: float | None
    independent_fades: IndependentFades | None
    exceedance: Exceedance = Field(repr=False)
    stretch: Stretch = Field(repr=False)


class Timed(Part):
    """The options that are times, in channel uses, and the channel uses a second."""

    overhead: float = 0.0
    delay: float = 0.0
    deadline: float | None = None
    bit_rate: float | None = None
    reliability: float | None = None
    average_age: float | None = None


class StatedGoal(Timed):
    """Those with `alpha`: all that a result holds of its goal."""

    alpha: float | None = None


Verdict = Literal["met", "not met", "undecided"]


class Requirement(Part):
    """Whether the recommendation, or a schedule that was given, meets the requirement."""

    verdict: Verdict

    @property
    def is_fulfilled(self) -> bool:
        return self.verdict == "met"


class Result(Timed, Measurement):
    """The decision for one condition. With no finite age, `recommendation` is null.

    So it is if no block meets the deadline. `shortest_deadline` then says what one must exceed.

    `exceedance` is the recommendation's, if blocks fail independently. Otherwise `memory` has it.
    """

    pairwise_check: PairwiseCheck = Field(repr=False)
    recommendation: Recommendation | None
    search: Search | None = None
    evaluation: Evaluation | None = None
    warnings: list[str]
    advice: str
    normal_approximation: NormalApproximation | None = None
    shortest_deadline: float | None = None
    memory: Memory | None = None
    curves: list[CurvePoints] | None = Field(default=None, repr=False)
    requirement: Requirement | None = None
    exceedance: Exceedance | None = Field(default=None, repr=False)


def column(result: Measurement, name: str) -> Floats:
    return np.array([getattr(entry, name) for entry in result.table], dtype=float)


def scheduled_rows(result: Result) -> list[int]:
    """The row of `table` for each block of the recommended schedule."""
    if (best := result.recommendation) is None:
        return []
    rows = {(entry.n, entry.modulation or ""): row for row, entry in enumerate(result.table)}
    labels = best.modulations or [""] * len(best.schedule)
    return [rows[block] for block in zip(best.schedule, labels, strict=True)]


class LookupEntry(Part):
    """`result` is an index into `results`."""

    p: float | None
    result: int
    schedule: list[int] | None
    age: float | None
    es_n0_db: float | None = None
    modulations: list[str] | None = None
    violation_probability: float | None = None
    violation_probability_low: float | None = None
    violation_probability_high: float | None = None
    age_low: float | None = None
    age_high: float | None = None


class FixedOnChannel(Part):
    """How a fixed choice does on one channel. `epsilon` is for each of its blocks.

    `loss` is its age over that of the schedule recommended there, less 1.
    """

    result: int
    p: float | None
    es_n0_db: float | None
    epsilon: list[float]
    age: float | None
    age_low: float | None = None
    age_high: float | None = None
    loss: float | None
    violation_probability: float | None = None
    violation_probability_low: float | None = None
    violation_probability_high: float | None = None


class Fixed(Part):
    """A choice for a device that cannot adapt, with the least worst-case loss, as estimated.

    Under a deadline it has the least worst-case violation probability instead. Where no errors
    were seen, that is its upper limit. `worst_p` or `worst_es_n0_db` names the hardest channel.
    """

    worst_loss: float
    worst_p: float | None
    worst_es_n0_db: float | None = None
    worst_violation_probability: float | None = None
    worst_violation_probability_high: float | None = None
    channels: list[FixedOnChannel] = Field(default_factory=list)


class FixedBlocklength(Fixed):
    """The best single block."""

    n: int
    modulation: str | None = None


class FixedSchedule(Fixed):
    """The best schedule found, which may be that single block."""

    schedule: list[int]
    modulations: list[str] | None


class Sweep(Timed, Fades):
    """Conditions that differ only in p, or in Es/N0: what to send at each, or at all of them."""

    k: int | None
    alpha: float | None
    lookup: list[LookupEntry]
    fixed_blocklength: FixedBlocklength | None
    fixed_schedule: FixedSchedule | None = None


def _versions() -> dict[str, str]:
    found = {}
    for name in ("ldpc-aoi", "sionna-no-rt", "tensorflow", "numba", "numpy", "scipy"):
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return found


class Document(Part):
    schema_version: Literal[1] = 1
    frames_simulated: int = 0
    versions: dict[str, str] = Field(default_factory=_versions)


class Tables(Document):
    """What `bler` returns."""

    results: list[Measurement]


class Decisions(Document):
    """What `design`, `optimize`, `evaluate` and `run` return."""

    results: list[Result]
    sweeps: list[Sweep]


class Comparison(OnChannel):
    """The same frames through `engine`, and `reference`. The fields call them fast and sionna.

    For the fixed-point decoder the reference is "numpy", its plain version.
    `differing_frames` lists the first 1000.

    An `allocation` goes through Sionna's whole PUSCH chain, "sionna-pusch", which draws frames of
    its own. Only the totals can then be compared, by Fisher's exact test in `lean_p_value`.
    """

    k: int
    n: int
    modulation: str | None = None
    coded_bits: int | None = None
    decoder: Decoder
    engine: Engine = DEFAULT
    reference: str = "sionna"
    seed: int
    frames: int
    errors_fast: int
    errors_sionna: int
    only_fast: int | None
    only_sionna: int | None
    differing_share: float | None
    lean_p_value: float
    differing_frames: list[int]
    allocation: Shape | None = None


class AgeCheck(OnChannel):
    """A schedule's blocks, decoded along a history, beside the age that is stated for that history.

    `difference` is stated_age / decoded_age - 1. Its limits are for the randomness of the noise.
    With `allocations` it is of grants, and times are in OFDM symbols. With a `deadline`, the
    violations are the shares of time past it. The stated one's limits are the curves' alone.

    Beyond the model's range, figures are `stated_by` decoding runs of lost blocks on other fades.
    They are then for the long run, and the limits allow for that.
    """

    k: int
    schedule: list[int]
    modulations: list[str]
    decoder: Decoder
    engine: Engine
    seed: int
    frames: int
    errors: int
    history_seconds: float
    doppler_times_duration: float | None
    stated_age: float
    decoded_age: float
    difference: float
    difference_low: float | None
    difference_high: float | None
    warnings: list[str]
    allocations: list[Shape] | None = None
    bit_rate: float | None = None
    deadline: float | None = None
    stated_violation: float | None = None
    stated_violation_low: float | None = None
    stated_violation_high: float | None = None
    decoded_violation: float | None = None
    decoded_violation_low: float | None = None
    decoded_violation_high: float | None = None
    stated_by: Literal["model", "decoding"] = "model"


class Verification(Document):
    """What `verify` returns: `results`, or on a channel with memory `ages`."""

    results: list[Comparison]
    ages: list[AgeCheck] = Field(default_factory=list)
