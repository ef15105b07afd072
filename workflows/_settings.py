"""What a user can ask for, validated once for the command line, studies and Python alike."""

import difflib
import itertools
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from aoi import AverageAge, ExponentialAge, Metric
from phy import CheckRule, Decoder, Link, UpdateOrder, blocklengths, find_devices
from workflows._lists import items, number, numbers, whole, whole_numbers

DEFAULT_FRAMES = 200_000
DEFAULT_TOLERANCE = 0.0025
DEFAULT_MAX_FRAMES = 200_000_000
MAX_CONDITIONS = 1000
MAX_LINKS = 500_000


def _count(low: int, high: int) -> BeforeValidator:
    def check(value: object, info: Any) -> int:
        count = whole(info.field_name, value)
        if not low <= count <= high:
            raise ValueError(f"{info.field_name}={count} is out of range. Use {low} to {high:,}.")
        return count

    return BeforeValidator(check)


def _between(low: float, high: float, example: str) -> BeforeValidator:
    def check(value: object, info: Any) -> float:
        parsed = float(number(info.field_name, value))
        if not low < parsed < high:
            raise ValueError(
                f"{info.field_name}={parsed:g} must be above {low:g} and below {high:g}, "
                f"such as {example}."
            )
        return parsed

    return BeforeValidator(check)


_Word = BeforeValidator(lambda value: str(value).strip().lower().replace("_", "-"))


def check_keys(given: Iterable[str], known: Iterable[str]) -> None:
    known = sorted(known)
    for key in given:
        if key not in known:
            close = difflib.get_close_matches(key.strip().lower(), known, n=1)
            hint = f"Did you mean {close[0]!r}?" if close else f"Use any of: {', '.join(known)}."
            raise ValueError(f"{key!r} is not a setting here. {hint}")


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Validate, with None for "not given" and one plain sentence for the first fault."""
        check_keys(values, cls.model_fields)
        try:
            return cls.model_validate({k: v for k, v in values.items() if v is not None})
        except ValidationError as error:
            fault = error.errors()[0]
            if fault["type"] == "value_error":
                raise ValueError(str(fault["ctx"]["error"])) from None
            raise ValueError(f"{fault['loc'][0]}={fault['input']!r}: {fault['msg']}.") from None


class Goal(Settings):
    """How to decide, once there is a table."""

    alpha: Annotated[float, _between(0, 1e6, "0.005; leave it out for the average age")] | None = (
        None
    )
    confidence: Annotated[float, _between(0, 1, "0.95 or 95%")] = 0.95
    max_period: Annotated[int, _count(1, 10**9)] | None = None
    codebook_size: Annotated[int, _count(1, 10**9)] | None = None
    bit_rate: Annotated[float, _between(1e-9, 1e18, "250000 (channel uses a second)")] | None = None

    @property
    def metric(self) -> Metric:
        return AverageAge() if self.alpha is None else ExponentialAge(self.alpha)


class Condition(Goal):
    """One payload on one channel, and how to measure it. No `n` means every blocklength."""

    name: str = ""
    k: int
    p: float
    n: tuple[int, ...] | None = None
    step: Annotated[int, _count(1, 10**6)] | None = None
    frames: Annotated[int, _count(1, 10**12)] | None = None
    tolerance: Annotated[float, _between(1e-5, 1, "0.0025 or 0.25%")] | None = None
    max_frames: Annotated[int, _count(16, 10**12)] | None = None
    decoder: Annotated[CheckRule, _Word] = CheckRule.SUM_PRODUCT
    decoder_schedule: Annotated[UpdateOrder, _Word] = UpdateOrder.FLOODING
    iterations: Annotated[int, _count(1, 1000)] = 20
    seed: Annotated[int, _count(0, 2**64 - 1)] = 0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.candidates:
            valid = blocklengths(self.k)
            raise ValueError(
                f"step={self.step} has no multiple from {valid[0]} to {valid[-1]}, the "
                f"blocklengths of k={self.k}. Use a smaller step."
            )
        for n in (self.candidates[0], self.candidates[-1]):
            self.link(n)
        if self.n is not None and self.step is not None:
            raise ValueError(
                "step applies to n=auto only. For listed lengths write start:stop:step."
            )
        if self.frames is not None and self.adaptive:
            raise ValueError(
                "frames fixes the frames of each listed n, but n=auto, tolerance and max_frames "
                "let a search choose them. List n and give frames, or limit the search with "
                "max_frames (--max-frames)."
            )
        return self

    @property
    def adaptive(self) -> bool:
        return self.n is None or self.tolerance is not None or self.max_frames is not None

    @property
    def candidates(self) -> tuple[int, ...] | range:
        if self.n is not None:
            return self.n
        valid, step = blocklengths(self.k), self.step or 1
        return range(valid.start + -valid.start % step, valid.stop, step)

    def link(self, n: int) -> Link:
        return Link(
            self.k, n, self.p, Decoder(self.decoder, self.decoder_schedule, self.iterations)
        )


class Resources(Settings):
    """Where the work runs and is kept."""

    engine: Annotated[Literal["auto", "fast", "sionna"], _Word] = "auto"
    device: Annotated[str, _Word] = "cpu"
    workers: Annotated[int, _count(1, 1024)] | None = None
    scheduler: str | None = None
    cache: Path | None = None
    refresh: bool = False
    progress: bool = False

    @property
    def one_device(self) -> str:
        """The device where there can be only one: in `verify`, or on a cluster's worker."""
        return "gpu" if self.device == "all" else self.device

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.device != "all":
            find_devices(self.device)
        if self.engine == "fast" and self.device != "cpu":
            raise ValueError(
                f"The fast engine runs on the CPU only. For device={self.device} use engine sionna."
            )
        return self


def _metrics(alpha: object) -> list[float | None]:
    if alpha is None:
        return [None]
    return [
        None if value is None else float(value)
        for item in items("alpha", alpha)
        for value in ([None] if item.lower() in ("average", "none") else numbers("alpha", item))
    ]


def check_size(conditions: int, links: int) -> None:
    if conditions > MAX_CONDITIONS or links > MAX_LINKS:
        raise ValueError(
            f"That is {conditions:,} conditions with {links:,} listed blocklengths in all; the "
            f"limits are {MAX_CONDITIONS:,} and {MAX_LINKS:,}. Split the job."
        )


def expand(settings: Mapping[str, Any]) -> list[Condition]:
    """A condition for each combination of the listed k, alpha and p."""
    check_keys(settings, Condition.model_fields)
    for key, meaning in (("k", "the payload in bits"), ("p", "the bit-flip probability")):
        if settings.get(key) is None:
            raise ValueError(f"{key} is missing. Give {meaning}.")
    n = settings.get("n")
    automatic = n is None or (isinstance(n, str) and n.strip().lower() == "auto")
    lengths = None if automatic else tuple(sorted(set(whole_numbers("n", n))))
    payloads = dict.fromkeys(whole_numbers("k", settings["k"]))
    channels = dict.fromkeys(float(p) + 0.0 for p in numbers("p", settings["p"]))
    metrics = dict.fromkeys(_metrics(settings.get("alpha")))
    size = len(payloads) * len(metrics) * len(channels)
    check_size(size, size * len(lengths or ()))
    return [
        Condition.parse({**settings, "k": k, "alpha": alpha, "p": p, "n": lengths})
        for k, alpha, p in itertools.product(payloads, metrics, channels)
    ]
