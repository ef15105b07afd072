"""A saved result, as its job returned it."""

import json
from collections.abc import Container
from pathlib import Path
from typing import Any

from codebook import read_text
from workflows.notebook._results import Decisions, Grants, McsTables, Plan, Tables, Verification
from workflows.settings import FilePath
from workflows.settings import path as as_path

# A larger file is refused, so that a wrong path cannot fill the memory.
_MAX_BYTES = 2**30
# A folder's saved run is the first of these that it has.
_SAVED_NAMES = ("result.json", "verification.json")

SavedRun = Decisions | Grants | McsTables | Plan | Tables | Verification


def load(path: FilePath) -> SavedRun:
    """Return a saved run, as its job returned it.

    Parameters
    ----------
    path
        The folder that `out` or `save` wrote, or the result.json in it.
    """
    file = _saved_file(as_path("path", path))
    text = read_text(file, _MAX_BYTES)
    try:
        document = json.loads(text)
        version = document["schema_version"]
        if version == 1:
            return _class_of(document).model_validate_json(text)
    except (ValueError, LookupError, TypeError, RecursionError):
        raise ValueError(
            f"{file} is not a result that ldpc-aoi saved. Name the folder that --out wrote, or the "
            "result.json in it."
        ) from None
    raise ValueError(f"{file} has format version {str(version)[:20]}. Upgrade ldpc-aoi to read it.")


def _saved_file(path: Path) -> Path:
    if not path.is_dir():
        return path
    for name in _SAVED_NAMES:
        if (path / name).exists():
            return path / name
    raise ValueError(f"{path} holds no saved run. Name the folder that --out wrote.")


def _class_of(document: dict[str, Any]) -> type[SavedRun]:
    """Tell which job wrote a JSON document, by the keys that only its kind has."""
    if "devices" in document:
        return Plan
    if "target_bler" in document:
        return McsTables
    first_result: Container[str] = next(iter(document["results"]), ())
    if "sweeps" in document:
        return Grants if "payload" in first_result else Decisions
    return Tables if "table" in first_result else Verification
