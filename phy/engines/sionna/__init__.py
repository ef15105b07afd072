"""The reference engine: Sionna on TensorFlow, in a child process per device."""

from phy._link import Link
from phy.engines._engine import (
    FLOAT_RULES,
    HOST_FIELDS,
    Devices,
    EngineError,
    Outcomes,
    Support,
    chunk_size,
)
from phy.engines._keys import FrameNumbers, Seed
from phy.engines.sionna import _process


class Sionna:
    """The `Backend` that draws frames here, and has a child process decode them."""

    chunk_work = 2**26  # seconds, on a CPU
    uses_gpus = True
    support = Support(FLOAT_RULES, HOST_FIELDS)

    def devices(self) -> Devices:
        try:
            gpus = {f"gpu:{i}": f"TensorFlow's GPU {i}" for i in range(_process.gpu_count())}
        except EngineError as error:
            return Devices({}, str(error))
        missing = "TensorFlow sees no GPU. It needs NVIDIA's driver, and: pip install '.[gpu]'"
        return Devices({"cpu": "the processor"} | gpus, "" if gpus else missing)

    def workers(self, device: str, threads: int) -> list[str]:
        if device != "all":
            return [device]  # Sionna spreads one batch over all cores by itself.
        # With no GPU this names the first, whose absence is then an error.
        return [f"gpu:{index}" for index in range(max(1, _process.gpu_count()))]

    def decode(self, link: Link, frames: FrameNumbers, seed: Seed, device: str) -> Outcomes:
        from phy.engines.frames import draw_frames  # noqa: PLC0415 (loads Numba)

        drawn = draw_frames(link, seed, frames)
        return _process.decode(link, chunk_size(link, self.chunk_work), (*drawn,), device)

    def stop(self) -> None:
        _process.stop_sionna()
