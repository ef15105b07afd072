"""Evidence on schedules whose blocks fail independently."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from aoi.schedules import Schedule, rows_sent
from phy import Link
from phy.arrays import Floats
from phy.engines import Stream, rare_fades
from workflows.confirming._method import Look, Method
from workflows.evaluating import (
    FIRST_FRAMES,
    GROWTH,
    ErrorRate,
    Independent,
    WeightedCount,
    count_weighted,
)
from workflows.goals import Goal
from workflows.running import FrameBudget

# A value's upper limit should end up within this share of it.
_PRECISION = 0.15
# That is worth at most so many frames of a row. Plain frames gain less from each one.
_AMPLE_WEIGHTED_FRAMES = 2**17
_AMPLE_PLAIN_FRAMES = 2**15


@dataclass(frozen=True)
class KnownRates:
    """Error rates that are exact, or whose limits hold for all rows at once.

    Such limits hold for whichever schedule was chosen, so nothing fresh is needed.
    """

    rates: Independent
    precision: float = _PRECISION

    def looks(self, schedule: Schedule, beside: Sequence[Schedule]) -> Iterator[Look]:
        yield Look(lambda risk: self.rates)


class _FreshRates(Independent):
    """Some rows' error rates from fresh frames. Any other row has those of the search."""

    def __init__(
        self,
        goal: Goal,
        searched: Independent | None,
        counts: Mapping[int, WeightedCount],
        risk: float,
    ) -> None:
        self.goal = goal
        self._searched = searched
        self._fresh = {row: count.rate(risk / len(counts)) for row, count in counts.items()}
        self._rates = np.array(searched.error_rates if searched else np.ones((3, max(counts) + 1)))
        for row, rate in self._fresh.items():
            self._rates[:, row] = rate.epsilon

    @property
    def error_rates(self) -> Sequence[Floats]:
        return list(self._rates)

    def error_rate(self, row: int) -> ErrorRate:
        if row in self._fresh or self._searched is None:
            return self._fresh[row]
        return self._searched.error_rate(row)


@dataclass(frozen=True)
class FreshFrames:
    """Decodes a schedule's rows on frames that no search has seen, in deep fades where that helps.

    Schedules beside it can be valued only if the rows' `searched` error rates are given.
    """

    goal: Goal
    budget: FrameBudget
    link_of: Callable[[int], Link]
    searched: Independent | None = None
    precision: float = _PRECISION

    def _affordable(self, rows: int, frames_so_far: int) -> int:
        """Return the frames that each of so many rows can have in all."""
        return max(1, frames_so_far + self.budget.left // rows)

    def looks(self, schedule: Schedule, beside: Sequence[Schedule]) -> Iterator[Look]:
        links = {row: self.link_of(row) for row in sorted(set(rows_sent(schedule)))}
        is_weighted = any(rare_fades(link) for link in links.values())
        ample = _AMPLE_WEIGHTED_FRAMES if is_weighted else _AMPLE_PLAIN_FRAMES
        frames = 0
        while True:
            frames = min(max(FIRST_FRAMES, GROWTH * frames), self._affordable(len(links), frames))
            counts = {
                row: count_weighted(self.budget.source, link, Stream.CHECK, frames)
                for row, link in links.items()
            }
            is_last = self._affordable(len(links), frames) <= frames
            rates_at = functools.partial(_FreshRates, self.goal, self.searched, counts)
            yield Look(rates_at, is_last, is_ample=frames >= ample)
            if is_last:
                return


def independent_method(
    searched: Independent, schedule: Schedule, budget: FrameBudget, link_of: Callable[[int], Link]
) -> Method:
    """Return how to confirm a schedule that was chosen on counted error rates.

    A requirement gets fresh frames. So does a deadline under fading, as those narrow its limits
    far more than the search's plain frames did.
    """
    goal = searched.goal
    has_rare_fades = any(rare_fades(link_of(row)) for row in set(rows_sent(schedule)))
    needs_fresh_frames = goal.has_requirement or (goal.objective.window and has_rare_fades)
    if needs_fresh_frames and budget.left:
        return FreshFrames(goal, budget, link_of, searched)
    return KnownRates(searched)
