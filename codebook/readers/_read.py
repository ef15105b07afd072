"""Reads tables from the files that people have. docs/formats.md lists them."""

import os
import re
from dataclasses import replace
from pathlib import PurePath

from codebook.readers._aff3ct import aff3ct_rows, is_aff3ct, joined
from codebook.readers._exports import export_rows
from codebook.readers._given import Given, Lengths
from codebook.readers._joining import join_files, with_comparisons
from codebook.readers._rows import MAX_CONDITIONS, MAX_ROWS, NamedTable, Row
from codebook.readers._sheets import read_each, sheets_of
from codebook.readers._sionna import is_sionna, sionna_tables
from codebook.readers._table_rows import text_tables
from codebook.readers._tables import tables_of
from codebook.readers._text import MAX_BYTES, source_name
from codebook.readers._where import Where


def finished(
    tables: list[NamedTable], given: Given, *, shared_where: bool = False
) -> list[NamedTable]:
    """The tables that were read, checked against what was given, joined and compared."""
    given.check_all_taken()
    if not shared_where:
        given.check_all_filtered()
    tables = [replace(each, filtered_by=tuple(sorted(given.filtered_by))) for each in tables]
    for each in tables:
        if given.k is not None and each.k != given.k:
            raise ValueError(
                f"{each.name}: the table has k={each.k}, but --k is {given.k}. --k is for tables "
                "that do not state their payload; leave it out, or correct it."
            )
    tables = join_files(tables, given.takers)
    if not 1 <= len(tables) <= MAX_CONDITIONS:
        raise ValueError(
            f"The files hold {len(tables)} tables. Give 1 to {MAX_CONDITIONS} at a time."
        )
    return with_comparisons(tables)


def _sheet_tables(sheets: dict[str, str], file: str, name: str, given: Given) -> list[NamedTable]:
    def read(text: str, source: str, title: str) -> list[NamedTable]:
        return text_tables(text, source, name if len(sheets) == 1 else f"{name} {title}", given)

    return [table for tables in read_each(sheets, file, read).values() for table in tables]


def read_tables(
    *paths: str | os.PathLike[str],
    column: str | None = None,
    k: int | None = None,
    n: Lengths = None,
    n_unit: str | None = None,
    where: Where | None = None,
    shared_where: bool = False,
) -> list[NamedTable]:
    """The tables in CSV or other delimited text, .xlsx, exports, or AFF3CT's or Sionna's results.

    "-" is standard input. A file with k, p or SNR columns gives a table per condition. `column`
    is the heading of the error rates, in a file that has several. `k` is the payload of files
    that state none. `n` has a blocklength, in channel uses, for each file with no such column;
    those files are joined by condition, as AFF3CT's are. `n_unit` says whether n counts channel
    "uses" or coded "bits". Tables that compare a file's modulations come last.
    `where` keeps the rows with these values, in the files
    that have the column. One must have it, unless `shared_where` says that it may be meant for
    other input. Raises ValueError with the file, line and cause.
    """
    given = Given.checked(column, k, n, n_unit, where)
    tables: list[NamedTable] = []
    simulated: list[Row] = []
    for path in paths:
        sheets = sheets_of(path, ("n", "BLER"), MAX_ROWS, MAX_BYTES)
        source = source_name(path)
        name = PurePath(source).stem
        if (text := sheets.get("")) is None:
            tables += _sheet_tables(sheets, source, name, given)
        elif is_aff3ct(text):
            simulated += aff3ct_rows(text, source)
        elif is_sionna(text):
            if n_unit == "bits":
                raise ValueError(
                    f"{source}: Sionna's printout names no modulation, so --n-unit bits cannot "
                    "apply. Give --n in channel uses."
                )
            tables += sionna_tables(text, source, name, given)
        elif re.match(r'[\s\[]*{\s*["}]', text):
            tables += tables_of(given.with_k(export_rows(text, source)), name, ".", file=source)
        else:
            tables += text_tables(text, source, name, given)
    tables += tables_of(joined(simulated), "AFF3CT", ".", file="AFF3CT", curves=True)
    return finished(tables, given, shared_where=shared_where)


def exported_tables(text: str, *, k: int | None = None) -> list[NamedTable]:
    """The tables in the JSON of a result."""
    given, source = Given.checked(None, k, None), "The result"
    return finished(tables_of(given.with_k(export_rows(text, source)), "", ".", file=source), given)
