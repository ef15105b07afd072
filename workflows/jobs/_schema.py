"""Writes the JSON Schema of each document: python -m workflows.jobs._schema FOLDER."""

import json
import sys
from pathlib import Path

from workflows.jobs._reproduce import Reproduction
from workflows.render import write_files
from workflows.results import Decisions, Grants, Tables, Verification


def schema_files() -> dict[str, bytes]:
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return {
        f"{model.__name__.lower()}.schema.json": json.dumps(
            dialect | model.model_json_schema(mode="serialization"), indent=1
        ).encode()
        + b"\n"
        for model in (Decisions, Grants, Tables, Verification, Reproduction)
    }


if __name__ == "__main__":
    write_files(Path(sys.argv[1]), schema_files())
