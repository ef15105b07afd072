import shutil
from pathlib import Path

import pytest


@pytest.fixture
def results(cli, tmp_path):
    """Runs optimize in a folder that holds the inputs."""
    shutil.copytree(Path(__file__).with_name("inputs"), tmp_path, dirs_exist_ok=True)
    return lambda line, stdin=None: cli(f"optimize {line} --json", stdin=stdin)["results"]


@pytest.fixture
def refusal(cli, results):
    return lambda line, stdin=None: " ".join(cli(f"optimize {line}", 2, stdin).stderr.split())
