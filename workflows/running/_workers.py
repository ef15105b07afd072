"""Workers on this machine: a thread for each job that the engine can run at once."""

import os
import queue
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol, TypeVar

from codebook import Series
from phy import Engine, failed_frames
from phy.engines import BACKENDS, Outcomes, check_device

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class Workers(Protocol):
    def slots(self) -> int:
        """How many tasks can run at once. Asked every second or so, and may raise EngineError."""

    def submit(self, series: Series, frames: range) -> Future[Outcomes]: ...

    def close(self, *, abort: bool) -> None: ...


def simulate(series: Series, frames: range, device: str) -> Outcomes:
    return failed_frames(
        series.link,
        frames,
        seed=series.seed,
        engine=series.engine,
        device=device,
        stream=series.stream,
    )


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(job: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """For jobs that spend their time in kernels, which release the GIL."""
    with ThreadPoolExecutor(cores()) as pool:
        return list(pool.map(job, items))


class LocalWorkers:
    """Threads are enough, as no engine holds the GIL while it decodes."""

    def __init__(self, engine: Engine, device: str, workers: int | None) -> None:
        self._backend = BACKENDS[engine]
        devices = self._backend.workers(check_device(device), workers or cores())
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
            self._backend.stop()
