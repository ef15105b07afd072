"""A table, how it was made, and what its counts therefore allow one to say."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from aoi.objectives import Objective
from aoi.regret import limits, regret_bound
from codebook import Codebook, NamedTable
from phy.arrays import Floats
from workflows.results import Search, Simulation
from workflows.running._sampler import Sampler
from workflows.running._search import Outcome
from workflows.settings import Offer


class Limits(NamedTuple):
    """The best and the worst table that the counts admit."""

    low: Codebook
    high: Codebook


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

    def regret(self, period: Sequence[int], objective: Objective, ends: Limits) -> float:
        """The most by which repeating these rows of the table can be worse than the best."""
        return regret_bound(*ends, objective, period)

    def error_rates(self, z: float) -> Floats:
        """Of each row on offer; where they are guessed, z standard errors from the estimate."""
        return self.offered.epsilon

    def constant_values(self, objective: Objective, z: float) -> Floats:
        """The value of each row on offer on its own, at those error rates."""
        return objective.values(self.offered.n, self.error_rates(z))

    def constant_ages(self, objective: Objective) -> Floats:
        return objective.ages(self.offered.n, self.error_rates(0))


@dataclass(frozen=True)
class Searched(Measured):
    """The rows to which a search gave frames. `pilot` can still measure any row on offer."""

    outcome: Outcome = field(kw_only=True)
    pilot: Sampler = field(kw_only=True)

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

    def regret(self, period: Sequence[int], objective: Objective, ends: Limits) -> float:
        evidence = self.outcome.evidence
        return evidence.regret(evidence.trials.rows[list(period)].tolist(), self.outcome.leader)

    def error_rates(self, z: float) -> Floats:
        return self.pilot.guesses(z)
