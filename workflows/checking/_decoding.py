"""Decodes a repeating schedule along a channel's history, with each symbol at its own fade."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from aoi.history import block_ages
from aoi.schedules import Schedule, rows_sent
from aoi.tails import Period
from codebook.curves import SIDES
from phy import chunk_frames
from phy.arrays import Complexes, Floats, Integers
from phy.engines import Outcomes, failed_in_fades
from phy.histories import Fader
from workflows.evaluating import BlockModel, Transmission
from workflows.goals import Goal
from workflows.running import Source, cores

# At most this many segments of a schedule are handled at once, which keeps the memory flat.
_SEGMENTS_AT_ONCE = 2**18
# One thread's job holds about this many channel gains, for the same reason.
_GAINS_PER_JOB = 2**19
# A job has this many blocks, however many gains each has.
_FEWEST_BLOCKS_PER_JOB = 16
# Confidence limits treat batches as independent, so a batch has at least this many blocks.
_BATCH_BLOCKS = 1000
# A batch also spans this many fades, unless that would leave too few batches.
_BATCH_FADES = 10
_FEWEST_BATCHES = 10
# The frame numbers of two rows are this far apart, so that they meet independent noise.
_FRAMES_BETWEEN_ROWS = 2**40
# A history comes in numbered pieces. The check starts past those that a design uses.
_FIRST_PIECE = 1000


class Totals(NamedTuple):
    """Sums over each batch of blocks, with shape (batches,). Times are in channel uses."""

    age_integral: Floats
    time_late: Floats  # with the age past the deadline; 0 if there is none


class DecodedHistory(NamedTuple):
    """What decoding gave along a history, and what the model gives for the same fades."""

    durations: Floats  # of each batch, in channel uses
    decoded: Totals
    modelled: list[Totals]  # for each of SIDES: at the curves' estimates, and at both limits
    frames: int
    errors: int


class _Stretch(NamedTuple):
    """Whole periods of the schedule, within one piece of the history."""

    piece: int
    start: float  # channel uses from the start of the piece
    periods: int


def _stretches(fader: Fader, period: float, periods: int, max_periods: int) -> Iterator[_Stretch]:
    """Yield stretches of at most `max_periods`, which add up to `periods` of this duration."""
    piece = _FIRST_PIECE
    start = 0.0
    piece_length = fader.history(piece).length if fader.endless else math.inf  # A trace repeats.
    while periods:
        fitting = max(1, int(min(max_periods, (piece_length - start) / period, periods)))
        yield _Stretch(piece, start, fitting)
        periods -= fitting
        start += fitting * period
        if start + period > piece_length:
            piece += 1
            start = 0.0


def _decode_blocks(
    source: Source,
    transmission: Transmission,
    ends: Floats,
    first_frame: int,
    gains: Callable[[Floats], Complexes],
) -> Outcomes:
    """Return which of the blocks that end at these times fail. `gains` is the channel over time."""
    link, times_before_end = transmission
    engine = source.engine
    device = source.simulator.resources.one_device
    blocks_by_gains = max(_FEWEST_BLOCKS_PER_JOB, _GAINS_PER_JOB // gains(times_before_end).size)
    job_size = min(chunk_frames(link, engine), blocks_by_gains)

    def fades(frames: range) -> Complexes:
        blocks = slice(frames.start - first_frame, frames.stop - first_frame)
        return gains(ends[blocks, None] - times_before_end)

    def decode_from(block: int) -> Outcomes:
        frames = range(first_frame + block, first_frame + min(block + job_size, len(ends)))
        return failed_in_fades(link, frames, fades, seed=source.seed, engine=engine, device=device)

    outcomes = []
    with ThreadPoolExecutor(cores()) as pool:
        for failed in pool.map(decode_from, range(0, len(ends), job_size)):
            outcomes.append(failed)
            source.simulator.progress.advance(len(failed))
    return np.concatenate(outcomes)


def _totals(goal: Goal, n: Integers, epsilon: Floats, batch_starts: Sequence[int]) -> Totals:
    """Return the totals of segments with these lengths and error rates, in batches."""
    durations = goal.metric.duration(n)
    age_integral = np.add.reduceat(block_ages(goal.metric, n, epsilon) * durations, batch_starts)
    deadline = goal.objective.window
    if not deadline:
        return Totals(age_integral, np.zeros(len(batch_starts)))
    share_late = [
        Period(goal.metric, n[batch], epsilon[batch]).exceeds([deadline])[0]
        for batch in np.split(np.arange(len(n)), batch_starts[1:])
    ]
    return Totals(age_integral, np.add.reduceat(durations, batch_starts) * np.array(share_late))


def _joined(parts: list[Totals]) -> Totals:
    """Return the totals of several stretches as one series of batches."""
    return Totals(
        np.concatenate([part.age_integral for part in parts]),
        np.concatenate([part.time_late for part in parts]),
    )


def _periods_per_batch(fader: Fader, period: float, periods: int, blocks_per_period: int) -> int:
    """Return how many periods of a schedule make a batch, out of `periods` in all."""
    for_fades = min(_BATCH_FADES * fader.fade_length / period, periods / _FEWEST_BATCHES)
    return math.ceil(max(_BATCH_BLOCKS / blocks_per_period, for_fades))


def decode_history(
    model: BlockModel,
    source: Source,
    schedule: Schedule,
    transmission_of: Callable[[int], Transmission],
    blocks: int,
) -> DecodedHistory:
    """Decode whole periods of a schedule along the model's channel, with at least these blocks."""
    goal = model.goal
    fader = model.fader
    rows = rows_sent(schedule)
    lengths = np.array([n for n, _ in schedule])
    durations = goal.metric.duration(lengths)
    period = durations.sum()
    periods = math.ceil(blocks / len(rows))
    segments_per_batch = len(schedule) * _periods_per_batch(fader, period, periods, len(rows))
    source.simulator.progress.searching = False
    source.simulator.progress.expect(periods * len(rows))

    batch_durations = []
    decoded = []
    modelled: list[list[Totals]] = [[] for _ in SIDES]
    frames = errors = 0
    for stretch in _stretches(fader, period, periods, _SEGMENTS_AT_ONCE // len(schedule)):
        n = np.tile(lengths, stretch.periods)
        edges = stretch.start + np.append(0, np.cumsum(np.tile(durations, stretch.periods)))
        gains = fader.gains(stretch.piece)
        seen = functools.cache(fader.history(stretch.piece).seen)

        failed = np.ones(len(n))  # An idle segment delivers nothing, as if it had failed.
        for position, row in enumerate(sorted(set(rows)), 1):
            is_of_row = np.tile([segment.row == row for segment in schedule], stretch.periods)
            ends = edges[1:][is_of_row]
            first_frame = _FRAMES_BETWEEN_ROWS * position + frames
            outcomes = _decode_blocks(source, transmission_of(row), ends, first_frame, gains)
            failed[is_of_row] = outcomes
            errors += int(outcomes.sum())
        frames += stretch.periods * len(rows)

        batch_starts = range(0, len(n), segments_per_batch)
        batch_durations.append(np.add.reduceat(np.diff(edges), batch_starts))
        decoded.append(_totals(goal, n, failed, batch_starts))
        for side, parts in zip(SIDES, modelled, strict=True):
            epsilon = model.by_side[side].of_blocks(schedule, edges, seen)
            parts.append(_totals(goal, n, epsilon, batch_starts))

    return DecodedHistory(
        durations=np.concatenate(batch_durations),
        decoded=_joined(decoded),
        modelled=[_joined(parts) for parts in modelled],
        frames=frames,
        errors=errors,
    )
