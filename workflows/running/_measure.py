"""From conditions to measured tables, with the engine that suits each."""

import contextlib
import functools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from codebook import Codebook, NamedTable, Series
from phy import Counts, Engine
from phy.engines import Stream, cached_engines
from workflows.results._documents import Search, Simulation
from workflows.running._formula import formula_pick
from workflows.running._sampler import Budget, Sampler
from workflows.running._search import Outcome, search
from workflows.running._simulator import Simulator
from workflows.settings._conditions import Condition
from workflows.settings._options import DEFAULT_FRAMES


@dataclass(frozen=True)
class Measured:
    """A table and how it was made. After a search, `pilot` can measure more blocklengths."""

    source: NamedTable
    simulation: Simulation | None = None
    search: Search | None = None
    outcome: Outcome | None = None
    pilot: Sampler | None = None

    @property
    def offered(self) -> Codebook:
        """All blocks that were on offer, simulated or not."""
        return self.source.table if self.pilot is None else self.pilot.floor


class _NotCachedError(Exception):
    """A replay from the cache needs frames that are not there."""


class _Source:
    """The simulator's frames, or with `replayed` just those that are cached for that engine."""

    def __init__(self, simulator: Simulator, replayed: Engine | None = None) -> None:
        self.simulator, self.replayed = simulator, replayed

    @property
    def engine(self) -> Engine:
        return self.replayed or self.simulator.engine

    def series(
        self, condition: Condition, entries: Codebook, stream: Stream = Stream.LISTED
    ) -> list[Series]:
        return [
            Series(link, self.engine, condition.seed, stream) for link in condition.links(entries)
        ]

    def counts(self, series: Iterable[Series], frames: Iterable[int]) -> list[Counts]:
        requests = dict(zip(series, frames, strict=True))
        if self.replayed and self.simulator.missing(requests):
            raise _NotCachedError
        return list(self.simulator.counts(requests).values())


def _labelled(
    condition: Condition, engine: Engine, table: Codebook
) -> tuple[NamedTable, Simulation]:
    assert table.frames is not None
    simulation = Simulation(
        engine=engine,
        seed=condition.seed,
        decoder=condition.receiver,
        frames=int(table.frames.sum()),
        error_target=condition.errors,
    )
    return NamedTable(condition.name, table, condition.k, **condition.channel_fields), simulation


def _until_errors(source: _Source, series: list[Series], errors: int, cap: int) -> list[Counts]:
    """Counts up to exactly the frame with that many errors, as the usual limits then hold."""
    source.simulator.progress.searching = True
    found = dict.fromkeys(series, Counts())
    while short := [s for s, seen in found.items() if seen.errors < errors and seen.frames < cap]:
        growth = (min(8, 1.1 * errors / max(1, found[each].errors)) for each in short)
        frames = [
            min(cap, errors + int(found[s].frames * g)) for s, g in zip(short, growth, strict=True)
        ]
        found.update(zip(short, source.counts(short, frames), strict=True))
    for each in (each for each in series if found[each].errors >= errors):
        so_far = Counts()
        for failed in source.simulator.outcomes(each, found[each].frames):
            places = np.flatnonzero(failed)[: errors - so_far.errors]
            done = so_far.errors + len(places) == errors
            so_far += Counts(int(places[-1]) + 1 if done else len(failed), len(places))
            if done:
                break
        found[each] = so_far
    return list(found.values())


def _listed(source: _Source, condition: Condition) -> Measured:
    offered, frames = condition.offered(), condition.frames or DEFAULT_FRAMES
    series = source.series(condition, offered)
    if condition.errors is None:
        counts = source.counts(series, [frames] * len(series))
    else:
        counts = _until_errors(source, series, condition.errors, frames)
    sent, errors = np.transpose([(each.frames, each.errors) for each in counts])
    table = replace(offered, epsilon=errors / sent, frames=sent, errors=errors)
    return Measured(*_labelled(condition, source.engine, table))


@functools.lru_cache(maxsize=1)  # Each engine's replay needs it.
def _floor(condition: Condition) -> Codebook:
    return condition.offered(floor=True)


def _searched(source: _Source, condition: Condition) -> Measured:
    floor, finished = _floor(condition), False

    def measure(stream: Stream, frames: Mapping[int, int]) -> Iterator[int]:
        entries = floor.select(np.array(list(frames)))
        try:
            source.counts(series := source.series(condition, entries, stream), frames.values())
        except _NotCachedError:
            if not finished:
                raise
            live = _Source(source.simulator)  # A sweep wants more than the replayed engine left.
            live.counts(series := live.series(condition, entries, stream), frames.values())
        for each in zip(series, frames.values(), strict=True):
            chunks = (np.packbits(c, bitorder="little") for c in source.simulator.outcomes(*each))
            yield int.from_bytes(b"".join(map(bytes, chunks)), "little")

    source.simulator.progress.searching = True
    tolerance, max_frames = condition.search_limits
    budget = Budget(max_frames)
    main, pilot = (
        Sampler(functools.partial(measure, stream), floor, budget)
        for stream in (Stream.SEARCH, Stream.PILOT)
    )
    pick = formula_pick(next(iter(condition.channels.values())), condition.k, floor.n, condition)
    outcome = search(main, pilot, condition, tolerance, try_all=condition.n is not None, also=pick)
    finished = True
    summary = Search(
        n_min=int(floor.n[0]),
        n_max=int(floor.n[-1]),
        tolerance=tolerance,
        max_frames=max_frames,
        stopped=outcome.stopped,
        pilot_frames=int(pilot.frames.sum()),
        frames_needed=outcome.frames_needed,
    )
    return Measured(*_labelled(condition, source.engine, main.table()), summary, outcome, pilot)


def _measured(source: _Source, condition: Condition) -> Measured:
    return (_searched if condition.adaptive else _listed)(source, condition)


def _replayed(simulator: Simulator, condition: Condition) -> Measured | None:
    for engine in cached_engines(simulator.resources.named):
        with contextlib.suppress(_NotCachedError):
            return _measured(_Source(simulator, engine), condition)
    return None


def measure_all(simulator: Simulator, conditions: list[Condition]) -> Iterator[Measured]:
    source = _Source(simulator)
    fixed = {c: _replayed(simulator, c) for c in conditions if not (c.adaptive or c.errors)}
    together: dict[Series, int] = {}
    for condition in (each for each, cached in fixed.items() if cached is None):
        for series in source.series(condition, condition.offered()):
            together[series] = max(condition.frames or DEFAULT_FRAMES, together.get(series, 0))
    if simulator.missing(together):
        simulator.counts(together)  # As one job: one progress bar, and one compilation per code.
    for each in conditions:
        yield (fixed[each] if each in fixed else _replayed(simulator, each)) or _measured(
            source, each
        )
