"""Reads a table from delimited text. Whatever it has to guess, it asks of a `_guess_` module."""

from dataclasses import replace

from codebook.readers._cells import fraction
from codebook.readers._columns import counts_coded_bits
from codebook.readers._dialect import Dialect, has_row_numbers
from codebook.readers._given import Given
from codebook.readers._guess_columns import (
    Roles,
    check_snr_stand_in,
    chosen_column_warning,
    error_rate_columns,
    roles_of,
)
from codebook.readers._guess_header import find_dialect
from codebook.readers._guess_misreads import (
    refuse_decimal_commas,
    refuse_second_table,
    refuse_unmarked_percent,
)
from codebook.readers._guess_n_unit import NUnit, unit_by_heading
from codebook.readers._guess_rows import footer_warning, split_footer, with_labelled_rows
from codebook.readers._headings import with_percent
from codebook.readers._lines import filled
from codebook.readers._modulations import modulation_label
from codebook.readers._records import Record, check_width, records_of
from codebook.readers._rows import MAX_ROWS, NamedTable, Row, too_many_rows
from codebook.readers._table_header import quote_header, split_row
from codebook.readers._tables import tables_of
from codebook.readers._wide import rows_by_n, sizes_of, unread_columns_warning
from phy.channels import BITS_PER_SYMBOL


def _column_roles(headings: list[str], given: Given) -> tuple[Roles, bool]:
    """Return each column's role, and whether the table is wide: it has a column for each n."""
    roles = roles_of(headings, given.column)
    if "n" in roles and given.has_n_left and counts_coded_bits(headings[roles.index("n")]):
        roles[roles.index("n")] = None  # --n gives the channel uses.
    is_wide = "n" not in roles and given.column is None and any(map(sizes_of, headings))
    if is_wide:
        roles = [
            "epsilon" if sizes_of(heading) else role
            for heading, role in zip(headings, roles, strict=True)
        ]
    return roles, is_wide


def _table_records(
    lines: list[str], dialect: Dialect, roles: Roles, source: str
) -> tuple[list[Record], list[Record]]:
    """Return the records of the table and those of its footer, or refuse what may be misread."""
    records = [
        (number, cells)
        for number, cells in records_of(lines, dialect, source, split_row)
        if filled(cells) != dialect.headings  # The header may be repeated between the rows.
    ]
    if not records:
        raise ValueError(f"{source}, line {dialect.first_line}: the header has no rows below it.")
    records, footer = split_footer(records, roles, dialect)
    first_row, _ = records[0]
    refuse_unmarked_percent(lines, dialect.headings, first_row, footer, source)
    refuse_second_table(lines, dialect, records, source)
    if dialect.separator == ",":
        refuse_decimal_commas(roles, records, source)
    return records, footer


def _tidied(cell: str, role: str, heading: str) -> str:
    """Return a cell as its role needs it, whatever else the heading or an export adds."""
    cell = with_percent(cell, heading)
    if role == "name":  # The export puts a ' before whatever a spreadsheet would run.
        return cell.removeprefix("'")
    if role == "modulation" and (label := modulation_label(role, cell)) in BITS_PER_SYMBOL:
        return label
    return cell


def _row(place: str, roles: Roles, headings: list[str], cells: list[str]) -> Row:
    """Return one line's cells by role. Two columns of one role must agree."""
    by_role: dict[str, str] = {}
    others = {}
    for role, heading, written in zip(roles, headings, map(str.strip, cells), strict=False):
        if role is None:
            others[heading] = written
            continue
        cell = _tidied(written, role, heading)
        first = by_role.setdefault(role, cell)
        if role != "ber" and fraction(first) != fraction(cell):
            choose = ", or pick one with --column NAME" if role == "epsilon" else ""
            raise ValueError(
                f"{place}: two columns give {role}, as {first!r} and {cell!r}. Remove one{choose}."
            )
    is_export = "version" in by_role  # Its other columns follow from those with a role.
    return Row(place, by_role, {} if is_export else others)


def _rows(
    records: list[Record], dialect: Dialect, roles: Roles, source: str, *, is_wide: bool
) -> list[Row]:
    """Return a row for each record or, in a wide table, for each of a record's error rates."""
    ends_in_notes = roles[-1] is None
    if is_wide:  # `rows_by_n` reads the error rates.
        roles = [None if role == "epsilon" else role for role in roles]
    rows = []
    for number, cells in records:
        place = f"{source}, line {number}"
        check_width(cells, dialect, place, ends_in_notes=ends_in_notes)
        row = _row(place, roles, dialect.headings, cells)
        rows += rows_by_n(row, dialect.headings, cells) if is_wide else [row]
    return rows


def _rows_of_chosen_column(rows: list[Row], other_schemes: set[str]) -> list[Row]:
    """Return the rows that have a value in the chosen column, without other schemes' columns."""
    kept = []
    for row in rows:
        if row.cells.get("epsilon"):
            others = {name: cell for name, cell in row.others.items() if name not in other_schemes}
            kept.append(replace(row, others=others))
    return kept


def _declared_n_unit(
    rows: list[Row], headings: list[str], roles: Roles, given: Given, *, n_is_given: bool
) -> NUnit | None:
    """Return what n counts, if the user or the heading of its column says so."""
    if given.n_unit is not None:
        return NUnit(given.n_unit)
    if n_is_given:
        return NUnit("uses")
    return unit_by_heading(headings[roles.index("n")], rows) if "n" in roles else None


def text_tables(text: str, source: str, name: str, given: Given) -> list[NamedTable]:
    """Return the tables in delimited text. Raises NoTableError if it holds nothing like one.

    `source` names the text in messages, and `name` starts the names of its tables.
    """
    if text.rstrip("\n\t").count("\n") > MAX_ROWS:
        raise too_many_rows(source)
    lines = text.split("\n")

    # Find the columns.
    dialect = find_dialect(lines, source, given)
    roles, is_wide = _column_roles(dialect.headings, given)
    given_cells = {}
    if "n" not in roles and not is_wide:
        given_cells["n"] = str(given.take_n(source, quote_header(lines, dialect, source)))

    # Find the lines that are rows, and keep those that the user asked for.
    lines, comment_warning = with_labelled_rows(lines, dialect, roles)
    records, footer = _table_records(lines, dialect, roles, source)
    if dialect.separator.isspace() and has_row_numbers([cells for _, cells in records], len(roles)):
        roles = [None, *roles]
        dialect = replace(dialect, headings=["", *dialect.headings])
    headings = dialect.headings
    records = given.apply_where(records, headings, source)
    roles, snr_warning = check_snr_stand_in(roles, headings, records)

    # Read their cells.
    rows = _rows(records, dialect, roles, source, is_wide=is_wide)
    if given.column is not None:
        name = f"{name} {given.column}"
        rows = _rows_of_chosen_column(rows, error_rate_columns(headings, records))
        if not rows:
            raise ValueError(f"{source}: the column {given.column!r} is empty. Pick another.")
    if not rows:
        raise ValueError(f"{source}, line {dialect.first_line}: these columns hold no error rates.")

    possible_warnings = (
        dialect.warning,
        comment_warning,
        snr_warning,
        footer_warning(footer),
        chosen_column_warning(given.column),
        unread_columns_warning(headings) if is_wide else "",
    )
    warnings = tuple(filter(None, possible_warnings))
    rows = [replace(row, cells=row.cells | given_cells, warnings=warnings) for row in rows]
    n_unit = _declared_n_unit(rows, headings, roles, given, n_is_given=bool(given_cells))
    likely_mark = "." if dialect.separator == "," else None
    return tables_of(given.with_k(rows), name, likely_mark, file=source, n_unit=n_unit)
