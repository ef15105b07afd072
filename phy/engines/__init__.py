"""Who decodes the frames. Every engine is handed the same ones."""

from phy.engines._engine import Engine, EngineError, Outcomes
from phy.engines._graph import decodable
from phy.engines._keys import Stream
from phy.engines._rare_fades import rare_fades
from phy.engines._simulate import (
    BACKENDS,
    DEFAULT,
    REFERENCE,
    cached_engines,
    check_device,
    check_support,
    check_takes_fades,
    chunk_frames,
    failed_frames,
    failed_in_fades,
    failed_in_reference,
    find_devices,
    gpu_engine,
    reference_name,
    supports,
)
from phy.engines.sionna._process import errors_in_pusch_chain
