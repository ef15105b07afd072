"""From conditions to measured tables, with the engine that suits each."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from codebook import Codebook, NamedTable, Series
from phy import Counts, Engine
from workflows.results._documents import Search, Simulation
from workflows.running._search import Sampler, search
from workflows.running._simulator import Simulator
from workflows.settings._conditions import Condition
from workflows.settings._options import DEFAULT_FRAMES, DEFAULT_MAX_FRAMES, DEFAULT_TOLERANCE


@dataclass(frozen=True)
class Measured:
    """A table and how it was made. After a search, `sampler` can measure more blocklengths."""

    source: NamedTable
    simulation: Simulation | None = None
    search: Search | None = None
    sampler: Sampler | None = None


class _NotCachedError(Exception):
    """A replay of a search from the cache needs frames that are not there."""


def _requests(condition: Condition, engine: Engine, frames: Mapping[int, int]) -> dict[Series, int]:
    return {Series(condition.link(n), engine, condition.seed): count for n, count in frames.items()}


def _listed_requests(simulator: Simulator, condition: Condition) -> dict[Series, int]:
    frames = dict.fromkeys(condition.candidates, condition.frames or DEFAULT_FRAMES)
    *if_cached, otherwise = simulator.resources.engines
    for engine in if_cached:
        if not simulator.missing(requests := _requests(condition, engine, frames)):
            return requests
    return _requests(condition, otherwise, frames)


def _counts(simulator: Simulator, requests: Mapping[Series, int]) -> dict[int, Counts]:
    return {series.link.n: counts for series, counts in simulator.counts(requests).items()}


def _labelled(
    condition: Condition, engine: Engine, table: Codebook
) -> tuple[NamedTable, Simulation]:
    assert table.frames is not None
    simulation = Simulation(
        engine=engine,
        seed=condition.seed,
        decoder=condition.link(int(table.n[0])).decoder,
        frames=int(table.frames.sum()),
    )
    return NamedTable(condition.name, table, condition.k, condition.p), simulation


def _listed_tables(
    simulator: Simulator, conditions: Iterable[Condition]
) -> dict[Condition, tuple[NamedTable, Simulation]]:
    plans = {condition: _listed_requests(simulator, condition) for condition in conditions}
    together: dict[Series, int] = {}
    for plan in plans.values():
        together |= {
            series: max(frames, together.get(series, 0)) for series, frames in plan.items()
        }
    if simulator.missing(together):
        simulator.counts(together)  # As one job: one progress bar, and one compilation per code.
    return {
        condition: _labelled(
            condition, next(iter(plan)).engine, Codebook.from_counts(_counts(simulator, plan))
        )
        for condition, plan in plans.items()
    }


def _search(
    simulator: Simulator, condition: Condition, engine: Engine, *, replay: bool
) -> Measured:
    def measure(frames: Mapping[int, int]) -> dict[int, Counts]:
        requests = _requests(condition, engine, frames)
        if replay and simulator.missing(requests):
            raise _NotCachedError
        return _counts(simulator, requests)

    simulator.progress.searching = True
    lengths = condition.candidates
    tolerance = condition.tolerance or DEFAULT_TOLERANCE
    max_frames = condition.max_frames or DEFAULT_MAX_FRAMES
    n = np.array(lengths)
    floor = Codebook(n, condition.link(lengths[0]).channel.error_floor(condition.k, n))
    sampler = Sampler(measure, floor, max_frames)
    stopped = search(sampler, condition, tolerance, try_all=condition.n is not None)
    replay = False  # A sweep may go on to ask for more, and gets it from the same engine.
    outcome = Search(
        n_min=lengths[0],
        n_max=lengths[-1],
        tolerance=tolerance,
        max_frames=max_frames,
        stopped=stopped,
    )
    return Measured(*_labelled(condition, engine, sampler.table()), outcome, sampler)


def _searched(simulator: Simulator, condition: Condition) -> Measured:
    *if_cached, otherwise = simulator.resources.engines
    for engine in if_cached:
        with contextlib.suppress(_NotCachedError):
            return _search(simulator, condition, engine, replay=True)
    return _search(simulator, condition, otherwise, replay=False)


def measure_all(simulator: Simulator, conditions: list[Condition]) -> Iterator[Measured]:
    tables = _listed_tables(simulator, (each for each in conditions if not each.adaptive))
    for each in conditions:
        yield _searched(simulator, each) if each.adaptive else Measured(*tables[each])
