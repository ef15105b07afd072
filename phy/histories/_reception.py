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

_DECIBELS = np.append(-300, np.arange(-40, 70.1, 0.25))
_NODES = 32  # of the quadrature over the noise


@functools.cache
def _information(modulation: Modulation | None) -> Floats:
    """At each of _DECIBELS: what a symbol's bits tell of themselves, as a share of them all.

    With no modulation it is ln(1 + SNR), as a share of that at the last.
    """
    from scipy.special import logsumexp  # noqa: PLC0415 (slow to import)

    snr = 10 ** (_DECIBELS / 10)
    if modulation is None:
        return np.asarray(np.log1p(snr) / np.log1p(snr[-1]))
    levels, (noise, chances) = axis_levels(modulation), np.polynomial.hermite_e.hermegauss(_NODES)
    units = np.sqrt(2 * snr / (modulation.axes * np.mean(levels**2)))[:, None, None, None]
    # By SNR, level sent, noise, and level tried.
    likelihoods = -((units * (levels[:, None, None] - levels) + noise[:, None]) ** 2) / 2
    total, bits, lost = logsumexp(likelihoods, axis=-1), modulation.bits // modulation.axes, 0.0
    for bit in range(bits):
        own = np.arange(len(levels)) >> bit & 1
        right = logsumexp(likelihoods, axis=-1, b=(own[:, None] == own)[:, None])
        lost += (total - right).mean(axis=1) @ chances / chances.sum()
    return np.maximum.accumulate(np.clip(1 - lost / (bits * np.log(2)), 0, 1))


def _after_combining(snr: Any, antennas: int, noise: Any) -> Any:
    """The SINR, from the combined SNR and the variance of each antenna's estimate over N0."""
    return snr * snr / (snr * (1 + noise) + antennas * noise + 1e-30)


@dataclass(frozen=True)
class Reception:
    """What sets one row apart in a history. Rows that share it share their `information`.

    >>> Reception(Modulation.QPSK).information(np.array([1.0, 1e6])).round(3)
    array([0.486, 1.   ])
    """

    modulation: Modulation | None = None  # None for any code and modulation
    power: float = 1.0  # on each resource element, as a share of the device's full power
    grid: Grid | None = None
    estimator: Estimator = Estimator.IDEAL
    antennas: int = 1  # that each have an estimate
    noise: float = 0.0  # that estimate's variance at the mean SNR, over N0
    lag: float = 0.0  # the mean square of its age, in symbols²

    @classmethod
    def of(cls, link: Link, nominal: Radio, doppler: float = 0.0) -> Self:
        """`nominal` is the channel that the history is of. `doppler` is in cycles per symbol."""
        channel, grid = link.channel, link.grid
        assert isinstance(channel, Radio)
        power, estimator = channel.snr / nominal.snr, channel.estimator
        if grid is None:
            return cls(channel.modulation, power)
        if estimator is Estimator.IDEAL:  # Only the width matters.
            return cls(channel.modulation, power, Grid(grid.prbs, 1, (), grid.scs_khz))
        noise = estimation_noise(estimator, grid, channel.snr, taps_of(channel))
        lag = estimation_lag(estimator, grid)
        # The lag accounts for a channel that moves in a straight line. Its bending is more noise.
        straight = 2 * (np.pi * doppler) ** 2 * lag
        noise += channel.snr * max(0.0, motion_error(estimator, grid, doppler) - straight)
        return cls(channel.modulation, power, grid, estimator, channel.antennas, noise, lag)

    def information(self, snr: Floats, drift: Any = 0j, turn: Any = 0.0) -> Floats:
        """From 0 to 1, at this combined SNR at full power.

        `drift` is the combined channel's relative change in a symbol. Its phase makes an old
        estimate wrong, and so does its size for a modulation that has levels. `turn` is the
        share of the power that a symbol later no longer points the estimate's way.
        """
        sinr = snr * self.power
        if self.estimator is not Estimator.IDEAL:
            sinr = _after_combining(sinr, self.antennas, self.noise)
            stale = drift.imag**2 + drift.real**2 * (self.modulation is not Modulation.QPSK)
            sinr = sinr / (1 + (sinr * stale + turn) * self.lag)
        decibels = 10 * np.log10(sinr + 1e-30)
        return np.asarray(np.interp(decibels, _DECIBELS, _information(self.modulation)))

    def awgn_decibels(self, information: Floats, measured: Floats) -> Floats:
        """The Es/N0 at which the row's AWGN curve has this information.

        `measured` are the curve's own values of it, between which the estimate's noise is found.
        """
        shares, first = np.unique(_information(self.modulation), return_index=True)
        decibels = np.where(information < 1, np.interp(information, shares, _DECIBELS[first]), 300)
        if self.grid is None or self.estimator is Estimator.IDEAL:
            return decibels
        noises = [
            estimation_noise(self.estimator, self.grid, 10 ** (x / 10), STILL) for x in measured
        ]
        noise, snr = np.interp(_DECIBELS, measured, noises), 10 ** (_DECIBELS / 10)
        sinr = _after_combining(self.antennas * snr, self.antennas, noise)
        return np.asarray(
            np.interp(decibels, np.maximum.accumulate(10 * np.log10(sinr)), _DECIBELS)
        )


ANY_CODE = Reception()
