"""Turns samples of a channel's gains into steps of constant SNR."""

import math
from typing import NamedTuple

import numpy as np

from phy.arrays import Complexes, Floats, Indices
from phy.histories._history import Seen
from phy.histories._reception import Reception

# The amplitude changes by at most about this share, or 0.7 dB, in a step.
_MAX_CHANGE_IN_A_STEP = 0.08
# Below this SNR, or -20 dB, nothing decodes, so steps get no finer.
_HOPELESS_SNR = 0.01
# Nor do they below this power gain, which limits their number.
_LEAST_RESOLVED_GAIN = 1e-6


def _band_mean(values: Floats) -> Floats:
    """Return the mean over the band of values by time and place. One place needs no copy."""
    return values[:, 0] if values.shape[1] == 1 else np.asarray(values.mean(axis=1))


class Fades(NamedTuple):
    """The channel after the antennas are combined, by step and by place in the band."""

    edges: Floats  # the steps' limits, in channel uses
    snr: Floats  # linear
    drift: Complexes  # the channel's relative change in one channel use
    turn: Floats  # the square of the angle by which it turns in that time

    def seen(self, reception: Reception) -> Seen:
        """Return the history that a block with this reception meets, averaged over the band."""
        information = reception.information(self.snr, self.drift, self.turn)
        return Seen(self.edges, _band_mean(self.snr), _band_mean(information))


def _inner_product(left: Complexes, right: Complexes) -> Complexes:
    """Return leftᴴ·right over the antennas, for gains by time, antenna and place."""
    return np.asarray(np.einsum("tap,tap->tp", left.conj(), right))


def _steps_per_line(a: Floats, b: Floats, c: Floats, snr: float, is_vector: bool) -> Indices:
    """Return into how many equal steps each straight line between two samples is cut.

    At the share s of a line, the power gain is a + 2·b·s + c·s². `is_vector` says that the channel
    has several antennas or places.
    """
    weakest_share = np.clip(-b / c, 0, 1)
    least_amplitude = np.sqrt(np.maximum(a + weakest_share * (2 * b + weakest_share * c), 0))
    if is_vector:  # Most of a vector's change only turns it, so only that of its size counts.
        largest_amplitude = np.sqrt(np.maximum(a, a + 2 * b + c))
        change = largest_amplitude - least_amplitude
    else:
        change = np.sqrt(c)
    least_resolved = math.sqrt(max(_HOPELESS_SNR / snr, _LEAST_RESOLVED_GAIN))
    change_per_step = _MAX_CHANGE_IN_A_STEP * np.maximum(least_amplitude, least_resolved)
    return np.asarray(np.maximum(np.ceil(change / change_per_step), 1), np.intp)


def in_steps(gains: Complexes, spacing: float, snr: float) -> Fades:
    """Return the steps of a channel whose samples are joined by straight lines.

    `gains` is by sample, antenna and place in the band. Samples are `spacing` channel uses apart,
    and `snr` is the linear SNR at a gain of 1. Steps are finer where the channel is near 0, as the
    SNR in dB changes fastest there.
    """
    from phy.histories._kernels import cut_lines  # noqa: PLC0415 (loads Numba)

    # At the share s of a line, the power gain is a + 2·Re(b)·s + c·s².
    start = gains[:-1]
    change = np.diff(gains, axis=0)
    a = np.ascontiguousarray(_inner_product(start, start).real)
    b = np.ascontiguousarray(_inner_product(start, change))
    c = np.ascontiguousarray(_inner_product(change, change).real)
    steps_per_line = _steps_per_line(
        _band_mean(a), _band_mean(b.real), _band_mean(c) + 1e-300, snr, gains[0].size > 1
    )

    steps = int(steps_per_line.sum())
    shape = (steps, a.shape[1])
    fades = Fades(
        edges=np.empty(steps + 1),
        snr=np.empty(shape, a.dtype),
        drift=np.empty(shape, b.dtype),
        turn=np.empty(shape, c.dtype),
    )
    cut_lines((a, b, c), steps_per_line, float(spacing), float(snr), (*fades,))
    return fades
