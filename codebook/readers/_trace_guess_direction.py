"""Guesses whether a log holds uplink and downlink rows, which would merge into a false channel."""

import collections

import numpy as np

from codebook.readers._cells import is_missing
from codebook.readers._log import Column, Log
from codebook.readers._trace_names import (
    UPLINK,
    direction_hinted,
    direction_named,
    is_direction,
    is_outcome,
)
from codebook.readers._trace_turns import Turns, turns_of
from codebook.readers._where import listed, where_example
from phy.arrays import Floats, Indices

# A column of directions has one in at least this share of its rows. A note has one now and then.
_NAMED_SHARE = 1 / 2
# A column with more different cells than this holds a measurement or free text.
_MOST_VALUES = 64
# The SNR is one curve if it steps by less than this share of its spread where the direction turns.
_SMOOTH_SHARE = 1 / 2
# It is two levels if it jumps there by this many dB, and by this many of its usual steps.
_JUMP_DB = 3
_JUMP_STEPS = 3


def may_hold_directions(column: Column) -> bool:
    """Return whether a column's heading or first cells suggest that it tells the direction."""
    values = set(column.cells)
    if len(values) > _MOST_VALUES:
        return False
    return is_direction(column.heading) or any(map(direction_hinted, values))


def _is_one_curve(turns: Turns) -> bool:
    """Return whether the SNR runs on smoothly through many changes of direction.

    The column then tells of the traffic or the slot, and not of where the SNR was measured.
    """
    if not turns.are_frequent:
        return False
    step = turns.steps_across.mean()
    return bool(step <= turns.steps_within.mean() and step <= _SMOOTH_SHARE * turns.snr_db.std())


def _jumps_at_changes(turns: Turns) -> bool:
    """Return whether the SNR jumps to another level where the label changes."""
    steps = np.abs(np.diff(turns.snr_db))
    is_change = np.diff(turns.labels) != 0
    return bool(np.median(steps[is_change]) >= max(_JUMP_DB, _JUMP_STEPS * np.median(steps)))


def _directions_by_value(heading: str, counts: dict[str, int]) -> tuple[dict[str, str], bool]:
    """Return the direction of each value that has one, and whether the words leave no doubt.

    "UL" and "PDSCH" leave none. "up", "rx" or a 1 under "direction" may mean something else.
    """
    for direction_of, is_certain in ((direction_named, True), (direction_hinted, False)):
        directions = {value: name for value in counts if (name := direction_of(value))}
        share = sum(counts[value] for value in directions) / sum(counts.values())
        has_both = len(set(directions.values())) == 2
        if has_both and share >= _NAMED_SHARE and (is_certain or not is_outcome(heading)):
            return directions, is_certain
    values = [value for value in counts if not is_missing(value)]
    if is_direction(heading) and len(values) == 2:
        return {value: value for value in values}, False
    return {}, False


def _check_column(column: Column, snr_db: Floats, rows: Indices) -> list[str]:
    """Raise ValueError if a column shows both directions, and return a warning if it may."""
    if not 2 <= len(set(column.cells)) <= _MOST_VALUES:
        return []
    cells: list[str] = np.array(column.cells, dtype=object)[rows].tolist()
    counts = dict(collections.Counter(cells).most_common())
    directions, is_certain = _directions_by_value(column.heading, counts)
    if not directions:
        return []

    names = list(set(directions.values()))
    label_of = {value: names.index(name) for value, name in directions.items()}
    labels = np.array([label_of.get(cell, -1) for cell in cells])
    has_label = labels >= 0
    turns = turns_of(labels[has_label], snr_db[rows][has_label])
    if _is_one_curve(turns):
        return []

    uplink_first = sorted(directions, key=lambda value: directions[value] != UPLINK)
    values = listed(uplink_first)
    example = where_example(column.heading, uplink_first[0])
    if is_certain or turns.are_frequent:
        raise ValueError(
            f"{column.source}: holds both directions of a link, as {column.heading!r} is {values}. "
            f"A trace is the channel of one, and a grant needs the uplink. Pick one, as in "
            f"{example}."
        )
    if not _jumps_at_changes(turns):
        return []
    return [
        f"The SNR jumps where {column.heading!r} changes ({values}). The rows are read as one "
        f"channel. If they are uplink and downlink, pick one, as in {example}."
    ]


def check_one_direction(log: Log, snr_db: Floats, rows: Indices) -> list[str]:
    """Raise ValueError for a log of both directions, and return warnings if it may be one.

    `rows` are those that have both a time and an SNR, in order of time.
    """
    return [warning for column in log.directions for warning in _check_column(column, snr_db, rows)]
