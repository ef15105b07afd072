"""How much of a history's SNR a block can use. See "Channels with memory" in docs/theory.md."""

import functools
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from phy._link import Link
from phy.arrays import Floats
from phy.channels import Estimator, Grid, Modulation, Radio, taps_of
from phy.channels._estimation import estimation_lag, estimation_noise, motion_error
from phy.channels._grid import STILL
from phy.channels._modulation import axis_levels

_INFINITE_DB = 300  # It stands for an infinite SNR, and its negative for none.
# The SNRs at which each modulation's information is tabulated.
_DECIBELS = np.append(-_INFINITE_DB, np.arange(-40, 70.1, 0.25))
_QUADRATURE_NODES = 32  # of the Gauss-Hermite rule that averages over the noise
_TINY = 1e-30  # It keeps a divisor, or the argument of a logarithm, above 0.


@functools.cache
def _information_table(modulation: Modulation | None) -> Floats:
    """Return the mutual information per coded bit, from 0 to 1, at each of _DECIBELS.

    Each bit is demapped on its own, as in bit-interleaved coded modulation. With no modulation the
    table holds ln(1 + SNR), as a share of its last value.
    """
    from scipy.special import logsumexp  # noqa: PLC0415 (slow to import)

    snr = 10 ** (_DECIBELS / 10)
    if modulation is None:
        return np.asarray(np.log1p(snr) / np.log1p(snr[-1]))
    levels = axis_levels(modulation)
    noise, node_weights = np.polynomial.hermite_e.hermegauss(_QUADRATURE_NODES)
    # These are by SNR, level sent, noise, and level tried. The noise has a variance of 1.
    amplitudes = np.sqrt(2 * snr / (modulation.axes * np.mean(levels**2)))[:, None, None, None]
    distances = amplitudes * (levels[:, None, None] - levels) + noise[:, None]
    log_likelihoods = -(distances**2) / 2
    of_any_level = logsumexp(log_likelihoods, axis=-1)

    bits_per_axis = modulation.bits // modulation.axes
    lost_nats = 0.0
    for bit in range(bits_per_axis):
        bit_values = (np.arange(len(levels)) >> bit) & 1
        has_the_sent_bit = (bit_values[:, None] == bit_values)[:, None]
        of_the_sent_bit = logsumexp(log_likelihoods, axis=-1, b=has_the_sent_bit)
        by_noise = (of_any_level - of_the_sent_bit).mean(axis=1)
        lost_nats += by_noise @ node_weights / node_weights.sum()
    return np.maximum.accumulate(np.clip(1 - lost_nats / (bits_per_axis * np.log(2)), 0, 1))


def _sinr_after_combining(snr: Any, antennas: int, noise: Any) -> Any:
    """Return the SINR of maximum-ratio combining by a noisy estimate of the channel.

    `snr` is that of all antennas together, and `noise` each antenna's estimation variance over N0.
    """
    return snr * snr / (snr * (1 + noise) + antennas * noise + _TINY)


@dataclass(frozen=True)
class Reception:
    """All that decides how much information a block gets from a history of the SNR.

    Blocks with equal receptions share that calculation, whatever their code rates.

    >>> Reception(Modulation.QPSK).information(np.array([1.0, 1e6])).round(3)
    array([0.486, 1.   ])
    """

    modulation: Modulation | None = None  # None for any code and modulation
    power: float = 1.0  # on each resource element, as a share of the device's full power
    grid: Grid | None = None
    estimator: Estimator = Estimator.IDEAL
    antennas: int = 1  # that each have an estimate
    noise: float = 0.0  # the estimate's variance at the mean SNR, over N0
    lag: float = 0.0  # the mean square of the estimate's age, in symbols²

    @classmethod
    def of(cls, link: Link, nominal: Radio, doppler: float = 0.0) -> Self:
        """Return the reception of a link's blocks.

        `nominal` is the channel whose SNR the history holds, which is that at full power. `doppler`
        is the largest shift, in cycles per symbol.
        """
        channel = link.channel
        grid = link.grid
        assert isinstance(channel, Radio)
        power = channel.snr / nominal.snr
        estimator = channel.estimator
        if grid is None:
            return cls(channel.modulation, power)
        if estimator is Estimator.IDEAL:  # Only the band matters.
            return cls(channel.modulation, power, grid.band)
        noise = estimation_noise(estimator, grid, channel.snr, taps_of(channel))
        lag = estimation_lag(estimator, grid)
        # The lag accounts for a channel that moves in a straight line. Its bending is more noise.
        error_from_lag = 2 * (np.pi * doppler) ** 2 * lag
        noise += channel.snr * max(0.0, motion_error(estimator, grid, doppler) - error_from_lag)
        return cls(channel.modulation, power, grid, estimator, channel.antennas, noise, lag)

    def information(self, snr: Floats, drift: Any = 0j, turn: Any = 0.0) -> Floats:
        """Return the information per coded bit, from 0 to 1, at this linear SNR at full power.

        `drift` is the combined channel's relative change in a symbol. Its phase makes an old
        estimate wrong, and so does its size for a modulation that has levels. `turn` is the
        share of the power that a symbol later no longer points the estimate's way.
        """
        sinr = snr * self.power
        if self.estimator is not Estimator.IDEAL:
            sinr = _sinr_after_combining(sinr, self.antennas, self.noise)
            harmful_drift = drift.imag**2
            if self.modulation is not Modulation.QPSK:
                harmful_drift = harmful_drift + drift.real**2
            sinr = sinr / (1 + (sinr * harmful_drift + turn) * self.lag)
        decibels = 10 * np.log10(sinr + _TINY)
        return np.asarray(np.interp(decibels, _DECIBELS, _information_table(self.modulation)))

    def awgn_decibels(self, information: Floats, measured: Floats) -> Floats:
        """Return the Es/N0, in dB, at which a block on AWGN gets this information.

        `measured` are the values of Es/N0 at which the block's AWGN curve was measured. The
        estimate's noise is computed there, and interpolated between them.
        """
        table, first_places = np.unique(_information_table(self.modulation), return_index=True)
        interpolated = np.interp(information, table, _DECIBELS[first_places])
        sinr_db = np.where(information < 1, interpolated, _INFINITE_DB)
        if self.grid is None or self.estimator is Estimator.IDEAL:
            return sinr_db

        # A real receiver needs a higher Es/N0 for that SINR. Tabulate its SINR, and invert that.
        measured_noise = [
            estimation_noise(self.estimator, self.grid, 10 ** (decibels / 10), STILL)
            for decibels in measured
        ]
        noise = np.interp(_DECIBELS, measured, measured_noise)
        snr = 10 ** (_DECIBELS / 10)
        sinr = _sinr_after_combining(self.antennas * snr, self.antennas, noise)
        sinr_table_db = np.maximum.accumulate(10 * np.log10(sinr))
        return np.asarray(np.interp(sinr_db, sinr_table_db, _DECIBELS))


ANY_CODE = Reception()
