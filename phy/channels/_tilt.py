"""Draws deep fades on purpose, with weights that undo it. See "Rare fades" in docs/theory.md."""

import math
from typing import Any, NamedTuple

import numpy as np

from phy.arrays import Complexes, Floats

# Draw i is of level i mod 8. Each level's depth is this share of the deepest.
_LADDER = np.array([0, 1, 2, 3, 4, 5, 6, 6]) / 6
LEVELS = len(_LADDER)
_DEEPEST = 26  # nats: fades that come once in 10¹¹
_RATES = np.append(0, np.geomspace(1e-2, 1e12, 281))  # the values of λ to choose from


class Modes(NamedTuple):
    """A Gaussian gain whose mean power is Σ|means + sizes·u|², for standard normal u.

    `u @ back` are the normals that it was made of.
    """

    sizes: Floats
    means: Floats
    back: Complexes

    @classmethod
    def of(cls, mixing: Complexes, mean: Complexes) -> "Modes":
        """For the gain `mean + normals @ mixing`, whose columns count equally."""
        (count, columns), scale = mixing.shape, 1 / math.sqrt(mixing.shape[1])
        left, sizes, right = np.linalg.svd(mixing * scale, full_matrices=count > columns)
        means = right[: len(sizes)].conj() @ mean * scale
        sizes, means = (np.pad(each, (0, count - len(each))) for each in (sizes, means))
        return cls(sizes, abs(means), np.exp(1j * np.angle(means))[:, None] * left.conj().T)


class Tilt:
    """The law of each antenna's modes, times exp(−λ·power) for a ladder of λ from 0.

    The deepest level has the mean power `needed`, summed over the antennas, unless that
    is rarer than e^−`max_depth`.
    """

    def __init__(
        self,
        sizes: Floats,
        means: Floats,
        antennas: int,
        needed: float,
        max_depth: float = math.inf,
    ) -> None:
        self._shape, self._sizes, self._means = sizes.shape, sizes.ravel(), means.ravel()
        self._antennas, spread, direct = antennas, self._sizes**2, self._means**2
        kept = 1 / (1 + np.outer(_RATES, spread))
        power = antennas * (spread * kept + direct * kept**2).sum(axis=1)
        log_mass = antennas * (np.log(kept) - _RATES[:, None] * direct * kept).sum(axis=1)
        depths = np.maximum.accumulate(-_RATES * power - log_mass)
        self.depth = min(float(np.interp(-needed, -power, depths)), _DEEPEST, max_depth)
        rungs = np.searchsorted(depths, self.depth * _LADDER).clip(max=len(_RATES) - 1)
        self._rates, self._log_mass, self._kept = _RATES[rungs], log_mass[rungs], kept[rungs]

    def density(self, power: Floats) -> Floats:
        """Of the mixed levels, over that of the true law. It is at least 1/LEVELS."""
        exponents = -power[..., None] * self._rates - self._log_mass
        return np.asarray(np.exp(exponents.clip(max=600)).mean(axis=-1))

    def draw(self, random: Any, count: int) -> tuple[Complexes, Floats]:
        """The modes' u, by draw and antenna; and each draw's weight."""
        level, shape = np.arange(count) % LEVELS, (count, self._antennas, len(self._sizes))
        kept, rates = self._kept[level, None], self._rates[level, None, None]
        u = random.standard_normal((*shape, 2)).view(complex)[..., 0] * np.sqrt(kept / 2)
        u -= rates * self._sizes * self._means * kept
        power = (abs(self._means + self._sizes * u) ** 2).sum(axis=(1, 2))
        return u.reshape(*shape[:2], *self._shape), 1 / self.density(power)

    @property
    def is_at_its_deepest(self) -> bool:
        """Whether the power that was asked for is rarer than any fade that is drawn."""
        return self.depth == _DEEPEST

    def draw_around(
        self, random: np.random.Generator, sizes: Floats, means: Complexes
    ) -> tuple[Complexes, Floats]:
        """Return the u and the weights as `draw` does, for a gain whose mean differs by draw.

        The same ladder of λ is applied to the power Σ|means + sizes·u|². `means` is by draw,
        antenna and then the axes of `sizes`.
        """
        shape = means.shape
        draws = len(means)
        sizes = sizes.ravel()
        means = means.reshape(draws, self._antennas, len(sizes))
        kept_by_level = 1 / (1 + np.outer(self._rates, sizes**2))

        level = random.permutation(draws) % LEVELS
        kept = kept_by_level[level, None]
        normals = random.standard_normal((*means.shape, 2)).view(complex)[..., 0]
        u = normals * np.sqrt(kept / 2) - self._rates[level, None, None] * sizes * kept * means

        power = (abs(means + sizes * u) ** 2).sum(axis=(1, 2))
        log_mass = self._antennas * np.log(kept_by_level).sum(axis=1)
        log_mass = log_mass - self._rates * ((abs(means) ** 2).sum(axis=1) @ kept_by_level.T)
        exponents = -np.outer(power, self._rates) - log_mass
        return u.reshape(shape), 1 / np.exp(exponents.clip(max=600)).mean(axis=1)
