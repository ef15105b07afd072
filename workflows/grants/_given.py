"""Values grants that were not searched for on this channel."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from aoi.schedules import Schedule
from aoi.timetables import schedule_of
from phy.engines import DEFAULT, supports
from phy.nr import Allocation, Grant
from workflows.evaluating import Counted, OnHistory
from workflows.results import Fields
from workflows.running import CurveMeter, Simulator, Source, served
from workflows.settings import GrantCondition

STATED_FRAMES = 8192  # for each allocation: enough to tell an ε of 0.1 to within a tenth of it
_CURVE_POINTS = 10
_Found = TypeVar("_Found")


class Given:
    """These allocations on the condition's channel. Only they share the risk of the limits."""

    evaluator: Counted | OnHistory

    def __init__(
        self,
        condition: GrantCondition,
        source: Source,
        allocations: Iterable[Allocation],
        frames: int,
    ) -> None:
        self._condition, self._allocations = condition, list(dict.fromkeys(allocations))
        goal, rows = condition.goal, range(len(self._allocations))
        link = [
            each.link(condition.channel, condition.decoder, condition.cell.spacing)
            for each in self._allocations
        ].__getitem__
        if condition.history is None:
            self.evaluator = Counted(
                goal, source, link, np.zeros(len(rows)), 2 * frames * len(rows)
            )
            self.evaluator.sampler.advance(dict.fromkeys(rows, frames))
        else:
            meter = CurveMeter(source, link, _CURVE_POINTS * frames * len(rows), None)
            meter.measure(rows)
            self.evaluator = OnHistory(goal, condition.history, meter, condition.tolerance)

    def _rows(self, grants: Sequence[Grant]) -> list[int]:
        return [self._allocations.index(each.allocation) for each in grants]

    def schedule(self, grants: Sequence[Grant]) -> Schedule:
        return schedule_of(grants, self._rows(grants), self._condition.cell.tdd)

    def achieved(self, grants: Sequence[Grant]) -> Fields:
        """Their age and value, and each one's ε."""
        evaluator, rows, goal = self.evaluator, self._rows(grants), self._condition.goal
        if isinstance(evaluator, OnHistory):
            evaluator.calibrate(rows)
            evaluator.is_stating = True
        rates = (
            evaluator.mean_rates({row: self._allocations[row].symbols for row in rows})
            if isinstance(evaluator, OnHistory)
            else evaluator.estimates
        )
        found: Fields = evaluator.brief(self.schedule(grants)) | {
            "epsilon": [rates[row] for row in rows]
        }
        if found["age"] and goal.bit_rate and goal.time_field == "age":
            found["age_seconds"] = found["age"] / goal.bit_rate
        return found


def with_given(
    simulator: Simulator,
    condition: GrantCondition,
    grants: Iterable[Grant],
    frames: int,
    use: Callable[[Given], _Found],
) -> _Found:
    """An engine that was named, but lacks the link, leaves it to the default."""
    allocations = [each.allocation for each in grants]

    def job(source: Source) -> _Found:
        return use(Given(condition, source, allocations, frames))

    named, like = simulator.resources.named, condition.link(0)
    if named is not None and not supports(like, named):
        return job(Source(simulator, condition.seed, like, DEFAULT))
    return served(simulator, condition.seed, job, like)


def achieved(simulator: Simulator, condition: GrantCondition, grants: Sequence[Grant]) -> Fields:
    return with_given(
        simulator, condition, grants, STATED_FRAMES, lambda given: given.achieved(grants)
    )
