"""There is no GPU here: placement is tried on logical CPUs, and the rest on stand-ins."""

import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest

from phy import Engine, EngineError, Link, failed_frames, find_devices, stop_sionna
from phy.engines._keys import Seed
from phy.engines.frames import draw_frames
from phy.engines.sionna import _process

LINK = Link(32, 64, 0.06)
PLACEMENT = """
import tensorflow as tf
from phy.engines.sionna._chain import Chain
# This fails, as claiming a GPU would, if importing Sionna has started TensorFlow's runtime.
cpu = tf.config.list_physical_devices("CPU")[0]
tf.config.set_logical_device_configuration(cpu, [tf.config.LogicalDeviceConfiguration()] * 2)
from phy import Link
from phy.engines._keys import Seed
from phy.engines.frames import draw_frames
link = Link(32, 64, 0.06)
for device in ("/CPU:1", "/CPU:0"):
    chain = Chain(link.code, link.decoder, None, device, 64)
    failed = chain.run(link, *draw_frames(link, Seed(0), range(256)))
    print(failed.device.rpartition("device:")[2], failed.numpy().sum())
"""


@pytest.mark.slow
@pytest.mark.usefixtures("usual_xla")
def test_outcomes_stay_on_the_chosen_device_until_the_chunk_ends(spawn):
    printed, problems = spawn("-c", PLACEMENT).communicate()
    errors = failed_frames(LINK, range(256)).sum()
    assert printed.splitlines() == [f"CPU:1 {errors}", f"CPU:0 {errors}"], problems


def test_a_sweep_of_p_compiles_once(chains):
    chain = chains.Chain(LINK.code, LINK.decoder, None, "/CPU:0", 64)
    for p, frames in ((0.02, 10), (0.06, 200), (0.2, 64)):
        link = Link(LINK.k, LINK.n, p)
        failed = chain.decode(link, *draw_frames(link, Seed(0), range(frames)))
        assert np.array_equal(failed, failed_frames(link, range(frames)))
    assert chain.compiled.experimental_get_tracing_count() == 1


def test_known_rows_give_the_same_sums_with_no_search_for_them(tf):
    ragged = import_module("phy.engines.sionna._ragged")
    rows = tf.RaggedTensor.from_row_lengths(np.arange(6.0), [0, 2, 0, 3, 1, 0])

    def sums():
        return tf.reduce_sum(rows, axis=1)

    # The plain function comes last, to show that TensorFlow is left as it was.
    for function, searches in ((ragged.with_known_rows(sums), False), (sums, True)):
        traced = tf.function(function, autograph=False).get_concrete_function()
        assert traced().numpy().tolist() == [0, 1, 0, 9, 5, 0]
        assert ("Where" in {step.type for step in traced.graph.get_operations()}) == searches


@pytest.mark.parametrize("fits", [20, 0])
def test_the_batch_shrinks_when_memory_runs_out(tf, chains, fits):
    chain = chains.Chain(LINK.code, LINK.decoder, None, "/CPU:0", 128)
    compiled, frames = chain.compiled, draw_frames(LINK, Seed(0), range(300))

    def small_device(p, payloads, *rest):
        if len(payloads) > fits:
            raise tf.errors.ResourceExhaustedError(None, None, "out of memory")
        return compiled(p, payloads, *rest)

    chain.compiled = small_device
    if fits:
        assert np.array_equal(chain.decode(LINK, *frames), failed_frames(LINK, range(300)))
        assert chain.batch == 16
    else:
        with pytest.raises(EngineError, match="free memory"):
            chain.decode(LINK, *frames)


def test_a_process_claims_one_gpu_and_grows_its_memory(tf, chains, monkeypatch):
    calls = []
    monkeypatch.setattr(tf.config, "list_physical_devices", lambda kind: ["first", "second"])
    monkeypatch.setattr(tf.config, "set_visible_devices", lambda *given: calls.append(given))
    monkeypatch.setattr(tf.config.experimental, "set_memory_growth", lambda *g: calls.append(g))
    assert chains.claim_device("gpu:1") == "/GPU:0"
    assert calls == [(["second"], "GPU"), ("second", True)]
    with pytest.raises(EngineError, match="sees 2 GPU"):
        chains.claim_device("gpu:2")


def test_all_means_every_gpu(monkeypatch):
    monkeypatch.setattr(_process, "gpu_count", lambda: 2)
    assert find_devices("all") == ["gpu:0", "gpu:1"]


@pytest.mark.sionna
@pytest.mark.parametrize("device", ["gpu", "all"])
def test_an_absent_gpu_is_an_error_even_with_fast_counts_cached(cli, monkeypatch, device):
    if _process.gpu_count():
        pytest.skip("this machine has a GPU")
    # A failed run ends Sionna's processes, which other tests share.
    stops = []
    monkeypatch.setattr(_process, "stop_sionna", lambda: stops.append(device))
    job = "bler --k 32 --p 0.05 --n 64 --frames 100"
    cli(job)
    problem = cli(f"{job} --device {device}", status=2).stderr
    assert "gpu:0 is absent" in problem
    assert "cuda" in problem.partition("Its log says")[2].lower()
    assert stops


def test_sionnas_process_is_replaced_after_so_many_codes_or_if_it_dies(monkeypatch):
    def process_after(n, p):
        link = Link(12, n, p)
        assert failed_frames(link, range(50), engine=Engine.SIONNA).all()
        return _process._children["cpu"]._process

    # A real process, but one that starts at once.
    server = """import pickle, sys
while sys.stdin.buffer.peek(1):
    pickle.load(sys.stdin.buffer)
    pickle.dump(True, sys.stdout.buffer)
    sys.stdout.flush()"""
    start = subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda _, **given: start([sys.executable, "-c", server], **given)
    )
    monkeypatch.setattr(_process, "_children", {})
    monkeypatch.setattr(_process, "CODES_PER_PROCESS", 1)
    first = process_after(20, 0.2)
    assert process_after(20, 0.3) is first
    second = process_after(21, 0.2)
    assert first.poll() is not None
    second.kill()
    second.wait()
    assert process_after(21, 0.2) is not second
    stop_sionna()


def test_lack_of_memory_while_copying_is_retried_but_no_other_internal_error(tf, chains):
    chain = chains.Chain(LINK.code, LINK.decoder, None, "/CPU:0", 64)
    messages = iter(["Failed copying input tensor: Dst tensor is not initialized.", "bad kernel"])

    def failing(*_):
        raise tf.errors.InternalError(None, None, next(messages))

    chain.compiled = failing
    with pytest.raises(tf.errors.InternalError, match="bad kernel"):
        chain.decode(LINK, *draw_frames(LINK, Seed(0), range(64)))
    assert chain.batch == 32


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        (
            "raise ImportError('libfoo.so is missing\\nSee our site for help.')",
            "libfoo.so is missing",
        ),
        (
            "print('F0000 x.cc:1] Check failed: ptxas', flush=True); print('@ 0x1', flush=True); "
            "os.abort()",
            "ptxas",
        ),
        ("os.kill(os.getpid(), 9)", "memory runs out"),
    ],
)
def test_a_failure_in_sionnas_process_shows_its_cause(tmp_path, monkeypatch, program, cause):
    (tmp_path / "tensorflow.py").write_text(f"import os\n{program}")
    monkeypatch.syspath_prepend(tmp_path)
    child = _process._Child("cpu")
    with pytest.raises(EngineError, match=cause):
        child.ask(None)
    child.stop()
