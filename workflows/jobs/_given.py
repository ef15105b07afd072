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
    """Without loading pandas, which whoever has a DataFrame has done."""
    return "pandas" in sys.modules and isinstance(table, sys.modules["pandas"].DataFrame)


def _payload(options: OptimizeOptions) -> int | None:
    if options.get("k") is None:
        return None
    k = whole_numbers("k", options.get("k"))
    if len(k) > 1 or k[0] < 1:
        raise ValueError("k must be one payload, such as 200. For several, add a column k.")
    return k[0]


def _refusal(table: object) -> TypeError:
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
    """The columns of --where that some table had."""
    return {name for each in tables for name in each.filtered_by}


def named_tables(
    tables: Sequence[Table], options: OptimizeOptions
) -> tuple[list[NamedTable], list[FilePath]]:
    """The tables of each condition, those from files last; and the files."""
    k = _payload(options)
    n = None if options.get("n") is None else whole_numbers("n", options.get("n"))
    given: dict[str, Any] = {
        "column": options.get("column"),
        "k": k,
        "n": n,
        "n_unit": options.get("n_unit"),
    }
    where = parse_where("where", options.get("where") or {})
    has_log = options.get("trace") is not None
    given |= {
        "where": where,
        "shared_where": has_log or (len(tables) > 1 and any(map(_is_frame, tables))),
    }
    found, paths = list[NamedTable](), list[FilePath]()
    for table in tables:
        if isinstance(table, str | os.PathLike):
            paths.append(table)
        elif isinstance(table, Codebook):
            found.append(NamedTable("", table, k))
        elif isinstance(table, results.Tables | results.Decisions):
            found += exported_tables(table.model_dump_json(), k=k)
        elif _is_frame(table):
            found += frame_tables(table, **given)
        else:
            raise _refusal(table)
    if paths or not found or (n and not any(map(_is_frame, tables))):
        found += read_tables(*paths, **given)
    if not has_log and (unknown := where.keys() - filtered_by(found)):
        raise ValueError(
            f"--where names the column {min(unknown)!r}, which no table has. Check it."
        )
    return found, paths
