"""Guesses how a log's header fits its first rows, where they differ in their number of cells."""

import itertools
from dataclasses import replace

from codebook.readers._cells import fraction
from codebook.readers._dialect import Dialect, has_row_numbers
from codebook.readers._lines import data_lines, filled
from codebook.readers._trace_cells import row_cells
from codebook.readers._trace_names import direction_hinted, is_date, is_note, is_snr, is_time

# This many rows are enough to recognise a column.
_SAMPLE_ROWS = 20


def _is_needed(heading: str) -> bool:
    """Return whether a column is a time, a date or an SNR."""
    return is_time(heading) or is_date(heading) or is_snr(heading)


def _unheaded_direction(rows: list[list[str]], headings: list[str]) -> int | None:
    """Return the position of a column of directions for which the header has no place."""
    width = len(headings)
    if any(len(cells) != width + 1 or not all(cells) for cells in rows):
        return None
    # A direction cannot be what stands under a time or an SNR, or after the last heading.
    positions = [*(at for at in range(width) if _is_needed(headings[at])), width]
    return next((at for at in positions if all(direction_hinted(row[at]) for row in rows)), None)


def _unheaded_labels(rows: list[list[str]], headings: list[str]) -> int:
    """Return the number of columns of text after the last heading. They may tell links apart."""
    width = len(headings)
    long_rows = [cells for cells in rows if len(cells) > width]
    has_numbers = any(fraction(cell) is not None for row in long_rows for cell in row[width:])
    # With a blank under a heading, the text may have been moved there by a stray separator.
    whole_rows = [cells for cells in long_rows if all(itertools.compress(cells, headings))]
    if has_numbers or len(whole_rows) < len(rows) / 4:
        return 0
    return max(map(len, whole_rows)) - width


def _missing_column_warning(rows: list[list[str]], headings: list[str]) -> str:
    """Return a warning if all rows are short, and may lack a column before the SNR, or else ""."""
    count = max(map(len, rows))
    lacking = [heading for heading in headings[count:] if not is_note(heading)]
    before_snr = itertools.takewhile(lambda heading: not is_snr(heading), headings)
    if not lacking or not any(map(is_snr, headings)) or all(map(_is_needed, before_snr)):
        return ""
    return (
        f"The rows have {count} cells, but there are {len(headings)} headings. {lacking[0]!r} is "
        "taken to be empty. If another column is the missing one, remove its heading."
    )


def with_columns_of_rows(lines: list[str], dialect: Dialect) -> Dialect:
    """Return the dialect with a heading for each column of the first rows, and no stray one.

    Row numbers, directions and labels may have no heading, and get an empty one.
    """
    headings = dialect.headings
    width = len(headings)
    indices = itertools.islice(data_lines(lines, dialect.first_line), _SAMPLE_ROWS)
    sample = [lines[index] for index in indices]
    if not sample:
        return dialect
    written = [row_cells(line, dialect.separator, width + 1) for line in sample]
    rows = [filled(cells) for cells in written]

    # In plain CSV, such rows may as well be whole times and SNRs with decimal commas.
    may_be_numbered = dialect.separator.isspace() or sample[0].startswith('"')
    if may_be_numbered and has_row_numbers(rows, width) and any(map(all, rows)):
        return replace(dialect, headings=["", *headings])
    position = _unheaded_direction(rows, headings)
    if position is not None:
        return replace(dialect, headings=[*headings[:position], "", *headings[position:]])
    if dialect.separator.startswith(" "):
        return dialect

    named = [heading for heading in headings if heading]
    has_stray_heading = len(named) < width and all(len(cells) == len(named) for cells in written)
    # Rows that end in a number may instead have left out a last column of notes.
    may_lack_note = is_note(headings[-1]) and any(
        fraction(row[-1]) is not None for row in written if row
    )
    if has_stray_heading and not may_lack_note:
        return replace(dialect, headings=named)
    if labels := _unheaded_labels(rows, headings):
        return replace(dialect, headings=headings + [""] * labels)
    return replace(dialect, warning=dialect.warning or _missing_column_warning(written, headings))
