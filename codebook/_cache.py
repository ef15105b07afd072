"""The SQLite cache of simulated frames. docs/formats.md describes the file."""

import contextlib
import functools
import json
import os
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from codebook._database import DAMAGED, READ_ONLY, connect, problem_of
from phy import Counts, Engine, Link, chunk_frames
from phy.engines import Outcomes, Stream

FORMAT_VERSION = 1
# Raise this when the frames drawn, or either engine's answers to them, change.
SIMULATION_REVISION = 1
_APPLICATION_ID = int.from_bytes(b"LAoI")
_SCHEMA = """
CREATE TABLE chunks (
    series TEXT NOT NULL,
    chunk INTEGER NOT NULL,
    frames INTEGER NOT NULL,
    errors INTEGER NOT NULL CHECK (errors BETWEEN 0 AND frames),
    outcomes BLOB NOT NULL,
    PRIMARY KEY (series, chunk)
)"""


class CacheError(RuntimeError):
    """The cache cannot be used. The file is left as it was."""


@dataclass(frozen=True)
class Series:
    """The endless, numbered frames of one link, engine, seed and stream: a cache entry."""

    link: Link
    engine: Engine
    seed: int
    stream: Stream = Stream.LISTED

    @property
    def chunk_frames(self) -> int:
        return chunk_frames(self.link, self.engine)

    @functools.cached_property
    def key(self) -> str:
        """Everything that changes the counts, as canonical JSON."""
        fields = self.link.key_fields()
        fields |= {"engine": self.engine, "seed": self.seed, "chunk_frames": self.chunk_frames}
        if self.stream is not Stream.LISTED:
            fields["stream"] = self.stream
        return json.dumps(fields | {"revision": SIMULATION_REVISION}, sort_keys=True)


def _series(key: str) -> Series:
    fields = json.loads(key)
    stream = Stream(fields.get("stream", Stream.LISTED))
    return Series(Link.from_key(fields), Engine(fields["engine"]), fields["seed"], stream)


class Cache:
    """Counts per chunk, with the outcome of each frame so that any first part can be counted.

    Every write is one transaction, so a crash or a second process loses and doubles nothing.
    Use it in a `with` block. Without a path it is the one in the user's cache folder.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        default = platformdirs.user_cache_path("ldpc-aoi", appauthor=False) / "counts.sqlite"
        self.path = default if path is None else Path(path).expanduser()
        with self._errors():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._db = connect(self.path)
        try:
            self._check_format()
        except CacheError:
            self._db.close()
            raise

    def __enter__(self) -> "Cache":
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    def _error(self, problem: str) -> CacheError:
        return CacheError(
            f"The cache {self.path} {problem}, or name another file with --cache. "
            "What it held is untouched."
        )

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise self._error(problem_of(error)) from error
        except (zlib.error, ValueError, KeyError, TypeError) as error:
            raise self._error(DAMAGED) from error
        except OSError as error:
            raise self._error(f"cannot be opened ({error.strerror}). Check the path") from error

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._errors(), self._db:
            if not self.path.stat().st_mode & 0o222:  # SQLite would let root write all the same.
                raise self._error(READ_ONLY)
            self._db.execute("BEGIN IMMEDIATE")
            yield
            if self._db.in_transaction:
                self._db.execute("COMMIT")  # This way it waits for readers, as other statements do.

    def _header(self) -> Any:
        return self._db.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()

    def _check_format(self) -> None:
        with self._errors():
            # SQLite takes a file of one byte for an empty database.
            if self.path.stat().st_size == 1:
                raise self._error(DAMAGED)
            if not any(self._header()):
                with self._transaction():
                    if not any(self._header()):  # Another process may have been first.
                        self._db.execute(_SCHEMA)
                        self._db.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                        self._db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            application, version, _ = self._header()
        if application != _APPLICATION_ID:
            raise self._error(DAMAGED)
        if version > FORMAT_VERSION:
            raise self._error(
                f"has the newer format {version}; this version reads {FORMAT_VERSION}. "
                "Upgrade ldpc-aoi"
            )

    def check_writable(self) -> None:
        """Raise CacheError now, and not after a simulation, if nothing can be stored."""
        with self._transaction():
            self._db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            self._db.rollback()

    def _outcomes(self, key: str, chunk: int) -> Outcomes:
        row = self._db.execute(
            "SELECT frames, errors, outcomes FROM chunks WHERE series = ? AND chunk = ?",
            (key, chunk),
        ).fetchone()
        return np.zeros(0, np.bool_) if row is None else self._unpack(*row)

    def _unpack(self, frames: int, errors: int, blob: bytes) -> Outcomes:
        outcomes = np.unpackbits(np.frombuffer(zlib.decompress(blob), np.uint8))[:frames]
        if len(outcomes) != frames or np.count_nonzero(outcomes) != errors:
            raise self._error(DAMAGED)
        return outcomes.view(np.bool_)

    def _write(self, key: str, chunk: int, outcomes: Outcomes) -> None:
        blob = zlib.compress(np.packbits(outcomes).tobytes(), 1)
        self._db.execute(
            "INSERT OR REPLACE INTO chunks VALUES (?, ?, ?, ?, ?)",
            (key, chunk, len(outcomes), int(np.count_nonzero(outcomes)), blob),
        )

    def stored(self, series: Series, frames: int) -> int:
        """How many of a series' first `frames` frames are stored."""
        query = (
            "SELECT total(max(0, min(frames, :frames - chunk * :size))) FROM chunks "
            "WHERE series = :key"
        )
        values = {"key": series.key, "frames": frames, "size": series.chunk_frames}
        with self._errors():
            return int(self._db.execute(query, values).fetchone()[0])

    def outcomes(self, series: Series, chunk: int) -> Outcomes:
        """Which of a chunk's stored frames failed."""
        with self._errors():
            return self._outcomes(series.key, chunk)

    def counts(self, series: Series, chunk: int, frames: int) -> Counts:
        """The counts of a chunk's first `frames` frames, or of as many of them as are stored."""
        outcomes = self.outcomes(series, chunk)[:frames]
        return Counts(len(outcomes), int(np.count_nonzero(outcomes)))

    def store(self, runs: Iterable[tuple[Series, int, Outcomes]]) -> None:
        """Store runs of (series, first frame, outcomes), each within a chunk, all or none."""
        with self._transaction():
            for series, first, outcomes in runs:
                chunk, offset = divmod(first, series.chunk_frames)
                old = self._outcomes(series.key, chunk)
                if offset <= len(old):  # Otherwise the cache was cleared in the meantime.
                    joined = [old[:offset], outcomes, old[offset + len(outcomes) :]]
                    self._write(series.key, chunk, np.concatenate(joined))

    def entries(self) -> list[tuple[Series, Counts]]:
        """Every series in the cache, with all its stored frames and errors."""
        query = "SELECT series, sum(frames), sum(errors) FROM chunks GROUP BY series"
        with self._errors():
            return [(_series(key), Counts(*sums)) for key, *sums in self._db.execute(query)]

    def merge(self, path: str | os.PathLike[str]) -> int:
        """Take in the frames of another cache that this one lacks; return how many."""
        if not Path(path).is_file() or not Path(path).stat().st_size:
            raise CacheError(f"{path} is missing or empty. Name the cache file to merge from.")
        if self.path.samefile(path):
            return 0
        added = 0
        with Cache(path) as other, self._transaction():
            for key, chunk, outcomes in other._chunks():
                gain = len(outcomes) - len(self._outcomes(key, chunk))
                if gain > 0:
                    self._write(key, chunk, outcomes)
                    added += gain
        return added

    def _chunks(self) -> Iterator[tuple[str, int, Outcomes]]:
        with self._errors():
            for key, chunk, *stored in self._db.execute("SELECT * FROM chunks"):
                yield key, chunk, self._unpack(*stored)

    def clear(self) -> int:
        """Forget everything; return how many frames that was."""
        with self._transaction():
            (frames,) = self._db.execute("SELECT total(frames) FROM chunks").fetchone()
            self._db.execute("DELETE FROM chunks")
        with self._errors():
            self._db.execute("VACUUM")
        return int(frames)
