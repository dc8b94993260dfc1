import json
import os
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from support.voxels import PlainMap, cube, hit, stored_batches
from wayfield.errors import FileError
from wayfield.voxels import (
    DiskBackend,
    RamBackend,
    describe_disk_map,
    is_disk_map,
    read_occupied_voxels,
)
from wayfield.voxels.layout import Layout
from wayfield.voxels.store import TileStore

STORED = Path(__file__).parents[1] / "stored/version-1.voxels"


@pytest.fixture
def path(tmp_path):
    """A map of one voxel, under a name that a URI would mangle."""
    path = tmp_path / "wrack ü?#%41.voxels"
    with DiskBackend(path, tile_size=1.0) as backend:
        hit(backend, (0, 0, 0))
    return path


def files(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def sql(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


def refused_untouched(path, cause, **options):
    before = files(path.parent)
    with pytest.raises(FileError, match=cause) as refusal:
        DiskBackend(path, **options)
    assert str(refusal.value).startswith(str(path))
    assert files(path.parent) == before


def test_the_stored_map_of_format_1_always_opens_and_goes_on_growing(tmp_path):
    plain = PlainMap(0.1)
    for batch in stored_batches():
        plain.update(*batch)
    with DiskBackend(shutil.copy(STORED, tmp_path), 0.1) as backend:
        plain.check(backend.get_occupied_voxels(0))
        assert backend.get_memory_usage().num_leaf_nodes == 101
        points = cube(6, 0.1, (-0.4, 0, 0))
        plain.update(points, [255] * 216, [True] * 216)
        hit(backend, points)
        plain.check(backend.get_occupied_voxels(0))


def test_a_description_is_json_and_leaves_the_file_alone(tmp_path):
    path = Path(shutil.copy(STORED, tmp_path))
    facts = json.loads(json.dumps(describe_disk_map(path), allow_nan=False))
    assert (facts["resolution"], facts["tile_size"], facts["format_version"]) == (0.1, 2.0, 1)
    assert (facts["observed_voxels"], facts["occupied_voxels"], facts["tiles"]) == (164, 100, 8)
    assert facts["frame_id"] == "odom"
    assert facts["bounds"] == [[-2.5, 1.0, -0.1], [2.5, 1.1, 0.1]]
    assert files(tmp_path) == {path.name: STORED.read_bytes()}
    with pytest.raises(FileError, match="No such file"):
        describe_disk_map(tmp_path / "missing")
    assert (is_disk_map(path), is_disk_map(tmp_path), is_disk_map(__file__)) == (True, False, False)


def test_a_reader_sees_the_last_flush_while_a_mapper_has_the_map_open(path):
    with DiskBackend(path) as backend:
        hit(backend, (5, 5, 5))
        assert describe_disk_map(path)["occupied_voxels"] == 1
        backend.flush()
        assert sum(map(len, read_occupied_voxels(path))) == 2


def test_a_second_writer_is_refused_here_elsewhere_and_through_a_link(path):
    link = path.with_name("link")
    link.symlink_to(path)
    with DiskBackend(path) as first:
        refused_untouched(path, "another mapper")
        script = "import sys, wayfield.voxels as v; v.DiskBackend(sys.argv[1])"
        other = subprocess.run([sys.executable, "-c", script, link], capture_output=True, text=True)
        assert "another mapper" in other.stderr
        hit(first, (1, 1, 1))
    with DiskBackend(link) as second:
        assert len(second.get_occupied_voxels()) == 2


def test_another_resolution_and_a_newer_format_are_refused(path):
    refused_untouched(path, "resolution is 0.05 m, not 0.1", resolution=0.1)
    sql(path, "PRAGMA user_version = 2")
    refused_untouched(path, "format version 2.*upgrade")


def test_a_map_keeps_the_first_frame_that_is_named_until_it_is_cleared(path):
    def frame_after_opening_in(frame_id):
        DiskBackend(path, frame_id=frame_id).close()
        return describe_disk_map(path)["frame_id"]

    assert [frame_after_opening_in(f) for f in ("", "odom", "", "odom")] == ["", *["odom"] * 3]
    refused_untouched(path, "frame is 'odom', not 'map'", frame_id="map")
    with DiskBackend(path) as backend:
        backend.clear()
    assert frame_after_opening_in("map") == "map"


@pytest.mark.parametrize("content", [b"x", b"ply\n" * 500, b"SQLite format 3\0", None])
def test_a_file_that_is_no_map_is_refused(tmp_path, content):
    path = tmp_path / "other"
    if content:
        path.write_bytes(content)
    else:
        sql(path, "PRAGMA journal_mode = WAL; CREATE TABLE tiles (x); INSERT INTO tiles VALUES (1)")
    refused_untouched(path, "not a Wayfield voxel map")


def test_a_folder_a_pipe_and_no_name_are_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for path in (tmp_path, tmp_path / "pipe", tmp_path / "pipe/map", "", "a\0b"):
        with pytest.raises(FileError):
            DiskBackend(path)


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE tiles SET data = substr(data, 1, length(data) - 1)",
        "UPDATE tiles SET data = CAST(substr(data, 1, length(data) - 4) || 'oops' AS BLOB)",
        "UPDATE tiles SET data = x'28b52ffde0ffffffffff000000010000'",
        "UPDATE tiles SET blocks = 1e15",
        "UPDATE tiles SET voxels = 'many'",
        "UPDATE layout SET tile_edge = 7",
        "UPDATE layout SET frame_id = x'00'",
        "DROP TABLE tiles",
    ],
)
def test_damage_is_named_and_never_read_as_voxels(path, damage):
    sql(path, damage)
    with pytest.raises(FileError, match="damaged"), DiskBackend(path) as backend:
        backend.get_occupied_voxels()


@contextmanager
def file_size_limit(_backend):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, before[1]))
    try:
        yield "file size limit"
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@contextmanager
def page_limit(backend):
    """SQLite then fails just as it does on a full disk."""
    backend._store._rows("PRAGMA max_page_count = 8")
    yield "the disk is full"
    backend._store._rows("PRAGMA max_page_count = 1000000")


@pytest.mark.parametrize("full_disk", [file_size_limit, page_limit])
def test_a_full_disk_changes_nothing_and_loses_nothing(path, full_disk):
    points, before = cube(40, corner=(10, 0, 0)), path.read_bytes()
    noise = np.random.default_rng(0).uniform(40, 255, len(points))
    with DiskBackend(path, cache_size=8) as backend:
        with full_disk(backend) as cause, pytest.raises(FileError, match=cause):
            backend.batch_update_iwlo(points * 2, noise, noise)  # More tiles than the cache.
        assert len(backend.get_occupied_voxels()) == 1
        backend.batch_update_iwlo(points, noise, noise)
        expected = backend.get_occupied_voxels()
        with full_disk(backend) as cause:
            with pytest.raises(FileError, match=cause):
                backend.flush()
            with pytest.raises(FileError, match=cause):
                hit(backend, (50, 0, 0))  # It needs an eviction.
        assert path.read_bytes() == before
    with DiskBackend(path) as backend:
        np.testing.assert_array_equal(backend.get_occupied_voxels(), expected)


def test_a_map_that_is_deleted_while_open_is_not_silently_lost(path):
    backend = DiskBackend(path)
    hit(backend, (0, 0, 0))
    path.unlink()
    with pytest.raises(FileError, match="moved while open"):
        backend.close()


def test_clearing_removes_only_the_maps_own_data(path):
    path.with_name("notes.txt").write_text("dive 3")
    sql(path, "CREATE TABLE notes (text); INSERT INTO notes VALUES ('dive 3')")
    with DiskBackend(path) as backend:
        hit(backend, cube(20) * 10)
        full = backend.get_disk_usage()
        backend.clear()
        assert backend.get_disk_usage() < full
    assert describe_disk_map(path)["tiles"] == 0
    assert set(files(path.parent)) == {path.name, "notes.txt"}
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT * FROM notes").fetchall() == [("dive 3",)]


def test_the_cache_keeps_the_most_recently_used_tiles_and_memory_stays_flat(path):
    with DiskBackend(path, cache_size=3) as backend:
        memory = []
        for x in range(1, 31):
            hit(backend, cube(10, corner=(x, 0, 0)))
            hit(backend, (0, 0, 0))
            memory.append(backend.get_memory_usage().memory_mb)
        assert max(memory) == memory[2]
        assert sorted(backend._tiles.in_memory) == [(0, 0, 0), (29, 0, 0), (30, 0, 0)]
        backend.preload_region((4.5, -np.inf, -1), (5.5, np.inf, 1))
        assert sorted(backend._tiles.in_memory) == [(0, 0, 0), (4, 0, 0), (5, 0, 0)]


def test_a_large_tile_with_two_voxels_is_small(tmp_path):
    with DiskBackend(tmp_path / "new/folder/m.voxels") as backend:
        empty = backend.get_disk_usage()
        hit(backend, [(0, 0, 0), (9.9, 9.9, 9.9)])
        backend.flush()
        assert backend.get_memory_usage().memory_mb < 0.01
        assert backend.get_disk_usage() == empty


def numbered_batch(backend, number):
    """Noise in tiles that differ from batch to batch, and one voxel that tells the number."""
    random = np.random.default_rng(number)
    points = random.uniform(0, (1, 1, 1 + number % 5), (3000, 3)) + np.array([number % 3, 0, 0])
    points[0] = (-0.5, 0.05 * number + 0.01, 0)
    intensities = np.append(255, random.uniform(0, 120, 2999))
    backend.batch_update_iwlo(points, intensities, np.ones(3000))


def write_until_killed(path, start, pipe):
    try:
        backend = DiskBackend(path, tile_size=1.0, cache_size=4)
        for number in count(start):
            numbered_batch(backend, number)
            if number % 2:
                backend.flush()
                os.write(pipe, b"%d " % (number + 1))
    finally:
        os._exit(1)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_killed_fifty_times_the_map_holds_a_whole_batch_no_older_than_its_last_flush(tmp_path):
    path, random, twin, done = tmp_path / "m.voxels", np.random.default_rng(0), RamBackend(), 0
    torn = 0
    for attempt in range(50):
        reading, writing = os.pipe()
        if not (child := os.fork()):
            write_until_killed(path, done, writing)
        os.close(writing)
        with os.fdopen(reading, "rb", buffering=0) as pipe:
            flushes = pipe.read(99) if attempt % 5 else b""
            time.sleep(random.uniform(0, 0.03))
            os.kill(child, signal.SIGKILL)
            assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
            flushed = max(map(int, [done, *(flushes + pipe.read()).split()]))
        torn += Path(f"{path}-journal").exists()
        if attempt % 2 and flushed:
            assert describe_disk_map(path)["tiles"]
        with DiskBackend(path, tile_size=1.0) as backend:
            rows = backend.get_occupied_voxels(0)
        saved = np.count_nonzero(rows[:, 0] < 0)
        assert saved >= flushed
        for number in range(done, saved):
            numbered_batch(twin, number)
        np.testing.assert_array_equal(rows, twin.get_occupied_voxels(0))
        done = saved
    assert torn, "no kill fell within a write"


def test_a_look_from_another_thread_does_not_unlock_a_flush(tmp_path):
    store = TileStore(path := tmp_path / "map.voxels", Layout(0.05, 8))
    intruder = "import sqlite3, sys; sqlite3.connect(sys.argv[1], 0).execute('BEGIN IMMEDIATE')"
    with closing(store), ThreadPoolExecutor() as threads:
        with store.transaction():
            wait([look := threads.submit(is_disk_map, path)], timeout=0.2)
            other = subprocess.run([sys.executable, "-c", intruder, path], capture_output=True)
        assert look.result()
    assert b"database is locked" in other.stderr
