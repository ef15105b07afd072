import pytest


@pytest.fixture
def counts():
    """The (n, frames, errors) of each condition of a JSON document."""
    return lambda document: [
        [(entry["n"], entry["frames"], entry["errors"]) for entry in result["table"]]
        for result in document["results"]
    ]
