"""What every job's result can do."""

import html
import itertools
import re
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from workflows.render import printable, warnings_of
from workflows.results import Document

if TYPE_CHECKING:
    import pandas as pd

_MOST_LINES = 30


class Shown(Document):
    """It displays as the text that its command prints, cut short if that is long."""

    @abstractmethod
    def _text(self) -> str: ...

    def _lines(self) -> list[str]:
        warnings = [f"Warning: {each}" for each in warnings_of(self)]
        lines = printable(self._text()).split("\n")
        return [*_shortened(lines, "lines; to_pandas() has all"), *_shortened(warnings, "warnings")]

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    __str__ = __repr__

    def _repr_html_(self) -> str:
        parts = []
        for is_table, lines in itertools.groupby(self._lines(), lambda line: line.startswith(" ")):
            if is_table:
                parts.append(_html_table(list(lines)))
            else:
                parts += [f"<p>{html.escape(line)}</p>" for line in lines if line]
        # The classes keep a notebook from reading a $ in a name as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _shortened(lines: list[str], what: str) -> list[str]:
    if len(lines) <= _MOST_LINES:
        return lines
    return [*lines[: _MOST_LINES - 1], f"… and {len(lines) - _MOST_LINES + 1:,} more {what}."]


def _html_table(lines: list[str]) -> str:
    """From aligned text: columns part where every line has two spaces."""
    width = max(map(len, lines))
    columns = zip(*(line.ljust(width) for line in lines), strict=True)
    filled = "".join(" " if set(column) == {" "} else "x" for column in columns)
    spans = [each.span() for each in re.finditer(r"x+( x+)*", filled)]
    rows = (
        "".join(f"<{tag}>{html.escape(line[start:end].strip())}</{tag}>" for start, end in spans)
        for tag, line in zip(itertools.chain(["th"], itertools.repeat("td")), lines, strict=False)
    )
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def frame_of(records: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> "pd.DataFrame":
    """Without the columns that are empty throughout."""
    import pandas as pd  # noqa: PLC0415 (slow to import, and no command needs it)

    rows = [[_plain(record.get(name)) for name in columns] for record in records]
    return pd.DataFrame(rows, columns=list(columns)).dropna(axis="columns", how="all")


def _plain(value: Any) -> Any:
    return str(value) or None if isinstance(value, str) else value
