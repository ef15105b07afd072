"""Parses OMNeT++'s export of vectors as CSV, which has a whole log in two cells of one row."""

import re

from codebook.readers._log import Column, Log, LogOptions
from codebook.readers._records import Record
from codebook.readers._trace_names import is_snr
from codebook.readers._where import is_same, listed, rows_where

# The headings by which such an export is recognised.
_NEEDED_HEADINGS = {"name", "vectime", "vecvalue"}
# The columns in which one vector differs from another.
_IDENTIFYING_HEADINGS = ("run", "module", "name")
# The headings are looked for in this many characters of the first line.
_HEADER_LENGTH = 10_000


def _cells(line: str, separator: str) -> list[str]:
    """Return a line's cells. A vector soon passes the csv module's limit on a cell's length."""
    cell_pattern = rf'(?:^|{separator}) *(?:"((?:[^"]+|"")*+)"|([^{separator}]*))'
    return [(quoted or bare).strip() for quoted, bare in re.findall(cell_pattern, line)]


def _header(line: str) -> tuple[list[str], str] | None:
    """Return an export's headings in lower case and its separator, or None for another file."""
    for separator in ",;\t":
        headings = [cell.casefold() for cell in _cells(line[:_HEADER_LENGTH], separator)]
        if _NEEDED_HEADINGS.issubset(headings):
            return headings, separator
    return None


def _vectors(lines: list[str], headings: list[str], separator: str) -> list[Record]:
    """Return the rows that hold a vector, and not a scalar or an attribute."""
    values_column = headings.index("vecvalue")
    rows = ((number, _cells(line, separator)) for number, line in enumerate(lines[1:], 2))
    return [
        (number, cells)
        for number, cells in rows
        if len(cells) >= len(headings) and cells[values_column]
    ]


def _is_wanted(name: str, trace_column: str | None) -> bool:
    """Return whether a vector such as "sinr:vector" is the one asked for, or else is an SNR."""
    if trace_column is None:
        return is_snr(name)
    return is_same(name, trace_column) or is_same(name.partition(":")[0], trace_column)


def _only_vector(vectors: list[Record], headings: list[str], source: str) -> Record:
    """Return the one vector. Raises ValueError that shows how to pick one of several."""
    if len(vectors) == 1:
        return vectors[0]
    for heading in _IDENTIFYING_HEADINGS:
        if heading not in headings:
            continue
        column = headings.index(heading)
        values = list(dict.fromkeys(cells[column] for _, cells in vectors))
        if len(values) > 1:
            raise ValueError(
                f"{source}: this OMNeT++ export has {len(vectors)} SNR vectors, whose {heading} is "
                f"{listed(values)}. Pick one, as in --where '{heading}={values[0]}'."
            )
    raise ValueError(f"{source}: this OMNeT++ export repeats its SNR vector. Export it once.")


def _snr_vector(
    vectors: list[Record], headings: list[str], source: str, options: LogOptions
) -> Record:
    """Return the vector that the options pick, or else the only one of an SNR."""
    name_column = headings.index("name")
    vectors = list(rows_where(vectors, headings, options.where_among(headings), source))
    wanted = [
        (number, cells)
        for number, cells in vectors
        if _is_wanted(cells[name_column], options.trace_column)
    ]
    if not wanted:
        names = listed(dict.fromkeys(cells[name_column] for _, cells in vectors)) or "none"
        raise ValueError(
            f"{source}: is an OMNeT++ export, but no vector is named as an SNR or as "
            f"--trace-column says. Its vectors are: {names}. Pick one with --trace-column."
        )
    return _only_vector(wanted, headings, source)


def omnet_log(lines: list[str], source: str, options: LogOptions) -> Log | None:
    """Return the log in an export's vector of an SNR, or None if the lines are no such export."""
    header = _header(lines[0])
    if header is None:
        return None
    headings, separator = header
    number, cells = _snr_vector(_vectors(lines, headings, separator), headings, source, options)
    name = cells[headings.index("name")]
    times = cells[headings.index("vectime")].split()
    snrs = cells[headings.index("vecvalue")].split()
    if len(times) != len(snrs):
        raise ValueError(
            f"{source}, line {number}: this OMNeT++ vector has {len(times):,} times and "
            f"{len(snrs):,} values. Export it again."
        )
    line_numbers = [number] * len(times)
    return Log(
        time=Column(source, "vectime", times, line_numbers),
        date=None,
        snr=Column(source, name, snrs, line_numbers),
        separator="",
        warnings=[f"The log is the vector {name!r} in line {number} of an OMNeT++ export."],
        time_unit=options.time_unit or "s",
    )
