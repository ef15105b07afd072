"""Ground truth: decodes a schedule's blocks along a history, with each symbol at its own fade."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from aoi.history import Batches, block_ages
from aoi.schedules import rows_sent
from phy import Link, chunk_frames
from phy.arrays import Floats, Indices, Singles
from phy.engines import Outcomes, check_takes_fades, failed_in_fades
from workflows.blocks import Ranking
from workflows.evaluating import OnHistory, doppler_times_duration
from workflows.results import AgeCheck
from workflows.running import CurveMeter, Simulator, Source, cores, usual_frames
from workflows.settings import Condition, CurveSampling

DEFAULT_BLOCKS = 200_000
_CURVE_FRAMES = 4  # times the usual, so that a difference is the model's and not the curves'
_AT_ONCE = 2**18  # blocks, which keeps the memory flat
_BATCH_BLOCKS = 1000  # at least; a batch also spans some fades
_BATCH_FADES, _FEW_FADES = 10, 200
_APART = 2**40  # frame numbers between rows, so that they meet independent noise
_FIRST_PIECE = 1000  # of the history, past those that a design uses
_SYMBOLS = 2**20  # in one job


def _stretches(
    sampling: CurveSampling, period: Sequence[int], durations: Floats, blocks: int
) -> Iterator[tuple[int, Indices, Floats]]:
    """Runs of whole periods: their piece of the history, their rows, and their edges in time."""
    fader, piece, start = sampling.channel.fader, _FIRST_PIECE, 0.0
    length, left = durations.sum(), math.ceil(blocks / len(period))
    room = fader.history(piece).length if fader.endless else math.inf
    while left:
        fitting = max(1, int(min(_AT_ONCE / len(period), (room - start) / length, left)))
        edges = start + np.append(0, np.cumsum(np.tile(durations, fitting)))
        yield piece, np.tile(period, fitting), edges
        left, start = left - fitting, edges[-1]
        if start + length > room:
            piece, start = piece + 1, 0.0


def _decode(
    source: Source, link: Link, ends: Floats, first: int, amplitude: Callable[[Floats], Floats]
) -> Outcomes:
    """Blocks that end at these times. The code's symbols come after any overhead."""
    engine, resources = source.engine, source.simulator.resources

    def fades(numbers: range) -> Singles:
        own = ends[numbers.start - first : numbers.stop - first, None]
        return amplitude(own - link.n + 0.5 + np.arange(link.n)).astype(np.float32)

    def run(start: int) -> Outcomes:
        numbers = range(first + start, first + min(start + size, len(ends)))
        device = resources.one_device
        return failed_in_fades(link, numbers, fades, seed=source.seed, engine=engine, device=device)

    size, found = min(chunk_frames(link, engine), max(16, _SYMBOLS // link.n)), []
    with ThreadPoolExecutor(cores()) as pool:
        for failed in pool.map(run, range(0, len(ends), size)):
            found.append(failed)
            source.simulator.progress.advance(len(failed))
    return np.concatenate(found)


def _amplitude(snr_at: Callable[[Floats], Floats], mean: float, times: Floats) -> Floats:
    return np.sqrt(snr_at(times) / mean)


def check_age(
    simulator: Simulator, condition: Condition, sampling: CurveSampling, schedule: Sequence[int]
) -> AgeCheck:
    offer, goal, fader = condition.offer, condition.goal, sampling.channel.fader
    source, metric, table = Source(simulator, condition.seed), goal.metric, offer.table()
    assert goal.bit_rate is not None
    assert condition.channel.es_n0_db is not None
    check_takes_fades(source.engine)
    link_of = offer.link_of(table)
    meter = CurveMeter(source, link_of, sampling.max_frames, _CURVE_FRAMES * usual_frames(offer.k))
    meter.measure(np.flatnonzero(np.isin(table.n, schedule)).tolist())
    evaluator = OnHistory(goal, sampling.channel, meter, sampling.tolerance)
    sent_in_turn = Ranking(table, evaluator).of_lengths(schedule)
    period, n = rows_sent(sent_in_turn), table.n
    durations, count = metric.duration(n[period]), sampling.frames or DEFAULT_BLOCKS
    nominal = 10 ** (condition.channel.es_n0_db / 10)  # what the links take the mean SNR to be
    simulator.progress.searching = False
    simulator.progress.expect(count)

    per_batch = max(
        _BATCH_BLOCKS, min(_BATCH_FADES * fader.fade_length / durations.mean(), count / 10)
    )
    sums, sent, errors = [], 0, 0
    for piece, rows, edges in _stretches(sampling, period, durations, count):
        amplitude = functools.partial(_amplitude, fader.exact(piece), nominal)
        failed = np.empty(len(rows))
        for row in set(period):
            link, first = link_of(row), _APART * (sorted(meter.curves).index(row) + 1) + sent
            failed[rows == row] = _decode(source, link, edges[1:][rows == row], first, amplitude)
        epsilon = evaluator.rates[""].of_blocks(
            sent_in_turn, fader.history(piece).mean_information(edges)
        )
        costs = [block_ages(metric, n[rows], each) * np.diff(edges) for each in (epsilon, failed)]
        starts = np.arange(0, len(rows), int(per_batch))
        sums.append(np.add.reduceat([*costs, np.diff(edges)], starts, axis=1))
        sent, errors = sent + len(rows), errors + int(failed.sum())

    stated, decoded, time = np.hstack(sums)
    ratio = Batches(stated, decoded)
    margin = float(ratio.margin(goal.confidence)) if len(time) > 2 else None
    warnings = list(sampling.channel.warnings)
    covered = time.sum() / (fader.fade_length if fader.endless else fader.history(0).length)
    if covered < (_FEW_FADES if fader.endless else 1):
        reach = f"{covered:.3g} Doppler periods" if fader.endless else f"{covered:.1%} of the trace"
        warnings.append(
            f"These blocks span only {reach}. Both ages are for that stretch, and the long-run age "
            "may differ widely: raise --frames."
        )
    return AgeCheck(
        **vars(condition.channel),
        k=offer.k,
        schedule=list(schedule),
        modulations=table.labels[period].tolist(),
        decoder=offer.decoder,
        engine=source.engine,
        seed=condition.seed,
        frames=sent,
        errors=errors,
        history_seconds=time.sum() / goal.bit_rate,
        doppler_times_duration=doppler_times_duration(fader, durations),
        stated_age=stated.sum() / time.sum(),
        decoded_age=decoded.sum() / time.sum(),
        difference=ratio.mean - 1,
        difference_low=None if margin is None else ratio.mean - 1 - margin,
        difference_high=None if margin is None else ratio.mean - 1 + margin,
        warnings=warnings,
    )
