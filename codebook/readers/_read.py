"""Reads tables from the files that people have. docs/formats.md lists them."""

import os
from dataclasses import replace
from pathlib import PurePath

from codebook.readers._aff3ct import aff3ct_rows, is_aff3ct, with_links_apart
from codebook.readers._exports import export_rows, is_json_document
from codebook.readers._given import Given, Lengths
from codebook.readers._joining import join_files, with_comparisons
from codebook.readers._rows import MAX_CONDITIONS, MAX_ROWS, NamedTable, Row
from codebook.readers._sheets import read_each, sheets_of
from codebook.readers._sionna import is_sionna, sionna_tables
from codebook.readers._table_rows import text_tables
from codebook.readers._tables import tables_of
from codebook.readers._text import MAX_BYTES, source_name
from codebook.readers._where import Where


def checked_and_joined(
    tables: list[NamedTable], given: Given, *, shared_where: bool = False
) -> list[NamedTable]:
    """Return the tables of all files, with those that took an n joined and comparisons added.

    Raises ValueError if an option was of use to no file, or contradicts one.
    """
    given.check_all_taken()
    if not shared_where:
        given.check_all_filtered()
    tables = [replace(named, filtered_by=tuple(sorted(given.filtered_by))) for named in tables]
    for named in tables:
        if given.k is not None and named.k != given.k:
            raise ValueError(
                f"{named.name}: the table has k={named.k}, but --k is {given.k}. --k is for tables "
                "that do not state their payload; leave it out, or correct it."
            )
    tables = join_files(tables, given.files_given_n)
    if not 1 <= len(tables) <= MAX_CONDITIONS:
        raise ValueError(
            f"The files hold {len(tables)} tables. Give 1 to {MAX_CONDITIONS} at a time."
        )
    return with_comparisons(tables)


def _sheet_tables(sheets: dict[str, str], file: str, name: str, given: Given) -> list[NamedTable]:
    """Return the tables of a workbook. With several sheets, each adds its title to the name."""

    def read(text: str, source: str, title: str) -> list[NamedTable]:
        return text_tables(text, source, name if len(sheets) == 1 else f"{name} {title}", given)

    return [table for tables in read_each(sheets, file, read).values() for table in tables]


def _export_tables(text: str, source: str, name: str, given: Given) -> list[NamedTable]:
    """Return the tables in one of our own JSON exports."""
    return tables_of(given.with_k(export_rows(text, source)), name, ".", file=source)


def read_tables(
    *paths: str | os.PathLike[str],
    column: str | None = None,
    k: int | None = None,
    n: Lengths = None,
    n_unit: str | None = None,
    where: Where | None = None,
    shared_where: bool = False,
) -> list[NamedTable]:
    """Return the tables of error rates in some files, one for each payload and channel.

    AFF3CT's files are joined by condition, and so are the files that take their n from `n`.
    Tables that compare the modulations of a file come last.

    Args:
        paths: CSV or other delimited text, .xlsx files, our own exports, or the results of AFF3CT
            or Sionna. "-" is standard input.
        column: The heading of the error rates, in a file that has several such columns.
        k: The payload, in bits, of the files that state none.
        n: A blocklength, in channel uses, for each file that has no such column, in order.
        n_unit: Whether the files' n counts channel "uses" or coded "bits". By default it is
            inferred, with a warning where it is in doubt.
        where: Keeps only the rows with these values, by heading, in the files that have the column.
        shared_where: Whether `where` may be meant for other input too, such as an SNR log.
            Otherwise some file must have each of its columns.

    Raises:
        ValueError: If a file cannot be read, or could be misread. It names the line and the cause.
    """
    given = Given.checked(column, k, n, n_unit, where)
    tables: list[NamedTable] = []
    aff3ct_results: list[Row] = []  # They become tables together, as each file has only one n.
    for path in paths:
        sheets = sheets_of(path, ("n", "BLER"), MAX_ROWS, MAX_BYTES)
        source = source_name(path)
        name = PurePath(source).stem
        text = sheets.get("")  # A text file is one sheet with no title.
        if text is None:
            tables += _sheet_tables(sheets, source, name, given)
        elif is_aff3ct(text):
            aff3ct_results += aff3ct_rows(text, source)
        elif is_sionna(text):
            tables += sionna_tables(text, source, name, given)
        elif is_json_document(text):
            tables += _export_tables(text, source, name, given)
        else:
            tables += text_tables(text, source, name, given)
    aff3ct_results = with_links_apart(aff3ct_results)
    tables += tables_of(aff3ct_results, "AFF3CT", ".", file="AFF3CT", from_curve_files=True)
    return checked_and_joined(tables, given, shared_where=shared_where)


def exported_tables(text: str, *, k: int | None = None) -> list[NamedTable]:
    """Return the tables in the JSON of a result. `k` is the payload, if the result states none."""
    given = Given.checked(column=None, k=k, n=None)
    return checked_and_joined(_export_tables(text, "The result", "", given), given)
