"""Voxel maps: beside OctoMap, a sonar ping, a survey larger than the cache, and growth."""

import bz2
import resource
import statistics
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks.harness import Trial, check, compare, cpp_peer, data, medians, timed
from wayfield.geometry import Transform
from wayfield.voxels import BeamSettings, DiskBackend, RamBackend, insert_cloud, insert_ping
from wayfield.voxels.view import MapView, ViewSettings

RESOLUTION = 0.05
CFAR = BeamSettings(detector="cfar")


def ray_samples(count: int = 1_000_000) -> tuple[np.ndarray, np.ndarray]:
    """Samples a voxel apart along evenly chosen rays of the scan. Each ray ends in a hit."""
    with bz2.open(data("octomap/scan.dat.bz2")) as text:
        ends = np.loadtxt(text)
    steps = np.ceil(np.linalg.norm(ends, axis=1) / RESOLUTION).astype(int)
    chosen = slice(None, None, steps.sum() // count)
    ends, steps = ends[chosen], steps[chosen]
    ray = np.repeat(np.arange(len(ends)), steps)[:count]
    share = (np.arange(count) - np.searchsorted(ray, ray) + 1) / steps[ray]
    return ends[ray] * share[:, None], share == 1


def voxels() -> dict:
    program = cpp_peer("octomap_voxels", "liboctomap-dev", "-loctomap -loctomath")
    points, hits = ray_samples()
    intensities = 200.0 * hits

    def ours() -> RamBackend:
        backend = RamBackend(RESOLUTION)
        backend.batch_update_iwlo(points, intensities, hits)
        return backend

    with tempfile.NamedTemporaryFile() as file:
        np.column_stack((points, hits)).tofile(file.name)

        def theirs() -> list[float]:
            output = subprocess.check_output([program, file.name, str(RESOLUTION)])
            return [float(word) for word in output.split()]

        usage, (_, their_voxels, their_bytes, payload) = ours().get_memory_usage(), theirs()
        # OctoMap multiplies by 1 / resolution, which moves a few points on a voxel's face.
        check(abs(usage.num_leaf_nodes / their_voxels - 1) < 1e-3, "the number of voxels")
        return compare(timed(ours), lambda: theirs()[0], "OctoMap, lazy_eval") | {
            "bytes_a_voxel": usage.memory_mb * 2**20 / usage.num_leaf_nodes,
            "peer_bytes_a_voxel": their_bytes / their_voxels,
            "peer_bytes_without_malloc": payload / their_voxels,
        }


def speckled_ping() -> np.ndarray:
    """500 × 512 bins to 10 m, with first returns at about 6 m and echoes all the way behind."""
    random = np.random.default_rng(0)
    first = 300 + 15 * np.sin(np.arange(512) / 40) + random.integers(-3, 4, 512)
    echoes = random.rayleigh(90, (500, 512)).clip(max=255)
    water = random.integers(0, 25, (500, 512))
    return np.where(np.arange(500)[:, None] >= first, echoes, water).astype(np.uint8)


def looking_down(x: float, y: float = 0.0) -> Transform:
    return Transform.from_euler(x, y, -2.0, roll=0.02, pitch=1.54, yaw=0.3)


def sonar_ping() -> dict:
    image, places = speckled_ping(), iter(range(1000))

    def moving(settings: BeamSettings) -> Trial:
        backend = RamBackend(RESOLUTION)
        return timed(
            lambda: insert_ping(backend, image, looking_down(0.05 * next(places)), settings)
        )

    threshold, cfar, fresh = medians(
        moving(BeamSettings()),
        moving(CFAR),
        timed(lambda: insert_ping(RamBackend(RESOLUTION), image, looking_down(0))),
        rounds=31,
    )
    return {
        "wayfield_ms": 1e3 * threshold,
        "with_cfar_ms": 1e3 * cfar,
        "into_an_empty_map_ms": 1e3 * fresh,
        "voxels": insert_ping(RamBackend(RESOLUTION), image, looking_down(0)),
    }


def far_ping() -> dict:
    """Every beam has its echo at 20 m, and the map is empty. The memory is the whole process's."""
    image = np.random.default_rng(0).integers(0, 25, (500, 512), np.uint8)
    image[495:] = 200

    def insert() -> int:
        return insert_ping(RamBackend(RESOLUTION), image, looking_down(0), CFAR, 20)

    (seconds,) = medians(timed(insert))
    return {"wayfield_ms": 1e3 * seconds, "voxels": insert(), "peak_mb": resident_mb("VmHWM")}


def cloud() -> dict:
    """OctoMap's sample scan, with a ray to each point."""
    with bz2.open(data("octomap/scan.dat.bz2")) as text:
        points, settings = np.loadtxt(text), BeamSettings(min_range=0, max_range=100)

    def insert() -> int:
        return insert_cloud(RamBackend(RESOLUTION), points, Transform(), settings)

    (seconds,) = medians(timed(insert))
    return {"wayfield_ms": 1e3 * seconds, "points": len(points), "voxels": insert()}


def resident_mb(kind: str = "VmRSS") -> float:
    status = Path("/proc/self/status").read_text()
    return int(status.partition(f"{kind}:")[2].split()[0]) / 1024


def apart(work, *arguments):
    """Run in a new process, whose memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def fly(path: Path | None, pings: int = 1000) -> dict:
    """A line of pings 0.8 m apart, published after every 10 and flushed after every 100."""
    image, inserts, publishes, memory = speckled_ping(), [], [], []
    start, wall = time.process_time(), time.monotonic()
    with DiskBackend(path, RESOLUTION) if path else RamBackend(RESOLUTION) as backend:
        view = MapView(backend)

        def publish(pose: Transform) -> None:
            view.refresh(pose.translation, ViewSettings(depth_band=(-8, -6)))
            view.voxels(), view.projection()

        for ping in range(pings):
            pose = looking_down(0.8 * ping)
            inserts.append(timed(lambda: insert_ping(backend, image, pose))())  # noqa: B023
            if ping % 10 == 9:
                publishes.append(timed(lambda: publish(pose))())  # noqa: B023
                memory.append(resident_mb())
            if ping % 100 == 99:
                backend.flush()
        nodes, tiles = backend.get_num_nodes(), len(backend._tiles.within())
    return {
        "cpu": time.process_time() - start,
        "wall": time.monotonic() - wall,
        "nodes": nodes,
        "tiles": tiles,
        "insert": late_over_early(inserts),
        "publish": late_over_early(publishes),
        "early_mb": max(memory[: len(memory) // 4]),
        "late_mb": max(memory[-len(memory) // 4 :]),
    }


def late_over_early(times: list[float]) -> float:
    """The last fifth over the second tenth and third, by when the cache and the view are full."""
    tenth = len(times) // 10
    return statistics.mean(times[-2 * tenth :]) / statistics.mean(times[tenth : 3 * tenth])


def sonar_survey() -> dict:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "survey.voxels")
        ram, disk = apart(fly, None), apart(fly, path)
        check(ram["nodes"] == disk["nodes"], "the nodes of the two backends")
        check(disk["tiles"] >= 160, "the survey is not ten times the cache")
        return {
            "ratio": ram["cpu"] / disk["cpu"],
            "peer": "the RAM backend",
            "wall_ratio": ram["wall"] / disk["wall"],
            "tiles": disk["tiles"],
            "first_quarter_mb": disk["early_mb"],
            "last_quarter_mb": disk["late_mb"],
            "ram_backend_mb": ram["late_mb"],
            "file_mb": path.stat().st_size / 2**20,
            "insert_late_over_early": disk["insert"],
            "publish_late_over_early": disk["publish"],
        }


def grow(millions: int) -> dict:
    """The cost of one update, with each million in a place of its own.

    The system's time is that of handing out new memory, which a virtual machine makes erratic.
    """
    points, hits = ray_samples()
    intensities, backend, spent = 200.0 * hits, RamBackend(RESOLUTION), np.zeros(2)
    before = resident_mb()
    for _ in range(millions):
        points[:, 0] += 40
        spent -= resource.getrusage(resource.RUSAGE_SELF)[:2]
        backend.batch_update_iwlo(points, intensities, hits)
        spent += resource.getrusage(resource.RUSAGE_SELF)[:2]
    user, system = 1e3 * spent / millions
    size = (resident_mb() - before) * 2**20 / 1e6 / millions
    return {"user_ns": float(user), "system_ns": float(system), "bytes": size}


def voxels_growth() -> dict:
    data("octomap")
    return {
        f"{name}_at_{millions}M": figure
        for millions in (1, 10, 100)
        for name, figure in apart(grow, millions).items()
    }


JOBS = {
    "voxels": voxels,
    "voxels-growth": voxels_growth,
    "voxels-cloud": cloud,
    "sonar-ping": sonar_ping,
    "sonar-far-ping": lambda: apart(far_ping),
    "sonar-survey": sonar_survey,
}
