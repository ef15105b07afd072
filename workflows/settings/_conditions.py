"""What to decide on: a payload on a channel, how to measure it, and the goal."""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from aoi import AverageAge, ExponentialAge, Metric
from aoi.regret import Target
from aoi.tails import Deadline
from codebook import Codebook
from codebook.readers import MAX_CONDITIONS
from phy import (
    BinarySymmetric,
    CheckRule,
    Decoder,
    Fading,
    Link,
    Modulation,
    Radio,
    UpdateOrder,
    blocklengths,
)
from phy.channels import Channel
from workflows.settings._declare import Settings, options_of
from workflows.settings._lists import channel_uses, items, levels, numbers, whole_numbers
from workflows.settings._options import (
    DEADLINE_MAX_FRAMES,
    DEADLINE_TOLERANCE,
    DEFAULT_MAX_FRAMES,
    DEFAULT_TOLERANCE,
    BlerOptions,
    ConditionOptions,
)

MAX_LINKS = 500_000
RESOLUTION = 1e-4  # of ε under a deadline, per unit of tolerance
RATE_KEYS = ("bit_rate", "symbol_rate")
RADIO_KEYS = ("modulation", "fading", "rice_k", "coherence")


def metric_of(alpha: float | None, overhead: float = 0, delay: float = 0) -> Metric:
    timing = {"overhead": overhead, "delay": delay}
    return AverageAge(**timing) if alpha is None else ExponentialAge(alpha, **timing)


@dataclass(frozen=True)
class Goal(Settings):
    """How to decide, once there is a table."""

    declared = (ConditionOptions, BlerOptions)

    alpha: float | None
    confidence: float
    max_period: int | None
    codebook_size: int | None
    bit_rate: float | None
    overhead: float  # this and the next two in channel uses
    delay: float
    deadline: float | None

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        given = {name: value for name, value in values.items() if value is not None}
        read = options_of(ConditionOptions)["bit_rate"].read
        rates = {read(name, given[name]) for name in RATE_KEYS if name in given}
        if len(rates) > 1:
            raise ValueError(
                "--bit-rate and --symbol-rate are both channel uses a second. Give one."
            )
        if "deadline" in given and "alpha" in given:
            raise ValueError("--deadline and --alpha each set the goal. Give just one.")
        own: dict[str, Any] = {"bit_rate": next(iter(rates), None), "overhead": 0.0, "delay": 0.0}
        for name in given.keys() & {"overhead", "delay", "deadline"}:
            own[name] = channel_uses(name, given[name], own["bit_rate"])
        return super().parse(given | own)

    @property
    def metric(self) -> Metric:
        """The age that results state. Under a deadline it is the average."""
        return metric_of(self.alpha, self.overhead, self.delay)

    def target(self, tolerance: float = 0) -> Target:
        """What is minimised. A search's tolerance sets the least ε that it tries to resolve."""
        if self.deadline is None:
            return self.metric
        resolution = tolerance * RESOLUTION
        return Deadline(self.deadline, resolution, overhead=self.overhead, delay=self.delay)


@dataclass(frozen=True)
class Condition(Goal):
    """One payload on one channel, and how to measure it. No `n` means every blocklength."""

    name: str
    k: int
    p: float | None
    snr: float | None
    ebn0: float | None  # what `snr` was worked out from
    modulation: tuple[Modulation, ...] | None
    fading: Fading | None
    rice_k: float | None
    coherence: int | None
    n: tuple[int, ...] | None
    base_graph: int | None
    step: int | None
    frames: int | None
    errors: int | None
    tolerance: float | None
    max_frames: int | None
    decoder: CheckRule
    decoder_schedule: UpdateOrder
    decoder_offset: float | None
    decoder_scale: float | None
    iterations: int
    seed: int

    def __post_init__(self) -> None:
        for key in RADIO_KEYS:
            if self.p is not None and getattr(self, key) is not None:
                raise ValueError(f"{key} belongs to a radio link. Give --snr in place of --p.")
        offered = {each: self._lengths(channel) for each, channel in self.channels.items()}
        first = next(iter(offered))
        for n in sorted(set(self.n).difference(*offered.values())) if self.n else ():
            self.link(n, next(reversed(offered)) if n < self.k else first)  # says why it cannot be
        if not any(offered.values()):
            valid = blocklengths(self.k, self.channels[first].bits_per_use)
            raise ValueError(
                f"step={self.step} has no multiple from {valid[0]} to {valid[-1]}, the "
                f"blocklengths of k={self.k}. Use a smaller step."
            )
        self.link(*next((n[0], each) for each, n in offered.items() if n))  # checks the rest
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
    def search_limits(self) -> tuple[float, int]:
        """The tolerance and the most frames."""
        if self.deadline is None:
            return self.tolerance or DEFAULT_TOLERANCE, self.max_frames or DEFAULT_MAX_FRAMES
        return self.tolerance or DEADLINE_TOLERANCE, self.max_frames or DEADLINE_MAX_FRAMES

    @functools.cached_property
    def channels(self) -> dict[str, Channel]:
        """By the modulation on offer; a binary channel's is ""."""
        if self.snr is None:
            return {"": BinarySymmetric(self.p or 0.0)}
        return {
            each: Radio(self.snr, each, self.fading or Fading.NONE, self.rice_k, self.coherence)
            for each in self.modulation or (Modulation.QPSK,)
        }

    @property
    def channel_fields(self) -> dict[str, Any]:
        """The channel as results name it."""
        fields = {"p": None, "eb_n0_db": self.ebn0, **vars(next(iter(self.channels.values())))}
        return {name: value for name, value in fields.items() if name != "modulation"}

    @functools.cached_property
    def receiver(self) -> Decoder:
        corrections = self.decoder_offset, self.decoder_scale
        return Decoder(self.decoder, self.decoder_schedule, self.iterations, *corrections)

    def link(self, n: int, modulation: str) -> Link:
        return Link(
            self.k,
            n,
            decoder=self.receiver,
            channel=self.channels[modulation],
            base_graph=self.base_graph,
        )

    def _lengths(self, channel: Channel) -> Sequence[int]:
        valid, step = blocklengths(self.k, channel.bits_per_use), self.step or 1
        if self.n is not None:
            return [n for n in self.n if n in valid]
        return range(valid.start + -valid.start % step, valid.stop, step)

    def offered(self, *, floor: bool = False) -> Codebook:
        """Every blocklength and modulation on offer, at ε = 0 or at what no code can beat."""
        parts = []
        for modulation, channel in self.channels.items():
            if len(n := np.array(self._lengths(channel))):
                epsilon = channel.error_floor(self.k, n) if floor else np.zeros(len(n))
                parts.append((n, epsilon, np.full(len(n), str(modulation))))
        n, epsilon, labels = map(np.concatenate, zip(*parts, strict=True))
        return Codebook(n, epsilon, modulation=None if self.snr is None else labels)

    def links(self, table: Codebook) -> list[Link]:
        """The link of each entry."""
        labels = [""] * len(table) if table.modulation is None else table.modulation.tolist()
        return list(map(self.link, table.n.tolist(), labels))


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


def _channel_values(settings: Mapping[str, Any]) -> tuple[str, list[float]]:
    given = [key for key in ("p", "snr", "ebn0") if settings.get(key) is not None]
    if not given:
        raise ValueError(
            "The channel is missing. Give --snr, in dB, for a radio link, or --p, the bit-flip "
            "probability."
        )
    if len(given) > 1:
        raise ValueError(f"--{given[0]} and --{given[1]} each set the channel. Give just one.")
    return given[0], levels(given[0], settings[given[0]])


def expand(settings: Mapping[str, Any], *, deciding: bool = True) -> list[Condition]:
    """A condition for each combination of the listed k, alpha and channel."""
    if settings.get("k") is None:
        raise ValueError("k is missing. Give the payload in bits.")
    key, channels = _channel_values(settings)
    if key == "ebn0" and deciding:
        raise ValueError(
            "One Eb/N0 is a different channel for each n, so blocklengths cannot be compared at "
            "it. Give Es/N0 with --snr: it is Eb/N0 + 10 log10(k/n). bler and verify take --ebn0."
        )
    n = settings.get("n")
    automatic = n is None or (isinstance(n, str) and n.strip().lower() == "auto")
    lengths = None if automatic else tuple(sorted(set(whole_numbers("n", n))))
    payloads = dict.fromkeys(whole_numbers("k", settings["k"]))
    metrics = dict.fromkeys(_metrics(settings.get("alpha")))
    groups = [(each,) for each in lengths] if lengths and key == "ebn0" else [lengths]
    size = len(payloads) * len(metrics) * len(channels)
    check_size(size * len(groups), size * len(lengths or ()))
    conditions = []
    for k, alpha, group, value in itertools.product(payloads, metrics, groups, channels):
        own = {"k": k, "alpha": alpha, "n": group, key: value}
        if group and key == "ebn0":  # A k or n below 1 is refused with the others.
            own["snr"] = round(value + 10 * math.log10(max(k, 1) / max(group[0], 1)), 9)
        conditions.append(Condition.parse({**settings, **own}))
    return conditions
