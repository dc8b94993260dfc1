"""The worlds and the conditions, and one scored run."""

import time
import warnings
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from benchmarks.exploration.baseline import CentroidMission
from benchmarks.harness import data
from wayfield.bringup.resolver import settings_from_nodes
from wayfield.bringup.use import shipped_parameters
from wayfield.formats import load_map, read_scans
from wayfield.geometry import Pose2D
from wayfield.mapping import Mapper
from wayfield.sim import Lidar, LidarSettings, Robot, World, generate_building
from wayfield.sim.exploration import StackSettings, explore
from wayfield.sim.record import Record

REAL_WORLDS = {
    "aws_small_house": (-5.62, -4.52),
    "nav2_tb3_sandbox": (-1.97, -0.02),
    "nav2_depot": (3.18, 1.23),
    "nav2_warehouse": (-6.93, -24.00),
    "willow": (28.05, 2.45),
    "stata_basement": (-53.83, 36.40),
    "intel": (0.6, 0.0),
}
GENERATED = "generated"

# A robot's radius, and its lidar.
CONDITIONS = {
    "standard": (0.2, LidarSettings()),
    "small": (0.12, LidarSettings()),
    "large": (0.35, LidarSettings()),
    "short": (0.2, LidarSettings(max_range=4.0)),
    "dropout": (0.2, LidarSettings(dropout=0.1)),
}
EXPLORERS = ("wayfield", "baseline")

# Simulated seconds after which a run counts as one that never ends.
TIME_LIMIT = 5400


class Run(NamedTuple):
    """The seed chooses the noise and the first heading, or the generated building."""

    world: str
    seed: int
    condition: str = "standard"
    explorer: str = "wayfield"


@lru_cache(maxsize=1)
def real_world(name: str) -> World:
    if name == "intel":
        mapper = Mapper()
        for posed in read_scans(data("carmen/intel-corrected.log.gz")):
            mapper.insert(*posed)
        return World(mapper.grid())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return World(load_map(next(data(f"rosmaps/{name}").glob("*.yaml"))))


def drive(run: Run) -> Record:
    radius, lidar = CONDITIONS[run.condition]
    if run.world == GENERATED:
        world, start = World(generate_building(run.seed)), Pose2D()
    else:
        world, start = real_world(run.world), Pose2D(*REAL_WORLDS[run.world], 1.25 * run.seed)
    nodes = shipped_parameters("explore", sim=True, robot_radius=radius)
    settings, mission = settings_from_nodes(StackSettings(), nodes), None
    if run.explorer == "baseline":
        # As in Nav2's defaults, since a centroid often lies in the unknown or in a wall.
        planning = replace(settings.navigator, allow_unknown=True, goal_tolerance=0.5)
        settings, mission = replace(settings, navigator=planning), CentroidMission(settings.mission)
    snapshots = explore(
        Robot(world, start, radius), Lidar(world, lidar, run.seed), settings, mission
    )
    record = Record(next(snapshots), keep_frames=False)
    while not record.last.finished and record.last.time < TIME_LIMIT:
        record.add(next(snapshots))
    return record


def score(run: Run) -> dict:
    started = time.process_time()
    report = drive(run).report()
    speed_up = report["duration_s"] / (time.process_time() - started)
    passed = (
        report["complete"]
        and report["coverage"] >= 0.99
        and report["contacts"] == 0
        and report["home_error_m"] <= 0.3
    )
    return run._asdict() | report | {"speed_up": round(speed_up, 1), "passed": passed}
