"""The best schedule under a deadline: exactly where the states allow, and else the best found."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from aoi._model import Timing, undominated
from aoi.optimiser._local import Cycle, LocalSearch, shortest_form
from aoi.optimiser._windows import better_cycle, graph_of
from aoi.tails import Period
from phy.arrays import Floats, Integers

_TOO_SMALL = 1e-250  # Below this share, nothing is worth improving or safe from underflow.
_MOST_PERIODS, _MOST_SUBSETS = 5000, 100  # that are tried one by one, under a limit
_MOST_POOLED = 24  # rows of a long table among which the exact method looks


@dataclass(frozen=True)
class DeadlineProblem:
    """Rows with rising n. Periods are indices into them."""

    n: Integers
    epsilon: Floats
    timing: Timing
    deadline: float

    def share(self, period: Sequence[int]) -> float:
        rows = list(period)
        blocks = Period(self.timing, self.n[rows], self.epsilon[rows])
        return float(blocks.exceeds([self.deadline])[0])

    def _best_of(self, periods: Iterable[Cycle]) -> Cycle:
        """Among equals, the first."""
        return min(periods, key=lambda period: float(f"{self.share(period):.9g}"))

    def _exactly(self, rows: Sequence[int], start: Cycle) -> tuple[Cycle, bool] | None:
        """The better of `start` and all schedules of these rows, and whether that is proved."""
        durations = self.timing.duration(self.n[list(rows)])
        graph = graph_of(durations, self.epsilon[list(rows)], self.deadline - self.timing.delay)
        if graph is None:
            return None
        best = start
        while (share := self.share(best)) > _TOO_SMALL:
            cycle = better_cycle(graph, durations, share)
            found = tuple(rows[place] for place in cycle or ())
            if not found or self.share(found) >= share:
                return best, cycle == []
            best = shortest_form(found)
        return best, not self.epsilon[list(best)].all()

    def _locally(self, starts: Sequence[Cycle], longest: int | None, kinds: int | None) -> Cycle:
        """From the first, a constant, and from any others."""
        rows = np.union1d(np.flatnonzero(undominated(self.epsilon)), np.concatenate(starts))

        def judge(periods: Sequence[Cycle]) -> list[float]:
            return [self.share(rows[list(period)].tolist()) for period in periods]

        search = LocalSearch(self.n[rows], judge, longest, kinds, thorough=True)
        first, *others = (tuple(np.searchsorted(rows, each).tolist()) for each in starts)
        found = [search.best_from(first[0]), *map(search.polished, others)]
        return tuple(rows[list(found[int(np.argmin(search.values(found)))])].tolist())

    def _in_a_pool(self, start: Cycle) -> Cycle:
        """Exactly, among as many of the useful rows near those of `start` as the states allow."""
        useful = np.flatnonzero(undominated(self.epsilon))
        distance = abs(np.log(self.n[useful, None] / self.n[list(start)])).min(axis=1)
        nearest = useful[np.argsort(distance, kind="stable")].tolist()
        size = min(len(nearest), _MOST_POOLED)
        while size > 1:
            if found := self._exactly(sorted(nearest[:size]), start):
                return found[0]
            size = size * 3 // 4
        return start

    def best(self, constant: int) -> tuple[Cycle, bool]:
        """The best period, given the best constant, and whether it is proved to be."""
        if self.share([constant]) <= _TOO_SMALL:
            return (constant,), not self.epsilon[constant]
        if found := self._exactly(range(len(self.n)), (constant,)):
            return found
        return self._in_a_pool(self._locally([(constant,)], None, None)), False

    def best_within(
        self, constant: int, free: Cycle, max_period: int | None, codebook_size: int | None
    ) -> tuple[Cycle, bool]:
        """The same under limits that the best period, `free`, does not keep."""
        rows, kinds = range(len(self.n)), min(codebook_size or len(self.n), len(self.n))
        longest = 1 if kinds == 1 else max_period
        if longest and longest * math.log(len(rows)) <= math.log(_MOST_PERIODS):
            every = (p for size in range(longest) for p in itertools.product(rows, repeat=size + 1))
            allowed = (p for p in every if len(set(p)) <= kinds and p == shortest_form(p))
            return self._best_of([(constant,), *allowed]), True
        if not longest and math.comb(len(rows), kinds) <= _MOST_SUBSETS:
            subsets = itertools.combinations(rows, kinds)
            found = [self._exactly(each, (constant,)) or ((constant,), False) for each in subsets]
            return self._best_of(period for period, _ in found), all(sure for _, sure in found)
        return self._locally([(constant,), free[-(longest or len(free)) :]], longest, kinds), False
