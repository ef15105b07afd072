"""A saved result, as its job returned it."""

import json
from collections.abc import Container

from codebook import read_text
from workflows.notebook._results import Decisions, Grants, Tables, Verification
from workflows.settings import FilePath
from workflows.settings import path as as_path

_MOST_BYTES = 2**30


def load(path: FilePath) -> Decisions | Grants | Tables | Verification:
    """From the folder of an export, or its result.json."""
    file = as_path("path", path)
    if file.is_dir():
        saved = [file / name for name in ("result.json", "verification.json")]
        if not (saved := [each for each in saved if each.exists()]):
            raise ValueError(f"{file} holds no saved run. Name the folder that --out wrote.")
        file = saved[0]
    text = read_text(file, _MOST_BYTES)
    try:
        document = json.loads(text)
        if (version := document["schema_version"]) == 1:
            first: Container[str] = next(iter(document["results"]), ())
            if "sweeps" in document:
                return (Grants if "payload" in first else Decisions).model_validate_json(text)
            return (Tables if "table" in first else Verification).model_validate_json(text)
    except (ValueError, LookupError, TypeError, RecursionError):
        raise ValueError(
            f"{file} is not a result that ldpc-aoi saved. Name the folder that --out wrote, or the "
            "result.json in it."
        ) from None
    raise ValueError(f"{file} has format version {str(version)[:20]}. Upgrade ldpc-aoi to read it.")
