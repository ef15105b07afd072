"""How this project calls Numba. Importing this loads it."""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching

Function = TypeVar("Function", bound=Callable[..., Any])

# No fast-math: every operation is exact IEEE, so any processor counts the same errors.
# No runtime (_nrt): nothing here allocates, and reference counts would cost in every step.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
STEP_OPTIONS = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True}
_SEAL = b"\nsha256:"  # It and a digest follow a file's pickle, where unpickling does not look.


class _SealedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """A function's files. Damaged machine code may well unpickle, and would crash when it runs."""

    def _dump(self, value: Any) -> bytes:
        content: bytes = super()._dump(value)
        return content + _SEAL + hashlib.sha256(content).digest()

    def _load_data(self, name: str) -> Any:
        content, _, digest = Path(self._data_path(name)).read_bytes().rpartition(_SEAL)
        # With no seal the file is an earlier version's, or is cut short and will not unpickle.
        if content and hashlib.sha256(content).digest() != digest:
            raise ValueError(f"{name} is damaged.")
        return super()._load_data(name)

    def forget(self) -> None:
        with contextlib.suppress(OSError):
            Path(self._index_path).unlink()


class _OptionalCache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's cache, whose every failure only costs a compilation.

    Numba calls it under its compiler's lock, so threads need no other.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _SealedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            self._cache_file.forget()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            super().save_overload(signature, result)
        except Exception:
            # The index is written first, and may now name a file that holds older code.
            self._cache_file.forget()


def step(function: Function) -> Function:
    """Compile a part of a kernel, to be inlined into its caller."""
    return cast(Function, numba.njit(**STEP_OPTIONS)(function))


def compiled(function: Function) -> Function:
    """Compile a function that Python calls, and keep its machine code on disk.

    Numba compiles it again when its own file changes, but does not watch any other.
    """
    dispatcher = numba.njit(**_OPTIONS)(function)
    # It fails if neither the installation nor the user's cache folder is writable.
    with contextlib.suppress(RuntimeError, OSError):
        dispatcher._cache = _OptionalCache(function)  # as cache=True does with Numba's own
    return cast(Function, dispatcher)
