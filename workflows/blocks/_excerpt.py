"""A telling part of the history, with the age under it, for a figure."""

import math

import numpy as np

from aoi import AverageAge
from aoi.history import block_ages
from aoi.schedules import Schedule
from phy.arrays import Floats
from workflows.evaluating import BlockModel
from workflows.results import Stretch

_FADES, _POINTS = 4, 500
_BLOCK_RANGE = 60, 200_000  # The stretch holds at least and at most so many of the shortest.
_DEEP = 0.005  # It is centred where the SNR is as low as for this share of the time.


def excerpt_of(model: BlockModel, best: Schedule, constant: Schedule) -> Stretch:
    fader = model.fader
    history = fader.history(0).seen()
    timing = model.goal.metric
    metric = AverageAge(overhead=timing.overhead, delay=timing.delay)
    shortest = metric.duration(min(n for n, _ in best + constant))
    length = min(_FADES * fader.fade_length, history.length)
    length = float(np.clip(length, *(shortest * blocks for blocks in _BLOCK_RANGE)))
    deep = np.quantile(history.at(np.linspace(0, history.length, 2**16)), _DEEP)
    bottoms = (history.snr <= np.roll(history.snr, 1)) & (history.snr <= np.roll(history.snr, -1))
    centre = history.edges[np.where(bottoms, abs(history.snr - deep), np.inf).argmin()]
    start = max(0.0, min(centre - length / 2, history.length - length))
    times = np.linspace(start, start + length, _POINTS)

    def ages(schedule: Schedule) -> Floats:
        """Averaged over each period. The walk starts a stretch earlier, to give the age a past."""
        lengths = np.array([n for n, _ in schedule])
        n = np.tile(lengths, math.ceil(2 * length / metric.duration(lengths).sum()) + 1)
        edges = start - length + np.append(0, np.cumsum(metric.duration(n)))
        epsilon = model.estimates.of_blocks(schedule, edges, history.seen)
        costs = (
            (block_ages(metric, n, epsilon) * np.diff(edges)).reshape(-1, len(schedule)).sum(axis=1)
        )
        starts = edges[:: len(schedule)]
        middles = (starts[:-1] + starts[1:]) / 2
        return np.asarray(np.interp(times, middles, costs / np.diff(starts)))

    return Stretch(
        time=times.round(1).tolist(),
        es_n0_db=(10 * np.log10(history.at(times))).round(2).tolist(),
        age=ages(best).round(1).tolist(),
        constant_age=ages(constant).round(1).tolist(),
    )
