"""What is simulated: a code, a channel and a decoder."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import TypeVar

from phy._code import Code, whole_number

MAX_ITERATIONS = 1000
_Choice = TypeVar("_Choice", bound=StrEnum)


class CheckRule(StrEnum):
    """How a check node combines messages. The offset is Sionna's, 0.5."""

    SUM_PRODUCT = "sum-product"
    MIN_SUM = "min-sum"
    OFFSET_MIN_SUM = "offset-min-sum"


class UpdateOrder(StrEnum):
    """The decoder's schedule: all checks at once, or one base-graph row after another."""

    FLOODING = "flooding"
    LAYERED = "layered"


class Engine(StrEnum):
    """Who decodes: this package's CPU kernel, or Sionna."""

    FAST = "fast"
    SIONNA = "sionna"


def _member(kind: type[_Choice], name: str, value: str) -> _Choice:
    try:
        return kind(value)
    except ValueError:
        raise ValueError(f"{name}={value!r} is unknown. Use one of: {', '.join(kind)}.") from None


@dataclass(frozen=True, order=True)
class Decoder:
    """Belief propagation for a fixed number of iterations. The default is the paper's."""

    rule: CheckRule = CheckRule.SUM_PRODUCT
    schedule: UpdateOrder = UpdateOrder.FLOODING
    iterations: int = 20

    def __post_init__(self) -> None:
        object.__setattr__(self, "rule", _member(CheckRule, "rule", self.rule))
        object.__setattr__(self, "schedule", _member(UpdateOrder, "schedule", self.schedule))
        object.__setattr__(self, "iterations", whole_number("iterations", self.iterations))
        if not 1 <= self.iterations <= MAX_ITERATIONS:
            raise ValueError(
                f"iterations={self.iterations} is out of range. Use 1 to {MAX_ITERATIONS}."
            )


@dataclass(frozen=True)
class Link:
    """k bits sent as n over a binary symmetric channel that flips each with probability p."""

    k: int
    n: int
    p: float
    decoder: Decoder = field(default_factory=Decoder)

    def __post_init__(self) -> None:
        code = self.code
        if not 0 <= self.p <= 0.5:
            raise ValueError(
                f"p={self.p} is not a bit-flip probability. Use p from 0 to 0.5, written as 0.05."
            )
        # Equal links must print alike, as their text seeds the noise and keys the cache.
        for name, value in (("k", code.k), ("n", code.n), ("p", abs(float(self.p)))):
            object.__setattr__(self, name, value)

    @property
    def code(self) -> Code:
        return Code(self.k, self.n)


@dataclass(frozen=True)
class Counts:
    """Frames sent, and those with a wrong information bit.

    >>> Counts(100, 7) + Counts(50, 2)
    Counts(frames=150, errors=9)
    """

    frames: int = 0
    errors: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(self.frames + other.frames, self.errors + other.errors)


class EngineError(RuntimeError):
    """An engine cannot run here; the message says why and what to do."""
