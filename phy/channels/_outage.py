"""Roughly how often a band fades so deeply that a block is lost. It steers, and is no bound."""

import functools
import math

import numpy as np

from phy.arrays import Floats
from phy.channels._grid import Grid, Taps, band_response
from phy.channels._tilt import Modes

# The saddlepoints at which the distribution is tabulated, from just below its mean down.
_LAMBDAS = np.geomspace(0.1, 1e9, 101)


@functools.lru_cache(maxsize=4096)
def _distribution(taps: Taps, band: Grid, antennas: int) -> tuple[Floats, Floats]:
    """Return rising power gains in dB, and the log of the chance that the gain is below each.

    It is the saddlepoint approximation of Barndorff-Nielsen (1986).
    """
    from scipy.special import log_ndtr  # noqa: PLC0415 (slow to import)

    response = band_response(taps, band)
    scattered_paths = np.sqrt(taps.powers)[:, None] * response
    modes = Modes.of(scattered_paths, math.sqrt(taps.direct) * response[0])
    scattered = modes.sizes**2
    direct = modes.means**2

    # The power's law times exp(−λ·power) has this mean and variance, and diverges so far from it.
    shrinkage = 1 / (1 + np.outer(_LAMBDAS, scattered))
    mean = antennas * (scattered * shrinkage + direct * shrinkage**2).sum(axis=1)
    by_mode = scattered * shrinkage**2 * (scattered + 2 * direct * shrinkage)
    variance = antennas * by_mode.sum(axis=1)
    log_mass = antennas * (np.log(shrinkage) - _LAMBDAS[:, None] * direct * shrinkage).sum(axis=1)
    divergence = -_LAMBDAS * mean - log_mass

    root = np.sqrt(2 * divergence)
    deviations = root + np.log(_LAMBDAS * np.sqrt(variance) / root) / root
    return 10 * np.log10(mean[::-1]), log_ndtr(-deviations[::-1])


def fade_chance(taps: Taps, band: Grid, antennas: int, gain_db: Floats) -> Floats:
    """Return about how often the power gain is below each of these, but at most about a half.

    That gain is the mean over the band, summed over the antennas.

    >>> fade_chance(Taps(), Grid(1, 1, (), 30), 1, np.array([-20.0])).round(3)
    array([0.01])
    """
    gains_db, log_chances = _distribution(taps, band, antennas)
    return np.asarray(np.exp(np.interp(gain_db, gains_db, log_chances, left=-np.inf)))
