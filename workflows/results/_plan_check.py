"""What `verify` finds of a plan. Its times are in OFDM symbols."""

from typing import Literal

from workflows.results._estimate import Estimate
from workflows.results._numbers import at_most_text, estimate_text, share_text
from workflows.results._part import Part

ProblemKind = Literal[
    "missing", "unreadable", "unlisted", "changed", "overlap", "band", "gaps", "size", "snr", "late"
]
RequiredFigure = Literal["violation_probability", "age"]


class PlanProblem(Part):
    """One way in which the exported files do not bear out their plan.

    Attributes
    ----------
    kind
        A device's file is "missing" or "unreadable", is "unlisted" in the plan, or has "changed"
        from the plan's record. Two devices "overlap". A grant leaves the usable "band", sends with
        other "gaps" than its figures need, or has a block of too small a "size". The figures are
        for an "snr" that the device does not reach. Decoding shows that it is "late" more than is
        stated or required.
    devices
        The names of the devices that it concerns.
    text
        The problem, in words for people.
    """

    kind: ProblemKind
    devices: list[str]
    text: str


class DecodedFigure(Part):
    """A figure that a device's requirement bounds, as the plan states it and as decoding gives it.

    Attributes
    ----------
    name, kind
        The device's name, and that of its kind.
    snr_db
        The SNR at which its grant was decoded: its `received_snr_db`, less the margin.
    figure
        The share of time past the deadline, or the average age in OFDM symbols.
    required
        The most that the requirement allows.
    stated, stated_high
        What the plan states, and its upper limit.
    decoded, decoded_low, decoded_high
        What decoding gave, and its limits. Null is infinite.
    frames
        The blocks that were decoded for the device.
    """

    name: str
    kind: str
    snr_db: float
    figure: RequiredFigure
    required: float
    stated: float | None
    stated_high: float | None
    decoded: float | None
    decoded_low: float | None
    decoded_high: float | None
    frames: int

    @property
    def is_confirmed(self) -> bool:
        """Whether this decoding alone shows that the requirement is met."""
        return self.decoded_high is not None and self.decoded_high <= self.required

    def required_text(self, bit_rate: float) -> str:
        """Return the most that is allowed. `bit_rate` is the OFDM symbols a second."""
        if self.figure == "age":
            return estimate_text(Estimate(self.required), bit_rate)
        return f"{self.required:g}"

    def stated_text(self, bit_rate: float) -> str:
        """Return the stated upper limit, rounded up."""
        if self.stated_high is None:
            return "unknown"
        if self.figure == "age":
            return at_most_text(self.stated_high, bit_rate)
        return share_text(self.stated_high, up=True, digits=2)

    def decoded_text(self, bit_rate: float) -> str:
        """Return the decoded figure with its limits."""
        decoded = Estimate.of(self, "decoded")
        if self.figure == "age":
            return estimate_text(decoded, bit_rate, limits=True)
        if not decoded.lowest:
            return f"at most {share_text(decoded.highest, up=True, digits=2)}"
        return estimate_text(decoded, limits=True)


class PlanCheck(Part):
    """A plan, replayed from its devices' files, and its tightest devices, decoded.

    Attributes
    ----------
    problems
        All that is wrong. The plan passes if this is empty.
    devices, replayed
        How many devices the plan gives a grant, and how many of their files could be read.
    not_met
        How many of the plan's devices are not met, by its own account.
    decoded
        The figures of the devices whose stated limits are nearest to their requirements.
    confidence
        The probability with which the limits of all those figures hold together.
    margin_db, bit_rate
        The plan's margin, and the OFDM symbols a second.
    seed
        The seed of the draws. They are not the plan's, even with its seed.
    warnings
        Caveats, in words for people.
    """

    problems: list[PlanProblem]
    devices: int
    replayed: int
    not_met: int
    decoded: list[DecodedFigure]
    confidence: float
    margin_db: float
    bit_rate: float
    seed: int
    warnings: list[str]
