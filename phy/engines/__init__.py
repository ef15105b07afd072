"""Who decodes the frames. Every engine is handed the same ones."""

from phy.engines._engine import Engine, EngineError, Outcomes
from phy.engines._graph import decodable
from phy.engines._keys import FrameNumbers, Stream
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
    decoding_times,
    failed_at_last_try,
    failed_frames,
    failed_in_fades,
    failed_in_reference,
    find_devices,
    gpu_engine,
    reference_name,
    supports,
    times_in_reference,
)
from phy.engines.sionna._process import errors_in_pusch_chain
