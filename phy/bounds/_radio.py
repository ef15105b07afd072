"""Both bounds on a flat radio channel whose gains the receiver knows.

All that they need of a block is a few means that multiply over independent parts: over the axes
within a fade, and over the fades.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from phy.arrays import Complexes, Floats, Indices, Integers
from phy.bounds._density import LEFT_OUT_CHANCE, Density, quantised_density, spread_density
from phy.bounds._gains import rounded_gains
from phy.bounds._inversion import CHERNOFF_POINTS, Inversion
from phy.bounds._rivals import Rivals
from phy.bounds._side import Side
from phy.channels import Radio

# A longer code can do all that a shorter one can, so lengths are rounded to so many binary digits.
_DIGITS_ON_AWGN = 13
_DIGITS_IN_FADES = 10
# A block's last fade is rounded to a step that the coherence holds at least so many times, or 1.
_STEPS_IN_A_FADE = 256
# The union bound tries Gallager's exponents 1/(1 + ρ). The best ρ·√(ln M) is about how many
# standard deviations of noise it takes to cause an error. In long fades, the fade causes them.
_SCALED_RHOS_ON_AWGN = (0, 1, 2, 3, 4.5)
_SCALED_RHOS_IN_SHORT_FADES = (0, 1.5)
_LONGEST_SHORT_FADE = 16  # channel uses
_LENGTHS_AT_ONCE = 128
_TINY = 1e-300  # It keeps the argument of a logarithm away from 0.

_Number = TypeVar("_Number", np.float64, np.complex128)


class _Parts(NamedTuple):
    """The logarithms of the means that multiply, for some symbols or fades, with a row for each."""

    moments: Floats  # E[e^(−z·i)] at the real points of Chernoff's bounds
    transform: Complexes  # the same at the inversion's points
    flatness: Floats  # as `Rivals` defines it; the converse has none


class _Blocks(NamedTuple):
    """Blocks of rising lengths. Each repeats the first of the `parts`, and ends with another."""

    parts: _Parts
    repeats: Integers
    last_part: Indices
    axes: Integers  # how many real axes each has in all


def relaxed_union(radio: Radio, k: int, n: Integers) -> Floats:
    """Return an upper limit on the random-coding union bound, for each n."""
    scaled_rhos: tuple[float, ...] = (0,)
    if not radio.fades:
        scaled_rhos = _SCALED_RHOS_ON_AWGN
    elif radio.coherence is not None and radio.coherence <= _LONGEST_SHORT_FADE:
        scaled_rhos = _SCALED_RHOS_IN_SHORT_FADES
    exponents = 1 / (1 + np.array(scaled_rhos) / math.sqrt(k * math.log(2)))
    bounds = [_error_bound(radio, k, n, Side.ACHIEVABLE, exponent) for exponent in exponents]
    return np.asarray(np.min(bounds, axis=0))


def meta_converse(radio: Radio, k: int, n: Integers) -> Floats:
    """Return a lower limit on the meta-converse against the true output's law, for each n."""
    return _error_bound(radio, k, n, Side.CONVERSE, exponent=1)


def _error_bound(radio: Radio, k: int, n: Integers, side: Side, exponent: float) -> Floats:
    """Return one side's bound for each n. `exponent` is that of `quantised_density`."""
    inversion = Inversion(k, side)
    rivals = Rivals(k)
    gains, chances = rounded_gains(radio, side)
    symbols = _symbols(radio, gains, exponent, inversion, rivals)
    axes = radio.modulation.axes

    digits = _DIGITS_IN_FADES if radio.fades else _DIGITS_ON_AWGN
    _, digits_of_n = np.frexp(n)
    steps = 2 ** np.maximum(digits_of_n.astype(np.int64) - digits, 0)
    lengths, places = np.unique(_rounded(n, steps, side), return_inverse=True)
    has_one_fade = lengths <= (radio.coherence or np.inf)

    # With one fade, the bound is the mean over the gains of that on AWGN.
    epsilon = np.zeros(len(lengths))
    for row, chance in enumerate(chances):
        blocks = _at_one_gain(symbols, row, lengths[has_one_fade], axes)
        epsilon[has_one_fade] += chance * _bound(blocks, inversion, rivals)
    if radio.coherence is not None and not has_one_fade.all():
        blocks = _over_fades(symbols, chances, radio.coherence, lengths[~has_one_fade], axes, side)
        epsilon[~has_one_fade] = _bound(blocks, inversion, rivals)
    if side is Side.ACHIEVABLE:
        epsilon += LEFT_OUT_CHANCE * axes * lengths
    return np.asarray(np.clip(epsilon, 0, 1)[places])


def _rounded(n: Integers, step: Integers | int, side: Side) -> Integers:
    """Return n as a multiple of the step: longer for a converse, and otherwise shorter."""
    return n + -n % step if side is Side.CONVERSE else n - n % step


def _symbols(
    radio: Radio, gains: Floats, exponent: float, inversion: Inversion, rivals: Rivals
) -> _Parts:
    """Return the means of one symbol at each gain."""
    moments, transform, flatness = [], [], []
    density: Density
    for snr in gains * radio.snr:
        if inversion.side is Side.ACHIEVABLE:
            density = quantised_density(radio.modulation, snr, exponent)
            flatness.append(rivals.flatness(density))
        else:
            density = spread_density(radio.modulation, snr)
            flatness.append(np.empty(0))
        moments.append(density.moments(CHERNOFF_POINTS))
        transform.append(density.transform(inversion.damping, inversion.spacing, inversion.count))
    of_an_axis = (np.log(np.array(means) + _TINY) for means in (moments, transform, flatness))
    return _Parts(*(radio.modulation.axes * logarithms for logarithms in of_an_axis))


def _at_one_gain(symbols: _Parts, row: int, n: Integers, axes: int) -> _Blocks:
    """Return the blocks of n symbols that all have this row's gain."""
    symbol = _Parts(symbols.moments[[row]], symbols.transform[[row]], symbols.flatness[[row]])
    return _Blocks(symbol, n - 1, np.zeros(len(n), np.intp), axes * n)


def _over_fades(
    symbols: _Parts, chances: Floats, coherence: int, n: Integers, axes: int, side: Side
) -> _Blocks:
    """Return the blocks of n symbols, which meet whole fades and then a shorter one."""
    from scipy.special import logsumexp  # noqa: PLC0415 (slow to import)

    step = max(1, coherence // _STEPS_IN_A_FADE)
    whole_fades, last_uses = np.divmod(n, coherence)
    last_uses = np.minimum(_rounded(last_uses, step, side), coherence)
    uses, places = np.unique(np.append(last_uses, coherence), return_inverse=True)
    moments = [logsumexp(each * symbols.moments, 0, chances[:, None]) for each in uses]
    fades = _Parts(  # The order is reversed, so that the whole fade comes first.
        np.array(moments)[::-1],
        _log_mean_powers(symbols.transform, chances, uses)[::-1],
        _log_mean_powers(symbols.flatness, chances, uses)[::-1],
    )
    return _Blocks(fades, whole_fades, len(uses) - 1 - places[:-1], axes * n)


def _log_mean_powers(
    logarithms: NDArray[_Number], chances: Floats, exponents: Integers
) -> NDArray[_Number]:
    """Return ln E[x^m] over the rows, given ln x with |x| ≤ 1, for each of the rising m."""
    means = []
    power = np.ones_like(logarithms)
    factor = power
    exponent_of_factor = 0
    for increase in np.diff(exponents, prepend=0):
        if increase != exponent_of_factor:
            factor = np.exp(increase * logarithms)
            exponent_of_factor = increase
        power *= factor
        means.append(np.tensordot(chances, power, 1))
    return np.asarray(np.log(np.array(means) + _TINY))


def _bound(blocks: _Blocks, inversion: Inversion, rivals: Rivals) -> Floats:
    """Return each block's bound: Chernoff's where that settles it, and otherwise by inversion."""
    moments, transform, _ = blocks.parts
    log_moments = blocks.repeats[:, None] * moments[0] + moments[blocks.last_part]
    epsilon, is_open = inversion.chernoff(log_moments)
    for rows in _batches(np.flatnonzero(is_open)):
        repeats = blocks.repeats[rows]
        last_part = blocks.last_part[rows]
        kept = inversion.matters(repeats[0] * transform[0])
        log_transform = repeats[:, None] * transform[0, kept] + transform[:, kept][last_part]
        if inversion.side is Side.CONVERSE:
            inverted = inversion.converse(log_transform, kept, blocks.axes[rows])
            epsilon[rows] = np.maximum(epsilon[rows], inverted)
        else:
            log_factor, remainder = _rival_factor(blocks.parts.flatness, repeats, last_part, rivals)
            inverted = inversion.union(log_transform, kept, blocks.axes[rows], log_factor)
            epsilon[rows] = np.minimum(epsilon[rows], inverted + remainder)
    return epsilon


def _rival_factor(
    flatness: Floats, repeats: Integers, last_part: Indices, rivals: Rivals
) -> tuple[Floats, Floats]:
    """Return `Rivals.factor` for these blocks."""
    moments = flatness[:, :, 0, 0]  # At u = 0 the flatness is E[e^(−s·i)].
    tilts = rivals.best_tilts(repeats[:, None] * moments[0] + moments[last_part])
    of_blocks = repeats[:, None, None] * flatness[0, tilts] + flatness[last_part, tilts]
    return rivals.factor(tilts, of_blocks)


def _batches(rows: Indices) -> Iterator[Indices]:
    """Yield the rows in runs that are short enough to keep the arrays small."""
    for start in range(0, len(rows), _LENGTHS_AT_ONCE):
        yield rows[start : start + _LENGTHS_AT_ONCE]
