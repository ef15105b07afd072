"""Sections as plain text: the answers, and on request the details behind them."""

import collections
import shutil
import textwrap
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from workflows.render._parts import Paragraph, Part, Section, Table, Values

# Labels are padded to at least this width, so that neighbouring lists of values line up.
_MIN_LABEL_WIDTH = 13
# A warning with these words concerns the exported files alone, and not the answer.
_EXPORT_WARNING = "The export takes "


class Line(NamedTuple):
    """A line of text. A table's line also keeps its `cells`, so that a notebook can show a grid."""

    text: str
    cells: Sequence[str] = ()


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Return rows of cells as an indented table, with its columns aligned to the right."""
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
            width = max([_MIN_LABEL_WIDTH, *map(len, part.by_label)])
            lines = _prose(part.caption)
            for label, value in part.by_label.items():
                lines.append(Line(f"  {label:<{width}}  {value}", (label, value)))
            return lines
        case Table():
            rows, note = part.excerpt or (part.rows, "")
            lines = _prose(part.caption) + _table_lines(rows)
            if note:
                lines.append(Line(f"  {note}"))
            return lines


def _labels(sections: Sequence[Section]) -> list[str]:
    """Return the words that tell each section from the others: its name, if that is enough."""
    uses = collections.Counter(section.name for section in sections)
    return [
        section.name if section.name and uses[section.name] == 1 else section.where
        for section in sections
    ]


def _labels_by_text(
    sections: Sequence[Section], texts_of: Callable[[Section], Sequence[str]]
) -> dict[str, list[str]]:
    """Return each distinct note or warning, with the labels of the sections that have it."""
    labels: dict[str, list[str]] = {}
    for section, label in zip(sections, _labels(sections), strict=True):
        for text in dict.fromkeys(texts_of(section)):
            if text:
                labels.setdefault(text, []).append(label)
    return labels


def _shared_notes(sections: Sequence[Section]) -> dict[str, list[str]]:
    """Return the notes that several sections have, under a caption that says which sections."""
    by_caption: dict[str, list[str]] = {}
    for note, labels in _labels_by_text(sections, lambda section: section.notes).items():
        if len(labels) > 1:
            scope = "all of these" if len(labels) == len(sections) else "; ".join(labels)
            by_caption.setdefault(f"For {scope}:", []).append(note)
    return by_caption


def _blocks(section: Section, said_later: Collection[str], verbose: bool) -> Iterator[list[Line]]:
    """Yield a section's runs of lines, which blank lines will part. Some may be empty."""
    parts = list(section.answer)
    notes = [note for note in section.notes if note not in said_later]
    if parts and isinstance(parts[-1], Paragraph):
        parts[-1] = Paragraph([*parts[-1].texts, *notes])
    elif notes:
        parts.append(Paragraph(notes))
    if verbose or not section.answer:
        parts += section.details()
    first, *others = map(_part_lines, parts)
    yield _prose(section.heading) + first
    yield from others


def _unswept(sections: Sequence[Section]) -> list[Section]:
    return [section for section in sections if not section.swept]


def text_lines(sections: Sequence[Section], verbose: bool = False) -> list[Line]:
    """Return the lines of the answers, and then the notes that several answers share.

    `verbose` adds each section's details, and the sections of a sweep's conditions.
    """
    shared_notes = _shared_notes(_unswept(sections))
    said_later = {note for notes in shared_notes.values() for note in notes}
    blocks: list[list[Line]] = []
    for section in sections if verbose else _unswept(sections):
        blocks += _blocks(section, said_later, verbose)
    for caption, notes in shared_notes.items():
        blocks.append(_prose(caption, *notes))

    lines = []
    for block in filter(None, blocks):
        lines += [*block, Line("")]
    return lines[:-1]


def render(sections: Sequence[Section], verbose: bool = False) -> str:
    """Return the text that a command prints on standard output."""
    return "\n".join(line.text for line in text_lines(sections, verbose))


def warnings_of(sections: Sequence[Section], *, of_export: bool = True) -> list[str]:
    """Return each warning once, after the conditions that it is for, unless it is for all.

    Without `of_export`, those that concern only the exported files are left out.
    """
    shown = _unswept(sections)
    warnings = []
    for warning, labels in _labels_by_text(shown, lambda section: section.warnings).items():
        if _EXPORT_WARNING in warning and not of_export:
            continue
        scope = "; ".join(filter(None, labels))
        if scope and len(labels) < len(shown):
            warnings.append(f"{scope}: {warning}")
        else:
            warnings.append(warning)
    return warnings


def printable(text: str) -> str:
    """Return text with spaces for control characters, so that no file can command the terminal."""
    return "".join(char if char.isprintable() or char == "\n" else " " for char in text)


def fitted(text: str) -> str:
    """Return text with its sentences broken at the terminal's width. Indented tables stay whole."""
    width = shutil.get_terminal_size().columns
    lines = text.split("\n")
    return "\n".join(line if line.startswith(" ") else textwrap.fill(line, width) for line in lines)
