"""Proposes the cheapest single grants that seem to meet a requirement. See docs/requirements.md."""

from collections.abc import Iterator

import numpy as np

from phy.arrays import Floats, Indices, Mask
from workflows.grants._candidates import Candidates
from workflows.grants._screens import FrameScreen, HistoryScreen, Screen
from workflows.running import FrameBudget
from workflows.settings import GrantCondition

# So small a weight on the cost only breaks ties between equal numbers of devices.
_COST_BESIDE_DEVICES = 1e-6


class CheapestSearch:
    """Screens a promising candidate of the better half, until none that is better is left.

    An *order* has a number for each candidate. Less is better, and infinity leaves it out.
    """

    def __init__(self, condition: GrantCondition, budget: FrameBudget) -> None:
        self._budget = budget
        self.candidates = Candidates(condition)
        self.screen: Screen
        if condition.history is None:
            self.screen = FrameScreen(condition, self.candidates, budget)
        else:
            self.screen = HistoryScreen(condition, condition.history, self.candidates, budget)
        self._untried = ~self.candidates.is_hopeless
        self._passed = np.zeros(len(self.candidates), bool)
        self.ran_out = False  # of frames, with candidates left to try
        self.passed_over = False  # whether some would have taken too many frames to judge

    @property
    def _alive(self) -> Mask:
        return self._untried | self._passed

    def order_for(self, devices: int | None) -> Floats:
        """Return the order by cost. With `devices`, it has only grants of which so many fit."""
        if not devices:
            return self.candidates.order
        fitting = self.candidates.devices_if_above(devices - 1, self._alive)
        return np.where(fitting >= devices, self.candidates.order, np.inf)

    def order_for_more_than(self, devices: int) -> Floats:
        """Return the order in which more devices are better, if more than these fit."""
        fitting = self.candidates.devices_if_above(devices, self._alive)
        order = _COST_BESIDE_DEVICES * self.candidates.order - fitting
        return np.where(fitting > devices, order, np.inf)

    def _screen_the_most_promising(self, indices: Indices) -> None:
        if not self._budget.left:
            self.ran_out = True
            return
        index = int(indices[self.candidates.demand_db[indices].argmin()])
        screening = self.screen.screen(index)
        self._untried &= ~screening.ruled_out
        self._untried[index] = False
        self._passed[index] = screening.passed
        self.passed_over |= screening.too_costly
        self.ran_out |= screening.out_of_frames

    def likeliest_first(self, order: Floats) -> Iterator[int]:
        """Yield any candidate in the order that passes. Asking for another rejects it."""
        is_in_order = order < np.inf
        while True:
            passed = np.flatnonzero(self._passed & is_in_order)
            untried = np.flatnonzero(self._untried & is_in_order)
            if passed.size:
                yield int(passed[0])
                self._passed[passed[0]] = False
            elif untried.size and not self.ran_out:
                self._screen_the_most_promising(untried)
            else:
                return

    def best_first(self, order: Floats) -> Iterator[int]:
        """Yield the best candidate that passes the screen. Asking for another rejects it."""
        while True:
            passed = np.where(self._passed, order, np.inf)
            best_passed = passed.min(initial=np.inf)
            better = np.flatnonzero(self._untried & (order < best_passed))
            if better.size and not self.ran_out:
                self._screen_the_most_promising(better[order[better] <= np.median(order[better])])
            elif best_passed == np.inf:
                return
            else:
                index = int(passed.argmin())
                yield index
                self._passed[index] = False
