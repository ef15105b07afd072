"""The channel estimators, as real matrices. docs/receiver.md defines them.

The DMRS is type 1: on the even subcarriers, with twice the data's power.
"""

import functools
from typing import NamedTuple

import numpy as np

from phy.arrays import Complexes, Floats
from phy.channels._grid import Grid, Taps
from phy.channels._radio import Estimator

PILOT_POWER = 2
_PREFIX = 144 / 2048  # the cyclic prefix, in useful symbols
# The Wiener filter expects delays spread evenly over this range. Without the early margin, a flat
# channel would lie on the filter's edge.
EXPECTED_DELAYS = -_PREFIX / 8, _PREFIX
_FURTHER_MODES = 24  # than the delays and the band allow for; the rest are below _ROUNDING
_UNSEEN, _ROUNDING = 1e-3, 1e-10  # Modes this far below the noise, or the strongest, are dropped.


class Estimation(NamedTuple):
    """The estimate from a group of DMRS symbols is expand @ project @ (their mean at the pilots).

    It is of the channel with `lead` taken off every delay, which makes the matrices real. No error
    rate depends on the phase that this adds.
    """

    project: Floats  # by mode and pilot; its rows are orthogonal
    expand: Floats  # by subcarrier and mode
    groups: list[tuple[int, ...]]
    weights: Floats  # by data symbol and group: how their estimates are mixed there
    error: Floats  # by subcarrier: the variance that the receiver allows for, over N0
    lead: float  # in useful symbols

    @property
    def pilot_noise(self) -> float:
        """The variance of that mean's noise, over N0."""
        return 1 / (PILOT_POWER * len(self.groups[0]))


def _interpolation(known: Floats, wanted: Floats) -> Floats:
    """By wanted and known place. The first and the last straight line go on beyond the ends."""
    weights = np.zeros((len(wanted), len(known)))
    if len(known) == 1:
        return weights + 1
    left = np.clip(np.searchsorted(known, wanted) - 1, 0, len(known) - 2)
    share, rows = (wanted - known[left]) / np.diff(known)[left], np.arange(len(wanted))
    weights[rows, left], weights[rows, left + 1] = 1 - share, share
    return weights


@functools.lru_cache(maxsize=8)
def _pairs(subcarriers: int) -> tuple[Floats, Floats]:
    """Both pilots of a cover code get their mean."""
    places = np.arange(subcarriers, dtype=float)
    between = _interpolation(places[::2], places)
    return np.repeat(np.eye(subcarriers // 4), 2, axis=1) / 2, between[:, ::2] + between[:, 1::2]


@functools.lru_cache(maxsize=64)
def _modes(subcarriers: int) -> tuple[Floats, Floats, Floats]:
    """The expected channel's modes at the pilots: their powers, their shapes, and their
    correlation with every subcarrier.
    """
    from scipy.linalg import eigh_tridiagonal  # noqa: PLC0415 (slow to import)

    places, width = np.arange(subcarriers), EXPECTED_DELAYS[1] - EXPECTED_DELAYS[0]
    correlation = np.sinc(width * (places[:, None] - places[::2]))
    # They are Slepian's sequences (1978). Their powers are all but equal, so they are taken from
    # his tridiagonal matrix, and given a sign: every host then finds the same ones.
    pilots, i = subcarriers // 2, np.arange(subcarriers // 2)
    count = min(pilots, round(width * subcarriers) + _FURTHER_MODES)
    diagonal, beside = (
        ((pilots - 1) / 2 - i) ** 2 * np.cos(2 * np.pi * width),
        (i * (pilots - i))[1:] / 2,
    )
    shapes = eigh_tridiagonal(
        diagonal, beside, select="i", select_range=(pilots - count, pilots - 1)
    )[1][:, ::-1]
    shapes = shapes * np.sign(shapes[(abs(shapes) > 1e-3).argmax(axis=0), np.arange(count)])
    related = correlation @ shapes
    powers = np.sum(shapes * related[::2], axis=0)
    kept = powers > _ROUNDING * powers[0]
    return powers[kept], shapes[:, kept].T.copy(), related[:, kept]


def estimation(estimator: Estimator, grid: Grid, snr: float) -> Estimation:
    """For a receiver that is not ideal, and knows that the mean Es/N0 is `snr`."""
    data = np.array(grid.data_symbols, float)
    if estimator is Estimator.LS:
        weights = _interpolation(np.array(grid.dmrs, float), data)
        error = np.full(grid.subcarriers, 1 / (2 * PILOT_POWER))
        return Estimation(*_pairs(grid.subcarriers), [(t,) for t in grid.dmrs], weights, error, 0)
    powers, shapes, correlation = _modes(grid.subcarriers)
    noise = 1 / (snr * PILOT_POWER * len(grid.dmrs))
    kept = powers >= _UNSEEN * min(noise, 1)
    expand = correlation[:, kept] / (powers[kept] + noise)
    error = snr * np.maximum(1 - (expand * correlation[:, kept]).sum(axis=1), 0)
    once = np.ones((len(data), 1))
    return Estimation(shapes[kept], expand, [grid.dmrs], once, error, sum(EXPECTED_DELAYS) / 2)


def response(taps: Taps, grid: Grid, lead: float = 0.0) -> Complexes:
    """By path and subcarrier, with so many useful symbols taken off every delay."""
    places = np.arange(grid.subcarriers, dtype=float)
    turns = np.exp(2j * np.pi * lead * places)
    return np.asarray(taps.response(np.asarray(1000 * grid.scs_khz * places)) * turns)


def estimation_noise(estimator: Estimator, grid: Grid, snr: float, taps: Taps) -> float:
    """What the estimate of a still channel really errs by: a variance, over N0.

    A gain that is common to the whole estimate is no error.
    """
    if estimator is Estimator.IDEAL:
        return 0.0
    own = estimation(estimator, grid, snr)
    true = (response(taps, grid, own.lead) * np.sqrt(taps.mean_powers)[:, None]).T
    found = own.expand @ (own.project @ true[::2])
    gain = np.vdot(true, found) / grid.subcarriers
    missed = snr * np.sum(abs(found - gain * true) ** 2)
    # The modes' shapes are orthogonal, so their noises are independent.
    passed = (own.expand**2).sum(axis=0) @ (own.project**2).sum(axis=1) * own.pilot_noise
    passed *= np.mean(np.sum(own.weights**2, axis=1))
    return float((passed + missed) / (grid.subcarriers * abs(gain) ** 2))


def estimation_lag(estimator: Estimator, grid: Grid) -> float:
    """The mean square of the time from an estimate to the data that uses it, in symbols²."""
    if estimator is Estimator.IDEAL:
        return 0.0
    own = estimation(estimator, grid, 1)
    times = own.weights @ [np.mean(group) for group in own.groups]
    return float(np.mean((grid.data_symbols - times) ** 2))


def motion_error(estimator: Estimator, grid: Grid, doppler: float) -> float:
    """Return what motion alone makes the estimate err by, as a share of the channel's power.

    It is the mean square over the data symbols, under Clarke's model. `doppler` is the largest
    shift, in cycles per symbol.
    """
    from scipy.special import j0  # noqa: PLC0415 (slow to import)

    if estimator is Estimator.IDEAL:
        return 0.0
    pilots = np.array(grid.dmrs, float)
    data = np.array(grid.data_symbols, float)
    if estimator is Estimator.LS:
        weights = _interpolation(pilots, data)
    else:
        weights = np.full((len(data), len(pilots)), 1 / len(pilots))
    among_pilots = j0(2 * np.pi * doppler * (pilots[:, None] - pilots))
    with_data = j0(2 * np.pi * doppler * (data[:, None] - pilots))
    by_symbol = 1 + ((weights @ among_pilots - 2 * with_data) * weights).sum(axis=1)
    return max(0.0, float(by_symbol.mean()))
