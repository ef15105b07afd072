"""From conditions to measured tables: by a list of frames, or by a search."""

import collections
import functools
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from codebook import Codebook, NamedTable, Series, Survival
from codebook.curves import Block
from phy import Counts, Fading, Link
from phy.engines import Stream
from workflows.results import Simulation
from workflows.running import Budget, Simulator, Source, replayed, served
from workflows.searching._early_lengths import EarlySampler, count_undecoded
from workflows.searching._early_measured import SearchedEarly
from workflows.searching._early_search import search_early
from workflows.searching._formula import formula_pick
from workflows.searching._lengths import LengthSampler
from workflows.searching._measured import Measured, Searched
from workflows.searching._search import search
from workflows.settings import Condition, Listing, Offer, Searching

# A point that stops at a number of errors grows towards this multiple of the frames that its error
# rate suggests, so that it seldom needs another round.
_OVERSHOOT = 1.1
# Its frames grow by about this factor in a round at most.
_MAX_GROWTH = 8
# A search takes roughly so many frames over the tolerance squared. This only warns of a long run.
_USUAL_FRAMES = 5
# A search leaves this share of its frames for measuring a sweep's fixed choice.
_SWEEP_SHARE = 0.1
# It leaves this share for confirming a requirement.
_REQUIREMENT_SHARE = 0.3
# It leaves this share for narrowing the share of time past a deadline under fading.
_DEADLINE_SHARE = 0.05


def _named(condition: Condition, table: Codebook) -> NamedTable:
    return NamedTable(condition.name, table, condition.offer.k, **condition.channel.known)


def _simulation(
    source: Source, offer: Offer, table: Codebook, errors: int | None = None
) -> Simulation:
    assert table.frames is not None
    return source.simulation(offer.decoder, int(table.frames.sum()), errors)


def _until_errors(source: Source, links: list[Link], errors: int, max_frames: int) -> list[Counts]:
    """Return each link's counts up to the frame with so many errors, or up to `max_frames`.

    They end at exactly that frame, as the usual limits then hold.
    """

    def is_unfinished(counts: Counts) -> bool:
        return counts.errors < errors and counts.frames < max_frames

    def next_frames(counts: Counts) -> int:
        growth = min(_MAX_GROWTH, _OVERSHOOT * errors / max(1, counts.errors))
        return min(max_frames, errors + int(counts.frames * growth))

    source.simulator.progress.searching = True
    by_link = dict.fromkeys(links, Counts())
    while unfinished := [link for link, counts in by_link.items() if is_unfinished(counts)]:
        frames = [next_frames(by_link[link]) for link in unfinished]
        by_link.update(zip(unfinished, source.counts(unfinished, frames), strict=True))
    return [
        source.counts_up_to(link, errors, counts.frames) if counts.errors >= errors else counts
        for link, counts in by_link.items()
    ]


def _listed(source: Source, condition: Condition, sampling: Listing, offered: Codebook) -> Measured:
    """Return the table of these rows, each measured for the listed frames or errors."""
    offer = condition.offer
    links = offer.links(offered)
    if sampling.errors is not None and offer.decode_every:
        raise ValueError(
            "--errors cannot go with --decode-every, as the limits on decoding times need a number "
            "of frames that is fixed beforehand. Give --frames alone."
        )
    if sampling.errors is None:
        counts = source.counts(links, [sampling.frames] * len(links))
    else:
        counts = _until_errors(source, links, sampling.errors, sampling.frames)
    frames = np.array([count.frames for count in counts])
    errors = np.array([count.errors for count in counts])
    table = replace(offered, epsilon=errors / frames, frames=frames, errors=errors)
    if offer.decode_every:
        undecoded = count_undecoded(source, dict.fromkeys(links, sampling.frames), Stream.LISTED)
        curves = [count / sampling.frames for count in undecoded]
        table = replace(table, survival=Survival.of(offer.decode_every, curves))
    simulation = _simulation(source, offer, table, sampling.errors)
    return Measured(_named(condition, table), simulation, offer)


@functools.lru_cache(maxsize=1)  # Each engine's replay needs it.
def _converse(offer: Offer) -> Codebook:
    """Return the rows on offer, each with the ε that no code can beat."""
    return offer.table(converse=True)


def frames_for_confirming(condition: Condition) -> int:
    """Return the fresh frames that a table of independent errors leaves for confirming.

    Listed frames are all that is simulated, unless there is a reliability to show. That gets as
    many again as one row has. With early decoding, the table's own limits give the verdict.
    """
    goal = condition.goal
    sampling = condition.sampling
    if goal.is_an_age or condition.offer.decode_every:
        return 0
    if isinstance(sampling, Listing):
        return sampling.frames if goal.reliability is not None else 0
    if goal.has_requirement:
        return int(_REQUIREMENT_SHARE * sampling.max_frames)
    is_fading = condition.channel.fading not in (None, Fading.NONE)
    return int(_DEADLINE_SHARE * sampling.max_frames) if is_fading else 0


def _searched(source: Source, condition: Condition, sampling: Searching) -> Measured:
    """Return the table of the rows to which a search gives frames."""
    offer = condition.offer
    offered = _converse(offer)

    def measure(stream: Stream, frames: Mapping[int, int]) -> Iterator[int]:
        links = offer.links(offered.select(np.array(list(frames))))
        return source.failures(links, frames.values(), stream)

    source.simulator.progress.searching = True
    budget = Budget(sampling.max_frames)
    main = LengthSampler(functools.partial(measure, Stream.SEARCH), offered, budget)
    pilot = LengthSampler(functools.partial(measure, Stream.PILOT), offered, budget)
    for_confirming = frames_for_confirming(condition)
    outcome = search(
        main,
        pilot,
        condition.goal,
        sampling.tolerance,
        try_all=offer.listed is not None,
        also_measure=formula_pick(offer.channels[0], offer.k, offered.n, condition.goal.objective),
        reserve=int(sampling.reserve * sampling.max_frames) + for_confirming,
    )
    budget.frames -= for_confirming  # A sweep may spend what is then left.
    table = main.table()
    simulation = _simulation(source, offer, table)
    return Searched(_named(condition, table), simulation, offer, outcome=outcome, pilot=pilot)


def _searched_early(source: Source, condition: Condition, sampling: Searching) -> Measured:
    """Return the table of the rows to which a search gives frames, if the receiver tries early."""
    offer = condition.offer
    source.simulator.progress.searching = True
    sampler = EarlySampler(source, offer, _converse(offer), Budget(sampling.max_frames))
    outcome = search_early(
        sampler,
        condition.goal,
        sampling.tolerance,
        try_all=offer.listed is not None,
        reserve=int(sampling.reserve * sampling.max_frames),
    )
    table = sampler.table()
    simulation = _simulation(source, offer, table)
    named = _named(condition, table)
    return SearchedEarly(named, simulation, offer, outcome=outcome, sampler=sampler)


def _measured(condition: Condition, source: Source) -> Measured:
    if isinstance(condition.sampling, Searching):
        searcher = _searched_early if condition.offer.decode_every else _searched
        return searcher(source, condition, condition.sampling)
    assert isinstance(condition.sampling, Listing)
    return _listed(source, condition, condition.sampling, condition.offer.table())


def _simulate_listed_frames(
    simulator: Simulator, conditions: list[Condition]
) -> dict[Condition, Measured]:
    """Simulate all frames that are known beforehand, and return the tables that were all cached.

    As one job the frames have one progress bar, and each code is compiled once.
    """
    cached: dict[Condition, Measured] = {}
    frames_by_series: dict[Series, int] = {}
    for condition in conditions:
        sampling = condition.sampling
        offer = condition.offer
        if not isinstance(sampling, Listing) or sampling.errors:
            continue
        job = functools.partial(_measured, condition)
        measured = replayed(simulator, condition.seed, job, offer.some_link)
        if measured is not None:
            cached[condition] = measured
            continue
        for link in offer.links(offer.table()):
            series = Series(link, simulator.engine_for(link), condition.seed)
            frames_by_series[series] = max(sampling.frames, frames_by_series.get(series, 0))
    if simulator.missing(frames_by_series):
        simulator.counts(frames_by_series)
    return cached


def _with_sweep_reserves(conditions: list[Condition]) -> list[Condition]:
    """Return the conditions, where searches that may form a sweep keep frames for it."""

    def sweep_key(condition: Condition) -> object:
        return (
            condition.offer.k,
            condition.offer.decode_every,
            condition.channel.family,
            condition.goal,
        )

    sizes = collections.Counter(map(sweep_key, conditions))

    def with_reserve(condition: Condition) -> Condition:
        if isinstance(condition.sampling, Searching) and sizes[sweep_key(condition)] > 1:
            return replace(condition, sampling=replace(condition.sampling, reserve=_SWEEP_SHARE))
        return condition

    return [with_reserve(condition) for condition in conditions]


def _usual_search_frames(conditions: list[Condition]) -> int:
    """Return roughly how many frames the searches among these conditions will take."""
    samplings = [condition.sampling for condition in conditions]
    return sum(
        min(sampling.max_frames, int(_USUAL_FRAMES / sampling.tolerance**2))
        for sampling in samplings
        if isinstance(sampling, Searching)
    )


def measure_all(simulator: Simulator, conditions: list[Condition]) -> Iterator[Measured]:
    """Yield the table of each condition. None of them may have a channel with memory."""
    conditions = _with_sweep_reserves(conditions)
    simulator.progress.planned = _usual_search_frames(conditions)
    cached = _simulate_listed_frames(simulator, conditions)
    for condition in conditions:
        if condition in cached:
            yield cached[condition]
        else:
            job = functools.partial(_measured, condition)
            yield served(simulator, condition.seed, job, condition.offer.some_link)


def _channel_quality(condition: Condition) -> tuple[float, float]:
    """Return a key that sorts conditions by rising SNR, or by falling crossover probability."""
    return condition.channel.es_n0_db or 0, -(condition.channel.p or 0)


def measure_curves_until(
    simulator: Simulator, conditions: list[Condition], target: float
) -> Iterator[tuple[Measured, Condition]]:
    """Measure each block from the worst channel on, until its ε is below the target.

    Return the tables with their conditions, in the order given. A condition that comes after the
    end of every curve is left out.
    """
    tables: dict[Condition, Measured] = {}
    ended_blocks: dict[object, set[Block]] = collections.defaultdict(set)
    for condition in sorted(conditions, key=_channel_quality):
        assert isinstance(condition.sampling, Listing)
        offered = condition.offer.table()
        ended = ended_blocks[condition.offer.k, condition.name]
        rows = [row for row, block in enumerate(offered.blocks) if block not in ended]
        if not rows:
            continue
        job = functools.partial(
            _listed,
            condition=condition,
            sampling=condition.sampling,
            offered=offered.select(np.array(rows)),
        )
        tables[condition] = served(simulator, condition.seed, job, condition.offer.some_link)
        table = tables[condition].table
        for block, epsilon in zip(table.blocks, table.epsilon, strict=True):
            if epsilon < target:
                ended.add(block)
    return ((tables[condition], condition) for condition in conditions if condition in tables)
