"""Workers on a Dask cluster. They only simulate: the client alone reads and writes the cache."""

import contextlib
import functools
import hashlib
import json
import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from importlib import metadata
from pathlib import Path
from typing import Any

import phy
from codebook import Series
from phy import EngineError, Link
from phy.engines import DEFAULT, FrameNumbers, Outcomes
from workflows.running._workers import simulate

# How long the scheduler may take to answer a new client, or to see it off.
_CONNECT_SECONDS = 5
# The same when a run is aborted, so that Ctrl-C acts at once.
_ABORT_SECONDS = 0.5
# How long a run waits for the cluster's first worker.
_FIRST_WORKER_SECONDS = 15
# How long it waits for a new one, once all have left.
_LOST_WORKERS_SECONDS = 60
# The scheduler is asked for its workers at most this often.
_RECOUNT_SECONDS = 1
# The pause between two checks for a first worker.
_POLL_SECONDS = 0.2
# This many results can be on their way to the client at once.
_FETCHING_THREADS = 8
# The pause before each new try of a request.
_RETRY_SECONDS = (0.1, 0.5, 2)


def _retried(request: Callable[[], Any]) -> Any:
    """Return a request's answer. If its connection is reset, the next try opens another."""
    for pause in _RETRY_SECONDS:
        with contextlib.suppress(OSError):
            return request()
        time.sleep(pause)
    return request()


@functools.cache
def _build() -> str:
    """Return the version and a digest of the simulation, as two checkouts of it can differ."""
    # The revision is part of the cache key of any series.
    revision = json.loads(Series(Link(200, 350, 0.05), DEFAULT, 0).key)["revision"]
    folder = Path(phy.__file__).parent
    sources = sorted(
        path.read_text(encoding="utf-8")  # As text, so that line ends do not count.
        for pattern in ("[!.]*.py", "[!.]*.cl")
        for path in folder.rglob(pattern)
        if not path.parent.name.startswith(".")  # An editor's copies are no sources.
    )
    digest = hashlib.sha256("".join(sources).encode()).hexdigest()[:8]
    return f"{metadata.version('ldpc-aoi')} (simulation revision {revision}, sources {digest})"


def _simulate_as(version: str, series: Series, frames: FrameNumbers, device: str) -> Outcomes:
    """Simulate frames on a worker, if its build is the client's `version`.

    Every task checks this, as a worker can join at any time. Keep this function's name and
    arguments: a worker of another version must find it in order to refuse in these words.
    """
    worker_version = _build()
    if worker_version != version:
        raise EngineError(
            f"A worker has ldpc-aoi {worker_version}, but this machine has {version}. Install the "
            "same version on every worker, and restart them."
        )
    return simulate(series, frames, device)


class ClusterWorkers:
    """The workers of the Dask scheduler at an address. Any failure is raised as EngineError."""

    def __init__(self, address: str, device: str) -> None:
        try:
            import distributed  # noqa: PLC0415 (an optional extra)
        except ImportError:
            raise EngineError(
                "--scheduler needs Dask. In the project's folder run: pip install '.[cluster]'"
            ) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # It logs tracebacks.
        self._address = address
        self._version = _build()
        self._device = device
        try:
            self._client: Any = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except Exception as error:  # Dask raises many kinds, by address and protocol.
            raise EngineError(
                f"No Dask scheduler answers at {address} ({error}). Start one with "
                "'dask scheduler', and give the address that it prints."
            ) from None
        self._fetchers = ThreadPoolExecutor(_FETCHING_THREADS)
        self._give_up_at = time.monotonic() + _FIRST_WORKER_SECONDS
        self._threads = 0  # of all workers together
        self._counted_at = -math.inf
        try:
            self._check_versions()
        except BaseException:
            self.close(abort=True)
            raise

    def _check_versions(self) -> None:
        """Raise EngineError unless every worker has this machine's build."""
        # The version comes first, as a worker on another may lack the function that says more.
        self._check_agreement(functools.partial(metadata.version, "ldpc-aoi"))
        self._check_agreement(_build)

    def _check_agreement(self, question: Callable[[], str]) -> None:
        """Raise EngineError unless every worker answers a question as this machine does."""
        try:
            answers = _retried(lambda: self._client.run(question, on_error="return"))
        except Exception as error:
            raise self._failure(error) from None
        for worker, answer in answers.items():
            if answer != question():
                has = f"ldpc-aoi {answer}" if isinstance(answer, str) else "no ldpc-aoi"
                raise EngineError(
                    f"The worker {worker} has {has}, but this machine has {self._version}. "
                    "Install the same version on every worker, and restart them."
                )

    def _failure(self, error: BaseException) -> EngineError:
        """Return any error as an EngineError with a way out."""
        if isinstance(error, EngineError):
            return error
        return EngineError(
            f"The cluster at {self._address} failed ({type(error).__name__}: {error}). Check that "
            "its scheduler and workers run this version of ldpc-aoi; the same command resumes."
        )

    def slots(self) -> int:
        """Return the workers' threads, or 1 while there is still hope that a worker joins."""
        now = time.monotonic()
        if now - self._counted_at > _RECOUNT_SECONDS:
            try:
                threads = _retried(
                    lambda: self._client.nthreads(callback_timeout=_LOST_WORKERS_SECONDS)
                )
            except Exception as error:
                raise self._failure(error) from None
            self._threads = sum(threads.values())
            self._counted_at = now
        if self._threads:
            self._give_up_at = now + _LOST_WORKERS_SECONDS
        elif now > self._give_up_at:
            raise EngineError(
                f"The scheduler has no workers. Start some with 'dask worker {self._address}'; "
                "the same command resumes."
            )
        return max(1, self._threads)

    def ask(self, question: Callable[[], Any]) -> list[Any]:
        """Return every worker's answer to a question, once there is a worker."""
        self.slots()  # This counts the threads, and raises once the wait has been too long.
        while not self._threads:
            time.sleep(_POLL_SECONDS)
            self.slots()
        try:
            return list(_retried(lambda: self._client.run(question)).values())
        except Exception as error:
            raise self._failure(error) from None

    def submit(self, series: Series, frames: FrameNumbers) -> Future[Outcomes]:
        outcome: Future[Outcomes] = Future()

        # Dask's own executor leaves its future pending for ever if fetching a result fails.
        def fetch(task: Any) -> None:
            try:
                outcome.set_result(_retried(task.result))
            except BaseException as error:
                outcome.set_exception(self._failure(error))

        try:
            task = self._client.submit(
                _simulate_as, self._version, series, frames, self._device, pure=False
            )
        except Exception as error:
            raise self._failure(error) from None
        task.add_done_callback(lambda done: self._fetchers.submit(fetch, done))
        return outcome

    def close(self, *, abort: bool) -> None:
        self._fetchers.shutdown(wait=False, cancel_futures=True)
        with contextlib.suppress(Exception):  # The scheduler may be gone already.
            self._client.close(timeout=_ABORT_SECONDS if abort else _CONNECT_SECONDS)
