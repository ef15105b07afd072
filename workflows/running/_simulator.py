"""Turns requests for frames into counts: from the cache where it can, else from workers."""

import functools
import itertools
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import replace

from codebook import Cache, CacheError, Series
from phy import Counts, Engine, Link
from phy.engines import BACKENDS, DEFAULT, REFERENCE, Outcomes, check_support, gpu_engine, supports
from workflows.running._agenda import Agenda
from workflows.running._answers import answer_key
from workflows.running._cluster import ClusterWorkers
from workflows.running._progress import FrameProgress
from workflows.running._tries import TryTree
from workflows.running._workers import LocalWorkers, Workers
from workflows.settings import Resources

# This much work is the most that a kill -9 can lose, besides the chunks that are running.
_SECONDS_BETWEEN_WRITES = 0.5
# A few tasks for each worker keep them all busy, and the memory flat.
_TASKS_PER_SLOT = 3
# While no task ends, the workers and the cache are still attended to this often.
_POLL_SECONDS = 0.25


def _gpu_engine_of_cluster(address: str, device: str) -> tuple[Engine, str]:
    """Return the GPU engine for a cluster, and why. It is Sionna if any worker needs that."""
    cluster = ClusterWorkers(address, device)
    try:
        answers: list[tuple[Engine, str]] = cluster.ask(gpu_engine)
    finally:
        cluster.close(abort=False)
    for engine, reason in answers:
        if engine == REFERENCE:
            return engine, reason
    return answers[0]


class Simulator:
    """One run's cache, workers and progress, shared by all its conditions."""

    def __init__(self, resources: Resources) -> None:
        self.resources = resources
        self._cache = Cache(resources.cache)
        self.progress = FrameProgress(shown=resources.progress)
        self._workers: dict[Engine, Workers] = {}
        # With --refresh, the frames of each series that this run has already simulated anew.
        self._refreshed: dict[Series, int] = {}
        self._answers: dict[str, str] = {}  # that this run has used, by their keys

    def __enter__(self) -> "Simulator":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        self.progress.close()
        for workers in self._workers.values():
            workers.close(abort=error is not None)
        self._cache.__exit__()

    @functools.cached_property
    def engine(self) -> Engine:
        """The engine that simulates. On a GPU it depends on the drivers where the work is done."""
        resources = self.resources
        if resources.named is not None or resources.device == "cpu":
            return resources.named or DEFAULT
        if resources.scheduler is None:
            engine, reason = gpu_engine()
        else:
            engine, reason = _gpu_engine_of_cluster(resources.scheduler, resources.one_device)
        self.progress.say(reason)
        return engine

    def engine_for(self, link: Link) -> Engine:
        """Return the engine for a link. One that the user did not name gives way if it must."""
        if not self.resources.named:
            for engine in (self.engine, REFERENCE, DEFAULT):
                if supports(link, engine):
                    return engine
        return self.engine

    def remembered(self, question: str, work_out: Callable[[], str]) -> str:
        """Return the cached answer to a question, or else work it out and store it.

        The question must spell out all that the answer depends on, but for the engine.
        """
        key = answer_key(f"{self.resources.engine} {question}")
        if key not in self._answers:
            answer = None if self.resources.refresh else self._cache.answer(key)
            if answer is None:
                self._cache.check_writable()
                answer = work_out()
                self._cache.store_answer(key, answer)
            self._answers[key] = answer
        return self._answers[key]

    def _reusable(self, series: Series, frames: int) -> int:
        """Return how many of a series' first `frames` frames may come from the cache."""
        if self.resources.refresh:
            return min(frames, self._refreshed.get(series, 0))
        return frames

    def _lacking(self, series: Series, frames: int) -> int:
        """Return how many of a series' first `frames` frames the cache cannot give."""
        return frames - self._cache.stored(series, self._reusable(series, frames))

    def missing(self, requests: Mapping[Series, int]) -> int:
        """Return how many outcomes the cache lacks, of the requests and of their earlier tries."""
        return sum(itertools.starmap(self._lacking, TryTree(requests).frames.items()))

    def _cached(self, series: Series, frames: range) -> Outcomes:
        """Return the outcomes that the cache can give of these frames, which begin a chunk."""
        usable = max(0, self._reusable(series, frames.stop) - frames.start)
        return self._cache.outcomes(series, frames.start // series.chunk_frames)[:usable]

    def _frames_to_decode(self, tree: TryTree, series: Series) -> int:
        """Return for how many frames the cache shows that a pass must start at this series."""
        earlier = tree.earlier.get(series)
        if earlier is None:
            return self._lacking(series, tree.frames[series])
        return sum(
            int(self._cached(earlier, chunk)[len(self._cached(series, chunk)) :].sum())
            for chunk in tree.chunks(series)
        )

    def counts(self, requests: Mapping[Series, int]) -> dict[Series, Counts]:
        """Return the counts of each series' first frames. `requests` says how many of them.

        Afterwards the cache has those frames, and with early decoding their earlier tries too.
        """
        for series in requests:
            check_support(series.link, series.engine)
        tree = TryTree(requests)
        if incomplete := [item[0] for item in tree.frames.items() if self._lacking(*item)]:
            self._cache.check_writable()
            if frames := sum(self._frames_to_decode(tree, series) for series in incomplete):
                self.progress.expect(frames)
        totals: dict[Series, Counts] = {}
        for engine in Engine:
            agenda = Agenda(tree, engine, self._cached, counted=requests)
            try:
                self._run(engine, agenda)
            finally:
                self._save(agenda)
            totals |= agenda.totals
        if self.resources.refresh:
            for series, frames in tree.frames.items():
                self._refreshed[series] = max(frames, self._refreshed.get(series, 0))
        return {series: totals.get(series, Counts()) for series in requests}

    def outcomes(self, series: Series, frames: int) -> Iterator[Outcomes]:
        """Yield which of the first frames failed, chunk by chunk. Call `counts` for them first."""
        size = series.chunk_frames
        for first in range(0, frames, size):
            failed = self._cache.outcomes(series, first // size)[: frames - first]
            if len(failed) < min(size, frames - first):
                raise CacheError(
                    f"The cache {self._cache.path} was cleared during this run. Run it again."
                )
            yield failed

    def _start_workers(self, engine: Engine) -> Workers:
        """Return new workers for an engine: on the cluster if there is one, or else here."""
        resources = self.resources
        if not BACKENDS[engine].uses_gpus:
            resources = replace(resources, device="cpu")
        if resources.scheduler is None:
            return LocalWorkers(engine, resources.device, resources.workers)
        return ClusterWorkers(resources.scheduler, resources.one_device)

    def _save(self, agenda: Agenda) -> None:
        """Store the outcomes that have come in since the last time."""
        if agenda.unsaved:
            self._cache.store(agenda.unsaved)
            agenda.unsaved.clear()

    def _run(self, engine: Engine, agenda: Agenda) -> None:
        """Have workers do the agenda's tasks, and store their outcomes as they come in."""
        first_task = agenda.next_task()
        if first_task is None:  # Workers are slow to start, and the cache had everything.
            return
        if engine not in self._workers:
            self._workers[engine] = self._start_workers(engine)
        workers = self._workers[engine]

        running = {workers.submit(first_task.series, first_task.numbers): first_task}
        saved_at = time.monotonic()
        while True:
            most_running = _TASKS_PER_SLOT * workers.slots()
            while len(running) < most_running and (task := agenda.next_task()):
                running[workers.submit(task.series, task.numbers)] = task
            if not running:
                break
            for future in wait(running, timeout=_POLL_SECONDS, return_when=FIRST_COMPLETED).done:
                task = running.pop(future)
                agenda.finish(task, future.result())
                if task.charge:
                    self.progress.advance(task.charge, task.series.link)
            if time.monotonic() - saved_at > _SECONDS_BETWEEN_WRITES:
                self._save(agenda)
                saved_at = time.monotonic()
