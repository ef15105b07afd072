"""The blocklengths whose curves are measured: a coarse grid, and a finer one near the optimum."""

import math
from collections.abc import Iterable

import numpy as np

from aoi.objectives import Objective
from codebook import Codebook
from phy import Modulation
from phy.arrays import Floats, Integers
from phy.engines import decodable
from workflows.settings import CROWDED_RATE, Offer

_LENGTHS_PER_OCTAVE = 8  # Steps of 9% cost about 0.2% of the age where fading flattens the optimum.
_MOST_CORNERS = 6  # lengths that an objective may add to the grid
# If both neighbours of the best constant are worse by this share, a length between them may be
# better by about a quarter of it.
_SHARP = 0.02
_BETWEEN = np.linspace(0, 1, 9)[1:-1]


def rows_near(offer: Offer, table: Codebook, lengths: Iterable[float]) -> list[int]:
    """The offer's rows at these lengths or just below, less those of hopeless modulations."""
    found: list[int] = []
    for n in np.unique(table.n[np.maximum(np.searchsorted(table.n, [*lengths], "right") - 1, 0)]):
        rate, own = 1.0, dict[str, int]()  # the rate is the next lower modulation's
        for row in np.flatnonzero(table.n == n).tolist():
            link = offer.link(int(n), label := str(table.labels[row]))
            if label == Modulation.QPSK and own.pop(Modulation.BPSK, None) is not None:
                rate = 1.0  # It sends the same bits, and as many again.
            if rate >= CROWDED_RATE and decodable(link):
                own[label], rate = row, offer.k / link.coded_bits
        found += own.values()
    return found


def first_rows(offer: Offer, table: Codebook, objective: Objective) -> list[int]:
    """The listed rows, or else a geometric grid of round lengths and the objective's corners."""
    if offer.listed is not None:
        return list(range(len(table)))
    powers = np.arange(_LENGTHS_PER_OCTAVE * (math.log2(table.n[-1]) + 1)) / _LENGTHS_PER_OCTAVE
    grid = [float(f"{2**power:.2g}") for power in powers]
    shortest = [table.n[rows[0]] for rows in table.families]
    corners = objective.sharp_lengths()[:_MOST_CORNERS]
    lengths = [n for n in (*grid, *shortest, *corners) if n >= table.n[0]]
    return rows_near(offer, table, lengths) or [len(table) - 1]


def finer_lengths(n: Integers, values: Floats) -> list[float]:
    """Around the best of these constants, if the optimum is too sharp for the grid."""
    lengths, best = np.unique(n), int(values.argmin())
    place = int(np.searchsorted(lengths, n[best]))
    sides = lengths[[max(place - 1, 0), min(place + 1, len(lengths) - 1)]]
    if np.mean([values[n == side].min() for side in sides]) <= values[best] * (1 + _SHARP):
        return []
    return list(sides[0] + _BETWEEN * (sides[1] - sides[0]))
