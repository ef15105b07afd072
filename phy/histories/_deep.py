"""A history of short stretches with a deep fade in most, and weights that undo that."""

import math

import numpy as np

from phy.arrays import Complexes, Floats
from phy.channels import Taps, Tilt
from phy.histories._clarke import SAMPLES, Clarke, ClarkePiece, gains_from_spectra
from phy.histories._steps import Fades, in_steps

_PERIODS = 8  # Doppler periods in a stretch, which repeats. Its fade is in the middle.
_DEEPEST_SNR = 0.3  # about -5 dB, where few blocks still arrive


def _set_middle_gains(spectra: Complexes, gains: Complexes, taps: Taps, shares: Floats) -> None:
    """Change the spectra so that in the middle of each stretch the paths add up to `gains`.

    `spectra` is by stretch, antenna, path and spectral line, and `gains` by stretch and antenna.
    Each line of each path takes a part of the change in proportion to its power, which is the
    Gaussian law given that sum. `shares` are the lines' shares of a path's power.
    """
    phases = (-1.0) ** np.arange(-_PERIODS, _PERIODS + 1)  # of the lines, in the middle
    direct_phase = (-1.0) ** round(taps.direct_shift * _PERIODS)
    change = direct_phase * gains - spectra.sum(axis=2) @ phases
    spectra += change[..., None, None] * np.outer(taps.powers, shares * phases) / sum(taps.powers)


class DeepPiece(ClarkePiece):
    """A piece of Clarke's model that is made of independent stretches, each with a weight.

    A stretch repeats, so its fade might as well have been put at any of its samples. Its weight
    is computed as if it had been.
    """

    def __init__(self, fader: Clarke, piece: int) -> None:
        super().__init__(fader, piece)
        taps = fader.taps
        stretches = fader.periods // _PERIODS
        random = np.random.default_rng([fader.seed, piece, _PERIODS])
        shape = (stretches, fader.antennas, len(taps.powers), 2 * _PERIODS + 1, 2)
        self._spectra, line_shares = fader.spectra(_PERIODS, random.normal(size=shape))

        scattered = np.array([math.sqrt(sum(taps.powers))])
        direct = math.sqrt(taps.direct)
        tilt = Tilt(scattered, np.array([direct]), fader.antennas, _DEEPEST_SNR / fader.snr)
        normals, _ = tilt.draw(random, stretches)
        _set_middle_gains(self._spectra, direct + scattered * normals[..., 0], taps, line_shares)

        all_paths = np.ones((len(taps.powers), 1), complex)
        gains = gains_from_spectra(self._spectra, all_paths)[:-1]
        power = (abs(gains) ** 2).sum(axis=(2, 3))  # by sample and stretch
        self.weights = 1 / tilt.density(power).mean(axis=0)

    def _draw_fades(self, mixing: Complexes) -> Fades:
        """Return the fades of all stretches, one after another."""
        gains = gains_from_spectra(self._spectra, mixing)  # by sample, stretch, antenna and place
        spacing = self._fader.fade_length / SAMPLES
        joined = in_steps(np.concatenate(gains.swapaxes(0, 1)), spacing, self._fader.snr)

        # The line from one stretch's last sample to the next one's first belongs to neither.
        widths = np.diff(joined.edges)
        middles = joined.edges[1:] - widths / 2
        line_in_stretch = middles // spacing % len(gains)
        kept = line_in_stretch < len(gains) - 1
        edges = np.append(0, np.cumsum(widths[kept]))
        return Fades(edges, joined.snr[kept], joined.drift[kept], joined.turn[kept])
