"""How this package calls Numba."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import codegen, config

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Frames decoded at once: a register's worth. The results do not depend on it.
_FEATURES = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
LANES = 16 if "+avx512f" in _FEATURES else 8

# No fast-math: every operation is exact IEEE, so any processor counts the same errors.
# No runtime (_nrt): nothing here allocates, and reference counts would cost in every step.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
STEP_OPTIONS = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True}


@functools.cache
def _sources_digest() -> str:
    here = Path(__file__).parent
    files = sorted(
        path for folder in (".", "frames", "fast") for path in (here / folder).glob("*.py")
    )
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:8]


def step(function: _Function) -> _Function:
    """Compile a part of a kernel, to be inlined into its caller."""
    return cast(_Function, numba.njit(**STEP_OPTIONS)(function))


def kernel(function: _Function, variant: str = "") -> _Function:
    """Compile a function that Python calls, and keep its machine code on disk.

    Numba names its cache after the function and watches that function's file only, so the
    name carries the variant and a digest of every file that may be compiled in.
    """
    function.__qualname__ = f"{function.__name__}{variant}_{LANES}_{_sources_digest()}"
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # Neither the installation nor the user's cache folder is writable.
        return cast(_Function, numba.njit(**_OPTIONS)(function))
