"""Clarke's model (1968): a device that moves among scatterers on all sides."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from phy.arrays import Complexes, Floats
from phy.channels import Grid, Taps
from phy.histories._history import Seen
from phy.histories._reception import ANY_CODE, Reception

# Doppler periods in a piece: far more than any fade lasts. Many paths cost more, and fade less.
PERIODS, _PERIODS_OF_PATHS = 2048, 1024
_SAMPLES = 32  # in each; a straight line between two is then off by less than -45 dB
_STEP = 0.08  # The amplitude changes by at most about this share, or 0.7 dB, in a step.
_DEAD = 0.01  # Below this SNR, or -20 dB, nothing decodes, so steps get no finer.
_DEEPEST = 1e-6  # Nor do they below this power gain, which limits their number.
# The band is looked at in so many places for each inverse of the delay spread, within this range.
_PLACES_PER_SPREAD, _PLACES = 12, (3, 128)


def band_response(taps: Taps, grid: Grid | None) -> Complexes:
    """By path and place: enough places in the band to stand for all its subcarriers."""
    if grid is None or len(taps.delays) == 1:
        return np.ones((len(taps.delays), 1), complex)
    width = 1000 * grid.scs_khz * grid.subcarriers
    places = int(np.clip(2 + math.ceil(_PLACES_PER_SPREAD * width * taps.delay_spread), *_PLACES))
    return taps.response((np.arange(places) + 0.5) * width / places)


class Fades(NamedTuple):
    """The combined channel, by step and by place in the band."""

    edges: Floats
    snr: Floats
    drift: Complexes  # its relative change in one channel use
    turn: Floats  # the square of the angle by which it turns in that time

    def seen(self, reception: Reception) -> Seen:
        information = reception.information(self.snr, self.drift, self.turn).mean(axis=1)
        return Seen(self.edges, self.snr.mean(axis=1), information)


def in_steps(gains: Complexes, spacing: float, snr: float) -> Fades:
    """From gains by sample, antenna and place, which are joined by straight lines.

    Steps are finer where the channel is near 0, as the SNR in dB changes fastest there.
    """
    start, change = gains[:-1], np.diff(gains, axis=0)
    # At the share s of a line, the power is a + 2·Re(b)·s + c·s².
    a, b, c = (
        np.einsum("tap,tap->tp", x.conj(), y)
        for x, y in ((start, start), (start, change), (change, change))
    )
    a, c = a.real, c.real
    total, slope, curve = a.mean(axis=1), b.real.mean(axis=1), c.mean(axis=1) + 1e-300
    nearest = np.clip(-slope / curve, 0, 1)
    least = np.sqrt(np.maximum(total + nearest * (2 * slope + nearest * curve), 0))
    moved = np.sqrt(curve)
    if gains[0].size > 1:  # Most of a vector's change only turns it.
        moved = np.sqrt(np.maximum(total, total + 2 * slope + curve)) - least
    floor = math.sqrt(max(_DEAD / snr, _DEEPEST))
    parts = np.maximum(np.ceil(moved / (_STEP * np.maximum(least, floor))), 1).astype(np.intp)
    line = np.repeat(np.arange(len(parts)), parts)
    s = ((np.arange(len(line)) - (np.cumsum(parts) - parts)[line] + 0.5) / parts[line])[:, None]
    s = s.astype(a.dtype)
    a, b, c = a[line], b[line], c[line]
    power = np.maximum(a + s * (2 * b.real + s * c), 1e-15)
    edges = np.append(0, np.cumsum(spacing / parts[line]))
    drift = (b + s * c) / (power * spacing)
    return Fades(edges, snr * power, drift, np.maximum(c / (power * spacing**2) - drift.real**2, 0))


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

    def samples(self, piece: int, mixing: Complexes) -> Complexes:
        """The paths' gains times `mixing`, by sample and antenna. The last is the first again.

        Each line of the spectrum gets a Gaussian. Its power is the spectrum's integral over the
        line's width, as the density is infinite at the largest shift.
        """
        from scipy import fft  # noqa: PLC0415 (slow to import)

        periods, taps = self.periods, self.taps
        lines = np.arange(-periods, periods + 1)
        power = np.diff(np.arcsin(np.clip(np.append(lines - 0.5, periods + 0.5) / periods, -1, 1)))
        shape = self.antennas, len(taps.powers), len(lines), 2
        draws = np.random.default_rng([self.seed, piece]).normal(size=shape) @ [1, 1j]
        # Straight lines between samples cut corners, which would lose this much power.
        lost = (math.pi / _SAMPLES) ** 2 / 3
        draws *= np.sqrt(np.outer(taps.powers, power) / (2 * np.pi * (1 - lost)))
        draws[:, 0, periods + round(taps.direct_shift * periods)] += math.sqrt(taps.direct)
        kind = complex if len(taps.powers) == 1 else np.complex64  # Many paths need the room.
        spectrum = np.zeros((self.antennas, mixing.shape[1], periods * _SAMPLES), kind)
        spectrum[..., lines] = mixing.T @ draws
        gains = fft.ifft(spectrum, norm="forward", overwrite_x=True).transpose(2, 0, 1)
        return np.concatenate([gains, gains[:1]])

    def history(self, piece: int) -> "ClarkePiece":
        return ClarkePiece(self, piece)

    def gains(self, piece: int) -> Callable[[Floats], Complexes]:
        samples = self.samples(piece, np.eye(len(self.taps.powers), dtype=complex))

        def at(times: Floats) -> Complexes:
            whole, share = np.divmod(times * (self.doppler * _SAMPLES), 1)
            before = whole.astype(np.intp) % (len(samples) - 1)
            start = samples[before]
            return np.asarray(start + share[..., None, None] * (samples[before + 1] - start))

        return at


class ClarkePiece:
    def __init__(self, fader: Clarke, piece: int) -> None:
        self.length, self._fader, self._piece = fader.periods * fader.fade_length, fader, piece
        self._last: tuple[Grid | None, Fades] | None = None  # Rows come mostly by their width.

    def seen(self, reception: Reception = ANY_CODE) -> Seen:
        fader, grid = self._fader, reception.grid
        band = Grid(grid.prbs, 1, (), grid.scs_khz) if grid and len(fader.taps.delays) > 1 else None
        if (last := self._last) is None or last[0] != band:
            gains = fader.samples(self._piece, band_response(fader.taps, band))
            last = self._last = band, in_steps(gains, fader.fade_length / _SAMPLES, fader.snr)
        return last[1].seen(reception)
