"""This product's own result.json."""

import json
from collections.abc import Iterator

from codebook.readers._rows import MAX_ROWS, Row, check_version, too_many_rows
from phy.channels import RADIO_FIELDS


def export_rows(text: str, source: str) -> Iterator[Row]:
    try:
        document = json.loads(text, parse_float=str)
    except json.JSONDecodeError as error:
        raise ValueError(f"{source}, line {error.lineno}: broken JSON ({error.msg}).") from None
    except (RecursionError, ValueError):
        document = None
    try:
        check_version(document["schema_version"], source)
        if sum(len(result["table"]) for result in document["results"]) > MAX_ROWS:
            raise too_many_rows(source)
        for index, result in enumerate(document["results"]):
            shared = {
                key: result.get(key)
                for key in ("name", "k", "p", "searched", *RADIO_FIELDS, "doppler_hz", "trace")
            }
            shared |= {
                "snr": result.get("es_n0_db"),
                "ebn0": result.get("eb_n0_db"),
                "erasure": result.get("erasure_probability"),
                "result": index,
                "version": 1,
            }
            for number, entry in enumerate(result["table"]):
                cells = shared | {
                    key: entry.get(key)
                    for key in ("n", "epsilon", "frames", "errors", "modulation", "origin")
                }
                yield Row(
                    f"{source}, results[{index}].table[{number}]",
                    {role: str(value) for role, value in cells.items() if value is not None},
                )
    except (KeyError, TypeError, AttributeError):
        raise ValueError(
            f"{source}, line 1: this JSON is not an export of ldpc-aoi. Use a result.json, or a "
            "CSV file with the columns n and epsilon."
        ) from None
