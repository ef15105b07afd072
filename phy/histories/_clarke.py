"""Clarke's model (1968): a device that moves among scatterers on all sides."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from phy.arrays import Complexes, Floats
from phy.channels import Grid, Taps, band_response
from phy.histories._history import Seen
from phy.histories._reception import ANY_CODE, Reception
from phy.histories._steps import Fades, in_steps

# Doppler periods in a piece of a flat channel: far more than any fade lasts.
PERIODS = 2048
# Many paths cost more and fade less, so their pieces are shorter. The antennas share these periods,
_PERIODS_WITH_MANY_PATHS = 1024
# but more antennas than this shorten a piece no further.
_MAX_SHARING_ANTENNAS = 4
# Samples in a Doppler period. A straight line between two is then off by less than -45 dB.
SAMPLES = 32
# Those straight lines cut corners, which would lose this share of the power.
_POWER_LOST_BETWEEN_SAMPLES = (math.pi / SAMPLES) ** 2 / 3


def gains_from_spectra(spectra: Complexes, mixing: Complexes) -> Complexes:
    """Return the sampled gains of paths with these Doppler spectra. The last sample is the first.

    The last two axes of `spectra` are the path and the spectral line. `mixing`, by path and place,
    sums the paths. The result is by sample, then by the other axes of `spectra`, then by place.
    """
    from scipy import fft  # noqa: PLC0415 (slow to import)

    periods = spectra.shape[-1] // 2
    dtype = complex if len(mixing) == 1 else np.complex64  # Many paths need the room.
    padded = np.zeros((*spectra.shape[:-2], mixing.shape[1], periods * SAMPLES), dtype)
    padded[..., np.arange(-periods, periods + 1)] = mixing.T @ spectra
    gains = np.moveaxis(fft.ifft(padded, norm="forward", overwrite_x=True), -1, 0)
    return np.concatenate([gains, gains[:1]])


@dataclass(frozen=True)
class Clarke:
    """A `Fader` whose paths each have Clarke's Doppler spectrum.

    `snr` is each antenna's mean, linear. `doppler` is the largest shift, in cycles per channel use.

    A device that `is_still` keeps one fade for ever. No history shows that, so its `doppler` is a
    tiny stand-in, with which a search can rank schedules. `BlockFades` draws the true channel.
    """

    endless: ClassVar[bool] = True

    snr: float
    doppler: float
    taps: Taps = Taps()  # noqa: RUF009 (a tuple)
    antennas: int = 1
    seed: int = 0
    is_still: bool = False

    @property
    def fade_length(self) -> float:
        """One Doppler period, in channel uses."""
        return 1 / self.doppler

    @property
    def periods(self) -> int:
        """The Doppler periods in a piece."""
        if len(self.taps.delays) == 1:
            return PERIODS
        return _PERIODS_WITH_MANY_PATHS // min(self.antennas, _MAX_SHARING_ANTENNAS)

    def spectra(self, periods: int, normals: Floats) -> tuple[Complexes, Floats]:
        """Return spectra that repeat after so many Doppler periods, and each line's share of power.

        The last axes of `normals` are the path, the 2·periods + 1 spectral lines, and the real and
        imaginary part. The spectra have all but the last. A line's share is the integral of
        Clarke's density over its width, as that density is infinite at the largest shift.
        """
        taps = self.taps
        line_edges = np.clip((np.arange(-periods, periods + 2) - 0.5) / periods, -1, 1)
        arrival_angles = np.diff(np.arcsin(line_edges))  # the range that each line covers, of π
        variances = np.outer(taps.powers, arrival_angles) / (
            2 * np.pi * (1 - _POWER_LOST_BETWEEN_SAMPLES)
        )
        spectra = normals.view(complex)[..., 0] * np.sqrt(variances)
        line_of_sight = periods + round(taps.direct_shift * periods)
        spectra[..., 0, line_of_sight] += math.sqrt(taps.direct)
        return spectra, arrival_angles / np.pi

    def samples(self, piece: int, mixing: Complexes) -> Complexes:
        """Return a piece's gains by sample, antenna and place. The last sample is the first.

        `mixing` is by path and place: what a gain of 1 on that path adds there.
        """
        shape = (self.antennas, len(self.taps.powers), 2 * self.periods + 1, 2)
        normals = np.random.default_rng([self.seed, piece]).normal(size=shape)
        spectra, _ = self.spectra(self.periods, normals)
        return gains_from_spectra(spectra, mixing)

    def history(self, piece: int) -> "ClarkePiece":
        """Return the piece of this number. Different pieces are independent."""
        return ClarkePiece(self, piece)

    def gains(self, piece: int) -> Callable[[Floats], Complexes]:
        """Return a function from times, in channel uses, to gains by time, antenna and path."""
        samples = self.samples(piece, np.eye(len(self.taps.powers), dtype=complex))

        def gains_at(times: Floats) -> Complexes:
            whole_samples, share = np.divmod(times * (self.doppler * SAMPLES), 1)
            before = whole_samples.astype(np.intp) % (len(samples) - 1)
            start = samples[before]
            return np.asarray(start + share[..., None, None] * (samples[before + 1] - start))

        return gains_at


class ClarkePiece:
    """A `Piece` of Clarke's model, which is drawn when it is first looked at."""

    weights: Floats = np.ones(1)

    def __init__(self, fader: Clarke, piece: int) -> None:
        self.length = fader.periods * fader.fade_length
        self._fader = fader
        self._piece = piece
        # Callers mostly ask for one width after another, so the last band's fades are kept.
        self._last_fades: tuple[Grid | None, Fades] | None = None

    def _draw_fades(self, mixing: Complexes) -> Fades:
        """Return the fades at the places of the band that `mixing`, by path and place, has."""
        fader = self._fader
        return in_steps(fader.samples(self._piece, mixing), fader.fade_length / SAMPLES, fader.snr)

    def _fades_in(self, band: Grid | None) -> Fades:
        """Return the fades across this band, or at one frequency if it is None."""
        last = self._last_fades  # It is read once, as another thread may replace it.
        if last is not None and last[0] == band:
            return last[1]
        fades = self._draw_fades(band_response(self._fader.taps, band))
        self._last_fades = (band, fades)
        return fades

    def seen(self, reception: Reception = ANY_CODE) -> Seen:
        """Return the history that a block with this reception meets."""
        is_flat = len(self._fader.taps.delays) == 1
        band = None if is_flat or reception.grid is None else reception.grid.band
        return self._fades_in(band).seen(reception)
