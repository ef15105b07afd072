"""What theory says of any code on a flat radio channel: a converse, and the normal approximation.

docs/theory.md has the converse's proof.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from phy.arrays import Floats, Integers
from phy.channels._modulation import axis_levels
from phy.channels._normal import error_rate_over_fades, normal_error_rate

if TYPE_CHECKING:
    from phy.channels._radio import Radio

# The values of ρ that the converse tries, as a column. Each gives a bound, and the best counts.
_RHOS = np.geomspace(0.004, 4, 16)[:, None]
_CONVERSE_POINTS = 400  # Under fading the converse is computed at this many blocklengths.
_ROUNDING = 1e-9  # A chance of success is raised by this share, so that rounding keeps it a bound.
_LARGEST_GAIN = 1e20  # It stands for the last cell's end, which is infinite.

# The power gain is cut into cells. Some are equally wide in amplitude, around the usual gain,
_CELLS_AROUND_THE_PEAK = 64
# and reach this far to each side, in units of the scattered amplitude.
_PEAK_HALF_WIDTH = 4
# The others are equally wide in dB, from a gain of 1
_CELLS_IN_FADES = 48
# down to this one.
_LOWEST_GAIN = 1e-4
# The normal approximation has so many times as many cells, and they reach deeper:
_FINENESS = 12
# at least to this linear SNR.
_LOWEST_SNR = 1e-3


def _gain_cells(
    radio: "Radio", fineness: int = 1, lowest_gain: float = _LOWEST_GAIN
) -> tuple[Floats, Floats]:
    """Return the upper end and the probability of each cell of the antennas' summed power gain."""
    from scipy.special import chndtr  # noqa: PLC0415 (slow to import)

    antennas = radio.antennas
    if not radio.fades:
        return np.full(1, float(antennas)), np.ones(1)
    rice_k = radio.rice_k or 0.0
    peak = math.sqrt(antennas * (rice_k + 1) - 1) if antennas > 1 else math.sqrt(rice_k)
    offsets = np.linspace(
        -_PEAK_HALF_WIDTH, _PEAK_HALF_WIDTH, _CELLS_AROUND_THE_PEAK * fineness + 1
    )
    amplitudes = (peak + offsets) / math.sqrt(rice_k + 1)
    in_fades = np.geomspace(lowest_gain, 1, _CELLS_IN_FADES * fineness)
    ends = np.union1d(amplitudes[amplitudes > 0] ** 2, in_fades)
    # Scaled so, the gain is noncentral chi-square.
    chance_below = chndtr(2 * (rice_k + 1) * ends, 2 * antennas, 2 * antennas * rice_k)
    return np.append(ends, np.inf), np.maximum(0, np.diff(chance_below, prepend=0, append=1))


def _log_moments(radio: "Radio", gains: Floats) -> Floats:
    """Return a bound on ln E[e^(ρ·i)] for one symbol's information density i, by ρ and gain."""
    axes = radio.modulation.axes
    levels = axis_levels(radio.modulation)
    rho = _RHOS
    snr = np.minimum(gains, _LARGEST_GAIN) * radio.snr * 2 / axes  # of one axis

    # Against a Gaussian output, the mean over the noise is a Gaussian integral for each level.
    precision = 1 + rho - rho / (1 + snr)
    per_energy = rho * snr / (1 + snr) * (1 + rho) / (2 * precision)
    over_levels = np.exp(per_energy[..., None] * levels**2 / np.mean(levels**2)).mean(axis=-1)
    by_snr = axes * (rho / 2 * np.log1p(snr) - np.log(precision) / 2 + np.log(over_levels))
    # Nor can a symbol tell more than its bits.
    by_bits = rho * radio.bits_per_use * math.log(2)
    return np.asarray(np.minimum(by_snr, by_bits))


def converse(radio: "Radio", k: int, n: Integers) -> Floats:
    """Return `Radio.converse` for a channel that is flat."""
    from scipy.special import logsumexp  # noqa: PLC0415

    gains, chances = _gain_cells(radio)
    lengths = n
    if len(gains) > 1 and len(n) > _CONVERSE_POINTS:
        lengths = np.unique(np.rint(np.geomspace(n[0], n[-1], _CONVERSE_POINTS)).astype(np.int64))

    # For any ρ, ln P(success) ≤ (n · log moment − ρ·k·ln 2) / (1 + ρ).
    log_moments = _log_moments(radio, gains)
    payload_term = _RHOS * k * math.log(2)
    divisor = 1 + _RHOS
    by_rho = (log_moments / divisor)[..., None] * lengths - (payload_term / divisor)[..., None]
    success = chances @ np.exp(np.minimum(by_rho.min(axis=0), 0))  # with one fade in a block

    coherence = radio.coherence
    if coherence is not None:  # A longer block meets several, so their moments are averaged.
        per_use = logsumexp(coherence * log_moments, b=chances, axis=1, keepdims=True) / coherence
        by_rho = (per_use * lengths - payload_term) / divisor
        with_several_fades = np.exp(np.minimum(by_rho.min(axis=0), 0))
        success = np.where(lengths > coherence, with_several_fades, success)
    bounds = np.maximum(0, 1 - success * (1 + _ROUNDING))
    return np.asarray(bounds[np.searchsorted(lengths, n)])


def _capacity_and_dispersion(snr: Floats) -> tuple[Floats, Floats]:
    """Return C in bits and V in bits², for one Gaussian symbol at each linear SNR."""
    capacity = np.log1p(snr) / math.log(2)
    dispersion = snr * (2 + snr) / ((1 + snr) * math.log(2)) ** 2
    return capacity, dispersion


def normal_approximation(radio: "Radio", k: int, n: Integers) -> Floats:
    """Return `Radio.normal_approximation` for a channel that is flat, and known to the receiver."""
    uses = n[:, None].astype(float)
    if not radio.fades:
        gains, _ = _gain_cells(radio)
        capacity, dispersion = _capacity_and_dispersion(gains * radio.snr)
        return normal_error_rate(k, uses, uses * capacity, uses * dispersion)[:, 0]

    lowest_gain = min(_LOWEST_GAIN / _FINENESS**3, _LOWEST_SNR / radio.snr)
    ends, chances = _gain_cells(radio, _FINENESS, lowest_gain)
    # Each cell counts with the gain in its middle. The last has none, and is left out.
    gains = np.append(ends[0], ends[:-2] + ends[1:-1]) / 2
    chances = chances[:-1] / chances[:-1].sum()
    capacity, dispersion = _capacity_and_dispersion(gains * radio.snr)
    error_rates = normal_error_rate(k, uses, uses * capacity, uses * dispersion) @ chances

    coherence = int(radio.coherence or n.max())
    has_several_fades = n > coherence
    if has_several_fades.any():
        error_rates[has_several_fades] = error_rate_over_fades(
            k, uses[has_several_fades, 0], coherence, chances, capacity, dispersion
        )
    return np.asarray(np.minimum(error_rates, 1))
