"""Deep fades for a block that hops: in both hops, and in each alone.

A strong code fails only where both hops fade. A weak one is lost with either, which is far
likelier, and which draws that are deep in both would seldom meet. See docs/theory.md.
"""

import math
from typing import NamedTuple

import numpy as np

from phy.arrays import Complexes, Floats
from phy.channels._estimation import response
from phy.channels._grid import Grid, Taps, hops_apart
from phy.channels._tilt import LEVELS, Modes, Random, Tilt

# Of every four draws, two favour fades of the whole band (0), and one those of each hop (1 and 2).
_TURNS = np.array([0, 0, 1, 2])
# The other hop helps, so one alone must fade to about this share of the power that a block needs.
_DEEPER_ALONE = 0.25
_LEAST_SIZE = 1e-7  # A mode of a smaller amplitude is lost in rounding.


def _modes_of_hops(taps: Taps, grid: Grid, band: Modes) -> list[Modes]:
    """Return each hop's modes, whose normals are those of the whole band's modes."""
    to_paths = band.back * np.sqrt(taps.powers)
    no_mean = np.zeros(grid.subcarriers, complex)
    return [
        Modes.of(to_paths @ response(taps, grid, offset_hz=hop.offset_hz), no_mean)
        for hop in grid.hops
    ]


class _View(NamedTuple):
    """The power that one tilt lowers, Σ|means + sizes·u|², in its own modes."""

    sizes: Floats  # by mode in time, and mode in frequency
    means: Complexes  # by draw, antenna, and those two
    back: Complexes  # from its modes in frequency to the whole band's; it is unitary


def _views(band: Modes, hops: list[Modes], sizes: Floats, means: Complexes) -> list[_View]:
    """Return the whole band's view, whose `sizes` and `means` are given, and then each hop's."""
    time_sizes = sizes[:, 0] / band.sizes[0]
    as_normals = np.where(sizes > _LEAST_SIZE, means / np.maximum(sizes, _LEAST_SIZE), 0)
    views = [_View(sizes, means, np.eye(len(band.sizes), dtype=complex))]
    for hop in hops:
        hop_sizes = np.outer(time_sizes, hop.sizes)
        views.append(_View(hop_sizes, hop_sizes * (as_normals @ hop.back.conj().T), hop.back))
    return views


class HopTilt(Tilt):
    """A mixture of the whole band's `Tilt` with one for each of the `hops`.

    `sizes` and `means` are by mode in time and mode of the `band`. `depth` is the whole band's.
    """

    def __init__(
        self,
        band: Modes,
        hops: list[Modes],
        sizes: Floats,
        means: Floats,
        antennas: int,
        needed: float,
        max_depth: float = math.inf,
    ) -> None:
        super().__init__(sizes, means, antennas, needed, max_depth)
        self._band = band
        self._hops = hops
        _, *of_hops = _views(band, hops, sizes, means.astype(complex))
        self._tilts = [Tilt(sizes, means, antennas, needed, max_depth)] + [
            Tilt(view.sizes, np.abs(view.means), antennas, _DEEPER_ALONE * needed, max_depth)
            for view in of_hops
        ]

    @property
    def is_at_its_deepest(self) -> bool:
        return all(tilt.is_at_its_deepest for tilt in self._tilts)

    def draw(self, random: Random, count: int) -> tuple[Complexes, Floats]:
        means = self._means.reshape(self._shape).astype(complex)
        all_means = np.broadcast_to(means, (count, self._antennas, *self._shape))
        return self.draw_around(random, self._sizes.reshape(self._shape), all_means)

    def draw_around(
        self, random: Random, sizes: Floats, means: Complexes
    ) -> tuple[Complexes, Floats]:
        views = _views(self._band, self._hops, sizes, means)
        # The random start gives each turn and level the same chance, however many draws there are.
        kinds = len(_TURNS) * LEVELS
        kind = (random.permutation(len(means)) + int(random.random() * kinds)) % kinds
        turn, level = np.divmod(kind, LEVELS)

        u = np.empty(means.shape, complex)
        for number, (tilt, view) in enumerate(zip(self._tilts, views, strict=True)):
            chosen = _TURNS[turn] == number
            drawn = tilt.draw_at(random, level[chosen], view.sizes, view.means[chosen])
            u[chosen] = drawn @ view.back
        densities = [
            tilt.density_around(u @ view.back.conj().T, view.sizes, view.means)
            for tilt, view in zip(self._tilts, views, strict=True)
        ]
        return u, 1 / np.array(densities)[_TURNS].mean(axis=0)


def band_tilt(
    taps: Taps,
    grid: Grid | None,
    band: Modes,
    time: tuple[Floats, Floats],
    antennas: int,
    needed: float,
    max_depth: float = math.inf,
) -> Tilt:
    """Return the tilt for a block on this grid. Its u are by mode in time and mode of the `band`.

    `time` has the sizes and the means of the modes in time. The rest is as for `Tilt`.
    """
    sizes = np.outer(time[0], band.sizes)
    means = np.outer(time[1], band.means)
    if not hops_apart(taps, grid):
        return Tilt(sizes, means, antennas, needed, max_depth)
    assert grid is not None
    hops = _modes_of_hops(taps, grid, band)
    return HopTilt(band, hops, sizes, means, antennas, needed, max_depth)
