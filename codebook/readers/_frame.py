"""A pandas DataFrame, read as its CSV text so that it meets the same names and checks."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING

from codebook.readers._columns import role_of
from codebook.readers._given import Given, Lengths
from codebook.readers._read import finished
from codebook.readers._rows import MAX_ROWS, NamedTable, too_many_rows
from codebook.readers._table_rows import text_tables
from codebook.readers._where import Where

if TYPE_CHECKING:
    import pandas as pd

_SOURCE = "DataFrame"
_FIRST_ROW = 3  # the line of the text, below the separator's line and the header


def _heading(label: object, axis: object) -> str:
    if role_of(str(axis)) == "n" and str(label)[:1].isdigit():  # pivoted, with a column for each n
        return f"n={label}"
    return " ".join(" ".join(map(str, label if isinstance(label, tuple) else [label])).split())


def _csv_text(frame: "pd.DataFrame") -> str:
    """One line for each row, below two lines for the separator and the header."""
    is_bare = [*map(str, frame.columns)] == ["0", "1"]
    flat = frame.set_axis([_heading(label, frame.columns.name) for label in frame.columns], axis=1)
    if named := [name for name in flat.index.names if name is not None]:
        flat = flat.reset_index(named, allow_duplicates=True)
    flat = flat.replace(r"[\r\n]+", " ", regex=True)
    header = bool(named) or not is_bare
    return (
        "sep=,\n"
        + "\n" * (not header)
        + flat.to_csv(index=False, header=header, lineterminator="\n")
    )


def _by_row(message: str, frame: "pd.DataFrame") -> str:
    """The message with the frame's row labels in place of the text's line numbers."""

    def row(match: re.Match[str]) -> str:
        at = int(match[2]) - _FIRST_ROW
        if not 0 <= at < len(frame):
            return "header"
        return f"{'Row' if match[1] == 'L' else 'row'} {frame.index[at : at + 1].tolist()[0]}"

    return re.sub(r"\b([Ll])ine (\d+)", row, message)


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
    """The tables in a DataFrame, whose columns are named and checked as a file's are.

    A named index counts as a column. The keywords are those of `read_tables`. Raises ValueError
    with the row's index label and the cause.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"SNR": [0, 0, 3], "n": [120, 160, 120], "BLER": [0.5, 0.05, 0.01]})
    >>> [(each.es_n0_db, each.table.n.tolist()) for each in frame_tables(frame)]
    [(0.0, [120, 160]), (3.0, [120])]
    """
    given = Given.checked(column, k, n, n_unit, where)
    if frame.empty:
        raise ValueError(f"{_SOURCE}: is empty. It needs rows of n and epsilon.")
    if len(frame) > MAX_ROWS:
        raise too_many_rows(_SOURCE)
    try:
        tables = finished(
            text_tables(_csv_text(frame), _SOURCE, _SOURCE, given), given, shared_where=shared_where
        )
    except ValueError as error:
        raise ValueError(_by_row(str(error), frame)) from None
    return [
        replace(each, warnings=tuple(_by_row(warning, frame) for warning in each.warnings))
        for each in tables
    ]
