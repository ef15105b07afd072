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
from phy.engines._keys import FrameNumbers, Seed

Outcomes = NDArray[np.bool_]  # per frame: whether an information bit is wrong
_FIXED_POINT_PACE = 8  # Its frames are about so many times quicker, so its chunks are larger.
# Drawing and counting a frame is taken to cost as much as so many iterations.
_OVERHEAD_ITERATIONS = 2
# All tries of a block have the same chunks. A frame's tries are taken to read, together, so many
# times the bits of its payload.
_PAYLOADS_PER_PASS = 8
_MIN_CHUNK_FRAMES = 16
_MAX_CHUNK_FRAMES = 2**18


class Engine(StrEnum):
    """Who decodes: this package's CPU kernel, Sionna, or this package's GPU kernel."""

    FAST = "fast"
    SIONNA = "sionna"
    OPENCL = "opencl"


class AbsentDeviceError(EngineError):
    """The engine does not see the device."""


class Devices(NamedTuple):
    """The devices that an engine can use on this machine."""

    found: dict[str, str]  # "cpu" or "gpu:I", and what it is
    missing: str  # why there is no GPU among them, and the way out


_CODE_FIELDS = ("k", "n", "base_graph")
_DECODER_FIELDS = ("rule", "schedule", "iterations", "offset", "scale")
_FLAT_CHANNEL_FIELDS = ("p", "es_n0_db", "modulation", "fading", "rice_k", "coherence")
# The key fields of links with one antenna, and a flat channel that the receiver knows.
FLAT_FIELDS = (*_CODE_FIELDS, *_DECODER_FIELDS, *_FLAT_CHANNEL_FIELDS)
# The key fields of all links whose frames the host can draw.
_GRID_FIELDS = (*Grid.always_keyed, "hop_prbs")
_RECEIVER_FIELDS = ("antennas", "estimator", "decode_every")
HOST_FIELDS = (*FLAT_FIELDS, *_RECEIVER_FIELDS, "delay_spread_s", *_GRID_FIELDS)


@dataclass(frozen=True)
class Support:
    """The links that an engine can simulate, in the terms of their key fields.

    Both lists are spelled out, so that a new rule or field is refused until an engine has it.
    """

    rules: tuple[CheckRule, ...]
    fields: tuple[str, ...] = FLAT_FIELDS
    takes_fades: bool = True  # whether it can be handed each symbol's fade

    def lacks(self, link: Link) -> str:
        """Return, in words, what the link needs and the engine does not have, or ""."""
        if link.decoder.rule not in self.rules:
            return f"the {link.decoder.rule} decoder"
        needed = link.key_fields()
        unknown = {name: value for name, value in needed.items() if name not in self.fields}
        if unknown.keys() & Grid.always_keyed:
            return "a TDL channel or a channel estimator"
        if "decode_every" in unknown:
            return "early decoding (--decode-every)"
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
        """Return the devices that it can use on this machine."""

    def workers(self, device: str, threads: int) -> list[str]:
        """Return a device for each job that may run at once, given "cpu", "gpu:I" or "all"."""

    def decode(self, link: Link, frames: FrameNumbers, seed: Seed, device: str) -> Outcomes:
        """Return which of these frames fail at the link's last try. They are at most a chunk."""

    def stop(self) -> None:
        """End what is running, and free what is held. The engine starts again when needed."""


def chunk_size(link: Link, work: int) -> int:
    """Return the frames, a power of two, that take at most about `work` bits times iterations."""
    if link.decoder.rule.is_fixed_point:
        work *= _FIXED_POINT_PACE
    bits = _PAYLOADS_PER_PASS * link.k if link.decode_every else link.coded_bits
    work_per_frame = bits * (link.decoder.iterations + _OVERHEAD_ITERATIONS)
    frames = min(max(work // work_per_frame, _MIN_CHUNK_FRAMES), _MAX_CHUNK_FRAMES)
    return 1 << (frames.bit_length() - 1)
