"""Clarke's model (1968): a device that moves among scatterers on all sides."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from phy.arrays import Complexes, Floats
from phy.channels import Grid, Taps, band_response
from phy.histories._history import Seen
from phy.histories._reception import ANY_CODE, Reception

# Doppler periods in a piece: far more than any fade lasts. Many paths cost more, and fade less.
PERIODS, _PERIODS_OF_PATHS = 2048, 1024
SAMPLES = 32  # in each; a straight line between two is then off by less than -45 dB
_STEP = 0.08  # The amplitude changes by at most about this share, or 0.7 dB, in a step.
_DEAD = 0.01  # Below this SNR, or -20 dB, nothing decodes, so steps get no finer.
_DEEPEST = 1e-6  # Nor do they below this power gain, which limits their number.


def _over_band(values: Floats) -> Floats:
    return values[:, 0] if values.shape[1] == 1 else np.asarray(values.mean(axis=1))


class Fades(NamedTuple):
    """The combined channel, by step and by place in the band."""

    edges: Floats
    snr: Floats
    drift: Complexes  # its relative change in one channel use
    turn: Floats  # the square of the angle by which it turns in that time

    def seen(self, reception: Reception) -> Seen:
        information = reception.information(self.snr, self.drift, self.turn)
        return Seen(self.edges, _over_band(self.snr), _over_band(information))


def in_steps(gains: Complexes, spacing: float, snr: float) -> Fades:
    """From gains by sample, antenna and place, which are joined by straight lines.

    Steps are finer where the channel is near 0, as the SNR in dB changes fastest there.
    """
    from phy.histories._kernels import cut_lines  # noqa: PLC0415 (loads Numba)

    start, change = gains[:-1], np.diff(gains, axis=0)
    # At the share s of a line, the power is a + 2·Re(b)·s + c·s².
    a, b, c = (
        np.einsum("tap,tap->tp", x.conj(), y)
        for x, y in ((start, start), (start, change), (change, change))
    )
    a, b, c = map(np.ascontiguousarray, (a.real, b, c.real))
    total, slope, curve = _over_band(a), _over_band(b.real), _over_band(c) + 1e-300
    nearest = np.clip(-slope / curve, 0, 1)
    least = np.sqrt(np.maximum(total + nearest * (2 * slope + nearest * curve), 0))
    moved = np.sqrt(curve)
    if gains[0].size > 1:  # Most of a vector's change only turns it.
        moved = np.sqrt(np.maximum(total, total + 2 * slope + curve)) - least
    floor = math.sqrt(max(_DEAD / snr, _DEEPEST))
    parts = np.maximum(np.ceil(moved / (_STEP * np.maximum(least, floor))), 1).astype(np.intp)
    shape = int(parts.sum()), a.shape[1]
    fades = Fades(np.empty(shape[0] + 1), *(np.empty(shape, each.dtype) for each in (a, b, c)))
    cut_lines((a, b, c), parts, float(spacing), float(snr), (*fades,))
    return fades


def in_time(lines: Complexes, mixing: Complexes) -> Complexes:
    """From spectra, whose last axes are the path and the line, to gains whose first is time."""
    from scipy import fft  # noqa: PLC0415 (slow to import)

    periods = lines.shape[-1] // 2
    kind = complex if len(mixing) == 1 else np.complex64  # Many paths need the room.
    spectrum = np.zeros((*lines.shape[:-2], mixing.shape[1], periods * SAMPLES), kind)
    spectrum[..., np.arange(-periods, periods + 1)] = mixing.T @ lines
    gains = np.moveaxis(fft.ifft(spectrum, norm="forward", overwrite_x=True), -1, 0)
    return np.concatenate([gains, gains[:1]])


@dataclass(frozen=True)
class Clarke:
    """`snr` is each antenna's mean. `doppler` is the largest shift, in cycles per channel use."""

    endless: ClassVar[bool] = True

    snr: float
    doppler: float
    taps: Taps = Taps()  # noqa: RUF009 (a tuple)
    antennas: int = 1
    seed: int = 0

    @property
    def fade_length(self) -> float:
        return 1 / self.doppler

    @property
    def periods(self) -> int:
        return PERIODS if len(self.taps.delays) == 1 else _PERIODS_OF_PATHS // min(self.antennas, 4)

    def lines(self, periods: int, normals: Floats) -> tuple[Complexes, Floats]:
        """Each path's spectrum over so many Doppler periods, and each line's share of the power.

        That is the density's integral over the line's width, as it is infinite at the largest
        shift.
        """
        ends = np.clip((np.arange(-periods, periods + 2) - 0.5) / periods, -1, 1)
        power, taps = np.diff(np.arcsin(ends)), self.taps
        # Straight lines between samples cut corners, which would lose this much power.
        lost = (math.pi / SAMPLES) ** 2 / 3
        draws = normals.view(complex)[..., 0] * np.sqrt(
            np.outer(taps.powers, power) / (2 * np.pi * (1 - lost))
        )
        draws[..., 0, periods + round(taps.direct_shift * periods)] += math.sqrt(taps.direct)
        return draws, power / np.pi

    def samples(self, piece: int, mixing: Complexes) -> Complexes:
        """The paths' gains times `mixing`, by sample and antenna. The last is the first again."""
        shape = self.antennas, len(self.taps.powers), 2 * self.periods + 1, 2
        normals = np.random.default_rng([self.seed, piece]).normal(size=shape)
        return in_time(self.lines(self.periods, normals)[0], mixing)

    def history(self, piece: int) -> "ClarkePiece":
        return ClarkePiece(self, piece)

    def gains(self, piece: int) -> Callable[[Floats], Complexes]:
        samples = self.samples(piece, np.eye(len(self.taps.powers), dtype=complex))

        def at(times: Floats) -> Complexes:
            whole, share = np.divmod(times * (self.doppler * SAMPLES), 1)
            before = whole.astype(np.intp) % (len(samples) - 1)
            start = samples[before]
            return np.asarray(start + share[..., None, None] * (samples[before + 1] - start))

        return at


class ClarkePiece:
    weights: Floats = np.ones(1)

    def __init__(self, fader: Clarke, piece: int) -> None:
        self.length, self._fader, self._piece = fader.periods * fader.fade_length, fader, piece
        self._last: tuple[Grid | None, Fades] | None = None  # Rows come mostly by their width.

    def _fades(self, mixing: Complexes) -> Fades:
        fader = self._fader
        return in_steps(fader.samples(self._piece, mixing), fader.fade_length / SAMPLES, fader.snr)

    def seen(self, reception: Reception = ANY_CODE) -> Seen:
        taps, grid = self._fader.taps, reception.grid
        band = Grid(grid.prbs, 1, (), grid.scs_khz) if grid and len(taps.delays) > 1 else None
        if (last := self._last) is None or last[0] != band:
            last = self._last = band, self._fades(band_response(taps, band))
        return last[1].seen(reception)
