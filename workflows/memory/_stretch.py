"""A telling part of the history, with the age under it, for a figure."""

import math
from collections.abc import Sequence

import numpy as np

from aoi import AverageAge
from aoi.memory import ages_along
from phy.arrays import Floats
from phy.histories import Fader
from workflows.memory._planner import Planner
from workflows.results import Stretch

_FADES, _POINTS = 4, 500
_BLOCK_RANGE = 60, 200_000  # The stretch holds at least and at most so many of the shortest.
_DEEP = 0.005  # It is centred where the SNR is as low as for this share of the time.


def stretch_of(
    planner: Planner, fader: Fader, period: Sequence[int], constant: Sequence[int]
) -> Stretch:
    history, timing = planner.survey.histories[0], planner.objective.metric
    metric = AverageAge(overhead=timing.overhead, delay=timing.delay)
    shortest = metric.duration(planner.rows.n[[*period, *constant]].min())
    length = min(_FADES * fader.fade_length, history.length)
    length = float(np.clip(length, *(shortest * blocks for blocks in _BLOCK_RANGE)))
    deep = np.quantile(history.at(np.linspace(0, history.length, 2**16)), _DEEP)
    bottoms = (history.snr <= np.roll(history.snr, 1)) & (history.snr <= np.roll(history.snr, -1))
    centre = history.edges[np.where(bottoms, abs(history.snr - deep), np.inf).argmin()]
    start = max(0.0, min(centre - length / 2, history.length - length))
    times = np.linspace(start, start + length, _POINTS)

    def ages(rows: Sequence[int]) -> Floats:
        """Averaged over each period. The walk starts a stretch earlier, to give the age a past."""
        periods = math.ceil(2 * length / metric.duration(planner.rows.n[list(rows)]).sum())
        sent = np.tile(rows, periods + 1)
        n = planner.rows.n[sent]
        edges = start - length + np.append(0, np.cumsum(metric.duration(n)))
        epsilon = planner.rates[""].of_blocks(sent, history.mean_information(edges))
        costs = (ages_along(metric, n, epsilon) * np.diff(edges)).reshape(-1, len(rows)).sum(axis=1)
        starts = edges[:: len(rows)]
        middles = (starts[:-1] + starts[1:]) / 2
        return np.asarray(np.interp(times, middles, costs / np.diff(starts)))

    return Stretch(
        time=times.round(1).tolist(),
        es_n0_db=(10 * np.log10(history.at(times))).round(2).tolist(),
        age=ages(period).round(1).tolist(),
        constant_age=ages(constant).round(1).tolist(),
    )
