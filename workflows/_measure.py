"""From conditions to measured tables and decisions, with the engine that suits each."""

import contextlib
from collections.abc import Iterable, Mapping

from codebook import Codebook, NamedTable, Series
from phy import Counts, Engine
from workflows._decide import decide, describe
from workflows._documents import Measurement, Search, Simulation
from workflows._regret import capacity_floor
from workflows._search import Sampler, search
from workflows._settings import DEFAULT_FRAMES, DEFAULT_MAX_FRAMES, DEFAULT_TOLERANCE, Condition
from workflows._simulator import Simulator
from workflows._sweep import Decided


class _NotCachedError(Exception):
    """A replay of a search from the cache needs frames that are not there."""


def _engines(simulator: Simulator) -> tuple[Engine | None, Engine]:
    """An engine to take if the cache covers the request with it, and the one to run otherwise."""
    resources = simulator.resources
    if resources.engine != "auto":
        return None, Engine(resources.engine)
    return (Engine.SIONNA, Engine.FAST) if resources.device == "cpu" else (None, Engine.SIONNA)


def _requests(condition: Condition, engine: Engine, frames: Mapping[int, int]) -> dict[Series, int]:
    return {Series(condition.link(n), engine, condition.seed): count for n, count in frames.items()}


def _listed_requests(simulator: Simulator, condition: Condition) -> dict[Series, int]:
    frames = dict.fromkeys(condition.candidates, condition.frames or DEFAULT_FRAMES)
    if_cached, otherwise = _engines(simulator)
    if if_cached and not simulator.missing(requests := _requests(condition, if_cached, frames)):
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


def measure_all(simulator: Simulator, conditions: list[Condition]) -> list[Measurement]:
    tables = _listed_tables(simulator, conditions)
    return [describe(tables[each][0], each, tables[each][1]) for each in conditions]


def _search(simulator: Simulator, condition: Condition, engine: Engine, *, replay: bool) -> Decided:
    def measure(frames: Mapping[int, int]) -> dict[int, Counts]:
        requests = _requests(condition, engine, frames)
        if replay and simulator.missing(requests):
            raise _NotCachedError
        return _counts(simulator, requests)

    simulator.progress.searching = True
    lengths = condition.candidates
    tolerance = condition.tolerance or DEFAULT_TOLERANCE
    max_frames = condition.max_frames or DEFAULT_MAX_FRAMES
    sampler = Sampler(measure, capacity_floor(condition.k, condition.p, lengths), max_frames)
    stopped = search(sampler, condition, tolerance, try_all=condition.n is not None)
    replay = False  # A sweep may go on to ask for more, and gets it from the same engine.
    outcome = Search(
        n_min=lengths[0],
        n_max=lengths[-1],
        tolerance=tolerance,
        max_frames=max_frames,
        stopped=stopped,
    )
    source, simulation = _labelled(condition, engine, sampler.table())
    result = decide(source, condition, simulation=simulation, search=outcome, floor=sampler.floor)
    return Decided(result, source.table, condition, sampler)


def decide_all(simulator: Simulator, conditions: list[Condition]) -> list[Decided]:
    tables = _listed_tables(simulator, (each for each in conditions if not each.adaptive))
    if_cached, otherwise = _engines(simulator)

    def one(condition: Condition) -> Decided:
        if not condition.adaptive:
            source, simulation = tables[condition]
            return Decided(
                decide(source, condition, simulation=simulation), source.table, condition
            )
        if if_cached:
            with contextlib.suppress(_NotCachedError):
                return _search(simulator, condition, if_cached, replay=True)
        return _search(simulator, condition, otherwise, replay=False)

    return [one(condition) for condition in conditions]
