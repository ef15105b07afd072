"""How this project calls Numba. Importing this loads it.

Two things here rest on private parts of Numba: the cache of machine code, and some options that
make kernels quicker. A version of Numba that lacks them compiles the same functions without.
"""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _if_accepted(**options: bool) -> dict[str, bool]:
    """Return those of these options that this version of Numba is seen to accept."""
    try:
        from numba.core.cpu import CPUTargetOptions  # noqa: PLC0415 (private, so it may be absent)
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# No fast-math: every operation is exact IEEE, so any processor counts the same errors.
# No runtime (_nrt): nothing here allocates, and reference counts would cost in every step.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", **_if_accepted(_nrt=False)}
# Only compiled code calls a step, so it needs no wrapper for Python or for C.
STEP_OPTIONS = _OPTIONS | _if_accepted(
    forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True
)


def step(function: Function) -> Function:
    """Compile a part of a kernel, to be inlined into its caller."""
    return cast(Function, numba.njit(**STEP_OPTIONS)(function))


def compiled(function: Function) -> Function:
    """Compile a function that Python calls, and keep its machine code on disk if that is possible.

    Numba compiles it again when its own file changes, but does not watch any other.
    """
    dispatcher = numba.njit(**_OPTIONS)(function)
    # This fails if no cache folder is writable, or if Numba's private classes have changed. Each
    # process then compiles for itself. Numba's cache=True is no way out: it runs damaged files.
    with contextlib.suppress(Exception):
        from phy._kernel_cache import OptionalCache  # noqa: PLC0415 (its import may fail)

        dispatcher._cache = OptionalCache(function)  # as cache=True does with Numba's own
    return cast(Function, dispatcher)
