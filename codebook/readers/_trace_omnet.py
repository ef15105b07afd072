"""OMNeT++'s export of vectors as CSV records, which has a whole log in two cells of one row."""

import re

from codebook.readers._log import Column, Log, LogOptions
from codebook.readers._records import Record
from codebook.readers._trace_names import is_snr
from codebook.readers._where import is_same, listed, rows_where

_NEEDED = ("name", "vectime", "vecvalue")
_TELLING = ("run", "module", "name")  # the columns in which vectors differ


def _cells(line: str, separator: str) -> list[str]:
    """Without the csv module, whose limit on a cell's length a vector soon passes."""
    cell = rf'(?:^|{separator}) *(?:"((?:[^"]+|"")*+)"|([^{separator}]*))'
    return [(quoted or bare).strip() for quoted, bare in re.findall(cell, line)]


def _header(line: str) -> tuple[list[str], str] | None:
    for separator in ",;\t":
        headings = [cell.casefold() for cell in _cells(line[:10_000], separator)]
        if set(_NEEDED) <= set(headings):
            return headings, separator
    return None


def _is_wanted(name: str, options: LogOptions) -> bool:
    if options.trace_column is None:
        return is_snr(name)
    return any(is_same(each, options.trace_column) for each in (name, name.partition(":")[0]))


def _only(vectors: list[Record], headings: list[str], source: str) -> Record:
    if len(vectors) == 1:
        return vectors[0]
    for heading in (each for each in _TELLING if each in headings):
        values = list(dict.fromkeys(cells[headings.index(heading)] for _, cells in vectors))
        if len(values) > 1:
            raise ValueError(
                f"{source}: this OMNeT++ export has {len(vectors)} SNR vectors, whose {heading} is "
                f"{listed(values)}. Pick one, as in --where '{heading}={values[0]}'."
            )
    raise ValueError(f"{source}: this OMNeT++ export repeats its SNR vector. Export it once.")


def omnet_log(lines: list[str], source: str, options: LogOptions) -> Log | None:
    """The export's one vector of an SNR. None if the lines are no such export."""
    if (header := _header(lines[0])) is None:
        return None
    headings, separator = header
    name, times, values = map(headings.index, _NEEDED)
    rows = ((number, _cells(line, separator)) for number, line in enumerate(lines[1:], 2))
    vectors = [row for row in rows if len(row[1]) >= len(headings) and row[1][values]]
    vectors = list(rows_where(vectors, headings, options.where_among(headings), source))
    wanted = [row for row in vectors if _is_wanted(row[1][name], options)]
    if not wanted:
        names = listed(dict.fromkeys(cells[name] for _, cells in vectors)) or "none"
        raise ValueError(
            f"{source}: is an OMNeT++ export, but no vector is named as an SNR or as "
            f"--trace-column says. Its vectors are: {names}. Pick one with --trace-column."
        )
    number, cells = _only(wanted, headings, source)
    clock, snrs = cells[times].split(), cells[values].split()
    if len(clock) != len(snrs):
        raise ValueError(
            f"{source}, line {number}: this OMNeT++ vector has {len(clock):,} times and "
            f"{len(snrs):,} values. Export it again."
        )
    numbers = [number] * len(clock)
    return Log(
        Column(source, "vectime", clock, numbers),
        None,
        Column(source, cells[name], snrs, numbers),
        "",
        [f"The log is the vector {cells[name]!r} in line {number} of an OMNeT++ export."],
        options.time_unit or "s",
    )
