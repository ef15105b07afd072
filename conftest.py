"""Keeps every test, and every example in the docs, out of the user's own cache."""

import gc
import os
import re
import tempfile
from pathlib import Path

import platformdirs
import pytest

# Tests run side by side, and these libraries' idle threads would spin on the other's core.
for name in ("OPENBLAS_NUM_THREADS", "TF_NUM_INTRAOP_THREADS", "TF_NUM_INTEROP_THREADS"):
    os.environ.setdefault(name, "1")

# Imports and Numba's compiler make millions of lasting objects, which each collection would visit.
gc.set_threshold(50_000)

# glibc would hand each large array's memory back to the system, and fault it in again for the next.
# It reads these as a process starts, so they serve xdist's workers and whatever a test starts.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))  # bytes; the most that it allows
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**28))

# XLA's older code generator compiles a decoder in half the time. See `usual_xla` for the other.
os.environ.setdefault(
    "XLA_FLAGS", "--xla_backend_extra_options=xla_cpu_disable_new_fusion_emitters"
)


def pytest_ignore_collect(collection_path):
    """Seeking examples in a module imports it, and TensorFlow would cost each worker seconds."""
    if collection_path.suffix != ".py" or collection_path.name.startswith("test_"):
        return None
    source = collection_path.read_text(encoding="utf-8")
    if re.search(r"^import tensorflow", source, re.MULTILINE) and ">>>" not in source:
        return True
    return None


@pytest.fixture(scope="session")
def _cache_folders(tmp_path_factory):
    return tmp_path_factory.mktemp("caches")


@pytest.fixture(autouse=True)
def _own_cache_folder(_cache_folders, monkeypatch):
    # pytest's mktemp would list all the earlier folders, to number each new one.
    folder = Path(tempfile.mkdtemp(dir=_cache_folders))
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda *_, **__: folder)
