"""SQLite as the cache needs it: waits that Ctrl-C can end, and errors in plain words."""

import sqlite3
import sys
import time
from pathlib import Path
from typing import Any

# How long a statement waits for another program's lock.
_LOCK_SECONDS = 60
# The same after Ctrl-C, when the user is waiting for the program to end.
_LOCK_SECONDS_WHEN_LEAVING = 1
# SQLite's own waiting ignores signals, so it is only left to wait this long at a time.
_TRY_SECONDS = 0.1
# The pause between two such tries.
_PAUSE_SECONDS = 0.005

# By SQLite's primary error code. Each text continues the sentence "The cache PATH ...".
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
    """A connection whose statements wait for a lock in short tries, which Ctrl-C can end."""

    def execute(self, sql: str, parameters: Any = (), /) -> sqlite3.Cursor:
        is_leaving = isinstance(sys.exception(), KeyboardInterrupt)
        deadline = time.monotonic() + (_LOCK_SECONDS_WHEN_LEAVING if is_leaving else _LOCK_SECONDS)
        while True:
            try:
                return super().execute(sql, parameters)
            except sqlite3.OperationalError as error:
                is_locked = error.sqlite_errorname.startswith("SQLITE_BUSY")
                if not is_locked or time.monotonic() > deadline:
                    raise
            time.sleep(_PAUSE_SECONDS)


def connect(path: Path) -> sqlite3.Connection:
    """Open a database in which the caller begins and ends every transaction."""
    return sqlite3.connect(path, timeout=_TRY_SECONDS, isolation_level=None, factory=_Connection)


def problem_of(error: sqlite3.Error) -> str:
    """Return what an error says of the cache's file, and the way out."""
    name = getattr(error, "sqlite_errorname", "")
    if (name.startswith("SQLITE_IOERR") and name.endswith("LOCK")) or name == "SQLITE_PROTOCOL":
        return _NO_LOCKS
    primary_code = "_".join(name.split("_")[:2])  # SQLITE_IOERR for SQLITE_IOERR_READ
    return _ADVICE.get(primary_code, DAMAGED)
