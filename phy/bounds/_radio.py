"""Both bounds on a flat radio channel whose gains the receiver knows.

Given the gain, a block's axes are independent, so its transform is a power of one axis's.
"""

from typing import NamedTuple

import numpy as np

from phy.arrays import Complexes, Floats, Integers
from phy.bounds._density import axis_density
from phy.bounds._gains import rounded_gains
from phy.bounds._inversion import CHERNOFF_POINTS, Inversion
from phy.bounds._side import Side
from phy.channels import Radio

# A longer code can do all that a shorter one can, so lengths are rounded to so many binary digits.
_DIGITS_ON_AWGN = 13
_DIGITS_IN_FADES = 10
# A block's last fade is rounded to a step that the coherence holds at least so many times, or 1.
_STEPS_IN_A_FADE = 256
_LENGTHS_AT_ONCE = 128
_TINY = 1e-300  # It keeps the argument of a logarithm away from 0.


class _Symbol(NamedTuple):
    """One symbol's E[e^(−z·i)], with a row for each gain."""

    chances: Floats  # of the gains
    log_moments: Floats  # at the real points of Chernoff's bounds
    transform: Complexes  # at the inversion's points
    axes: int


def error_bound(radio: Radio, k: int, n: Integers, side: Side) -> Floats:
    """Return the dependence-testing bound or the meta-converse, for each n."""
    inversion = Inversion(k, side)
    symbol = _symbol(radio, inversion)
    digits = _DIGITS_IN_FADES if radio.fades else _DIGITS_ON_AWGN
    _, digits_of_n = np.frexp(n)
    steps = 2 ** np.maximum(digits_of_n.astype(np.int64) - digits, 0)
    lengths, places = np.unique(_rounded(n, steps, side), return_inverse=True)

    has_one_fade = lengths <= (radio.coherence or np.inf)
    epsilon = np.empty(len(lengths))
    epsilon[has_one_fade] = _in_one_fade(symbol, lengths[has_one_fade], inversion)
    if radio.coherence is not None and not has_one_fade.all():
        longer = lengths[~has_one_fade]
        epsilon[~has_one_fade] = _over_fades(symbol, radio.coherence, longer, inversion)
    return np.asarray(np.clip(epsilon, 0, 1)[places])


def _rounded(n: Integers, step: Integers | int, side: Side) -> Integers:
    """Return n as a multiple of the step: longer for a converse, and otherwise shorter."""
    return n + -n % step if side is Side.CONVERSE else n - n % step


def _symbol(radio: Radio, inversion: Inversion) -> _Symbol:
    """Return what the bounds need to know of one symbol."""
    gains, chances = rounded_gains(radio, inversion.side)
    moments = np.empty((len(gains), len(CHERNOFF_POINTS)))
    transform = np.empty((len(gains), inversion.count), complex)
    for row, gain in enumerate(gains):
        density = axis_density(radio.modulation, gain * radio.snr, inversion.side)
        moments[row] = density.moments(CHERNOFF_POINTS)
        transform[row] = density.transform(inversion.damping, inversion.spacing, inversion.count)
    axes = radio.modulation.axes
    return _Symbol(chances, axes * np.log(moments), transform**axes, axes)


def _in_one_fade(symbol: _Symbol, n: Integers, inversion: Inversion) -> Floats:
    """Return the mean over the gains of the bound on AWGN, for each of the rising n."""
    mean = np.zeros(len(n))
    for chance, log_moments, transform in zip(
        symbol.chances, symbol.log_moments, symbol.transform, strict=True
    ):
        epsilon, is_open = inversion.chernoff(n[:, None] * log_moments)
        log_transform = np.log(transform + _TINY)
        for rows in _batches(np.flatnonzero(is_open)):
            kept = inversion.matters(n[rows[0]] * log_transform)
            of_blocks = n[rows, None] * log_transform[kept]
            epsilon[rows] = inversion.tighten(epsilon[rows], of_blocks, kept, symbol.axes * n[rows])
        mean += chance * epsilon
    return mean


def _over_fades(symbol: _Symbol, coherence: int, n: Integers, inversion: Inversion) -> Floats:
    """Return the bound for each of the rising n, whose blocks all meet several fades."""
    step = max(1, coherence // _STEPS_IN_A_FADE)
    whole_fades, last_uses = np.divmod(n, coherence)
    last_uses = np.minimum(_rounded(last_uses, step, inversion.side), coherence)
    uses, places = np.unique(np.append(last_uses, coherence), return_inverse=True)
    log_moments, log_transform = _fades(symbol, uses)  # The last row is that of a whole fade.
    last_fade = places[:-1]

    epsilon, is_open = inversion.chernoff(
        whole_fades[:, None] * log_moments[-1] + log_moments[last_fade]
    )
    for rows in _batches(np.flatnonzero(is_open)):
        kept = inversion.matters(whole_fades[rows[0]] * log_transform[-1])
        of_blocks = whole_fades[rows, None] * log_transform[-1, kept]
        of_blocks += log_transform[np.ix_(last_fade[rows], kept)]
        epsilon[rows] = inversion.tighten(epsilon[rows], of_blocks, kept, symbol.axes * n[rows])
    return epsilon


def _fades(symbol: _Symbol, uses: Integers) -> tuple[Floats, Complexes]:
    """Return the log moments and the log transform of one fade, for each of its rising lengths."""
    from scipy.special import logsumexp  # noqa: PLC0415 (slow to import)

    log_moments = np.empty((len(uses), symbol.log_moments.shape[1]))
    transform = np.empty((len(uses), symbol.transform.shape[1]), complex)
    by_gain = np.ones_like(symbol.transform)
    factor = symbol.transform
    uses_in_factor = 1
    for row, more_uses in enumerate(np.diff(uses, prepend=0)):
        if more_uses != uses_in_factor:
            factor = symbol.transform ** int(more_uses)
            uses_in_factor = more_uses
        by_gain *= factor
        transform[row] = symbol.chances @ by_gain
        log_moments[row] = logsumexp(uses[row] * symbol.log_moments, 0, symbol.chances[:, None])
    return log_moments, np.log(transform + _TINY)


def _batches(rows: Integers) -> list[Integers]:
    """Return the rows in runs that are short enough to keep the arrays small."""
    return [rows[at : at + _LENGTHS_AT_ONCE] for at in range(0, len(rows), _LENGTHS_AT_ONCE)]
