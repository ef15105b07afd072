"""How this project calls Numba. Importing this loads it."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# No fast-math: every operation is exact IEEE, so any processor counts the same errors.
# No runtime (_nrt): nothing here allocates, and reference counts would cost in every step.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
STEP_OPTIONS = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True}


def step(function: Function) -> Function:
    """Compile a part of a kernel, to be inlined into its caller."""
    return cast(Function, numba.njit(**STEP_OPTIONS)(function))


def compiled(function: Function) -> Function:
    """Compile a function that Python calls, and keep its machine code on disk.

    Numba compiles it again when its own file changes, but does not watch any other.
    """
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # Neither the installation nor the user's cache folder is writable.
        return cast(Function, numba.njit(**_OPTIONS)(function))
