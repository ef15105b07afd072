"""The Gray maps of TS 38.211 clause 5.1.

A symbol has two real axes (one for BPSK), which carry their bits independently. With the bit
interleaver of TS 38.212 clause 5.4.2.2, a block of n symbols has the in-phase axes 0 to n - 1,
then the quadrature axes, and axis a of A carries the coded bits a, a + A, a + 2A and so on.
"""

from enum import StrEnum

import numpy as np
from numpy.typing import NDArray


class Modulation(StrEnum):
    """The constellation. Its symbols have unit mean energy."""

    BPSK = "bpsk"
    QPSK = "qpsk"
    QAM16 = "16qam"
    QAM64 = "64qam"
    QAM256 = "256qam"

    @property
    def bits(self) -> int:
        """The coded bits that one symbol carries."""
        return BITS_PER_SYMBOL[self]

    @property
    def axes(self) -> int:
        """The real dimensions that a symbol uses: 1 for BPSK, and otherwise 2."""
        return min(2, self.bits)


BITS_PER_SYMBOL: dict[str, int] = dict(zip(Modulation, (1, 2, 4, 6, 8), strict=True))


def axis_levels(modulation: Modulation) -> NDArray[np.float64]:
    """Return the odd amplitudes of one axis, by its bits read as a number with the first highest.

    >>> axis_levels(Modulation.QAM16)
    array([ 1.,  3., -1., -3.])
    """
    levels = np.array([1.0, -1.0])
    while len(levels) < 2 ** (modulation.bits // modulation.axes):
        levels = np.concatenate([len(levels) - levels, levels - len(levels)])
    return levels
