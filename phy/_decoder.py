"""How the receiver decodes."""

from dataclasses import dataclass
from enum import StrEnum

from phy._checks import member, whole_number

MAX_ITERATIONS = 1000


class CheckRule(StrEnum):
    """How a check node combines messages. The offset is Sionna's, 0.5."""

    SUM_PRODUCT = "sum-product"
    MIN_SUM = "min-sum"
    OFFSET_MIN_SUM = "offset-min-sum"


class UpdateOrder(StrEnum):
    """The decoder's schedule: all checks at once, or one base-graph row after another."""

    FLOODING = "flooding"
    LAYERED = "layered"


@dataclass(frozen=True, order=True)
class Decoder:
    """Belief propagation for a fixed number of iterations. The default is the paper's."""

    rule: CheckRule = CheckRule.SUM_PRODUCT
    schedule: UpdateOrder = UpdateOrder.FLOODING
    iterations: int = 20

    def __post_init__(self) -> None:
        object.__setattr__(self, "rule", member(CheckRule, "rule", self.rule))
        object.__setattr__(self, "schedule", member(UpdateOrder, "schedule", self.schedule))
        object.__setattr__(self, "iterations", whole_number("iterations", self.iterations))
        if not 1 <= self.iterations <= MAX_ITERATIONS:
            raise ValueError(
                f"iterations={self.iterations} is out of range. Use 1 to {MAX_ITERATIONS}."
            )
