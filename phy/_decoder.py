"""How the receiver decodes."""

from dataclasses import dataclass
from enum import StrEnum

from phy._checks import member, whole_number
from phy._keyed import Keyed

MAX_ITERATIONS = 1000
DEFAULT_OFFSET = 0.5  # of offset min-sum, as an LLR. It is Sionna's.
DEFAULT_SCALE = 0.75  # of normalized min-sum


class CheckRule(StrEnum):
    """How a check node combines messages."""

    SUM_PRODUCT = "sum-product"
    MIN_SUM = "min-sum"
    OFFSET_MIN_SUM = "offset-min-sum"
    NORMALIZED_MIN_SUM = "normalized-min-sum"
    FIXED_POINT = "fixed-point"
    FIXED_POINT_HOLD = "fixed-point-hold"

    @property
    def is_fixed_point(self) -> bool:
        """Whether the decoder computes in 8-bit integers."""
        return self in (CheckRule.FIXED_POINT, CheckRule.FIXED_POINT_HOLD)


class UpdateOrder(StrEnum):
    """The decoder's schedule: all checks at once, or one base-graph row after another."""

    FLOODING = "flooding"
    LAYERED = "layered"


@dataclass(frozen=True, order=True)
class Decoder(Keyed):
    """Belief propagation for a fixed number of iterations. The default is the paper's.

    Offset min-sum lowers each message's size by `offset`, and normalized min-sum multiplies it
    by `scale`. None stands for the default, 0.5 or 0.75.

    The fixed-point decoder is layered offset min-sum in 8 bits, whatever `schedule` says. It stops
    once the information bits are right, as a CRC would let it. Under fixed-point-hold a saturated
    belief votes in full, which loses fewer frames at low error rates.
    """

    always_keyed = ("rule", "schedule", "iterations")

    rule: CheckRule = CheckRule.SUM_PRODUCT
    schedule: UpdateOrder = UpdateOrder.FLOODING
    iterations: int = 20
    offset: float | None = None
    scale: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "rule", member(CheckRule, "rule", self.rule))
        object.__setattr__(self, "schedule", member(UpdateOrder, "schedule", self.schedule))
        if self.rule.is_fixed_point:
            object.__setattr__(self, "schedule", UpdateOrder.LAYERED)
        object.__setattr__(self, "iterations", whole_number("iterations", self.iterations))
        if not 1 <= self.iterations <= MAX_ITERATIONS:
            raise ValueError(
                f"iterations={self.iterations} is out of range. Use 1 to {MAX_ITERATIONS}."
            )
        self._check_correction("offset", CheckRule.OFFSET_MIN_SUM, DEFAULT_OFFSET, most=10)
        self._check_correction("scale", CheckRule.NORMALIZED_MIN_SUM, DEFAULT_SCALE, most=1)

    def _check_correction(self, name: str, rule: CheckRule, default: float, most: int) -> None:
        """Check the field `name`, which only `rule` may have, and store its default as None."""
        value = getattr(self, name)
        if value is None:
            return
        if self.rule is not rule:
            raise ValueError(
                f"The decoder's {name} belongs to {rule}, not {self.rule}. Use --decoder "
                f"{rule}, or leave the {name} out."
            )
        if not 0 < value <= most:
            raise ValueError(
                f"{name}={value} must be above 0 and at most {most}, such as {default}."
            )
        # One decoder has one spelling, as that keys the cache.
        object.__setattr__(self, name, None if value == default else float(value))

    @property
    def correction(self) -> float:
        """The scale under normalized min-sum, else the offset."""
        if self.rule is CheckRule.NORMALIZED_MIN_SUM:
            return self.scale or DEFAULT_SCALE
        return self.offset or DEFAULT_OFFSET
