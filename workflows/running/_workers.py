"""Workers on this machine: a thread for each job that the engine can run at once."""

import os
import queue
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol, TypeVar

from codebook import Series
from phy import Engine
from phy.engines import BACKENDS, FrameNumbers, Outcomes, check_device, failed_at_last_try

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class Workers(Protocol):
    """What simulates frames: threads on this machine, or a cluster."""

    def slots(self) -> int:
        """Return how many tasks can run at once. It is asked often, and may raise EngineError."""

    def submit(self, series: Series, frames: FrameNumbers) -> Future[Outcomes]:
        """Start to simulate the frames with these numbers."""

    def close(self, *, abort: bool) -> None:
        """Release the workers. With `abort`, do not wait for running tasks."""


def simulate(series: Series, frames: FrameNumbers, device: str) -> Outcomes:
    """Return which of the frames fail at the link's last try. This is what a worker runs."""
    return failed_at_last_try(
        series.link,
        frames,
        seed=series.seed,
        engine=series.engine,
        device=device,
        stream=series.stream,
    )


def cores() -> int:
    """Return how many CPU cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_threads(job: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """Return `job(item)` for each item. This is faster only if the job releases the GIL."""
    with ThreadPoolExecutor(cores()) as pool:
        return list(pool.map(job, items))


class LocalWorkers:
    """Workers on this machine. Threads are enough, as no engine holds the GIL while it decodes."""

    def __init__(self, engine: Engine, device: str, workers: int | None) -> None:
        self._backend = BACKENDS[engine]
        devices = self._backend.workers(check_device(device), workers or cores())
        self._slots = len(devices)
        self._free_devices: queue.SimpleQueue[str] = queue.SimpleQueue()
        for name in devices:
            self._free_devices.put(name)
        self._pool = ThreadPoolExecutor(self._slots)

    def slots(self) -> int:
        return self._slots

    def _run(self, series: Series, frames: FrameNumbers) -> Outcomes:
        """Simulate frames on a device that no other thread is using."""
        device = self._free_devices.get()
        try:
            return simulate(series, frames, device)
        finally:
            self._free_devices.put(device)

    def submit(self, series: Series, frames: FrameNumbers) -> Future[Outcomes]:
        return self._pool.submit(self._run, series, frames)

    def close(self, *, abort: bool) -> None:
        self._pool.shutdown(wait=not abort, cancel_futures=True)
        if abort:
            self._backend.stop()
