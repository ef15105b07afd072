"""A history of short stretches with a deep fade in most, and weights that undo that."""

import math

import numpy as np

from phy.arrays import Complexes
from phy.channels import Tilt
from phy.histories._clarke import SAMPLES, Clarke, ClarkePiece, Fades, in_steps, in_time

_PERIODS = 8  # Doppler periods in a stretch, which repeats. Its fade is in the middle.
_DEEPEST_SNR = 0.3  # about -5 dB, where few blocks still arrive


class DeepPiece(ClarkePiece):
    """A stretch weighs as if its fade might have been at any of its samples, which is the same."""

    def __init__(self, fader: Clarke, piece: int) -> None:
        super().__init__(fader, piece)
        taps, count = fader.taps, fader.periods // _PERIODS
        random = np.random.default_rng([fader.seed, piece, _PERIODS])
        shape = count, fader.antennas, len(taps.powers), 2 * _PERIODS + 1, 2
        self._lines, shares = fader.lines(_PERIODS, random.normal(size=shape))
        scattered, direct = sum(taps.powers), math.sqrt(taps.direct)
        sizes, means = np.array([math.sqrt(scattered)]), np.array([direct])
        tilt = Tilt(sizes, means, fader.antennas, _DEEPEST_SNR / fader.snr)

        # The gain of all paths in the middle is replaced, and the rest follows as it must.
        middle = (-1.0) ** np.arange(-_PERIODS, _PERIODS + 1)
        sign = (-1.0) ** round(taps.direct_shift * _PERIODS)
        wanted = sign * (direct + sizes * tilt.draw(random, count)[0][..., 0])
        change = wanted - self._lines.sum(axis=2) @ middle
        self._lines += change[..., None, None] * np.outer(taps.powers, shares * middle) / scattered
        gains = in_time(self._lines, np.ones((len(taps.powers), 1), complex))[:-1]
        self.weights = 1 / tilt.density((abs(gains) ** 2).sum(axis=(2, 3))).mean(axis=0)

    def _fades(self, mixing: Complexes) -> Fades:
        gains, spacing = in_time(self._lines, mixing), self._fader.fade_length / SAMPLES
        joined = in_steps(np.concatenate(gains.swapaxes(0, 1)), spacing, self._fader.snr)
        widths = np.diff(joined.edges)
        within = (joined.edges[1:] - widths / 2) // spacing % len(gains) < len(gains) - 1
        edges = np.append(0, np.cumsum(widths[within]))
        return Fades(edges, joined.snr[within], joined.drift[within], joined.turn[within])
