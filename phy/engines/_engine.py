"""What an engine is."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from phy._checks import EngineError
from phy._decoder import CheckRule
from phy._link import Link
from phy.channels import Grid
from phy.engines._keys import Seed

Outcomes = NDArray[np.bool_]  # per frame: whether an information bit is wrong
_FIXED_POINT_PACE = 8  # Its frames are about so many times quicker, so its chunks are larger.


class Engine(StrEnum):
    """Who decodes: this package's CPU kernel, Sionna, or this package's GPU kernel."""

    FAST = "fast"
    SIONNA = "sionna"
    OPENCL = "opencl"


class AbsentDeviceError(EngineError):
    """The engine does not see the device."""


class Devices(NamedTuple):
    found: dict[str, str]  # "cpu" or "gpu:I", and what it is
    missing: str  # why there is no GPU among them, and the way out


FLAT_FIELDS = (
    *("k", "n", "base_graph", "rule", "schedule", "iterations", "offset", "scale"),
    *("p", "es_n0_db", "modulation", "fading", "rice_k", "coherence"),
)
# Those of links whose frames the host draws.
HOST_FIELDS = (*FLAT_FIELDS, "antennas", "estimator", "delay_spread_s", *Grid.always_keyed)


@dataclass(frozen=True)
class Support:
    """The links that an engine can simulate, in the terms of their key fields.

    Both lists are spelled out, so that a new rule or field is refused until an engine has it.
    """

    rules: tuple[CheckRule, ...]
    fields: tuple[str, ...] = FLAT_FIELDS
    takes_fades: bool = True  # whether it can be handed each symbol's fade

    def lacks(self, link: Link) -> str:
        """What the link needs and the engine does not have, or nothing."""
        if link.decoder.rule not in self.rules:
            return f"the {link.decoder.rule} decoder"
        unknown = {name: v for name, v in link.key_fields().items() if name not in self.fields}
        if unknown.keys() & Grid.always_keyed:
            return "a TDL channel or a channel estimator"
        return ", ".join(f"{name}={value}" for name, value in unknown.items())


FLOAT_RULES = (
    CheckRule.SUM_PRODUCT,
    CheckRule.MIN_SUM,
    CheckRule.OFFSET_MIN_SUM,
    CheckRule.NORMALIZED_MIN_SUM,
)


class Backend(Protocol):
    """An engine's implementation. It imports its libraries only once it has frames to decode."""

    chunk_work: int  # Bits times iterations in a chunk. It is part of the cache's keys.
    uses_gpus: bool
    support: Support

    def devices(self) -> Devices:
        """What it can use on this machine."""

    def workers(self, device: str, threads: int) -> list[str]:
        """A device for each job that may run at once, given "cpu", "gpu:I" or "all"."""

    def decode(self, link: Link, frames: range, seed: Seed, device: str) -> Outcomes:
        """The outcomes of at most a chunk of frames."""

    def stop(self) -> None:
        """End what is running, and free what is held. The engine starts again when needed."""


def chunk_size(link: Link, work: int) -> int:
    if link.decoder.rule.is_fixed_point:
        work *= _FIXED_POINT_PACE
    frames = work // (link.coded_bits * (link.decoder.iterations + 2))
    return 1 << (min(max(frames, 16), 2**18).bit_length() - 1)
