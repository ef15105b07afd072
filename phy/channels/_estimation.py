"""The channel estimators, as real matrices. docs/receiver.md defines them.

The DMRS is type 1: on the even subcarriers, with twice the data's power.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from phy.arrays import Complexes, Floats
from phy.channels._grid import Grid, Taps
from phy.channels._radio import Estimator

PILOT_POWER = 2  # over the data's
_CYCLIC_PREFIX = 144 / 2048  # in useful symbols
# The Wiener filter expects delays spread evenly over this range, in useful symbols. Without the
# early margin, a flat channel would lie on the filter's edge.
EXPECTED_DELAYS = (-_CYCLIC_PREFIX / 8, _CYCLIC_PREFIX)
# Modes that are computed beyond those that the delays and the band allow for. The rest are lost in
# rounding.
_SPARE_MODES = 24
_LOST_IN_ROUNDING = 1e-10  # A mode with this share of the strongest one's power is dropped.
_LOST_IN_NOISE = 1e-3  # So is one with this share of the noise's power.
_CLEARLY_NONZERO = 1e-3  # A mode's first entry of this size is made positive.


class Estimation(NamedTuple):
    """A linear channel estimator for one grid.

    The estimate from a group of DMRS symbols is expand @ project @ (their mean at the pilots).
    It is of the channel with `lead` taken off every delay, which makes the matrices real. No error
    rate depends on the phase that this adds.
    """

    project: Floats  # by mode and pilot; its rows are orthogonal
    expand: Floats  # by subcarrier and mode
    groups: list[tuple[int, ...]]  # the DMRS symbols that are averaged for each estimate
    weights: Floats  # by data symbol and group: how their estimates are mixed there
    error: Floats  # by subcarrier: the variance that the receiver allows for, over N0
    lead: float  # in useful symbols

    @property
    def pilot_noise(self) -> float:
        """The variance of the noise at a pilot after a group's symbols are averaged, over N0."""
        return 1 / (PILOT_POWER * len(self.groups[0]))


def _interpolation(given: Floats, wanted: Floats) -> Floats:
    """Return the weights of linear interpolation, by wanted place and given place.

    The first and the last straight line go on beyond the ends.
    """
    if len(given) == 1:
        return np.ones((len(wanted), 1))
    left = np.clip(np.searchsorted(given, wanted) - 1, 0, len(given) - 2)
    share = (wanted - given[left]) / np.diff(given)[left]
    rows = np.arange(len(wanted))
    weights = np.zeros((len(wanted), len(given)))
    weights[rows, left] = 1 - share
    weights[rows, left + 1] = share
    return weights


@functools.lru_cache(maxsize=8)
def _least_squares_matrices(subcarriers: int) -> tuple[Floats, Floats]:
    """Return `project` and `expand` of the least-squares estimator.

    Both pilots of a cover code get their mean, and the other subcarriers are interpolated.
    """
    places = np.arange(subcarriers, dtype=float)
    from_pilots = _interpolation(places[::2], places)
    project = np.repeat(np.eye(subcarriers // 4), 2, axis=1) / 2
    expand = from_pilots[:, ::2] + from_pilots[:, 1::2]
    return project, expand


def _slepian_sequences(length: int, delay_range: float, count: int) -> Floats:
    """Return the first discrete prolate spheroidal sequences (Slepian, 1978), by pilot and mode.

    Their powers are all but equal, so they are taken from his tridiagonal matrix, and given a
    sign: every host then finds the same ones.
    """
    from scipy.linalg import eigh_tridiagonal  # noqa: PLC0415 (slow to import)

    i = np.arange(length)
    diagonal = ((length - 1) / 2 - i) ** 2 * np.cos(2 * np.pi * delay_range)
    off_diagonal = (i * (length - i))[1:] / 2
    largest = (length - count, length - 1)
    _, vectors = eigh_tridiagonal(diagonal, off_diagonal, select="i", select_range=largest)
    sequences = vectors[:, ::-1]
    first_nonzero = (abs(sequences) > _CLEARLY_NONZERO).argmax(axis=0)
    return np.asarray(sequences * np.sign(sequences[first_nonzero, np.arange(count)]))


@functools.lru_cache(maxsize=64)
def _expected_modes(subcarriers: int) -> tuple[Floats, Floats, Floats]:
    """Return the eigenmodes at the pilots of the channel that the Wiener filter expects.

    They come as their powers, their shapes by mode and pilot, and their correlation with the
    channel by subcarrier and mode.
    """
    delay_range = EXPECTED_DELAYS[1] - EXPECTED_DELAYS[0]
    pilots = subcarriers // 2
    count = min(pilots, round(delay_range * subcarriers) + _SPARE_MODES)
    shapes = _slepian_sequences(pilots, delay_range, count)

    places = np.arange(subcarriers)
    with_pilots = np.sinc(delay_range * (places[:, None] - places[::2]))
    with_modes = with_pilots @ shapes
    powers = np.sum(shapes * with_modes[::2], axis=0)
    kept = powers > _LOST_IN_ROUNDING * powers[0]
    return powers[kept], shapes[:, kept].T.copy(), with_modes[:, kept]


def _least_squares(grid: Grid) -> Estimation:
    """Return the estimator that takes each DMRS symbol alone, and interpolates between them."""
    project, expand = _least_squares_matrices(grid.subcarriers)
    return Estimation(
        project=project,
        expand=expand,
        groups=[(symbol,) for symbol in grid.dmrs],
        weights=_interpolation(np.array(grid.dmrs, float), np.array(grid.data_symbols, float)),
        error=np.full(grid.subcarriers, 1 / (2 * PILOT_POWER)),
        lead=0,
    )


def _wiener(grid: Grid, snr: float) -> Estimation:
    """Return the LMMSE estimator, which averages all DMRS symbols and filters over frequency."""
    powers, shapes, correlation = _expected_modes(grid.subcarriers)
    noise = 1 / (snr * PILOT_POWER * len(grid.dmrs))
    kept = powers >= _LOST_IN_NOISE * min(noise, 1)
    expand = correlation[:, kept] / (powers[kept] + noise)
    explained = (expand * correlation[:, kept]).sum(axis=1)
    return Estimation(
        project=shapes[kept],
        expand=expand,
        groups=[grid.dmrs],
        weights=np.ones((len(grid.data_symbols), 1)),
        error=snr * np.maximum(1 - explained, 0),
        lead=sum(EXPECTED_DELAYS) / 2,
    )


def estimation(estimator: Estimator, grid: Grid, snr: float) -> Estimation:
    """Return the matrices of a receiver that is not ideal, and knows the mean linear Es/N0.

    `grid` is that of one hop, as each is estimated from its own DMRS alone.
    """
    assert not grid.hop_prbs
    return _least_squares(grid) if estimator is Estimator.LS else _wiener(grid, snr)


def response(taps: Taps, grid: Grid, lead: float = 0.0, offset_hz: float = 0.0) -> Complexes:
    """Return what a gain of 1 on each path adds to the channel, by path and subcarrier.

    `lead`, in useful symbols, is taken off every delay. `offset_hz` is that of a hop.
    """
    places = np.arange(grid.subcarriers, dtype=float)
    advance = np.exp(2j * np.pi * lead * places)
    hertz = np.asarray(offset_hz + 1000 * grid.scs_khz * places)
    return np.asarray(taps.response(hertz) * advance)


def _mean_over_hops(grid: Grid, of_hop: Callable[[Grid], float]) -> float:
    """Return the mean over the data of a figure that each hop has."""
    return sum(hop.share * of_hop(hop.grid) for hop in grid.hops)


def estimation_noise(estimator: Estimator, grid: Grid, snr: float, taps: Taps) -> float:
    """Return the true variance of the estimate of a channel that does not move, over N0.

    It has the noise that the estimator passes, and its distortion of these paths at this linear
    Es/N0. A gain that is common to the whole estimate is no error. Hops count by their data.
    """
    if estimator is Estimator.IDEAL:
        return 0.0
    if grid.hop_prbs:
        return _mean_over_hops(grid, lambda hop: estimation_noise(estimator, hop, snr, taps))
    matrices = estimation(estimator, grid, snr)
    # Both are by subcarrier and path.
    channel = (response(taps, grid, matrices.lead) * np.sqrt(taps.mean_powers)[:, None]).T
    estimate = matrices.expand @ (matrices.project @ channel[::2])
    common_gain = np.vdot(channel, estimate) / grid.subcarriers
    distortion = snr * np.sum(abs(estimate - common_gain * channel) ** 2)

    # The modes' shapes are orthogonal, so their noises are independent.
    noise_gain = (matrices.expand**2).sum(axis=0) @ (matrices.project**2).sum(axis=1)
    noise_gain_in_time = np.mean(np.sum(matrices.weights**2, axis=1))
    noise = noise_gain * matrices.pilot_noise * noise_gain_in_time
    return float((noise + distortion) / (grid.subcarriers * abs(common_gain) ** 2))


def estimation_lag(estimator: Estimator, grid: Grid) -> float:
    """Return the mean square of the time from an estimate to the data that uses it, in symbols²."""
    if estimator is Estimator.IDEAL:
        return 0.0
    if grid.hop_prbs:
        return _mean_over_hops(grid, lambda hop: estimation_lag(estimator, hop))
    matrices = estimation(estimator, grid, snr=1)  # The SNR has no effect on the times.
    estimate_times = matrices.weights @ [np.mean(group) for group in matrices.groups]
    return float(np.mean((grid.data_symbols - estimate_times) ** 2))


def motion_error(estimator: Estimator, grid: Grid, doppler: float) -> float:
    """Return what motion alone makes the estimate err by, as a share of the channel's power.

    It is the mean square over the data symbols, under Clarke's model. `doppler` is the largest
    shift, in cycles per symbol.
    """
    from scipy.special import j0  # noqa: PLC0415 (slow to import)

    if estimator is Estimator.IDEAL:
        return 0.0
    if grid.hop_prbs:
        return _mean_over_hops(grid, lambda hop: motion_error(estimator, hop, doppler))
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
