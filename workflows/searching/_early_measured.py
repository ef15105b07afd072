"""The table of a search for a receiver that tries early, and what its counts allow one to say."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from aoi.objectives import Objective
from codebook import Codebook, Survival
from phy.arrays import Floats, Indices
from workflows.evaluating import Figures, Limits
from workflows.goals import Goal
from workflows.results import Search
from workflows.searching._early_lengths import EarlySampler
from workflows.searching._early_search import EarlyOutcome
from workflows.searching._measured import Measured


def _reaching(
    limit: Codebook, table: Codebook, extreme: Callable[[Floats, Floats], Floats]
) -> Codebook:
    """Return limits on a table's rows, widened to take in its estimates.

    A row's limits draw on the frames of its whole pass, so its own few may lie outside them.
    """
    assert limit.survival is not None
    assert table.survival is not None
    curves = [
        extreme(np.array(limit.undecoded(row)), np.array(table.undecoded(row)))
        for row in range(len(table))
    ]
    epsilon = extreme(limit.epsilon, table.epsilon)
    return replace(table, epsilon=epsilon, survival=Survival.of(table.survival.every, curves))


@dataclass(frozen=True)
class SearchedEarly(Measured):
    """The rows to which the search gave frames. `sampler` can still measure any row on offer."""

    outcome: EarlyOutcome = field(kw_only=True)
    sampler: EarlySampler = field(kw_only=True)

    @property
    def offered(self) -> Codebook:
        return self.sampler.offered

    @property
    def search(self) -> Search:
        return self.outcome.summary

    @property
    def _offered_rows(self) -> Indices:
        """Where each row of the table stands among those on offer."""
        return self.offered.rows_of(self.table)

    @property
    def supported_period(self) -> list[int] | None:
        period = self.outcome.period
        return None if period is None else np.searchsorted(self._offered_rows, period).tolist()

    def limits(self, confidence: float) -> Limits:
        """Return the search's own limits, which are at the confidence that it ran with."""
        rows = self._offered_rows
        return Limits(
            _reaching(self.outcome.low.select(rows), self.table, np.minimum),
            _reaching(self.outcome.high.select(rows), self.table, np.maximum),
        )

    def regret(
        self, period: Sequence[int], objective: Objective, ends: Limits
    ) -> tuple[float, bool]:
        upper = objective.value_in(self.outcome.high, self._offered_rows[list(period)].tolist())
        lower, _ = objective.contenders(self.outcome.low, 0)
        regret = max(0.0, upper / lower - 1) if 0 < lower < math.inf else math.inf
        return regret, objective.bounds_mixes

    def _ranking_table(self, objective: Objective, z: float) -> Codebook:
        return self.sampler.guessed_table(z)

    def sample(self, frames: Mapping[int, int]) -> bool:
        self.sampler.advance(frames)
        return all(self.sampler.frames[row] >= count for row, count in frames.items())

    def assess(self, period: Sequence[int], goal: Goal) -> tuple[Figures | None, list[float]]:
        sampler = self.sampler
        if not sampler.frames[list(period)].all():
            return None, []
        rows, order = np.unique(period, return_inverse=True)
        table = sampler.table().select(np.searchsorted(sampler.rows, rows))
        return Measured(replace(self.source, table=table)).assess(order.tolist(), goal)
