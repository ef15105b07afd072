"""When a block is decoded, by a receiver that also tries before the block's end."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from phy.arrays import Floats, Indices, Integers


def early_tries(n: Any, every: int) -> Any:
    """Return how many multiples of `every` lie before the end of a block of n channel uses."""
    return (n - 1) // every


def undecoded_counts(times: Integers, n: int, every: int) -> Integers:
    """Return the frames that are still undecoded after each early try, and last after that at n.

    `times` has the length of each frame's first try that decodes, or 0 if none does.

    >>> undecoded_counts(np.array([50, 0, 60, 25]), n=60, every=25)
    array([3, 2, 1])
    """
    try_numbers = -(-times.astype(np.int64) // every)
    decoded = np.bincount(try_numbers, minlength=early_tries(n, every) + 2)[1:]
    return np.asarray(len(times) - decoded.cumsum())


@dataclass(frozen=True, eq=False)
class Survival:
    """For each row of a table, the chance that its block is still undecoded, against time.

    The receiver tries after every `every` channel uses, and at the block's end. That last try
    leaves the row's ε, which the table holds.

    Attributes:
        every: The channel uses between two tries.
        curves: Of shape (curves, points). Point j is the chance that all tries up to j·`every`
            channel uses have failed, so point 0 is 1. Points from a row's n on mean nothing to it.
        curve_of: The index of each row's curve. Rows that differ only in n may share one.
    """

    every: int
    curves: Floats
    curve_of: Indices

    @classmethod
    def of(cls, every: int, undecoded: Sequence[Sequence[float] | Floats]) -> "Survival":
        """Return the curves of rows, from each one's chances after each try, the last being ε.

        >>> Survival.of(100, [[0.5, 0.1, 0.05]]).area(np.array([250]))
        array([155.])
        """
        curves = np.ones((len(undecoded), 1 + max(map(len, undecoded))))
        for curve, chances in zip(curves, undecoded, strict=True):
            curve[1:] = chances[-1]
            curve[1 : len(chances) + 1] = chances
        return cls(every, curves, np.arange(len(curves)))

    def __getitem__(self, rows: Any) -> "Survival":
        """Return the curves of these rows, which may be any index into an array."""
        curve_of = np.asarray(self.curve_of[rows])
        used, renumbered = np.unique(curve_of, return_inverse=True)
        return Survival(self.every, self.curves[used], renumbered.reshape(curve_of.shape))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Survival)
            and self.every == other.every
            and np.array_equal(self.curves[self.curve_of], other.curves[other.curve_of])
        )

    __hash__ = None  # type: ignore[assignment]

    def before_the_end(self, row: int, n: int) -> Floats:
        """Return a row's chance of being undecoded after each try before its end, at n."""
        return np.asarray(self.curves[self.curve_of[row], 1 : early_tries(n, self.every) + 1])

    def area(self, until: Any, clock: Callable[[Any], Any] = np.asarray) -> Floats:
        """Return the mean time that each row stays undecoded within its first `until` channel uses.

        With `until` = n that is the mean decoding time, E[Y]. `until` broadcasts against
        `curve_of`. A `clock` is a rising function of the channel uses, by which time is weighed.
        """
        points = self.curves.shape[1]
        ticks = clock(self.every * np.arange(points))
        up_to_point = np.zeros(self.curves.shape)
        up_to_point[:, 1:] = np.cumsum(self.curves[:, :-1] * np.diff(ticks), axis=1)
        point = np.minimum(np.asarray(until) // self.every, points - 1).astype(np.intp)
        since_point = self.curves[self.curve_of, point] * (clock(until) - ticks[point])
        return np.asarray(up_to_point[self.curve_of, point] + since_point)


def of_rows(survival: Survival | None, rows: Any) -> Survival | None:
    """Return the curves of some rows, or None for a receiver that decodes only at the end."""
    return None if survival is None else survival[rows]
