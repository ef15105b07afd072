"""Finds the time and SNR columns of a log, and collects their cells."""

import csv
import itertools
import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from codebook.readers._columns import fraction
from codebook.readers._header import (
    HEADER_LINES,
    Layout,
    NoTableError,
    filled,
    is_data,
    possible_separators,
    split,
    uncommented,
)
from codebook.readers._trace_names import (
    UNIT,
    is_date,
    is_missing,
    is_plain_snr,
    is_snr,
    is_time,
    time_unit,
    why_not_snr,
)

MAX_TRACE_ROWS = 5_000_000
_ADVICE = "Name the columns time (or time_ms, timestamp) and SNR (or SINR), in dB."
_SAMPLE_ROWS = 20  # enough to recognise an index column
_UNIT_CELL = re.compile(rf"(?i)[(\[]?({UNIT}|µs|db|linear)[)\]]?")
_BEFORE_UNIT = re.compile(rf"(?i)(?<=\S) (?:in )?(?=(?:{UNIT}|µs|db|[ap]m|utc)(?:\s|$))")
_BEFORE_CLOCK = re.compile(r" (?=\d\d?:\d\d)(?:(?<=\d[-/.]\d\d )|(?<=[-/.]\d{4} ))")
_STARTS_AS_NUMBER = re.compile(r"\s*[-+−]?[.,]?\d")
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


def _cells(line: str, separator: str, width: int = 0) -> list[str]:
    """A line's cells. Between spaces, units stay with their numbers and dates with their times."""
    if separator != " ":
        return split(line, separator)
    line = _BEFORE_UNIT.sub("", line)
    cells = split(line, separator)
    return split(_BEFORE_CLOCK.sub("T", line), separator) if 0 < width < len(cells) else cells


def _headings(line: str, separator: str) -> list[str]:
    line = uncommented(line)
    if separator == " ":
        line = _BEFORE_UNIT.sub("_", line)
    return [cell.strip() for cell in filled(split(line, separator))]


def _below(lines: list[str], start: int) -> Iterator[int]:
    return (index for index in range(start, len(lines)) if is_data(lines[index]))


def _with_header(lines: list[str], separators: tuple[str, ...]) -> Layout | None:
    """The line that names a time and an SNR, and best fits the data below it."""
    candidates = []
    for index, line in enumerate(lines):
        for own in separators if re.search(r"(?i)nr|snir|n[0o]", line) else ():
            headings = _headings(line, own)
            if not any(map(is_snr, headings)) or not any(
                is_time(heading) or is_date(heading) for heading in headings
            ):
                continue
            below = next((lines[at] for at in _below(lines, index + 1)), "")
            # NumPy writes a header as it was given, whatever separates the data.
            usable = (own, " ") if own.startswith(" ") else (own,)
            fitting = [
                separator
                for separator in (usable if is_data(line) else (own, *separators))
                if len(filled(_cells(below, separator, len(headings)))) == len(headings)
            ]
            known = [is_snr(each) or is_time(each) or is_date(each) for each in headings]
            is_title = (
                own == " " and not all(known) and not any(map(all, itertools.pairwise(known)))
            )
            if fitting or (is_data(line) and not is_title):
                rank = (bool(re.search(r"\d", below)), not is_title, is_data(line), bool(fitting))
                candidates.append((rank, Layout(headings, (*fitting, usable[-1])[0], index + 1)))
    return max(candidates, key=lambda candidate: candidate[0])[1] if candidates else None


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
    for index, separator in itertools.product(_below(lines, 0), separators):
        cells = filled(_cells(lines[index], separator, 2))
        numbers = [cell for cell in cells if _STARTS_AS_NUMBER.match(cell)]
        is_pair = len(cells) == 2 and cells[0] in numbers and is_missing(cells[1])
        is_split_well = separator != "," or not re.search(r",\d+ +[-\d]", lines[index])  # 0,5 4,5
        if (is_pair or len(numbers) > 1) and is_split_well:
            return index, separator
    return None


def _bare(lines: list[str], separators: tuple[str, ...], source: str) -> Layout:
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
    return Layout(["time", "SNR"], separator, start)


def _with_units_row(lines: list[str], layout: Layout) -> Layout:
    """Move a row of units below the header into the headings."""
    for index in itertools.islice(_below(lines, layout.first_line), 1):
        cells = [cell.strip() for cell in split(lines[index], layout.separator)]
        if any(map(_UNIT_CELL.fullmatch, cells)) and not any(map(_STARTS_AS_NUMBER.match, cells)):
            units = cells + [""] * len(layout.headings)
            headings = [
                heading
                if is_missing(unit) or time_unit(heading)
                else f"{heading} ({unit.strip('()[]')})"
                for heading, unit in zip(layout.headings, units, strict=False)
            ]
            return Layout(headings, layout.separator, index + 1)
    return layout


def _with_index(lines: list[str], layout: Layout) -> Layout:
    """R, and pandas when it prints, number the rows without a heading."""
    width = len(layout.headings) + 1
    sample = [lines[at] for at in itertools.islice(_below(lines, layout.first_line), _SAMPLE_ROWS)]
    rows = [filled(_cells(line, layout.separator, width)) for line in sample]
    labels = [cells[0] for cells in rows if len(cells) == width]
    counts = [[str(first + row) for row in range(len(rows))] for first in (0, 1)]
    if rows and labels in counts and (layout.separator.isspace() or sample[0].startswith('"')):
        return replace(layout, headings=["", *layout.headings])
    return layout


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
    plain = snrs if len(snrs) == 1 else [at for at in snrs if is_plain_snr(headings[at])]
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


def _rows(lines: list[str], layout: Layout, source: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number and cells, as many as there are headings."""
    separator, width = layout.separator, len(layout.headings)
    spaced = separator.startswith(" ")
    body = enumerate(itertools.islice(lines, layout.first_line, None), layout.first_line + 1)
    for number, line in body:
        if not line[:1].isdigit() and not is_data(line):
            continue
        if '"' in line and not spaced:
            cells = _quoted(line, body, separator, f"{source}, line {number}")
        else:
            cells = line.split(None if spaced else separator)
            if spaced and len(cells) > width:
                cells = _BEFORE_CLOCK.sub("T", line).split()
            if spaced and (len(cells) != width or '"' in line or "#" in line):
                cells = _cells(line, separator, width)
        if len(cells) != width:
            cells = _fitted(cells, layout, f"{source}, line {number}")
        yield number, cells


def _quoted(line: str, rest: Iterator[tuple[int, str]], separator: str, place: str) -> list[str]:
    """The cells of a line with quotation marks, taking more lines while a cell is open."""
    cells = line[1:-1].split(f'"{separator}"')
    if line[0] == line[-1] == '"' and line.count('"') == 2 * len(cells):  # the quick, common case
        return cells
    lines = itertools.chain([line], (following for _, following in rest))
    # Spaces after a closing quote are harmless, but the strict reader would refuse them.
    tidied = (re.sub(rf'" +(?=[{separator}]|$)', '"', e) if '" ' in e else e for e in lines)
    try:
        return next(csv.reader(tidied, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise ValueError(f"{place}: {error}. Check its quotation marks.") from None


def _fitted(cells: list[str], layout: Layout, place: str) -> list[str]:
    """A row of the wrong width, padded or cut, unless its cells may have moved."""
    width, last = len(layout.headings), layout.headings[-1]
    if layout.separator.startswith(" "):  # Only a last column of notes has any number of words.
        notes = not (is_snr(last) or is_time(last)) and len(cells) >= width - 1
        fits = (notes and (len(cells) < width or fraction(cells[width - 1]) is None)) or (
            len(cells) == 1
        )
    else:
        fits = all(not cell.strip() or fraction(cell) is None for cell in cells[width:])
    if not fits:
        hint = "Separate the cells with semicolons if they hold commas or spaces, or are empty."
        raise ValueError(f"{place}: {len(cells)} cells, but the log has {width} columns. {hint}")
    return (cells + [""] * width)[:width]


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
        raise _too_long(source)
    lines, separators = possible_separators(text.split("\n"), source)
    top = lines[:HEADER_LINES]
    header = _with_header(top, separators)
    layout = header or _bare(top, separators, source)
    above = top[: layout.first_line - (header is not None)]
    place = f"{source}, line {max(layout.first_line, 1)}"
    repeated = {*layout.headings} - {""}
    layout = _with_index(top, _with_units_row(top, layout))
    chosen, warnings = _choose(layout.headings, place)
    _check_remarks(above, layout.headings[chosen[0]], layout.headings[chosen[1]], source)

    numbers = array("q")
    columns = {at: Column(source, layout.headings[at], [], numbers) for at in chosen}
    for number, cells in _rows(lines, layout, source):
        if cells[chosen[0]].strip() in repeated and cells[chosen[1]].strip() in repeated:
            continue  # the header again, as in logs that were joined
        numbers.append(number)
        for at, column in columns.items():
            column.cells.append(cells[at])
    if len(numbers) > MAX_TRACE_ROWS:
        raise _too_long(source)
    if len(numbers) < 2:
        raise ValueError(f"{place}: a trace needs two or more rows, and this has {len(numbers)}.")
    time, snr, *date = columns.values()
    return Log(time, date[0] if date else None, snr, layout.separator, warnings)


def _too_long(source: str) -> ValueError:
    return ValueError(f"{source}: is over the limit of {MAX_TRACE_ROWS:,} rows. Split it.")
