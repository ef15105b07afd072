"""Roughly the SNR that an allocation needs, with no frames. It steers, and is no bound."""

from collections.abc import Sequence

import numpy as np

from phy.arrays import Floats
from phy.channels import SUBCARRIERS, Estimator, Modulation, Radio
from phy.channels._estimation import EXPECTED_DELAYS, PILOT_POWER
from phy.histories import Reception
from phy.nr._allocation import Allocation

_GAP_DB = 1.5  # from the modulation's capacity to the code's waterfall
_MOTHER_RATES = {1: 1 / 3, 2: 1 / 5}  # by base graph. A lower rate only repeats bits.
_EDGE_MODES = 1.5  # that the Wiener filter passes besides those of its delays


def _estimation_noise(allocation: Allocation, estimator: Estimator) -> float:
    """Over N0: the pilots' noise, times the share of it that the estimator passes."""
    pilots = SUBCARRIERS * allocation.prbs / 2
    passed = {
        Estimator.IDEAL: 0,
        Estimator.LS: 1 / 2,
        Estimator.LMMSE: 2 * (EXPECTED_DELAYS[1] - EXPECTED_DELAYS[0]) + _EDGE_MODES / pilots,
    }
    return passed[estimator] / (PILOT_POWER * allocation.dmrs_symbols)


def needed_snr(allocations: Sequence[Allocation], channel: Radio) -> Floats:
    """On AWGN, in dB at full power, for all antennas together."""
    rates = np.array([each.k / each.coded_bits for each in allocations])
    coded = np.maximum(rates, [_MOTHER_RATES[each.base_graph] for each in allocations])
    modulations, decibels = np.array([each.modulation for each in allocations]), 0 * rates
    for each in np.unique(modulations):
        own = modulations == each
        decibels[own] = Reception(Modulation(each)).awgn_decibels(coded[own], np.zeros(0))
    sinr = 10 ** ((decibels + _GAP_DB) / 10) * rates / coded
    noise = np.array([_estimation_noise(each, channel.estimator) for each in allocations])
    half = sinr * (1 + noise) / 2
    snr = half + np.sqrt(half**2 + sinr * channel.antennas * noise)
    widths = np.array([each.prbs for each in allocations])
    return np.asarray(
        10 * np.log10(snr * np.maximum(1, widths / (channel.full_power_prbs or np.inf)))
    )
