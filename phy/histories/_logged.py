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
    """A `Fader` that replays a log on every antenna, scaled to the mean linear SNR `snr`."""

    endless: ClassVar[bool] = False

    log: History
    snr: float
    antennas: int = 1

    @staticmethod
    def mean_power(log: History) -> float:
        """Return the log's linear SNR, averaged over time."""
        return float(log.snr @ np.diff(log.edges)) / log.length

    @functools.cached_property
    def fade_length(self) -> float:
        """The mean channel uses from one fall through the mean power to the next."""
        is_below = self.log.snr < self.mean_power(self.log)
        falls = int(np.count_nonzero(is_below & ~np.roll(is_below, 1)))
        return self.log.length / max(1, falls)

    def history(self, piece: int) -> History:
        """Return the SNR of all antennas together. Every piece is the whole log."""
        scale = self.antennas * self.snr / self.mean_power(self.log)
        return History(self.log.edges, self.log.snr * scale)

    def gains(self, piece: int) -> Callable[[Floats], Complexes]:
        """Return a function from times to gains by time, antenna and the one path, of phase 0."""
        scale = np.ones((self.antennas, 1), complex) / np.sqrt(self.mean_power(self.log))
        return lambda times: np.sqrt(self.log.at(times))[..., None, None] * scale
