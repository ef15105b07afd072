"""The physical layer: a link and a seed in, block errors out."""

from phy._code import Code, blocklengths
from phy._link import CheckRule, Counts, Decoder, Engine, EngineError, Link, UpdateOrder
from phy._simulate import chunk_frames, failed_frames, find_devices
from phy._sionna_process import stop_sionna

__all__ = [
    "CheckRule",
    "Code",
    "Counts",
    "Decoder",
    "Engine",
    "EngineError",
    "Link",
    "UpdateOrder",
    "blocklengths",
    "chunk_frames",
    "failed_frames",
    "find_devices",
    "stop_sionna",
]
