"""Clarke's model (1968): a receiver that moves among scatterers on all sides."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from phy.arrays import Floats
from phy.histories._history import History

PERIODS = 2048  # Doppler periods in a piece: far more than any fade lasts
_SAMPLES = 32  # in each; a straight line between two is then off by less than -45 dB
_STEP = 0.08  # The amplitude changes by at most about this share, or 0.7 dB, in a step.
_DEAD = 0.01  # Below this SNR, or -20 dB, nothing decodes, so steps get no finer.
_DEEPEST = 1e-6  # Nor do they below this power gain, which limits their number.


def scattered(seed: int, piece: int) -> NDArray[np.complex128]:
    """Samples of the gain, of unit power: a Gaussian on each line of the spectrum, transformed.

    A line's power is the spectrum's integral over its width, as the density is infinite at the
    largest shift. The last sample is the first again.
    """
    lines = np.arange(-PERIODS, PERIODS + 1)
    power = np.diff(np.arcsin(np.clip(np.append(lines - 0.5, PERIODS + 0.5) / PERIODS, -1, 1)))
    draws = np.random.default_rng([seed, piece]).normal(size=(len(lines), 2)) @ [1, 1j]
    spectrum = np.zeros(PERIODS * _SAMPLES, complex)
    spectrum[lines] = draws * np.sqrt(power / (2 * np.pi))
    gains = np.fft.ifft(spectrum, norm="forward")
    # Straight lines between samples cut corners, which would lose this much power.
    lost = (math.pi / _SAMPLES) ** 2 / 3
    return np.asarray(np.append(gains, gains[0]) / math.sqrt(1 - lost))


@dataclass(frozen=True)
class Clarke:
    """`doppler` is the largest shift, in cycles per channel use. A line of sight has no shift."""

    endless: ClassVar[bool] = True

    snr: float
    doppler: float
    rice_k: float = 0.0
    seed: int = 0

    @property
    def fade_length(self) -> float:
        return 1 / self.doppler

    def _gains(self, piece: int) -> NDArray[np.complex128]:
        return (math.sqrt(self.rice_k) + scattered(self.seed, piece)) / math.sqrt(self.rice_k + 1)

    def _snr_at(self, gains: NDArray[np.complex128], times: Floats) -> Floats:
        whole, share = np.divmod(times * (self.doppler * _SAMPLES), 1)
        before = whole.astype(np.intp) % (len(gains) - 1)
        gain = gains[before] + share * (gains[before + 1] - gains[before])
        return np.asarray(self.snr * (gain.real**2 + gain.imag**2))

    def history(self, piece: int) -> History:
        """Steps are finer where the gain is near 0, as the SNR in dB changes fastest there."""
        gains = self._gains(piece)
        change = np.diff(gains)
        nearest = np.clip(-(gains[:-1] / change).real, 0, 1)  # to 0, along each straight line
        floor = math.sqrt(max(_DEAD / self.snr, _DEEPEST))
        least = np.maximum(abs(gains[:-1] + nearest * change), floor)
        parts = np.ceil(abs(change) / (_STEP * least)).astype(np.intp)
        widths = np.repeat(self.fade_length / _SAMPLES / parts, parts)
        edges = np.append(0, np.cumsum(widths))
        return History(edges, self._snr_at(gains, edges[:-1] + widths / 2))

    def exact(self, piece: int) -> Callable[[Floats], Floats]:
        return functools.partial(self._snr_at, self._gains(piece))
