"""A schedule's ages over some pieces of a channel's history."""

import copy
import functools
import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from aoi._model import Metric, Steps, quietly
from aoi.history._batches import Batches
from aoi.history._rates import CELLS_PER_ROOT, Rates
from aoi.schedules import Schedule, rows_sent
from phy.arrays import Floats, Indices
from phy.histories import ClarkePiece, Piece, Reception, Seen

_LEAST_PERIODS = 400  # A short history is repeated for so many, or its seam would show.
_GOLDEN = (math.sqrt(5) - 1) / 2  # Its multiples spread phases more evenly than random ones.
_MOST_FAVOUR = 100  # Instants are at most so many times denser in a deep fade.
_CELLS_PER_LOG, _OLDEST = 200, 1e15  # of the histogram: cells of 0.5%, up to this age
_NEGLIGIBLE = 1e-8  # a chance that no stated quantile depends on
_KEPT_VIEWS = 16  # of each history; each takes some megabytes
_TAIL_SHARE = 4  # A tail looks much further back than a deadline, from one in so many instants.
LEAST_VIOLATION = 1e-30  # An instant's chance of missing a deadline counts as 0 below this.


TAIL_AGES = np.exp(np.arange(math.log(_OLDEST) * _CELLS_PER_LOG) / _CELLS_PER_LOG)


def _weights_at(weights: Floats, shares: Floats) -> Floats:
    """A piece's, at these shares of its length."""
    return weights[np.minimum(shares * len(weights), len(weights) - 1).astype(np.intp)]


def _stacked(rows: list[Floats]) -> Floats:
    """Most schedules have one view, which needs no copy."""
    return np.ascontiguousarray(rows[0])[None] if len(rows) == 1 else np.array(rows)


class _Views:
    """One history as a schedule's rows see it, on steps that they all share."""

    def __init__(self, seen: Sequence[Seen], weights: Floats, batches: int, instants: int) -> None:
        from aoi.history._kernels import Track  # noqa: PLC0415 (loads Numba)

        edges = seen[0].edges
        if any(each.edges is not edges and not np.array_equal(each.edges, edges) for each in seen):
            edges = np.append(np.unique(np.hstack([each.edges[:-1] for each in seen])), edges[-1])
            middles = (edges[:-1] + edges[1:]) / 2
            seen = [Seen(edges, s.at(middles), s.information[s.steps_at(middles)]) for s in seen]
        information, sums = (
            _stacked([s.information for s in seen]),
            _stacked([s.sums for s in seen]),
        )
        self.track, self.length = Track(edges, information, sums, batches), seen[0].length
        self.weights, self._snr, self._count = weights, seen[0].snr, instants

    @functools.cached_property
    def instants(self) -> tuple[Floats, Indices, Floats]:
        """Times, their steps and their weights. Fades get more than their share."""
        edges, widths = self.track.edges, np.diff(self.track.edges)
        usual = np.expm1(np.log1p(self._snr) @ widths / self.length)
        density = np.clip(usual / np.maximum(self._snr, 1e-300), 1, _MOST_FAVOUR)
        reach = np.append(0, np.cumsum(density * widths))
        spacing = reach[-1] / self._count
        times = np.interp((np.arange(self._count) + 0.5) * spacing, reach, edges)
        places = np.searchsorted(edges, times, "right") - 1
        return (
            times,
            places,
            _weights_at(self.weights, times / self.length) * spacing / density[places],
        )


class Survey:
    """Independent `histories`, each cut into `batches`.

    A schedule is not locked to the channel. So it is tried at `phases` offsets, which depend on
    `turn`, and each of the `instants` of a history meets it at a phase of its own.
    """

    def __init__(
        self, histories: Sequence[Piece], batches: int, phases: int, instants: int, turn: int = 0
    ) -> None:
        @functools.lru_cache(maxsize=_KEPT_VIEWS)
        def seen(reception: Reception) -> list[Seen]:
            return [history.seen(reception) for history in histories]

        @functools.lru_cache(maxsize=_KEPT_VIEWS)
        def views(receptions: tuple[Reception, ...]) -> list[_Views]:
            by_history = zip(histories, zip(*map(seen, receptions), strict=True), strict=True)
            return [_Views(own, each.weights, batches, instants) for each, own in by_history]

        self._histories = histories
        self.seen, self._views = seen, views
        self.batches, self.phases, self.instants, self.turn = batches, phases, instants, turn
        self._share = 1.0

    @property
    def has_typical_parts(self) -> bool:
        """Whether the start of each history is like the rest, as in plain pieces of Clarke's."""
        return all(type(history) is ClarkePiece for history in self._histories)

    def start(self, share: float) -> Self:
        """One whose `ages` are of only this share of each history."""
        shorter = copy.copy(self)
        shorter._share = share
        return shorter

    def shares(self, reception: Reception) -> Floats:
        """Of the time, by cell of the information. A row's table times these is its mean ε."""
        found = np.zeros(CELLS_PER_ROOT + 1)
        for history, each in zip(self._histories, self.seen(reception), strict=True):
            cells = np.rint(np.sqrt(each.information) * CELLS_PER_ROOT).astype(np.intp)
            weights = _weights_at(history.weights, each.edges[:-1] / each.length)
            found += np.bincount(cells, weights * np.diff(each.edges), len(found))
        return np.asarray(found / found.sum())

    def block_error_rate(self, rates: Rates, row: int, duration: float) -> float:
        """Return the mean ε of a row whose blocks last so long and may start at any time."""
        total = 0.0
        for history, seen in zip(self._histories, self.seen(rates.reception(row)), strict=True):
            shares = (np.arange(self.instants) + 0.5) / self.instants
            information = seen.mean_information_from(shares * seen.length, duration)
            weights = _weights_at(history.weights, shares)
            total += np.average(rates.at(row, information), weights=weights)
        return min(1.0, total / len(self._histories))

    def _blocks(self, rates: Rates, metric: Metric, schedule: Schedule) -> tuple[Any, list[_Views]]:
        from aoi.history._kernels import Blocks  # noqa: PLC0415

        n, rows = np.array([each.n for each in schedule]), [each.row for each in schedule]
        arrives, fails = (Steps.of(metric, n, np.full(len(n), e)) for e in (0.0, 1.0))
        terms = arrives.n, arrives.b, fails.b - arrives.b, fails.r, arrives.K, arrives.c
        distinct, alike = list(dict.fromkeys(rows)), dict[Reception, list[int]]()
        for row in sorted(set(rows_sent(schedule))):
            alike.setdefault(rates.reception(row), []).append(row)
        view_of = {row: view for view, own in enumerate(alike.values()) for row in own}
        blocks = Blocks(
            np.array(list(map(distinct.index, rows)), np.intp),
            np.array([0 if row is None else view_of[row] for row in rows], np.intp),
            np.array(list(map(rates.table, distinct))),
            float(CELLS_PER_ROOT),
            *np.array(list(map(rates.waterfall, alike.values())), float).T.copy(),
            *map(np.array, terms),
        )
        return blocks, self._views(tuple(alike))

    def _phases(self, count: int) -> Floats:
        return np.asarray((np.arange(count) + self.turn * count) * _GOLDEN % 1)

    @quietly
    def _walked(self, blocks: Any, history: _Views) -> Floats:
        """By batch: the time, the cost, the deliveries, and their blocks' durations."""
        from aoi.history._kernels import walk  # noqa: PLC0415

        parts = math.lcm(self.batches, len(history.weights))
        length, found = blocks.durations.sum(), np.zeros((4, parts))
        rounds = math.ceil(_LEAST_PERIODS * length / history.length)
        periods = round(self._share * rounds * history.length / length)
        for phase in self._phases(self.phases):
            totals = np.zeros((parts, 5))
            b, r = walk(
                history.track._replace(batches=parts), blocks, phase * length, periods, totals
            )
            sent, k, c, delivered, their_time = totals.T
            x = b / (1 - r) if r < 1 else math.inf  # The history repeats, so it ends as it starts.
            found += sent * length, k * x + c, delivered, their_time
        found *= history.weights.repeat(parts // len(history.weights))
        return np.asarray(found.reshape(4, self.batches, -1).sum(axis=2))

    def ages(self, rates: Rates, metric: Metric, schedule: Schedule) -> tuple[Batches, Batches]:
        """The metric and the peak age."""
        blocks, histories = self._blocks(rates, metric, schedule)
        walked = np.hstack([self._walked(blocks, history) for history in histories])
        time, cost, delivered, their_time = walked
        peaks = Batches(time + their_time + metric.delay * delivered, delivered)
        return Batches(cost, time), peaks

    def _looked_back(
        self, blocks: Any, histories: list[_Views], horizon: float, negligible: float, cells: int
    ) -> Batches:
        from aoi.history._kernels import Instants, look_back  # noqa: PLC0415

        starts, every = np.append(0, np.cumsum(blocks.durations)), _TAIL_SHARE if cells else 1
        into = self._phases(len(range(0, self.instants, every))) * starts[-1]
        sending = np.searchsorted(starts, into, "right") - 1
        masses, time = np.zeros((len(histories), self.batches, cells + 1)), []
        for history, mass in zip(histories, masses, strict=True):
            times, places, weights = history.instants
            times, places, weights = times[::every].copy(), places[::every].copy(), weights[::every]
            instants = Instants(times, places, every * weights, sending, into - starts[sending])
            limits = float(horizon), negligible, float(_CELLS_PER_LOG)
            look_back(history.track, blocks, instants, *limits, mass)
            batch = (instants.times / (history.length / self.batches)).astype(np.intp)
            time.append(np.bincount(batch, instants.weights, self.batches))
        return Batches(masses.reshape(-1, cells + 1), np.concatenate(time))

    def violation(
        self, rates: Rates, metric: Metric, schedule: Schedule, deadline: float
    ) -> Batches:
        """The share of time in which the age is above the deadline."""
        blocks = self._blocks(rates, metric, schedule)
        found = self._looked_back(*blocks, deadline - metric.delay, LEAST_VIOLATION, 0)
        return Batches(found.totals[:, 0], found.weights)

    def tail(self, rates: Rates, metric: Metric, schedule: Schedule) -> Batches:
        """The share of time in which the age less the delay is above each of TAIL_AGES.

        It is right down to shares of about 1e-7. Some block must deliver.
        """
        blocks = self._blocks(rates, metric, schedule)
        found = self._looked_back(*blocks, _OLDEST, _NEGLIGIBLE, len(TAIL_AGES) - 1)
        return Batches(np.cumsum(found.totals[:, ::-1], axis=1)[:, ::-1], found.weights)
