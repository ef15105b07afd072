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
    """Return a table with a row for each curve's block, and the curves by row. Its ε are all 0."""
    n = np.array([curve.block.n for curve in curves])
    labels = np.array([curve.block.label for curve in curves])
    rows = Codebook(n, np.zeros(len(n)), modulation=labels if any(labels) else None)
    by_block = {curve.block: curve for curve in curves}
    return rows, {row: by_block[block] for row, block in enumerate(rows.blocks)}


class Ranking:
    """Ranks schedules along a history, by the curves that it has when this is made.

    `table` has an *entry* for each row with a curve, at its ε under independent fades. `rows` has
    each entry's row among all those on offer.
    """

    def __init__(self, rows: Codebook, history: ShortHistory) -> None:
        self.history = history
        self._objective = history.goal.objective
        self._n = rows.n
        rates = history.independent_rates()
        self.rows = np.array(list(rates))
        self.table = replace(rows.select(self.rows), epsilon=np.array(list(rates.values())))

    def schedule(self, entries: Iterable[int]) -> Schedule:
        """Return the schedule that sends these entries back to back."""
        return back_to_back(self._n, self.rows[list(entries)])

    def scores(self, periods: Iterable[Sequence[int]], *, rough: bool = False) -> list[float]:
        """Return values that only rank these periods of entries. Rough ones are quicker."""
        schedules = [self.schedule(period) for period in periods]
        return self.history.scores(schedules, self._objective, rough=rough)

    @functools.cached_property
    def constants(self) -> Floats:
        """Each entry's score when it is sent alone."""
        return np.array(self.scores([entry] for entry in range(len(self.table))))

    @property
    def constant(self) -> int:
        """The entry that is best alone. Raises NoFiniteAgeError if none has a finite score."""
        if self.constants.min() == math.inf:
            raise NoFiniteAgeError
        return int(self.constants.argmin())

    def _best_modulation(self, entry: int) -> int:
        """Return the entry of the same blocklength that is best alone. This one wins a tie."""
        rivals = np.flatnonzero(self.table.n == self.table.n[entry]).tolist()
        return int(min(rivals, key=lambda rival: (self.constants[rival], rival != entry)))

    def of_lengths(self, lengths: Sequence[int]) -> Schedule:
        """Return the schedule of these blocklengths, each with its best modulation."""
        return self.schedule(map(self._best_modulation, self.table.rows_for(lengths)))

    def best(self, *, limited: bool = True) -> Schedule:
        """Return the best schedule that a local search finds, starting from the best constant.

        Unless `limited` is False, it keeps the objective's limits on the period and the codebook.
        """
        # The search knows one entry for each blocklength, by its place in this list.
        entries = [self._best_modulation(entry) for entry in self.table.best_rows()]
        n = self.table.n[entries]

        def judge(periods: Sequence[Cycle], *, rough: bool = False) -> list[float]:
            of_entries = ([entries[place] for place in period] for period in periods)
            return self.scores(of_entries, rough=rough)

        max_period = self._objective.max_period if limited else None
        codebook_size = self._objective.codebook_size if limited else None
        start = int(np.searchsorted(n, self.table.n[self.constant]))
        rough = functools.partial(judge, rough=True) if self.history.has_rough_scores else None
        best = LocalSearch(n, judge, max_period, codebook_size, rough=rough).best_from(start)
        return self.schedule(entries[place] for place in best)

    def for_independent_fades(self) -> list[int] | None:
        """Return the entries of the schedule that would be best if every block faded anew."""
        try:
            return self._objective.solve(self.table).rows
        except NoFiniteAgeError:
            return None
