"""From conditions to measured tables: by a list of frames, or by a search."""

import collections
import functools
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from codebook import Codebook, NamedTable, Series
from codebook.curves import Block
from phy import Counts, Fading, Link
from phy.engines import Stream
from workflows.results import Simulation
from workflows.running import Budget, Simulator, Source, replayed, served
from workflows.searching._formula import formula_pick
from workflows.searching._lengths import LengthSampler
from workflows.searching._measured import Measured, Searched
from workflows.searching._search import search
from workflows.settings import Condition, Listing, Offer, Searching

# A point that stops at a number of errors grows towards this multiple of the frames that its error
# rate suggests, so that it seldom needs another round, and by at most this factor in a round.
_OVERSHOOT, _MOST_GROWTH = 1.1, 8
_USUAL_FRAMES = 5  # over the tolerance squared: roughly a search's, to warn of a long run
# The shares of a condition's frames that its search leaves: for a sweep's fixed choice, for
# confirming a requirement, and for narrowing the share of time past a deadline under fading.
_SWEEP_SHARE = 0.1
_REQUIREMENT_SHARE = 0.3
_DEADLINE_SHARE = 0.05


def _described(
    source: Source, condition: Condition, table: Codebook, errors: int | None = None
) -> tuple[NamedTable, Simulation, Offer]:
    assert table.frames is not None
    offer = condition.offer
    simulation = source.simulation(offer.decoder, int(table.frames.sum()), errors)
    return NamedTable(condition.name, table, offer.k, **condition.channel.known), simulation, offer


def _until_errors(source: Source, links: list[Link], errors: int, cap: int) -> list[Counts]:
    """Counts up to exactly the frame with that many errors, as the usual limits then hold."""

    def next_frames(seen: Counts) -> int:
        growth = min(_MOST_GROWTH, _OVERSHOOT * errors / max(1, seen.errors))
        return min(cap, errors + int(seen.frames * growth))

    source.simulator.progress.searching = True
    found = dict.fromkeys(links, Counts())
    while short := [link for link, c in found.items() if c.errors < errors and c.frames < cap]:
        frames = [next_frames(found[link]) for link in short]
        found.update(zip(short, source.counts(short, frames), strict=True))
    return [
        source.counts_up_to(link, errors, seen.frames) if seen.errors >= errors else seen
        for link, seen in found.items()
    ]


def _listed(source: Source, condition: Condition, sampling: Listing, offered: Codebook) -> Measured:
    links = condition.offer.links(offered)
    if sampling.errors is None:
        counts = source.counts(links, [sampling.frames] * len(links))
    else:
        counts = _until_errors(source, links, sampling.errors, sampling.frames)
    sent, errors = np.transpose([(each.frames, each.errors) for each in counts])
    table = replace(offered, epsilon=errors / sent, frames=sent, errors=errors)
    return Measured(*_described(source, condition, table, sampling.errors))


@functools.lru_cache(maxsize=1)  # Each engine's replay needs it.
def _converse(offer: Offer) -> Codebook:
    return offer.table(converse=True)


def frames_for_confirming(condition: Condition) -> int:
    """Return the fresh frames that a table of independent errors leaves for confirming.

    Listed frames are all that is simulated, unless there is a reliability to show. That gets as
    many again as one row has.
    """
    goal = condition.goal
    sampling = condition.sampling
    if goal.is_an_age:
        return 0
    if isinstance(sampling, Listing):
        return sampling.frames if goal.reliability is not None else 0
    if goal.has_requirement:
        return int(_REQUIREMENT_SHARE * sampling.max_frames)
    is_fading = condition.channel.fading not in (None, Fading.NONE)
    return int(_DEADLINE_SHARE * sampling.max_frames) if is_fading else 0


def _searched(source: Source, condition: Condition, sampling: Searching) -> Measured:
    offer, goal, offered = condition.offer, condition.goal, _converse(condition.offer)

    def measure(stream: Stream, frames: Mapping[int, int]) -> Iterator[int]:
        links = offer.links(offered.select(np.array(list(frames))))
        return source.failures(links, frames.values(), stream)

    source.simulator.progress.searching = True
    budget = Budget(sampling.max_frames)
    main = LengthSampler(functools.partial(measure, Stream.SEARCH), offered, budget)
    pilot = LengthSampler(functools.partial(measure, Stream.PILOT), offered, budget)
    pick = formula_pick(offer.channels[0], offer.k, offered.n, goal.objective)
    for_confirming = frames_for_confirming(condition)
    reserve = int(sampling.reserve * sampling.max_frames) + for_confirming
    try_all = offer.listed is not None
    outcome = search(
        main, pilot, goal, sampling.tolerance, try_all=try_all, also=pick, reserve=reserve
    )
    budget.frames -= for_confirming
    return Searched(*_described(source, condition, main.table()), outcome=outcome, pilot=pilot)


def _measured(condition: Condition, source: Source) -> Measured:
    if isinstance(condition.sampling, Searching):
        return _searched(source, condition, condition.sampling)
    assert isinstance(condition.sampling, Listing)
    return _listed(source, condition, condition.sampling, condition.offer.table())


def _fixed_in_advance(
    simulator: Simulator, conditions: list[Condition]
) -> dict[Condition, Measured]:
    """Simulate all frames that are known beforehand, and return the conditions that were replayed.

    As one job they have one progress bar, and each code is compiled once.
    """
    found: dict[Condition, Measured] = {}
    together: dict[Series, int] = {}
    for condition in conditions:
        sampling, offer = condition.sampling, condition.offer
        if not isinstance(sampling, Listing) or sampling.errors:
            continue
        if table := replayed(
            simulator, condition.seed, functools.partial(_measured, condition), offer.some_link
        ):
            found[condition] = table
            continue
        for link in offer.links(offer.table()):
            series = Series(link, simulator.engine_for(link), condition.seed)
            together[series] = max(sampling.frames, together.get(series, 0))
    if simulator.missing(together):
        simulator.counts(together)
    return found


def _with_reserves(conditions: list[Condition]) -> list[Condition]:
    """Searches that may form a sweep keep some frames, to measure its fixed choice with."""
    groups = collections.Counter((c.offer.k, c.channel.family, c.goal) for c in conditions)
    return [
        replace(each, sampling=replace(each.sampling, reserve=_SWEEP_SHARE))
        if isinstance(each.sampling, Searching)
        and groups[each.offer.k, each.channel.family, each.goal] > 1
        else each
        for each in conditions
    ]


def measure_all(simulator: Simulator, conditions: list[Condition]) -> Iterator[Measured]:
    """The table of each condition, none of which may have a history."""
    conditions = _with_reserves(conditions)
    searches = (each.sampling for each in conditions if isinstance(each.sampling, Searching))
    simulator.progress.planned = sum(
        min(each.max_frames, int(_USUAL_FRAMES / each.tolerance**2)) for each in searches
    )
    ready = _fixed_in_advance(simulator, conditions)
    for each in conditions:
        yield ready.get(each) or served(
            simulator, each.seed, functools.partial(_measured, each), each.offer.some_link
        )


def measure_curves_until(
    simulator: Simulator, conditions: list[Condition], target: float
) -> Iterator[tuple[Measured, Condition]]:
    """From the worst channel on, each block is measured until its ε is below the target."""
    found, ended = {}, set[tuple[object, Block]]()
    for each in sorted(conditions, key=lambda c: (c.channel.es_n0_db or 0, -(c.channel.p or 0))):
        offered, sampling, k = each.offer.table(), each.sampling, (each.offer.k, each.name)
        assert isinstance(sampling, Listing)
        if rows := [row for row, block in enumerate(offered.blocks) if (k, block) not in ended]:
            left = offered.select(np.array(rows))
            job = functools.partial(_listed, condition=each, sampling=sampling, offered=left)
            found[each] = served(simulator, each.seed, job, each.offer.some_link)
            table = found[each].table
            ended |= {
                (k, b) for b, rate in zip(table.blocks, table.epsilon, strict=True) if rate < target
            }
    return ((found[each], each) for each in conditions if each in found)
