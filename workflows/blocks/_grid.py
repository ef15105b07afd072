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

# Steps of 9% cost about 0.2% of the age where fading flattens the optimum.
_LENGTHS_PER_OCTAVE = 8
# An objective may add so many lengths at which its value has a corner.
_MOST_CORNERS = 6
# If both neighbours of the best constant are worse by this share, a length between them may be
# better by about a quarter of it.
_SHARP_SHARE = 0.02
# The finer lengths lie at these shares of the way from one neighbour to the other.
_FINER_PLACES = np.linspace(0, 1, 9)[1:-1]


def _useful_rows_at(offer: Offer, table: Codebook, n: int) -> list[int]:
    """Return the rows of one blocklength whose modulation may be the best.

    Going up from the lowest, a modulation is useful if it can be decoded at all, and the last
    useful one has a high code rate.
    """
    useful: dict[str, int] = {}
    lower_modulations_rate = 1.0
    for row in np.flatnonzero(table.n == n).tolist():
        modulation = str(table.labels[row])
        link = offer.link(n, modulation)
        if modulation == Modulation.QPSK and Modulation.BPSK in useful:
            del useful[Modulation.BPSK]  # QPSK sends the same bits, and as many again.
            lower_modulations_rate = 1.0
        if lower_modulations_rate >= CROWDED_RATE and decodable(link):
            useful[modulation] = row
            lower_modulations_rate = offer.k / link.coded_bits
    return list(useful.values())


def rows_near(offer: Offer, table: Codebook, lengths: Iterable[float]) -> list[int]:
    """Return the table's rows at these lengths or just below, less hopeless modulations."""
    places = np.maximum(np.searchsorted(table.n, list(lengths), "right") - 1, 0)
    nearest = np.unique(table.n[places]).tolist()
    return [row for n in nearest for row in _useful_rows_at(offer, table, n)]


def first_rows(offer: Offer, table: Codebook, objective: Objective) -> list[int]:
    """Return the rows whose curves are measured first.

    They are all the listed rows. With no list, they are a geometric grid of round lengths, each
    modulation's shortest block, and the objective's corners.
    """
    if offer.listed is not None:
        return list(range(len(table)))
    octaves = math.log2(table.n[-1]) + 1
    powers = np.arange(_LENGTHS_PER_OCTAVE * octaves) / _LENGTHS_PER_OCTAVE
    grid = [float(f"{2**power:.2g}") for power in powers]
    shortest = [table.n[rows[0]] for rows in table.families]
    corners = objective.sharp_lengths()[:_MOST_CORNERS]
    lengths = [n for n in (*grid, *shortest, *corners) if n >= table.n[0]]
    return rows_near(offer, table, lengths) or [len(table) - 1]


def finer_lengths(n: Integers, values: Floats) -> list[float]:
    """Return more lengths around the best one, if the optimum is too sharp for the grid.

    `n` and `values` have each measured row's blocklength, and its value when it is sent alone.
    """
    lengths = np.unique(n)
    best = int(values.argmin())
    place = int(np.searchsorted(lengths, n[best]))
    shorter = lengths[max(place - 1, 0)]
    longer = lengths[min(place + 1, len(lengths) - 1)]
    neighbours_value = (values[n == shorter].min() + values[n == longer].min()) / 2
    if neighbours_value <= values[best] * (1 + _SHARP_SHARE):
        return []
    return list(shorter + _FINER_PLACES * (longer - shorter))
