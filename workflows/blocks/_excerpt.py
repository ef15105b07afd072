"""A telling part of the history, with the age under it, for a figure."""

import math

import numpy as np

from aoi import AverageAge
from aoi.history import block_ages
from aoi.schedules import Schedule
from phy.arrays import Floats
from phy.histories import History
from workflows.evaluating import BlockModel
from workflows.results import Stretch

# The stretch lasts so many fades.
_FADES = 4
# But it holds at least and at most so many of the shortest block.
_FEWEST_BLOCKS = 60
_MOST_BLOCKS = 200_000
# It is drawn through so many points.
_POINTS = 500
# It is centred on a fade as deep as the SNR is for this share of the time.
_DEEP_SHARE = 0.005
# That depth is found from so many samples of the history.
_DEPTH_SAMPLES = 2**16


def _time_of_a_deep_fade(history: History) -> float:
    """Return the time of the local minimum of the SNR that is nearest to the wanted depth."""
    snr = history.snr
    depth = np.quantile(history.at(np.linspace(0, history.length, _DEPTH_SAMPLES)), _DEEP_SHARE)
    is_minimum = (snr <= np.roll(snr, 1)) & (snr <= np.roll(snr, -1))
    return float(history.edges[np.where(is_minimum, abs(snr - depth), np.inf).argmin()])


def excerpt_of(model: BlockModel, best: Schedule, constant: Schedule) -> Stretch:
    """Return the SNR around a deep fade, and both schedules' ages there, in channel uses."""
    history = model.fader.history(0).seen()
    metric = AverageAge(overhead=model.goal.metric.overhead, delay=model.goal.metric.delay)
    shortest_block = metric.duration(min(n for n, _ in best + constant))
    length = min(_FADES * model.fader.fade_length, history.length)
    length = float(np.clip(length, shortest_block * _FEWEST_BLOCKS, shortest_block * _MOST_BLOCKS))
    start = max(0.0, min(_time_of_a_deep_fade(history) - length / 2, history.length - length))
    times = np.linspace(start, start + length, _POINTS)

    def ages(schedule: Schedule) -> Floats:
        """Return the age at `times`, averaged over each period of the schedule.

        The blocks start one stretch earlier, to give the age a past.
        """
        period = np.array([n for n, _ in schedule])
        repeats = math.ceil(2 * length / metric.duration(period).sum()) + 1
        n = np.tile(period, repeats)
        block_edges = start - length + np.append(0, np.cumsum(metric.duration(n)))
        epsilon = model.estimates.of_blocks(schedule, block_edges, history.seen)
        block_areas = block_ages(metric, n, epsilon) * np.diff(block_edges)
        period_areas = block_areas.reshape(repeats, len(schedule)).sum(axis=1)
        period_edges = block_edges[:: len(schedule)]
        middles = (period_edges[:-1] + period_edges[1:]) / 2
        return np.asarray(np.interp(times, middles, period_areas / np.diff(period_edges)))

    return Stretch(
        time=times.round(1).tolist(),
        es_n0_db=(10 * np.log10(history.at(times))).round(2).tolist(),
        age=ages(best).round(1).tolist(),
        constant_age=ages(constant).round(1).tolist(),
    )
