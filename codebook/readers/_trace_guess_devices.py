"""Guesses whether a log holds several devices, whose rows would merge into a false channel."""

import itertools
from typing import NamedTuple

import numpy as np

from codebook.readers._cells import is_missing
from codebook.readers._log import Column, Log
from codebook.readers._trace_names import is_connection, is_device, is_node
from codebook.readers._where import listed, where_example
from phy.arrays import Indices

# No single device changes its name or its base station in more than this share of its rows.
_TAKING_TURNS_SHARE = 1 / 4


class _Identifier(NamedTuple):
    """A column that may tell devices apart, such as one of IMSIs or RNTIs."""

    heading: str
    names: list[str]  # its distinct values, in order of time
    changes: int  # how often it goes from one value to another


def _without_repeats(cells: list[str]) -> list[str]:
    """Return the cells that differ from the one before."""
    return [cell for cell, _ in itertools.groupby(cells)]


def _identifier(column: Column, rows: Indices) -> _Identifier:
    """Return a column's values and changes in these rows. Missing values do not count."""
    runs = column.cells[:1]
    if column.cells.count(runs[0]) < len(column.cells):  # Most have one value, and need no sorting.
        runs = _without_repeats(np.array(column.cells, dtype=object)[rows].tolist())
    names = [name for name in dict.fromkeys(runs) if not is_missing(name)]
    present = set(names)
    named_runs = _without_repeats([name for name in runs if name in present])
    return _Identifier(column.heading, names, max(0, len(named_runs) - 1))


def check_one_device(log: Log, rows: Indices) -> list[str]:
    """Raise ValueError for a log of several devices, and return warnings if it may be one.

    `rows` are those that have both a time and an SNR, in order of time.
    """
    identifiers = [
        _identifier(column, rows)
        for is_of_kind in (is_device, is_connection, is_node)  # from the surest kind
        for column in log.others
        if is_of_kind(column.heading)
    ]
    has_device_name = any(is_device(heading) and names for heading, names, _ in identifiers)

    warnings = []
    for heading, names, changes in identifiers:
        if len(names) < 2:
            continue
        # A new RNTI may be a new device, unless a lasting name shows that it is the same one.
        may_be_new_device = is_connection(heading) and not has_device_name
        a_name_returns = changes >= len(names)
        take_turns = changes > len(rows) * _TAKING_TURNS_SHARE
        if is_device(heading) or (a_name_returns and (may_be_new_device or take_turns)):
            raise ValueError(
                f"{log.snr.source}: holds {len(names):,} devices, whose {heading} is "
                f"{listed(names)}. A trace is the channel of one. Pick it, as in "
                f"{where_example(heading, names[0])}."
            )
        if may_be_new_device:
            warnings.append(
                f"The {heading} is {listed(names)}, one after the other. This is read as one "
                f"device that connected again. If they are several, pick one, as in "
                f"{where_example(heading, names[0])}."
            )
    return warnings
