"""A sampler whose rows are blocklengths, so that those with frames tell of their neighbours."""

from dataclasses import replace

import numpy as np

from codebook import Codebook
from phy.arrays import Floats, Integers
from workflows.running import Budget, Measure, Sampler, estimated_rates

_LEAST = 1e-30  # stands for an ε of 0 on a log scale


class LengthSampler(Sampler):
    """`offered` has every row on offer, with the converse as its ε."""

    def __init__(self, measure: Measure, offered: Codebook, budget: Budget) -> None:
        super().__init__(measure, offered.epsilon, budget)
        self.offered, self.families = offered, offered.families

    def table(self) -> Codebook:
        """The rows with frames."""
        frames, errors = self.frames[self.rows], self.errors[self.rows]
        measured = self.offered.select(self.rows)
        return replace(
            measured,
            epsilon=errors / frames,
            frames=frames,
            errors=errors,
            searched=len(self.offered),
        )

    def reach(self, rows: list[int], frames: int, keep: int) -> bool:
        """Advance these rows, and return whether all of them now have so many frames."""
        self.advance(dict.fromkeys(rows, frames), keep=keep)
        return bool((self.frames[rows] >= frames).all())

    def guesses(self, z: float) -> Floats:
        return guessed_rates(self.offered, self.frames, self.errors, z)


def guessed_rates(offered: Codebook, frames: Integers, errors: Integers, z: float) -> Floats:
    """`estimated_rates`, with log ε interpolated along each modulation's blocklengths."""
    n, logs = offered.n, np.log(np.maximum(estimated_rates(frames, errors, z), _LEAST))
    found = np.zeros(len(n))
    for rows in offered.families:
        if (known := rows[frames[rows] > 0]).size:
            beyond = -np.inf if z < 0 else None
            found[rows] = np.exp(np.interp(n[rows], n[known], logs[known], right=beyond))
        elif z >= 0:
            found[rows] = 1
    return np.where(frames > 0, found, np.maximum(found, offered.epsilon))
