"""Finds the time and SNR columns of a log, and collects their cells."""

import itertools
import re
from array import array
from collections.abc import Iterator
from dataclasses import replace

from codebook.readers._cells import is_missing, starts_as_number
from codebook.readers._dialect import (
    HEADER_LINES,
    Dialect,
    NoTableError,
    best_header,
    has_row_numbers,
    with_units_row,
)
from codebook.readers._headings import UNIT
from codebook.readers._lines import data_lines, filled, is_data, separators_of, split, uncommented
from codebook.readers._log import Column, Log, LogOptions
from codebook.readers._records import Record, check_width, records_of
from codebook.readers._rows import too_many_rows
from codebook.readers._trace_choice import ADVICE, choose, refuse_header, stated_unit
from codebook.readers._trace_json import is_json, json_records
from codebook.readers._trace_names import (
    is_connection,
    is_date,
    is_device,
    is_node,
    is_snr,
    is_time,
    is_traffic,
    time_unit,
    why_not_snr,
)
from codebook.readers._trace_omnet import omnet_log
from codebook.readers._where import position_of, rows_where

MAX_TRACE_ROWS = 20_000_000
_EVIDENCE_ROWS = 2000  # of every column, in which to look for patterns
_TELLING = (is_device, is_connection, is_node, is_traffic, is_time)
_PAIRS = re.compile(r"(?:[A-Za-z_]\w* ?(?:=|: ) ?[-+]?\d[^=]*?){2}")  # t=0.01 snr=3.4
_SAMPLE_ROWS = 20  # enough to recognise an index column
_BEFORE_UNIT = re.compile(rf"(?i)(?<=\S) (?:in )?(?=(?:{UNIT}|µs|db|[ap]m|utc)(?:\s|$))")
_BEFORE_CLOCK = re.compile(r" (?=\d\d?:\d\d)(?:(?<=\d[-/.]\d\d )|(?<=[-/.]\d{4} ))")
_SPEAKS_OF_UNIT = re.compile(
    r"(?i)(\bin |units? ?[:=] ?|[(\[_])([mnuµμ]s|(milli|micro|nano)seconds|minutes)\b"
)


def _cells(line: str, separator: str, width: int) -> list[str]:
    """A line's cells. Between spaces, units stay with their numbers and dates with their times."""
    if separator != " ":
        return split(line, separator)
    line = _BEFORE_UNIT.sub("", line)
    cells = split(line, separator)
    return split(_BEFORE_CLOCK.sub("T", line), separator) if width < len(cells) else cells


def _spaced_cells(line: str, separator: str, width: int) -> list[str]:
    """The same for a row below the header, where most rows have one word for each column."""
    cells = line.split()
    if len(cells) > width:
        cells = _BEFORE_CLOCK.sub("T", line).split()
    is_plain = len(cells) == width and '"' not in line and "#" not in line
    return cells if is_plain else _cells(line, separator, width)


def _headings(line: str, separator: str) -> list[str]:
    line = uncommented(line)
    if separator == " ":
        line = _BEFORE_UNIT.sub("_", line)
    return filled(split(line, separator))


def _candidates(
    lines: list[str], separators: tuple[str, ...], options: LogOptions
) -> Iterator[tuple[Dialect, bool]]:
    """The lines that name a time and an SNR, and whether each reads as a title."""

    def is_named(heading: str, name: str | None) -> bool:
        return name is not None and not name.isdecimal() and position_of(name, [heading]) == 0

    for index, line in enumerate(lines):
        may_be_header = options.trace_column or re.search(r"(?i)nr|snir|n[0o]", line)
        for separator in separators if may_be_header else ():
            headings = _headings(line, separator)
            snrs = [is_snr(h) or is_named(h, options.trace_column) for h in headings]
            times = [is_time(h) or is_date(h) or is_named(h, options.time_column) for h in headings]
            if any(snrs) and any(times):
                known = map(any, zip(snrs, times, strict=True))
                is_title = separator == " " and not any(map(all, itertools.pairwise(known)))
                yield Dialect(headings, separator, index + 1), is_title


def _first_numbers(lines: list[str], separators: tuple[str, ...]) -> tuple[int, str] | None:
    """The first line with several numbers, and its separator."""
    for index, separator in itertools.product(data_lines(lines, 0), separators):
        cells = filled(_cells(lines[index], separator, 2))
        numbers = [cell for cell in cells if starts_as_number(cell)]
        is_pair = len(cells) == 2 and cells[0] in numbers and is_missing(cells[1])
        is_split_well = separator != "," or not re.search(r",\d+ +[-\d]", lines[index])  # 0,5 4,5
        if (is_pair or len(numbers) > 1) and is_split_well:
            return index, separator
    return None


def _refuse_pairs(lines: list[str], source: str) -> None:
    """Name a program's printout, which has its names in every line and no columns."""
    rows = list(itertools.islice(data_lines(lines, 0), _SAMPLE_ROWS))
    paired = [at for at in rows if _PAIRS.search(lines[at][:500]) or "snr=" in lines[at].lower()]
    if len(paired) > max(len(rows) / 2, 1):
        raise NoTableError(
            f"{source}, line {paired[0] + 1}: is a printout of names and values, as in snr=3.4, "
            "which is not read. Save it as CSV with the columns time and SNR, or as JSON Lines."
        )


def _unnamed(
    lines: list[str], separators: tuple[str, ...], source: str, options: LogOptions
) -> tuple[Dialect, bool]:
    """The columns of a log whose header is unknown or absent, and whether it has one."""
    _refuse_pairs(lines, source)
    if (found := _first_numbers(lines, separators)) is None:
        raise NoTableError(f"{source}, line 1: found no rows of time and SNR. {ADVICE}")
    start, separator = found
    width = len(filled(_cells(lines[start], separator, 2)))
    is_picked, warning = options.trace_column or options.time_column, ""
    nearest = max((at for at in range(start) if re.search(r"\w", lines[at])), default=None)
    for index in reversed(range(start)):
        for own in (separator,) if is_data(lines[index]) else separators:
            headings = _headings(lines[index], own)
            named = any(is_time(each) or is_snr(each) or why_not_snr(each) for each in headings)
            unknown = index == start - 1 and is_data(lines[index]) and not own.startswith(" ")
            fits = len(headings) == width
            if fits and index == nearest:  # Two words above two columns may as well be a title.
                unknown = unknown or width > 2 or bool(is_picked)
                warning = (
                    f"Line {index + 1} may be a header, but the names {', '.join(headings)} are "
                    "not known. The columns are read as time and SNR. --time-column and "
                    "--trace-column settle it."
                )
            if len(headings) >= 2 and (unknown or (named and fits)):
                if is_picked:
                    return Dialect(headings, separator, index + 1), True
                raise refuse_header(headings, f"{source}, line {index + 1}", options)
        if not is_picked and (why := why_not_snr(lines[index])):
            raise NoTableError(f"{source}, line {index + 1}: {why}. {ADVICE}")
    if options.trace_column and options.time_column:
        return Dialect([f"column {at + 1}" for at in range(width)], separator, start), False
    if width != 2:
        raise NoTableError(
            f"{source}, line {start + 1}: {width} columns, but no header that names them. Pick "
            "two by number, as in --time-column 1 --trace-column 2."
        )
    is_swapped = options.trace_column == "1" or options.time_column == "2"
    return Dialect(
        ["SNR", "time"] if is_swapped else ["time", "SNR"], separator, start, warning
    ), False


def _with_row_numbers(lines: list[str], dialect: Dialect) -> Dialect:
    """The dialect with an empty heading in front, if the first rows are numbered."""
    width = len(dialect.headings)
    indices = itertools.islice(data_lines(lines, dialect.first_line), _SAMPLE_ROWS)
    sample = [lines[at] for at in indices]
    rows = [filled(_cells(line, dialect.separator, width + 1)) for line in sample]
    if has_row_numbers(rows, width) and (dialect.separator.isspace() or sample[0].startswith('"')):
        return replace(dialect, headings=["", *dialect.headings])
    return dialect


def _check_remarks(above: list[str], log: Log, options: LogOptions) -> None:
    """Refuse titles and comments that give a unit which the headings and options lack."""
    has_snr_unit = options.snr_unit or re.search(r"(?i)lin|db", log.snr.heading)
    for number, line in enumerate(above, 1):
        place, unit = f"{log.snr.source}, line {number}", _SPEAKS_OF_UNIT.search(line)
        if unit and not log.time_unit and re.search(r"(?i)\b(time|t\b)", line):
            raise ValueError(
                f"{place}: this speaks of {unit[2]}, but the time's heading has no unit. Give it "
                f"with --time-unit, or head the column 'time ({unit[2]})'."
            )
        if re.search(r"(?i)nr\W+(is |in )?linear|linear si?nr", line) and not has_snr_unit:
            raise ValueError(
                f"{place}: this speaks of a linear SNR. Add --snr-unit linear or --snr-unit db."
            )


def _whole_rows(
    records: Iterator[Record], dialect: Dialect, chosen: list[int], source: str
) -> Iterator[Record]:
    """The records with a cell for each column, but for the header, which joined logs repeat."""
    width, time, snr = len(dialect.headings), *chosen[:2]
    repeated = {part for each in dialect.headings for part in (each, each.rpartition(" (")[0])} - {
        ""
    }
    ends_in_notes = width - 1 not in chosen and not (
        is_snr(dialect.headings[-1]) or is_time(dialect.headings[-1])
    )
    for number, cells in records:
        if len(cells) != width:
            if len(cells) > 1:  # A time alone is a row with no SNR.
                check_width(cells, dialect, f"{source}, line {number}", ends_in_notes=ends_in_notes)
            cells.extend([""] * width)
        if not (cells[time].strip() in repeated and cells[snr].strip() in repeated):
            yield number, cells


def _collected(
    records: Iterator[Record], dialect: Dialect, source: str, options: LogOptions
) -> Log:
    headings, place = dialect.headings, f"{source}, line {max(dialect.first_line, 1)}"
    chosen, warnings = choose(headings, place, options)
    unit = stated_unit(headings[chosen[0]], place, options)
    telling = [
        at
        for at, heading in enumerate(headings)
        if at not in chosen and any(test(heading) for test in _TELLING)
    ]
    rows = rows_where(
        _whole_rows(records, dialect, chosen, source),
        headings,
        options.where_among(headings),
        source,
    )
    first, numbers = list(itertools.islice(rows, _EVIDENCE_ROWS)), array("q")
    columns = {at: Column(source, headings[at], [], numbers) for at in chosen + telling}
    adders = [(at, column.cells.append) for at, column in columns.items()]
    for number, cells in itertools.chain(first, rows):
        numbers.append(number)
        for at, add in adders:
            add(cells[at].strip())
    if len(numbers) > MAX_TRACE_ROWS:
        raise too_many_rows(source, MAX_TRACE_ROWS)
    if len(numbers) < 2:
        raise ValueError(f"{place}: a trace needs two or more rows, and this has {len(numbers)}.")
    time, snr, *date = (columns[at] for at in chosen)
    return Log(
        time,
        date[0] if date else None,
        snr,
        dialect.separator,
        [*filter(None, [dialect.warning]), *warnings],
        unit,
        headings,
        others=[columns[at] for at in telling],
        sample=[
            Column(source, heading, [cells[at].strip() for _, cells in first], numbers)
            for at, heading in enumerate(headings)
        ],
    )


def log_of(text: str, source: str, options: LogOptions) -> Log:
    """The cells that matter. Raises NoTableError if the text is not an SNR log."""
    if text.rstrip().count("\n") > MAX_TRACE_ROWS + HEADER_LINES:
        raise too_many_rows(source, MAX_TRACE_ROWS)
    lines, separators = separators_of(text.split("\n"), source)
    if is_json(text):
        keys, records = json_records(lines, source)
        return _collected(records, keys, source, options)
    if log := omnet_log(lines, source, options):
        return log
    top = lines[:HEADER_LINES]
    header = best_header(_candidates(top, separators, options), top, separators, _cells)
    dialect, has_header = (header, True) if header else _unnamed(top, separators, source, options)
    above = top[: dialect.first_line - has_header]
    dialect = _with_row_numbers(top, with_units_row(top, dialect, time_unit))
    log = _collected(records_of(lines, dialect, source, _spaced_cells), dialect, source, options)
    _check_remarks(above, log, options)
    return log
