"""Files stored by each format version. Add to tests/stored, and never rewrite what is there."""

import json
import shutil

import pytest

from workflows import Decisions


@pytest.fixture
def stored(root, tmp_path):
    shutil.copytree(root / "tests/stored/version-1", tmp_path, dirs_exist_ok=True)
    return json.loads((tmp_path / "result.json").read_bytes())


def essence(document):
    return [
        (
            (result["name"], result["k"], result["p"], result["recommendation"]["schedule"]),
            [(entry["n"], entry["frames"], entry["errors"]) for entry in result["table"]],
        )
        for result in document["results"]
    ]


def test_the_study_runs_from_the_cache(cli, stored):
    again = cli("run study.toml --cache counts.db --json")
    assert (essence(again), again["frames_simulated"]) == (essence(stored), 0)


def test_new_frames_continue_the_cached_ones(cli, stored):
    assert essence(cli("run study.toml --json")) == essence(stored)


@pytest.mark.parametrize("file", ["result.json", "table.csv"])
def test_exports_open(cli, stored, file):
    assert essence(cli(f"optimize {file} --json")) == essence(stored)
    assert Decisions.model_validate(stored).results[0].recommendation.certificate.lower_bound > 0
