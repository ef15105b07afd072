"""The fixed-point decoder's numbers. docs/decoders.md specifies it, and gives their reasons."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phy._code import Code
from phy.engines._levels import LLR_LIMIT

# Log-likelihood ratios in whole steps, from -MOST_BELIEF to MOST_BELIEF. The range is symmetric,
# so -128 never occurs, and no sign is favoured.
Llrs: TypeAlias = NDArray[np.int8]

MOST_BELIEF = 127
MOST_CHANNEL = 63
MOST_MESSAGE = 63
# Steps in an LLR of 1. Low rates work at small LLRs, and need fine steps. High rates work at large
# ones, and need the range.
FINE_STEPS, COARSE_STEPS, HIGH_RATE = 4, 2, 0.85


def steps_of(code: Code) -> int:
    return COARSE_STEPS if code.k > HIGH_RATE * code.n else FINE_STEPS


def offset_of(code: Code) -> int:
    """An LLR of 0.5, in steps."""
    return steps_of(code) // 2


def quantised(llrs: ArrayLike, code: Code) -> Llrs:
    """To the nearest step, with halves to the even one."""
    steps = np.rint(np.asarray(llrs, np.float32) * np.float32(steps_of(code)))
    most = min(MOST_CHANNEL, int(LLR_LIMIT) * steps_of(code))
    return np.asarray(np.clip(steps, -most, most), np.int8)


class Quantiser(NamedTuple):
    """`quantised`, in the terms of a kernel."""

    steps: np.float32  # in an LLR of 1
    limit: np.float32  # the LLR of the largest channel value


def quantiser_of(code: Code) -> Quantiser:
    steps = steps_of(code)
    return Quantiser(np.float32(steps), np.float32(min(MOST_CHANNEL / steps, LLR_LIMIT)))
