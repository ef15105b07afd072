"""A short window of Clarke's model, drawn many times, and mostly in a deep fade."""

import math
from collections.abc import Iterator

import numpy as np

from phy.arrays import Complexes, Floats
from phy.channels import Grid, Modes, Tilt, band_response
from phy.histories._clarke import Clarke

_SPARE_LINES = 6  # with which the lines' correlation is Clarke's over the window, to 10⁻⁹
_SLIGHT = 1e-5  # A mode of this amplitude is 100 dB down, and is left out.
_VALUES = 2**19  # gains at a time


def _kept(mixing: Complexes, mean: Complexes) -> Modes:
    found = Modes.of(mixing, mean)
    kept = found.sizes > _SLIGHT
    return Modes(found.sizes[kept], found.means[kept], found.back[kept])


def tilted_window(
    fader: Clarke, times: Floats, grid: Grid | None, needed: float, count: int, key: tuple[int, ...]
) -> Iterator[tuple[Floats, Complexes, Floats, Floats]]:
    """In parts: the SNR, drift and turn of `Fades`, by draw, time and place; and the weights.

    `needed` is the SNR of the deepest level. `count` is a multiple of 64.
    """
    taps, times = fader.taps, times - times.mean()
    reach = math.pi * fader.doppler * np.ptp(times)
    lines = math.ceil(1.5 * reach) + _SPARE_LINES
    speeds = 2j * math.pi * fader.doppler * np.cos(math.pi * (np.arange(lines) + 0.5) / lines)
    in_time = np.exp(np.outer(speeds, times)) / math.sqrt(lines)
    response, own = band_response(taps, grid), 2j * math.pi * fader.doppler * taps.direct_shift
    in_band = np.sqrt(taps.powers)[:, None] * response
    sight = np.exp(own * times), math.sqrt(taps.direct) * response[0]
    time, band = _kept(in_time, sight[0]), _kept(in_band, sight[1])
    sizes, means = np.outer(time.sizes, band.sizes), np.outer(time.means, band.means)
    tilt = Tilt(sizes, means, fader.antennas, needed / fader.snr)

    direct = np.outer(*sight)[:, None, None].astype(np.complex64)
    values, slopes = ((time.back @ m).T for m in (in_time, speeds[:, None] * in_time))
    random = np.random.default_rng([fader.seed, *key])
    step = max(64, _VALUES // (direct.size * fader.antennas) // 64 * 64)
    for start in range(0, count, step):
        u, weights = tilt.draw(random, min(step, count - start))
        places = np.tensordot(u, band.back @ in_band, 1).astype(np.complex64)
        # By time, draw, antenna and place.
        gain = np.tensordot(values.astype(np.complex64), places, (1, 2)) + direct
        change = np.tensordot(slopes.astype(np.complex64), places, (1, 2)) + own * direct
        power, product, moved = (
            np.einsum("tdap,tdap->dtp", a.conj(), b)
            for a, b in ((gain, gain), (gain, change), (change, change))
        )
        power = np.maximum(power.real, 1e-15)
        drift = product / power
        yield fader.snr * power, drift, np.maximum(moved.real / power - drift.real**2, 0), weights
