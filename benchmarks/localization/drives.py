"""Random starts and kidnaps of the simulated TurtleBot among people, scored from the true world.

The robot moves as it does in `navigate` with a goal waiting: it creeps, by its odometry alone.
"""

import math
import random
import warnings
from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np

from benchmarks.driving.drive import shipped_follower
from benchmarks.harness import data
from wayfield.control.controller import Controller
from wayfield.errors import InputError
from wayfield.formats import load_map
from wayfield.geometry import Pose2D, Transform
from wayfield.geometry.pose import differ
from wayfield.grid import Grid
from wayfield.localization import Localizer, Status
from wayfield.localization.creep import Creep
from wayfield.scans import ScanFilter
from wayfield.scans.mounted import MountedScan
from wayfield.sim import Robot, World
from wayfield.sim.crowd import Crowd
from wayfield.sim.profiles import profile
from wayfield.sim.simulation import Simulation

MAPS = (
    "aws_small_house/map.yaml",
    "nav2_tb3_sandbox/tb3_sandbox.yaml",
    "nav2_depot/depot.yaml",
    "nav2_warehouse/warehouse.yaml",
    "willow/willow-2010-02-18-0.10.yaml",
    "stata_basement/stata_basement.yaml",
)
RADIUS, PEOPLE = 0.2, 4
# A pose is right within these metres and radians.
RIGHT = 0.5, math.radians(10)
# Seconds: to notice a kidnap, to drive on once found, and for a whole trial.
NOTICE, DRIVE_ON, LONGEST = 2.0, 3.0, 90.0


class Outcome(NamedTuple):
    """`result` is found, symmetric or missed. `wrong` is whether it ever tracked a wrong place."""

    result: str
    wrong: bool
    metres: float
    contacts: int


class Site:
    """A map that is also the world, and its floor."""

    def __init__(self, grid: Grid) -> None:
        self.grid, world = grid, World(grid)
        self.floor = world.reachable_floor(world.open_spot(), RADIUS + 0.05)
        self.localizer = Localizer(grid)

    def random_pose(self, dice: random.Random, world: World) -> Pose2D:
        while True:
            x, y = self.floor[dice.randrange(len(self.floor))].tolist()
            if world.clearance(x, y, 1.0) > RADIUS + 0.05:
                return Pose2D(x, y, dice.uniform(-math.pi, math.pi))


@cache
def site(name: str) -> Site:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return Site(load_map(data(f"rosmaps/{name}")))


def add_people(sim: Simulation, seed: int) -> None:
    """Within 6 m of the robot: on a large map, people anywhere would never be seen."""
    world, pose = sim.world, sim.robot.pose
    (column, row), reach = world.grid.cell_at(*pose[:2]), round(6 / world.grid.resolution)
    near = (slice(max(middle - reach, 0), middle + reach) for middle in (column, row))
    nearby = World(world.grid.cropped(*near))
    nearby.people = world.people
    try:
        Crowd(nearby, pose, seed).add(PEOPLE)
    except InputError:
        return


class Drive:
    """One robot, with people round the place where it has to find itself."""

    def __init__(self, site: Site, seed: int, kidnap: bool, settings=None) -> None:
        dice, world = random.Random(seed), World(site.grid)
        self.place = start = site.random_pose(dice, world)
        while kidnap and start.distance_to(self.place) < 2:
            start = site.random_pose(dice, world)
        self.sim = Simulation(Robot(world, start, RADIUS), settings or profile("turtlebot"), seed)
        self.localizer, self.track = site.localizer, []
        self.localizer.relocalize()
        self._filter, self._mount = ScanFilter(robot_radius=RADIUS), self.sim.mount
        self._velocity = 0.0, 0.0
        self.set_out()

    def set_out(self) -> None:
        self.creep = Creep(RADIUS)
        self._controller = Controller(shipped_follower("navigate"))
        self._path = None

    def step(self) -> bool:
        """One scan. Returns whether the localiser's pose is right."""
        truth = self.sim.robot.pose
        scan, first, last = self.sim.step(*self._velocity)
        scan = self._filter.apply(scan, self._mount, first)
        mounted = MountedScan(scan, Transform.from_planar(self._mount), first.inverse() @ last)
        pose = self.localizer.update(mounted, first)
        self.track.append(truth)
        self.creep.update(mounted, first)
        if self.creep.path is not self._path:
            self._path = self.creep.path
            self._controller.set_path(*self._path)
        self._controller.add_scan(scan, self._mount, first, last)
        self._velocity = self._controller.step(self.sim.time, self.sim.odometry, Pose2D())
        return pose is not None and not differ(pose, truth, *RIGHT)

    def is_symmetric(self, rival: Pose2D) -> bool:
        """Whether a perfect lidar sees the same all along the drive, from `rival` and the truth."""
        world, angles = World(self.sim.world.grid), np.linspace(0, math.tau, 180, endpoint=False)
        shift, shares = rival @ self.track[-1].inverse(), []
        for pose in self.track[::10]:
            here, there = (np.minimum(world.cast(p, angles, 12), 12) for p in (pose, shift @ pose))
            shares.append(np.mean(np.abs(here - there) < 0.2))
        return differ(rival, self.track[-1], *RIGHT) and np.mean(shares) > 0.9


def trial(site: Site, seed: int, kidnap: bool, settings=None) -> Outcome:
    drive = Drive(site, seed, kidnap, settings)
    sim, localizer = drive.sim, drive.localizer
    if kidnap:
        localizer.hint(sim.robot.pose, 0.1, 0.05)
        for _ in range(15):
            drive.step()
        sim.carry(drive.place)
        drive.set_out()
        drive.track.clear()
    add_people(sim, seed)
    began, driven, wrong, found = sim.time, sim.robot.distance, False, None
    while sim.time < (found[0] + DRIVE_ON if found else began + LONGEST):
        is_right, metres = drive.step(), sim.robot.distance - driven
        if localizer.status is Status.TRACKING:
            wrong |= not is_right and sim.time - began > NOTICE * kidnap
        found = found or (sim.time, metres)
        if not (is_right and localizer.status is Status.TRACKING):
            found = None
            if metres > 10:
                break
    if found:
        return Outcome("found", wrong, found[1], sim.robot.contacts)
    is_honest = localizer.status is not Status.TRACKING
    symmetric = is_honest and any(drive.is_symmetric(one.pose) for one in localizer.hypotheses)
    return Outcome("symmetric" if symmetric else "missed", wrong, metres, sim.robot.contacts)


def trials(count: int, kidnap: bool) -> dict:
    outcomes = [trial(site(MAPS[seed % len(MAPS)]), seed, kidnap) for seed in range(count)]
    results = Counter(outcome.result for outcome in outcomes)
    metres = [outcome.metres for outcome in outcomes if outcome.result == "found"]
    return {
        "trials": count,
        **{result: results[result] for result in ("found", "symmetric", "missed")},
        "ever_tracking_wrongly": sum(outcome.wrong for outcome in outcomes),
        "found_within_10_cm": sum(one < 0.1 for one in metres),
        "longest_drive_m": max(metres),
        "contacts": sum(outcome.contacts for outcome in outcomes),
    }
