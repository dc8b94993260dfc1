"""Scans beside real MRPT, inflation beside OpenCV, and how both scale."""

import math
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import check, compare, cpp_peer, data, medians, python_peer, timed
from wayfield.costmap import InflationSettings, inflate
from wayfield.costmap.incremental import IncrementalInflation
from wayfield.formats import load_map
from wayfield.formats.recordings.scans import read_scans
from wayfield.grid import Grid, Obstacles
from wayfield.mapping import Mapper, MapperSettings


def insert_all(mapper: Mapper, scans: list) -> Mapper:
    for posed in scans:
        mapper.insert(*posed)
    return mapper


def scan() -> dict:
    """Wayfield's map starts empty and grows; MRPT's is allocated beforehand."""
    includes = " ".join(f"-I{folder}" for folder in Path("/usr/include/mrpt").glob("*/include"))
    libraries = " ".join(
        f"-lmrpt-{n}" for n in ("maps", "obs", "poses", "math", "system", "rtti", "core")
    )
    driver = cpp_peer(
        "mrpt_scan", "libmrpt-maps-dev", f"{includes} -I/usr/include/eigen3 {libraries}"
    )
    scans = list(read_scans(data("carmen/intel-corrected.log.gz")))
    # MRPT's beams are centred on the heading; the log's run from -90° to 89°.
    poses = np.array([pose.planar() for _, pose, _ in scans]) - (0, 0, math.radians(0.5))
    with tempfile.NamedTemporaryFile() as rows, tempfile.NamedTemporaryFile() as cells:
        np.hstack((poses, [scan.ranges for scan, _, _ in scans])).tofile(rows.name)

        def theirs() -> float:
            return float(subprocess.check_output([driver, rows.name, cells.name]))

        theirs()
        walls = Obstacles(insert_all(Mapper(), scans).grid())
        near = walls.distance(np.fromfile(cells.name).reshape(-1, 2)) <= 0.1
        check(len(near) > 10_000 and near.mean() > 0.95, "the occupied cells")
        ours = timed(lambda: insert_all(Mapper(), scans))
        return compare(ours, theirs, "MRPT", rounds=15, per=len(scans))


def scan_scaling() -> dict:
    """A scan's cost on a small and on a huge map, and a log 40 times the area."""
    scans = list(read_scans(data("carmen/intel-corrected.log.gz")))
    corridor = list(read_scans(data("carmen/infinite-corridor-corrected.log.gz")))
    mappers = [Mapper(MapperSettings(size_x=size, size_y=size)) for size in (1000, 6000)]
    grown = insert_all(Mapper(), corridor)
    small, huge, long, again = medians(
        *(timed(lambda mapper=mapper: insert_all(mapper, scans)) for mapper in mappers),
        timed(lambda: insert_all(Mapper(), corridor)),
        timed(lambda: insert_all(grown, corridor)),
    )

    def metres(log: list) -> float:
        return float(sum(np.nansum(np.minimum(scan.ranges, 20)) for scan, _, _ in log))

    return {
        "scan_us_1000": 1e6 * small / len(scans),
        "scan_us_6000": 1e6 * huge / len(scans),
        "corridor_s": long,
        "intel_ns_a_ray_metre": 1e9 * small / metres(scans),
        "corridor_ns_a_ray_metre": 1e9 * long / metres(corridor),
        "corridor_again_ns_a_ray_metre": 1e9 * again / metres(corridor),
    }


def inflate_with_opencv(cells: np.ndarray, table: np.ndarray) -> np.ndarray:
    cv2 = python_peer("cv2", "opencv-python-headless")
    cv2.setNumThreads(1)
    distances = cv2.distanceTransform(
        (cells < 100).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE
    )
    squares = np.minimum(distances * distances + 0.5, len(table) - 1).astype(np.intp)
    return np.maximum(cells, table.take(squares))


def default_costs() -> np.ndarray:
    """By squared distance in cells."""
    distances = np.sqrt(np.arange(402))
    table = np.where(distances > 20, -1, np.round(100 * 0.9 ** np.maximum(distances - 10, 0)))
    return table.astype(np.int8)


def inflation() -> dict:
    """The default radii, on Nav2's benchmark map and a corner of it. The lower ratio counts."""
    whole = load_map(data("rosmaps/nav2_100by100_20/100by100_20.yaml"))
    table, results = default_costs(), {}
    for size, repeats in ((200, 50), (2000, 1)):
        grid = Grid(whole.cells[:size, :size], whole.resolution)
        check(np.array_equal(inflate(grid).cells, inflate_with_opencv(grid.cells, table)), "costs")
        results[size] = compare(
            timed(lambda grid=grid, n=repeats: [inflate(grid) for _ in range(n)]),
            timed(
                lambda g=grid, n=repeats: [inflate_with_opencv(g.cells, table) for _ in range(n)]
            ),
            "OpenCV",
            per=repeats,
        )
    lower = min(results.values(), key=lambda figures: figures["ratio"])
    return lower | {f"ratio_{size}": figures["ratio"] for size, figures in results.items()}


def inflation_of_a_change() -> dict:
    """The same map, of which a disc as wide as a lidar's 12 m is by turns unknown and known."""
    known = load_map(data("rosmaps/nav2_100by100_20/100by100_20.yaml"))
    seen = np.hypot(*(np.indices(known.cells.shape) - 1000)) < 12 / known.resolution
    grids = [Grid(np.where(seen, -1, known.cells), known.resolution), known] * 2
    incremental, settings, table = IncrementalInflation(), InflationSettings(), default_costs()
    for grid in grids:
        ours = incremental.inflate(grid, settings)
        check(np.array_equal(ours.cells, inflate_with_opencv(grid.cells, table)), "costs")
    return compare(
        timed(lambda: [incremental.inflate(grid, settings).width for grid in grids]),
        timed(lambda: [len(inflate_with_opencv(grid.cells, table)) for grid in grids]),
        "OpenCV, the whole map",
        per=len(grids),
    )


def inflation_scaling() -> dict:
    """The same map once and tiled to 6000 × 6000."""
    small = load_map(data("rosmaps/nav2_100by100_20/100by100_20.yaml"))
    settings, large = InflationSettings.for_robot(0.2), Grid(np.tile(small.cells, (3, 3)), 0.05)
    times = medians(*(timed(lambda grid=grid: inflate(grid, settings)) for grid in (small, large)))
    return {
        f"ns_a_cell_{grid.width}": 1e9 * time / grid.cells.size
        for grid, time in zip((small, large), times, strict=True)
    }


JOBS = {
    "scan": scan,
    "scan-scaling": scan_scaling,
    "inflate": inflation,
    "inflate-change": inflation_of_a_change,
    "inflate-scaling": inflation_scaling,
}
