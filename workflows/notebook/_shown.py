"""What every job's result can do."""

import html
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from workflows.render import Line, printable, sections_of, text_lines, warnings_of
from workflows.results import Document

if TYPE_CHECKING:
    import pandas as pd

# A display has at most so many lines of the answer, and as many of warnings.
_MAX_LINES = 30


class Shown(Document):
    """A result that displays as the text that its command prints, cut short if that is long."""

    # Whether the answer is brief for any input, and so is never cut.
    _is_brief: ClassVar[bool] = False

    def _lines(self) -> list[Line]:
        sections = sections_of(self)
        warnings = [Line(f"Warning: {warning}") for warning in warnings_of(sections)]
        lines = text_lines(sections)
        if not self._is_brief:
            lines = _shortened(lines, "lines; to_pandas() has all")
        return lines + _shortened(warnings, "warnings")

    def __repr__(self) -> str:
        return printable("\n".join(line.text for line in self._lines()))

    __str__ = __repr__

    def _repr_html_(self) -> str:
        parts = []
        for is_table, lines in itertools.groupby(self._lines(), lambda line: bool(line.cells)):
            if is_table:
                parts.append(_html_table([line.cells for line in lines]))
            else:
                parts += [_element("p", line.text) for line in lines if line.text]
        # The classes keep a notebook from reading a $ in a name as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _shortened(lines: list[Line], what: str) -> list[Line]:
    """Return the lines, cut short if need be with a last one that counts the rest as `what`."""
    if len(lines) <= _MAX_LINES:
        return lines
    rest = Line(f"… and {len(lines) - _MAX_LINES + 1:,} more {what}.")
    return [*lines[: _MAX_LINES - 1], rest]


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{html.escape(printable(text))}</{tag}>"


def _html_table(rows: Sequence[Sequence[str]]) -> str:
    """Return a table whose first row is its header."""
    html_rows = []
    for index, row in enumerate(rows):
        tag = "td" if index else "th"
        html_rows.append(f"<tr>{''.join(_element(tag, cell) for cell in row)}</tr>")
    return f"<table>{''.join(html_rows)}</table>"


def frame_of(records: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> "pd.DataFrame":
    """Return these columns of the records as a DataFrame, without any that is all empty."""
    import pandas as pd  # noqa: PLC0415 (slow to import)

    rows = [[_plain(record.get(name)) for name in columns] for record in records]
    return pd.DataFrame(rows, columns=list(columns)).dropna(axis="columns", how="all")


def _plain(value: Any) -> Any:
    """Return an enumeration's member as plain text, and empty text as a missing value."""
    if isinstance(value, str):
        return str(value) or None
    return value
