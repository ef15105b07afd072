"""Who decodes the frames. Every engine is handed the same ones."""

from phy.engines._engine import Engine, EngineError, Outcomes
from phy.engines._graph import decodable
from phy.engines._keys import Stream
from phy.engines._simulate import (
    BACKENDS,
    REFERENCE,
    check_device,
    chunk_frames,
    engines_for,
    failed_frames,
    find_devices,
)

__all__ = [
    "BACKENDS",
    "REFERENCE",
    "Engine",
    "EngineError",
    "Outcomes",
    "Stream",
    "check_device",
    "chunk_frames",
    "decodable",
    "engines_for",
    "failed_frames",
    "find_devices",
]
