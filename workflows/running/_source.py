"""Where a condition's frames come from: the engine that simulates, or another's cached counts."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from codebook import Series
from phy import Counts, Decoder, Engine, Link
from phy.engines import BACKENDS, DEFAULT, Stream, cached_engines, supports
from workflows.results import Simulation
from workflows.running._simulator import Simulator

_Result = TypeVar("_Result")


class _NotCachedError(Exception):
    """A replay needs frames that are not in the cache."""


class Source:
    """Frames of links that are `like` one, in what they need of an engine.

    With an `engine` they are that one's. If it is `replayed`, they are just those that are cached.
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
        self.simulator, self.seed, self._like = simulator, seed, like
        self._engine, self._replayed = engine, replayed
        # Once a replay has served a whole condition, a sweep may want more than that engine left.
        self.may_simulate = False
        self._frames_asked: dict[tuple[Link, Stream], int] = {}
        self.frames = 0  # all that it has handed out, from the cache or not

    @property
    def engine(self) -> Engine:
        return self._engine or self.simulator.engine_for(self._like)

    def simulation(self, decoder: Decoder, frames: int, errors: int | None = None) -> Simulation:
        """What made so many frames. Every engine's cache serves none, so those name the default."""
        engine = self.engine if frames else DEFAULT
        return Simulation(
            engine=engine, seed=self.seed, decoder=decoder, frames=frames, error_target=errors
        )

    def _requests(
        self, links: Iterable[Link], frames: Iterable[int], stream: Stream
    ) -> dict[Series, int]:
        wanted = list(zip(links, frames, strict=True))
        for link, count in wanted:
            before = self._frames_asked.get((link, stream), 0)
            self._frames_asked[link, stream] = max(before, count)
            self.frames += max(0, count - before)

        def of(engine: Engine) -> dict[Series, int]:
            if stream.is_weighted and not BACKENDS[engine].support.takes_fades:
                engine = DEFAULT
            return {Series(link, engine, self.seed, stream): count for link, count in wanted}

        requests = of(self.engine)
        if not self._replayed or not self.simulator.missing(requests):
            return requests
        if not self.may_simulate:
            raise _NotCachedError
        return of(self.simulator.engine_for(self._like))

    def counts(
        self, links: Sequence[Link], frames: Iterable[int], stream: Stream = Stream.LISTED
    ) -> list[Counts]:
        """The counts of the first so many frames of each link. No link may stand twice."""
        return list(self.simulator.counts(self._requests(links, frames, stream)).values())

    def failures(
        self, links: Sequence[Link], frames: Iterable[int], stream: Stream
    ) -> Iterator[int]:
        """For each link a number, whose bit f says whether frame f failed."""
        requests = self._requests(links, frames, stream)
        self.simulator.counts(requests)
        for request in requests.items():
            chunks = (np.packbits(c, bitorder="little") for c in self.simulator.outcomes(*request))
            yield int.from_bytes(b"".join(map(bytes, chunks)), "little")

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
        """The counts up to exactly the frame with this many errors, which is among `frames`."""
        so_far = Counts()
        for failed in self.simulator.outcomes(Series(link, self.engine, self.seed), frames):
            places = np.flatnonzero(failed)[: errors - so_far.errors]
            if so_far.errors + len(places) == errors:
                return so_far + Counts(int(places[-1]) + 1, len(places))
            so_far += Counts(len(failed), len(places))
        return so_far


def replayed(
    simulator: Simulator, seed: int, job: Callable[[Source], _Result], like: Link
) -> _Result | None:
    """The job's result from another engine's cached counts alone, if some engine's cover it."""
    for engine in (e for e in cached_engines(simulator.resources.named) if supports(like, e)):
        with contextlib.suppress(_NotCachedError):
            source = Source(simulator, seed, like, engine, replayed=True)
            result = job(source)
            source.may_simulate = True
            return result
    return None


def served(
    simulator: Simulator, seed: int, job: Callable[[Source], _Result], like: Link
) -> _Result:
    """The job's result: replayed if it can be, and else with the engine that simulates."""
    return replayed(simulator, seed, job, like) or job(Source(simulator, seed, like))
