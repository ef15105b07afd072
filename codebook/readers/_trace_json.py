"""Parses logs in JSON Lines: an object in each line, whose keys are the columns."""

import collections
import json
import re
from collections.abc import Iterator
from typing import Any

from codebook.readers._dialect import HEADER_LINES, Dialect
from codebook.readers._lines import is_data
from codebook.readers._records import Record

# A row's cells, by the keys that lead to each, joined with dots.
_Row = dict[str, str]

# Numbers stay text, so that a Unix time in nanoseconds keeps all its digits.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
# The start of an object or of a list of objects or lists, after any comments or Markdown fence.
_JSON_START = re.compile(r'(?:\s*(?:#|//|```).*\n)*\s*(?:\[\s*\[|(?:\[\s*)?\{\s*["}])')
# That start is looked for in this many characters.
_START_LENGTH = 10_000
# Keys that say nothing without the one above them, as in "snr.mean".
_VAGUE_KEYS = ("value", "mean", "avg")


def is_json(text: str) -> bool:
    """Return whether text starts as JSON does."""
    return bool(_JSON_START.match(text[:_START_LENGTH]))


def _flattened(entry: dict[str, Any], prefix: str = "") -> list[_Row]:
    """Return an object's row. A list of objects in it, such as one per device, gives a row each."""
    common: _Row = {}
    listed_rows: list[_Row] = []
    for key, value in entry.items():
        if isinstance(value, str):
            common[prefix + key] = value
        elif isinstance(value, dict | list):
            inner_rows = _nested_rows(value, f"{prefix}{key}.")
            if len(inner_rows) == 1:
                common |= inner_rows[0]
            else:
                listed_rows += inner_rows
        else:  # null, true or false
            common[prefix + key] = "" if value is None else str(value).lower()
    if not listed_rows:
        return [common]
    return [common | row for row in listed_rows]


def _nested_rows(value: dict[str, Any] | list[Any], prefix: str) -> list[_Row]:
    """Return the rows of an inner object, or of the objects in a list."""
    if isinstance(value, dict):
        return _flattened(value, prefix)
    return [row for item in value if isinstance(item, dict) for row in _flattened(item, prefix)]


def _numbered_rows(lines: list[str], source: str) -> Iterator[tuple[int, _Row]]:
    """Yield each row with its line number. Raises ValueError at a line that is no whole object."""
    is_first = True
    for number, line in enumerate(lines, 1):
        if not line.startswith("{") and (line.startswith("```") or not is_data(line)):
            continue
        try:
            entry = _DECODER.decode(line)
            rows = _flattened(entry) if isinstance(entry, dict) else []
        except (ValueError, RecursionError):
            rows = []
        if not rows and is_first:
            raise ValueError(
                f"{source}: is JSON, but not JSON Lines, which has one whole object in each line, "
                'as in {"time": 0.01, "snr": 3.4}. For a list of such objects, use: jq -c ".[]" '
                "FILE."
            )
        if not rows:
            raise ValueError(
                f"{source}, line {number}: is not a whole JSON object, as each line of JSON Lines "
                "must be. Correct or remove the line."
            )
        is_first = False
        for row in rows:
            yield number, row


def _headings(keys: list[str]) -> list[str]:
    """Return a heading for each dotted key: its last part, if that is unique and says enough."""
    last_parts = [key.rpartition(".")[2] for key in keys]
    uses = collections.Counter(last_parts)
    return [
        part if uses[part] == 1 and part not in _VAGUE_KEYS else key
        for key, part in zip(keys, last_parts, strict=True)
    ]


def json_records(lines: list[str], source: str) -> tuple[Dialect, Iterator[Record]]:
    """Return a dialect whose columns are the keys in the first lines, and the records."""
    first_rows = _numbered_rows(lines[:HEADER_LINES], source)
    keys = list(dict.fromkeys(key for _, row in first_rows for key in row))
    rows = _numbered_rows(lines, source)
    records = ((number, [row.get(key, "") for key in keys]) for number, row in rows)
    return Dialect(_headings(keys), separator="", first_line=0), records
