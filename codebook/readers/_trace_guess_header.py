"""Guesses the layout of a log in delimited text: its header line, if any, and its separator."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from codebook.readers._cells import is_missing, starts_as_number
from codebook.readers._dialect import (
    Dialect,
    NoTableError,
    best_header,
    with_units_row,
)
from codebook.readers._lines import data_lines, filled, is_data
from codebook.readers._log import Log, LogOptions
from codebook.readers._trace_cells import header_cells, row_cells
from codebook.readers._trace_guess_columns import header_error
from codebook.readers._trace_guess_unheaded import with_columns_of_rows
from codebook.readers._trace_names import is_date, is_snr, is_time, time_unit, why_not_snr
from codebook.readers._where import position_of

_ADVICE = "Name the columns time and SNR, or pick them with --time-column and --trace-column."
# This many rows are enough to recognise a printout, or the separator.
_SAMPLE_ROWS = 20
# Every name of an SNR has one of these in it, so other lines need not be split.
_HINT_OF_SNR = re.compile(r"(?i)nr|snir|n[0o]")
# Two names with their numbers, as in "t=0.01 snr=3.4".
_NAMED_VALUES = re.compile(r"(?:[A-Za-z_]\w* ?(?:=|: ) ?[-+]?\d[^=]*?){2}")
# That pattern is slow on long lines, so it sees only this many characters.
_NAMED_VALUES_LENGTH = 500
# "0,5 4,5" has decimal commas between spaces, and not three cells between commas.
_SPACED_DECIMAL_COMMA = re.compile(r",\d+ +[-\d]")
_REMARK_ON_UNIT = re.compile(
    r"(?i)(\bin |units? ?[:=] ?|[(\[_])(?P<unit>[mnuµμ]s|(milli|micro|nano)seconds|minutes)\b"
)
_REMARK_ON_TIME = re.compile(r"(?i)\b(time|t\b)")
_REMARK_ON_LINEAR = re.compile(r"(?i)nr\W+(is |in )?linear|linear si?nr")


class _FirstRow(NamedTuple):
    """The first line that looks like data."""

    line_index: int
    separator: str
    width: int  # its number of cells


def find_layout(
    lines: list[str], separators: tuple[str, ...], source: str, options: LogOptions
) -> tuple[Dialect, list[str]]:
    """Return the dialect of a log that starts with these lines, and its titles and comments.

    Those are the lines above the header, or above the first row if there is no header.
    """
    candidates = _header_candidates(lines, separators, options)
    dialect = best_header(candidates, lines, separators, row_cells)
    has_header = True
    if dialect is None:
        _refuse_printout(lines, source)
        first_row = _first_row(lines, separators, source)
        dialect = _unknown_header(lines, separators, first_row, source, options)
        if dialect is None:
            has_header = False
            dialect = _without_header(lines, separators, first_row, source, options)
    remarks = lines[: dialect.first_line - 1 if has_header else dialect.first_line]
    dialect = _with_tabs(lines, dialect, separators)
    dialect = with_units_row(lines, dialect, time_unit)
    return with_columns_of_rows(lines, dialect), remarks


def _with_tabs(lines: list[str], dialect: Dialect, separators: tuple[str, ...]) -> Dialect:
    """Return the dialect with tabs for spaces, if a stray tab was all that spoke against them.

    Between spaces there are no empty cells, so a missing value would move the cells after it.
    """
    if not dialect.separator.startswith(" ") or "\t" not in separators or not dialect.first_line:
        return dialect
    headings = header_cells(lines[dialect.first_line - 1], "\t")
    # With a blank between its headings, a header is aligned by tabs and not separated by them.
    is_same_header = all(headings[1:]) and list(filter(None, headings)) == dialect.headings
    indices = itertools.islice(data_lines(lines, dialect.first_line), _SAMPLE_ROWS)
    if is_same_header and all(lines[index].count("\t") >= len(headings) - 1 for index in indices):
        return replace(dialect, headings=headings, separator="\t")
    return dialect


def _is_named(heading: str, option: str | None) -> bool:
    """Return whether --time-column or --trace-column gives this heading by name."""
    return option is not None and not option.isdecimal() and position_of(option, [heading]) == 0


def _header_candidates(
    lines: list[str], separators: tuple[str, ...], options: LogOptions
) -> Iterator[tuple[Dialect, bool]]:
    """Yield each line that names a time and an SNR, and whether it could also be a title."""

    def names_snr(heading: str) -> bool:
        return is_snr(heading) or _is_named(heading, options.trace_column)

    def names_time(heading: str) -> bool:
        return is_time(heading) or is_date(heading) or _is_named(heading, options.time_column)

    for index, line in enumerate(lines):
        if not options.trace_column and not _HINT_OF_SNR.search(line):
            continue
        for separator in separators:
            headings = header_cells(line, separator)
            if not any(map(names_snr, headings)) or not any(map(names_time, headings)):
                continue
            # In a title such as "SNR vs time", other words stand between the names.
            is_name = [names_snr(heading) or names_time(heading) for heading in headings]
            has_adjacent_names = any(left and right for left, right in itertools.pairwise(is_name))
            is_title = separator == " " and not has_adjacent_names
            yield Dialect(headings, separator, index + 1), is_title


def _refuse_printout(lines: list[str], source: str) -> None:
    """Raise NoTableError for a program's printout, which has names in every line and no columns."""
    sample = list(itertools.islice(data_lines(lines, 0), _SAMPLE_ROWS))
    with_names = [
        index
        for index in sample
        if _NAMED_VALUES.search(lines[index][:_NAMED_VALUES_LENGTH])
        or "snr=" in lines[index].lower()
    ]
    if len(with_names) > max(len(sample) / 2, 1):
        raise NoTableError(
            f"{source}, line {with_names[0] + 1}: is a printout of names and values, as in "
            "snr=3.4, which is not read. Save it as CSV with the columns time and SNR, or as JSON "
            "Lines."
        )


def _first_row(lines: list[str], separators: tuple[str, ...], source: str) -> _FirstRow:
    """Return the first line with two or more numbers, or with a time and a missing SNR."""
    for index, separator in itertools.product(data_lines(lines, 0), separators):
        if separator == "," and _SPACED_DECIMAL_COMMA.search(lines[index]):
            continue
        cells = filled(row_cells(lines[index], separator, 2))
        has_numbers = sum(map(starts_as_number, cells)) > 1
        lacks_only_snr = len(cells) == 2 and starts_as_number(cells[0]) and is_missing(cells[1])
        if has_numbers or lacks_only_snr:
            return _FirstRow(index, separator, len(cells))
    raise NoTableError(f"{source}, line 1: found no rows of time and SNR. {_ADVICE}")


def _nearest_text(lines: list[str], first_row: _FirstRow) -> int | None:
    """Return the index of the last line with any word in it above the first row."""
    above = reversed(range(first_row.line_index))
    return next((index for index in above if re.search(r"\w", lines[index])), None)


def _splits(
    line: str, separators: tuple[str, ...], first_row: _FirstRow
) -> Iterator[tuple[str, list[str]]]:
    """Yield each separator that a header may have, with its headings. A comment may have any."""
    for separator in (first_row.separator,) if is_data(line) else separators:
        yield separator, header_cells(line, separator)


def _unknown_header(
    lines: list[str],
    separators: tuple[str, ...],
    first_row: _FirstRow,
    source: str,
    options: LogOptions,
) -> Dialect | None:
    """Return a header that lacks the usual names, or None if the log has no header.

    Raises NoTableError if there is such a header, and no option picks a column from it.
    """
    is_picked = bool(options.trace_column or options.time_column)
    nearest_text = _nearest_text(lines, first_row)
    for index in reversed(range(first_row.line_index)):
        line = lines[index]
        place = f"{source}, line {index + 1}"
        is_right_above = index == first_row.line_index - 1 and is_data(line)
        # Two words above two columns may as well be a title.
        stands_as_header = index == nearest_text and (first_row.width > 2 or is_picked)
        for separator, headings in _splits(line, separators, first_row):
            is_delimited_header = is_right_above and not separator.startswith(" ")
            fits = len(headings) == first_row.width
            has_known_name = any(
                is_time(heading) or is_snr(heading) or why_not_snr(heading) for heading in headings
            )
            is_header = is_delimited_header or (fits and (stands_as_header or has_known_name))
            if is_header and len(headings) >= 2:
                if is_picked:
                    return Dialect(headings, first_row.separator, index + 1)
                raise header_error(headings, place, options)
        if not is_picked and (why := why_not_snr(line)):
            raise NoTableError(f"{place}: {why}. {_ADVICE}")
    return None


def _doubt_about_title(lines: list[str], separators: tuple[str, ...], first_row: _FirstRow) -> str:
    """Return a warning if the text above a log has a word for each column, or else ""."""
    index = _nearest_text(lines, first_row)
    if index is None:
        return ""
    splits = _splits(lines[index], separators, first_row)
    fitting = [headings for _, headings in splits if len(headings) == first_row.width]
    if not fitting:
        return ""
    return (
        f"Line {index + 1} may be a header, but the names {', '.join(fitting[-1])} are not known. "
        "The columns are read as time and SNR. --time-column and --trace-column settle it."
    )


def _without_header(
    lines: list[str],
    separators: tuple[str, ...],
    first_row: _FirstRow,
    source: str,
    options: LogOptions,
) -> Dialect:
    """Return the dialect of a log with no header. Two columns are taken as time and SNR."""
    start, separator, width = first_row
    if options.trace_column and options.time_column:
        return Dialect([f"column {number}" for number in range(1, width + 1)], separator, start)
    cells = filled(row_cells(lines[start], separator, 2))
    if width - cells.count("") != 2:  # Blank cells beside two numbers are stray ones.
        raise NoTableError(
            f"{source}, line {start + 1}: {width} columns, but no header that names them. Pick "
            "two by number, as in --time-column 1 --trace-column 2."
        )
    is_swapped = options.trace_column == "1" or options.time_column == "2"
    headings = ["SNR", "time"] if is_swapped else ["time", "SNR"]
    return Dialect(headings, separator, start, _doubt_about_title(lines, separators, first_row))


def check_remarks(remarks: list[str], log: Log, options: LogOptions) -> None:
    """Raise ValueError if a title or comment gives a unit that the headings and options lack."""
    has_snr_unit = options.snr_unit or re.search(r"(?i)lin|db", log.snr.heading)
    for number, line in enumerate(remarks, 1):
        place = f"{log.snr.source}, line {number}"
        remark = _REMARK_ON_UNIT.search(line)
        if remark and _REMARK_ON_TIME.search(line) and not log.time_unit:
            unit = remark["unit"]
            raise ValueError(
                f"{place}: this speaks of {unit}, but the time's heading has no unit. Give it "
                f"with --time-unit, or head the column 'time ({unit})'."
            )
        if _REMARK_ON_LINEAR.search(line) and not has_snr_unit:
            raise ValueError(
                f"{place}: this speaks of a linear SNR. Add --snr-unit linear or --snr-unit db."
            )
