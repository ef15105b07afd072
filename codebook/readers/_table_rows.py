"""The rows of a text table, and the checks that nothing in it is misread."""

import re
from dataclasses import replace

from codebook.readers._cells import decibels, fraction
from codebook.readers._columns import counts_coded_bits, role_of, roles_of
from codebook.readers._dialect import Dialect, has_row_numbers
from codebook.readers._footer import without_footer
from codebook.readers._given import Given
from codebook.readers._headings import says_percent, with_percent, words
from codebook.readers._lines import filled, is_data, split, uncommented
from codebook.readers._n_unit import Stated
from codebook.readers._other_columns import modulation_label
from codebook.readers._plausible import chosen_column_warning, is_code_rate
from codebook.readers._records import COMMA_ADVICE, Record, check_width, records_of
from codebook.readers._rows import MAX_ROWS, NamedTable, Row, too_many_rows
from codebook.readers._symbols import bits_per_symbol
from codebook.readers._table_header import columns_text, find_dialect, headings_of
from codebook.readers._tables import tables_of
from codebook.readers._wide import rows_by_n, sizes_of, unread_warning
from phy.channels import BITS_PER_SYMBOL

_CONDITION = re.compile(r"(?i)\b([kp]|si?nr|e[bs]/?n[0o]) ?(\(db\) ?)?[=:] ?-?\d")  # as in "k=200"


def _spaced_cells(line: str, separator: str, _width: int) -> list[str]:
    return split(line, separator)


def _check_percent(titles: list[str], notes: list[Record], source: str) -> None:
    """Refuse what speaks of percent above or below a table that is not in percent."""
    below = [(number, " ".join(cells)) for number, cells in notes]
    for number, text in [*enumerate(map(uncommented, titles), 1), *below]:
        if says_percent(text):
            raise ValueError(
                f"{source}, line {number}: this speaks of percent, but no column is marked so. "
                "Head the column 'BLER (%)', or remove the line."
            )


def _check_comments(lines: list[str], dialect: Dialect, records: list[Record], source: str) -> None:
    """Refuse comments between the rows that change what those below mean."""
    first, last = records[0][0], records[-1][0]
    for number, line in enumerate(lines[first : last - 1], first + 1):
        if line.strip() and not is_data(line):
            roles = [role_of(heading) for heading in headings_of(line, dialect.separator)]
            is_header = len(roles) > 1 and all(roles)
            if (is_header and roles != [*map(role_of, dialect.headings)]) or _CONDITION.search(
                line
            ):
                raise ValueError(
                    f"{source}, line {number}: another table seems to start here. Keep one to a "
                    "file, or tell them apart with a column k, p or SNR."
                )


def _check_commas(roles: list[str | None], records: list[Record], source: str) -> None:
    """A decimal comma in a comma-separated file spills into the next column."""
    if "epsilon" in roles[:-1] and roles[(at := roles.index("epsilon")) + 1] is None:
        pairs = {number: ",".join(map(str.lstrip, cells[at : at + 2])) for number, cells in records}
        spilled = [number for number, pair in pairs.items() if re.fullmatch(r"\d+,\d+", pair)]
        if spilled and not any("." in pair for pair in pairs.values()):
            place = f"{source}, line {spilled[0]}"
            raise ValueError(f"{place}: {pairs[spilled[0]]} may be one number. {COMMA_ADVICE}")


def _row(place: str, roles: list[str | None], headings: list[str], cells: list[str]) -> Row:
    by_role: dict[str, str] = {}
    others = {}
    for role, heading, bare in zip(roles, headings, map(str.strip, cells), strict=False):
        if role is None:
            others[heading] = bare
            continue
        cell = with_percent(bare, heading)
        if role == "name":  # The export puts a ' before whatever a spreadsheet would run.
            cell = cell.removeprefix("'")
        elif role == "modulation" and (label := modulation_label(role, cell)) in BITS_PER_SYMBOL:
            cell = label
        first = by_role.setdefault(role, cell)
        if role != "ber" and fraction(first) != fraction(cell):
            choose = ", or pick one with --column NAME" if role == "epsilon" else ""
            raise ValueError(
                f"{place}: two columns give {role}, as {first!r} and {cell!r}. Remove one{choose}."
            )
    return Row(place, by_role, {} if "version" in by_role else others)


def _probabilities(records: list[Record], at: int) -> bool:
    values = (fraction(cells[at]) for _, cells in records if at < len(cells) and cells[at].strip())
    return all(value is not None and 0 <= value <= 1 for value in values)


def _hash_labels(lines: list[str], dialect: Dialect, roles: list[str | None]) -> str:
    """Make rows of comments that are labels, such as #1. Return a warning of doubtful ones."""
    warning = ""
    for index in range(dialect.first_line, len(lines) if roles[0] is None else 0):
        cells = split(lines[index], dialect.separator)
        needed = [fraction(cell) for role, cell in zip(roles, cells, strict=False) if role]
        if is_data(lines[index]) or len(needed) < sum(map(bool, roles)) or None in needed:
            continue
        if re.match(r"\W+\s", cells[0].lstrip()):
            warning = (
                f"Line {index + 1} looks like a row but is read as a comment. If it is a row, "
                "remove its #."
            )
        else:
            lines[index] = re.sub(r'^(\s*"?)', "\\1\u200b", lines[index])  # no longer a comment
    return warning


def _of_column(rows: list[Row], headings: list[str], records: list[Record]) -> list[Row]:
    """The rows in which the chosen column has a value, without the other schemes' error rates."""
    schemes = {
        heading
        for at, heading in enumerate(headings)
        if _probabilities(records, at) and not is_code_rate(heading)
    }
    return [
        replace(row, others={h: cell for h, cell in row.others.items() if h not in schemes})
        for row in rows
        if row.cells.get("epsilon")
    ]


def _checked_snr(
    roles: list[str | None], headings: list[str], records: list[Record]
) -> tuple[list[str | None], str]:
    """The roles, and a note if a column such as SINR stands in for the SNR. Words are labels."""
    if "snr" not in roles or role_of(headings[at := roles.index("snr")]):
        return roles, ""
    if all(decibels(cells[at]) is None for _, cells in records if at < len(cells)):
        return [None if role == "snr" else role for role in roles], ""
    return roles, f"The column {headings[at]!r} is read as the SNR: Es/N0 in dB."


def _stated_unit(heading: str, rows: list[Row], given: Given) -> Stated | None:
    """What n counts, if the user or the heading of its column says so."""
    if given.n_unit is not None:
        return Stated(given.n_unit)
    if re.search(r"uses|symbols", words(heading)):
        return Stated("uses")
    # With no modulation, "n (bits)" is of a binary channel.
    if counts_coded_bits(heading) or ("bit" in words(heading) and bits_per_symbol(rows)):
        return Stated("bits", f"it is headed {heading!r}")
    return None


def text_tables(text: str, source: str, name: str, given: Given) -> list[NamedTable]:
    """The tables in delimited text. Raises NoTableError if it holds nothing like one."""
    if text.rstrip("\n\t").count("\n") > MAX_ROWS:
        raise too_many_rows(source)
    lines, column = text.split("\n"), given.column
    dialect = find_dialect(lines, source, given)
    headings, roles = dialect.headings, roles_of(dialect.headings, column)
    if "n" in roles and given.has_n_left and counts_coded_bits(headings[roles.index("n")]):
        roles[roles.index("n")] = None  # --n gives the channel uses.
    is_wide = "n" not in roles and column is None and any(map(sizes_of, headings))
    supplied = {}
    if is_wide:
        roles = ["epsilon" if sizes_of(h) else r for h, r in zip(headings, roles, strict=True)]
    elif "n" not in roles:
        supplied["n"] = str(given.next_n(source, columns_text(lines, dialect, source)))
    labels = _hash_labels(lines, dialect, roles)
    found = records_of(lines, dialect, source, _spaced_cells)
    records = [each for each in found if filled(each[1]) != headings]  # not the header again
    if not records:
        raise ValueError(f"{source}, line {dialect.first_line}: the header has no rows below it.")
    own, footer = without_footer(records, roles, dialect)
    first = own[0][0]
    if not any(map(says_percent, headings)) and "%" not in lines[first - 1]:
        _check_percent(lines[: first - 1], records[len(own) :], source)
    _check_comments(lines, dialect, own, source)
    if dialect.separator == ",":
        _check_commas(roles, own, source)
    if dialect.separator.isspace() and has_row_numbers([cells for _, cells in own], len(roles)):
        roles, headings = [None, *roles], ["", *headings]
        dialect = replace(dialect, headings=headings)
    own = given.kept(own, headings, source)
    roles, kin = _checked_snr(roles, headings, own)
    chosen, unread = chosen_column_warning(column or ""), is_wide and unread_warning(headings)
    warnings = tuple(
        each for each in (dialect.warning, labels, kin, footer, chosen, unread) if each
    )
    # The error rates of a wide table are not cells of the line's one row.
    shared = [None if is_wide and role == "epsilon" else role for role in roles]
    rows = []
    for number, cells in own:
        place = f"{source}, line {number}"
        check_width(cells, dialect, place, ends_in_notes=roles[-1] is None)
        row = _row(place, shared, headings, cells)
        row = replace(row, cells=row.cells | supplied, warnings=warnings)
        rows += rows_by_n(row, headings, cells) if is_wide else [row]
    if column is not None and not (rows := _of_column(rows, headings, own)):
        raise ValueError(f"{source}: the column {column!r} is empty. Pick another.")
    if not rows:
        raise ValueError(f"{source}, line {dialect.first_line}: these columns hold no error rates.")
    label = name if column is None else f"{name} {column}"
    mark = "." if dialect.separator == "," else None
    n_unit = _stated_unit(headings[roles.index("n")] if "n" in roles else "", rows, given)
    if supplied and n_unit is None:
        n_unit = Stated("uses")
    return tables_of(given.with_k(rows), label, mark, file=source, n_unit=n_unit)
