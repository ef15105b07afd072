"""The rows of a text table, and the checks that nothing in it is misread."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace

from codebook.readers._columns import fraction, role_of, roles_of, says_percent
from codebook.readers._footer import Record, unmarked_percent, without_footer
from codebook.readers._given import Given
from codebook.readers._header import (
    ADVICE,
    Layout,
    columns_text,
    filled,
    find_layout,
    headings_of,
    is_data,
    split,
    uncommented,
)
from codebook.readers._other_columns import modulation_label
from codebook.readers._plausible import chosen_column_warning, is_code_rate
from codebook.readers._rows import MAX_ROWS, NamedTable, Row, too_many_rows
from codebook.readers._tables import tables_of
from codebook.readers._wide import rows_by_n, sizes_of, unread_warning
from phy.channels import BITS_PER_SYMBOL

Column = tuple[str | None, bool]  # role, whether in percent
_COMMAS = "With decimal commas, separate the cells with semicolons."


def _records(lines: list[str], layout: Layout, source: str) -> Iterator[Record]:
    number = end = layout.first_line + 1

    def body() -> Iterator[str]:
        nonlocal end
        for line in lines[layout.first_line :]:
            within_quotes, end = end > number, end + 1
            # Spaces after a closing quote are harmless, but the strict reader would refuse them.
            tidy = re.sub(rf'" +(?=[{layout.separator}]|$)', '"', line)
            yield tidy + "\n" if within_quotes or is_data(line) else "\n"

    if layout.separator.startswith(" "):
        rows: Iterator[list[str]] = (split(line, layout.separator) for line in body())
    else:
        rows = csv.reader(body(), delimiter=layout.separator, skipinitialspace=True, strict=True)
    try:
        for cells in rows:
            if filled(cells) not in ([], layout.headings):
                yield number, cells
            number = end
    except csv.Error as error:
        raise ValueError(f"{source}, line {number}: {error}. Check its quotation marks.") from None


def _check_remarks(lines: list[str], layout: Layout, records: list[Record], source: str) -> None:
    """Refuse titles and comments that change what the rows mean."""
    first, last = records[0][0], records[-1][0]
    in_percent = any(map(says_percent, layout.headings)) or "%" in lines[first - 1]
    for number, line in enumerate(lines[: last - 1], 1):
        place = f"{source}, line {number}"
        if number < first and not in_percent and says_percent(uncommented(line)):
            raise unmarked_percent(place)
        if number > first and line.strip() and not is_data(line):
            roles = [role_of(heading) for heading in headings_of(line, layout.separator)]
            other_header = (
                len(roles) > 1 and all(roles) and roles != [*map(role_of, layout.headings)]
            )
            if other_header or re.search(
                r"(?i)\b([kp]|snr|e[bs]/?n[0o]) ?(\(db\) ?)?[=:] ?-?\d", line
            ):
                raise ValueError(
                    f"{place}: another table seems to start here. Keep one to a file, or tell "
                    "them apart with a column k, p or SNR."
                )


def _check_width(place: str, columns: list[Column], cells: list[str], separator: str) -> None:
    width, needed = len(filled(cells)), len(columns)
    if separator.startswith(" "):  # Only a last column of notes may have any number of words.
        notes = columns[-1][0] is None and width >= needed - 1
        fits = width == needed or (
            notes and (width < needed or fraction(cells[needed - 1]) is None)
        )
    else:
        fits = all(not cell.strip() or fraction(cell) is None for cell in cells[needed:])
    if not fits:
        hint = _COMMAS if separator == "," else ADVICE
        raise ValueError(f"{place}: {width} cells, but the table has {needed} columns. {hint}")


def _check_commas(columns: list[Column], records: list[Record], source: str) -> None:
    """A decimal comma in a comma-separated file spills into the next column."""
    roles = [role for role, _ in columns]
    if "epsilon" in roles[:-1] and roles[(at := roles.index("epsilon")) + 1] is None:
        pairs = {number: ",".join(cells[at : at + 2]) for number, cells in records}
        spilled = [number for number, pair in pairs.items() if re.fullmatch(r"\d+,\d+", pair)]
        if spilled and not any("." in pair for pair in pairs.values()):
            pair = pairs[spilled[0]]
            raise ValueError(f"{source}, line {spilled[0]}: {pair} may be one number. {_COMMAS}")


def _row(place: str, columns: list[Column], headings: list[str], cells: list[str]) -> Row:
    by_role: dict[str, str] = {}
    for (role, percent), bare in zip(columns, map(str.strip, cells), strict=False):
        if role is None:
            continue
        cell = bare + "%" if percent and bare and "%" not in bare else bare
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
    named = zip(columns, headings, cells, strict=False)
    others = {heading.strip(): cell.strip() for (role, _), heading, cell in named if role is None}
    return Row(place, by_role, {} if "version" in by_role else others)


def _probabilities(records: list[Record], at: int) -> bool:
    values = (fraction(cells[at]) for _, cells in records if at < len(cells) and cells[at].strip())
    return all(value is not None and 0 <= value <= 1 for value in values)


def _hash_labels(lines: list[str], layout: Layout, roles: list[str | None]) -> str:
    """Make rows of comments that are labels, such as #1. Return a warning of doubtful ones."""
    warning = ""
    for index in range(layout.first_line, len(lines) if roles[0] is None else 0):
        cells = split(lines[index], layout.separator)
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


def _has_row_numbers(records: list[Record], width: int) -> bool:
    """R, and pandas when it prints, number the rows without a heading."""
    if not all(len(cells) == width + 1 and cells[0].isdecimal() for _, cells in records):
        return False
    labels = sorted(int(cells[0][:18]) for _, cells in records)
    return labels[0] <= 1 and labels == list(range(labels[0], labels[0] + len(labels)))


def _of_column(rows: list[Row], headings: list[str], records: list[Record]) -> list[Row]:
    """The rows in which the chosen column has a value, without the other schemes' error rates."""
    schemes = {
        heading.strip()
        for at, heading in enumerate(headings)
        if _probabilities(records, at) and not is_code_rate(heading)
    }
    return [
        replace(row, others={h: cell for h, cell in row.others.items() if h not in schemes})
        for row in rows
        if row.cells.get("epsilon")
    ]


def delimited_rows(text: str, source: str, given: Given) -> tuple[list[Row], str | None]:
    """The rows of a text table, and the decimal mark if its separator implies one."""
    lines, column = text.split("\n"), given.column
    layout = find_layout(lines, source, column)
    headings, roles = layout.headings, roles_of(layout.headings, column)
    is_wide = "n" not in roles and column is None and any(map(sizes_of, headings))
    supplied = {}
    if is_wide:
        roles = ["epsilon" if sizes_of(h) else r for h, r in zip(headings, roles, strict=True)]
    elif "n" not in roles:
        supplied["n"] = str(given.next_n(source, columns_text(lines, layout, source)))
    labels = _hash_labels(lines, layout, roles)
    records = list(_records(lines, layout, source))
    if not records:
        raise ValueError(f"{source}, line {layout.first_line}: the header has no rows below it.")
    records, footer = without_footer(records, roles, layout, source)
    _check_remarks(lines, layout, records, source)
    columns = list(zip(roles, map(says_percent, headings), strict=True))
    if layout.separator == ",":
        _check_commas(columns, records, source)
    if layout.separator.isspace() and _has_row_numbers(records, len(columns)):
        columns, headings = [(None, False), *columns], ["", *headings]
    chosen, unread = chosen_column_warning(column or ""), is_wide and unread_warning(headings)
    warnings = tuple(each for each in (layout.warning, labels, footer, chosen, unread) if each)
    # The error rates of a wide table are not cells of the line's one row.
    shared = [(None, False) if is_wide and each[0] == "epsilon" else each for each in columns]
    rows = []
    for number, cells in records:
        place = f"{source}, line {number}"
        _check_width(place, columns, cells, layout.separator)
        row = _row(place, shared, headings, cells)
        row = replace(row, cells=row.cells | supplied, warnings=warnings)
        rows += rows_by_n(row, headings, cells) if is_wide else [row]
    if column is not None and not (rows := _of_column(rows, headings, records)):
        raise ValueError(f"{source}: the column {column!r} is empty. Pick another.")
    if not rows:
        raise ValueError(f"{source}, line {layout.first_line}: these columns hold no error rates.")
    return given.with_k(rows), "." if layout.separator == "," else None


def text_tables(text: str, source: str, name: str, given: Given) -> list[NamedTable]:
    if text.rstrip("\n\t").count("\n") > MAX_ROWS:
        raise too_many_rows(source)
    rows, mark = delimited_rows(text, source, given)
    label = name if given.column is None else f"{name} {given.column}"
    return tables_of(rows, label, mark, file=source)
