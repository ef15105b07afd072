"""The engines' kernels: their vector width, and their names in Numba's cache."""

import functools
import hashlib
from pathlib import Path

from numba.core import codegen, config

from phy.jit import STEP_OPTIONS, Function, compiled, step

__all__ = ["HAS_AVX2", "LANES", "STEP_OPTIONS", "kernel", "step"]

# Frames decoded at once: a register's worth. The results do not depend on it.
_FEATURES = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
HAS_AVX2 = "+avx2" in _FEATURES
LANES = 16 if "+avx512f" in _FEATURES else 8


@functools.cache
def _sources_digest() -> str:
    here = Path(__file__).parent
    files = sorted(
        path for folder in (".", "frames", "fast", "fixed") for path in (here / folder).glob("*.py")
    )
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:8]


def kernel(function: Function, variant: str = "") -> Function:
    """Compile a function that Python calls, and keep its machine code on disk.

    Numba names its cache after the function and watches that function's file only, so the
    name carries the variant and a digest of every file that may be compiled in.
    """
    function.__qualname__ = f"{function.__name__}{variant}_{LANES}_{_sources_digest()}"
    return compiled(function)
