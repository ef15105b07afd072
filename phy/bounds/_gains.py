"""The law of a fade's power gain on finitely many values, each rounded to the safe side."""

import numpy as np

from phy.arrays import Floats
from phy.bounds._side import Side
from phy.channels import Radio

# Most cells are equally likely. With one fade a block, each bound on ε loses about half of a cell.
_EVEN_CELLS = 400
# The outermost are cut further, at these chances of a deeper fade,
_DEEP_CHANCES = np.concatenate([np.geomspace(1e-12, 1e-5, 24), np.geomspace(1.2e-5, 0.02, 60)])
# and at these of a higher gain.
_HIGH_CHANCES = np.geomspace(1e-7, 0.005, 16)
_NOISELESS_GAIN = 1e20  # It stands for infinity: even at −100 dB, the noise then hides nothing.


def rounded_gains(radio: Radio, side: Side) -> tuple[Floats, Floats]:
    """Return the values of the antennas' summed power gain, and their chances.

    A receiver can add noise, so a higher gain never hurts. A converse therefore takes each cell's
    upper end, and an achievable bound its lower end.
    """
    from scipy.special import chndtr, chndtrix  # noqa: PLC0415 (slow to import)

    if not radio.fades:
        return np.full(1, float(radio.antennas)), np.ones(1)
    # Times 2·(K + 1), the gain is noncentral chi-square.
    rice_k = radio.rice_k or 0.0
    shape = (2 * radio.antennas, 2 * radio.antennas * rice_k)
    even = np.arange(1, _EVEN_CELLS) / _EVEN_CELLS
    quantiles = chndtrix(np.concatenate([_DEEP_CHANCES, even, 1 - _HIGH_CHANCES]), *shape)
    edges = np.unique(quantiles[np.isfinite(quantiles)])
    chances = np.maximum(0, np.diff(chndtr(edges, *shape), prepend=0, append=1))
    gains = edges / (2 * (rice_k + 1))
    if side is Side.CONVERSE:
        return np.append(gains, _NOISELESS_GAIN), chances
    return np.append(0, gains), chances
