"""What `Confirmer` needs of a way to get evidence on a schedule."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol

from aoi.schedules import Schedule
from workflows.evaluating import Evaluator


class Look(NamedTuple):
    """The evidence so far. A further look has all of it, and more."""

    # From the risk with which each limit may be wrong, to the figures with such limits.
    evaluator_at: Callable[[float], Evaluator]
    is_last: bool = True
    # Whether it has so much data that only an open verdict is worth more.
    is_ample: bool = True
    # Why its limits may not hold.
    doubt: str = ""


class Method(Protocol):
    """Gathers evidence that did not choose a schedule, or whose limits allow for having done so."""

    @property
    def precision(self) -> float:
        """How far above a value its upper limit should end up, as a share of the value."""

    def looks(self, schedule: Schedule, beside: Sequence[Schedule]) -> Iterator[Look]:
        """Yield ever more evidence on the schedule, and some on those beside it.

        Frames are taken only as looks are asked for. The last one says that it is.
        """
