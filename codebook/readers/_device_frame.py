"""Reads a list of devices from a pandas DataFrame, whose cells meet the same rules as a file's."""

import datetime
from typing import TYPE_CHECKING, Any

from codebook.readers._device_columns import column_of
from codebook.readers._device_rows import MAX_DEVICES, DeviceRows, rows_of, too_many_devices

if TYPE_CHECKING:
    import pandas as pd

# What stands for a file's name in messages.
_SOURCE = "DataFrame"


def _heading(label: object) -> str:
    """Return a column's label as a heading. A second level, if any, holds the unit."""
    if not isinstance(label, tuple):
        return "" if label is None else str(label)
    name, *units = map(str, label)
    return " ".join([name, *(f"({unit})" for unit in units if not unit.startswith("Unnamed: "))])


def _text(value: object) -> str:
    """Return a value that is not missing as a cell's text."""
    if isinstance(value, datetime.timedelta):
        return f"{value / datetime.timedelta(microseconds=1)}us"
    return str(value)


def _cells(column: "pd.Series[Any] | pd.Index[Any]") -> list[str]:
    """Return a column as text, in which a missing value is an empty cell."""
    pairs = zip(column.array, column.isna(), strict=True)
    return ["" if is_missing else _text(value) for value, is_missing in pairs]


def frame_device_rows(frame: "pd.DataFrame") -> DeviceRows:
    """Return the rows of a list of devices in a DataFrame.

    An index with a known name counts as a column. Any other index of text holds the devices'
    names, unless a column does. Raises ValueError with the row's index label and the cause.
    """
    if len(frame) > MAX_DEVICES + 1:  # One more may be a row of units.
        raise too_many_devices(f"{_SOURCE}: has {len(frame):,} rows.")
    headings = [_heading(label) for label in frame.columns]
    columns = [_cells(column) for _, column in frame.items()]
    for level, label in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        heading = _heading(label)
        roles = [column_of(other).role for other in headings]
        role = column_of(heading).role
        is_text = frame.index.nlevels == 1 and any(isinstance(value, str) for value in index)
        if role is None and is_text:
            heading = role = "name"
        is_spare = heading in headings or (role == "name" and "name" in roles)
        if heading and not is_spare:
            headings.append(heading)
            columns.append(_cells(index))
    places = (f"row {label}" for label in frame.index.tolist())
    rows = [
        (place, cells)
        for place, *cells in zip(places, *columns, strict=True)
        if any(map(str.strip, cells))
    ]
    return rows_of(headings or [""], rows, _SOURCE, "header", usual_mark=".")
