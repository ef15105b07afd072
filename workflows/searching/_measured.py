"""A table, how it was made, and what its counts therefore allow one to say."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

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


@dataclass(frozen=True)
class Measured:
    """A table whose frames, if it has any, were fixed in advance. A user's has no `offer`."""

    source: NamedTable
    simulation: Simulation | None = None
    offer: Offer | None = None

    @property
    def table(self) -> Codebook:
        return self.source.table

    @property
    def offered(self) -> Codebook:
        """All rows that were on offer, simulated or not."""
        return self.table

    @property
    def search(self) -> Search | None:
        return None

    @property
    def ran_out(self) -> bool:
        """Whether a search spent all its frames."""
        return self.search is not None and self.search.stopped == "max_frames"

    def limits(self, confidence: float) -> Limits | None:
        return None if self.table.frames is None else Limits(*limits(self.table, confidence))

    def regret(
        self, period: Sequence[int], objective: Objective, ends: Limits
    ) -> tuple[float, bool]:
        """The most by which repeating these rows can be worse than the best, and whether that best
        is of all schedules or only of single rows.
        """
        return regret_bound(*ends, objective, period)

    # What a sweep asks of the rows on offer. Values only rank them, and are never stated.

    def constant_values(self, objective: Objective, z: float) -> Floats:
        """Each row's value on its own; where it is guessed, z standard errors from the estimate."""
        return objective.values(self.offered.n, self._ranking_rates(objective, z))

    def _ranking_rates(self, objective: Objective, z: float) -> Floats:
        """Where tiny values matter, no errors count as half of one."""
        if self.table.frames is None or not objective.negligible:
            return self.table.epsilon
        return np.maximum(self.table.epsilon, 0.5 / self.table.frames)

    def judge(self, objective: Objective) -> Callable[[Sequence[Sequence[int]]], list[float]]:
        """From periods to their values, on the careful side."""
        value = objective.valuer(self.offered.n, self._ranking_rates(objective, 1))
        return lambda periods: list(map(value, periods))

    def sample(self, frames: Mapping[int, int]) -> bool:
        """Give rows so many frames, if they can be given any. Return whether that was done."""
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
        evidence = self.outcome.evidence
        rows = evidence.trials.rows
        ends = evidence.low, evidence.high
        return Limits(*(replace(self.table, epsilon=epsilon[rows]) for epsilon in ends))

    def regret(
        self, period: Sequence[int], objective: Objective, ends: Limits
    ) -> tuple[float, bool]:
        evidence = self.outcome.evidence
        rows = evidence.trials.rows[list(period)].tolist()
        return evidence.regret(rows, self.outcome.leader), objective.bounds_mixes

    def _best_counts(self) -> tuple[Integers, Integers]:
        """For each row, the frames and errors of the search or of the pilot, whichever has more."""
        main, pilot = self.outcome.evidence.trials, self.pilot
        own = main.frames >= pilot.frames
        return np.where(own, main.frames, pilot.frames), np.where(own, main.errors, pilot.errors)

    def _ranking_rates(self, objective: Objective, z: float) -> Floats:
        return guessed_rates(self.offered, *self._best_counts(), z)

    def sample(self, frames: Mapping[int, int]) -> bool:
        have = self._best_counts()[0]
        self.pilot.advance({row: count for row, count in frames.items() if have[row] < count})
        return bool((self._best_counts()[0][list(frames)] >= list(frames.values())).all())

    def assess(self, period: Sequence[int], goal: Goal) -> tuple[Figures | None, list[float]]:
        rows, order = np.unique(period, return_inverse=True)
        frames, errors = (each[rows] for each in self._best_counts())
        if not frames.all():
            return None, []
        # The limits hold for any row on offer, on either stream, at any of a search's looks.
        counts: Any = {"frames": frames, "errors": errors, "searched": 2 * len(self.offered)}
        table = replace(self.offered.select(rows), epsilon=errors / frames, **counts)
        return Measured(replace(self.source, table=table)).assess(order.tolist(), goal)
