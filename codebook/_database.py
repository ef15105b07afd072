"""SQLite as the cache needs it: waits that Ctrl-C can end, and errors in plain words."""

import sqlite3
import sys
import time
from pathlib import Path
from typing import Any

_LOCK_SECONDS, _LOCK_SECONDS_WHEN_LEAVING = 60, 1
_TRY_SECONDS = 0.1  # SQLite's own waiting ignores signals.
_ADVICE = {
    "SQLITE_FULL": "cannot grow: the disk is full. Free some space",
    "SQLITE_IOERR": "could not be read or written. Check the disk and its free space",
    "SQLITE_READONLY": "is read-only. Make it and its folder writable",
    "SQLITE_CANTOPEN": "cannot be opened. Check the path and its permissions",
    "SQLITE_BUSY": "is locked by another program. Close that",
}
DAMAGED = "is damaged, or is not a cache of ldpc-aoi. Move it away"
READ_ONLY = _ADVICE["SQLITE_READONLY"]
_NO_LOCKS = "cannot be locked, which is common on a network file system. Keep it on a local disk"


class _Connection(sqlite3.Connection):
    def execute(self, sql: str, parameters: Any = (), /) -> sqlite3.Cursor:
        leaving = isinstance(sys.exception(), KeyboardInterrupt)
        deadline = time.monotonic() + (_LOCK_SECONDS_WHEN_LEAVING if leaving else _LOCK_SECONDS)
        while True:
            try:
                return super().execute(sql, parameters)
            except sqlite3.OperationalError as error:
                if (
                    not error.sqlite_errorname.startswith("SQLITE_BUSY")
                    or time.monotonic() > deadline
                ):
                    raise
            time.sleep(0.005)


def connect(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(path, timeout=_TRY_SECONDS, isolation_level=None, factory=_Connection)


def problem_of(error: sqlite3.Error) -> str:
    name = getattr(error, "sqlite_errorname", "")
    if (name.startswith("SQLITE_IOERR") and name.endswith("LOCK")) or name == "SQLITE_PROTOCOL":
        return _NO_LOCKS
    return _ADVICE.get("_".join(name.split("_")[:2]), DAMAGED)
