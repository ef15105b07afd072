"""Neither Numba's cache nor a change to its private parts may stop a run, or change an answer."""

import errno
import runpy
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from numba.core import caching, config

from phy import Link, failed_frames, jit

pytestmark = pytest.mark.slow


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "cache"))
    path = tmp_path / "kernel.py"
    path.write_text("def scaled(x):\n    return 2 * x\n")
    return path


def fresh(source):
    """The function as a new process would have it."""
    return jit.compiled(runpy.run_path(str(source), run_name="__main__")["scaled"])


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda content: b""),
        ("nbi", lambda content: content[:40]),
        ("nbc", lambda content: content[: len(content) // 2]),
        ("nbc", lambda content: content[:200] + bytes(400) + content[600:]),  # It still unpickles.
    ],
)
def test_a_damaged_cache_heals(source, tmp_path, suffix, damage):
    assert fresh(source)(1) == 2
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    damaged, healed = fresh(source), fresh(source)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(damaged, range(4))) == [0, 2, 4, 6]
    assert not damaged.stats.cache_hits
    assert healed(3) == 6
    assert healed.stats.cache_hits


def test_a_full_disk_leaves_no_older_code_in_use(source, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    assert fresh(source)(1) == 2
    source.write_text("def scaled(x):\n    return 30 * x\n")
    with monkeypatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, "_save_data", full)
        assert fresh(source)(1) == 30
    assert fresh(source)(1) == 30


def test_a_cache_folder_that_cannot_be_used(source, tmp_path):
    function = fresh(source)
    (folder,) = (tmp_path / "cache").iterdir()
    folder.rmdir()
    folder.touch()  # As a file it stops root, too.
    assert function(1) == 2


@pytest.mark.parametrize(
    ("holder", "name"),
    [
        (caching, "FunctionCache"),
        (caching, "IndexDataCacheFile"),
        (caching.IndexDataCacheFile, "_dump"),
        (caching.IndexDataCacheFile, "_load_data"),
        (caching.IndexDataCacheFile, "_data_path"),
        (caching.Cache, "__init__"),
    ],
)
def test_without_a_private_part_of_the_cache_nothing_is_stored(
    source, tmp_path, monkeypatch, holder, name
):
    monkeypatch.delitem(sys.modules, "phy._kernel_cache", raising=False)
    monkeypatch.delattr(holder, name)
    assert fresh(source)(1) == 2
    assert not list(tmp_path.rglob("*.nb[ci]"))


WITHOUT_PRIVATE_PARTS = """
import numba
from numba.core import caching, codegen, cpu

numba.njit(lambda: 0)()  # Numba's own modules, which load late, still find everything.
del caching.FunctionCache, caching.IndexDataCacheFile
for holder in cpu.CPUTargetOptions.__mro__:
    if "_nrt" in vars(holder):
        del holder._nrt

host_features = codegen.get_host_cpu_features
del codegen.get_host_cpu_features
from phy.engines import _jit
codegen.get_host_cpu_features = host_features  # Numba itself needs it.
assert (_jit.LANES, _jit.HAS_AVX2, "_nrt" in _jit.STEP_OPTIONS) == (8, False, False)

from phy import Link, failed_frames
print(failed_frames(Link(200, 350, 0.05), range(2000)).nonzero()[0].tolist())
"""


def test_a_numba_without_its_private_parts_gives_the_same_outcomes(spawn):
    printed, problems = spawn("-c", WITHOUT_PRIVATE_PARTS).communicate()
    expected = failed_frames(Link(200, 350, 0.05), range(2000)).nonzero()[0].tolist()
    assert expected
    assert (printed, problems) == (f"{expected}\n", "")
