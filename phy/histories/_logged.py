"""A measured log of the SNR as a channel."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from phy.arrays import Complexes, Floats
from phy.histories._history import History


@dataclass(frozen=True)
class Logged:
    """The log, shifted in dB so that its mean power is `snr`. Every antenna has that log."""

    endless: ClassVar[bool] = False

    log: History
    snr: float
    antennas: int = 1

    @staticmethod
    def mean_power(log: History) -> float:
        return float(log.snr @ np.diff(log.edges)) / log.length

    @functools.cached_property
    def fade_length(self) -> float:
        """From one fall through the mean power to the next."""
        below = self.log.snr < self.mean_power(self.log)
        return self.log.length / max(1, int(np.count_nonzero(below & ~np.roll(below, 1))))

    def history(self, piece: int) -> History:
        scale = self.antennas * self.snr / self.mean_power(self.log)
        return History(self.log.edges, self.log.snr * scale)

    def gains(self, piece: int) -> Callable[[Floats], Complexes]:
        each = np.ones((self.antennas, 1), complex) / np.sqrt(self.mean_power(self.log))
        return lambda times: np.sqrt(self.log.at(times))[..., None, None] * each
