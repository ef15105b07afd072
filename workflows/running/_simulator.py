"""Turns requests for frames into counts: from the cache where it can, else from workers."""

import functools
import itertools
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace

from codebook import Cache, CacheError, Series
from phy import Counts, Engine, Link
from phy.engines import BACKENDS, DEFAULT, REFERENCE, Outcomes, check_support, gpu_engine, supports
from workflows.running._cluster import ClusterWorkers
from workflows.running._progress import FrameProgress
from workflows.running._workers import LocalWorkers, Workers
from workflows.settings import Resources

_SECONDS_BETWEEN_WRITES = 0.5  # the most that a kill -9 can lose, besides running chunks
Task = tuple[Series, range]


class Simulator:
    """One run's cache, workers and progress, shared by all its conditions."""

    def __init__(self, resources: Resources) -> None:
        self.resources = resources
        self._cache = Cache(resources.cache)
        self.progress = FrameProgress(shown=resources.progress)
        self._workers: dict[Engine, Workers] = {}
        self._refreshed: dict[Series, int] = {}

    def __enter__(self) -> "Simulator":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        self.progress.close()
        for workers in self._workers.values():
            workers.close(abort=error is not None)
        self._cache.__exit__()

    @functools.cached_property
    def engine(self) -> Engine:
        """The one that simulates. For a GPU that depends on the drivers where the work is done."""
        resources = self.resources
        if resources.named is not None or resources.device == "cpu":
            return resources.named or DEFAULT
        if resources.scheduler is None:
            engine, reason = gpu_engine()
        else:
            cluster = ClusterWorkers(resources.scheduler, resources.one_device)
            try:
                engine, reason = min(cluster.ask(gpu_engine), key=lambda each: each[0] != REFERENCE)
            finally:
                cluster.close(abort=False)
        self.progress.say(reason)
        return engine

    def engine_for(self, link: Link) -> Engine:
        """An engine that was not asked for by name gives way to one that has this link."""
        rivals = [self.engine] if self.resources.named else [self.engine, REFERENCE, DEFAULT]
        return next((each for each in rivals if supports(link, each)), self.engine)

    def _reusable(self, series: Series, frames: int) -> int:
        """How many of the first frames may come from the cache."""
        return min(frames, self._refreshed.get(series, 0)) if self.resources.refresh else frames

    def missing(self, requests: Mapping[Series, int]) -> int:
        return sum(
            frames - self._cache.stored(series, self._reusable(series, frames))
            for series, frames in requests.items()
        )

    def counts(self, requests: Mapping[Series, int]) -> dict[Series, Counts]:
        """The counts of the first so many frames of each series."""
        totals = dict.fromkeys(requests, Counts())
        for series in requests:
            check_support(series.link, series.engine)
        if missing := self.missing(requests):
            self._cache.check_writable()
            self.progress.expect(missing)
        for engine in Engine:
            own = {series: frames for series, frames in requests.items() if series.engine is engine}
            self._run(engine, self._tasks(own, totals), totals)
        if self.resources.refresh:
            self._refreshed |= {s: max(n, self._refreshed.get(s, 0)) for s, n in requests.items()}
        return totals

    def outcomes(self, series: Series, frames: int) -> Iterator[Outcomes]:
        """Chunk by chunk, which of the frames that `counts` was asked for have failed."""
        for first in range(0, frames, size := series.chunk_frames):
            found = self._cache.outcomes(series, first // size)[: frames - first]
            if len(found) < min(size, frames - first):
                raise CacheError(
                    f"The cache {self._cache.path} was cleared during this run. Run it again."
                )
            yield found

    def _tasks(
        self, requests: Mapping[Series, int], totals: dict[Series, Counts]
    ) -> Iterator[Task]:
        """Add what is cached to `totals`, and yield the rest, one chunk at a time."""
        # In order of code, so that Sionna compiles each once for a whole sweep of p.
        for series in sorted(requests, key=lambda s: (s.link.k, s.link.n, s.link.decoder)):
            frames, size = requests[series], series.chunk_frames
            reusable = self._reusable(series, frames)
            for first in range(0, frames, size):
                cached = self._cache.counts(series, first // size, max(0, reusable - first))
                totals[series] += cached
                if rest := range(first + cached.frames, min(frames, first + size)):
                    yield series, rest

    def _workers_for(self, engine: Engine) -> Workers:
        if engine not in self._workers:
            resources = self.resources
            if not BACKENDS[engine].uses_gpus:
                resources = replace(resources, device="cpu")
            self._workers[engine] = (
                LocalWorkers(engine, resources.device, resources.workers)
                if resources.scheduler is None
                else ClusterWorkers(resources.scheduler, resources.one_device)
            )
        return self._workers[engine]

    def _run(self, engine: Engine, tasks: Iterator[Task], totals: dict[Series, Counts]) -> None:
        if (first := next(tasks, None)) is None:
            return
        tasks, workers = itertools.chain([first], tasks), self._workers_for(engine)
        running: dict[Future[Outcomes], Task] = {}
        unsaved: list[tuple[Series, int, Outcomes]] = []
        saved_at = time.monotonic()
        try:
            while True:
                # A few tasks ahead keep the workers busy, and the memory flat.
                for task in itertools.islice(tasks, max(0, 3 * workers.slots() - len(running))):
                    running[workers.submit(*task)] = task
                if not running:
                    break
                for future in wait(running, timeout=0.25, return_when=FIRST_COMPLETED).done:
                    (series, frames), failed = running.pop(future), future.result()
                    unsaved.append((series, frames.start, failed))
                    totals[series] += Counts(len(failed), int(failed.sum()))
                    self.progress.advance(len(failed))
                if unsaved and time.monotonic() - saved_at > _SECONDS_BETWEEN_WRITES:
                    self._cache.store(unsaved)
                    unsaved, saved_at = [], time.monotonic()
        finally:
            if unsaved:
                self._cache.store(unsaved)
