"""Reads tables from the files that people have. docs/formats.md lists them."""

import os
import re
from pathlib import PurePath

from codebook.readers._aff3ct import aff3ct_rows, is_aff3ct, joined
from codebook.readers._delimited import text_tables
from codebook.readers._exports import export_rows
from codebook.readers._rows import MAX_CONDITIONS, NamedTable, Row
from codebook.readers._tables import tables_of
from codebook.readers._text import decode, read_bytes, source_name
from codebook.readers._workbook import workbook_tables


def read_tables(*paths: str | os.PathLike[str], column: str | None = None) -> list[NamedTable]:
    """The tables in CSV or other delimited text, .xlsx, exports or AFF3CT results.

    "-" is standard input. A file with k, p or SNR columns gives a table per condition, and AFF3CT
    files are joined by condition. `column` is the heading of the error rates, in a file that has
    several. Raises ValueError with the file, line and cause.
    """
    tables: list[NamedTable] = []
    simulated: list[Row] = []
    for path in paths:
        data, source = read_bytes(path), source_name(path)
        name = PurePath(source).stem
        if data.startswith(b"PK\x03\x04"):
            tables += workbook_tables(data, source, name, column)
        elif data.startswith(b"\xd0\xcf\x11\xe0"):
            raise ValueError(
                f"{source}: is an old or encrypted Excel file. Save it as .xlsx or CSV."
            )
        elif not (text := decode(data, source)).strip():
            raise ValueError(
                f"{source}, line 1: the file is empty. It needs rows of n and epsilon."
            )
        elif is_aff3ct(text):
            simulated += aff3ct_rows(text, source)
        elif re.match(r'[\s\[]*{\s*["}]', text):
            tables += tables_of(export_rows(text, source), name, ".")
        else:
            tables += text_tables(text, source, name, column)
    tables += tables_of(joined(simulated), "AFF3CT", ".")
    if not 1 <= len(tables) <= MAX_CONDITIONS:
        raise ValueError(
            f"The files hold {len(tables)} tables. Give 1 to {MAX_CONDITIONS} at a time."
        )
    return tables
