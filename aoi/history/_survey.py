"""A schedule's ages over some pieces of a channel's history. Times are in channel uses."""

import copy
import functools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Self

import numpy as np

from aoi._model import Metric, Steps, quietly
from aoi.history._batches import Batches
from aoi.history._rates import CELLS_PER_ROOT, Rates
from aoi.history._views import ViewedPiece, weights_at
from aoi.schedules import Schedule, rows_sent
from phy.arrays import Floats
from phy.histories import ClarkePiece, Piece, Reception, Seen

if TYPE_CHECKING:
    from aoi.history._kernels import Blocks

# A short history is repeated until it holds so many periods, or its seam would show.
_MIN_PERIODS = 400
# The multiples of this number spread phases more evenly than random ones.
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2
# So many views of each piece are kept. Each takes some megabytes.
_CACHED_VIEWS = 16
# An instant's chance of missing a deadline counts as 0 below this.
LEAST_VIOLATION = 1e-30

# The age's histogram has so many cells per unit of ln(age), which makes each 0.5% wide.
_CELLS_PER_LOG = 200
_MAX_TAIL_AGE = 1e15  # where the histogram ends
# No stated quantile depends on a chance below this.
_NEGLIGIBLE_IN_A_TAIL = 1e-8
# A tail looks much further back than a deadline does, so it takes only one in so many instants.
_TAIL_STRIDE = 4
# The ages at which `Survey.tail` is given: the lower edges of the histogram's cells.
TAIL_AGES = np.exp(np.arange(math.log(_MAX_TAIL_AGE) * _CELLS_PER_LOG) / _CELLS_PER_LOG)


def _rows_by_reception(rates: Rates, schedule: Schedule) -> dict[Reception, list[int]]:
    """Group the rows that are sent by how they receive the channel. Each group shares a view."""
    groups: dict[Reception, list[int]] = {}
    for row in sorted(set(rows_sent(schedule))):
        groups.setdefault(rates.reception(row), []).append(row)
    return groups


def _kernel_blocks(
    rates: Rates, metric: Metric, schedule: Schedule, rows_by_view: Sequence[list[int]]
) -> "Blocks":
    """Return a schedule in the form that the kernels take."""
    from aoi.history._kernels import Blocks  # noqa: PLC0415 (loads Numba)

    n = np.array([segment.n for segment in schedule])
    rows = [segment.row for segment in schedule]
    distinct_rows = list(dict.fromkeys(rows))
    view_of = {row: view for view, group in enumerate(rows_by_view) for row in group}
    waterfalls = np.array([rates.waterfall(group) for group in rows_by_view], float)
    calm_below, calm_above = waterfalls.T.copy()
    # b and r are linear in ε, so their values at 0 and at 1 fix them.
    arrives = Steps.of(metric, n, np.zeros(len(n)))
    fails = Steps.of(metric, n, np.ones(len(n)))
    return Blocks(
        rows=np.array([distinct_rows.index(row) for row in rows], np.intp),
        views=np.array([0 if row is None else view_of[row] for row in rows], np.intp),
        epsilon=np.array([rates.table(row) for row in distinct_rows]),
        cells_per_root=float(CELLS_PER_ROOT),
        calm_below=calm_below,
        calm_above=calm_above,
        durations=np.array(arrives.n),
        b0=np.array(arrives.b),
        b1=np.array(fails.b - arrives.b),
        r1=np.array(fails.r),
        K=np.array(arrives.K),
        c=np.array(arrives.c),
    )


class Survey:
    """Evaluates schedules on independent pieces of a history, each cut into `batches`.

    A schedule is not locked to the channel. So its mean age is averaged over `phases` offsets, and
    each of the `instants` at which a piece samples the age meets the schedule at a phase of its
    own. Surveys with different values of `turn` use different phases.
    """

    def __init__(
        self, histories: Sequence[Piece], batches: int, phases: int, instants: int, turn: int = 0
    ) -> None:
        @functools.lru_cache(maxsize=_CACHED_VIEWS)
        def seen(reception: Reception) -> list[Seen]:
            """Return each piece as a row with this reception sees it."""
            return [history.seen(reception) for history in histories]

        @functools.lru_cache(maxsize=_CACHED_VIEWS)
        def viewed_pieces(receptions: tuple[Reception, ...]) -> list[ViewedPiece]:
            views_by_piece = zip(*map(seen, receptions), strict=True)
            return [
                ViewedPiece(views, history.weights, batches, instants)
                for history, views in zip(histories, views_by_piece, strict=True)
            ]

        self.seen = seen
        self.batches = batches
        self.phases = phases
        self.instants = instants
        self.turn = turn
        self._histories = histories
        self._viewed_pieces = viewed_pieces
        self._walked_share = 1.0

    @property
    def has_typical_parts(self) -> bool:
        """Whether the start of each piece is like the rest, as in plain pieces of Clarke fading."""
        return all(type(history) is ClarkePiece for history in self._histories)

    def start(self, share: float) -> Self:
        """Return a cheaper survey, whose `ages` cover only this first share of each piece."""
        shorter = copy.copy(self)
        shorter._walked_share = share
        return shorter

    def shares(self, reception: Reception) -> Floats:
        """Return the share of time that the information spends in each cell of a `Rates` table.

        The dot product with a row's table is the row's mean ε, if its blocks are short.
        """
        time = np.zeros(CELLS_PER_ROOT + 1)
        for history, view in zip(self._histories, self.seen(reception), strict=True):
            cells = np.rint(np.sqrt(view.information) * CELLS_PER_ROOT).astype(np.intp)
            weights = weights_at(history.weights, view.edges[:-1] / view.length)
            time += np.bincount(cells, weights * np.diff(view.edges), len(time))
        return np.asarray(time / time.sum())

    def block_error_rate(self, rates: Rates, row: int, duration: float) -> float:
        """Return the mean ε of a row whose blocks last so long and may start at any time."""
        shares = (np.arange(self.instants) + 0.5) / self.instants
        total = 0.0
        for history, view in zip(self._histories, self.seen(rates.reception(row)), strict=True):
            information = view.mean_information_from(shares * view.length, duration)
            weights = weights_at(history.weights, shares)
            total += np.average(rates.at(row, information), weights=weights)
        return min(1.0, total / len(self._histories))

    def ages(self, rates: Rates, metric: Metric, schedule: Schedule) -> tuple[Batches, Batches]:
        """Return the metric's time average, and the mean age just before a delivery."""
        blocks, pieces = self._kernel_inputs(rates, metric, schedule)
        sums = np.hstack([self._walk(blocks, piece) for piece in pieces])
        time, cost, deliveries, delivered_time = sums
        peaks = Batches(time + delivered_time + metric.delay * deliveries, deliveries)
        return Batches(cost, time), peaks

    def violation(
        self, rates: Rates, metric: Metric, schedule: Schedule, deadline: float
    ) -> Batches:
        """Return the share of time in which the age is above the deadline."""
        blocks, pieces = self._kernel_inputs(rates, metric, schedule)
        horizon = deadline - metric.delay
        late = self._look_back(blocks, pieces, horizon, LEAST_VIOLATION, cells=0, stride=1)
        return Batches(late.totals[:, 0], late.weights)

    def tail(self, rates: Rates, metric: Metric, schedule: Schedule) -> Batches:
        """Return the share of time in which the age, less the delay, is above each of TAIL_AGES.

        It is right down to shares of about 1e-7. Some block must deliver.
        """
        blocks, pieces = self._kernel_inputs(rates, metric, schedule)
        cells = len(TAIL_AGES) - 1
        histogram = self._look_back(
            blocks, pieces, _MAX_TAIL_AGE, _NEGLIGIBLE_IN_A_TAIL, cells, _TAIL_STRIDE
        )
        time_above = np.cumsum(histogram.totals[:, ::-1], axis=1)[:, ::-1]
        return Batches(time_above, histogram.weights)

    def _kernel_inputs(
        self, rates: Rates, metric: Metric, schedule: Schedule
    ) -> tuple["Blocks", list[ViewedPiece]]:
        groups = _rows_by_reception(rates, schedule)
        blocks = _kernel_blocks(rates, metric, schedule, list(groups.values()))
        return blocks, self._viewed_pieces(tuple(groups))

    def _phases(self, count: int) -> Floats:
        """Return so many evenly spread offsets, as shares of the schedule's period."""
        return np.asarray((np.arange(count) + self.turn * count) * _GOLDEN_RATIO % 1)

    @quietly
    def _walk(self, blocks: "Blocks", piece: ViewedPiece) -> Floats:
        """Send a schedule along one piece, at every phase, and return sums of shape (4, batches).

        They are the time, the cost, the deliveries, and the delivered blocks' durations.
        """
        from aoi.history._kernels import walk  # noqa: PLC0415 (loads Numba)

        # Each part lies within one batch, and has one importance weight.
        parts = math.lcm(self.batches, len(piece.weights))
        track = piece.track._replace(batches=parts)
        period = blocks.durations.sum()
        rounds = math.ceil(_MIN_PERIODS * period / piece.length)
        periods = round(self._walked_share * rounds * piece.length / period)
        sums = np.zeros((4, parts))
        for phase in self._phases(self.phases):
            totals = np.zeros((parts, 5))
            b, r = walk(track, blocks, phase * period, periods, totals)
            periods_sent, k, c, deliveries, delivered_time = totals.T
            # The history repeats, so the walk ends in the state in which it starts.
            first_state = b / (1 - r) if r < 1 else math.inf
            sums += periods_sent * period, k * first_state + c, deliveries, delivered_time
        sums *= piece.weights.repeat(parts // len(piece.weights))
        return np.asarray(sums.reshape(4, self.batches, -1).sum(axis=2))

    def _look_back(
        self,
        blocks: "Blocks",
        pieces: list[ViewedPiece],
        horizon: float,
        negligible: float,
        cells: int,
        stride: int,
    ) -> Batches:
        """Return the age's distribution from one in `stride` instants, as `look_back` gives it."""
        from aoi.history._kernels import Instants, look_back  # noqa: PLC0415 (loads Numba)

        block_starts = np.append(0, np.cumsum(blocks.durations))
        into_period = self._phases(math.ceil(self.instants / stride)) * block_starts[-1]
        being_sent = np.searchsorted(block_starts, into_period, "right") - 1
        elapsed = into_period - block_starts[being_sent]

        masses = np.zeros((len(pieces), self.batches, cells + 1))
        batch_times = []
        for piece, mass in zip(pieces, masses, strict=True):
            times, steps, weights = piece.instants
            instants = Instants(
                times=times[::stride].copy(),
                places=steps[::stride].copy(),
                weights=stride * weights[::stride],
                blocks=being_sent,
                elapsed=elapsed,
            )
            track = piece.track
            look_back(
                track, blocks, instants, float(horizon), negligible, float(_CELLS_PER_LOG), mass
            )
            batch = (instants.times / (piece.length / self.batches)).astype(np.intp)
            batch_times.append(np.bincount(batch, instants.weights, self.batches))
        return Batches(masses.reshape(-1, cells + 1), np.concatenate(batch_times))
