"""A disk map: the whole file, or the bytes of one tile from inside its checksum."""

import sqlite3
import struct
from contextlib import closing

import numpy as np
import zstandard

from support.voxels import cube, hit
from wayfield.voxels import DiskBackend, describe_disk_map
from wayfield.voxels.view import MapView, ViewSettings


def sound_map(folder):
    path = folder / "sound.voxels"
    if not path.exists():
        with DiskBackend(path, tile_size=1.0) as backend:
            hit(backend, np.vstack([cube(4), [(0.5, 0.5, 0.5), (-1, 0, 0)]]))
            backend.prune()
    return path


def seeds(folder):
    with closing(sqlite3.connect(sound_map(folder))) as database:
        rows = database.execute("SELECT blocks, pages, voxels, data FROM tiles").fetchall()
    tiles = [struct.pack("3b", *counts) + zstandard.decompress(data) for *counts, data in rows]
    return [sound_map(folder).read_bytes(), *tiles]


def consume(data, folder):
    path, whole = folder / "fuzzed.voxels", data.startswith(b"SQL") or len(data) < 3
    path.write_bytes(data if whole else sound_map(folder).read_bytes())
    if not whole:
        row = (*struct.unpack_from("3b", data), zstandard.compress(data[3:]))
        with closing(sqlite3.connect(path)) as database, database:
            database.execute("REPLACE INTO tiles VALUES (0, 0, 0, ?, ?, ?, ?)", row)
    describe_disk_map(path)
    with DiskBackend(path) as backend:
        view = MapView(backend)
        view.refresh(view.middle(), ViewSettings(depth_band=(-1, 1)))
        view.voxels(), view.projection()
        hit(backend, cube(6) * 3)
        backend.prune(), backend.get_memory_usage(), backend.get_occupied_voxels()
