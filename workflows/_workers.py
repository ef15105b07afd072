"""Workers on this machine: a thread per core for the fast engine, or per device for Sionna."""

import os
import queue
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from codebook import Series
from phy import Engine, failed_frames, find_devices, stop_sionna

Outcomes = NDArray[np.bool_]


class Workers(Protocol):
    def slots(self) -> int:
        """How many tasks can run at once. Asked every second or so, and may raise EngineError."""

    def submit(self, series: Series, frames: range) -> Future[Outcomes]: ...

    def close(self, *, abort: bool) -> None: ...


def simulate(series: Series, frames: range, device: str) -> Outcomes:
    return failed_frames(series.link, frames, seed=series.seed, engine=series.engine, device=device)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalWorkers:
    """Threads are enough, as the kernel releases the GIL and Sionna has its own processes."""

    def __init__(self, engine: Engine, device: str, workers: int | None) -> None:
        # Sionna spreads one batch over all cores by itself.
        devices = ["cpu"] * (workers or _cores()) if engine is Engine.FAST else find_devices(device)
        self._slots = len(devices)
        self._free: queue.SimpleQueue[str] = queue.SimpleQueue()
        for each in devices:
            self._free.put(each)
        self._pool = ThreadPoolExecutor(self._slots)

    def slots(self) -> int:
        return self._slots

    def _run(self, series: Series, frames: range) -> Outcomes:
        device = self._free.get()
        try:
            return simulate(series, frames, device)
        finally:
            self._free.put(device)

    def submit(self, series: Series, frames: range) -> Future[Outcomes]:
        return self._pool.submit(self._run, series, frames)

    def close(self, *, abort: bool) -> None:
        self._pool.shutdown(wait=not abort, cancel_futures=True)
        if abort:
            stop_sionna()
