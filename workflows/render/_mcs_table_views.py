"""The few curves of many that a summary or a figure shows."""

import collections
from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np

from workflows.results import McsCurve

_Item = TypeVar("_Item")


def by_table(curves: Iterable[McsCurve]) -> dict[int, list[McsCurve]]:
    """Return the curves of each MCS table."""
    tables: dict[int, list[McsCurve]] = {}
    for curve in curves:
        tables.setdefault(curve.mcs_table, []).append(curve)
    return tables


def sizes_of(curves: Iterable[McsCurve]) -> list[int]:
    """Return the distinct sizes of these curves, in rising order."""
    return sorted({curve.k for curve in curves})


def shared_sizes(curves: Sequence[McsCurve]) -> list[int]:
    """Return the sizes that all these MCSs have, and the largest of any, in rising order."""
    uses = collections.Counter(curve.k for curve in curves)
    most = max(uses.values())
    return sorted({k for k, count in uses.items() if count == most} | {max(uses)})


def spread_sizes(sizes: Sequence[int], most: int) -> list[int]:
    """Return at most so many of the rising sizes, with about equal ratios from end to end.

    >>> spread_sizes([40, 48, 56, 64, 400, 4000], 3)
    [40, 400, 4000]
    """
    if len(sizes) <= most:
        return list(sizes)
    logarithms = np.log(sizes)
    aims = np.linspace(logarithms[0], logarithms[-1], most)
    return sorted({sizes[int(np.abs(logarithms - aim).argmin())] for aim in aims})


def evenly_chosen(items: Sequence[_Item], most: int) -> list[_Item]:
    """Return at most so many of the items, evenly spaced from the first to the last.

    >>> evenly_chosen(range(10), 4), evenly_chosen([7, 8], 4)
    ([0, 3, 6, 9], [7, 8])
    """
    if len(items) <= most:
        return list(items)
    return [items[round(place * (len(items) - 1) / (most - 1))] for place in range(most)]
