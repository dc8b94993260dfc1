"""SLAM: its accuracy and cost on real logs, offline and live, and its optimiser."""

import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.g2o import OPTIMA, read_graph
from benchmarks.harness import BUILD, data
from benchmarks.recordings import filtered, raw_scans
from benchmarks.trajectories import read_tum, relation_errors
from wayfield.mapping import MapperSettings
from wayfield.slam.live import LiveSlam
from wayfield.slam.offline import refined, solve
from wayfield.slam.pose_graph import optimize

# The live run plays a log at this many scans a second, which is several times faster than a lidar.
LIVE_RATE = 200
PEAK = """
import sys
from wayfield.cli.main import main
status = main(sys.argv[1:])
print(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])
sys.exit(status)
"""


def command(recording: str, folder: Path, *more: object) -> float:
    """Run `wayfield slam`, and return its peak memory in MB."""
    words = "slam", data(recording), "-o", folder / "map.yaml", *more
    done = subprocess.run(
        [sys.executable, "-c", PEAK, *map(str, words)], check=True, capture_output=True, text=True
    )
    return int(done.stdout.split()[-1]) / 1024


def scores(name: str, stamps, poses, prefix: str = "") -> dict:
    metres, degrees = relation_errors(stamps, np.array(poses), data(f"slam/{name}.relations"))
    figures = {"mean_m": metres.mean(), "mean_deg": degrees.mean(), "worst_m": metres.max()}
    return {prefix + key: value for key, value in figures.items()}


def offline(name: str) -> dict:
    """The command's own trajectory, and the CPU time from the raw scans to their final poses."""
    with tempfile.TemporaryDirectory() as folder:
        poses = Path(folder, "poses.tum")
        peak = command(f"slam/{name}.clf.bz2", Path(folder), "--trajectory", poses)
        figures = scores(name, *read_tum(poses))
    raw, start = raw_scans(name), time.process_time()
    list(refined(solve(filtered(raw))))
    return figures | {"cpu_s": time.process_time() - start, "peak_mb": peak}


def live(name: str) -> dict:
    """Each pose is the one given at its scan, which then moves with the graph's newest node."""
    raw, waits, poses = raw_scans(name), [], []
    with ThreadPoolExecutor(1) as back_end:
        slam, start = LiveSlam(MapperSettings(), back_end), time.monotonic()
        for count, (scan, wheels) in enumerate(filtered(raw)):
            time.sleep(max(start + count / LIVE_RATE - time.monotonic(), 0))
            began = time.monotonic()
            pose = slam.add(scan, wheels)
            waits.append(time.monotonic() - began)
            node = slam.update.anchor.node
            poses.append((node, slam.update.graph.pose(node).inverse() @ pose))
    final = [slam.update.graph.pose(node) @ pose for node, pose in poses]
    figures = scores(name, [one.scan.stamp for one, _ in raw], final, "live_")
    return figures | {"longest_scan_ms": 1e3 * max(waits), "loops": slam.update.loops}


def laps() -> dict:
    """Ten laps of a ring 40 m round, on the simulated TurtleBot."""
    sys.path.append(str(Path(__file__).parents[2] / "test"))
    from support.slam import LAP, RING, Replay, Tour

    tour, run, costs, nodes = Tour(RING, (1, 1, 0)), Replay([]), [], []
    for _ in range(10):
        tour.samples.clear()
        samples, start = tour.drive(*LAP).samples, time.process_time()
        nodes.append(run.add(samples).nodes)
        costs.append(1e3 * (time.process_time() - start) / len(samples))
    return {
        "first_two_ms_a_scan": np.mean(costs[:2]),
        "last_two_ms_a_scan": np.mean(costs[-2:]),
        "nodes_after_two": nodes[1],
        "nodes_after_ten": nodes[-1],
        "worst_m": max(run.errors),
    }


def graphs() -> dict:
    figures = {}
    for name, listed in OPTIMA.items():
        chi2 = optimize(*read_graph(data(f"slam/graphs/{name}.g2o.gz"))).chi2.sum()
        figures[name] = f"χ² {chi2:.2f} of {listed}"
    return figures


def pictures() -> dict:
    """These recordings have no true poses, so their maps are to be looked at."""
    recordings = {
        "campus": "slam/fr-clinic_robotlaser.clf.bz2",
        "turtlebot4": "bags/turtlebot4_macfirst_floor_take_2",
    }
    BUILD.mkdir(parents=True, exist_ok=True)
    for name, recording in recordings.items():
        with tempfile.TemporaryDirectory() as folder:
            command(recording, Path(folder), "--picture", BUILD / f"{name}.png")
    return {name: f"build/benchmarks/{name}.png" for name in recordings}


LOGS = {"intel": "intel", "aces": "aces", "csail": "mit-csail"}
JOBS = {
    **{f"slam-{job}": partial(offline, name) for job, name in LOGS.items()},
    **{f"slam-live-{job}": partial(live, name) for job, name in LOGS.items()},
    "slam-laps": laps,
    "slam-graphs": graphs,
    "slam-pictures": pictures,
}
