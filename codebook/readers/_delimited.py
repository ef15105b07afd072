"""The rows of a text table, and the checks that nothing in it is misread."""

import csv
import re
from collections.abc import Iterator

from codebook.readers._columns import fraction, role_of, says_percent
from codebook.readers._header import (
    ADVICE,
    Layout,
    filled,
    find_layout,
    headings_of,
    is_data,
    split,
    uncommented,
)
from codebook.readers._rows import MAX_ROWS, NamedTable, Row, tables_of, too_many_rows

Record = tuple[int, list[str]]  # line number, cells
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
            raise ValueError(
                f"{place}: this speaks of percent, but no column is marked so. Head the column "
                "'BLER (%)', or remove the line."
            )
        if number > first and line.strip() and not is_data(line):
            roles = [role_of(heading) for heading in headings_of(line, layout.separator)]
            other_header = (
                len(roles) > 1 and all(roles) and roles != [*map(role_of, layout.headings)]
            )
            if other_header or re.search(r"(?i)\b[kp] ?= ?\d", line):
                raise ValueError(
                    f"{place}: another table seems to start here. Keep one to a file, or tell "
                    "them apart with k and p columns."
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


def _row(place: str, columns: list[Column], cells: list[str]) -> Row:
    by_role: dict[str, str] = {}
    for (role, percent), given in zip(columns, cells, strict=False):
        if role is None:
            continue
        cell = given + "%" if percent and given.strip() and "%" not in given else given
        if role == "name":  # The export puts a ' before whatever a spreadsheet would run.
            cell = cell.removeprefix("'")
        first = by_role.setdefault(role, cell)
        if role != "ber" and fraction(first) != fraction(cell):
            raise ValueError(
                f"{place}: two columns give {role}, as {first!r} and {cell!r}. Remove one."
            )
    return Row(place, by_role)


def delimited_rows(text: str, source: str) -> tuple[list[Row], str | None]:
    """The rows of a text table, and the decimal mark if its separator implies one."""
    lines = text.split("\n")
    layout = find_layout(lines, source)
    columns = [(role_of(heading), says_percent(heading)) for heading in layout.headings]
    records = list(_records(lines, layout, source))
    if not records:
        raise ValueError(f"{source}, line {layout.first_line}: the header has no rows below it.")
    _check_remarks(lines, layout, records, source)
    if layout.separator == ",":
        _check_commas(columns, records, source)
    # R, and pandas when it prints, number the rows without a heading.
    numbered = all(len(c) == len(columns) + 1 and c[0].isdecimal() for _, c in records)
    if numbered and layout.separator.isspace():
        labels = sorted(int(cells[0][:18]) for _, cells in records)
        if labels[0] <= 1 and labels == list(range(labels[0], labels[0] + len(labels))):
            columns.insert(0, (None, False))
    rows = []
    for number, cells in records:
        place = f"{source}, line {number}"
        _check_width(place, columns, cells, layout.separator)
        rows.append(_row(place, columns, cells))
    return rows, "." if layout.separator == "," else None


def text_tables(text: str, source: str, name: str) -> list[NamedTable]:
    if text.rstrip("\n\t").count("\n") > MAX_ROWS:
        raise too_many_rows(source)
    rows, mark = delimited_rows(text, source)
    return tables_of(rows, name, mark)
