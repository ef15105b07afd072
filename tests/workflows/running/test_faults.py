"""Crashes, interruptions and clusters, with real processes."""

import contextlib
import json
import os
import signal
import socket
import sqlite3
import struct
import subprocess
import sys
import threading
import time
from importlib.util import find_spec

import distributed
import psutil
import pytest

from codebook import Cache
from phy import Link
from phy.engines import decoding_times, gpu_engine
from workflows import bler
from workflows.running import Simulator, Source, _cluster
from workflows.settings import Resources

FRAMES = 330_000  # Six chunks for each n, so that a run can be caught half-way.
JOB = f"bler --k 200 --p 0.05 --n 325,350 --frames {FRAMES} --json"
pytestmark = pytest.mark.faults
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """The results of JOB when nothing goes wrong."""
    cache = tmp_path_factory.mktemp("undisturbed") / "cache.sqlite"
    done = bler(k=200, p=0.05, n=[325, 350], frames=FRAMES, cache=cache)
    return done.model_dump(mode="json")["results"]


def stored_frames(path):
    with Cache(path) as cache:
        return sum(counts.frames for _, counts in cache.entries())


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@posix_only
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
@pytest.mark.usefixtures("shared_frames")
def test_a_stopped_run_resumes(cli, start_cli, tmp_path, undisturbed, stop):
    job = f"{JOB} --cache cache.sqlite"
    process = start_cli(job.replace(str(FRAMES), "1e10") + " --workers 1")
    wait_for(lambda: stored_frames(tmp_path / "cache.sqlite"))
    process.send_signal(getattr(signal, stop))
    printed, problems = process.communicate(timeout=2)
    if stop == "SIGINT":
        assert (process.returncode, printed) == (130, "")
        assert problems.endswith("the same command resumes.\n")
    kept = min(stored_frames(tmp_path / "cache.sqlite"), FRAMES)
    resumed = cli(job)
    assert (resumed["results"], resumed["frames_simulated"]) == (undisturbed, 2 * FRAMES - kept)


@posix_only
def test_ctrl_c_stops_sionna_while_it_starts(start_cli):
    process = start_cli(f"{JOB} --engine sionna --cache cache.sqlite")
    wait_for(process.children)
    children = process.children()
    process.send_signal(signal.SIGINT)
    problems = process.communicate(timeout=2)[1]
    assert (process.returncode, "Traceback" in problems) == (130, False)
    assert not psutil.wait_procs(children, timeout=2)[1]


def test_two_runs_on_one_cache(start_cli, tmp_path, undisturbed):
    for process in [start_cli(f"{JOB} --cache cache.sqlite") for _ in range(2)]:
        assert json.loads(process.communicate()[0])["results"] == undisturbed
    assert stored_frames(tmp_path / "cache.sqlite") == 2 * FRAMES


@posix_only
@pytest.mark.usefixtures("shared_frames")
def test_a_full_disk(cli, start_cli, tmp_path, undisturbed):
    job = f"{JOB} --cache cache.sqlite"
    path = tmp_path / "cache.sqlite"
    cli(job.replace(str(FRAMES), "70000"))
    limit = path.stat().st_size
    prelude = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))"
    process = start_cli(job, prelude)
    problems = process.communicate()[1]
    assert (process.returncode, "Traceback" in problems) == (2, False)
    assert "space" in problems
    assert stored_frames(path) >= 140_000
    assert cli(job)["results"] == undisturbed


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextlib.contextmanager
def dask_process(folder, *arguments, **options):
    """Runs a Dask command on this machine, and kills it afterwards."""
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    command = [sys.executable, "-m", "dask", *arguments, *local]
    with subprocess.Popen(command, cwd=folder, **quiet, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """A scheduler's address, and a client of it."""
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    with (
        dask_process(tmp_path_factory.mktemp("scheduler"), "scheduler", "--port", str(port)),
        distributed.Client(address, timeout=60, set_as_default=False) as client,
    ):
        yield address, client


@pytest.fixture
def cluster(scheduler, tmp_path):
    """The address of a scheduler with no workers, and a function that adds a worker process."""
    address, client = scheduler
    wait_for(lambda: not client.nthreads())
    with contextlib.ExitStack() as processes:

        def add_worker(**options):
            workers = len(client.nthreads())
            arguments = ["worker", address, "--nthreads", "1", "--no-nanny"]
            process = processes.enter_context(dask_process(tmp_path, *arguments, **options))
            client.wait_for_workers(workers + 1, timeout=60)
            return process

        yield address, add_worker


def test_a_cluster_gives_a_local_runs_counts_even_if_a_worker_dies(
    cli, start_cli, cluster, tmp_path, undisturbed
):
    address, add_worker = cluster
    workers = [add_worker(), add_worker()]
    job = f"{JOB} --scheduler {address}"
    assert cli(job)["results"] == undisturbed
    with distributed.Client(address, set_as_default=False) as client:
        took_part = client.run(lambda: "phy.engines.fast._decode" in sys.modules)
    assert list(took_part.values()) == [True, True]

    process = start_cli(f"{job} --cache second.sqlite")
    wait_for(lambda: stored_frames(tmp_path / "second.sqlite"))
    workers[0].kill()
    assert stored_frames(tmp_path / "second.sqlite") < 2 * FRAMES
    assert json.loads(process.communicate(timeout=120)[0])["results"] == undisturbed

    search = "design --k 32 --p 0.05 --step 8 --tolerance 3% --refresh --json"
    assert cli(f"{search} --scheduler {address}") == cli(search)
    tables = "tables --mcs 5 --k 200 --target-bler 0.1 --refresh --json"
    assert cli(f"{tables} --scheduler {address}") == cli(tables)

    link = Link(32, 61, 0.06, decode_every=8)
    with Simulator(Resources.parse({"scheduler": address})) as simulator:
        (times,) = Source(simulator, 0, link).decoding_times([link], [2000])
    assert times.tolist() == decoding_times(link, range(2000)).tolist()


def test_no_workers_or_workers_on_another_version(cli, cluster, tmp_path, monkeypatch):
    address, add_worker = cluster
    monkeypatch.setattr(_cluster, "_FIRST_WORKER_SECONDS", 0)
    assert "has no workers" in cli(f"{JOB} --scheduler {address}", status=2).stderr

    old = tmp_path / "site" / "ldpc_aoi-0.0.1.dist-info"
    old.mkdir(parents=True)
    (old / "METADATA").write_text("Metadata-Version: 2.1\nName: ldpc-aoi\nVersion: 0.0.1\n")
    add_worker(env=os.environ | {"PYTHONPATH": os.pathsep.join([str(old.parent), *sys.path])})
    assert "has ldpc-aoi 0.0.1" in cli(f"{JOB} --scheduler {address}", status=2).stderr
    monkeypatch.setattr(_cluster.ClusterWorkers, "_check_versions", lambda _: None)  # joins late
    assert "has ldpc-aoi 0.0.1" in cli(f"{JOB} --scheduler {address}", status=2).stderr


def test_a_worker_of_this_version_but_another_revision(cli, cluster, monkeypatch):
    address, add_worker = cluster
    change = "from codebook import _cache; _cache.SIMULATION_REVISION = 999"
    add_worker(env=os.environ | {"DASK_DISTRIBUTED__WORKER__PRELOAD": repr([change])})
    assert "revision 999" in cli(f"{JOB} --scheduler {address}", status=2).stderr
    monkeypatch.setattr(_cluster.ClusterWorkers, "_check_versions", lambda _: None)  # joins late
    assert "revision 999" in cli(f"{JOB} --scheduler {address}", status=2).stderr
    assert cli("cache list --json")["entries"] == []


def test_a_changed_kernel_is_another_build_but_other_line_ends_are_not(tmp_path, monkeypatch):
    monkeypatch.setattr(_cluster.phy, "__file__", str(tmp_path / "__init__.py"))
    builds = []
    for source in (b"a * b;\n", b"a * b;\r\n", b"a + b;\n"):
        (tmp_path / "rules.cl").write_bytes(source)
        builds.append(_cluster._build.__wrapped__())
    assert builds[0] == builds[1] != builds[2]


def test_an_unreachable_scheduler(start_cli):
    process = start_cli(f"{JOB} --cache cache.sqlite --scheduler 127.0.0.1:{free_port()}")
    problems = process.communicate(timeout=60)[1]
    assert (process.returncode, "Traceback" in problems) == (2, False)
    assert "No Dask scheduler answers" in problems


@contextlib.contextmanager
def relay_that_resets_one_fetch(address):
    """Stands between a client and its scheduler, and yields its own address and the resets."""
    resets = []

    def pump(source, target):
        with contextlib.suppress(OSError), source, target:
            while data := source.recv(65536):
                if b"gather" in data and not resets:
                    resets.append(data)
                    source.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                    break
                target.sendall(data)
            target.shutdown(socket.SHUT_RDWR)

    def serve():
        with contextlib.suppress(OSError):
            while True:
                client = server.accept()[0]
                scheduler = socket.create_connection(("127.0.0.1", int(address.rpartition(":")[2])))
                for ends in ((client, scheduler), (scheduler, client)):
                    threading.Thread(target=pump, args=ends, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        yield f"tcp://127.0.0.1:{server.getsockname()[1]}", resets


def test_a_connection_reset_while_fetching_is_retried(cli, start_cli, cluster):
    address, add_worker = cluster
    add_worker()
    job = "bler --k 32 --p 0.05 --n 56,64 --frames 5000 --json"
    with relay_that_resets_one_fetch(address) as (relay, resets):
        printed, problems = start_cli(f"{job} --scheduler {relay} --cache c.sqlite").communicate(
            timeout=90
        )
    assert resets
    assert printed, problems
    assert json.loads(printed) == cli(job)


@posix_only
def test_ctrl_c_while_starting_or_waiting_for_the_cache(start_cli, tmp_path):
    # The process prints a line when it reaches the moment at which it is to be interrupted.
    hook = "sys.addaudithook(lambda event, given: {} and print(flush=True))"
    with (
        Cache(tmp_path / "c.sqlite"),
        contextlib.closing(sqlite3.connect(tmp_path / "c.sqlite")) as other,
    ):
        other.execute("BEGIN EXCLUSIVE")
        for moment, pause in (
            ("event == 'import' and given[0] == 'numpy'", 0),
            ("event == 'sqlite3.connect'", 0.5),
        ):
            process = start_cli(f"{JOB} --cache c.sqlite", "import sys; " + hook.format(moment))
            process.stdout.readline()
            time.sleep(pause)
            process.send_signal(signal.SIGINT)
            problems = process.communicate(timeout=10)[1]
            assert (process.returncode, problems[:11]) == (130, "Interrupted")


@pytest.mark.skipif(not find_spec("pocl_binary_distribution"), reason="PoCL has no wheel here")
def test_a_worker_runs_the_opencl_engine_and_is_asked_about_its_gpus(cli, cluster):
    address, add_worker = cluster
    add_worker()
    job = "bler --k 32 --p 0.08 --n 80 --frames 2000 --json"
    remote = cli(f"{job} --engine opencl --scheduler {address}")["results"][0]
    assert remote["table"] == cli(f"{job} --engine fast")["results"][0]["table"]
    assert remote["simulation"]["engine"] == "opencl"
    with Simulator(Resources.parse({"device": "gpu", "scheduler": address})) as simulator:
        assert simulator.engine == gpu_engine()[0]
