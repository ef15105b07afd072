"""A condition's frames, which its search, its confirmation and everything beside them share."""

from collections.abc import Callable
from typing import TypeVar

from phy.engines import DEFAULT, supports
from workflows.running import FrameBudget, Simulator, Source, served
from workflows.settings import GrantCondition

# A frame takes time in proportion to its coded bits, so the default budget is a number of those.
_DEFAULT_BITS = 10**11
# In frames, it is kept within this range.
_FEWEST_DEFAULT_FRAMES = 10**6
_MOST_DEFAULT_FRAMES = 2 * 10**7

_Outcome = TypeVar("_Outcome")


def _default_frames(condition: GrantCondition) -> int:
    """Return the budget of a condition that names none, rounded to one digit."""
    widest = max(allocation.coded_bits for allocation in condition.allocations.offered)
    frames = min(max(_DEFAULT_BITS / widest, _FEWEST_DEFAULT_FRAMES), _MOST_DEFAULT_FRAMES)
    return int(float(f"{frames:.1g}"))


class Account:
    """Keeps all the steps of one condition within its `max_frames`."""

    def __init__(self, simulator: Simulator, condition: GrantCondition) -> None:
        self._simulator = simulator
        self.max_frames = condition.max_frames or _default_frames(condition)
        self.left = self.max_frames

    def spend(
        self, condition: GrantCondition, share: float, step: Callable[[FrameBudget], _Outcome]
    ) -> _Outcome:
        """Run a step on the links of this condition, with a share of the frames that are left."""

        def job(source: Source) -> tuple[_Outcome, int]:
            return step(FrameBudget(source, int(share * self.left))), source.frames

        outcome, frames = served(self._simulator, condition.seed, job, condition.link(0))
        self.left = max(0, self.left - frames)
        return outcome

    def spend_aside(
        self, condition: GrantCondition, share: float, step: Callable[[FrameBudget], _Outcome]
    ) -> _Outcome:
        """Run a step as `spend` does, on links that the user did not ask for.

        If the engine that the user named lacks them, the default engine takes over.
        """
        named = self._simulator.resources.named
        link = condition.link(0)
        if named is None or supports(link, named):
            return self.spend(condition, share, step)
        source = Source(self._simulator, condition.seed, link, DEFAULT)
        outcome = step(FrameBudget(source, int(share * self.left)))
        self.left = max(0, self.left - source.frames)
        return outcome
