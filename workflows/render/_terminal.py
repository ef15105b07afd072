"""Sections as plain text: the answers, and on request the details behind them."""

import shutil
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from workflows.render._parts import Paragraph, Part, Section, Table, Values


class Line(NamedTuple):
    """A table's line keeps its `cells`, for a notebook."""

    text: str
    cells: Sequence[str] = ()


def aligned(rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(line.text for line in _table_lines(rows))


def _table_lines(rows: Sequence[Sequence[str]]) -> list[Line]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [Line("  " + "  ".join(map(str.rjust, row, widths)).rstrip(), row) for row in rows]


def _prose(*texts: str) -> list[Line]:
    return [Line(line) for text in texts if text for line in text.split("\n")]


def _part_lines(part: Part) -> list[Line]:
    match part:
        case Paragraph():
            return _prose(*part.texts)
        case Values():
            pairs = part.by_label.items()
            width = max([13, *map(len, part.by_label)])
            lines = [Line(f"  {label:<{width}}  {value}", (label, value)) for label, value in pairs]
            return _prose(part.caption) + lines
        case Table():
            rows, note = part.excerpt or (part.rows, "")
            return _prose(part.caption) + _table_lines(rows) + _prose(note and f"  {note}")


def _blocks(section: Section, verbose: bool) -> Iterator[list[Line]]:
    """The lines of each part. The first stands right under the heading."""
    details = section.details() if verbose or not section.answer else ()
    first, *others = map(_part_lines, [*section.answer, *details])
    yield _prose(section.heading) + first
    yield from others


def text_lines(sections: Sequence[Section], verbose: bool = False) -> list[Line]:
    lines = []
    for section in sections:
        if verbose or not section.swept:
            for block in filter(None, _blocks(section, verbose)):
                lines += [*block, Line("")]
    return lines[:-1]


def render(sections: Sequence[Section], verbose: bool = False) -> str:
    return "\n".join(line.text for line in text_lines(sections, verbose))


def warnings_of(sections: Sequence[Section]) -> list[str]:
    """Each says which condition it is for, if there are several."""
    shown = [section for section in sections if not section.swept]
    return [
        f"{section.where}: {warning}" if section.where and len(shown) > 1 else warning
        for section in shown
        for warning in section.warnings
    ]


def printable(text: str) -> str:
    """Names come from files, and must not send commands to the terminal."""
    return "".join(each if each.isprintable() or each == "\n" else " " for each in text)


def fitted(text: str) -> str:
    """Break sentences, but not tables, between words at the terminal's width."""
    width = shutil.get_terminal_size().columns
    lines = text.split("\n")
    return "\n".join(line if line.startswith(" ") else textwrap.fill(line, width) for line in lines)
