"""Reads the tables back from a result.json that this product wrote."""

import json
import re
from collections.abc import Iterator
from typing import Any

from codebook.readers._rows import EXPORT_VERSION, MAX_ROWS, Row, check_version, too_many_rows
from phy.channels import RADIO_FIELDS

# The role of each key of a result that describes its condition.
_CONDITION_ROLES = {
    **{key: key for key in ("name", "k", "p", "searched", *RADIO_FIELDS, "doppler_hz", "trace")},
    "decode_every": "decode_every",
    "es_n0_db": "snr",
    "eb_n0_db": "ebn0",
    "erasure_probability": "erasure",
}
# The keys of an entry of a result's table. Each is its own role.
_ENTRY_KEYS = ("n", "epsilon", "frames", "errors", "modulation", "origin")


def is_json_document(text: str) -> bool:
    """Return whether a text starts as a JSON object does, or a list of them."""
    return bool(re.match(r'[\s\[]*{\s*["}]', text))


def _parsed(text: str, source: str) -> Any:
    """Return the document with its floats as they are written, or None if Python cannot hold it."""
    try:
        return json.loads(text, parse_float=str)
    except json.JSONDecodeError as error:
        raise ValueError(f"{source}, line {error.lineno}: broken JSON ({error.msg}).") from None
    except (RecursionError, ValueError):
        return None


def _result_rows(result: Any, index: int, source: str) -> Iterator[Row]:
    """Yield a row for each entry of the table in the document's result of this index."""
    condition = {role: result.get(key) for key, role in _CONDITION_ROLES.items()}
    condition |= {"result": index, "version": EXPORT_VERSION}
    for number, entry in enumerate(result["table"]):
        values = condition | {key: entry.get(key) for key in _ENTRY_KEYS}
        if entry.get("undecoded") is not None:
            values["undecoded"] = " ".join(map(str, entry["undecoded"]))
        cells = {role: str(value) for role, value in values.items() if value is not None}
        yield Row(f"{source}, results[{index}].table[{number}]", cells)


def export_rows(text: str, source: str) -> Iterator[Row]:
    """Yield the rows of every table in an export. Raises ValueError for any other JSON."""
    document = _parsed(text, source)
    try:
        check_version(document["schema_version"], source)
        if sum(len(result["table"]) for result in document["results"]) > MAX_ROWS:
            raise too_many_rows(source)
        for index, result in enumerate(document["results"]):
            yield from _result_rows(result, index, source)
    except (KeyError, TypeError, AttributeError):
        raise ValueError(
            f"{source}, line 1: this JSON is not an export of ldpc-aoi. Use a result.json, or a "
            "CSV file with the columns n and epsilon."
        ) from None
