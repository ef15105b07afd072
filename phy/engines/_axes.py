"""A radio block in the engines' terms: real axes, with noise of variance 1."""

import math
from typing import NamedTuple

import numpy as np

from phy.channels import Fading, Radio
from phy.channels._modulation import axis_levels


class Axes(NamedTuple):
    """An axis receives unit · gain · level + noise."""

    symbols: int
    axes: int
    bits: int  # per axis
    unit: np.float32
    fades: int  # 0 without fading
    coherence: int
    direct: np.float32  # A gain is the size of direct + scattered · (g₁ + j·g₂),
    scattered: np.float32
    antennas: int  # combined over so many draws of it.


def combined_snr(channel: Radio) -> float:
    """The Es/N0 at a gain of 1. Where there are no gains, it has the antennas' too."""
    has_gains = channel.needs_grid or channel.fading is not Fading.NONE
    return channel.snr * (1 if has_gains else channel.antennas)


def axes_of(n: int, channel: Radio) -> Axes:
    modulation, rice_k = channel.modulation, channel.rice_k or 0.0
    energy = modulation.axes * np.mean(axis_levels(modulation) ** 2)
    coherence = 1 if channel.needs_grid else min(channel.coherence or n, n)
    fades = -(-n // coherence) if channel.needs_grid or channel.fading is not Fading.NONE else 0
    return Axes(
        symbols=n,
        axes=n * modulation.axes,
        bits=modulation.bits // modulation.axes,
        unit=np.float32(math.sqrt(2 * combined_snr(channel) / energy)),
        fades=fades,
        coherence=coherence,
        direct=np.float32(math.sqrt(rice_k / (rice_k + 1))),
        scattered=np.float32(math.sqrt(0.5 / (rice_k + 1))),
        antennas=channel.antennas,
    )
