"""The share of time past a deadline, from windows of the channel that are drawn in deep fades.

The age exceeds a deadline only if every block within it has failed, so no long history is needed.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from aoi._model import Metric
from aoi.history._batches import Batches
from aoi.history._rates import Rates
from aoi.history._runs import SentBlocks
from aoi.schedules import Schedule, rows_sent
from phy.arrays import Floats, Indices
from phy.channels import band_response
from phy.histories import Clarke, tilted_window

_BATCHES, _DRAWS = 32, (256, 2**15)  # for each block of a period
_MOST_BLOCKS, _MOST_TIMES, _MOST_PARTS = 64, 256, 16  # in a period; in a window; of a block
_MOST_PERIODS = 64  # Doppler periods in a window. Beyond, a long history does as well.
_FINENESS = 4  # looks at the channel while it moves by the amplitude at which a block fails
_SNRS = np.geomspace(1e-3, 1e7, 201)


class _Window(NamedTuple):
    """The blocks that may have kept the age low since one ended, from that one back.

    For the share `time[j]` of all time, the age is too high if the first j of them failed.
    """

    starts: Floats
    durations: Floats
    rows: Indices
    counts: Floats  # In a crowded window, one stands for so many.
    time: Floats


def _thinned(window: _Window) -> _Window:
    """Blocks of one row that lie close together meet the same fade."""
    size = int(np.flatnonzero(window.time)[-1] + np.flatnonzero(window.time)[0]) // 2
    groups = np.arange(size) * (_MOST_TIMES // 4) // max(size, 1)
    kinds = np.column_stack([groups, window.rows[:size]])
    _, first, counts = np.unique(kinds, axis=0, return_index=True, return_counts=True)
    time = np.append(np.zeros(len(first)), window.time.sum())
    return _Window(
        window.starts[first],
        window.durations[first],
        window.rows[first],
        counts.astype(float),
        time,
    )


def _time_by_run(fresh_for: Floats, gap: float) -> Floats:
    """Return for how long in a gap the age is too high if just 0, 1, ... blocks must have failed.

    The last axis of `fresh_for` has how long after the gap's start each block, going back, would
    have kept the age low.
    """
    return -np.diff(np.clip(fresh_for, 0, gap), prepend=gap, append=0)


def _windows(metric: Metric, schedule: Schedule, deadline: float) -> Iterator[_Window]:
    blocks = SentBlocks.of(metric, schedule)
    horizon = deadline - metric.delay
    most = len(blocks.rows) * (math.ceil(max(horizon, 0) / blocks.period) + 1)
    for last, gap in enumerate(blocks.gaps):
        places, ends = blocks.going_back(last, most)
        starts = ends - blocks.durations[places]
        size = int((starts + horizon > 0).sum())
        places, starts = places[:size], starts[:size]
        time = _time_by_run(starts + horizon, gap) / blocks.period
        window = _Window(starts, blocks.durations[places], blocks.rows[places], np.ones(size), time)
        yield _thinned(window) if size > _MOST_TIMES else window


class Windows:
    """Each block's information is drawn once, and then valued at any curves."""

    def __init__(
        self,
        fader: Clarke,
        rates: Rates,
        metric: Metric,
        schedule: Schedule,
        deadline: float,
        *,
        work: int,
        turn: int,
    ) -> None:
        """`work` is about the number of gains to draw. Each `turn` has other ones."""
        self._fader, self._rates, rows = fader, rates, set(rows_sent(schedule))
        self._metric = metric
        self._schedule = schedule
        self._grid = rates.reception(min(rows)).grid
        failing = [rates.at(r, rates.reception(r).information(_SNRS)) > 0.5 for r in rows]
        self._needed = float(_SNRS[np.all(failing, axis=0)].max(initial=_SNRS[0]))
        windows = list(_windows(metric, schedule, deadline))
        self._drawn = [
            (each, *self._draw(each, work // len(windows), (turn, index, _BATCHES)))
            for index, each in enumerate(windows)
        ]

    @staticmethod
    def apply_to(fader: Clarke, rates: Rates, schedule: Schedule, deadline: float) -> bool:
        rows = rows_sent(schedule)
        widths = {getattr(rates.reception(row).grid, "prbs", 0) for row in rows}
        one_band = len(widths) == 1 or len(fader.taps.delays) == 1
        return one_band and len(rows) <= _MOST_BLOCKS and deadline * fader.doppler <= _MOST_PERIODS

    def _draw(self, window: _Window, work: int, key: tuple[int, ...]) -> tuple[Floats, Floats]:
        """The information by draw and block, and each draw's weight."""
        fader, size = self._fader, len(window.rows)
        if not size:
            return np.zeros((_BATCHES, 0)), np.ones(_BATCHES)
        moved = math.sqrt(2 * fader.snr / self._needed) * math.pi * fader.doppler
        parts = math.ceil(_FINENESS * moved * window.durations.max())
        parts = max(1, min(parts, _MOST_PARTS, 2 * _MOST_TIMES // size))
        times = window.starts[:, None] + np.outer(window.durations, np.arange(parts) + 0.5) / parts
        gains = times.size * fader.antennas * band_response(fader.taps, self._grid).shape[1]
        count = int(np.clip(work // gains // _DRAWS[0] * _DRAWS[0], *_DRAWS))
        found, weights = [], []
        drawn = tilted_window(fader, times.ravel(), self._grid, self._needed, count, key)
        for *fades, weight in drawn:
            by_block: list[Any] = [each.reshape(len(weight), size, -1) for each in fades]
            information = np.empty((len(weight), size))
            for row in np.unique(window.rows).tolist():
                own, reception = window.rows == row, self._rates.reception(row)
                information[:, own] = reception.information(*(e[:, own] for e in by_block)).mean(2)
            found.append(information)
            weights.append(weight)
        return np.concatenate(found), np.concatenate(weights)

    def _lost_runs(self, rates: Rates) -> Iterator[tuple[_Window, Floats]]:
        """Yield each window, and the chance that its first 1, 2, ... blocks fail, by batch."""
        for window, information, weights in self._drawn:
            epsilon = np.empty_like(information)
            for row in np.unique(window.rows).tolist():
                is_of_row = window.rows == row
                epsilon[:, is_of_row] = rates.at(row, information[:, is_of_row])
            lost = np.cumprod(epsilon**window.counts, axis=1) * weights[:, None]
            by_batch = lost.reshape(_BATCHES, len(lost) // _BATCHES, len(window.rows))
            yield window, by_batch.mean(axis=1)

    def violation(self, rates: Rates) -> Batches:
        """Return the share of time past the deadline."""
        totals = np.zeros(_BATCHES)
        for window, lost in self._lost_runs(rates):
            totals += window.time[0] + lost @ window.time[1:]
        return Batches(totals, np.ones(_BATCHES))

    @property
    def has_every_block(self) -> bool:
        """Whether no block stands for others, so that the draws tell of earlier ages too."""
        return all((window.counts == 1).all() for window, _, _ in self._drawn)

    def tail(self, rates: Rates, ages: Floats) -> Batches:
        """Return the share of time past each of these ages, none of which is past the deadline."""
        blocks = SentBlocks.of(self._metric, self._schedule)
        horizons = ages[:, None] - self._metric.delay
        totals = np.zeros((_BATCHES, len(ages)))
        for gap, (window, lost) in zip(blocks.gaps, self._lost_runs(rates), strict=True):
            time = _time_by_run(window.starts + horizons, gap) / blocks.period
            totals += time[:, 0] + lost @ time[:, 1:].T
        return Batches(totals, np.ones(_BATCHES))
