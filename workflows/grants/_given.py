"""Values grants that were not searched for on this channel."""

from collections.abc import Iterable, Sequence

import numpy as np

from aoi.schedules import Schedule
from aoi.timetables import schedule_of
from phy import Link
from phy.nr import Grant
from workflows.confirming import Assessment, Confirmer, Method, independent_method
from workflows.evaluating import BRIEF, Counted
from workflows.grants._on_history import AllocationsOnHistory
from workflows.running import FrameBudget
from workflows.settings import GrantCondition

# For each allocation. It is enough to tell an ε of 0.1 to within a tenth of it.
STATED_FRAMES = 8192
# A curve has about so many points, each of which may get the frames that are asked for.
_CURVE_POINTS = 10


class Given:
    """The allocations of some grants on a condition's channel, with up to `frames` each."""

    def __init__(
        self, condition: GrantCondition, grants: Iterable[Grant], budget: FrameBudget, frames: int
    ) -> None:
        self._condition = condition
        self._budget = budget
        self._allocations = list(dict.fromkeys(grant.allocation for grant in grants))
        rows = range(len(self._allocations))
        self._rows: Counted | AllocationsOnHistory
        if condition.history is None:
            most = min(2 * frames * len(rows), max(budget.left, len(rows)))
            self._rows = Counted(
                condition.goal, budget.source, self._link, np.zeros(len(rows)), most
            )
            self._rows.sampler.advance(dict.fromkeys(rows, min(frames, most // (2 * len(rows)))))
        else:
            most = min(_CURVE_POINTS * frames * len(rows), budget.left)
            for_curves = FrameBudget(budget.source, most)
            self._rows = AllocationsOnHistory(
                condition, condition.history, self._allocations, for_curves
            )
            self._rows.measure(rows)

    def _link(self, row: int) -> Link:
        condition = self._condition
        allocation = self._allocations[row]
        return allocation.link(condition.channel, condition.decoder, condition.cell.spacing)

    def _rows_of(self, grants: Sequence[Grant]) -> list[int]:
        return [self._allocations.index(grant.allocation) for grant in grants]

    def _schedule(self, grants: Sequence[Grant]) -> Schedule:
        return schedule_of(grants, self._rows_of(grants), self._condition.cell.tdd)

    def scores(self, sets_of_grants: Iterable[Sequence[Grant]]) -> list[float]:
        """Return values that only rank these sets."""
        schedules = [self._schedule(grants) for grants in sets_of_grants]
        ranker = self._rows if isinstance(self._rows, Counted) else self._rows.history
        return ranker.scores(schedules, self._condition.goal.objective)

    def confirm(self, grants: Sequence[Grant]) -> tuple[Assessment, list[float]]:
        """Return the assessment of these grants together, and each one's ε."""
        schedule = self._schedule(grants)
        method: Method
        if isinstance(self._rows, Counted):
            method = independent_method(self._rows, schedule, self._budget, self._link)
        else:
            method = self._rows.method(self._budget, BRIEF)
        assessment = Confirmer(self._condition.goal, method).confirm([schedule])
        rates = [assessment.error_rates[row].epsilon.value for row in self._rows_of(grants)]
        return assessment, rates


def confirm_given(
    condition: GrantCondition, grants: Sequence[Grant], budget: FrameBudget
) -> tuple[Assessment, list[float]]:
    """Measure these grants on the condition's channel. Return their assessment, and each ε."""
    return Given(condition, grants, budget, STATED_FRAMES).confirm(grants)
