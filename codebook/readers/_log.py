"""What the user says about an SNR log, and the cells that are taken from one."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from codebook.readers._where import Where, position_of


@dataclass(frozen=True)
class LogOptions:
    """The options, by their names. None leaves a choice to the file."""

    trace_column: str | None = None  # a heading, or a number from 1
    time_column: str | None = None
    where: Where = field(default_factory=dict)
    time_unit: str | None = None  # s, ms, us or ns
    snr_unit: str | None = None  # db or linear
    idle: str | None = None  # skip or keep
    in_tables: Collection[str] = ()  # the columns of `where` that a table had

    def where_among(self, headings: list[str]) -> Where:
        """The filter for a log with these headings, which may lack a table's columns."""
        return {
            name: value
            for name, value in self.where.items()
            if name not in self.in_tables or position_of(name, headings) is not None
        }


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
    separator: str  # empty if the file has none
    warnings: list[str]
    time_unit: str | None  # as the heading or the user states it
    headings: list[str] = field(default_factory=list)
    others: list[Column] = field(default_factory=list)  # those of devices, traffic and other times
    sample: list[Column] = field(default_factory=list)  # the first rows of every column
