"""Sets a PUSCH link's effective SNR right, by decoding blocks in fades that it holds to be alike.

The mean information knows nothing of LLRs that trust a poor estimate too much, or of how the code
takes an uneven channel. Together those move a waterfall by up to about 0.3 dB.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from codebook.curves import Curve
from phy import Link, Radio
from phy.arrays import Complexes, Floats
from phy.channels import Grid, band_response, taps_of
from phy.engines import DEFAULT, failed_in_fades
from phy.histories import Reception
from workflows.evaluating._block_model import BlockModel
from workflows.running import CurveMeter, Source

# So many fades are decoded, which places the waterfall to about 0.02 dB.
_FRAMES = 2048
# They are those of so many draws that lie nearest to the waterfall as they are.
_DRAWS = 8192
# A fade's scale is found by halving a range of so many dB, so many times.
_REACH_DB = 80
_HALVINGS = 14
# The decoded error rate is kept within these, as a curve tells little of its SNR beyond them.
_TELLING_RATES = 0.02, 0.98
# A curve is read at these values of the mean information. The ends have no finite SNR in dB.
_INFORMATION = np.linspace(0, 1, 2001)[1:-1]


def _path_gains(channel: Radio, seed: int) -> Complexes:
    """Return independent gains, by draw, antenna and path."""
    taps = taps_of(channel)
    shape = _DRAWS, channel.antennas, len(taps.powers), 2
    gains = np.random.default_rng([seed, _DRAWS]).normal(size=shape) @ [1, 1j]
    gains *= np.sqrt(np.array(taps.powers) / 2)
    gains[..., 0] += np.sqrt(taps.direct)
    return np.asarray(gains)


def _scales(reception: Reception, snr: Floats, information: float) -> Floats:
    """Return the power by which each draw must be scaled to have this mean information."""
    decibels = np.zeros((len(snr), 1))
    for step in _REACH_DB / 2 ** np.arange(1, _HALVINGS + 1):
        reached = reception.information(snr * 10 ** (decibels / 10)).mean(axis=1, keepdims=True)
        decibels += np.where(reached < information, step, -step)
    return np.asarray(10 ** (decibels[:, 0] / 10))


def _gains_with_information(
    information: float, reception: Reception, channel: Radio, grid: Grid, seed: int
) -> Complexes:
    """Return gains by frame, antenna and path, which all have this mean information."""
    gains = _path_gains(channel, seed)
    snr = (abs(gains @ band_response(taps_of(channel), grid)) ** 2).sum(axis=1)
    snr *= channel.snr / reception.power
    nearest = abs(reception.information(snr).mean(axis=1) - information).argsort()[:_FRAMES]
    amplitudes = np.sqrt(_scales(reception, snr[nearest], information))
    return np.asarray(gains[nearest] * amplitudes[:, None, None])


def _calibrated_reception(
    reception: Reception, link: Link, curve: Curve, source: Source
) -> Reception:
    """Return the reception with its SNR shifted so that the model matches decoding.

    Fades are scaled to the middle of the curve. Their decoded error rate gives the shift.
    """
    channel = link.channel
    if link.grid is None or not isinstance(channel, Radio):
        return reception
    decibels = reception.awgn_decibels(_INFORMATION, curve.snr_db)
    falling = np.minimum.accumulate(curve.at(decibels))
    if not falling[-1] < 0.5 < falling[0]:
        return reception

    # np.interp needs rising values, so the error rates are negated.
    middle = float(np.interp(-0.5, -falling, _INFORMATION))
    gains = _gains_with_information(middle, reception, channel, link.grid, source.seed)

    def fades(numbers: range) -> Complexes:
        return np.asarray(gains[numbers.start : numbers.stop, None])

    failed = failed_in_fades(
        link, range(_FRAMES), fades, seed=source.seed, engine=DEFAULT, device="cpu"
    )
    source.charge(_FRAMES)
    decoded_rate = np.clip(failed.mean(), *_TELLING_RATES)
    decoded_db, expected_db = np.interp([-decoded_rate, -0.5], -falling, decibels)
    return replace(reception, power=reception.power * 10 ** ((decoded_db - expected_db) / 10))


def calibrated(model: BlockModel, meter: CurveMeter, rows: Iterable[int]) -> BlockModel:
    """Return the model with these rows calibrated. Their curves must be final."""
    uncalibrated = model.reception
    receptions = {
        row: _calibrated_reception(
            uncalibrated(row), meter.link_of(row), model.curves[row], meter.source
        )
        for row in set(rows)
    }
    return replace(model, reception=lambda row: receptions.get(row) or uncalibrated(row))
