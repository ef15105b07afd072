"""A short window of Clarke's model, drawn many times, and mostly in a deep fade."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from phy.arrays import Complexes, Floats
from phy.channels import Grid, Modes, band_response, band_tilt
from phy.histories._clarke import Clarke

# Spectral lines beyond what the window needs. With these, the correlation is Clarke's to 10⁻⁹.
_SPARE_LINES = 6
_NEGLIGIBLE_AMPLITUDE = 1e-5  # A mode of this amplitude is 100 dB down, and is left out.
_GAINS_PER_BATCH = 2**19  # It bounds the memory.
_DRAWS_MULTIPLE = 64  # A batch has a multiple of this many draws, so all tilts share it equally.


def _significant_modes(mixing: Complexes, mean: Complexes) -> Modes:
    """Return the modes that `Modes.of` gives, without the negligible ones."""
    modes = Modes.of(mixing, mean)
    kept = modes.sizes > _NEGLIGIBLE_AMPLITUDE
    return Modes(modes.sizes[kept], modes.means[kept], modes.back[kept])


def _line_rates(doppler: float, times: Floats) -> Complexes:
    """Return j·2π times the Doppler shifts of enough spectral lines, of equal power."""
    largest_phase = math.pi * doppler * np.ptp(times)
    lines = math.ceil(1.5 * largest_phase) + _SPARE_LINES
    arrival_angles = math.pi * (np.arange(lines) + 0.5) / lines
    return np.asarray(2j * math.pi * doppler * np.cos(arrival_angles))


def _inner_product(left: Complexes, right: Complexes) -> Complexes:
    """Return leftᴴ·right by draw, time and place, for gains by time, draw, antenna and place."""
    return np.asarray(np.einsum("tdap,tdap->dtp", left.conj(), right))


def _combined(gains: Complexes, slopes: Complexes) -> tuple[Floats, Complexes, Floats]:
    """Return the power gain, drift and turn of the antennas together, from the gains' slopes."""
    power = np.maximum(_inner_product(gains, gains).real, 1e-15)
    drift = _inner_product(gains, slopes) / power
    turn = np.maximum(_inner_product(slopes, slopes).real / power - drift.real**2, 0)
    return power, drift, turn


def tilted_window(
    fader: Clarke, times: Floats, grid: Grid | None, needed: float, count: int, key: tuple[int, ...]
) -> Iterator[tuple[Floats, Complexes, Floats, Floats]]:
    """Draw the channel at these times `count` times, a multiple of 64, and yield it in batches.

    A batch has the `snr`, `drift` and `turn` of `Fades`, each by draw, time and place in the band,
    and then each draw's importance weight. `times` are in channel uses. `needed` is the linear SNR
    of the deepest fades to favour. `key` seeds the draws, together with the fader's seed.
    """
    taps = fader.taps
    times = times - times.mean()

    # The gain is a sum over spectral lines and paths, so its modes in time and frequency separate.
    line_rates = _line_rates(fader.doppler, times)
    lines_by_time = np.exp(np.outer(line_rates, times)) / math.sqrt(len(line_rates))
    direct_rate = 2j * math.pi * fader.doppler * taps.direct_shift
    direct_by_time = np.exp(direct_rate * times)
    time_modes = _significant_modes(lines_by_time, direct_by_time)

    response = band_response(taps, grid)
    paths_by_place = np.sqrt(taps.powers)[:, None] * response
    direct_by_place = math.sqrt(taps.direct) * response[0]
    band_modes = _significant_modes(paths_by_place, direct_by_place)

    in_time = time_modes.sizes, time_modes.means
    tilt = band_tilt(taps, grid, band_modes, in_time, fader.antennas, needed / fader.snr)

    direct = np.outer(direct_by_time, direct_by_place)[:, None, None].astype(np.complex64)
    # By time and mode: each time mode's value, and its derivative in time.
    mode_values = (time_modes.back @ lines_by_time).T.astype(np.complex64)
    mode_slopes = (time_modes.back @ (line_rates[:, None] * lines_by_time)).T.astype(np.complex64)

    random = np.random.default_rng([fader.seed, *key])
    draws_that_fit = _GAINS_PER_BATCH // (direct.size * fader.antennas)
    batch = max(1, draws_that_fit // _DRAWS_MULTIPLE) * _DRAWS_MULTIPLE
    for start in range(0, count, batch):
        normals, weights = tilt.draw(random, min(batch, count - start))
        by_place = np.tensordot(normals, band_modes.back @ paths_by_place, 1).astype(np.complex64)
        gains: Any = np.tensordot(mode_values, by_place, (1, 2)) + direct
        slopes = np.tensordot(mode_slopes, by_place, (1, 2)) + direct_rate * direct
        power, drift, turn = _combined(gains, slopes)
        yield fader.snr * power, drift, turn, weights
