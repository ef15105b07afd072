"""The results of every command. They are its JSON, its Python value and its JSON Schema.

These conventions hold throughout:

- Times and ages are in channel uses, and for grants in OFDM symbols, unless a field's name ends in
  `_seconds` or `_s`. The exponential age has no unit.
- Probabilities, shares and relative differences are fractions, so 0.01 is 1%.
- `x_low` and `x_high` are the confidence limits of `x`.
- JSON has no infinity, so null stands for infinite as well as for "does not apply".
- The goal's *value* is the age, or under a deadline the violation probability.
"""

import dataclasses
import functools
from importlib import metadata
from typing import Any, Literal

import numpy as np
from pydantic import Field

from aoi import Certificate, PairwiseCheck
from codebook import Codebook, Survival
from phy import Decoder, Engine
from phy.arrays import Floats
from phy.engines import DEFAULT
from phy.nr import Allocation
from workflows.results._comparisons import Comparisons
from workflows.results._part import Part


class Entry(Part):
    """A blocklength and its block error rate (BLER).

    Attributes
    ----------
    n
        The blocklength, in channel uses.
    epsilon
        The BLER. On a channel with memory it is the mean over time, which does not give the age.
    frames, errors
        The blocks that were decoded, and how many of them failed.
    epsilon_low, epsilon_high
        The confidence limits of the BLER.
    joint_low, joint_high
        Limits of the BLER that hold for all entries at once.
    modulation, coded_bits
        On a radio link, the modulation, and the bits that the n symbols carry.
    origin
        "interpolated", "worse" or "held" if the BLER was not measured at this SNR.
    age, violation_probability
        On a channel with memory, the age in channel uses and the share of time past the deadline,
        if every update is sent with this entry. `_low` and `_high` are their limits.
    epsilon_independent
        On a channel with memory, the BLER if every block faded anew.
    mean_decoding_time
        With early decoding, the mean of the channel uses until the block is decoded, or else ends.
    undecoded
        With early decoding, the chance that no try has decoded the block: after each multiple of
        `decode_every` below n, and last at n, where it is the BLER.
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
    mean_decoding_time: float | None = None
    undecoded: list[float] | None = Field(default=None, repr=False)


class Simulation(Part):
    """How a table's error rates were simulated.

    Attributes
    ----------
    engine, decoder
        The implementation that decoded the frames, and the decoder's settings.
    seed
        The seed of all random draws.
    frames
        The frames of all entries together.
    error_target
        The number of errors at which each entry stopped, if one was set.
    """

    engine: Engine
    seed: int
    decoder: Decoder
    frames: int
    error_target: int | None = None


class Fades(Part):
    """How a radio link's gain varies, and the receiver that meets it.

    Attributes
    ----------
    fading
        The fading model, such as "rayleigh", "rician" or "tdl-c". "none" is AWGN.
    rice_k
        The Rician K-factor, as a ratio of powers and not in dB.
    coherence
        The symbols, or for a grant the resource elements, that share one fade.
    doppler_hz
        The maximum Doppler shift, in Hz, if the fading has memory.
    trace
        The log of SNRs that stands in for a fading model.
    delay_spread_s
        The RMS delay spread of a TDL channel, in seconds.
    antennas
        The number of receive antennas.
    estimator
        How the receiver learns the channel: "ideal", "ls" or "lmmse".
    full_power_prbs
        The most PRBs on which the device reaches the stated SNR.
    """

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
    """A channel: a binary one, or a radio link with its fading.

    Attributes
    ----------
    p
        The crossover probability of a binary symmetric channel.
    es_n0_db
        The mean SNR per symbol, in dB.
    eb_n0_db
        The SNR per payload bit, in dB, if the channel was asked for in those terms.
    erasure_probability
        That of a binary erasure channel.
    """

    p: float | None
    es_n0_db: float | None = None
    eb_n0_db: float | None = None
    erasure_probability: float | None = None


class Shape(Part):
    """An allocation: an MCS on some physical resource blocks (PRBs) and OFDM symbols.

    Attributes
    ----------
    mcs_table, mcs
        The MCS table of TS 38.214, from 1 to 3, and the index into it.
    prbs, symbols
        The width in PRBs, and the length in OFDM symbols.
    dmrs_symbols
        How many of those symbols carry pilots.
    tbs
        The transport block size, in bits.
    scs_khz
        The subcarrier spacing, in kHz.
    mapping
        The PUSCH mapping type, "a" or "b".
    hop_prbs
        The PRBs between its two hops within a slot, or 0 if it does not hop.
    """

    mcs_table: int
    mcs: int
    prbs: int
    symbols: int
    dmrs_symbols: int
    tbs: int
    scs_khz: int
    mapping: str = "b"
    hop_prbs: int = 0

    @classmethod
    def of(cls, allocation: Allocation, spacing: int) -> "Shape":
        """Return the shape of an allocation at a subcarrier spacing in kHz."""
        return cls(**dataclasses.asdict(allocation), tbs=allocation.tbs, scs_khz=spacing)


class Measurement(OnChannel):
    """A condition, and its table of block error rates.

    Attributes
    ----------
    name
        The condition's name in a study, or that of its table. It may be empty.
    k
        The payload, in bits, if it is known.
    alpha
        The exponential age's rate of growth per channel use, if that is the goal.
    confidence
        The probability with which the limits hold.
    simulation
        How the table was simulated. It is null for a table that the user gave.
    searched
        The number of candidates, if a search chose which of them got frames.
    table
        An entry for each block.
    allocation
        The 5G allocation that was measured, if it was one.
    decode_every
        With early decoding, the channel uses between the receiver's tries.
    """

    name: str
    k: int | None
    alpha: float | None
    confidence: float
    simulation: Simulation | None = None
    searched: int | None = None
    table: list[Entry] = Field(repr=False)
    allocation: Shape | None = None
    decode_every: int | None = None


class Constant(Part):
    """The schedule that sends every update with the same block.

    Attributes
    ----------
    n, modulation
        The blocklength in channel uses, and on a radio link its modulation.
    age
        Its age in channel uses, or its exponential age. Null is infinite.
    violation_probability
        Under a deadline, the share of time in which the age exceeds it.
    """

    n: int
    age: float | None
    modulation: str | None = None
    age_low: float | None = None
    age_high: float | None = None
    violation_probability: float | None = None
    violation_probability_low: float | None = None
    violation_probability_high: float | None = None


class CodeParameters(Part):
    """What an encoder needs for one blocklength (3GPP TS 38.212, redundancy version 0).

    Attributes
    ----------
    k, n
        The payload in bits, and the blocklength in channel uses.
    rate
        The payload bits per coded bit.
    base_graph, lifting_size
        The LDPC base graph, 1 or 2, and its lifting size Z.
    filler_bits
        The known bits that pad the payload to the code's size, and are not sent.
    repeated_bits
        The coded bits that are sent again, because the block is longer than the codeword.
    modulation, coded_bits
        The modulation, if any, and the bits that a block carries.
    """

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
    """The limits that the user set on a schedule, and what they cost.

    Attributes
    ----------
    max_period
        The most blocks in one period of the schedule.
    codebook_size
        The most distinct blocklengths in the schedule.
    unlimited_age
        The least age with no such limit, in channel uses.
    cost
        age / unlimited_age - 1.
    """

    max_period: int | None
    codebook_size: int | None
    unlimited_age: float
    cost: float


Quantiles = dict[str, float | None]  # by share of the time


class Ages(Part):
    """A schedule's age beyond its mean. Null is infinite, or does not apply.

    Ages are in channel uses, or for grants in OFDM symbols. Fields that end in `_seconds` repeat
    them in seconds, if a rate is known. If errors were counted, those that end in `_low` and
    `_high` are confidence limits of the true values.

    Attributes
    ----------
    equivalent_age
        For the exponential age, ln(age)/alpha: the constant age that would cost the same.
    peak_age
        The mean age just before a delivery.
    age_quantiles
        By share of the time, such as "0.99", the age that is not exceeded for that share.
    violation_probability
        Under a deadline, the share of time in which the age exceeds it.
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
    """How often a schedule's age exceeds each of some ages. All lists are equally long.

    Attributes
    ----------
    age
        The ages, in channel uses, or for grants in OFDM symbols.
    share, share_low, share_high
        The share of time above each age, and its confidence limits.
    """

    age: list[float]
    share: list[float]
    share_low: list[float]
    share_high: list[float]


class ScheduleAges(Ages):
    """A schedule's age, with all that `Ages` has.

    No document holds this, but its fields go into several.
    """

    age: float | None
    age_seconds: float | None = None


class Recommendation(Ages):
    """The schedule to repeat, and what it achieves.

    The goal's value is the age, or under a deadline the violation probability. `gap`, `gain` and
    `proved` are at the estimated error rates. On a channel with memory nothing is proved, so the
    bounds and the certificate are null.

    Attributes
    ----------
    schedule, modulations
        The blocklengths of one period, in channel uses, and on a radio link each block's
        modulation.
    age, age_seconds
        The average age in channel uses and in seconds, or the exponential age, which has no unit.
    lower_bound
        No schedule has a lower age at these error rates.
    gap
        age / lower_bound - 1.
    regret_bound
        A confidence limit on the value / the true optimum - 1.
    regret_covers
        What that optimum is taken over.
    best_constant
        The best schedule of a single block.
    gain
        1 - the value / that of `best_constant`.
    limit
        The limits on the schedule, if the user set any.
    codes
        The encoder's parameters for each block, if the code is known.
    certificate
        The proof of `lower_bound`, which can be checked on its own.
    proved
        Whether no schedule within the limits has a lower value.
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
    """Return the least age of any schedule, whatever limits the recommended one was under."""
    limit = getattr(best, "limit", None)  # Grants have none.
    return float(limit.unlimited_age if limit else best.age)


Stop = Literal["tolerance", "max_frames", "no_finite_age", "resolution"]  # why a search ended


class Search(Part):
    """A search over blocklengths, and why it stopped.

    Attributes
    ----------
    n_min, n_max
        The range of blocklengths, in channel uses.
    tolerance
        The regret bound at which the search was to stop.
    max_frames
        The most frames that it was to use.
    stopped
        "tolerance" if it reached that, "max_frames" if the frames ran out, "no_finite_age" if
        nothing delivered, and "resolution" if more frames could not tell the best blocks apart.
    pilot_frames
        The frames of the first, rough pass. They are in no table.
    frames_needed
        About how many more frames the tolerance would take.
    """

    n_min: int
    n_max: int
    tolerance: float
    max_frames: int
    stopped: Stop
    pilot_frames: int = 0
    frames_needed: int | None = None


class Evaluation(Ages):
    """What the user's own schedule achieves.

    Attributes
    ----------
    schedule, modulations
        The blocklengths of one period, in channel uses, and on a radio link each block's
        modulation.
    age, age_seconds
        Its age in channel uses and in seconds, or its exponential age. Null is infinite.
    excess
        Its age, or under a deadline its violation probability, / the best one - 1. Null is infinite
        or unknown.
    exceedance
        How often its age exceeds each of some ages.
    """

    schedule: list[int]
    age: float | None
    age_seconds: float | None
    excess: float | None
    modulations: list[str] | None = None
    exceedance: Exceedance | None = Field(default=None, repr=False)


class NormalApproximation(Part):
    """The textbook formula's pick among the blocklengths on offer, beside the real code there.

    Attributes
    ----------
    n
        The blocklength that the formula picks, in channel uses.
    predicted_age, predicted_violation_probability
        The age in channel uses, and the share of time past the deadline, that the formula promises.
    age, violation_probability
        What the real code gives at that blocklength.
    cost
        That age, or under a deadline that violation probability, / the recommended one - 1.
    """

    n: int
    predicted_age: float | None
    age: float | None
    cost: float | None
    predicted_violation_probability: float | None = None
    violation_probability: float | None = None


class CurvePoints(Part):
    """A block's error rate on AWGN, against the SNR. All lists are equally long.

    Attributes
    ----------
    n, modulation
        The blocklength in symbols, and its modulation.
    es_n0_db
        The SNRs, rising, in dB.
    epsilon
        The block error rate at each.
    frames, errors
        The blocks that were decoded at each, and how many of them failed, if known.
    """

    n: int
    modulation: str | None
    es_n0_db: list[float]
    epsilon: list[float]
    frames: list[int] | None
    errors: list[int] | None


class IndependentFades(Part):
    """The schedule that would be best if every block faded anew, on a channel with memory.

    Attributes
    ----------
    schedule, modulations
        The blocklengths of one period, in channel uses, and each block's modulation.
    promised_age, promised_violation_probability
        Its age in channel uses, and its share of time past the deadline, if every block faded anew.
    age, violation_probability
        What it gives on this channel.
    cost
        That age, or under a deadline that violation probability, / the recommended one - 1.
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
    """A short part of the channel's history, for a figure.

    Attributes
    ----------
    time, es_n0_db
        The times, in channel uses, and the SNR at each, in dB.
    age
        The recommended schedule's age at each time, averaged over a period, in channel uses.
    constant_age
        The same for the best schedule of a single block.
    """

    time: list[float]
    es_n0_db: list[float]
    age: list[float]
    constant_age: list[float]


class Memory(Part):
    """What the ages on a channel with memory rest on.

    Their limits cover both the sampling error and that of the error curves.

    Attributes
    ----------
    history_seconds
        The length of the channel's history from which the ages are stated.
    sampling_error
        The relative standard error of the age, or under a deadline of the violation probability.
    independent_fades
        What ignoring the memory would choose, and cost.
    exceedance
        How often the recommended schedule's age exceeds each of some ages.
    stretch
        A short part of the history, with the age along it.
    """

    history_seconds: float
    sampling_error: float | None
    independent_fades: IndependentFades | None
    exceedance: Exceedance = Field(repr=False)
    stretch: Stretch = Field(repr=False)


class Timed(Part):
    """The options about time. Times are in channel uses, or for grants in OFDM symbols.

    Attributes
    ----------
    overhead
        What a block lasts beyond its n channel uses: preamble, pilots and guard.
    delay
        The time from a block's end to its delivery.
    deadline
        The age that is to be exceeded as seldom as possible.
    bit_rate
        The channel uses a second. On a radio link these are symbols, and not bits.
    reliability
        The required share of time in which the age is within the deadline.
    average_age
        The highest average age that the requirement allows.
    """

    overhead: float = 0.0
    delay: float = 0.0
    deadline: float | None = None
    bit_rate: float | None = None
    reliability: float | None = None
    average_age: float | None = None


class StatedGoal(Timed):
    """All that a result holds of its goal: the options about time, and `alpha`."""

    alpha: float | None = None


Verdict = Literal["met", "not met", "undecided"]


class Requirement(Part):
    """Whether the recommendation, or a schedule that was given, meets the requirement.

    Attributes
    ----------
    verdict
        "met" or "not met" if the confidence limits show that, and otherwise "undecided".
    """

    verdict: Verdict

    @property
    def is_fulfilled(self) -> bool:
        """Whether the user got all that was asked for."""
        return self.verdict == "met"


class Result(Timed, Measurement):
    """The decision for one condition.

    Attributes
    ----------
    recommendation
        What to send. It is null if no age is finite, or if no block meets the deadline.
    advice, warnings
        The answer and its caveats, in words for people.
    requirement
        The verdict, if a reliability or an average age was required.
    evaluation
        What the user's schedule achieves, if one was given.
    search
        The search, if one chose the blocklengths.
    shortest_deadline
        If no block meets the deadline, what one must exceed, in channel uses.
    pairwise_check
        The paper's quick test, which compares the blocklengths pair by pair.
    normal_approximation
        What the textbook formula would pick.
    memory, curves
        On a channel with memory, what the ages rest on, and each block's error curve on AWGN.
    exceedance
        How often the recommended schedule's age exceeds each of some ages, if blocks fail
        independently. Otherwise `memory` has it.
    comparisons
        What a better code, an earlier decoder or feedback would gain, if that was asked for and
        there is a recommendation.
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
    comparisons: Comparisons | None = None


def column(result: Measurement, name: str) -> Floats:
    """Return one field of a table's entries, with shape (entries,). Null becomes NaN."""
    return np.array([getattr(entry, name) for entry in result.table], dtype=float)


def entry_rates(result: Measurement, side: str = "") -> tuple[Floats, Floats, Survival | None]:
    """Return the entries' n, their ε and, with early decoding, their survival curves.

    `side` is "_low" or "_high" for limits that hold for one entry, if frames were counted.
    """
    n = column(result, "n")
    epsilon = column(result, f"epsilon{side}")
    if result.decode_every is None:
        return n, epsilon, None
    survival = Survival.of(result.decode_every, [entry.undecoded or [] for entry in result.table])
    if not side or result.table[0].frames is None:
        return n, epsilon, survival
    columns: dict[str, Any] = {
        name: column(result, name) for name in ("n", "epsilon", "frames", "errors")
    }
    labels = np.array([entry.modulation or "" for entry in result.table])
    table = Codebook(**columns, searched=result.searched, modulation=labels, survival=survival)
    low, high = table.limits(result.confidence, joint=False)
    limit = low if side == "_low" else high
    return n, limit.epsilon, limit.survival


def scheduled_rows(result: Result) -> list[int]:
    """Return the row of `table` for each block of the recommended schedule."""
    best = result.recommendation
    if best is None:
        return []
    rows = {(entry.n, entry.modulation or ""): row for row, entry in enumerate(result.table)}
    labels = best.modulations or [""] * len(best.schedule)
    return [rows[block] for block in zip(best.schedule, labels, strict=True)]


class LookupEntry(Part):
    """What to send on one channel of a sweep.

    Attributes
    ----------
    p, es_n0_db
        The channel: its crossover probability, or its SNR in dB.
    result
        The index of its condition in `results`.
    schedule, modulations
        The recommended blocklengths, in channel uses, and their modulations. Null if nothing works.
    age
        Their age in channel uses, or their exponential age.
    violation_probability
        Under a deadline, the share of time in which the age exceeds it.
    """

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
    """How a choice that cannot adapt does on one channel of a sweep.

    Attributes
    ----------
    result
        The index of the channel's condition in `results`.
    p, es_n0_db
        The channel: its crossover probability, or its SNR in dB.
    epsilon
        The block error rate of each of the choice's blocks.
    age
        Its age in channel uses, or for grants in OFDM symbols.
    loss
        That age / the least age on this channel - 1.
    violation_probability
        Under a deadline, the share of time in which the age exceeds it.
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
    """One choice for all channels of a sweep, for a device that cannot adapt.

    It has the least worst-case loss, as estimated. Under a deadline it has the least worst-case
    violation probability instead.

    Attributes
    ----------
    worst_loss
        The largest `loss` among `channels`.
    worst_p, worst_es_n0_db
        The channel that suits it least: its crossover probability, or its SNR in dB.
    worst_violation_probability
        The largest share of time past the deadline. Where no errors were seen, it is the upper
        limit.
    worst_violation_probability_high
        The largest upper limit of that share.
    channels
        How it does on each channel.
    """

    worst_loss: float
    worst_p: float | None
    worst_es_n0_db: float | None = None
    worst_violation_probability: float | None = None
    worst_violation_probability_high: float | None = None
    channels: list[FixedOnChannel] = Field(default_factory=list)


class FixedBlocklength(Fixed):
    """The best single block for all channels of a sweep.

    Attributes
    ----------
    n, modulation
        The blocklength in channel uses, and on a radio link its modulation.
    """

    n: int
    modulation: str | None = None


class FixedSchedule(Fixed):
    """The best schedule found for all channels of a sweep. It may be a single block.

    Attributes
    ----------
    schedule, modulations
        The blocklengths of one period, in channel uses, and on a radio link each block's
        modulation.
    """

    schedule: list[int]
    modulations: list[str] | None


class Sweep(Timed, Fades):
    """Conditions that differ only in p, or in Es/N0: what to send at each, or at all of them.

    Attributes
    ----------
    k, alpha
        The payload in bits, and the exponential age's rate of growth per channel use.
    lookup
        What to send on each channel, by rising p or Es/N0.
    fixed_blocklength, fixed_schedule
        The best block and schedule for a device that cannot adapt. Null if none works everywhere.
    decode_every
        With early decoding, the channel uses between the receiver's tries.
    """

    k: int | None
    alpha: float | None
    lookup: list[LookupEntry]
    fixed_blocklength: FixedBlocklength | None
    fixed_schedule: FixedSchedule | None = None
    decode_every: int | None = None


@functools.cache
def _versions() -> dict[str, str]:
    """Return the versions of the installed packages on which a result depends."""
    versions = {}
    for name in ("ldpc-aoi", "sionna-no-rt", "tensorflow", "numba", "numpy", "scipy"):
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return versions


class Document(Part):
    """What every job's result has.

    Attributes
    ----------
    schema_version
        The version of this format. Within one, fields are only added.
    frames_simulated
        The frames that this run decoded, without those that the cache had.
    versions
        The versions of the packages that made the result.
    """

    schema_version: Literal[1] = 1
    frames_simulated: int = 0
    versions: dict[str, str] = Field(default_factory=lambda: dict(_versions()))


class Tables(Document):
    """What `bler` returns: a table of block error rates for each condition."""

    results: list[Measurement]


class Decisions(Document):
    """What `design`, `optimize` and `evaluate` return, and `run` for a study of blocklengths.

    Attributes
    ----------
    results
        The decision for each condition.
    sweeps
        A look-up table for each group of conditions that differ only in p, or in Es/N0.
    """

    results: list[Result]
    sweeps: list[Sweep]


class Comparison(OnChannel):
    """One block's frames, decoded by an engine and by a reference.

    Fields that end in `_fast` are the engine's, and those that end in `_sionna` the reference's.

    Attributes
    ----------
    k, n
        The payload in bits, and the blocklength in channel uses.
    modulation, coded_bits
        The modulation, if any, and the bits that a block carries.
    decoder, engine, seed
        The decoder's settings, the engine under test, and the seed of the frames.
    reference
        "sionna"; "numpy", the plain version, for the fixed-point decoder; or for an allocation
        "sionna-pusch", Sionna's whole PUSCH chain. That draws frames of its own, so only the totals
        can be compared.
    frames, errors_fast, errors_sionna
        The frames that each decoded, and how many failed in each.
    only_fast, only_sionna
        How many frames failed in that one alone.
    differing_share
        The share of the error frames on which the two differ.
    lean_p_value
        The p-value of neither failing more often. For an allocation it is from Fisher's exact test.
    differing_frames
        The indices of the first 1000 frames on which the two differ.
    allocation
        The 5G allocation, if the block is one.
    decode_every
        The channel uses between tries, with early decoding. A frame then fails if no try decodes
        it, and two engines differ on it if their decoding times do. `differing_share` is then of
        the `first_try_errors`, and `lean_p_value` is of neither being later more often.
    first_try_errors
        With early decoding, the frames whose first try failed in at least one of the two.
    later_fast, later_sionna
        With early decoding, how many frames that one decoded later than the other, or alone never.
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
    decode_every: int | None = None
    first_try_errors: int | None = None
    later_fast: int | None = None
    later_sionna: int | None = None


class AgeCheck(OnChannel):
    """A schedule's blocks, decoded along a history, beside the age that is stated for it.

    Times are in channel uses, or with `allocations` in OFDM symbols.

    Attributes
    ----------
    k, schedule, modulations
        The payload in bits, and the blocklengths and modulations of one period.
    allocations
        The grants' allocations, if the check is of grants.
    decoder, engine, seed
        The decoder's settings, the engine that ran it, and the seed of the draws.
    frames, errors
        The blocks that were decoded, and how many of them were lost.
    history_seconds
        The length of the history.
    doppler_times_duration
        The Doppler shift times a block's duration. The model needs it to be small.
    stated_age, decoded_age
        The average age that is stated, and the one that decoding gave.
    difference
        stated_age / decoded_age - 1. Its limits are for the randomness of the noise.
    bit_rate, deadline
        The channel uses or OFDM symbols a second, and the deadline, if there is one.
    stated_violation, decoded_violation
        The shares of time past the deadline. The stated one's limits are the curves' alone.
    stated_by
        "model", or beyond the model's range "decoding": runs of lost blocks were decoded on other
        fades. The stated figures are then for the long run, and the limits allow for that.
    warnings
        The caveats, in words for people.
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
