"""A pandas DataFrame, read as its CSV text so that it meets the same names and checks."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING

from codebook.readers._columns import role_of
from codebook.readers._given import Given, Lengths
from codebook.readers._read import checked_and_joined
from codebook.readers._rows import MAX_ROWS, NamedTable, too_many_rows
from codebook.readers._table_rows import text_tables
from codebook.readers._where import Where

if TYPE_CHECKING:
    import pandas as pd

# What stands for a file's name in messages.
_SOURCE = "DataFrame"
# The line of the text that holds the first row, below the separator's line and the header.
_FIRST_ROW_LINE = 3


def _heading(label: object, axis_name: object) -> str:
    """Return a column's label as a heading on one line. A label of several levels is joined."""
    if role_of(str(axis_name)) == "n" and str(label)[:1].isdigit():  # pivoted to a column per n
        return f"n={label}"
    levels = label if isinstance(label, tuple) else (label,)
    return " ".join(word for level in levels for word in str(level).split())


def _csv_text(frame: "pd.DataFrame") -> str:
    """Return the frame as text: a line for the separator, one for the header, and one per row."""
    flat = frame.set_axis([_heading(label, frame.columns.name) for label in frame.columns], axis=1)
    index_names = [name for name in flat.index.names if name is not None]
    if index_names:
        flat = flat.reset_index(index_names, allow_duplicates=True)
    flat = flat.replace(r"[\r\n]+", " ", regex=True)
    is_unlabelled_pair = not index_names and list(map(str, frame.columns)) == ["0", "1"]
    if is_unlabelled_pair:  # The header's line stays empty.
        return "sep=,\n\n" + flat.to_csv(index=False, header=False, lineterminator="\n")
    return "sep=,\n" + flat.to_csv(index=False, lineterminator="\n")


def _with_row_labels(message: str, frame: "pd.DataFrame") -> str:
    """Return the message with the frame's row labels in place of the text's line numbers."""

    def row_label(match: re.Match[str]) -> str:
        position = int(match["number"]) - _FIRST_ROW_LINE
        if not 0 <= position < len(frame):
            return "header"
        word = "Row" if match["word"] == "Line" else "row"
        (label,) = frame.index[position : position + 1].tolist()  # as Python's type, not NumPy's
        return f"{word} {label}"

    return re.sub(r"\b(?P<word>[Ll]ine) (?P<number>\d+)", row_label, message)


def frame_tables(
    frame: "pd.DataFrame",
    *,
    column: str | None = None,
    k: int | None = None,
    n: Lengths = None,
    n_unit: str | None = None,
    where: Where | None = None,
    shared_where: bool = False,
) -> list[NamedTable]:
    """Return the tables in a DataFrame, whose columns are named and checked as a file's are.

    A named index counts as a column. The keywords are those of `read_tables`. Raises ValueError
    with the row's index label and the cause.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"SNR": [0, 0, 3], "n": [120, 160, 120], "BLER": [0.5, 0.05, 0.01]})
    >>> [(named.es_n0_db, named.table.n.tolist()) for named in frame_tables(frame)]
    [(0.0, [120, 160]), (3.0, [120])]
    """
    given = Given.checked(column, k, n, n_unit, where)
    if frame.empty:
        raise ValueError(f"{_SOURCE}: is empty. It needs rows of n and epsilon.")
    if len(frame) > MAX_ROWS:
        raise too_many_rows(_SOURCE)
    try:
        tables = text_tables(_csv_text(frame), _SOURCE, _SOURCE, given)
        tables = checked_and_joined(tables, given, shared_where=shared_where)
    except ValueError as error:
        raise ValueError(_with_row_labels(str(error), frame)) from None
    return [
        replace(named, warnings=tuple(_with_row_labels(text, frame) for text in named.warnings))
        for named in tables
    ]
