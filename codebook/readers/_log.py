"""What the user says about an SNR log, and the cells that are taken from one."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from codebook.readers._where import QUOTED_LENGTH, Where, position_of


@dataclass(frozen=True)
class LogOptions:
    """How to read a log. Each field is the option of that name; None leaves it to the file."""

    trace_column: str | None = None  # the SNR's heading, or its column's number from 1
    time_column: str | None = None  # the same for the time
    where: Where = field(default_factory=dict)
    time_unit: str | None = None  # s, ms, us or ns
    snr_unit: str | None = None  # db or linear
    idle: str | None = None  # skip or keep: what to do with an SNR of exactly 0
    in_tables: Collection[str] = ()  # the columns of `where` that a table of the same run has

    def where_among(self, headings: list[str]) -> Where:
        """Return the filter for a log with these headings, less what was meant for a table."""
        return {
            name: value
            for name, value in self.where.items()
            if name not in self.in_tables or position_of(name, headings) is not None
        }


@dataclass(frozen=True)
class Column:
    """The cells of one column of a log, as text."""

    source: str  # how messages name the file
    heading: str
    cells: list[str]
    lines: Sequence[int]  # the line number of each cell

    def fault(self, row: int, cause: str) -> ValueError:
        """Return an error that names the file, the line and the cell, followed by `cause`."""
        cell = self.cells[row].strip()[:QUOTED_LENGTH]
        return ValueError(f"{self.source}, line {self.lines[row]}: {self.heading} {cell!r} {cause}")


class Stretch(NamedTuple):
    """Some consecutive rows of a log, with all their columns."""

    first_row: int  # counted from 0, among the rows of the log
    columns: list[Column]


@dataclass(frozen=True)
class Log:
    """The columns of an SNR log that matter, before their cells are read as numbers."""

    time: Column
    date: Column | None  # if the dates have a column of their own
    snr: Column
    separator: str  # empty if the file has none
    warnings: list[str]
    time_unit: str | None  # as the heading or the user states it
    headings: list[str] = field(default_factory=list)
    # Whole columns that help with the guesses: names of devices, traffic, and other times.
    others: list[Column] = field(default_factory=list)
    directions: list[Column] = field(default_factory=list)  # whole columns that may say UL or DL
    stretches: list[Stretch] = field(default_factory=list)  # from its start, and further on

    @property
    def sample(self) -> list[Column]:
        """The first rows of every column."""
        return self.stretches[0].columns if self.stretches else []
