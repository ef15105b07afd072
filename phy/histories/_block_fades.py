"""The fades that a run of blocks meets under Clarke's model, drawn one block at a time.

Each block's gains are drawn from their law given those of the blocks drawn before it, with deep
fades favoured. "Fast devices" in docs/theory.md says how these draws are used.
"""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from phy.arrays import Complexes, Floats
from phy.channels import Grid, Modes, band_tilt, hops_apart
from phy.channels._estimation import response
from phy.histories._clarke import Clarke

# Clarke's spectrum is approximated by pairs of sinusoids, its *lines*. A span of time needs π/2 of
# them for each Doppler period. With half as many again, and a few to spare, the correlation is
# Clarke's to about 10⁻⁹.
_LINES_PER_PERIOD = 0.75 * math.pi
_SPARE_LINES = 6
# Over a span that needs more, the correlation is inexact, but both it and Clarke's are about 0.02.
_MOST_LINES = 2048
# A part of the gain is left out if its amplitude is this share of the noise's, or 40 dB below it.
_NEGLIGIBLE_AMPLITUDE = 0.01
# A block with more symbols than this keeps each gain for several of them.
_MOST_GAINS_IN_A_BLOCK = 64


class _Step(NamedTuple):
    """How the gains at one block's instants follow from standard normal numbers."""

    instants: Floats  # in channel uses
    from_earlier: Floats  # by normal of the blocks drawn before, and by instant
    shapes: Floats  # by normal of this block, and by instant. Each has a mean square of 1.
    sizes: Floats  # the amplitude of each of those shapes


class Drawn(NamedTuple):
    """One block, for many draws of the channel."""

    gains: Complexes  # by draw, symbol, antenna and path
    weights: Floats  # by draw: the true law's density over that of the law that was drawn from
    normals: Complexes  # by draw, antenna, mode of the band, and normal of all the blocks so far


class BlockFades:
    """Draws the gains of blocks in the order of `symbol_times`, which may go back in time.

    `symbol_times` has an array for each block, in channel uses. `grid` has the subcarriers of all
    blocks. `failing_snr` is the linear SNR, of all antennas together, of the deepest fades to
    favour. None are favoured that are rarer than e^−`max_depth`.
    """

    def __init__(
        self,
        fader: Clarke,
        symbol_times: Sequence[Floats],
        grid: Grid | None,
        failing_snr: float,
        max_depth: float = math.inf,
    ) -> None:
        if fader.is_still:
            fader = replace(fader, doppler=0.0)
        self._fader = fader
        self._symbol_times = symbol_times
        self._least_size = _NEGLIGIBLE_AMPLITUDE / math.sqrt(max(fader.snr, 1))
        self._band, self._to_paths = self._modes_of_the_band(grid)

        span = np.ptp(np.concatenate([symbol_times[0], symbol_times[-1]]))
        lines = min(math.ceil(_LINES_PER_PERIOD * fader.doppler * span) + _SPARE_LINES, _MOST_LINES)
        angles = math.pi * (np.arange(lines) + 0.5) / (2 * lines)
        self._line_speeds = 2 * math.pi * fader.doppler * np.cos(angles)

        self._steps: list[_Step] = []
        self._directions_used = np.zeros((2 * lines, 0))
        self._extending = threading.Lock()

        first = self._step(0)
        sight = abs(first.shapes @ self._line_of_sight(first.instants)) / len(first.instants)
        self._hops_apart = hops_apart(fader.taps, grid)
        self.tilt = band_tilt(
            fader.taps,
            grid,
            self._band,
            (first.sizes, sight),
            fader.antennas,
            failing_snr / fader.snr,
            max_depth,
        )

    def _modes_of_the_band(self, grid: Grid | None) -> tuple[Modes, Complexes]:
        """Return the channel's independent modes across the band, and their share in each path."""
        taps = self._fader.taps
        amplitudes = np.sqrt(taps.powers)
        if grid is None:
            by_subcarrier = np.ones((len(amplitudes), 1), complex)
        else:
            # The scale makes the mean power over the subcarriers weigh each hop by its data.
            hops = grid.hops
            by_subcarrier = np.hstack(
                [
                    math.sqrt(len(hops) * hop.share) * response(taps, grid, offset_hz=hop.offset_hz)
                    for hop in hops
                ]
            )
        sight = math.sqrt(taps.direct) * by_subcarrier[0]
        modes = Modes.of(amplitudes[:, None] * by_subcarrier, sight)
        count = max(1, int((modes.sizes > self._least_size).sum()))
        kept = Modes(modes.sizes[:count], modes.means[:count], modes.back[:count])
        return kept, (kept.back * amplitudes).astype(np.complex64)

    def _line_of_sight(self, times: Floats) -> Complexes:
        """Return the line of sight's phase factor at these times, in channel uses."""
        shift = self._fader.doppler * self._fader.taps.direct_shift
        return np.asarray(np.exp(2j * math.pi * shift * times))

    def _next_step(self) -> _Step:
        """Split the next block's gains into what earlier blocks fix, and what is new."""
        times = self._symbol_times[len(self._steps)]
        if len(times) > _MOST_GAINS_IN_A_BLOCK:
            shares = (np.arange(_MOST_GAINS_IN_A_BLOCK) + 0.5) / _MOST_GAINS_IN_A_BLOCK
            times = times[(shares * len(times)).astype(np.intp)]
        phases = np.outer(self._line_speeds, times)
        by_line = np.vstack([np.cos(phases), np.sin(phases)]) / math.sqrt(len(phases))

        from_earlier = self._directions_used.T @ by_line
        new_part = by_line - self._directions_used @ from_earlier
        directions, sizes, shapes = np.linalg.svd(new_part, full_matrices=False)
        sizes = sizes / math.sqrt(len(times))
        kept = sizes > self._least_size
        self._directions_used = np.hstack([self._directions_used, directions[:, kept]])
        return _Step(times, from_earlier, shapes[kept] * math.sqrt(len(times)), sizes[kept])

    def _step(self, block: int) -> _Step:
        """Return the step of this block, after working out those before it."""
        with self._extending:
            while len(self._steps) <= block:
                self._steps.append(self._next_step())
        return self._steps[block]

    def start(self, draws: int) -> Complexes:
        """Return the `normals` of so many draws before their first block."""
        return np.zeros((draws, self._fader.antennas, len(self._band.sizes), 0), np.complex64)

    def draw(self, random: np.random.Generator, block: int, normals: Complexes) -> Drawn:
        """Draw this block, given the `normals` that each draw had after the block before it."""
        step = self._step(block)
        sight = self._line_of_sight(step.instants).astype(np.complex64)
        fixed = _product(normals, step.from_earlier)

        # The part of the block's mean power that its own normals can change is Σ|means + sizes·u|².
        band = self._band
        expected = band.sizes[:, None] * fixed + band.means[:, None] * sight
        means = _product(expected, step.shapes.T / len(step.instants))
        sizes = np.outer(band.sizes, step.sizes)
        if self._hops_apart:  # That tilt must know the band's axis, which it takes to be the last.
            swapped, weights = self.tilt.draw_around(random, sizes.T, means.swapaxes(-1, -2))
            new_normals = swapped.swapaxes(-1, -2)
        else:
            new_normals, weights = self.tilt.draw_around(random, sizes, means)

        scattered = fixed + _product(new_normals, step.sizes[:, None] * step.shapes)
        gains = _product(scattered.transpose(0, 3, 1, 2), self._to_paths)
        gains[..., 0] += math.sqrt(self._fader.taps.direct) * sight[:, None]
        symbols = len(self._symbol_times[block])
        if symbols > len(step.instants):
            gains = gains[:, np.arange(symbols) * len(step.instants) // symbols]
        all_normals = np.concatenate([normals, new_normals.astype(np.complex64)], axis=-1)
        return Drawn(gains, weights, all_normals)


def _product(values: Complexes, matrix: Floats | Complexes) -> Complexes:
    """Return the product of the last axis with a matrix, in single precision."""
    shape = math.prod(values.shape[:-1]), values.shape[-1]
    rows = values.astype(np.complex64, copy=False).reshape(shape)
    product = rows @ matrix.astype(np.complex64, copy=False)
    return cast(Complexes, product.reshape(*values.shape[:-1], matrix.shape[1]))
