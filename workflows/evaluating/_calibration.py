"""Sets a PUSCH link's effective SNR right, by decoding blocks in fades that it holds to be alike.

The mean information knows nothing of LLRs that trust a poor estimate too much, or of how the code
takes an uneven channel. Together those move a waterfall by up to about 0.3 dB.
"""

from dataclasses import replace

import numpy as np

from codebook.curves import Curve
from phy import Link, Radio
from phy.arrays import Complexes, Floats
from phy.channels import band_response, taps_of
from phy.engines import DEFAULT, failed_in_fades
from phy.histories import Reception

_DRAWS, _FRAMES = 8192, 2048  # The frames place the waterfall to about 0.02 dB.
_HALVINGS, _REACH_DB = 14, 80
_INFORMATION = np.linspace(0, 1, 2001)[1:-1]


def _path_gains(channel: Radio, seed: int) -> Complexes:
    """By draw, antenna and path."""
    taps = taps_of(channel)
    shape = _DRAWS, channel.antennas, len(taps.powers), 2
    gains = np.random.default_rng([seed, _DRAWS]).normal(size=shape) @ [1, 1j]
    gains *= np.sqrt(np.array(taps.powers) / 2)
    gains[..., 0] += np.sqrt(taps.direct)
    return np.asarray(gains)


def _scales(reception: Reception, snr: Floats, information: float) -> Floats:
    """The power by which each draw must be scaled to have this mean information."""
    decibels = np.zeros((len(snr), 1))
    for step in _REACH_DB / 2 ** np.arange(1, _HALVINGS + 1):
        found = reception.information(snr * 10 ** (decibels / 10)).mean(axis=1, keepdims=True)
        decibels += np.where(found < information, step, -step)
    return np.asarray(10 ** (decibels[:, 0] / 10))


def calibrated(reception: Reception, link: Link, curve: Curve, seed: int) -> Reception:
    """Fades are scaled to the middle of the curve. Their decoded error rate gives the shift."""
    channel, grid = link.channel, link.grid
    decibels = reception.awgn_decibels(_INFORMATION, curve.snr_db)
    falling = np.minimum.accumulate(curve.at(decibels))
    if grid is None or not isinstance(channel, Radio) or not falling[-1] < 0.5 < falling[0]:
        return reception
    middle, gains = float(np.interp(-0.5, -falling, _INFORMATION)), _path_gains(channel, seed)
    snr = (abs(gains @ band_response(taps_of(channel), grid)) ** 2).sum(axis=1)
    snr *= channel.snr / reception.power
    nearest = abs(reception.information(snr).mean(axis=1) - middle).argsort()[:_FRAMES]
    gains = gains[nearest] * np.sqrt(_scales(reception, snr[nearest], middle))[:, None, None]

    def fades(numbers: range) -> Complexes:
        return np.asarray(gains[numbers.start : numbers.stop, None])

    lost = failed_in_fades(
        link, range(_FRAMES), fades, seed=seed, engine=DEFAULT, device="cpu"
    ).mean()
    found, expected = np.interp([-np.clip(lost, 0.02, 0.98), -0.5], -falling, decibels)
    return replace(reception, power=reception.power * 10 ** ((found - expected) / 10))
