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
    direct: np.float32  # A gain is the size of direct + scattered · (g₁ + j·g₂).
    scattered: np.float32


def axes_of(n: int, channel: Radio) -> Axes:
    modulation, rice_k = channel.modulation, channel.rice_k or 0.0
    energy = modulation.axes * np.mean(axis_levels(modulation) ** 2)
    coherence = min(channel.coherence or n, n)
    return Axes(
        symbols=n,
        axes=n * modulation.axes,
        bits=modulation.bits // modulation.axes,
        unit=np.float32(math.sqrt(2 * channel.snr / energy)),
        fades=0 if channel.fading is Fading.NONE else -(-n // coherence),
        coherence=coherence,
        direct=np.float32(math.sqrt(rice_k / (rice_k + 1))),
        scattered=np.float32(math.sqrt(0.5 / (rice_k + 1))),
    )
