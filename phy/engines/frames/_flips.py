"""Random payloads and bit flips, from integer arithmetic. Bits are packed lowest first."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phy.arrays import Integers
from phy.engines._jit import kernel, step
from phy.engines._keys import FrameNumbers, as_array

Words = NDArray[np.uint64]
_GAMMA = np.uint64(0x9E3779B97F4A7C15)  # SplitMix64's step from one state to the next


class Flips(NamedTuple):
    payloads: Words  # [frames, ceil(k / 64)]
    flips: Words  # [frames, ceil(n / 64)]


@step
def _mix(z: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel
def _fill(
    key: np.uint64, numbers: Integers, p: np.uint64, n: int, payloads: Words, flips: Words
) -> None:
    for row in range(flips.shape[0]):
        state = _mix(key + np.uint64(numbers[row]) * _GAMMA)
        for column in range(payloads.shape[1]):
            state += _GAMMA
            payloads[row, column] = _mix(state)
        for column in range(flips.shape[1]):
            # Compare 64 uniform numbers with p at once, one binary digit at a time. Each
            # digit decides half of those still open, so a word takes about 8 draws.
            undecided = ~np.uint64(0) >> np.uint64(max(0, 64 * (column + 1) - n))
            below, digits = np.uint64(0), p
            while undecided:
                for _ in range(9):  # Asking after every digit costs more than it saves.
                    state += _GAMMA
                    differs = undecided & _mix(state)
                    below |= differs if digits >> np.uint64(63) else np.uint64(0)
                    undecided ^= differs
                    digits <<= np.uint64(1)
            flips[row, column] = below


def draw_flips(key: np.uint64, numbers: FrameNumbers, k: int, n: int, p: float) -> Flips:
    """Return k payload bits for each of these frames, and n bits that are 1 with probability p."""
    payloads = np.empty((len(numbers), math.ceil(k / 64)), np.uint64)
    flips = np.empty((len(numbers), math.ceil(n / 64)), np.uint64)
    _fill(key, as_array(numbers), np.uint64(int(p * 2**64)), n, payloads, flips)
    return Flips(payloads, flips)
