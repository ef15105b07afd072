"""Logs as JSON Lines: an object in each line, whose keys are the columns."""

import collections
import itertools
import json
import re
from collections.abc import Iterator
from typing import Any

from codebook.readers._dialect import HEADER_LINES, Dialect
from codebook.readers._lines import is_data
from codebook.readers._records import Record

_Row = dict[str, str]  # by the keys that lead to each value, joined by dots
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)  # keeps all digits
_START = re.compile(r'(?:\s*(?:#|//|```).*\n)*\s*(?:\[\s*\[|(?:\[\s*)?\{\s*["}])')


def is_json(text: str) -> bool:
    return bool(_START.match(text[:10_000]))


def _flat(entry: dict[str, Any], prefix: str = "") -> list[_Row]:
    """An object's row. A list of objects in it, such as one for each device, gives a row each."""
    own: _Row = {}
    listed: list[_Row] = []
    for key, value in entry.items():
        if isinstance(value, str):
            own[prefix + key] = value
        elif isinstance(value, dict | list):
            parts = value if isinstance(value, list) else [value]
            inner = [
                row
                for part in parts
                if isinstance(part, dict)
                for row in _flat(part, f"{prefix}{key}.")
            ]
            if len(inner) == 1:
                own |= inner[0]
            else:
                listed += inner
        else:
            own[prefix + key] = "" if value is None else str(value).lower()
    return [own | row for row in listed] if listed else [own]


def _rows(lines: list[str], source: str) -> Iterator[tuple[int, _Row]]:
    is_first = True
    for number, line in enumerate(lines, 1):
        if not line.startswith("{") and (line.startswith("```") or not is_data(line)):
            continue
        try:
            entry = _DECODER.decode(line)
            rows = _flat(entry) if isinstance(entry, dict) else []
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


def json_records(lines: list[str], source: str) -> tuple[Dialect, Iterator[Record]]:
    """The keys in the first lines as headings, and the rows. A nested key goes by its last part."""
    first = _rows(lines[:HEADER_LINES], source)
    keys = list(dict.fromkeys(itertools.chain.from_iterable(row for _, row in first)))
    names = [key.rpartition(".")[2] for key in keys]
    uses = collections.Counter(names)
    headings = [
        name if uses[name] == 1 and name not in ("value", "mean", "avg") else key
        for key, name in zip(keys, names, strict=True)
    ]
    records = ((number, [row.get(key, "") for key in keys]) for number, row in _rows(lines, source))
    return Dialect(headings, "", 0), records
