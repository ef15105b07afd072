import collections
import functools
import hashlib
import json
import shlex
import subprocess
import sys
import uuid
from pathlib import Path

import numpy as np
import psutil
import pytest
import typer
from hypothesis import settings
from typer.testing import CliRunner

from phy.engines.fast import Fast
from phy.engines.sionna import _process
from workflows.cli._commands import app

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")

# Tests with one of these marks share something costly, so one worker runs them all. They are slow.
# The marks are described in pyproject.toml. A test with several goes by the first.
GROUPS = ("sionna", "kernels", "faults")

# The command line spares itself most garbage collections. This does the same for other programs.
FEW_COLLECTIONS = "import atexit, gc; gc.set_threshold(100_000); atexit.register(gc.freeze)\n"


def _turn(item):
    """Orders Sionna's group so that it finds on disk the kernels that the other worker compiles."""
    if "sionna_encoder" in getattr(item, "fixturenames", ()):
        return -1  # It needs no kernel.
    if item.get_closest_marker("sionna") and item.get_closest_marker("kernels"):
        return 1
    return 0


def _slow_count(items):
    return sum(item.get_closest_marker("slow") is not None for item in items)


@pytest.hookimpl(tryfirst=True)  # before -m selects tests, and before xdist reads the groups
def pytest_collection_modifyitems(items):
    """Gives each test a group, and puts the groups in the order in which workers take them.

    A test with none of the marks goes with its file, whose fixtures and caches are then made once.
    The files with the most slow tests come first, so that the workers end together.
    """
    groups = collections.defaultdict(list)
    for item in items:
        if "tf" in getattr(item, "fixturenames", ()):
            item.add_marker("sionna")
        mark = next(filter(item.get_closest_marker, GROUPS), None)
        if mark:
            item.add_marker("slow")
        group = mark or f"{item.path.parent.name}/{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group(group))
        groups[group].append(item)

    marked = [sorted(groups.pop(mark, []), key=_turn) for mark in GROUPS]
    files = sorted(groups.values(), key=_slow_count, reverse=True)
    items[:] = [item for tests in (*marked, *files) for item in tests]


def _not_json(constant):
    raise AssertionError(f"{constant} is not strict JSON")


@pytest.fixture
def root():
    return Path(__file__).parents[1]


@pytest.fixture
def few_curves(root, tmp_path):
    """A file with a few of the shipped curves. Each curve costs a pass over a channel's history."""
    heading, *rows = (root / "data/curves-k200.csv").read_text("utf-8").splitlines()
    kept = [row for row in rows if row.partition(",")[0] in ("83", "150", "260", "430")]
    path = tmp_path / "few-curves.csv"
    path.write_text("\n".join([heading, *kept]), encoding="utf-8")
    return path


@pytest.fixture
def usual_xla(monkeypatch):
    """Processes that the test starts compile as a user's do."""
    monkeypatch.delenv("XLA_FLAGS")


@pytest.fixture(autouse=True)
def _one_sionna_process(monkeypatch):
    """A second would import TensorFlow, and compile the shared codes, again."""
    monkeypatch.setattr(_process, "CODES_PER_PROCESS", 64)


@pytest.fixture(scope="session")
def _frames_folder(tmp_path_factory, worker_id):
    own = tmp_path_factory.getbasetemp()
    folder = (own if worker_id == "master" else own.parent) / "frames"
    folder.mkdir(exist_ok=True)
    return folder


@pytest.fixture
def shared_frames(_frames_folder, monkeypatch):
    """The tests that ask for this, on any worker, decode the same run of frames only once.

    It stands in for the fast engine alone, so each test still starts with an empty cache. It is
    not for tests that alter the engine, or that ask whether it repeats itself.
    """
    real = Fast.decode

    def decode(engine, link, frames, seed, device):
        if seed.fades is not None:
            return real(engine, link, frames, seed, device)
        numbers = frames if isinstance(frames, range) else frames.tolist()  # An array abridges.
        path = _frames_folder / hashlib.sha256(repr((link, numbers, seed)).encode()).hexdigest()
        if path.exists():
            return np.unpackbits(np.fromfile(path, np.uint8), count=len(frames)).astype(bool)
        failed = real(engine, link, frames, seed, device)
        np.packbits(failed).tofile(unfinished := path.with_name(uuid.uuid4().hex))
        unfinished.replace(path)
        return failed

    monkeypatch.setattr(Fast, "decode", decode)


@pytest.fixture
def blank_figures(monkeypatch):
    """An export builds and names its figures as usual, but each PNG file is a tiny blank one.

    Laying out and painting take most of an export's time. It is not for tests that look at images.
    """
    from matplotlib.figure import Figure  # noqa: PLC0415 (slow to import)

    from workflows.render import _canvas, _report_figures  # noqa: PLC0415 (they import Matplotlib)

    blank = _canvas.png(Figure(figsize=(0.1, 0.1)))
    monkeypatch.setattr(_report_figures, "png", lambda _: blank)


# Typer's runner would build every command's parser again for each command line.
_parser_of = functools.cache(typer.main.get_command)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("typer.testing._get_command", _parser_of, raising=False)

    def run(line, status=0, stdin=None):
        done = CliRunner().invoke(app, shlex.split(line), input=stdin, catch_exceptions=False)
        assert done.exit_code == status, done.output
        if "--json" in line and status in (0, 3):
            return json.loads(done.stdout, parse_constant=_not_json)
        return done

    return run


@pytest.fixture
def spawn(tmp_path):
    """Starts Python processes in the same folder, and ends them with the test."""
    started = []

    def start(*arguments, **options):
        if arguments[0] == "-c" and "workflows.cli" not in arguments[1]:
            arguments = ("-c", FEW_COLLECTIONS + arguments[1], *arguments[2:])
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(psutil.Popen([sys.executable, *arguments], cwd=tmp_path, **pipes | options))
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None and process.is_running():
            process.kill()
        process.communicate()


@pytest.fixture
def start_cli(spawn):
    """Starts a command line as a real process, after an optional line of Python."""

    def start(line, prelude="pass", **options):
        # A test run in the background inherits an ignored Ctrl-C.
        prelude += "\nimport signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
        program = f"{prelude}\nfrom workflows.cli import main\nmain()"
        return spawn("-c", program, *shlex.split(line), **options)

    return start
