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

# The draws are split into so many batches, whose scatter gives the sampling error.
_BATCHES = 32
# Each window is drawn a multiple of so many times, which fills the batches evenly.
_MIN_DRAWS = 256
_MAX_DRAWS = 2**15
# Each block of a period has its own window, so a longer period goes by a long history.
_MAX_PERIOD_BLOCKS = 64
# For a deadline of more Doppler periods than this, a long history does as well.
_MAX_DOPPLER_PERIODS = 64
# A window of more blocks than this is thinned.
_MAX_WINDOW_BLOCKS = 256
_THINNED_STRETCHES = 64  # A thinned window keeps one block of each row in each of these.
# The channel is sampled so many times while it moves by the amplitude at which a block fails.
_SAMPLES_PER_FADE = 4
# An old estimate whose error is below this share of the noise's power costs under 0.02 dB.
_NEGLIGIBLE_STALENESS = 0.004
# These two limit the work of one draw.
_MAX_SAMPLES_PER_BLOCK = 16
_MAX_SAMPLES_PER_WINDOW = 512
# The linear SNRs among which the one that a block needs is looked for, in steps of 0.5 dB.
_SNRS = np.geomspace(1e-3, 1e7, 201)


class _Window(NamedTuple):
    """The blocks that may keep the age low between the end of one block and that of the next.

    They go back in time from the one that has just ended, and their starts count from its end.
    """

    starts: Floats
    durations: Floats
    rows: Indices
    counts: Floats  # how many blocks each stands for, which is 1 unless the window is thinned
    # (blocks + 1,): for the share time[j] of all time, the age is too high if the first j failed.
    time: Floats


class _Draws(NamedTuple):
    """A window, and draws of the channel during it."""

    window: _Window
    information: Floats  # (draws, blocks): each block's mean information
    weights: Floats  # (draws,): the importance weights


def _thinned(window: _Window) -> _Window:
    """Return a window in which one block stands for its neighbours of the same row.

    They meet the same fade. All the time is given to a run of the middle length.
    """
    run_lengths = np.flatnonzero(window.time)
    size = int(run_lengths[-1] + run_lengths[0]) // 2
    stretches = np.arange(size) * _THINNED_STRETCHES // max(size, 1)
    kinds = np.column_stack([stretches, window.rows[:size]])
    _, kept, counts = np.unique(kinds, axis=0, return_index=True, return_counts=True)
    return _Window(
        starts=window.starts[kept],
        durations=window.durations[kept],
        rows=window.rows[kept],
        counts=counts.astype(float),
        time=np.append(np.zeros(len(kept)), window.time.sum()),
    )


def _time_by_run(fresh_for: Floats, gap: float) -> Floats:
    """Return for how long in a gap the age is too high if just 0, 1, ... blocks must have failed.

    The last axis of `fresh_for` has how long after the gap's start each block, going back, would
    have kept the age low.
    """
    return -np.diff(np.clip(fresh_for, 0, gap), prepend=gap, append=0)


def _windows(metric: Metric, schedule: Schedule, deadline: float) -> Iterator[_Window]:
    """Yield the window that follows each block of the period."""
    blocks = SentBlocks.of(metric, schedule)
    horizon = deadline - metric.delay
    enough_blocks = len(blocks.rows) * (math.ceil(max(horizon, 0) / blocks.period) + 1)
    for last, gap in enumerate(blocks.gaps):
        places, ends = blocks.going_back(last, enough_blocks)
        starts = ends - blocks.durations[places]
        size = int((starts + horizon > 0).sum())
        places = places[:size]
        starts = starts[:size]
        time = _time_by_run(starts + horizon, gap) / blocks.period
        window = _Window(starts, blocks.durations[places], blocks.rows[places], np.ones(size), time)
        yield _thinned(window) if size > _MAX_WINDOW_BLOCKS else window


def _failing_snr(rates: Rates, rows: set[int]) -> float:
    """Return the highest linear SNR at which each of these rows fails more often than not."""
    fails = [rates.at(row, rates.reception(row).information(_SNRS)) > 0.5 for row in rows]
    return float(_SNRS[np.all(fails, axis=0)].max(initial=_SNRS[0]))


class Windows:
    """Draws of the channel within one deadline of each place in a schedule.

    Each block's information is drawn once, and can then be valued at any curves.
    """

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
        """Draw about `work` gains. Each `turn` has other ones. `deadline` is in channel uses."""
        rows = set(rows_sent(schedule))
        self._fader = fader
        self._rates = rates
        self._metric = metric
        self._schedule = schedule
        self._grid = rates.reception(min(rows)).grid
        self._lag = max(rates.reception(row).lag for row in rows)
        self._failing_snr = _failing_snr(rates, rows)
        windows = list(_windows(metric, schedule, deadline))
        self._draws = [
            self._draw(window, work // len(windows), key=(turn, index, _BATCHES))
            for index, window in enumerate(windows)
        ]

    @staticmethod
    def apply_to(fader: Clarke, rates: Rates, schedule: Schedule, deadline: float) -> bool:
        """Return whether windows can evaluate this schedule. If not, a long history must."""
        rows = rows_sent(schedule)
        grids = [rates.reception(row).grid for row in rows]
        bands = {grid.band if grid else None for grid in grids}
        is_flat = len(fader.taps.delays) == 1
        return (
            (len(bands) == 1 or is_flat)
            and len(rows) <= _MAX_PERIOD_BLOCKS
            and deadline * fader.doppler <= _MAX_DOPPLER_PERIODS
        )

    def _sample_times(self, window: _Window) -> Floats:
        """Return the times at which the channel is sampled, with the shape (blocks, samples)."""
        fader = self._fader
        # The gain's r.m.s. change per channel use, over the amplitude at which a block fails.
        speed = math.sqrt(2 * fader.snr / self._failing_snr) * math.pi * fader.doppler
        wanted = math.ceil(_SAMPLES_PER_FADE * speed * window.durations.max())
        allowed = min(_MAX_SAMPLES_PER_BLOCK, _MAX_SAMPLES_PER_WINDOW // len(window.rows))
        staleness = fader.snr * 2 * (math.pi * fader.doppler) ** 2 * self._lag
        if staleness > _NEGLIGIBLE_STALENESS:
            # The draws have only so much of the channel's slope as their samples imply. With one
            # sample, an estimate would never grow old.
            wanted = max(wanted, 2)
        samples = max(1, min(wanted, allowed))
        into_block = np.outer(window.durations, np.arange(samples) + 0.5) / samples
        return window.starts[:, None] + into_block

    def _mean_information(self, window: _Window, fades: list[Any]) -> Floats:
        """Return each block's mean information, with the shape (draws, blocks).

        `fades` are the arguments of `Reception.information`, for all the window's samples.
        """
        shape = len(fades[0]), len(window.rows)
        fades = [values.reshape(*shape, -1) for values in fades]
        information = np.empty(shape)
        for row in np.unique(window.rows).tolist():
            is_of_row = window.rows == row
            row_fades = [values[:, is_of_row] for values in fades]
            information[:, is_of_row] = self._rates.reception(row).information(*row_fades).mean(2)
        return information

    def _draw(self, window: _Window, work: int, key: tuple[int, ...]) -> _Draws:
        """Draw about `work` gains during a window, favouring deep fades. `key` seeds them."""
        if not len(window.rows):
            return _Draws(window, np.zeros((_BATCHES, 0)), np.ones(_BATCHES))
        fader = self._fader
        times = self._sample_times(window)
        frequencies = band_response(fader.taps, self._grid).shape[1]
        affordable = work // (times.size * fader.antennas * frequencies)
        count = int(np.clip(affordable // _MIN_DRAWS * _MIN_DRAWS, _MIN_DRAWS, _MAX_DRAWS))

        information = []
        weights = []
        chunks = tilted_window(fader, times.ravel(), self._grid, self._failing_snr, count, key)
        for *fades, chunk_weights in chunks:
            information.append(self._mean_information(window, fades))
            weights.append(chunk_weights)
        return _Draws(window, np.concatenate(information), np.concatenate(weights))

    def _lost_runs(self, rates: Rates) -> Iterator[tuple[_Window, Floats]]:
        """Yield each window, and the chance that its first 1, 2, ... blocks fail, by batch."""
        for window, information, weights in self._draws:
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
        return all((draws.window.counts == 1).all() for draws in self._draws)

    def tail(self, rates: Rates, ages: Floats) -> Batches:
        """Return the share of time past each of these ages, none of which is past the deadline."""
        blocks = SentBlocks.of(self._metric, self._schedule)
        horizons = ages[:, None] - self._metric.delay
        totals = np.zeros((_BATCHES, len(ages)))
        for gap, (window, lost) in zip(blocks.gaps, self._lost_runs(rates), strict=True):
            time = _time_by_run(window.starts + horizons, gap) / blocks.period
            totals += time[:, 0] + lost @ time[:, 1:].T
        return Batches(totals, np.ones(_BATCHES))
