"""A shortcut from random words to the channel values of BPSK and QPSK, which changes none of them.

Without fading or repetition, a bit's channel value is its noise, scaled and rounded to a whole
number. So a rough noise, which costs less, mostly gives the same value. Where it lies too near
a half to tell, the whole vector is worked out as the demapper does it.

A word is a sign and a *tail*, the chance of a larger noise. The rough noise is a polynomial in the
tail, with its own coefficients for each *octave*: from 1/2 to 1, from 1/4 to 1/2, and so on. A
vector holds one coefficient of as many octaves as it has lanes. Smaller tails take no shortcut.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial, chebyshev

from phy._code import Code
from phy.arrays import Singles
from phy.engines._functions import ROUNDER, gaussian
from phy.engines._jit import HAS_AVX2, LANES, kernel, step
from phy.engines._llr import Quantiser, quantiser_of
from phy.engines._vector import (
    Vector,
    bits_of,
    chosen_lanes,
    fma,
    from_bits,
    is_any_below,
    is_rare,
    load,
    magnitude,
    maximum,
    minimum,
    splat,
    times_sign,
    to_float,
)
from phy.engines.frames._noise import make_gaussian

HAS_SHORTCUT = HAS_AVX2  # It needs `chosen_lanes`.
# The rough noise is within this of `gaussian`. A test tries every word.
NOISE_ERROR = 4e-5
LEAST_TAIL = 2.0**-LANES

_DEGREE = 4
_TAIL_BITS = 0x7FFFFFFF
# A little less than 2^-31, so that no tail is rounded up to 1, which would begin another octave.
_TAIL_UNIT = 2.0**-31 * (1 - 2.0**-24)
# A float's exponent lies above so many bits, and is stored with this added.
_FRACTION_BITS, _EXPONENT_BIAS = 23, 127
_LARGEST_NOISE = 7
# The two ways to a value round fewer than 16 times in all, each by at most 2^-24 of its largest.
_ROUNDING_ERROR = 16 * 2.0**-24


class Shortcut(NamedTuple):
    """A link's constants. Before rounding, a channel value is `centre` + `slope` · noise."""

    coefficients: Singles  # a vector for each power of the tail, from the highest down
    centre: np.float32
    slope: np.float32
    largest: np.float32  # of the channel values
    sure_within: np.float32  # A rough value so near a whole number is rounded right.
    unit: np.float32  # that of the link's axes
    quantiser: Quantiser


@kernel
def _find_noises(words: Singles, noises: Singles) -> None:
    make_gaussian(words, len(words), noises)


@functools.cache
def noise_coefficients() -> Singles:
    """Return the polynomials that meet `gaussian` at the Chebyshev points of each octave."""
    # The lowest bits of a tail's exponent choose its lane.
    exponents = sorted(range(-LANES, 0), key=lambda exponent: (exponent + _EXPONENT_BIAS) % LANES)
    points = 1.5 + chebyshev.chebpts1(_DEGREE + 1) / 2
    words = np.outer(np.exp2(exponents) / _TAIL_UNIT, points).astype(np.uint32)
    noises = np.empty(words.shape, np.float32)
    _find_noises(words.view(np.float32).reshape(-1), noises.reshape(-1))
    by_octave = [
        Polynomial.fit(tails, sizes, _DEGREE).convert().coef[::-1]
        for tails, sizes in zip(words * _TAIL_UNIT, noises.astype(float), strict=True)
    ]
    return np.array(by_octave, np.float32).T.flatten()


def shortcut_of(unit: np.float32, code: Code) -> Shortcut:
    """Return the shortcut for axes with this `unit`."""
    quantiser = quantiser_of(code)
    slope = 2 * unit * quantiser.steps
    centre = slope * unit
    error = slope * NOISE_ERROR + (centre + slope * _LARGEST_NOISE) * _ROUNDING_ERROR
    return Shortcut(
        coefficients=noise_coefficients(),
        centre=centre,
        slope=slope,
        largest=np.rint(quantiser.limit * quantiser.steps),
        sure_within=np.float32(0.5 - error - _ROUNDING_ERROR),
        unit=unit,
        quantiser=quantiser,
    )


@step
def _tail_of(words: Vector) -> Vector:
    return to_float(words & _TAIL_BITS) * splat(_TAIL_UNIT)


@step
def rough_noise(coefficients: Singles, words: Vector) -> Vector:
    """Return about `gaussian` of the words, in the lanes whose tail is at least LEAST_TAIL."""
    tail = _tail_of(words)
    octave = bits_of(tail) >> _FRACTION_BITS
    size = chosen_lanes(load(coefficients, 0), octave)
    for row in range(1, _DEGREE + 1):
        size = fma(size, tail, chosen_lanes(load(coefficients, row * LANES), octave))
    return times_sign(size, from_bits(words))


@step
def rounded(quantiser: Quantiser, llrs: Vector) -> Vector:
    """Do as `quantised` does. The channel values are the lowest bytes of the result's words."""
    clipped = maximum(minimum(llrs, splat(quantiser.limit)), splat(-quantiser.limit))
    return bits_of(fma(clipped, splat(quantiser.steps), splat(ROUNDER)))


@step
def values_of(shortcut: Shortcut, words: Vector) -> Vector:
    """Return the words' channel values, as `rounded` does."""
    noise = rough_noise(shortcut.coefficients, words)
    rough = fma(noise, splat(shortcut.slope), splat(shortcut.centre))
    rough = maximum(minimum(rough, splat(shortcut.largest)), splat(-shortcut.largest))
    whole = rough + splat(ROUNDER)
    distance = magnitude(rough - (whole - splat(ROUNDER)))
    is_near_a_half = is_any_below(splat(shortcut.sure_within), distance)
    is_far_out = is_any_below(_tail_of(words), splat(LEAST_TAIL))
    if is_rare(is_near_a_half | is_far_out):
        unit = splat(shortcut.unit)
        return rounded(shortcut.quantiser, (unit + unit) * (unit + gaussian(words)))
    return bits_of(whole)
