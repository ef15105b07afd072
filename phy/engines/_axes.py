"""A radio block in the engines' terms: real axes, with noise of variance 1."""

import math
from typing import NamedTuple

import numpy as np

from phy.channels import Radio


class Axes(NamedTuple):
    """A block as real axes, each of which receives unit · gain · level + noise.

    A level is one of the modulation's odd amplitudes. On one antenna a gain is the size of
    direct + scattered · (g₁ + j·g₂), for standard normal g. The antennas' powers add up.
    """

    symbols: int
    axes: int  # of the whole block: one for each symbol under BPSK, and otherwise two
    bits: int  # per axis
    unit: np.float32  # the amplitude of level 1 at a gain of 1, over the noise's deviation
    fades: int  # the gains in a block; 0 without fading
    coherence: int  # symbols that share a gain
    direct: np.float32
    scattered: np.float32
    antennas: int


def _has_gains(channel: Radio) -> bool:
    """Return whether symbols come with gains: from fading, or from the receiver's estimate."""
    return channel.needs_grid or channel.fades


def combined_snr(channel: Radio) -> float:
    """Return the linear Es/N0 at a gain of 1. Where there are no gains, it is all antennas'."""
    return channel.snr if _has_gains(channel) else channel.snr * channel.antennas


def axes_of(n: int, channel: Radio) -> Axes:
    """Return the axes of a block of n symbols on this channel."""
    modulation = channel.modulation
    bits = modulation.bits // modulation.axes
    symbol_energy = modulation.axes * (4**bits - 1) / 3  # The levels are ±1, ±3 and so on.
    rice_k = channel.rice_k or 0.0
    # On a grid, every resource element has a gain of its own.
    coherence = 1 if channel.needs_grid else min(channel.coherence or n, n)
    return Axes(
        symbols=n,
        axes=n * modulation.axes,
        bits=bits,
        unit=np.float32(math.sqrt(2 * combined_snr(channel) / symbol_energy)),
        fades=math.ceil(n / coherence) if _has_gains(channel) else 0,
        coherence=coherence,
        direct=np.float32(math.sqrt(rice_k / (rice_k + 1))),
        scattered=np.float32(math.sqrt(0.5 / (rice_k + 1))),
        antennas=channel.antennas,
    )
