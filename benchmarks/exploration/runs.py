"""The worlds and the conditions, and one scored run."""

import math
import time
import warnings
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from benchmarks.exploration.baseline import CentroidMission
from benchmarks.exploration.doors import shut_a_door
from benchmarks.exploration.hard_worlds import HARD_WORLDS, end_door
from benchmarks.harness import data
from wayfield.bringup.resolver import settings_from_nodes
from wayfield.bringup.use import shipped_parameters
from wayfield.formats import load_map, read_scans
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.mapping import Mapper
from wayfield.sim import Robot, World, generate_building
from wayfield.sim.exploration import ExplorationRecord, explore
from wayfield.sim.profiles import profile
from wayfield.sim.simulation import Simulation
from wayfield.sim.stack import StackSettings

REAL_WORLDS = {
    "aws_small_house": (-5.62, -4.52),
    "nav2_tb3_sandbox": (-1.97, -0.02),
    "nav2_depot": (3.18, 1.23),
    "nav2_warehouse": (-6.93, -24.00),
    "willow": (28.05, 2.45),
    "stata_basement": (-53.83, 36.40),
    "intel": (0.6, 0.0),
}
GENERATED, END_DOOR = "generated", "end_door"

# A robot's radius, and what differs from the `turtlebot` profile.
CONDITIONS = {
    "standard": (0.2, {}),
    "drift": (0.2, {"odometry.heading_drift": math.radians(2.0)}),
    "people": (0.2, {}),
    "door": (0.2, {}),
    "shut": (0.2, {}),
    "small": (0.12, {}),
    "large": (0.35, {}),
    "short": (0.2, {"lidar.max_range": 4.0}),
    "dropout": (0.2, {"lidar.dropout": 0.1}),
}
# There is one person for so many m² of floor, up to this many. A door shuts for these seconds.
CROWD, DOORS = (40, 6), {"door": 60.0, "shut": math.inf}
EXPLORERS = ("wayfield", "nearest", "baseline")
# The explorer `nearest` is the mission of the first release: it makes no detour, and never waits.
_NEAREST = {"strategy": "nearest", "blockage_wait": 0.0}

# Simulated seconds after which a run counts as one that never ends.
TIME_LIMIT = 5400


class Run(NamedTuple):
    """The seed chooses the noise and the first heading, or the generated building."""

    world: str
    seed: int
    condition: str = "standard"
    explorer: str = "wayfield"


@lru_cache(maxsize=1)
def real_world(name: str) -> Grid:
    if name == "intel":
        mapper = Mapper()
        for posed in read_scans(data("carmen/intel-corrected.log.gz")):
            mapper.insert(*posed)
        return mapper.grid()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return load_map(next(data(f"rosmaps/{name}").glob("*.yaml")))


def drive(run: Run) -> ExplorationRecord:
    radius, faults = CONDITIONS[run.condition]
    if run.world == GENERATED:
        world, start = generate_building(run.seed), Pose2D()
    elif run.world == END_DOOR:
        world, start = end_door(run.seed), Pose2D(yaw=1.25 * run.seed)
    elif run.world in HARD_WORLDS:
        world, start = HARD_WORLDS[run.world](), Pose2D(yaw=1.25 * run.seed)
    else:
        world, start = real_world(run.world), Pose2D(*REAL_WORLDS[run.world], 1.25 * run.seed)
    nodes = shipped_parameters("explore", sim=True, robot_radius=radius)
    if run.explorer != "wayfield":
        nodes["mission_manager"] |= _NEAREST
    settings, mission = settings_from_nodes(StackSettings(), nodes), None
    if run.explorer == "baseline":
        # As in Nav2's defaults, since a centroid often lies in the unknown or in a wall.
        planning = replace(settings.navigator, allow_unknown=True, goal_tolerance=0.5)
        settings, mission = replace(settings, navigator=planning), CentroidMission(settings.mission)
    robot = Robot(World(world), start, radius)
    if run.condition == "people":
        floor = len(robot.world.reachable_floor(start, radius)) * world.resolution**2
        faults = {"people": min(math.ceil(floor / CROWD[0]), CROWD[1])}
    simulation = Simulation(robot, profile(nodes["simulator"]["profile"], faults), run.seed)
    snapshots = explore(simulation, settings, mission)
    record = ExplorationRecord(next(snapshots), keep_frames=False)
    while not record.finished and record.last.time < TIME_LIMIT:
        record.add(next(snapshots))
        if run.condition in DOORS and not robot.world.boxes:
            shut_a_door(record, DOORS[run.condition])
    return record


def score(run: Run) -> dict:
    started = time.process_time()
    report = drive(run).report()
    speed_up = report["duration_s"] / (time.process_time() - started)
    is_whole = report["outcome"] == "complete" and report["coverage"] >= 0.99
    is_named = any("blocked" in place["reason"] for place in report.pop("places_left"))
    passed = (
        report["complete"]
        and (is_whole or (run.condition == "shut" and report["outcome"] == "partial" and is_named))
        and report["contacts"] == 0
        and report["home_error_m"] <= 0.3
    )
    return run._asdict() | report | {"speed_up": round(speed_up, 1), "passed": passed}
