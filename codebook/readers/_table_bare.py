"""Two columns with no header: blocklengths, or a curve's SNRs, beside the error rates."""

import itertools
from dataclasses import replace

from codebook.readers._cells import decibels
from codebook.readers._dialect import Dialect
from codebook.readers._given import Given
from codebook.readers._lines import data_lines, split

_MAX_DB = 50  # beyond which no curve is measured
_MAX_DOUBTFUL = 30  # A table whose longest block is longer is hardly a curve.
_TINY_N, _SHORT_N, _SNR_STEP = 2, 8, 2


def _first_column(lines: list[str], dialect: Dialect) -> list[float]:
    rows = (split(lines[at], dialect.separator) for at in data_lines(lines, dialect.first_line))
    return sorted({float(v) for cells in rows if cells and (v := decibels(cells[0])) is not None})


def _are_no_lengths(values: list[float]) -> bool:
    """Whether small numbers are not whole, or start and step as only SNRs do."""
    steps = [high - low for low, high in itertools.pairwise(values)]
    is_sweep = len(steps) > 1 and max(steps) <= _SNR_STEP and values[0] < _SHORT_N
    return values[0] <= _TINY_N or is_sweep or not all(value.is_integer() for value in values)


def with_first_column(lines: list[str], dialect: Dialect, source: str, given: Given) -> Dialect:
    """The dialect of bare columns, with the first as the SNR if it may be and --n is given."""
    values = _first_column(lines, dialect)
    if not values or max(map(abs, values)) > _MAX_DB:
        return dialect
    span = f"runs from {values[0]:g} to {values[-1]:g}" if values[1:] else f"is {values[0]:g}"
    if given.has_n_left:
        note = (
            f"With no header, the first column, which {span}, is read as Es/N0 in dB, and the "
            "second as the block error rate. If it is Eb/N0, head them EbN0 and BLER."
        )
        return replace(dialect, headings=["SNR", "epsilon"], warning=note)
    if given.n_unit is not None or len(values) < 2 < values[0]:
        return dialect
    way_out = (
        "For a BLER against Es/N0 in dB, give the blocklength with --n. If they are blocklengths, "
        "head the columns n and BLER, or give --n-unit uses."
    )
    if _are_no_lengths(values):
        raise ValueError(
            f"{source}, line {dialect.first_line + 1}: there is no header, and the first column "
            f"{span}, like an SNR, so there is no blocklength n. {way_out}"
        )
    if values[-1] > _MAX_DOUBTFUL:
        return dialect
    doubt = f"The first column is read as n, but it {span}, as an SNR may. {way_out}"
    return replace(dialect, warning=f"{dialect.warning} {doubt}".strip())
