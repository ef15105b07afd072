"""From the text of a log, in any of its formats, to the cells of the columns that matter."""

import itertools
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import cast

from codebook.readers._dialect import HEADER_LINES, Dialect
from codebook.readers._lines import filled, separators_of
from codebook.readers._log import Column, Log, LogOptions, Stretch
from codebook.readers._records import Record, check_width, records_of
from codebook.readers._rows import too_many_rows
from codebook.readers._trace_cells import spaced_row_cells
from codebook.readers._trace_guess_blanks import EXAMPLE_ROWS, usual_rows, without_strays
from codebook.readers._trace_guess_columns import ChosenColumns, choose_columns, stated_time_unit
from codebook.readers._trace_guess_direction import may_hold_directions
from codebook.readers._trace_guess_header import check_remarks, find_layout
from codebook.readers._trace_guess_totals import check_no_totals
from codebook.readers._trace_json import is_json, json_records
from codebook.readers._trace_names import (
    is_connection,
    is_device,
    is_node,
    is_snr,
    is_time,
    is_traffic,
)
from codebook.readers._trace_omnet import omnet_log
from codebook.readers._where import position_of, rows_where

MAX_TRACE_ROWS = 20_000_000
# This many rows of every column are kept, for the guesses that look for patterns.
_SAMPLE_ROWS = 2000
# So are stretches of this many rows further on, as a second channel may start late.
_STRETCH_ROWS = 400
# The rows between two stretches are this share of those before, so a long log has few stretches.
_GAP_SHARE = 1 / 4


def log_of(text: str, source: str, options: LogOptions) -> Log:
    """Return the cells that matter in a log. Raises NoTableError if the text is no SNR log."""
    if text.rstrip().count("\n") > MAX_TRACE_ROWS + HEADER_LINES:
        raise too_many_rows(source, MAX_TRACE_ROWS)
    lines, separators = separators_of(text.split("\n"), source)
    if is_json(text):
        dialect, records = json_records(lines, source)
        return _log_of_records(records, dialect, source, options)
    if log := omnet_log(lines, source, options):
        return log
    dialect, remarks = find_layout(lines[:HEADER_LINES], separators, source, options)
    records = records_of(lines, dialect, source, spaced_row_cells)
    log = _log_of_records(records, dialect, source, options)
    check_remarks(remarks, log, options)
    check_no_totals(lines, log)
    return log


def _helps_guesses(heading: str) -> bool:
    """Return whether a column tells of the device, its traffic, or the time by another clock."""
    kinds = (is_device, is_connection, is_node, is_traffic, is_time)
    return any(is_of_kind(heading) for is_of_kind in kinds)


def _padded_rows(
    records: Iterator[Record], dialect: Dialect, chosen: ChosenColumns, source: str
) -> Iterator[Record]:
    """Yield the records with a cell for each column, but not the header that joined logs repeat."""
    headings = dialect.headings
    width = len(headings)
    # A repeated header lacks any units that came from a row of their own.
    without_units = [heading.rpartition(" (")[0] for heading in headings]
    header_texts = {*headings, *without_units} - {""}
    ends_in_numbers = width - 1 in chosen or is_snr(headings[-1]) or is_time(headings[-1])
    time, snr, _ = chosen
    examples = list(itertools.islice(records, EXAMPLE_ROWS))
    usual = usual_rows([cells for _, cells in examples], dialect, chosen)
    may_have_blanks = not dialect.separator.startswith(" ")
    # A number beyond the last heading is as suspect when a column of text without one follows.
    headed = replace(dialect, headings=filled(headings)) if may_have_blanks else dialect
    for number, written in itertools.chain(examples, records):
        cells = written
        if len(cells) != width:
            if len(cells) > width and may_have_blanks:
                cells = without_strays(cells, usual, source, number)
            if len(cells) not in (1, width):  # A time alone is a row with no SNR.
                place = f"{source}, line {number}"
                check_width(cells, headed, place, ends_in_notes=not ends_in_numbers)
            cells.extend([""] * width)
        if cells[time].strip() not in header_texts or cells[snr].strip() not in header_texts:
            yield number, cells


def _empty_columns(positions: Iterable[int], headings: list[str], source: str) -> dict[int, Column]:
    """Return columns without cells by their positions. They share one list of line numbers."""
    line_numbers = array("q")
    return {at: Column(source, headings[at], [], line_numbers) for at in positions}


def _append(rows: Iterable[Record], columns: dict[int, Column]) -> None:
    """Add the rows' cells to columns that `_empty_columns` made."""
    line_numbers = cast("array[int]", next(iter(columns.values())).lines)
    appenders = [(position, column.cells.append) for position, column in columns.items()]
    for number, cells in rows:
        line_numbers.append(number)
        for position, append in appenders:
            append(cells[position].strip())


def _all_columns(rows: list[Record], headings: list[str], source: str) -> list[Column]:
    """Return every column of a few rows."""
    columns = _empty_columns(range(len(headings)), headings, source)
    _append(rows, columns)
    return list(columns.values())


def _append_rest(
    rows: Iterator[Record], columns: dict[int, Column], headings: list[str]
) -> list[Stretch]:
    """Add the remaining rows to the columns, and return some stretches of them in full."""
    column = next(iter(columns.values()))
    stretches = []
    while stretch := list(itertools.islice(rows, _STRETCH_ROWS)):
        stretches.append(Stretch(len(column.cells), _all_columns(stretch, headings, column.source)))
        _append(stretch, columns)
        _append(itertools.islice(rows, int(len(column.cells) * _GAP_SHARE)), columns)
    return stretches


def _log_of_records(
    records: Iterator[Record], dialect: Dialect, source: str, options: LogOptions
) -> Log:
    """Return the log in the records that --where keeps."""
    headings = dialect.headings
    place = f"{source}, line {max(dialect.first_line, 1)}"
    chosen, warnings = choose_columns(headings, place, options)
    time_unit = stated_time_unit(headings[chosen.time], place, options)
    needed = [position for position in chosen if position is not None]
    others = [
        position
        for position, heading in enumerate(headings)
        if position not in needed and _helps_guesses(heading)
    ]

    rows = _padded_rows(records, dialect, chosen, source)
    # --where and the messages call a column that has no heading by its number.
    names = [heading or f"column{number}" for number, heading in enumerate(headings, 1)]
    where = options.where_among(names)
    rows = rows_where(rows, names, where, source)
    first_rows = list(itertools.islice(rows, _SAMPLE_ROWS))
    sample = _all_columns(first_rows, names, source)
    settled = [*needed, *(position_of(name, names) for name in where)]
    directions = [
        position
        for position, column in enumerate(sample)
        if position not in settled and may_hold_directions(column)
    ]
    columns = _empty_columns(needed + others + directions, names, source)
    _append(first_rows, columns)
    stretches = [Stretch(0, sample), *_append_rest(rows, columns, names)]

    row_count = len(columns[chosen.time].cells)
    if row_count > MAX_TRACE_ROWS:
        raise too_many_rows(source, MAX_TRACE_ROWS)
    if row_count < 2:
        raise ValueError(f"{place}: a trace needs two or more rows, and this has {row_count}.")
    return Log(
        time=columns[chosen.time],
        date=None if chosen.date is None else columns[chosen.date],
        snr=columns[chosen.snr],
        separator=dialect.separator,
        warnings=[dialect.warning, *warnings] if dialect.warning else warnings,
        time_unit=time_unit,
        headings=names,
        others=[columns[position] for position in others],
        directions=[columns[position] for position in directions],
        stretches=stretches,
    )
