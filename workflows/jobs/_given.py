"""The tables that a user hands to `optimize` and `evaluate`."""

import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from codebook import Codebook, NamedTable, read_tables
from codebook.readers import exported_tables, frame_tables, parse_where
from workflows import results
from workflows.settings import FilePath, OptimizeOptions, whole_numbers

if TYPE_CHECKING:
    import pandas as pd

Table: TypeAlias = "Codebook | FilePath | pd.DataFrame | results.Tables | results.Decisions"


def _is_frame(table: object) -> bool:
    """Return whether this is a DataFrame, without the slow import of pandas."""
    return "pandas" in sys.modules and isinstance(table, sys.modules["pandas"].DataFrame)


def _payload(options: OptimizeOptions) -> int | None:
    """Return the payload of tables that state none, in bits."""
    if options.get("k") is None:
        return None
    k = whole_numbers("k", options.get("k"))
    if len(k) > 1 or k[0] < 1:
        raise ValueError("k must be one payload, such as 200. For several, add a column k.")
    return k[0]


def _not_a_table(table: object) -> TypeError:
    hint = ""
    if isinstance(table, dict):
        hint = " For {n: epsilon}, use Codebook.from_pairs."
    elif isinstance(table, list | tuple):
        hint = " Give several tables as separate arguments, or pairs to Codebook.from_pairs."
    return TypeError(
        "A table must be a file's path, a DataFrame, a Codebook or what bler returned, not "
        f"{type(table).__name__}.{hint}"
    )


def filtered_by(tables: Sequence[NamedTable]) -> set[str]:
    """Return the columns of --where that some table had."""
    return {column for table in tables for column in table.filtered_by}


def named_tables(
    tables: Sequence[Table], options: OptimizeOptions
) -> tuple[list[NamedTable], list[FilePath]]:
    """Return a table for each condition, with those from files last, and the files' paths."""
    k = _payload(options)
    n = None if options.get("n") is None else whole_numbers("n", options.get("n"))
    where = parse_where("where", options.get("where") or {})
    has_log = options.get("trace") is not None
    has_frame = any(map(_is_frame, tables))
    reader_options: dict[str, Any] = {
        "column": options.get("column"),
        "k": k,
        "n": n,
        "n_unit": options.get("n_unit"),
        "where": where,
        # If so, a reader accepts a column of --where that only some other input has.
        "shared_where": has_log or (len(tables) > 1 and has_frame),
    }
    named: list[NamedTable] = []
    paths: list[FilePath] = []
    for table in tables:
        if isinstance(table, str | os.PathLike):
            paths.append(table)  # Files are read together, as several may make one table.
        elif isinstance(table, Codebook):
            named.append(NamedTable("", table, k))
        elif isinstance(table, results.Tables | results.Decisions):
            named += exported_tables(table.model_dump_json(), k=k)
        elif _is_frame(table):
            named += frame_tables(table, **reader_options)
        else:
            raise _not_a_table(table)
    # With no paths, `read_tables` refuses a call that has no table, or an n that nothing takes.
    if paths or not named or (n and not has_frame):
        named += read_tables(*paths, **reader_options)
    unknown_columns = where.keys() - filtered_by(named)
    if unknown_columns and not has_log:
        raise ValueError(
            f"--where names the column {min(unknown_columns)!r}, which no table has. Check it."
        )
    return named, paths
