"""A deadline as the goal of a single blocklength."""

from dataclasses import dataclass

import numpy as np

from aoi._model import Floats, Timing, Values

_RESOLVED_SHARE = 1e-3  # per unit of resolution


@dataclass(frozen=True)
class Deadline(Timing):
    """The share of time in which the age exceeds `deadline`.

    No number of frames tells a tiny ε from none. With a `resolution`, every ε counts as that much
    higher, so that a search can end. A tiny multiple of the average age is added too, which decides
    among shares that are all negligible.
    """

    deadline: float
    resolution: float = 0.0

    def violation(self, n: Values, epsilon: Values) -> Floats:
        """Of always sending with (n, ε)."""
        length, epsilon = n + self.overhead, np.minimum(epsilon + self.resolution, 1)
        blocks, rest = np.divmod(np.maximum(self.deadline - self.delay, length), length)
        share = epsilon ** (blocks - 1) * (1 - rest / length * (1 - epsilon))
        age = length / np.maximum(1 - epsilon, 1e-12) + length / 2 + self.delay
        added = _RESOLVED_SHARE * self.resolution * age / max(self.deadline, 1)
        return np.asarray(np.minimum(share + added, 1))
