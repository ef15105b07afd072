"""A measured log of the SNR as a channel."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from phy.arrays import Floats
from phy.histories._history import History


@dataclass(frozen=True)
class Logged:
    """The log, shifted in dB so that its mean power is `snr`."""

    endless: ClassVar[bool] = False

    log: History
    snr: float

    @staticmethod
    def mean_power(log: History) -> float:
        return float(log.snr @ np.diff(log.edges)) / log.length

    @functools.cached_property
    def fade_length(self) -> float:
        """From one fall through the mean power to the next."""
        below = self.log.snr < self.mean_power(self.log)
        return self.log.length / max(1, int(np.count_nonzero(below & ~np.roll(below, 1))))

    def history(self, piece: int) -> History:
        return History(self.log.edges, self.log.snr * (self.snr / self.mean_power(self.log)))

    def exact(self, piece: int) -> Callable[[Floats], Floats]:
        return self.history(piece).at
