"""exp, log and the Gaussian quantile on vectors, from exactly rounded float32 operations.

A library's would differ between processors and GPUs in the last bit, and so would the frames.
The polynomials interpolate at Chebyshev points, and list their highest power first.
"""

from phy.engines._jit import step
from phy.engines._vector import (
    Vector,
    bits_of,
    fma,
    from_bits,
    maximum,
    negative,
    splat,
    square_root,
    times_sign,
    to_float,
)

# (e^f - 1)/f for |f| <= ln(2)/2
EXP = (0.0013933674, 0.008369175, 0.041666463, 0.16666505, 0.5, 1.0)
# ln(1 + f)/f for 1 + f from √½ to √2
LOG = (
    -0.09895351,
    0.16126248,
    -0.17278206,
    0.19913349,
    -0.24968907,
    0.33334607,
    -0.50000376,
    0.99999994,
)
# x/t where t = P(|X| < x), in √(-ln(1 - t²)) - 2.3, within 6e-5
GAUSSIAN = (
    5.3942604e-06, 9.6604535e-06, -0.00012722322, -0.00016025922, 0.0013229784, 0.00076136563,
    -0.008015871, 0.0025222225, 0.030803854, -0.06934976, 0.08310391, 1.3633912, 3.0280812,
)  # fmt: skip
LN2, LOG2E = 0.6931472, 1.442695
ROUNDER = 1.5 * 2**23  # A sum with this is whole, and its low bits are that whole number.
ROOT_HALF, _ONE = 0x3F3504F3, 0x3F800000  # as the bits of a float


@step
def _polynomial(coefficients: tuple[float, ...], x: Vector) -> Vector:
    value = splat(coefficients[0])
    for index in range(1, len(coefficients)):
        value = fma(value, x, splat(coefficients[index]))
    return value


@step
def exp(x: Vector) -> Vector:
    """For |x| <= 80."""
    shifted = fma(x, splat(LOG2E), splat(ROUNDER))
    rest = fma(shifted - splat(ROUNDER), splat(-LN2), x)
    near_one = fma(_polynomial(EXP, rest), rest, splat(1))
    return from_bits(bits_of(near_one) + (bits_of(shifted) << 23))


@step
def log(x: Vector) -> Vector:
    """For positive, normal x."""
    bits = bits_of(x) + (_ONE - ROOT_HALF)
    rest = from_bits((bits & 0x7FFFFF) + ROOT_HALF) - splat(1)
    return fma(to_float((bits >> 23) - 127), splat(LN2), _polynomial(LOG, rest) * rest)


@step
def _tail(word: Vector) -> Vector:
    return fma(to_float(word & 0x7FFFFFFF), splat(2.0**-31), splat(2.0**-32))


@step
def gaussian_depth(word: Vector) -> Vector:
    """The first half of `gaussian`. A processor overlaps several halves better than wholes."""
    tail = _tail(word)
    return square_root(maximum(negative(log(tail * (splat(2) - tail))), splat(0)))


@step
def gaussian_at(word: Vector, depth: Vector) -> Vector:
    """The second half."""
    size = _polynomial(GAUSSIAN, depth - splat(2.3)) * (splat(1) - _tail(word))
    return times_sign(size, from_bits(word))


@step
def gaussian(word: Vector) -> Vector:
    """A standard normal from 32 random bits: a sign, and a tail's chance. It reaches 6.3."""
    return gaussian_at(word, gaussian_depth(word))


@step
def sent_level(bits: int, label: Vector) -> Vector:
    """The size of the level that the label's bits stand for."""
    level = splat(1)
    for bit in range(bits - 1, 0, -1):
        level = splat(1 << (bits - bit)) - times_sign(level, from_bits(label << bit))
    return level
