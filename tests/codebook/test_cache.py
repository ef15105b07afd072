import contextlib
import shutil
import sqlite3
import threading
from dataclasses import make_dataclass, replace

import numpy as np
import pytest

from codebook import Cache, CacheError, Series
from phy import BinarySymmetric, Counts, Decoder, Engine, Link, Radio

LINK = Link(200, 350, 0.05)
SERIES = Series(LINK, Engine.FAST, 0)
OUTCOMES = np.random.default_rng(0).random(1000) < 0.3
JOB_OF_SERIES = "bler --k 200 --p 0.05 --n 350 --frames 2000 --cache cache.sqlite"


def counted(frames):
    return Counts(frames, int(OUTCOMES[:frames].sum()))


def test_overlapping_runs_are_counted_once_and_any_first_part_is_known():
    with Cache() as cache:
        for start, stop in ((0, 300), (0, 100), (200, 700), (900, 1000)):
            cache.store([(SERIES, start, OUTCOMES[start:stop])])
        assert cache.entries() == [(SERIES, counted(700))]
        assert cache.counts(SERIES, 0, 123) == counted(123)
        assert [cache.stored(SERIES, frames) for frames in (123, 10**9)] == [123, 700]


@pytest.mark.parametrize(
    "other",
    [
        replace(SERIES, seed=1),
        replace(SERIES, engine=Engine.SIONNA),
        *(
            replace(SERIES, link=replace(LINK, **change))
            for change in (
                {"k": 201},
                {"n": 351},
                {"p": 0.05 + 1e-15},
                {"decoder": Decoder(iterations=21)},
                {"decoder": Decoder(rule="min-sum")},
                {"decoder": Decoder(schedule="layered")},
            )
        ),
    ],
)
def test_any_change_is_another_entry(other):
    with Cache() as cache:
        cache.store([(SERIES, 0, OUTCOMES)])
        assert (cache.stored(other, 1000), cache.stored(SERIES, 1000)) == (0, 1000)


def test_merging_adds_only_what_is_missing(tmp_path):
    source, second_chunk = tmp_path / "source.sqlite", SERIES.chunk_frames
    with Cache(source) as cache:
        cache.store([(SERIES, 0, OUTCOMES), (SERIES, second_chunk, OUTCOMES[:10])])
    before = source.read_bytes()
    with Cache() as cache:
        cache.store([(SERIES, 0, OUTCOMES[:400]), (SERIES, second_chunk, OUTCOMES[:50])])
        assert [cache.merge(path) for path in (source, source, cache.path)] == [600, 0, 0]
        assert cache.entries() == [(SERIES, counted(1000) + counted(50))]
        with pytest.raises(CacheError, match="missing"):
            cache.merge(tmp_path / "absent.sqlite")
        assert (cache.clear(), cache.entries()) == (1050, [])
    assert source.read_bytes() == before


def run_sql(statement):
    def spoil(path):
        with contextlib.closing(sqlite3.connect(path)) as database, database:
            database.execute(statement)

    return spoil


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_text("my notes, not a database"), "damaged"),
        (lambda path: path.write_text("x"), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        (run_sql("PRAGMA application_id = 7"), "not a cache"),
        (run_sql("UPDATE chunks SET errors = errors - 1"), "damaged"),
        (run_sql("UPDATE chunks SET outcomes = x'00'"), "damaged"),
        (run_sql("PRAGMA user_version = 2"), "newer format 2"),
        (lambda path: path.chmod(0o444), "read-only"),
    ],
)
def test_an_unusable_cache_is_named_and_left_alone(cli, tmp_path, spoil, message):
    path = tmp_path / "cache.sqlite"
    with Cache(path) as cache:
        cache.store([(SERIES, 0, OUTCOMES)])
    spoil(path)
    before = path.read_bytes()
    done = cli(JOB_OF_SERIES, 2)
    assert (done.stdout, path.read_bytes()) == ("", before)
    assert message in done.stderr


@pytest.mark.slow
def test_a_real_process_reports_an_unusable_cache_without_a_traceback(start_cli, tmp_path):
    path = tmp_path / "cache.sqlite"
    path.write_text("my notes")
    process = start_cli(JOB_OF_SERIES)
    printed, problems = process.communicate()
    assert (process.returncode, printed, path.read_text()) == (2, "", "my notes")
    assert "damaged" in problems
    assert "Traceback" not in problems


def test_a_read_only_cache_still_serves_what_it_holds(cli, tmp_path):
    job = "bler --k 32 --p 0.05 --n 64 --frames 500 --cache cache.sqlite --json"
    first = cli(job)
    (tmp_path / "cache.sqlite").chmod(0o444)
    assert cli(job)["results"] == first["results"]


@pytest.mark.parametrize("name", ["SQLITE_IOERR_LOCK", "SQLITE_IOERR_RDLOCK", "SQLITE_PROTOCOL"])
def test_a_locking_error_is_not_taken_for_a_full_disk(monkeypatch, name):
    def refuse(*_):
        error = sqlite3.OperationalError("disk I/O error")
        error.sqlite_errorname = name
        raise error

    monkeypatch.setattr(Cache, "_header", refuse)
    with pytest.raises(CacheError, match="network file system"):
        Cache()


def test_a_write_waits_for_another_programs_lock(tmp_path):
    with Cache(tmp_path / "c.sqlite") as cache:
        reader = sqlite3.connect(cache.path, check_same_thread=False)
        reader.executescript("BEGIN; SELECT * FROM chunks;")
        threading.Timer(0.4, reader.close).start()
        cache.store([(SERIES, 0, OUTCOMES)])
        assert cache.stored(SERIES, 1000) == 1000


@pytest.mark.parametrize("kind", [BinarySymmetric, Radio, Decoder])
def test_a_new_field_with_a_default_orphans_no_stored_count(root, tmp_path, kind):
    later = make_dataclass("Later", [("layers", int, 1)], bases=(kind,), frozen=True)
    part, found = "decoder" if kind is Decoder else "channel", 0
    for name in ("version-1", "version-1-additions"):
        with Cache(shutil.copy(root / "tests/stored" / name / "counts.db", tmp_path)) as cache:
            for series, counts in cache.entries():
                if isinstance(old := getattr(series.link, part), kind):
                    for layers, frames in ((1, counts.frames), (2, 0)):
                        link = replace(series.link, **{part: later(**vars(old), layers=layers)})
                        assert cache.stored(replace(series, link=link), 10**9) == frames
                    found += 1
    assert found >= 3


def test_answers_are_kept_merged_and_cleared(tmp_path):
    with Cache(tmp_path / "a.sqlite") as first, Cache(tmp_path / "b.sqlite") as second:
        assert first.answer("key") is None
        first.store_answer("key", "text")
        first.store_answer("nothing found", "")
        second.merge(first.path)
        assert (second.answer("key"), second.answer("nothing found")) == ("text", "")
        assert second.answer("other") is None
        second.clear()
        assert second.answer("key") is None
