"""The physical layer: a link and a seed in, block errors out."""

from phy._code import Code, blocklengths
from phy._decoder import CheckRule, Decoder, UpdateOrder
from phy._link import Counts, Link
from phy.channels import BinarySymmetric, Estimator, Fading, Modulation, Radio
from phy.engines import Engine, EngineError, chunk_frames, failed_frames, find_devices
from phy.engines.sionna._process import stop_sionna

__all__ = [
    "BinarySymmetric",
    "CheckRule",
    "Code",
    "Counts",
    "Decoder",
    "Engine",
    "EngineError",
    "Estimator",
    "Fading",
    "Link",
    "Modulation",
    "Radio",
    "UpdateOrder",
    "blocklengths",
    "chunk_frames",
    "failed_frames",
    "find_devices",
    "stop_sionna",
]
