"""Ground truth: decodes a schedule's blocks along a history, with each symbol at its own fade."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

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
from workflows.blocks import Ranking, named
from workflows.evaluating import OnHistory, doppler_times_duration
from workflows.goals import Goal
from workflows.results import AgeCheck, Estimate, Fields, Shape
from workflows.running import CurveMeter, Simulator, Source, cores, usual_frames
from workflows.settings import ChannelHistory, Condition, CurveSampling, SentGrants

DEFAULT_BLOCKS = 200_000
_CURVE_FRAMES = 4  # times the usual, so that a difference is the model's and not the curves'
_AT_ONCE = 2**18  # blocks, which keeps the memory flat
_BATCH_BLOCKS = 1000  # at least; a batch also spans some fades
_BATCH_FADES, _FEW_FADES = 10, 200
_APART = 2**40  # frame numbers between rows, so that they meet independent noise
_FIRST_PIECE = 1000  # of the history, past those that a design uses
_GAINS = 2**19  # in one job
Instants = Callable[[int], Floats]  # from a row to when its fades are taken, before its end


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


def _comparison(goal: Goal, time: Floats, decoded: Floats, stated: Floats) -> Fields:
    """From totals by batch. The stated ones are at the curves' estimates and at both limits."""
    ratio, enough = Batches(stated[0, 0], decoded[0]), len(time) > 2
    limits = ratio.limits(goal.confidence) if enough else ()
    found = Estimate(ratio.mean, *limits).mapped(lambda each: each - 1).fields("difference")
    found |= {
        "stated_age": stated[0, 0].sum() / time.sum(),
        "decoded_age": decoded[0].sum() / time.sum(),
    }
    if goal.objective.window:
        late = Batches(decoded[1], time)
        limits = late.limits(goal.confidence) if enough and late.mean else ()
        found |= Estimate(late.mean, *limits).fields("decoded_violation")
        found |= Estimate(*stated[:, 1].sum(axis=1) / time.sum()).fields("stated_violation")
    return found


def _too_short(fader: Fader, time: float) -> list[str]:
    covered = time / (fader.fade_length if fader.endless else fader.history(0).length)
    if covered >= (_FEW_FADES if fader.endless else 1):
        return []
    reach = f"{covered:.3g} Doppler periods" if fader.endless else f"{covered:.1%} of the trace"
    return [
        f"These blocks span only {reach}. Both ages are for that stretch, and the long-run age "
        "may differ widely: raise --frames."
    ]


def _check(
    evaluator: OnHistory, schedule: Schedule, instants: Instants, blocks: int, /, **what: Any
) -> AgeCheck:
    goal, fader, meter = evaluator.goal, evaluator.fader, evaluator.meter
    assert meter is not None
    assert goal.bit_rate is not None
    source, rows, lengths = meter.source, rows_sent(schedule), np.array([n for n, _ in schedule])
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
            failed[own] = _decode(
                source, meter.link_of(row), (edges[1:][own], instants(row)), first, gains
            )
            errors += int(failed[own].sum())
        stated = (evaluator.rates[side].of_blocks(schedule, edges, seen) for side in SIDES)
        starts = range(0, len(n), batch)
        totals.append([_totals(goal, n, epsilon, starts) for epsilon in (failed, *stated)])
        times.append(np.add.reduceat(np.diff(edges), starts))
        sent += count * len(rows)

    time, both, link = (
        np.concatenate(times),
        np.concatenate(totals, axis=-1),
        meter.link_of(rows[0]),
    )
    on_air = durations[[row is not None for _, row in schedule]]
    return AgeCheck(
        **vars(evaluator.channel.facts)
        | goal.fields
        | what
        | _comparison(goal, time, both[0], both[1:]),
        k=link.k,
        decoder=link.decoder,
        engine=source.engine,
        seed=source.seed,
        frames=sent,
        errors=errors,
        history_seconds=time.sum() / goal.bit_rate,
        doppler_times_duration=doppler_times_duration(fader, on_air),
        warnings=[*evaluator.notes, *_too_short(fader, time.sum())],
    )


def _measured(
    simulator: Simulator,
    seed: int,
    goal: Goal,
    channel: ChannelHistory,
    link_of: Callable[[int], Link],
    rows: Sequence[int],
) -> OnHistory:
    source = Source(simulator, seed, link_of(rows[0]))
    check_takes_fades(source.engine)
    meter = CurveMeter(source, link_of, 0, _CURVE_FRAMES * usual_frames(link_of(rows[0]).k))
    meter.measure(rows)
    evaluator = OnHistory(goal, channel, meter, goal.history_tolerance)
    evaluator.calibrate(rows)
    return evaluator


def check_age(
    simulator: Simulator, condition: Condition, sampling: CurveSampling, lengths: Sequence[int]
) -> AgeCheck:
    """The code's symbols come after any overhead."""
    table = condition.offer.table()
    rows, link_of = (
        np.flatnonzero(np.isin(table.n, lengths)).tolist(),
        condition.offer.link_of(table),
    )
    evaluator = _measured(
        simulator, condition.seed, condition.goal, sampling.channel, link_of, rows
    )
    schedule = Ranking(table, evaluator).of_lengths(lengths)

    def instants(row: int) -> Floats:
        return np.asarray(table.n[row] - 0.5 - np.arange(table.n[row]))

    return _check(
        evaluator, schedule, instants, sampling.frames or DEFAULT_BLOCKS, **named(table, schedule)
    )


def check_grants_age(
    simulator: Simulator, sent: SentGrants, history: ChannelHistory, blocks: int | None
) -> AgeCheck:
    allocations, rows = [each.allocation for each in sent.grants], range(len(sent.grants))
    evaluator = _measured(simulator, sent.seed, sent.goal, history, sent.link, rows)

    def instants(row: int) -> Floats:
        """On a grid the pilots meet the channel too."""
        grid = allocations[row].grid(sent.spacing)
        symbols = range(grid.symbols) if sent.link(row).grid else grid.data_symbols
        return np.asarray(grid.symbols - 0.5 - np.array(symbols))

    return _check(
        evaluator,
        schedule_of(sent.grants, rows, sent.tdd),
        instants,
        blocks or DEFAULT_BLOCKS,
        schedule=[each.symbols for each in allocations],
        modulations=[each.modulation for each in allocations],
        allocations=[Shape.of(each, sent.spacing) for each in allocations],
    )
