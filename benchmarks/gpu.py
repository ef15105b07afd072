"""Frames a second of each engine on this host, and the ceiling that the host sets for a GPU.

python benchmarks/gpu.py [DEVICE]     # gpu (the default), gpu:1, all or cpu
"""

import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np

from phy import EngineError, Link, failed_frames
from phy.engines import BACKENDS
from phy.engines.opencl._program import Program
from workflows import bler

LINKS = (
    {"k": 200, "n": 350, "p": 0.05},
    {"k": 200, "n": 60, "snr": 20, "modulation": "64qam", "fading": "rayleigh"},
    {"k": 8448, "n": 16896, "p": 0.088},
)
SECONDS = 3


def rate(link, engine, device):
    """Of a warm `bler` on a new cache, with ever more frames until it takes a few seconds."""
    frames, seconds = 16, 0
    for turn in range(20):
        with tempfile.TemporaryDirectory() as folder:
            started = time.perf_counter()
            bler(**link, frames=frames, engine=engine, device=device, cache=Path(folder, "cache"))
            seconds = time.perf_counter() - started
        if turn and seconds > SECONDS:  # The first turn compiles.
            break
        frames = int(frames * np.clip(1.5 * SECONDS / seconds, 1.5, 30))
    return frames / seconds


def host_ceiling(device):
    """Every launch is queued and every bit is fetched and cached, but the kernels get no frames."""
    likely = failed_frames(Link(200, 350, 0.05), range(2**18))  # Zeros would compress too easily.
    enqueue, decode = Program.enqueue, Program.decode

    def idle(self, name, groups, size, link, levels, first, count, *rest):
        return enqueue(self, name, 1, size, link, levels, first, np.uint32(0), *rest)

    def filled(self, plan, frames, *rest):
        return decode(self, plan, frames, *rest) | likely[: len(frames)]

    with mock.patch.object(Program, "enqueue", idle), mock.patch.object(Program, "decode", filled):
        return rate(LINKS[0], "opencl", device)


if __name__ == "__main__":
    device = sys.argv[1] if sys.argv[1:] else "gpu"
    print(BACKENDS["opencl"].devices().found)
    for link in LINKS:
        print(link)
        fast = rate(link, "fast", "cpu")
        print(f"  fast, on the processor: {fast:,.0f} frames/s")
        for engine in ("opencl", "sionna"):
            try:
                own = rate(link, engine, device)
                print(f"  {engine}: {own:,.0f} frames/s, {own / fast:.3g} x fast", flush=True)
            except EngineError as error:
                print(f"  {engine}: {error}")
    try:
        rate(LINKS[0], "opencl", device)  # The device's trial needs the real kernel.
        print(f"The host's ceiling at k=200: {host_ceiling(device):,.0f} frames/s")
    except EngineError as error:
        sys.exit(str(error))
