"""The binary symmetric channel."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from phy._keyed import Keyed
from phy.arrays import Floats, Integers
from phy.channels._axis import Axis
from phy.channels._normal import normal_error_rate

# The converse takes the t at which the words with t flips or more add at most e^−4 to the success.
_MARGIN_NATS = 4
_ROUNDING = 1e-9  # A chance of success is raised by this share, so that rounding keeps it a bound.


@dataclass(frozen=True)
class BinarySymmetric(Keyed):
    """Flips each bit with probability p."""

    always_keyed = ("p",)
    axis: ClassVar[Axis] = Axis("p", "p", "p", "bit-flip probability p", "p={}")
    bits_per_use: ClassVar[int] = 1
    label: ClassVar[str] = ""  # It has no modulation to tell its rows apart.

    p: float

    def __post_init__(self) -> None:
        if not 0 <= self.p <= 0.5:
            raise ValueError(
                f"p={self.p} is not a bit-flip probability. Use p from 0 to 0.5, written as 0.05."
            )
        object.__setattr__(self, "p", abs(float(self.p)))

    def converse(self, k: int, n: Integers) -> Floats:
        """Return an ε that no code of 2^k words can go below, for each blocklength in n.

        A frame is decoded only if it has fewer than t flips, or is one of the 2^n received words
        that the 2^k messages share, each then at most p^t (1-p)^(n-t) likely. Any t gives a bound.
        """
        from scipy.special import betaincc  # noqa: PLC0415 (slow to import)

        p = self.p
        if p == 0:
            return np.zeros(len(n))
        # 2^(n-k) words with t flips each have a chance of exp(log_without_flips - t · log_odds).
        log_odds = math.log((1 - p) / p)
        log_without_flips = (n - k) * math.log(2) + n * math.log1p(-p)
        if log_odds > 0:
            t = np.clip(np.ceil((log_without_flips + _MARGIN_NATS) / log_odds), 1, n)
        else:
            t = np.zeros_like(n)
        fewer_flips = np.where(t > 0, betaincc(np.maximum(t, 1), n - t + 1, p), 0)
        success = fewer_flips + np.exp(np.minimum(log_without_flips - t * log_odds, 0))
        return np.asarray(np.maximum(0, 1 - success * (1 + _ROUNDING)))

    error_floor = converse  # its released name

    def normal_approximation(self, k: int, n: Integers) -> Floats:
        """Return the best code's ε by the normal approximation, for each blocklength in n."""
        p = max(self.p, 1e-300)
        uses = n.astype(float)
        capacity = 1 + p * math.log2(p) + (1 - p) * math.log2(1 - p)
        dispersion = p * (1 - p) * math.log2((1 - p) / p) ** 2
        return normal_error_rate(k, uses, uses * capacity, uses * dispersion)
