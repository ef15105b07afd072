"""What `plan` returns. Its times are in OFDM symbols, and `bit_rate` counts those a second."""

from typing import Literal

from pydantic import Field

from phy import Decoder
from phy.nr import ALL_UPLINK, Tdd
from workflows.results._documents import Document, Verdict
from workflows.results._grants import Achieved, ConfiguredGrant
from workflows.results._part import Part

# Why a device has no grant: none was shown to meet its requirement, or the cell has no room for it.
LeftOut = Literal["no grant", "no room"]
RemedyOption = Literal["power", "target_snr", "antennas", "bandwidth", "tdd", "deadline"]


class PlannedCell(Part):
    """The cell that a plan is for, with all that it assumes of the radio link.

    Attributes
    ----------
    scs_khz, bandwidth_hz, carrier_hz
        The subcarrier spacing in kHz, and the carrier's bandwidth and frequency in Hz.
    bit_rate
        The OFDM symbols a second.
    bwp
        The PRBs of the bandwidth part.
    reserve
        The PRBs that are kept free at each of its edges.
    tdd, special
        The TDD pattern, such as "DDDSU", and the downlink, guard and uplink symbols of its special
        slot. With no pattern, every symbol may be uplink.
    mapping, release, per_slot, mcs_tables
        What a grant may use: the PUSCH mapping type, the 3GPP release, the most blocks in a slot,
        and the MCS tables.
    hopping, hop_prbs
        Whether grants hop within a slot, "off", "on" or "auto", and the PRBs between the hops.
    fading, rice_k, delay_spread_s
        The fading model, its K-factor as a ratio of powers, and its RMS delay spread in seconds.
    antennas, estimator, decoder
        The base station's receiver.
    noise_figure_db, noise_dbm
        Its noise figure, and the noise in one PRB.
    target_snr_db
        The SNR that power control aims at, before the margin.
    margin_db
        What was taken off every SNR, for what the model leaves out.
    header_bits
        What was added to every payload.
    delay
        The OFDM symbols from a block's end to its delivery.
    """

    scs_khz: int
    bandwidth_hz: float | None
    carrier_hz: float | None
    bit_rate: float
    bwp: int
    reserve: int
    tdd: str | None
    special: tuple[int, int, int] | None
    mapping: str
    release: int
    per_slot: int
    mcs_tables: list[int]
    hopping: str
    hop_prbs: int | None
    fading: str
    rice_k: float | None
    delay_spread_s: float | None
    antennas: int
    estimator: str
    decoder: Decoder
    noise_figure_db: float
    noise_dbm: float
    target_snr_db: float
    margin_db: float
    header_bits: int
    delay: float

    @property
    def pattern(self) -> Tdd:
        """The TDD pattern, as `phy.nr` takes it."""
        return Tdd(self.tdd, self.special) if self.tdd and self.special else ALL_UPLINK

    @property
    def p0_dbm(self) -> float:
        """The power in one PRB, at the base station, that gives the target SNR."""
        return self.noise_dbm + self.target_snr_db


class PlannedDevice(Achieved):
    """One device of the list, its grant, and what that achieves.

    Attributes
    ----------
    name, kind
        Its name in the list, and that of its entry in `kinds`.
    verdict
        Whether its grant meets its requirement. It is "not met" if it has none.
    payload, speed
        The bits of an update, without the headers, and its speed in m/s.
    deadline, reliability, average_age
        Its requirement. Times are in OFDM symbols.
    path_loss_db, power_dbm
        Its path loss, and its highest power. They are null if the list gave its SNR.
    snr_db
        Its SNR on one PRB at full power, before the margin.
    received_snr_db
        Its SNR on the PRBs of its grant, before the margin: the target, or less if its power does
        not reach that.
    confirmed_snr_db
        The SNR at which the figures were found: `received_snr_db`, rounded down by less than half
        a dB. Where it is the lower, the figures' lower limits are 0.
    grants
        Its grant, which shares no resource element with another device's. It is empty if the
        device is left out.
    cost
        The PRBs that the grant takes, on average over time.
    age, age_seconds
        The average age in OFDM symbols and in seconds, if one was required.
    capabilities
        The optional capabilities that the device needs, by their names in TS 38.306.
    kept
        Whether the grant is that of an earlier plan.
    left_out
        "no grant" if none was shown to meet the requirement, or "no room" if none fits the cell.
    advice
        If the verdict is not "met", why, and what would help, in words for people.
    file
        The file of its configuration, from the folder of the export.
    """

    name: str
    kind: str
    verdict: Verdict
    payload: int
    speed: float
    deadline: float | None
    reliability: float | None
    average_age: float | None
    path_loss_db: float | None
    power_dbm: float | None
    snr_db: float
    received_snr_db: float | None = None
    confirmed_snr_db: float | None = None
    grants: list[ConfiguredGrant] = Field(default=[])
    cost: float | None = None
    capabilities: list[str] = Field(default=[])
    kept: bool = False
    left_out: LeftOut | None = None
    advice: str | None = None
    file: str | None = None


class PlannedKind(Part):
    """Devices with the same payload, speed and requirement.

    Attributes
    ----------
    name
        What their names share, or else a description of them.
    devices, met
        How many are listed, and how many of those are met.
    used
        The share of the uplink's resource elements that they take.
    more
        How many more were placed in the room that is left, each like the device `more_like`. That
        is for this kind alone, and more may fit.
    more_like
        The name of the weakest of them that has a grant, if any has.
    """

    name: str
    devices: int
    met: int
    used: float
    more: int
    more_like: str | None


class PlanRemedy(Part):
    """One change, with which the cell was planned again.

    Attributes
    ----------
    option
        What to change. All else stays as it is.
    value
        For "power", the most dB more that one of `devices` needs; each one's advice has its own.
        For "deadline", the factor on their deadlines and average ages. Otherwise the option's new
        value: an SNR in dB, a number of antennas, a bandwidth in Hz, or a TDD pattern.
    devices
        The names of the devices whose rows change. It is empty for an option of the cell.
    met
        How many of all the devices were then met.
    moves_kept
        Whether the devices of an earlier plan got new grants too.
    """

    option: RemedyOption
    value: float | str
    devices: list[str]
    met: int
    moves_kept: bool = False


class Plan(Document):
    """What `plan` returns: a grant for each device of a list, all placed in one cell.

    Attributes
    ----------
    verdict
        "met" if that is every device's verdict.
    confidence
        The probability with which all the devices' upper limits, and so the verdict, hold together.
    used
        The share of the uplink's resource elements that the grants take. Reserved PRBs do not count
        as uplink.
    used_bound
        The least that the devices with a grant could take: each with the cheapest grant that was
        found for it, whether that fits beside the others or not.
    needed
        The same, with the devices for which there is no room. Above 1, they cannot all fit.
    devices
        The devices in the list's order, and then any that only an earlier plan had.
    kinds
        The same devices in groups, and how many more of each would fit.
    remedies
        If the verdict is not "met", changes with which more devices are.
    cell
        The cell, and what the plan assumes.
    warnings
        Caveats, in words for people.
    seed
        The seed of all random draws.
    """

    verdict: Verdict
    confidence: float
    used: float
    used_bound: float
    devices: list[PlannedDevice] = Field(repr=False)
    kinds: list[PlannedKind]
    remedies: list[PlanRemedy]
    cell: PlannedCell
    warnings: list[str]
    seed: int
    needed: float = 0.0
