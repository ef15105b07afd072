"""Ground truth: decodes a schedule's blocks along a history, with each symbol at its own fade."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aoi.history import Batches, block_ages
from aoi.schedules import Schedule, rows_sent
from aoi.tails import Period
from aoi.timetables import schedule_of
from codebook.curves import SIDES
from phy import Link, chunk_frames
from phy.arrays import Complexes, Floats, Integers
from phy.engines import Outcomes, check_takes_fades, failed_in_fades
from phy.histories import Fader
from workflows.blocks import Ranking, lengths_of, modulations_of
from workflows.confirming import AlongHistory, Assessment, Confirmer, Simulated
from workflows.evaluating import (
    BlockModel,
    ShortHistory,
    Transmission,
    calibrated,
    doppler_times_duration,
    receptions_of_links,
)
from workflows.goals import Goal
from workflows.results import AgeCheck, Estimate, Shape, finite
from workflows.running import CurveMeter, FrameBudget, Simulator, Source, cores, usual_frames
from workflows.settings import ChannelHistory, Condition, CurveSampling, SentGrants

DEFAULT_BLOCKS = 200_000
_CURVE_FRAMES = 4  # times the usual, so that a difference is the model's and not the curves'
_STATING_FRAMES = 2_000_000  # at most, where the stated figures are decoded too
_AT_ONCE = 2**18  # blocks, which keeps the memory flat
_BATCH_BLOCKS = 1000  # at least; a batch also spans some fades
_BATCH_FADES, _FEW_FADES = 10, 200
_APART = 2**40  # frame numbers between rows, so that they meet independent noise
_FIRST_PIECE = 1000  # of the history, past those that a design uses
_GAINS = 2**19  # in one job


class _Sent(NamedTuple):
    """What is checked, and how a result names it."""

    schedule: Schedule
    transmission_of: Callable[[int], Transmission]
    lengths: list[int]
    modulations: list[str]
    allocations: list[Shape] | None = None


class _Comparison(NamedTuple):
    """The stated figures beside the decoded ones. Without a deadline there are no violations."""

    stated_age: float
    decoded_age: float
    difference: Estimate
    stated_violation: Estimate | None
    decoded_violation: Estimate | None


def _stretches(
    fader: Fader, length: float, periods: int, most: int
) -> Iterator[tuple[int, float, int]]:
    """Runs of at most so many periods of this length: their piece, their start and their number."""
    piece, start = _FIRST_PIECE, 0.0
    room = fader.history(piece).length if fader.endless else math.inf
    while periods:
        fitting = max(1, int(min(most, (room - start) / length, periods)))
        yield piece, start, fitting
        periods, start = periods - fitting, start + fitting * length
        if start + length > room:
            piece, start = piece + 1, 0.0


def _decode(
    source: Source,
    link: Link,
    times: tuple[Floats, Floats],
    first: int,
    gains: Callable[[Floats], Complexes],
) -> Outcomes:
    """`times` are the blocks' ends, and how long before those their fades are taken."""
    (ends, before), engine, device = times, source.engine, source.simulator.resources.one_device

    def fades(numbers: range) -> Complexes:
        return gains(ends[numbers.start - first : numbers.stop - first, None] - before)

    def run(start: int) -> Outcomes:
        numbers = range(first + start, first + min(start + size, len(ends)))
        return failed_in_fades(link, numbers, fades, seed=source.seed, engine=engine, device=device)

    size, found = min(chunk_frames(link, engine), max(16, _GAINS // gains(before).size)), []
    with ThreadPoolExecutor(cores()) as pool:
        for failed in pool.map(run, range(0, len(ends), size)):
            found.append(failed)
            source.simulator.progress.advance(len(failed))
    return np.concatenate(found)


def _totals(goal: Goal, n: Integers, epsilon: Floats, starts: Sequence[int]) -> Floats:
    """For the batches from these segments on: the age's integral, and the time past a deadline."""
    durations, deadline = goal.metric.duration(n), goal.objective.window
    ages = np.add.reduceat(block_ages(goal.metric, n, epsilon) * durations, starts)
    late = np.add.reduceat(durations, starts) * bool(deadline)
    for batch, own in enumerate(np.split(np.arange(len(n)), starts[1:]) if deadline else ()):
        late[batch] *= Period(goal.metric, n[own], epsilon[own]).exceeds([deadline])[0]
    return np.array([ages, late])


def _comparison(goal: Goal, time: Floats, decoded: Floats, stated: Floats) -> _Comparison:
    """From totals by batch. The stated ones are at the curves' estimates and at both limits."""
    has_limits = len(time) > 2
    ratio = Batches(stated[0, 0], decoded[0])
    limits = ratio.limits(goal.confidence) if has_limits else ()
    stated_violation = decoded_violation = None
    if goal.objective.window:
        late = Batches(decoded[1], time)
        late_limits = late.limits(goal.confidence) if has_limits and late.mean else ()
        decoded_violation = Estimate(late.mean, *late_limits)
        stated_violation = Estimate(*stated[:, 1].sum(axis=1) / time.sum())
    return _Comparison(
        stated_age=stated[0, 0].sum() / time.sum(),
        decoded_age=decoded[0].sum() / time.sum(),
        difference=Estimate(ratio.mean, *limits).mapped(lambda share: share - 1),
        stated_violation=stated_violation,
        decoded_violation=decoded_violation,
    )


def _beside_decoded_runs(
    goal: Goal, compared: _Comparison, decoded_age: Batches, stated: Assessment
) -> _Comparison:
    """Return the comparison with figures that were decoded too, but on other fades."""
    age = stated.age
    low, high = decoded_age.limits(goal.confidence)
    difference = Estimate(age.value / compared.decoded_age, age.lowest / high, age.highest / low)
    return compared._replace(
        stated_age=age.value,
        difference=difference.mapped(lambda ratio: ratio - 1),
        stated_violation=goal.share_late(stated.value),
    )


def _stated_by_decoding(model: BlockModel, meter: CurveMeter, what: _Sent) -> Assessment | None:
    """Return what a result states of the schedule, if that is not by the model."""
    goal = replace(model.goal, reliability=None, average_age=None)
    simulated = Simulated(meter, what.transmission_of, FrameBudget(meter.source, _STATING_FRAMES))
    history = ShortHistory(replace(model, goal=goal))
    method = AlongHistory(history, goal.history_tolerance, simulated)
    if not method.decodes(what.schedule):
        return None
    stated = Confirmer(goal, method).confirm([what.schedule])
    return stated if stated.age.value < math.inf else None


def _too_short(fader: Fader, time: float) -> list[str]:
    covered = time / (fader.fade_length if fader.endless else fader.history(0).length)
    if covered >= (_FEW_FADES if fader.endless else 1):
        return []
    reach = f"{covered:.3g} Doppler periods" if fader.endless else f"{covered:.1%} of the trace"
    return [
        f"These blocks span only {reach}. Both ages are for that stretch, and the long-run age "
        "may differ widely: raise --frames."
    ]


def _check(model: BlockModel, meter: CurveMeter, what: _Sent, blocks: int) -> AgeCheck:
    goal = model.goal
    fader = model.fader
    source = meter.source
    schedule = what.schedule
    by_decoding = _stated_by_decoding(model, meter, what)
    assert goal.bit_rate is not None
    rows, lengths = rows_sent(schedule), np.array([n for n, _ in schedule])
    durations, periods = goal.metric.duration(lengths), math.ceil(blocks / len(rows))
    source.simulator.progress.searching = False
    source.simulator.progress.expect(periods * len(rows))
    in_fades = min(_BATCH_FADES * fader.fade_length / durations.sum(), periods / 10)
    batch = len(schedule) * math.ceil(max(_BATCH_BLOCKS / len(rows), in_fades))

    times, totals, sent, errors = [], [], 0, 0
    for piece, start, count in _stretches(
        fader, durations.sum(), periods, _AT_ONCE // len(schedule)
    ):
        n, gains, seen = (
            np.tile(lengths, count),
            fader.gains(piece),
            functools.cache(fader.history(piece).seen),
        )
        edges, failed = start + np.append(0, np.cumsum(np.tile(durations, count))), np.ones(len(n))
        for place, row in enumerate(sorted(set(rows))):
            own, first = (
                np.tile([each.row == row for each in schedule], count),
                _APART * (place + 1) + sent,
            )
            link, before_end = what.transmission_of(row)
            failed[own] = _decode(source, link, (edges[1:][own], before_end), first, gains)
            errors += int(failed[own].sum())
        stated = (model.by_side[side].of_blocks(schedule, edges, seen) for side in SIDES)
        starts = range(0, len(n), batch)
        totals.append([_totals(goal, n, epsilon, starts) for epsilon in (failed, *stated)])
        times.append(np.add.reduceat(np.diff(edges), starts))
        sent += count * len(rows)

    time = np.concatenate(times)
    decoded, *stated_sides = np.concatenate(totals, axis=-1)
    compared = _comparison(goal, time, decoded, np.array(stated_sides))
    if by_decoding is not None:
        compared = _beside_decoded_runs(goal, compared, Batches(decoded[0], time), by_decoding)
    stated_late = compared.stated_violation
    decoded_late = compared.decoded_violation
    link = what.transmission_of(rows[0]).link
    on_air = durations[[row is not None for _, row in schedule]]
    return AgeCheck(
        **vars(model.channel.facts),
        bit_rate=goal.bit_rate,
        deadline=goal.stated.deadline,
        stated_by="model" if by_decoding is None else "decoding",
        schedule=what.lengths,
        modulations=what.modulations,
        allocations=what.allocations,
        stated_age=compared.stated_age,
        decoded_age=compared.decoded_age,
        difference=compared.difference.value,
        difference_low=finite(compared.difference.low),
        difference_high=finite(compared.difference.high),
        stated_violation=stated_late and finite(stated_late.value),
        stated_violation_low=stated_late and finite(stated_late.low),
        stated_violation_high=stated_late and finite(stated_late.high),
        decoded_violation=decoded_late and finite(decoded_late.value),
        decoded_violation_low=decoded_late and finite(decoded_late.low),
        decoded_violation_high=decoded_late and finite(decoded_late.high),
        k=link.k,
        decoder=link.decoder,
        engine=source.engine,
        seed=source.seed,
        frames=sent,
        errors=errors,
        history_seconds=time.sum() / goal.bit_rate,
        doppler_times_duration=doppler_times_duration(fader, on_air),
        warnings=[*model.channel.warnings, *_too_short(fader, time.sum())],
    )


def _measured(
    simulator: Simulator,
    seed: int,
    goal: Goal,
    channel: ChannelHistory,
    link_of: Callable[[int], Link],
    rows: Sequence[int],
) -> tuple[BlockModel, CurveMeter]:
    source = Source(simulator, seed, link_of(rows[0]))
    check_takes_fades(source.engine)
    frames = _CURVE_FRAMES * usual_frames(link_of(rows[0]).k)
    meter = CurveMeter(FrameBudget(source, 0), link_of, frames)
    meter.measure(rows)
    model = BlockModel(goal, channel, meter.curves, receptions_of_links(link_of, channel))
    return calibrated(model, meter, rows), meter


def check_age(
    simulator: Simulator, condition: Condition, sampling: CurveSampling, lengths: Sequence[int]
) -> AgeCheck:
    """Decode a schedule of these lengths, each in its best modulation."""
    table = condition.offer.table()
    rows = np.flatnonzero(np.isin(table.n, lengths)).tolist()
    link_of = condition.offer.link_of(table)
    model, meter = _measured(
        simulator, condition.seed, condition.goal, sampling.channel, link_of, rows
    )
    schedule = Ranking(table, ShortHistory(model)).of_lengths(lengths)
    what = _Sent(
        schedule,
        lambda row: Transmission.of_block(link_of(row)),
        lengths_of(table, schedule),
        modulations_of(table, schedule) or [],
    )
    return _check(model, meter, what, sampling.frames or DEFAULT_BLOCKS)


def check_grants_age(
    simulator: Simulator, sent: SentGrants, history: ChannelHistory, blocks: int | None
) -> AgeCheck:
    """Decode what these grants send together."""
    allocations = [grant.allocation for grant in sent.grants]
    rows = range(len(allocations))
    model, meter = _measured(simulator, sent.seed, sent.goal, history, sent.link, rows)
    what = _Sent(
        schedule_of(sent.grants, rows, sent.tdd),
        lambda row: Transmission.on_grid(sent.link(row), allocations[row].grid(sent.spacing)),
        [allocation.symbols for allocation in allocations],
        [allocation.modulation for allocation in allocations],
        [Shape.of(allocation, sent.spacing) for allocation in allocations],
    )
    return _check(model, meter, what, blocks or DEFAULT_BLOCKS)
