"""Finds the time and SNR columns of a log, and collects their cells."""

import itertools
import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from codebook.readers._cells import is_missing, starts_as_number
from codebook.readers._columns import role_of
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
from codebook.readers._records import check_width, records_of
from codebook.readers._rows import too_many_rows
from codebook.readers._trace_names import is_date, is_snr, is_time, time_unit, why_not_snr

MAX_TRACE_ROWS = 5_000_000
_ADVICE = "Name the columns time (or time_ms, timestamp) and SNR (or SINR), in dB."
_SAMPLE_ROWS = 20  # enough to recognise an index column
_BEFORE_UNIT = re.compile(rf"(?i)(?<=\S) (?:in )?(?=(?:{UNIT}|µs|db|[ap]m|utc)(?:\s|$))")
_BEFORE_CLOCK = re.compile(r" (?=\d\d?:\d\d)(?:(?<=\d[-/.]\d\d )|(?<=[-/.]\d{4} ))")
_SPEAKS_OF_UNIT = re.compile(
    r"(?i)(\bin |units? ?[:=] ?|[(\[_])([mnuµμ]s|(milli|micro|nano)seconds|minutes)\b"
)


@dataclass(frozen=True)
class Column:
    source: str
    heading: str
    cells: list[str]
    lines: Sequence[int]  # the line number of each cell

    def fault(self, row: int, cause: str) -> ValueError:
        cell = self.cells[row].strip()[:60]
        return ValueError(f"{self.source}, line {self.lines[row]}: {self.heading} {cell!r} {cause}")


@dataclass(frozen=True)
class Log:
    time: Column
    date: Column | None
    snr: Column
    separator: str
    warnings: list[str]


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


def _candidates(lines: list[str], separators: tuple[str, ...]) -> Iterator[tuple[Dialect, bool]]:
    """The lines that name a time and an SNR, and whether each reads as a title."""
    for index, line in enumerate(lines):
        for separator in separators if re.search(r"(?i)nr|snir|n[0o]", line) else ():
            headings = _headings(line, separator)
            if any(map(is_snr, headings)) and any(is_time(h) or is_date(h) for h in headings):
                known = [is_snr(each) or is_time(each) or is_date(each) for each in headings]
                is_title = separator == " " and not any(map(all, itertools.pairwise(known)))
                yield Dialect(headings, separator, index + 1), is_title


def _refuse_header(headings: list[str], place: str) -> NoTableError:
    """Say what a header lacks."""
    start = f"{place}: the columns are {', '.join(headings)[:120]!r}"
    if any(map(is_snr, headings)):
        return NoTableError(f"{start}, and none is a time in a known unit. {_ADVICE}")
    if why := next(filter(None, map(why_not_snr, headings)), None):
        return NoTableError(f"{start}, but {why}. Add a column SNR with Es/N0 in dB.")
    return NoTableError(f"{start}, and none is an SNR in dB. {_ADVICE}")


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


def _bare(lines: list[str], separators: tuple[str, ...], source: str) -> Dialect:
    """Two columns with no header, or the reason why this is not a log."""
    if (found := _first_numbers(lines, separators)) is None:
        raise NoTableError(f"{source}, line 1: found no rows of time and SNR. {_ADVICE}")
    start, separator = found
    width = len(filled(_cells(lines[start], separator, 2)))
    for index in reversed(range(start)):
        for own in (separator,) if is_data(lines[index]) else separators:
            headings = _headings(lines[index], own)
            named = any(is_time(each) or is_snr(each) or why_not_snr(each) for each in headings)
            unknown = index == start - 1 and is_data(lines[index]) and not own.startswith(" ")
            if len(headings) >= 2 and (unknown or (named and len(headings) == width)):
                raise _refuse_header(headings, f"{source}, line {index + 1}")
        if why := why_not_snr(lines[index]):
            raise NoTableError(f"{source}, line {index + 1}: {why}. {_ADVICE}")
    if width != 2:
        raise NoTableError(
            f"{source}, line {start + 1}: {width} columns, but no header that names them. {_ADVICE}"
        )
    return Dialect(["time", "SNR"], separator, start)


def _with_row_numbers(lines: list[str], dialect: Dialect) -> Dialect:
    """The dialect with an empty heading in front, if the first rows are numbered."""
    width = len(dialect.headings)
    indices = itertools.islice(data_lines(lines, dialect.first_line), _SAMPLE_ROWS)
    sample = [lines[at] for at in indices]
    rows = [filled(_cells(line, dialect.separator, width + 1)) for line in sample]
    if has_row_numbers(rows, width) and (dialect.separator.isspace() or sample[0].startswith('"')):
        return replace(dialect, headings=["", *dialect.headings])
    return dialect


def _choose(headings: list[str], place: str) -> tuple[list[int], list[str]]:
    """The positions of the time, the SNR and any date, and warnings about the choice."""
    times, dates, snrs = (
        [at for at, heading in enumerate(headings) if test(heading)]
        for test in (is_time, is_date, is_snr)
    )
    if not times:
        times, dates = dates, []
    if not times or not snrs:
        raise _refuse_header(headings, place)
    plain = snrs if len(snrs) == 1 else [at for at in snrs if role_of(headings[at]) == "snr"]
    if len(plain) != 1:
        names = ", ".join(repr(headings[at]) for at in snrs)
        raise ValueError(f"{place}: {names} are all SNRs. Head just the one to use 'SNR'.")
    time = next((at for at in times if time_unit(headings[at])), times[0])
    warnings = [
        f"Several columns hold {what}. {headings[chosen]!r} is used, and not "
        f"{', '.join(repr(headings[at]) for at in among if at != chosen)}."
        for what, chosen, among in (("a time", time, times), ("an SNR", plain[0], snrs))
        if len(among) > 1
    ]
    return [time, plain[0], *dates[:1]], warnings


def _check_remarks(above: list[str], time: str, snr: str, source: str) -> None:
    """Refuse titles and comments that give a unit which the headings lack."""
    for number, line in enumerate(above, 1):
        unit = _SPEAKS_OF_UNIT.search(line)
        if unit and not time_unit(time) and re.search(r"(?i)\b(time|t\b)", line):
            raise ValueError(
                f"{source}, line {number}: this speaks of {unit[2]}, but the time's heading has no "
                f"unit. Head the column 'time ({unit[2]})', or remove the line."
            )
        if re.search(r"(?i)nr\W+(is |in )?linear|linear si?nr", line) and not re.search(
            r"(?i)lin|db", snr
        ):
            raise ValueError(
                f"{source}, line {number}: this speaks of a linear SNR. Head the column "
                "'SNR (linear)' or 'SNR (dB)'."
            )


def log_of(text: str, source: str) -> Log:
    """The cells that matter. Raises NoTableError if the text is not an SNR log."""
    if text.rstrip().count("\n") > MAX_TRACE_ROWS + HEADER_LINES:
        raise too_many_rows(source, MAX_TRACE_ROWS)
    lines, separators = separators_of(text.split("\n"), source)
    top = lines[:HEADER_LINES]
    header = best_header(_candidates(top, separators), top, separators, _cells)
    dialect = header or _bare(top, separators, source)
    above = top[: dialect.first_line - (header is not None)]
    place = f"{source}, line {max(dialect.first_line, 1)}"
    repeated = {*dialect.headings} - {""}
    dialect = _with_row_numbers(top, with_units_row(top, dialect, time_unit))
    chosen, warnings = _choose(dialect.headings, place)
    _check_remarks(above, dialect.headings[chosen[0]], dialect.headings[chosen[1]], source)

    numbers, width = array("q"), len(dialect.headings)
    columns = {at: Column(source, dialect.headings[at], [], numbers) for at in chosen}
    ends_in_notes = not (is_snr(dialect.headings[-1]) or is_time(dialect.headings[-1]))
    for number, cells in records_of(lines, dialect, source, _spaced_cells):
        if len(cells) != width:
            if len(cells) > 1:  # A time alone is a row with no SNR.
                check_width(cells, dialect, f"{source}, line {number}", ends_in_notes=ends_in_notes)
            cells.extend([""] * width)
        if cells[chosen[0]].strip() in repeated and cells[chosen[1]].strip() in repeated:
            continue  # the header again, as in logs that were joined
        numbers.append(number)
        for at, column in columns.items():
            column.cells.append(cells[at])
    if len(numbers) > MAX_TRACE_ROWS:
        raise too_many_rows(source, MAX_TRACE_ROWS)
    if len(numbers) < 2:
        raise ValueError(f"{place}: a trace needs two or more rows, and this has {len(numbers)}.")
    time, snr, *date = columns.values()
    return Log(time, date[0] if date else None, snr, dialect.separator, warnings)
