"""The engines' kernels: their vector width, and their names in Numba's cache."""

import functools
import hashlib
from pathlib import Path

from phy.jit import STEP_OPTIONS, Function, compiled, step

__all__ = ["HAS_AVX2", "LANES", "STEP_OPTIONS", "kernel", "step"]


def _processor_features() -> str:
    """Return the features that Numba compiles for, such as "+avx2,+fma".

    Numba has no public way to ask. If its private one is gone, none are assumed: the kernels are
    then slower, and count the same errors.
    """
    try:
        from numba.core import codegen, config  # noqa: PLC0415 (private, so they may be absent)

        if config.CPU_FEATURES is not None:
            return str(config.CPU_FEATURES)
        return str(codegen.get_host_cpu_features())
    except (ImportError, AttributeError, TypeError):
        return ""


_FEATURES = _processor_features()
HAS_AVX2 = "+avx2" in _FEATURES
# Frames decoded at once: a register's worth. The results do not depend on it.
LANES = 16 if "+avx512bw" in _FEATURES else 8


@functools.cache
def _sources_digest() -> str:
    """Return a short hash of every source file that a kernel may be compiled from."""
    here = Path(__file__).parent
    files = sorted(
        path for folder in (".", "frames", "fast", "fixed") for path in (here / folder).glob("*.py")
    )
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:8]


def kernel(function: Function, variant: str = "") -> Function:
    """Compile a function that Python calls, and keep its machine code on disk.

    Numba names its cache after the function and watches that function's file only, so the
    name carries the variant, the kind of vectors and a digest of every file that may be compiled
    in.
    """
    vectors = f"{LANES}_avx" if HAS_AVX2 else LANES
    function.__qualname__ = f"{function.__name__}{variant}_{vectors}_{_sources_digest()}"
    return compiled(function)
