"""A table, how it was made, and what its counts therefore allow one to say."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from aoi.objectives import Objective
from aoi.regret import limits, regret_bound
from aoi.schedules import back_to_back
from codebook import Codebook, NamedTable
from phy.arrays import Floats, Integers
from workflows.evaluating import Figures, Limits, Tabulated
from workflows.goals import Goal
from workflows.results import Search, Simulation
from workflows.searching._lengths import LengthSampler, guessed_rates
from workflows.searching._search import Outcome
from workflows.settings import Offer

# Where tiny values matter, a row without errors is ranked as if it had this many.
_ERRORS_FOR_NONE = 0.5
# A row's counts may come from either of two streams of frames: the search's and the pilot's.
_STREAMS = 2


@dataclass(frozen=True)
class Measured:
    """A table whose frames, if it has any, were fixed in advance.

    A user's table has no `simulation` and no `offer`. A *period* is the rows of a schedule.
    """

    source: NamedTable
    simulation: Simulation | None = None
    offer: Offer | None = None

    @property
    def table(self) -> Codebook:
        """The rows that have an error rate."""
        return self.source.table

    @property
    def offered(self) -> Codebook:
        """All rows that were on offer, simulated or not."""
        return self.table

    @property
    def search(self) -> Search | None:
        """How the search went, if the table comes from one."""
        return None

    @property
    def ran_out(self) -> bool:
        """Whether a search spent all its frames."""
        return self.search is not None and self.search.stopped == "max_frames"

    @property
    def supported_period(self) -> list[int] | None:
        """The period to recommend, if a search has settled that and given it the most frames."""
        return None

    def limits(self, confidence: float) -> Limits | None:
        """Return limits on ε that hold for all rows at once, or None if nothing was counted."""
        if self.table.frames is None:
            return None
        return Limits(*limits(self.table, confidence))

    def regret(
        self, period: Sequence[int], objective: Objective, ends: Limits
    ) -> tuple[float, bool]:
        """Return the greatest share by which a period of `table` can be worse than the best.

        With it comes whether that best is of all schedules, and not only of single rows.
        """
        return regret_bound(ends.low, ends.high, objective, period)

    # The rest is what a sweep asks. Its rows are those of `offered`.

    def constant_values(self, objective: Objective, z: float) -> Floats:
        """Return each row's value when it is sent alone. These only rank, and are never stated.

        A search's error rates are taken z standard errors above their estimates.
        """
        return objective.row_values(self._ranking_table(objective, z))

    def _ranking_table(self, objective: Objective, z: float) -> Codebook:
        table = self.table
        if table.frames is None or not objective.negligible:
            return table
        return replace(table, epsilon=np.maximum(table.epsilon, _ERRORS_FOR_NONE / table.frames))

    def judge(self, objective: Objective) -> Callable[[Sequence[Sequence[int]]], list[float]]:
        """Return a function from periods to values that rank them, on the careful side."""
        table = self._ranking_table(objective, z=1)
        value = objective.valuer(table.n, table.epsilon, table.survival)
        return lambda periods: [value(period) for period in periods]

    def sample(self, frames: Mapping[int, int]) -> bool:
        """Bring rows up to so many frames, and return False if the budget did not allow it.

        A table with fixed frames takes no more, and counts as having enough.
        """
        return True

    def assess(self, period: Sequence[int], goal: Goal) -> tuple[Figures | None, list[float]]:
        """Return a period's figures, and each of its blocks' ε. An unmeasured row leaves none."""
        rates = Tabulated(goal, self.table, self.limits(goal.confidence))
        figures = rates.figures(back_to_back(self.table.n, period))
        return figures, self.table.epsilon[list(period)].tolist()


@dataclass(frozen=True)
class Searched(Measured):
    """The rows to which a search gave frames. `pilot` can still measure any row on offer."""

    outcome: Outcome = field(kw_only=True)
    pilot: LengthSampler = field(kw_only=True)

    @property
    def offered(self) -> Codebook:
        return self.pilot.offered

    @property
    def search(self) -> Search:
        return self.outcome.summary

    def limits(self, confidence: float) -> Limits:
        """Return the search's own limits, which are at the confidence that it ran with."""
        evidence = self.outcome.evidence
        rows = evidence.trials.rows
        return Limits(
            replace(self.table, epsilon=evidence.low[rows]),
            replace(self.table, epsilon=evidence.high[rows]),
        )

    def regret(
        self, period: Sequence[int], objective: Objective, ends: Limits
    ) -> tuple[float, bool]:
        evidence = self.outcome.evidence
        offered_rows = evidence.trials.rows[list(period)].tolist()
        return evidence.regret(offered_rows, self.outcome.leader), objective.bounds_mixes

    def _best_counts(self) -> tuple[Integers, Integers]:
        """Return each row's frames and errors, from the search or the pilot: whichever has more."""
        main = self.outcome.evidence.trials
        pilot = self.pilot
        from_main = main.frames >= pilot.frames
        frames = np.where(from_main, main.frames, pilot.frames)
        errors = np.where(from_main, main.errors, pilot.errors)
        return frames, errors

    def _ranking_table(self, objective: Objective, z: float) -> Codebook:
        frames, errors = self._best_counts()
        return replace(self.offered, epsilon=guessed_rates(self.offered, frames, errors, z))

    def sample(self, frames: Mapping[int, int]) -> bool:
        before, _ = self._best_counts()
        self.pilot.advance({row: count for row, count in frames.items() if before[row] < count})
        after, _ = self._best_counts()
        return all(after[row] >= count for row, count in frames.items())

    def assess(self, period: Sequence[int], goal: Goal) -> tuple[Figures | None, list[float]]:
        rows, order = np.unique(period, return_inverse=True)
        frames, errors = self._best_counts()
        if not frames[rows].all():
            return None, []
        table = replace(
            self.offered.select(rows),
            epsilon=errors[rows] / frames[rows],
            frames=frames[rows],
            errors=errors[rows],
            # The limits hold for any row on offer, on either stream, at any of a search's looks.
            searched=_STREAMS * len(self.offered),
        )
        return Measured(replace(self.source, table=table)).assess(order.tolist(), goal)
