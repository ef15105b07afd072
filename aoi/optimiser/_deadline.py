"""The best schedule under a deadline: exactly where the states allow, and else the best found."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aoi._model import Timing, useful_rows
from aoi.optimiser._local import Cycle, LocalSearch, shortest_form
from aoi.optimiser._windows import better_cycle, graph_of
from aoi.tails import Period
from codebook import Survival, of_rows
from phy.arrays import Floats, Integers

# Below this share of time, nothing is worth improving or safe from underflow.
_TOO_SMALL = 1e-250
# Under a limit on the period, all periods are tried if there are at most so many.
_MAX_PERIODS = 5000
# Under a limit on the codebook, all sets of rows are tried if there are at most so many.
_MAX_SUBSETS = 100
# Of a long table, the exact method looks among at most so many rows.
_MAX_POOL = 24
# Shares that agree to nine digits differ only by rounding.
_SHARE_FORMAT = ".9g"


class BestPeriod(NamedTuple):
    """The best period that was found, and whether it is proved to be the best."""

    period: Cycle
    is_proved: bool


def _every_period(row_count: int, max_period: int, codebook_size: int) -> Iterator[Cycle]:
    """Yield each period within these limits once, the shorter ones first."""
    for length in range(1, max_period + 1):
        for period in itertools.product(range(row_count), repeat=length):
            if len(set(period)) <= codebook_size and period == shortest_form(period):
                yield period


@dataclass(frozen=True)
class DeadlineProblem:
    """A table's rows, with rising n, and a deadline in channel uses.

    Periods are given as indices into these rows.
    """

    n: Integers
    epsilon: Floats
    timing: Timing
    deadline: float
    survival: Survival | None = None

    def share(self, period: Sequence[int]) -> float:
        """Return the share of time past the deadline if this period is repeated."""
        rows = list(period)
        blocks = Period(self.timing, self.n[rows], self.epsilon[rows], of_rows(self.survival, rows))
        return float(blocks.exceeds([self.deadline])[0])

    def best(self, constant: int) -> BestPeriod:
        """Return the best period of any shape, given the row of the best constant schedule."""
        if self.share([constant]) <= _TOO_SMALL:
            return BestPeriod((constant,), is_proved=not self.epsilon[constant])
        exact = self._solve_exactly(range(len(self.n)), (constant,))
        if exact is not None:
            return exact
        local = self._search_locally(constant, [], None, None)
        return BestPeriod(self._solve_nearby(local), is_proved=False)

    def best_within(
        self, constant: int, unlimited: Cycle, max_period: int | None, codebook_size: int | None
    ) -> BestPeriod:
        """Return the best period within limits, which the best period, `unlimited`, breaks."""
        row_count = len(self.n)
        codebook_size = min(codebook_size or row_count, row_count)
        if codebook_size == 1:
            max_period = 1
        if max_period and max_period * math.log(row_count) <= math.log(_MAX_PERIODS):
            periods = _every_period(row_count, max_period, codebook_size)
            return BestPeriod(self._first_best([(constant,), *periods]), is_proved=True)
        if not max_period and math.comb(row_count, codebook_size) <= _MAX_SUBSETS:
            return self._best_of_subsets(constant, codebook_size)
        ending = unlimited[-max_period:] if max_period else unlimited
        local = self._search_locally(constant, [ending], max_period, codebook_size)
        return BestPeriod(local, is_proved=False)

    def _first_best(self, periods: Iterable[Cycle]) -> Cycle:
        """Return the period with the least share, and among equals the first."""
        return min(periods, key=lambda period: float(format(self.share(period), _SHARE_FORMAT)))

    def _best_of_subsets(self, constant: int, size: int) -> BestPeriod:
        """Solve each set of so many rows exactly, and return the best outcome."""
        unsolved = BestPeriod((constant,), is_proved=False)
        outcomes = [
            self._solve_exactly(rows, (constant,)) or unsolved
            for rows in itertools.combinations(range(len(self.n)), size)
        ]
        best = self._first_best(outcome.period for outcome in outcomes)
        return BestPeriod(best, all(outcome.is_proved for outcome in outcomes))

    def _solve_exactly(self, rows: Sequence[int], start: Cycle) -> BestPeriod | None:
        """Return the best of `start` and all periods of these rows, or None if that is too big."""
        durations = self.timing.duration(self.n[list(rows)])
        window = self.deadline - self.timing.delay
        survival = of_rows(self.survival, list(rows))

        def exposed(elapsed: Floats) -> Floats:
            if survival is None:
                return elapsed
            within_window = np.clip(elapsed, 0, max(window, 0))
            undecoded = self.timing.undecoded_time(within_window, survival)
            return np.asarray(undecoded + (elapsed - within_window))

        graph = graph_of(durations, self.epsilon[list(rows)], window, exposed)
        if graph is None:
            return None
        best = start
        while (share := self.share(best)) > _TOO_SMALL:
            cycle = better_cycle(graph, durations, share)
            if cycle is None:  # The work ran out.
                return BestPeriod(best, is_proved=False)
            if not cycle:
                return BestPeriod(best, is_proved=True)
            period = tuple(rows[index] for index in cycle)
            if self.share(period) >= share:  # Only rounding made it look better.
                return BestPeriod(best, is_proved=False)
            best = shortest_form(period)
        has_a_perfect_row = not self.epsilon[list(best)].all()
        return BestPeriod(best, is_proved=has_a_perfect_row)

    def _search_locally(
        self,
        constant: int,
        other_starts: Sequence[Cycle],
        max_period: int | None,
        codebook_size: int | None,
    ) -> Cycle:
        """Return the best that a local search finds, from a constant and from any other periods."""
        useful = useful_rows(self.epsilon, self.survival)
        rows = np.union1d(useful, np.concatenate([(constant,), *other_starts]))

        def judge(periods: Sequence[Cycle]) -> list[float]:
            return [self.share(rows[list(period)].tolist()) for period in periods]

        # The search knows only `rows`, so its periods are indices into those.
        search = LocalSearch(self.n[rows], judge, max_period, codebook_size, thorough=True)
        ends = [search.best_from(int(np.searchsorted(rows, constant)))]
        for start in other_starts:
            ends.append(search.polished(tuple(np.searchsorted(rows, start).tolist())))
        best = ends[int(np.argmin(search.values(ends)))]
        return tuple(rows[list(best)].tolist())

    def _solve_nearby(self, start: Cycle) -> Cycle:
        """Solve exactly, among as many useful rows near those of `start` as the graph allows."""
        useful = useful_rows(self.epsilon, self.survival)
        distance = abs(np.log(self.n[useful, None] / self.n[list(start)])).min(axis=1)
        nearest = useful[np.argsort(distance, kind="stable")].tolist()
        size = min(len(nearest), _MAX_POOL)
        while size > 1:
            exact = self._solve_exactly(sorted(nearest[:size]), start)
            if exact is not None:
                return exact.period
            size = size * 3 // 4
        return start
