"""Reads a list of devices from delimited text or a workbook."""

import itertools
import os
import re
import warnings
from dataclasses import replace

from codebook.readers._cells import starts_as_number
from codebook.readers._device_columns import column_of
from codebook.readers._device_header import find_header
from codebook.readers._device_rows import MAX_DEVICES, DeviceRows, rows_of, too_many_devices
from codebook.readers._dialect import Dialect, has_row_numbers
from codebook.readers._headings import words
from codebook.readers._lines import filled, is_data, separators_of, split, uncommented
from codebook.readers._records import COMMA_ADVICE, Record, check_width, records_of
from codebook.readers._sheets import read_each, sheets_of
from codebook.readers._table_header import split_row
from codebook.readers._text import TooLargeError, source_name

# This holds the most devices with dozens of columns, even in a workbook once it is unpacked.
_MAX_BYTES = 30_000_000
# This leaves room for a title, and for an empty line below each device.
_MAX_LINES = 2 * MAX_DEVICES + 100
# A workbook is read so much further, to see whether its list goes on.
_LINES_BEYOND = 1000
# The first cells of rows that sum a list up.
_SUMMARIES = ("total", "totals", "grand total", "subtotal", "sum", "average", "mean")
# A lone cell of so many words, below the list, is a note and no device's name.
_LEAST_NOTE_WORDS = 3


def _lines(text: str, source: str) -> list[str]:
    """Return a text's lines, without splitting up more of them than a list may have."""
    lines = text.split("\n", _MAX_LINES)
    if len(lines) > _MAX_LINES and re.search(r"\w", lines.pop()):
        raise too_many_devices(f"{source}: has over {_MAX_LINES:,} lines.")
    return lines


def _on_lines(numbers: list[int]) -> str:
    """Return where some lines are: the first, and how many more."""
    more = f" and {len(numbers) - 1} more" if len(numbers) > 1 else ""
    return f"line {numbers[0]}{more}"


def _marked_rows(lines: list[str], dialect: Dialect, source: str) -> tuple[list[Record], list[str]]:
    """Return the devices whose lines start as a comment does, such as "#7", and warnings.

    A row with a space after its mark is a comment. Either reading could be wrong, so both are said.
    """
    devices = []
    comments = []
    for number, line in enumerate(lines[dialect.first_line :], dialect.first_line + 1):
        if is_data(line):
            continue
        cells = split(line, dialect.separator)
        has_values = any(map(starts_as_number, cells[1:]))
        if not has_values or len(filled(cells)) > len(dialect.headings):
            continue
        is_whole_row = len(cells) >= len(dialect.headings)
        may_be_name = bool(uncommented(cells[0])[:1].strip())
        if is_whole_row and may_be_name:
            devices.append((number, cells))
        elif is_whole_row or may_be_name:
            comments.append(number)
    notes = []
    if devices:
        notes.append(
            f"{source}, {_on_lines([number for number, _ in devices])}: {devices[0][1][0]!r} is "
            "read as a device. To make its row a comment, start it with # and a space."
        )
    if comments:
        notes.append(f"{source}, {_on_lines(comments)}: a row in a comment is left out.")
    return devices, notes


def _is_footer(cells: list[str], is_set_apart: bool) -> bool:
    """Return whether a last row is a total or a note, rather than a device."""
    first, *others = [cell for cell in cells if cell.strip()] or [""]
    is_note = is_set_apart and not others and len(first.split()) >= _LEAST_NOTE_WORDS
    return is_note or words(first) in _SUMMARIES


def _without_footer(records: list[Record], source: str) -> tuple[list[Record], list[str]]:
    """Return the records without the totals and notes below them, and a warning for those."""
    for start in range(max(len(records) - _LINES_BEYOND, 1), len(records)):
        number, cells = records[start]
        is_set_apart = number > records[start - 1][0] + 1
        below = (_is_footer(cells, is_set_apart=True) for _, cells in records[start + 1 :])
        if _is_footer(cells, is_set_apart) and all(below):
            place = _on_lines([number for number, _ in records[start:]])
            first = next((cell.strip() for cell in cells if cell.strip()), "")
            warning = f"{source}, {place}: {first!r} is left out, as a total or a note."
            return records[:start], [warning]
    return records, []


def _check_commas(records: list[Record], width: int, header_width: int, source: str) -> None:
    """Refuse rows in which a comma may have split a cell, and so moved the others.

    `header_width` counts the header's empty last cells too, and `width` does not.
    """
    has_points = any(re.match(r"\s*-?\d+\.\d", cell) for _, cells in records for cell in cells)
    for number, cells in records:
        beyond = [cell.strip() for cell in filled(cells)[header_width:]]
        # If the last cell is empty, only the number of commas shows that the others have moved.
        may_hide_split = len(cells) > header_width and not has_points
        has_split_number = may_hide_split and any(
            re.fullmatch(r"\s*-?\d+", first) and second[:1].isdigit()
            for first, second in itertools.pairwise(cells)
        )
        if (beyond and not beyond[0].startswith("#")) or has_split_number:
            raise ValueError(
                f"{source}, line {number}: {len(cells)} cells, but there are {width} columns. "
                f"{COMMA_ADVICE} Put text that has a comma in quotation marks."
            )


def _empty_columns_warnings(headings: list[str], listed: DeviceRows) -> list[str]:
    """Return a warning for each empty column of a workbook, as unworked formulas leave one."""
    roles = {None, "name", *(role for row in listed.rows for role in row.values)}
    return [
        f"{listed.source}: the column {heading!r} is empty. If it has formulas, open the workbook "
        "and save it, which stores their values."
        for heading in headings
        if column_of(heading).role not in roles
    ]


def _sheet_rows(text: str, source: str, title: str) -> DeviceRows:
    """Return the list in a sheet's text. `title` is empty unless it is a workbook's."""
    lines, separators = separators_of(_lines(text, source), source)
    dialect = find_header(lines, ("\t",) if title else separators, source)
    width = len(dialect.headings)
    marked, notes = _marked_rows(lines, dialect, source)
    records = [
        (number, cells)
        for number, cells in sorted([*records_of(lines, dialect, source, split_row), *marked])
        if filled(cells) != dialect.headings  # The header may be repeated between the rows.
    ]
    if has_row_numbers([filled(cells) for _, cells in records], width):
        records = [(number, cells[1:]) for number, cells in records]
    records, footer_notes = _without_footer(records, source)
    ends_in_notes = column_of(dialect.headings[-1]).role is None
    for number, cells in records:
        check_width(cells, dialect, f"{source}, line {number}", ends_in_notes=ends_in_notes)
    if dialect.separator == ",":
        header_width = len(split(lines[dialect.first_line - 1], ","))
        _check_commas(records, width, max(width, header_width), source)

    rows = [(f"line {number}", cells) for number, cells in records]
    usual_mark = "." if dialect.separator == "," else None
    listed = rows_of(dialect.headings, rows, source, f"line {dialect.first_line}", usual_mark)
    if title:
        notes += _empty_columns_warnings(dialect.headings, listed)
    return replace(listed, warnings=notes + footer_notes)


def _joined(lists: dict[str, DeviceRows], sheets: dict[str, str], source: str) -> DeviceRows:
    """Return the lists of a file's sheets as one, and say which sheets it comes from."""
    with_values = {
        title: listed for title, listed in lists.items() if any(row.values for row in listed.rows)
    }
    lists = with_values or lists  # A sheet of remarks may have a column of names.
    notes = [note for listed in lists.values() for note in listed.warnings]
    if len(lists) > 1:
        notes.append(f"{source}: the sheets {', '.join(map(repr, lists))} are read as one list.")
    for title, text in sheets.items():
        if title not in lists and text.strip():
            notes.append(f"{source}: the sheet {title!r} has no list of devices, and is left out.")
    rows = [row for listed in lists.values() for row in listed.rows]
    ignored = dict.fromkeys(heading for listed in lists.values() for heading in listed.ignored)
    return DeviceRows(source, rows, list(ignored), notes)


def read_device_rows(path: str | os.PathLike[str]) -> DeviceRows:
    """Return the rows of a list of devices in a file, or in standard input for "-".

    Raises ValueError with the file, the line and the cause.
    """
    source = source_name(path)
    max_rows = _MAX_LINES + _LINES_BEYOND
    try:
        with warnings.catch_warnings(record=True, action="always") as doubts:
            sheets = sheets_of(path, ("payload", "path loss"), max_rows, _MAX_BYTES, has_names=True)
    except TooLargeError:
        cause = f"{source}: holds over {_MAX_BYTES // 10**6} MB, which is too much for a list."
        raise too_many_devices(cause) from None
    listed = _joined(read_each(sheets, source, _sheet_rows), sheets, source)
    if all(row.name.isascii() for row in listed.rows):  # Then the encoding cannot matter.
        return listed
    encoding = [str(doubt.message) for doubt in doubts if doubt.category is UnicodeWarning]
    return replace(listed, warnings=encoding + listed.warnings)
