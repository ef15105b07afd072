"""Where a condition's frames come from: the engine that simulates, or another's cached counts."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np

from codebook import Series
from phy import Counts, Decoder, Engine, Link
from phy.arrays import Integers
from phy.engines import BACKENDS, DEFAULT, Outcomes, Stream, cached_engines, supports
from workflows.results import Simulation
from workflows.running._simulator import Simulator
from workflows.running._tries import TryTree

_Result = TypeVar("_Result")


class _NotCachedError(Exception):
    """A replay needs frames that are not in the cache."""


def _most_frames(requests: Iterable[tuple[Series, int]]) -> dict[Series, int]:
    """Return the most frames that any request wants of each series."""
    most: dict[Series, int] = {}
    for series, frames in requests:
        most[series] = max(frames, most.get(series, 0))
    return most


class Source:
    """Hands out the frames of one condition, and counts how many it has handed out.

    All its links need the same of an engine as the link `like` does. `engine` overrides the
    simulator's choice. A `replayed` source serves only frames that are in the cache.
    """

    def __init__(
        self,
        simulator: Simulator,
        seed: int,
        like: Link,
        engine: Engine | None = None,
        *,
        replayed: bool = False,
    ) -> None:
        self.simulator = simulator
        self.seed = seed
        self._like = like
        self._engine = engine
        self._replayed = replayed
        # Once a replay has served a whole condition, a sweep may want more than that engine left.
        self.may_simulate = False
        self._frames_asked: dict[tuple[Link, Stream], int] = {}
        self._has_own_frames = False
        self.frames = 0  # all that it has handed out, from the cache or not

    @property
    def engine(self) -> Engine:
        """The engine whose frames these are."""
        return self._engine or self.simulator.engine_for(self._like)

    def simulation(self, decoder: Decoder, frames: int, errors: int | None = None) -> Simulation:
        """Return the record of what made `frames` frames, with `errors` as their target."""
        # A replay that needed none of its own engine's frames says nothing of that engine.
        is_own = self._has_own_frames or not self._replayed
        engine = self.engine if frames and is_own else DEFAULT
        return Simulation(
            engine=engine, seed=self.seed, decoder=decoder, frames=frames, error_target=errors
        )

    def _series(self, link: Link, engine: Engine, stream: Stream) -> Series:
        """Return a link's series of frames. Weighted ones need an engine that takes given fades."""
        if stream.is_weighted and not BACKENDS[engine].support.takes_fades:
            engine = DEFAULT
        return Series(link, engine, self.seed, stream)

    def _requests(
        self, links: Iterable[Link], frames: Iterable[int], stream: Stream
    ) -> list[tuple[Series, int]]:
        """Return each link's series, with the frames that are wanted of it."""
        wanted = list(zip(links, frames, strict=True))

        def requests_to(engine: Engine) -> list[tuple[Series, int]]:
            return [(self._series(link, engine, stream), count) for link, count in wanted]

        requests = requests_to(self.engine)
        self._has_own_frames |= any(series.engine is self.engine for series, _ in requests)
        if not self._replayed or not self.simulator.missing(_most_frames(requests)):
            return requests
        if not self.may_simulate:
            raise _NotCachedError
        return requests_to(self.simulator.engine_for(self._like))

    def _failed(self, series: Series, frames: int) -> Outcomes:
        """Return which of a series' first frames failed, once they have been simulated."""
        return np.concatenate([np.zeros(0, np.bool_), *self.simulator.outcomes(series, frames)])

    def _asked(self, series: Series) -> int:
        """Return how many of a series' frames this source has handed out before."""
        return self._frames_asked.get((series.link, series.stream), 0)

    def _charge_new_frames(self, tree: TryTree) -> None:
        """Count the frames that would be decoded, if the cache had only what was asked before.

        A frame counts once for a pass through any number of tries. If the pass goes on in a later
        call, or branches off to another last try, the frames that are still undecoded count again.
        """
        for series, frames in tree.frames.items():
            start = self._asked(series)
            earlier = tree.earlier.get(series)
            if earlier is None:
                self.charge(max(0, frames - start))
                continue
            stop = min(frames, max(self._asked(earlier), tree.taken_by_longer[series]))
            if start < stop:
                self.charge(int(np.count_nonzero(self._failed(earlier, stop)[start:])))
        for series, frames in tree.frames.items():
            self._frames_asked[series.link, series.stream] = max(frames, self._asked(series))

    def _simulate(self, requests: Mapping[Series, int]) -> dict[Series, Counts]:
        """Bring the frames into the cache, charge the new ones, and return their counts."""
        counts = self.simulator.counts(requests)
        self._charge_new_frames(TryTree(requests))
        return counts

    def counts(
        self, links: Sequence[Link], frames: Iterable[int], stream: Stream = Stream.LISTED
    ) -> list[Counts]:
        """Return the counts of each link's first `frames` frames. No link may stand twice."""
        return list(self._simulate(dict(self._requests(links, frames, stream))).values())

    def failures(
        self, links: Sequence[Link], frames: Iterable[int], stream: Stream
    ) -> Iterator[int]:
        """Yield a number for each link, whose bit f says whether frame f failed."""
        requests = dict(self._requests(links, frames, stream))
        self._simulate(requests)
        for series, count in requests.items():
            chunks = self.simulator.outcomes(series, count)
            packed = (bytes(np.packbits(failed, bitorder="little")) for failed in chunks)
            yield int.from_bytes(b"".join(packed), "little")

    def decoding_times(
        self, links: Sequence[Link], frames: Iterable[int], stream: Stream = Stream.LISTED
    ) -> list[Integers]:
        """Return, by link and frame, the length of the first try that decodes, or 0 if none does.

        `frames` has a number for each link. Links that differ only in n share their tries.
        """
        requests = self._requests(links, frames, stream)
        most_frames = _most_frames(requests)
        self._simulate(most_frames)
        times = TryTree(most_frames).decoding_times(most_frames, self._failed)
        return [times[series][:count] for series, count in requests]

    def start_decoding(self, frames: int) -> None:
        """Announce about so many frames that the caller will decode itself, without the cache."""
        if self._replayed and not self.may_simulate:
            raise _NotCachedError
        self.simulator.progress.searching = True
        self.simulator.progress.expect(frames)

    def count_decoded(self, frames: int) -> None:
        """Count frames that the caller has decoded itself, and show the progress."""
        self.charge(frames)
        self.simulator.progress.advance(frames)

    def charge(self, frames: int) -> None:
        """Count frames against every budget on this source."""
        self.frames += frames

    def counts_up_to(self, link: Link, errors: int, frames: int) -> Counts:
        """Return the counts at the frame that brings the errors to `errors`, within `frames`."""
        so_far = Counts()
        for failed in self.simulator.outcomes(Series(link, self.engine, self.seed), frames):
            error_frames = np.flatnonzero(failed)[: errors - so_far.errors]
            if so_far.errors + len(error_frames) == errors:
                return so_far + Counts(int(error_frames[-1]) + 1, len(error_frames))
            so_far += Counts(len(failed), len(error_frames))
        return so_far


def replayed(
    simulator: Simulator, seed: int, job: Callable[[Source], _Result], like: Link
) -> _Result | None:
    """Return the job's result from cached frames alone, or None if no engine has left enough."""
    for engine in cached_engines(simulator.resources.named):
        if not supports(like, engine):
            continue
        with contextlib.suppress(_NotCachedError):
            source = Source(simulator, seed, like, engine, replayed=True)
            result = job(source)
            source.may_simulate = True
            return result
    return None


def served(
    simulator: Simulator, seed: int, job: Callable[[Source], _Result], like: Link
) -> _Result:
    """Return the job's result from any engine's cached frames, or else by simulating."""
    return replayed(simulator, seed, job, like) or job(Source(simulator, seed, like))
