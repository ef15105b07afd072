"""A document's results as tables for LaTeX. They need no package."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from phy.channels import ChannelFacts
from workflows.goals import goal_of
from workflows.render import _comparison_tables as comparison_tables
from workflows.render._columns import Columns, Rows, as_rows, name_column
from workflows.render._comparison_words import limits_text
from workflows.render._ownership import FIGURES
from workflows.render._parts import Table
from workflows.render._sections import sections_of
from workflows.render._words import heading
from workflows.results import Decisions, Document, Result, schedule_text, tries_text

_PREAMBLE = (
    "% For \\input within a table environment. It needs no package.\n"
    "% The next export replaces this file, so copy it before you edit it."
)
_ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    # After a row's end, LaTeX would take one of these for an argument.
    **{character: f"{{{character}}}" for character in "[*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": "'",
    '"': "''",
    "µ": r"$\mu$",
}
# LaTeX's default fonts have these letters beyond ASCII.
_LETTERS = "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿČčŁłŒœŠšŽž"
_MINUS = re.compile(r"(?<![\w-])-(?=\d)")


class _Tabular(NamedTuple):
    rows: Rows
    title: str  # what all rows have in common
    notes: Sequence[str] = ()


def _character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if not character.isprintable():
        return " "
    if character.isascii() or character in _LETTERS:
        return character
    without_accent = unicodedata.normalize("NFD", character)[0]
    return without_accent if without_accent.isascii() and without_accent.isalpha() else "?"


def escaped(text: str) -> str:
    r"""Return text that LaTeX prints and does not run. A letter that its fonts lack becomes "?".

    >>> print(escaped(r"50% of a_b \input at -3 dB"))
    50\% of a\_b \textbackslash{}input at $-$3 dB
    """
    return _MINUS.sub("$-$", "".join(map(_character, text)))


def _lines(tabular: _Tabular) -> Iterator[str]:
    header, *rows = tabular.rows
    columns = len(header)

    def row_line(cells: Sequence[str]) -> str:
        return " & ".join(map(escaped, cells)) + r" \\"

    def spanning_line(text: str) -> str:
        return rf"\multicolumn{{{columns}}}{{l}}{{{escaped(text)}}} \\"

    first_alignment = "l" if header[0] in ("", "name", "condition") else "r"
    yield rf"\begin{{tabular}}{{{first_alignment}{'r' * (columns - 1)}}}"
    if tabular.title:
        yield spanning_line(tabular.title)
    yield from (r"\hline", row_line(header), r"\hline")
    yield from map(row_line, rows)
    yield r"\hline"
    yield from map(spanning_line, filter(None, tabular.notes))
    yield r"\end{tabular}"


def _condition_columns(results: Sequence[Result]) -> tuple[Columns, str]:
    """Return the columns that tell conditions apart, and the words for what they have in common."""
    facts = [ChannelFacts.of(result) for result in results]
    columns = name_column(results)
    columns["k"] = [str(result.k or "") for result in results]
    axis = facts[0].axis
    if axis is not None and all(channel.axis == axis for channel in facts):
        columns[axis.heading] = [f"{channel.level:g}" for channel in facts]
        channels = [channel.fading_text for channel in facts]
    else:
        channels = [channel.text for channel in facts]
    settings = {
        "name": [result.name for result in results],
        "channel": channels,
        "receiver": [tries_text(result.decode_every) for result in results],
        "goal": [goal_of(result).text for result in results],
    }
    common = []
    for name, texts in settings.items():
        if len(set(texts)) > 1:
            columns[name] = texts
        elif texts[0]:
            common.append(texts[0])
    return columns, "; ".join(common)


def _unit_note(results: Sequence[Result]) -> str:
    goals = map(goal_of, results)
    is_bare = any(goal.time_field == "age" and not goal.bit_rate for goal in goals)
    return "Ages with no unit are in channel uses." if is_bare else ""


def _confidence_note(results: Sequence[Result]) -> str:
    levels = dict.fromkeys(goal_of(result).confidence_text for result in results)
    has_limits = any(
        result.recommendation and result.recommendation.age_low is not None for result in results
    )
    return f"Limits are for {' or '.join(levels)} confidence." if has_limits else ""


def _comparisons(results: Sequence[Result]) -> _Tabular:
    first = results[0]
    if len(results) == 1 and first.comparisons is not None:
        rows = comparison_tables.condition_rows(first, first.comparisons)
        return _Tabular(rows, heading(first), [_unit_note(results), _confidence_note(results)])
    columns, title = _condition_columns(results)
    columns |= comparison_tables.compact_columns(results)
    notes = [
        f"The receiver tries every N channel uses. {_unit_note(results)}",
        limits_text(results),
    ]
    return _Tabular(as_rows(columns), title, notes)


def _recommendations(results: Sequence[Result]) -> _Tabular:
    columns, title = _condition_columns(results)
    cells = []
    for result in results:
        best = result.recommendation
        schedule = "none" if best is None else schedule_text(best.schedule, best.modulations)
        cells.append({"n": [schedule]} | goal_of(result).columns([best]))
    for name in dict.fromkeys(name for row in cells for name in row):
        columns[name] = [row.get(name, [""])[0] for row in cells]
    return _Tabular(as_rows(columns), title, [_unit_note(results), _confidence_note(results)])


def _printed_tables(document: Document) -> Iterator[_Tabular]:
    """Yield the tables of each answer, or where that has none, those of its details."""
    for section in sections_of(document):
        tables = [part for part in section.answer if isinstance(part, Table)]
        tables = tables or [part for part in section.details() if isinstance(part, Table)]
        for table in tables:
            if table.rows and not section.swept:
                yield _Tabular(table.rows, section.heading)


def latex_files(document: Document) -> dict[str, bytes]:
    """Return the file of a document's tables, by its path in the export's folder."""
    if not isinstance(document, Decisions):
        tabulars = list(_printed_tables(document))
    elif any(result.comparisons for result in document.results):
        tabulars = [_comparisons(document.results)]
    else:
        tabulars = [_recommendations(document.results)]
    tables = "\n\n\\medskip\n".join("\n".join(_lines(tabular)) for tabular in tabulars)
    return {f"{FIGURES}/table.tex": f"{_PREAMBLE}\n{tables}".encode()}
