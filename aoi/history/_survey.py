"""A schedule's ages over some pieces of a channel's history."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from aoi._model import Metric, Steps, quietly
from aoi.history._batches import Batches
from aoi.history._rates import CELLS_PER_ROOT, Rates
from aoi.schedules import Schedule, rows_sent
from phy.arrays import Floats, Indices
from phy.histories import History

_LEAST_PERIODS = 400  # A short history is repeated for so many, or its seam would show.
_GOLDEN = (math.sqrt(5) - 1) / 2  # Its multiples spread phases more evenly than random ones.
_MOST_FAVOUR = 100  # Instants are at most so many times denser in a deep fade.
_CELLS_PER_LOG, _OLDEST = 200, 1e15  # of the histogram: cells of 0.5%, up to this age
_NEGLIGIBLE = 1e-8  # a chance that no stated quantile depends on
LEAST_VIOLATION = 1e-30  # An instant's chance of missing a deadline counts as 0 below this.


TAIL_AGES = np.exp(np.arange(math.log(_OLDEST) * _CELLS_PER_LOG) / _CELLS_PER_LOG)


@dataclass(frozen=True, eq=False)
class Survey:
    """Independent `histories`, each cut into `batches`.

    A schedule is not locked to the channel. So it is tried at `phases` offsets, which depend on
    `turn`, and each of the `instants` of a history meets it at a phase of its own.
    """

    histories: Sequence[History]
    batches: int
    phases: int
    instants: int
    turn: int = 0

    def _blocks(self, rates: Rates, metric: Metric, schedule: Schedule) -> Any:
        from aoi.history._kernels import Blocks  # noqa: PLC0415 (loads Numba)

        n, rows = np.array([each.n for each in schedule]), [each.row for each in schedule]
        arrives, fails = (Steps.of(metric, n, np.full(len(n), e)) for e in (0.0, 1.0))
        terms = arrives.n, arrives.b, fails.b - arrives.b, fails.r, arrives.K, arrives.c
        distinct = list(dict.fromkeys(rows))
        places = np.array(list(map(distinct.index, rows)), np.intp)
        scale = float(CELLS_PER_ROOT), *rates.waterfall(set(rows_sent(schedule)))
        return Blocks(places, rates.tables(distinct), *scale, *map(np.array, terms))

    def _track(self, history: History) -> Any:
        from aoi.history._kernels import Track  # noqa: PLC0415

        return Track(history.edges, history.information, history.sums, self.batches)

    def _phases(self, count: int) -> Floats:
        return np.asarray((np.arange(count) + self.turn * count) * _GOLDEN % 1)

    @quietly
    def _walked(self, blocks: Any, history: History) -> Floats:
        """By batch: the time, the cost, the deliveries, and their blocks' durations."""
        from aoi.history._kernels import walk  # noqa: PLC0415

        length, found = blocks.durations.sum(), np.zeros((4, self.batches))
        rounds = math.ceil(_LEAST_PERIODS * length / history.length)
        periods = round(rounds * history.length / length)
        for phase in self._phases(self.phases):
            totals = np.zeros((self.batches, 5))
            b, r = walk(self._track(history), blocks, phase * length, periods, totals)
            sent, k, c, delivered, their_time = totals.T
            x = b / (1 - r) if r < 1 else math.inf  # The history repeats, so it ends as it starts.
            found += sent * length, k * x + c, delivered, their_time
        return found

    def ages(self, rates: Rates, metric: Metric, schedule: Schedule) -> tuple[Batches, Batches]:
        """The metric and the peak age."""
        blocks = self._blocks(rates, metric, schedule)
        walked = np.hstack([self._walked(blocks, history) for history in self.histories])
        time, cost, delivered, their_time = walked
        peaks = Batches(time + their_time + metric.delay * delivered, delivered)
        return Batches(cost, time), peaks

    @functools.cached_property
    def _instants(self) -> list[tuple[Floats, Indices, Floats]]:
        """For each history: times, their steps and their weights.

        Fades get more than their share.
        """
        found = []
        for history in self.histories:
            usual = np.expm1(history.sums[-1] / history.length)
            density = np.clip(usual / np.maximum(history.snr, 1e-300), 1, _MOST_FAVOUR)
            reach = np.append(0, np.cumsum(density * np.diff(history.edges)))
            spacing = reach[-1] / self.instants
            times = np.interp((np.arange(self.instants) + 0.5) * spacing, reach, history.edges)
            places = np.searchsorted(history.edges, times, "right") - 1
            found.append((times, places, spacing / density[places]))
        return found

    def _looked_back(self, blocks: Any, horizon: float, negligible: float, cells: int) -> Batches:
        from aoi.history._kernels import Instants, look_back  # noqa: PLC0415

        starts = np.append(0, np.cumsum(blocks.durations))
        into = self._phases(self.instants) * starts[-1]
        sending = np.searchsorted(starts, into, "right") - 1
        masses, time = np.zeros((len(self.histories), self.batches, cells + 1)), []
        for history, own, mass in zip(self.histories, self._instants, masses, strict=True):
            instants = Instants(*own, sending, into - starts[sending])
            limits = float(horizon), negligible, float(_CELLS_PER_LOG)
            look_back(self._track(history), blocks, instants, *limits, mass)
            batch = (instants.times / (history.length / self.batches)).astype(np.intp)
            time.append(np.bincount(batch, instants.weights, self.batches))
        return Batches(masses.reshape(-1, cells + 1), np.concatenate(time))

    def violation(
        self, rates: Rates, metric: Metric, schedule: Schedule, deadline: float
    ) -> Batches:
        """The share of time in which the age is above the deadline."""
        blocks = self._blocks(rates, metric, schedule)
        found = self._looked_back(blocks, deadline - metric.delay, LEAST_VIOLATION, 0)
        return Batches(found.totals[:, 0], found.weights)

    def tail(self, rates: Rates, metric: Metric, schedule: Schedule) -> Batches:
        """The share of time in which the age less the delay is above each of TAIL_AGES.

        It is right down to shares of about 1e-7. Some block must deliver.
        """
        blocks = self._blocks(rates, metric, schedule)
        found = self._looked_back(blocks, _OLDEST, _NEGLIGIBLE, len(TAIL_AGES) - 1)
        return Batches(np.cumsum(found.totals[:, ::-1], axis=1)[:, ::-1], found.weights)
