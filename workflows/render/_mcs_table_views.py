"""The few curves of many that a summary or a figure shows."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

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


def evenly_chosen(items: Sequence[_Item], most: int) -> list[_Item]:
    """Return at most so many of the items, evenly spaced from the first to the last.

    >>> evenly_chosen(range(10), 4), evenly_chosen([7, 8], 4)
    ([0, 3, 6, 9], [7, 8])
    """
    if len(items) <= most:
        return list(items)
    return [items[round(place * (len(items) - 1) / (most - 1))] for place in range(most)]
