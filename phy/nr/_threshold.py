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
    """Return the estimate's variance over N0: the share of the pilots' noise that it passes."""
    pilots = SUBCARRIERS * allocation.prbs / 2
    share_passed = {
        Estimator.IDEAL: 0,
        Estimator.LS: 1 / 2,
        Estimator.LMMSE: 2 * (EXPECTED_DELAYS[1] - EXPECTED_DELAYS[0]) + _EDGE_MODES / pilots,
    }
    hops = 2 if allocation.hop_prbs else 1  # Each has an estimate from its own DMRS.
    return share_passed[estimator] / (PILOT_POWER * allocation.dmrs_symbols / hops)


def _needed_sinr(allocations: Sequence[Allocation]) -> Floats:
    """Return the linear SINR that each allocation's demapper needs."""
    rates = np.array([allocation.k / allocation.coded_bits for allocation in allocations])
    mother_rates = [_MOTHER_RATES[allocation.base_graph] for allocation in allocations]
    unrepeated_rates = np.maximum(rates, mother_rates)

    modulations = np.array([allocation.modulation for allocation in allocations])
    capacity_db = np.zeros(len(allocations))
    for modulation in np.unique(modulations):
        uses_it = modulations == modulation
        reception = Reception(Modulation(modulation))
        capacity_db[uses_it] = reception.awgn_decibels(unrepeated_rates[uses_it], np.zeros(0))
    # Repeated bits add their energy, so they need that much less of it each.
    return np.asarray(10 ** ((capacity_db + _GAP_DB) / 10) * rates / unrepeated_rates)


def needed_snr(allocations: Sequence[Allocation], channel: Radio) -> Floats:
    """Return the SNR that each allocation needs on AWGN, in dB at full power.

    It is that of all antennas together. `channel` gives the receiver and the power limit.
    """
    sinr = _needed_sinr(allocations)
    noise = np.array(
        [_estimation_noise(allocation, channel.estimator) for allocation in allocations]
    )
    # Combining by a noisy estimate gives sinr = snr² / (snr·(1 + noise) + antennas·noise).
    half_slope = sinr * (1 + noise) / 2
    snr = half_slope + np.sqrt(half_slope**2 + sinr * channel.antennas * noise)

    prbs = np.array([allocation.prbs for allocation in allocations])
    power_spreading = np.maximum(1, prbs / (channel.full_power_prbs or np.inf))
    return np.asarray(10 * np.log10(snr * power_spreading))
