"""The one interface to both engines. Neither is imported until it is used."""

import re

import numpy as np
from numpy.typing import NDArray

from phy import _sionna_process
from phy._link import Engine, Link

# Bits times iterations in a chunk: a fraction of a second of the fast engine; seconds of
# Sionna on a CPU. Chunk sizes are part of the cache's keys.
_CHUNK_WORK = {Engine.FAST: 2**29, Engine.SIONNA: 2**26}


def chunk_frames(link: Link, engine: Engine) -> int:
    """How many frames make one unit of work and of storage: a power of two."""
    frames = _CHUNK_WORK[engine] // (link.n * (link.decoder.iterations + 2))
    return 1 << (min(max(frames, 16), 2**18).bit_length() - 1)


def find_devices(choice: str) -> list[str]:
    """The devices that "cpu", "gpu", "gpu:I" or "all" stands for. Only "all" starts Sionna.

    >>> find_devices("gpu")
    ['gpu:0']
    """
    if choice == "all":  # With no GPU this names the first, whose absence is then an error.
        return [f"gpu:{index}" for index in range(max(1, _sionna_process.gpu_count()))]
    if not re.fullmatch(r"cpu|gpu(:[0-9]{1,3})?", choice):
        raise ValueError(f"device={choice!r} is unknown. Use cpu, gpu, gpu:1 (and so on) or all.")
    return ["gpu:0" if choice == "gpu" else choice]


def failed_frames(
    link: Link, frames: range, *, seed: int = 0, engine: Engine = Engine.FAST, device: str = "cpu"
) -> NDArray[np.bool_]:
    """Simulate consecutive frames of a link, and say which had a wrong information bit.

    A frame's outcome depends on the link, the engine, the seed and its number alone.

    >>> failed = failed_frames(Link(200, 350, 0.05), range(1000))
    >>> bool((failed_frames(Link(200, 350, 0.05), range(400, 1000)) == failed[400:]).all())
    True
    """
    from phy._frames import draw_frames  # noqa: PLC0415

    engine = Engine(engine)
    if frames.step != 1 or frames.start < 0:
        raise ValueError(f"{frames} is not a run of frame numbers. Use range(start, stop).")
    if device == "all" or (engine is Engine.FAST and device != "cpu"):
        raise ValueError(f"The {engine} engine cannot run one job on {device!r}. Use 'cpu'.")
    (device,) = find_devices(device)
    size = chunk_frames(link, engine)
    failed = np.empty(len(frames), np.bool_)
    for start in range(0, len(frames), size):
        drawn = draw_frames(link, seed, frames[start : start + size])
        if engine is Engine.FAST:
            from phy._fast import decode  # noqa: PLC0415

            failed[start : start + size] = decode(link, drawn)
        else:
            failed[start : start + size] = _sionna_process.decode(link, size, (*drawn,), device)
    return failed
