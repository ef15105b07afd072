"""The blocks that have curves, and the best schedule of them that a local search finds."""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from aoi import NoFiniteAgeError
from aoi.optimiser import Cycle, LocalSearch
from aoi.schedules import Schedule, back_to_back
from codebook import Codebook
from codebook.curves import Curve
from phy.arrays import Floats
from workflows.evaluating import ShortHistory


def rows_of_curves(curves: Sequence[Curve]) -> tuple[Codebook, dict[int, Curve]]:
    n, labels = map(np.array, zip(*(curve.block for curve in curves), strict=True))
    rows = Codebook(n, np.zeros(len(n)), modulation=labels if any(labels) else None)
    by_block = {curve.block: curve for curve in curves}
    return rows, {row: by_block[block] for row, block in enumerate(rows.blocks)}


class Ranking:
    """As the curves stand now. `table` has those rows, at their ε under independent fades."""

    def __init__(self, rows: Codebook, history: ShortHistory) -> None:
        self.history = history
        self._objective = history.goal.objective
        self._n = rows.n
        rates = history.independent_rates()
        self.rows = np.array(list(rates))
        self.table = replace(rows.select(self.rows), epsilon=np.array(list(rates.values())))

    def schedule(self, entries: Iterable[int]) -> Schedule:
        """Of these entries of the table."""
        return back_to_back(self._n, self.rows[list(entries)])

    def scores(self, periods: Iterable[Sequence[int]], *, rough: bool = False) -> list[float]:
        schedules = list(map(self.schedule, periods))
        return self.history.scores(schedules, self._objective, rough=rough)

    @functools.cached_property
    def constants(self) -> Floats:
        """Each entry's score on its own."""
        return np.array(self.scores([entry] for entry in range(len(self.table))))

    @property
    def constant(self) -> int:
        if self.constants.min() == math.inf:
            raise NoFiniteAgeError
        return int(self.constants.argmin())

    def _best_at(self, entry: int) -> int:
        """Of those with its n, the one that does best on its own."""
        rivals = np.flatnonzero(self.table.n == self.table.n[entry]).tolist()
        return int(min(rivals, key=lambda each: (self.constants[each], each != entry)))

    def of_lengths(self, lengths: Sequence[int]) -> Schedule:
        return self.schedule(map(self._best_at, self.table.rows_for(lengths)))

    def best(self, *, limited: bool = True) -> Schedule:
        """Within the objective's limits, or without them."""
        ladder, objective = list(map(self._best_at, self.table.best_rows())), self._objective

        def judge(periods: Sequence[Cycle], *, rough: bool = False) -> list[float]:
            return self.scores(([ladder[i] for i in period] for period in periods), rough=rough)

        limits = (objective.max_period, objective.codebook_size) if limited else (None, None)
        n = self.table.n[ladder]
        start = int(np.searchsorted(n, self.table.n[self.constant]))
        rough = functools.partial(judge, rough=True) if self.history.has_rough_scores else None
        best = LocalSearch(n, judge, *limits, rough=rough).best_from(start)
        return self.schedule(ladder[place] for place in best)

    def for_independent_fades(self) -> list[int] | None:
        """The entries of the schedule that would be best if every block faded anew."""
        try:
            return self._objective.solve(self.table).rows
        except NoFiniteAgeError:
            return None
