"""Numba's cache of machine code, made to survive damaged files and full disks.

This extends private classes of Numba. If they have changed, importing this module or making an
`OptionalCache` raises an error, and `phy.jit` does without a cache.
"""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core import caching

# This marker and a digest follow a file's pickle, where unpickling does not look.
_SEAL = b"\nsha256:"


def _require(holder: object, *names: str) -> None:
    """Raise AttributeError if a name is absent, as overriding it would then have no effect."""
    for name in names:
        getattr(holder, name)


class _SealedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """A function's cache files, each with a checksum.

    Damaged machine code may well unpickle, and would crash when it runs.
    """

    def __init__(self, folder: str, base_name: str, source_stamp: Any) -> None:
        super().__init__(folder, base_name, source_stamp)
        _require(super(), "_dump", "_load_data", "_data_path")
        self._index_file = Path(self._index_path)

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
        """Delete the index, so that none of the function's files is loaded again."""
        with contextlib.suppress(OSError):
            self._index_file.unlink()


class OptionalCache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's cache of one function, whose every failure only costs a compilation.

    Numba calls it under its compiler's lock, so threads need no other.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        _require(super(), "load_overload", "save_overload")
        _require(self, "_cache_file")
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _SealedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        """Return the stored machine code for a signature, or None to have it compiled."""
        try:
            return super().load_overload(*arguments, **keywords)
        except Exception:  # Unpickling a damaged file can raise anything.
            self._cache_file.forget()
            return None

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        """Store the machine code for a signature, if that is possible."""
        try:
            super().save_overload(*arguments, **keywords)
        except Exception:
            # The index is written first, and may name a file that holds older code.
            self._cache_file.forget()
