"""What workers must still decode: the chunks that the cache lacks, try after try."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from codebook import Series
from phy import Counts, Engine
from phy.engines import FrameNumbers, Outcomes
from workflows.running._tries import TryTree


class _Chunk(NamedTuple):
    """The needed frames of one chunk of a series."""

    series: Series
    frames: range
    undecoded: Outcomes | None = None  # by frame, after the try before. None at a first try.
    pass_from: int = 0  # Frames from this number on continue a pass, which has counted them.


class Task(NamedTuple):
    """A job for a worker: the frames of a chunk to decode at the link's last try."""

    chunk: _Chunk
    cached: Outcomes  # of the chunk's first frames
    numbers: FrameNumbers
    charge: int  # how many of them the progress counts

    @property
    def series(self) -> Series:
        return self.chunk.series


def _task(chunk: _Chunk, cached: Outcomes) -> Task:
    """Return the task of decoding a chunk's frames that are neither cached nor decoded."""
    rest = chunk.frames[len(cached) :]
    if chunk.undecoded is None:
        return Task(chunk, cached, rest, charge=len(rest))
    numbers = rest.start + np.flatnonzero(chunk.undecoded[len(cached) :])
    return Task(chunk, cached, numbers, charge=int(np.count_nonzero(numbers < chunk.pass_from)))


class Agenda:
    """Hands out one engine's tasks for a tree of tries, and gathers their outcomes.

    `cached` gives the stored outcomes of a series' frames that begin a chunk. `counted` says how
    many frames of each series go into `totals`. New outcomes wait in `unsaved` for the cache.
    """

    def __init__(
        self,
        tree: TryTree,
        engine: Engine,
        cached: Callable[[Series, range], Outcomes],
        counted: Mapping[Series, int],
    ) -> None:
        self.totals: dict[Series, Counts] = {}
        self.unsaved: list[tuple[Series, int, Outcomes]] = []
        self._tree = tree
        self._cached = cached
        self._counted = counted
        self._unbegun = self._first_chunks(engine)
        self._ready: list[_Chunk] = []  # whose try before is done

    def _first_chunks(self, engine: Engine) -> Iterator[_Chunk]:
        """Yield the chunks that wait for no other."""
        of_engine = [series for series in self._tree.first_tries if series.engine is engine]
        # In order of code, so that Sionna compiles each once for a whole sweep of p.
        for series in sorted(of_engine, key=lambda s: (s.link.k, s.link.n, s.link.decoder)):
            for frames in self._tree.chunks(series):
                yield _Chunk(series, frames)

    def next_task(self) -> Task | None:
        """Return a task, or None if there is none until one that was handed out is finished."""
        # Passes that have begun come first, which keeps the memory flat.
        while chunk := (self._ready.pop() if self._ready else next(self._unbegun, None)):
            task = _task(chunk, self._cached(chunk.series, chunk.frames))
            if len(task.numbers):
                return task
            self.finish(task, np.zeros(0, np.bool_))
        return None

    def finish(self, task: Task, failed: Outcomes) -> None:
        """Take in which of a task's frames failed, and make its chunk's later tries ready."""
        series, frames, undecoded, _ = task.chunk
        first_new = frames.start + len(task.cached)
        new = failed
        if undecoded is not None:
            new = undecoded[len(task.cached) :].copy()
            new[np.flatnonzero(new)] = failed
        if len(new):
            self.unsaved.append((series, first_new, new))
        outcomes = np.concatenate([task.cached, new])

        counted = outcomes[: max(0, self._counted.get(series, 0) - frames.start)]
        counts = Counts(len(counted), int(np.count_nonzero(counted)))
        self.totals[series] = self.totals.get(series, Counts()) + counts

        for later in self._tree.later[series]:
            if needed := range(frames.start, min(frames.stop, self._tree.frames[later])):
                pass_from = max(first_new, self._tree.taken_by_longer[later])
                self._ready.append(_Chunk(later, needed, outcomes[: len(needed)], pass_from))
