"""The SQLite cache of simulated frames. docs/formats.md describes the file."""

import contextlib
import functools
import json
import os
import sqlite3
import stat
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import platformdirs

from codebook._database import DAMAGED, READ_ONLY, connect, problem_of
from phy import Counts, Engine, Link, chunk_frames
from phy.engines import Outcomes, Stream

# The version of the file's layout, which is kept in PRAGMA user_version.
FORMAT_VERSION = 1
# Raise this when the frames drawn, or either engine's answers to them, change.
SIMULATION_REVISION = 1
# It stands in the file's header, and tells a cache from any other SQLite database.
_APPLICATION_ID = int.from_bytes(b"LAoI")
# The write permissions of a file's owner, its group and all others.
_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_SCHEMA = """
CREATE TABLE chunks (
    series TEXT NOT NULL,
    chunk INTEGER NOT NULL,
    frames INTEGER NOT NULL,
    errors INTEGER NOT NULL CHECK (errors BETWEEN 0 AND frames),
    outcomes BLOB NOT NULL,
    PRIMARY KEY (series, chunk)
)"""
# A cache gets this table once it has an answer to keep.
_ANSWERS_SCHEMA = "CREATE TABLE IF NOT EXISTS answers (key TEXT PRIMARY KEY, answer TEXT NOT NULL)"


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
        """The number of consecutive frames that are stored together, as one chunk."""
        return chunk_frames(self.link, self.engine)

    @functools.cached_property
    def key(self) -> str:
        """Everything that changes the counts, as canonical JSON."""
        fields = self.link.key_fields()
        fields |= {"engine": self.engine, "seed": self.seed, "chunk_frames": self.chunk_frames}
        if self.stream is not Stream.LISTED:
            fields["stream"] = self.stream
        return json.dumps(fields | {"revision": SIMULATION_REVISION}, sort_keys=True)


def _series_of(key: str) -> Series:
    """Return the series that has this `Series.key`."""
    fields = json.loads(key)
    stream = Stream(fields.get("stream", Stream.LISTED))
    return Series(Link.from_key(fields), Engine(fields["engine"]), fields["seed"], stream)


class _Header(NamedTuple):
    """What a database says of itself. All three are 0 in one that was just created."""

    application_id: int
    format_version: int
    schema_entries: int


class Cache:
    """Counts per chunk, with the outcome of each frame so that any first part can be counted.

    Every write is one transaction, so a crash or a second process loses and doubles nothing.
    Use it in a `with` block. Without a path it is the one in the user's cache folder.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        default = platformdirs.user_cache_path("ldpc-aoi", appauthor=False) / "counts.sqlite"
        self.path = default if path is None else Path(path).expanduser()
        with self._as_cache_errors():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._db = connect(self.path)
        try:
            self._create_or_check()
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
    def _as_cache_errors(self) -> Iterator[None]:
        """Turn what SQLite, the disk or damaged contents raise into a CacheError."""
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
        """Hold the write lock, and keep either all writes of the `with` block or none."""
        with self._as_cache_errors(), self._db:
            # SQLite would let root write to a read-only file.
            if not self.path.stat().st_mode & _WRITE_BITS:
                raise self._error(READ_ONLY)
            self._db.execute("BEGIN IMMEDIATE")
            yield
            if self._db.in_transaction:
                self._db.execute("COMMIT")  # This way it waits for readers, as other statements do.

    def _header(self) -> _Header:
        query = (
            "SELECT *, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        )
        return _Header(*self._db.execute(query).fetchone())

    def _is_blank(self) -> bool:
        return not any(self._header())

    def _create_table(self) -> None:
        """Make a cache of a blank database."""
        with self._transaction():
            if self._is_blank():  # Another process may have been first.
                self._db.execute(_SCHEMA)
                self._db.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                self._db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    def _create_or_check(self) -> None:
        """Set up a new file. Raise CacheError for one that is no cache, or has a newer format."""
        with self._as_cache_errors():
            # SQLite takes a file of one byte for an empty database.
            if self.path.stat().st_size == 1:
                raise self._error(DAMAGED)
            if self._is_blank():
                self._create_table()
            header = self._header()
        if header.application_id != _APPLICATION_ID:
            raise self._error(DAMAGED)
        if header.format_version > FORMAT_VERSION:
            raise self._error(
                f"has the newer format {header.format_version}; this version reads "
                f"{FORMAT_VERSION}. Upgrade ldpc-aoi"
            )

    def check_writable(self) -> None:
        """Raise CacheError now, and not after a simulation, if nothing can be stored."""
        with self._transaction():
            self._db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            self._db.rollback()

    def _read(self, key: str, chunk: int) -> Outcomes:
        """Return a chunk's stored outcomes, which are none if it has no row."""
        row = self._db.execute(
            "SELECT frames, errors, outcomes FROM chunks WHERE series = ? AND chunk = ?",
            (key, chunk),
        ).fetchone()
        return np.zeros(0, np.bool_) if row is None else self._unpack(*row)

    def _unpack(self, frames: int, errors: int, blob: bytes) -> Outcomes:
        """Return the outcomes in a row's blob, checked against the row's counts."""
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
        """Return how many of a series' first `frames` frames are stored."""
        query = (
            "SELECT total(max(0, min(frames, :frames - chunk * :size))) FROM chunks "
            "WHERE series = :key"
        )
        values = {"key": series.key, "frames": frames, "size": series.chunk_frames}
        with self._as_cache_errors():
            return int(self._db.execute(query, values).fetchone()[0])

    def outcomes(self, series: Series, chunk: int) -> Outcomes:
        """Return whether each stored frame of a chunk failed, in the order of the frames."""
        with self._as_cache_errors():
            return self._read(series.key, chunk)

    def counts(self, series: Series, chunk: int, frames: int) -> Counts:
        """Return the counts of a chunk's first `frames` frames, as far as they are stored."""
        outcomes = self.outcomes(series, chunk)[:frames]
        return Counts(len(outcomes), int(np.count_nonzero(outcomes)))

    def store(self, runs: Iterable[tuple[Series, int, Outcomes]]) -> None:
        """Store runs of (series, first frame, outcomes), each within a chunk, all or none."""
        with self._transaction():
            for series, first, outcomes in runs:
                chunk, offset = divmod(first, series.chunk_frames)
                old = self._read(series.key, chunk)
                if offset <= len(old):  # Otherwise the cache was cleared in the meantime.
                    joined = [old[:offset], outcomes, old[offset + len(outcomes) :]]
                    self._write(series.key, chunk, np.concatenate(joined))

    def _answers(self, condition: str = "1", *values: str) -> list[tuple[str, str]]:
        """Return the keys and the answers of the rows that meet an SQL condition."""
        with self._as_cache_errors():
            if not self._db.execute("PRAGMA table_info(answers)").fetchall():
                return []
            return self._db.execute(f"SELECT * FROM answers WHERE {condition}", values).fetchall()

    def _write_answer(self, key: str, answer: str) -> None:
        self._db.execute(_ANSWERS_SCHEMA)
        self._db.execute("INSERT OR REPLACE INTO answers VALUES (?, ?)", (key, answer))

    def answer(self, key: str) -> str | None:
        """Return the result of a whole search that was stored under this key, if there is one."""
        return dict(self._answers("key = ?", key)).get(key)

    def store_answer(self, key: str, answer: str) -> None:
        """Store the result of a whole search, as text."""
        with self._transaction():
            self._write_answer(key, answer)

    def entries(self) -> list[tuple[Series, Counts]]:
        """Return every series in the cache, with all its stored frames and errors."""
        query = "SELECT series, sum(frames), sum(errors) FROM chunks GROUP BY series"
        with self._as_cache_errors():
            return [(_series_of(key), Counts(*sums)) for key, *sums in self._db.execute(query)]

    def merge(self, path: str | os.PathLike[str]) -> int:
        """Take in the frames of another cache that this one lacks; return how many."""
        if not Path(path).is_file() or not Path(path).stat().st_size:
            raise CacheError(f"{path} is missing or empty. Name the cache file to merge from.")
        if self.path.samefile(path):
            return 0
        added = 0
        with Cache(path) as other, self._transaction():
            for key, chunk, outcomes in other._chunks():
                new_frames = len(outcomes) - len(self._read(key, chunk))
                if new_frames > 0:
                    self._write(key, chunk, outcomes)
                    added += new_frames
            for key, answer in other._answers():
                self._write_answer(key, answer)
        return added

    def _chunks(self) -> Iterator[tuple[str, int, Outcomes]]:
        """Yield the series' key, the number and the outcomes of every stored chunk."""
        with self._as_cache_errors():
            for key, chunk, *stored in self._db.execute("SELECT * FROM chunks"):
                yield key, chunk, self._unpack(*stored)

    def clear(self) -> int:
        """Forget everything; return how many frames that was."""
        with self._transaction():
            (frames,) = self._db.execute("SELECT total(frames) FROM chunks").fetchone()
            self._db.execute("DELETE FROM chunks")
            self._db.execute("DROP TABLE IF EXISTS answers")
        with self._as_cache_errors():
            self._db.execute("VACUUM")
        return int(frames)
