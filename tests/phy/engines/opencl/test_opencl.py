"""The real kernels and host code, on a driver for the processor."""

import importlib.util
import itertools
import os
import platform
import signal
import sys
import time
import weakref
from types import SimpleNamespace

import numpy as np
import pyopencl as cl
import pytest

from phy import Decoder, Engine, EngineError, Link, Radio, UpdateOrder, failed_frames
from phy.engines import BACKENDS, gpu_engine
from phy.engines._engine import FLOAT_RULES
from phy.engines._keys import Seed
from phy.engines.opencl import _devices, _program

BACKEND = BACKENDS[Engine.OPENCL]
JOB = "bler --k 32 --p 0.08 --n 80,96 --frames 3000 --json"
ON_CPU = "--engine opencl --device cpu"
needs_pocl = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64")
    and not importlib.util.find_spec("pocl_binary_distribution"),
    reason="PoCL has no wheel for this platform, so the OpenCL kernels are not tested",
)
pytestmark = [needs_pocl, pytest.mark.kernels]


@pytest.fixture
def unbuilt():
    BACKEND.stop()
    yield
    BACKEND.stop()


@pytest.fixture
def gpus(monkeypatch, unbuilt):
    """The processor, shown as two GPUs."""
    device = _devices.find("cpu")
    monkeypatch.setattr(_devices, "survey", lambda: ({"gpu:0": device, "gpu:1": device}, []))


def counts(document):
    return [(e["n"], e["frames"], e["errors"]) for e in document["results"][0]["table"]]


def assert_same(link, frames, **options):
    expected = failed_frames(link, frames, **options)
    assert 0 < expected.sum() < len(frames), link
    assert np.array_equal(failed_frames(link, frames, engine="opencl", **options), expected), link


@pytest.mark.parametrize(("rule", "order"), list(itertools.product(FLOAT_RULES, UpdateOrder)))
def test_every_decoder_matches_the_fast_engine(rule, order):
    decoder = Decoder(rule, order)
    assert_same(Link(200, 350, 0.055, decoder), range(300))
    assert_same(Link(12, 13, 0.01, decoder), range(500))  # ties
    assert_same(Link(40, 800, 0.33, decoder), range(100))  # repetition
    assert_same(Link(300, 400, 0.022, Decoder(rule, order, 7)), range(100))  # base graph 1
    assert_same(Link(64, 40, decoder=decoder, channel=Radio(9, "16qam", "rayleigh")), range(300))
    assert_same(Link(900, 700, decoder=decoder, channel=Radio(3, fading="rayleigh")), range(16))


@pytest.mark.parametrize(
    ("n", "channel"),
    [
        (130, Radio(-2, "bpsk")),
        (70, Radio(1)),
        (600, Radio(-9, "qpsk", "rayleigh", coherence=1)),
        (33, Radio(8, "16qam", "rician", 3, 7)),
        (200, Radio(-3, "64qam", "rayleigh", coherence=50)),
        (12, Radio(22, "256qam", "rayleigh")),
    ],
)
def test_every_channel_matches_the_fast_engine(n, channel):
    far = 2**32 - 100  # Frame numbers pass 32 bits.
    assert_same(Link(64, n, channel=channel), range(far, far + 300), seed=7, stream="search")


def test_a_long_code_takes_the_global_path_and_matches():
    link = Link(8448, 13_400, 0.0535)
    assert_same(link, range(12))
    program = BACKEND._program(link, "cpu", "")
    spaces = [program.plan(each, Seed(0)).space for each in (Link(200, 350, 0.05), link)]
    assert spaces == ["local", "global"]


def test_the_corners_of_the_mcs_tables_share_one_program_and_keep_few_buffers():
    hold = Decoder("fixed-point-hold")
    for k, n, channel, graph, frames in (
        (24, 410, Radio(-12), 2, 50),  # a rate of 0.03
        (24, 4, Radio(21, "256qam"), 1, 50),
        (3840, 600, Radio(21.4, "256qam"), 2, 8),
        (8448, 144_180, Radio(-12.04), 1, 8),
    ):
        assert_same(Link(k, n, decoder=hold, channel=channel, base_graph=graph), range(frames))
    program = BACKEND._program(Link(24, 48, 0, hold), "cpu", "")
    first = weakref.ref(program.plan(Link(24, 48, 0, hold), Seed(0)))
    for k in range(25, 65):
        failed_frames(Link(k, 2 * k, 0, hold), range(1), engine="opencl")
        assert BACKEND._program(Link(k, 2 * k, 0, hold), "cpu", "") is program
    assert first() is None


def test_each_base_graph_has_a_kernel_of_its_own_size():
    links = Link(40, 800, 0.3), Link(300, 400, 0.02)
    program = BACKEND._program(links[0], "cpu", "")
    assert [program.plan(each, Seed(0)).unrolled_edges for each in links] == [10, 19]


def test_a_gpu_is_waited_for_asleep(monkeypatch):
    link, waits, real = Link(32, 96, 0.1), [], _program._sleep_until
    program = BACKEND._program(link, "cpu", "")
    plan = program.plan(link, Seed(0))
    gpu = SimpleNamespace(type=cl.device_type.GPU, max_compute_units=2)
    monkeypatch.setattr(program, "_device", gpu)
    monkeypatch.setattr(_program, "_sleep_until", lambda event: waits.append(real(event)))
    assert np.array_equal(program.decode(plan, range(900)), failed_frames(link, range(900)))
    assert waits
    real(SimpleNamespace(command_execution_status=cl.status_code.OUT_OF_RESOURCES))  # It returns.


def test_unwritable_caches_do_not_stop_a_run(start_cli, tmp_path):
    (tmp_path / "home").touch()  # As a file it stops root, too.
    env = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "home")}
    prelude = "from phy.engines.opencl import _devices; _devices.survey()\n"
    prelude += "from phy.engines.opencl import _trial; _trial.try_out = lambda *_: None"
    process = start_cli(f"{JOB} {ON_CPU} --cache c.sqlite", prelude, env=env)
    problems = process.communicate()[1]
    assert (process.returncode, "Traceback" in problems) == (0, False), problems


@pytest.mark.parametrize(("size", "local"), [(1, 32_768), (32, 0), (64, 49_152), (1024, 10**6)])
def test_the_shape_of_a_work_group_does_not_matter(size, local):
    decoder = Decoder(schedule="layered" if size == 64 else "flooding")
    program = _program.Program(
        _devices.find("cpu"), decoder.rule, decoder.schedule, group_size=size, local_bytes=local
    )
    link = Link(32, 96, 0.1, decoder)
    plan = program.plan(link, Seed(0))
    plan.launch = 37  # Launches then share words of the result.
    assert (plan.group_size, plan.space) == (size, "local" if local else "global")
    assert plan.slots > 1 or size == 1 or not local
    assert np.array_equal(program.decode(plan, range(900)), failed_frames(link, range(900)))


def test_a_search_compiles_once_and_serves_another_machine(cli, monkeypatch, unbuilt):
    sources, real = [], _program.source
    monkeypatch.setattr(_program, "source", lambda *given: sources.append(given) or real(*given))
    job = "design --k 32 --p 0.05 --tolerance 3% --json"
    remote = cli(f"{job} {ON_CPU} --cache host.sqlite")
    assert (len(sources), remote["results"][0]["simulation"]["engine"]) == (1, "opencl")
    assert counts(remote) == counts(cli(job))
    cli("cache merge host.sqlite --cache laptop.sqlite")
    monkeypatch.setattr(_devices, "survey", lambda: ({}, []))
    assert cli(f"{job} --cache laptop.sqlite") == remote | {"frames_simulated": 0}


def test_all_gpus_share_the_work_and_the_choice_is_named(cli, gpus, monkeypatch):
    used, real = set(), BACKEND.decode
    monkeypatch.setattr(BACKEND, "decode", lambda *given: used.add(given[-1]) or real(*given))
    done = cli("bler --k 32 --p 0.08 --n 80:90 --frames 300 --device all")
    assert used == {"gpu:0", "gpu:1"}
    assert "Using the opencl engine" in done.stderr
    assert "gpu:2 is absent" in cli(f"{JOB} --device gpu:2", status=2).stderr


def test_with_no_gpu_nothing_runs_on_the_processor(cli, monkeypatch):
    shown = {"cpu": _devices.find("cpu")}
    monkeypatch.setattr(_devices, "survey", lambda: (shown, []))
    assert gpu_engine()[0] == "sionna"
    for device in ("gpu", "all"):
        assert "is absent" in cli(f"{JOB} --engine opencl --device {device}", status=2).stderr
    assert cli("cache list --json")["entries"] == []


def test_a_machine_with_no_driver_says_so(start_cli, tmp_path):
    prelude = "import sys; sys.modules['pyopencl'] = None"
    process = start_cli(f"{JOB} {ON_CPU} --cache c.sqlite", prelude)
    assert "PyOpenCL cannot be loaded" in process.communicate()[1]
    assert process.returncode == 2


def test_a_device_that_is_too_old_is_named():
    old = SimpleNamespace(opencl_c_version="OpenCL C 1.1 ")
    assert "needs 1.2" in _devices._unfit(None, old)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("== link->iterations ||", "== link->iterations - 1 ||", "--engine sionna"),
        ("depth - 2.3f", "depth - 2.28f", "decodes wrongly"),
        ("return a * b;", "return a * c;", "undeclared identifier 'c'"),
    ],
)
def test_a_wrong_kernel_stores_nothing(cli, monkeypatch, unbuilt, right, wrong, message):
    real = _program.source
    monkeypatch.setattr(_program, "source", lambda *given: real(*given).replace(right, wrong))
    assert message in cli(f"{JOB} {ON_CPU}", status=2).stderr
    assert cli("cache list --json")["entries"] == []


@pytest.mark.parametrize(
    ("kind", "code", "message"),
    [
        (cl.MemoryError, "MEM_OBJECT_ALLOCATION_FAILURE", "out of memory"),
        (cl.RuntimeError, "OUT_OF_RESOURCES", "was reset"),
    ],
)
def test_a_failing_device_gives_its_cause_and_keeps_what_was_finished(
    cli, monkeypatch, unbuilt, kind, code, message
):
    real = _program.Program.decode

    def failing(self, plan, frames, *rest):
        if len(frames) == 3000 and plan.group_bytes != sizes.setdefault("first", plan.group_bytes):
            time.sleep(1)
            raise kind(
                cl._cl._ErrorRecord(msg="", code=getattr(cl.status_code, code), routine="cl")
            )
        return real(self, plan, frames, *rest)

    sizes = {}
    with monkeypatch.context() as patch:
        patch.setattr(_program.Program, "decode", failing)
        problem = cli(f"{JOB} {ON_CPU}", status=2).stderr
    assert message in problem
    assert code in problem
    resumed = cli(f"{JOB} {ON_CPU}")
    assert (resumed["frames_simulated"], counts(resumed)) == (
        3000,
        counts(cli(f"{JOB} --engine fast")),
    )


def test_a_stopped_engine_leaves_its_chunk(unbuilt):
    link = Link(32, 96, 0.1)
    program = BACKEND._program(link, "cpu", "")
    stopped = SimpleNamespace(is_set=iter([False, True]).__next__)
    with pytest.raises(EngineError, match="stopped"):
        program.decode(program.plan(link, Seed(0)), range(10**6), stopped)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_ends_a_run(start_cli):
    prelude = """import sys
from phy.engines.opencl import _trial
_trial.try_out = lambda *_: print("built", flush=True)"""
    process = start_cli(f"{JOB} {ON_CPU} --frames 1e9 --cache c.sqlite", prelude)
    assert process.stdout.readline() == "built\n"
    time.sleep(0.5)
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=10)[1]
    assert process.returncode == 130


@pytest.mark.sionna
def test_verify_and_devices(cli):
    (done,) = cli(f"verify --k 32 --n 96 --p 0.09 --frames 2000 {ON_CPU} --json")["results"]
    assert done["engine"] == "opencl"
    assert done["errors_fast"] == failed_frames(Link(32, 96, 0.09), range(2000)).sum()
    assert done["differing_share"] < 0.02
    engines = cli("devices --json")["engines"]
    assert {each["engine"]: each["devices"][0]["device"] for each in engines} == dict.fromkeys(
        Engine, "cpu"
    )


def test_tables_are_those_of_the_fast_engine(cli):
    job = "tables --mcs 14 --k 200 --target-bler 0.1 --decoder fixed-point-hold --json"
    ours = cli(f"{job} {ON_CPU}")
    assert ours["simulation"]["engine"] == "opencl"
    assert ours["results"] == cli(f"{job} --engine fast")["results"]
