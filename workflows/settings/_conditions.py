"""What to decide on: a payload on a channel, how to measure it, and the goal."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from aoi import AverageAge, ExponentialAge, Metric
from codebook.readers import MAX_CONDITIONS
from phy import CheckRule, Decoder, Link, UpdateOrder, blocklengths
from workflows.settings._declare import Settings
from workflows.settings._lists import items, numbers, whole_numbers
from workflows.settings._options import ConditionOptions

MAX_LINKS = 500_000


def metric_of(alpha: float | None) -> Metric:
    return AverageAge() if alpha is None else ExponentialAge(alpha)


@dataclass(frozen=True)
class Goal(Settings):
    """How to decide, once there is a table."""

    declared = ConditionOptions

    alpha: float | None
    confidence: float
    max_period: int | None
    codebook_size: int | None
    bit_rate: float | None

    @property
    def metric(self) -> Metric:
        return metric_of(self.alpha)


@dataclass(frozen=True)
class Condition(Goal):
    """One payload on one channel, and how to measure it. No `n` means every blocklength."""

    name: str
    k: int
    p: float
    n: tuple[int, ...] | None
    step: int | None
    frames: int | None
    tolerance: float | None
    max_frames: int | None
    decoder: CheckRule
    decoder_schedule: UpdateOrder
    iterations: int
    seed: int

    def __post_init__(self) -> None:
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
