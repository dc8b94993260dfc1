"""Loading a map beside real MRPT, and the sparse obstacle set."""

import gzip
import statistics
import subprocess
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from benchmarks.harness import check, compare, cpp_peer, data, medians, timed
from wayfield.formats import load_map
from wayfield.formats.io.inputs import open_unpacked
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.grid.obstacles import Obstacles

MRPT_LIBRARIES = ("maps", "obs", "serialization", "io", "config", "system", "rtti", "core")


def mrpt_driver() -> Path:
    includes = " ".join(f"-I{folder}" for folder in Path("/usr/include/mrpt").glob("*/include"))
    libraries = " ".join(f"-lmrpt-{name}" for name in MRPT_LIBRARIES)
    flags = f"{includes} -I/usr/include/eigen3 {libraries}"
    return cpp_peer("mrpt_load", "libmrpt-maps-dev", flags)


def load_with_mrpt(path: Path) -> Grid:
    """The map as real MRPT holds it, by the sign of each cell."""
    with tempfile.NamedTemporaryFile() as dump:
        printed = subprocess.check_output([mrpt_driver(), "cells", path, dump.name])
        width, height, x, y, resolution = map(float, printed.split())
        free = np.fromfile(dump.name, dtype=np.int8).reshape(int(height), int(width))
    return Grid(np.select([free < 0, free > 0], [100, 0], -1), resolution, Pose2D(x, y))


def load() -> dict:
    """MRPT 2.5 reads no zstd, so both read the same bytes gzipped."""
    driver, original = mrpt_driver(), data("mrpt/mapa2.gridmap")
    with tempfile.TemporaryDirectory() as folder, open_unpacked(original) as (stream, _):
        path = Path(folder, "mapa2.gridmap")
        path.write_bytes(gzip.compress(stream.read(), compresslevel=6))
        check(np.array_equal(load_map(path).cells, load_with_mrpt(path).cells), "the cells")
        once = timed(lambda: load_map(path))
        return compare(
            lambda: statistics.median(once() for _ in range(11)),
            lambda: float(subprocess.check_output([driver, "time", path])),
            "MRPT",
        )


def obstacles() -> dict:
    """mapa2 as it was saved, in zstd: the time to load and index it, and what the set retains."""
    path = data("mrpt/mapa2.gridmap")
    grid = load_map(path)
    tracemalloc.start()
    found = Obstacles(grid)
    retained, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    corners = grid.corners()
    points = np.random.default_rng(0).uniform(corners[0], corners[2], (10_000, 2))
    plain = [np.hypot(*(found.points - point).T).min() for point in points[:100]]
    check(np.allclose(found.distance(points[:100]), plain), "the distances")
    tree = KDTree(found.points, balanced_tree=False)
    loading, indexing, asking, asking_scipy = medians(
        timed(lambda: load_map(path)),
        timed(lambda: Obstacles(grid)),
        timed(lambda: found.distance(points)),
        timed(lambda: tree.query(points)),
    )
    return {
        "load_ms": 1e3 * loading,
        "index_ms": 1e3 * indexing,
        "query_us": 1e6 * asking / len(points),
        "obstacles": len(found),
        "obstacle_kb": retained / 1e3,
        "scipy_query_us": 1e6 * asking_scipy / len(points),
        # Without its nodes, which it does not show.
        "scipy_kb": (tree.data.nbytes + tree.indices.nbytes) / 1e3,
    }


JOBS = {"load": load, "obstacles": obstacles}
