"""Writes the JSON Schema of each document: python -m workflows.jobs._schema FOLDER."""

import json
import sys
from pathlib import Path

from workflows.jobs._reproduce import Reproduction
from workflows.render import write_files
from workflows.results import Decisions, Grants, McsTables, Plan, Tables, Verification

_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}


def schema_files() -> dict[str, bytes]:
    """Return the content of each schema's file, by the file's name."""
    files = {}
    for model in (Decisions, Grants, McsTables, Plan, Tables, Verification, Reproduction):
        schema = _DIALECT | model.model_json_schema(mode="serialization")
        text = json.dumps(schema, indent=1) + "\n"
        files[f"{model.__name__.lower()}.schema.json"] = text.encode()
    return files


if __name__ == "__main__":
    write_files(Path(sys.argv[1]), schema_files())
