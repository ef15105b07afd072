"""A sampler whose rows are blocklengths, so that those with frames tell of their neighbours."""

from dataclasses import replace

import numpy as np

from codebook import Codebook
from phy.arrays import Floats, Integers
from workflows.running import Budget, Measure, Sampler, estimated_rates

# This stands for an ε of 0 on a logarithmic scale.
_LEAST_EPSILON = 1e-30


class LengthSampler(Sampler):
    """Gives frames to the rows of `offered`, whose ε is the converse: the least of any code.

    A *row* is a blocklength under one modulation. A *family* is all the rows of one modulation.
    """

    def __init__(self, measure: Measure, offered: Codebook, budget: Budget) -> None:
        super().__init__(measure, offered.epsilon, budget)
        self.offered = offered
        self.families = offered.families

    def table(self) -> Codebook:
        """Return the table of the rows that have frames, with their counts."""
        frames = self.frames[self.rows]
        errors = self.errors[self.rows]
        return replace(
            self.offered.select(self.rows),
            epsilon=errors / frames,
            frames=frames,
            errors=errors,
            searched=len(self.offered),
        )

    def reach(self, rows: list[int], frames: int, keep: int) -> bool:
        """Bring rows up to so many frames, and return whether all of them got there.

        `keep` frames of the budget are left unspent.
        """
        self.advance(dict.fromkeys(rows, frames), keep=keep)
        return bool((self.frames[rows] >= frames).all())

    def guesses(self, z: float) -> Floats:
        """Return a guess at every offered row's ε, z standard errors above its estimate."""
        return guessed_rates(self.offered, self.frames, self.errors, z)


def guessed_rates(offered: Codebook, frames: Integers, errors: Integers, z: float) -> Floats:
    """Return a guess at every offered row's ε, z standard errors above its estimate.

    For a row without frames, ln ε is interpolated along the blocklengths of its modulation, but
    not below the converse. Beyond the longest measured block, a hopeful guess (z < 0) is the
    converse, and any other is that block's ε. The arrays have one element for each offered row.
    """
    n = offered.n
    is_hopeful = z < 0
    log_rates = np.log(np.maximum(estimated_rates(frames, errors, z), _LEAST_EPSILON))
    log_rate_beyond = -np.inf if is_hopeful else None
    guesses = np.zeros(len(n))
    for family in offered.families:
        measured = family[frames[family] > 0]
        if measured.size:
            logs = np.interp(n[family], n[measured], log_rates[measured], right=log_rate_beyond)
            guesses[family] = np.exp(logs)
        elif not is_hopeful:
            guesses[family] = 1
    return np.where(frames > 0, guesses, np.maximum(guesses, offered.epsilon))
