"""Finds that a log holds several devices, whose rows would merge into a channel that none has."""

import numpy as np

from codebook.readers._cells import is_missing
from codebook.readers._log import Column, Log
from codebook.readers._trace_names import is_connection, is_device, is_node
from codebook.readers._where import listed
from phy.arrays import Floats, Indices

_TAKING_TURNS = 1 / 4  # No device changes its name or base station in so many of its rows.
_FEWEST_ROWS = 4  # of each value of an unknown column, for a pattern to be more than chance


def _names(column: Column, rows: Indices) -> tuple[list[str], int]:
    """A column's values, and how often it changes from one to another in these rows."""
    cells = np.array(column.cells, dtype=object)[rows]
    runs = cells[np.append(True, cells[1:] != cells[:-1])]
    names = [name for name in dict.fromkeys(runs) if not is_missing(name)]
    known = set(names)
    runs = runs[[name in known for name in runs]]
    return names, int(np.count_nonzero(runs[1:] != runs[:-1]))


def _way_out(heading: str, names: list[str]) -> str:
    pair = f"{heading}={names[0]}"
    return f"--where {pair!r}" if " " in pair else f"--where {pair}"


def _unnamed_series(log: Log) -> list[str]:
    """A warning if most times repeat, and some column tells the rows of each time apart."""
    if not log.sample:
        return []
    times = log.time.cells[: len(log.sample[0].cells)]
    if len(set(times)) > len(times) * 2 / 3:
        return []
    for column in log.sample:
        names = list(dict.fromkeys(column.cells))
        is_key = len(set(zip(times, column.cells, strict=True))) == len(times)
        is_dense = len(names) * len(set(times)) <= 2 * len(times)
        is_few = len(names) * _FEWEST_ROWS <= len(times)
        if is_key and is_dense and is_few and column.heading != log.snr.heading:
            return [
                f"Each time has a row for several values of {column.heading!r}: {listed(names)}. "
                "They are read as one channel. If they are different devices or links, pick one, "
                f"as in {_way_out(column.heading, names)}."
            ]
    return []


def check_one_device(log: Log, times: Floats, measured: Indices) -> list[str]:
    """Refuse a log of several devices, and warn of one that may be. `measured` rows have an SNR."""
    rows = measured[np.argsort(times[measured], kind="stable")]
    found = [
        (column.heading, *_names(column, rows))
        for test in (is_device, is_connection, is_node)
        for column in log.others
        if test(column.heading)
    ]
    is_named = any(is_device(heading) and names for heading, names, _ in found)
    warnings = []
    for heading, names, changes in (each for each in found if len(each[1]) > 1):
        comes_back = changes >= len(names)
        is_unexplained = is_connection(heading) and not is_named
        takes_turns = changes > len(rows) * _TAKING_TURNS
        if is_device(heading) or (comes_back and (is_unexplained or takes_turns)):
            raise ValueError(
                f"{log.snr.source}: holds {len(names):,} devices, whose {heading} is "
                f"{listed(names)}. A trace is the channel of one. Pick it, as in "
                f"{_way_out(heading, names)}."
            )
        if is_unexplained:
            warnings.append(
                f"The {heading} is {listed(names)}, one after the other. This is read as one "
                f"device that connected again. If they are several, pick one, as in "
                f"{_way_out(heading, names)}."
            )
    return warnings or _unnamed_series(log)
