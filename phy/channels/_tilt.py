"""Draws deep fades on purpose, with weights that undo it. See "Rare fades" in docs/theory.md."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from phy.arrays import Complexes, Floats, Indices

Random: TypeAlias = np.random.Generator | np.random.RandomState

# Draw i is of level i mod 8. Each level's depth is this share of the deepest.
_LADDER = np.array([0, 1, 2, 3, 4, 5, 6, 6]) / 6
LEVELS = len(_LADDER)
_DEEPEST = 26  # nats: fades that come once in 10¹¹
_LAMBDAS = np.append(0, np.geomspace(1e-2, 1e12, 281))  # the values of λ to choose from
_MAX_EXPONENT = 600  # It keeps exp from overflowing.


class Modes(NamedTuple):
    """A Gaussian gain as independent modes, whose mean power is Σ|means + sizes·u|².

    u has a standard complex normal for each mode. `u @ back` are the normals that the gain was
    made of, such as one for each path.
    """

    sizes: Floats  # by mode: the amplitude of its random part, largest first
    means: Floats  # by mode: the amplitude of its fixed part
    back: Complexes  # by mode and normal

    @classmethod
    def of(cls, mixing: Complexes, mean: Complexes) -> "Modes":
        """Return the modes of the gain `mean + normals @ mixing`.

        `mixing` is by normal and place, in time or frequency. The power is the places' mean.
        """
        normals, places = mixing.shape
        scale = 1 / math.sqrt(places)
        left, sizes, right = np.linalg.svd(mixing * scale, full_matrices=normals > places)
        means = right[: len(sizes)].conj() @ mean * scale
        # With fewer places than normals, the other modes have no power.
        padding = (0, normals - len(sizes))
        sizes = np.pad(sizes, padding)
        means = np.pad(means, padding)
        # Each mode is turned so that its mean is real and positive.
        return cls(sizes, abs(means), np.exp(1j * np.angle(means))[:, None] * left.conj().T)


class Tilt:
    """Importance sampling of fades: the modes' law times exp(−λ·power), for a ladder of λ from 0.

    Each antenna has independent modes with these `sizes` and `means`, as in `Modes`, of any shape.
    A level's depth is its Kullback-Leibler divergence from the true law, so its fades have a chance
    of about e^−depth. The deepest level has the mean power gain `needed`, summed over the antennas,
    unless that is deeper than `max_depth`. `depth` holds its depth, in nats.
    """

    def __init__(
        self,
        sizes: Floats,
        means: Floats,
        antennas: int,
        needed: float,
        max_depth: float = math.inf,
    ) -> None:
        self._shape = sizes.shape
        self._sizes = sizes.ravel()
        self._means = means.ravel()
        self._antennas = antennas

        # For every λ: the variance of each mode's u, the mean power, and ln E[exp(−λ·power)].
        scattered = self._sizes**2
        direct = self._means**2
        variances = 1 / (1 + np.outer(_LAMBDAS, scattered))
        power = antennas * (scattered * variances + direct * variances**2).sum(axis=1)
        by_mode = np.log(variances) - _LAMBDAS[:, None] * direct * variances
        log_mass = antennas * by_mode.sum(axis=1)
        depths = np.maximum.accumulate(-_LAMBDAS * power - log_mass)

        needed_depth = float(np.interp(-needed, -power, depths))
        self.depth = min(needed_depth, _DEEPEST, max_depth)
        chosen = np.searchsorted(depths, self.depth * _LADDER).clip(max=len(_LAMBDAS) - 1)
        self._lambdas = _LAMBDAS[chosen]
        self._log_mass = log_mass[chosen]
        self._variances = variances[chosen]

    def density(self, power: Floats) -> Floats:
        """Return the density of the levels' mixture over the true law's, at these power gains.

        It is at least 1/LEVELS, as one level is the true law.
        """
        exponents = -power[..., None] * self._lambdas - self._log_mass
        return np.asarray(np.exp(exponents.clip(max=_MAX_EXPONENT)).mean(axis=-1))

    def draw(self, random: Random, count: int) -> tuple[Complexes, Floats]:
        """Return the modes' u, by draw, antenna and the axes of `sizes`, and each draw's weight."""
        level = np.arange(count) % LEVELS
        variances = self._variances[level, None]
        normals = random.standard_normal((count, self._antennas, len(self._sizes), 2))
        u = normals.view(complex)[..., 0] * np.sqrt(variances / 2)
        u -= self._lambdas[level, None, None] * self._sizes * self._means * variances
        power = (abs(self._means + self._sizes * u) ** 2).sum(axis=(1, 2))
        return u.reshape(count, self._antennas, *self._shape), 1 / self.density(power)

    @property
    def is_at_its_deepest(self) -> bool:
        """Whether the depth stopped at its built-in limit, and not at `needed` or `max_depth`."""
        return self.depth == _DEEPEST

    def draw_around(
        self, random: Random, sizes: Floats, means: Complexes
    ) -> tuple[Complexes, Floats]:
        """Return the u and the weights as `draw` does, for a gain whose mean differs by draw.

        The same ladder of λ is applied to the power Σ|means + sizes·u|². `means` is by draw,
        antenna and then the axes of `sizes`.
        """
        # The weights take all levels to be equally likely. If the draws do not divide evenly among
        # them, a random start decides which levels get one more.
        start = int(random.random() * LEVELS) if len(means) % LEVELS else 0
        level = (random.permutation(len(means)) + start) % LEVELS
        u = self.draw_at(random, level, sizes, means)
        return u, 1 / self.density_around(u, sizes, means)

    def draw_at(self, random: Random, level: Indices, sizes: Floats, means: Complexes) -> Complexes:
        """Return the u of `draw_around`, where each draw is of the `level` that is given."""
        shape = means.shape
        sizes = sizes.ravel()
        means = means.reshape(len(means), self._antennas, len(sizes))
        variances = 1 / (1 + np.outer(self._lambdas, sizes**2))[level, None]
        normals = random.standard_normal((*means.shape, 2)).view(complex)[..., 0]
        shift = self._lambdas[level, None, None] * sizes * variances * means
        return np.asarray(normals * np.sqrt(variances / 2) - shift).reshape(shape)

    def density_around(self, u: Complexes, sizes: Floats, means: Complexes) -> Floats:
        """Return the density of `draw_around` over the true law's, at each draw's u."""
        sizes = sizes.ravel()
        means = means.reshape(len(means), self._antennas, len(sizes))
        variances_by_level = 1 / (1 + np.outer(self._lambdas, sizes**2))
        power = (abs(means + sizes * u.reshape(means.shape)) ** 2).sum(axis=(1, 2))
        direct = (abs(means) ** 2).sum(axis=1)
        log_mass = self._antennas * np.log(variances_by_level).sum(axis=1)
        log_mass = log_mass - self._lambdas * (direct @ variances_by_level.T)
        exponents = -np.outer(power, self._lambdas) - log_mass
        return np.asarray(np.exp(exponents.clip(max=_MAX_EXPONENT)).mean(axis=1))
