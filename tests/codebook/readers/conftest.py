import shutil
from pathlib import Path

import pytest

from codebook.readers import LogOptions, read_trace


@pytest.fixture
def results(cli, tmp_path):
    """Runs optimize in a folder that holds the inputs."""
    shutil.copytree(Path(__file__).with_name("inputs"), tmp_path, dirs_exist_ok=True)
    return lambda line, stdin=None: cli(f"optimize {line} --json", stdin=stdin)["results"]


@pytest.fixture
def refusal(cli, results):
    return lambda line, stdin=None: " ".join(cli(f"optimize {line}", 2, stdin).stderr.split())


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a log of the SNR."""

    def read(content, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_trace(path, LogOptions(**options))

    return read
