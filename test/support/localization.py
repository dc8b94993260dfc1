"""Worlds to be localised in, and a simulated TurtleBot that feeds a localiser."""

import math
from dataclasses import replace

from support.simulated import simulated, steering
from support.worlds import room
from wayfield.geometry import Pose2D, Transform, wrap_angle
from wayfield.localization import Localizer, Status
from wayfield.scans import ScanFilter
from wayfield.scans.mounted import MountedScan


def flat():
    """10 × 7 m. A hall lies below y = 3, and two unlike rooms open from it at x = 2 and x = 8."""
    walls = [(0, 3, 1.5, 3.1), (2.5, 3, 7.5, 3.1), (8.5, 3, 10, 3.1), (4, 3, 4.1, 7)]
    return room(10, 7, *walls, (0, 6, 1, 7), (6, 5, 6.6, 5.6), (4.5, 0, 6, 0.5), (9.4, 1.8, 10, 3))


def hall():
    """Bare, so that it looks the same after half a turn."""
    return room(8, 5)


def twins():
    """Two rooms that are alike, off a corridor that only their doors show."""
    walls = [(0, 2, 2.5, 2.1), (3.5, 2, 6.6, 2.1), (7.6, 2, 8.1, 2.1), (4, 2, 4.1, 6)]
    return room(8.1, 6, *walls, (0, 5, 1, 6), (4.1, 5, 5.1, 6))


class Ride:
    """The robot is steered by the truth. Each scan adds to `statuses` and `errors`."""

    def __init__(self, world, start, grid=None, changes=(), seed=0, **options):
        self.sim = simulated(world, start, changes, drift=True, seed=seed, **options)
        self.localizer = Localizer(world if grid is None else grid)
        self.statuses, self.errors, self.offsets = [], [], []
        self.spoil = lambda scan, wheels: (scan, wheels)
        self._filter = ScanFilter(robot_radius=0.2)

    def step(self, speed=0.0, turn_rate=0.0):
        sim, truth = self.sim, self.sim.robot.pose
        scan, first, last = sim.step(speed, turn_rate)
        truth = truth if scan.time_increment else sim.robot.pose
        scan = self._filter.apply(scan, sim.mount, first)
        mounted = MountedScan(scan, Transform.from_planar(sim.mount), first.inverse() @ last)
        self.last = self.spoil(mounted, first)
        pose = self.localizer.update(*self.last) or Pose2D(math.inf)
        self.statuses.append(self.localizer.status)
        self.errors.append(pose.distance_to(truth))
        self.offsets.append((pose.x - truth.x, pose.y - truth.y, wrap_angle(pose.yaw - truth.yaw)))

    def stand(self, seconds):
        for _ in range(math.ceil(seconds / self.sim.scan_period)):
            self.step()
        return self

    def drive(self, *places, each=lambda: None):
        for command in steering(self.sim.robot, places):
            self.step(*command)
            each()
        return self

    def is_tracking_within(self, metres):
        return self.statuses[-1] is Status.TRACKING and self.errors[-1] < metres

    def worst_while_tracking(self, since=0):
        pairs = list(zip(self.statuses, self.errors, strict=True))[since:]
        return max((error for status, error in pairs if status is Status.TRACKING), default=0.0)


def with_ranges(mounted, ranges):
    return mounted._replace(scan=replace(mounted.scan, ranges=ranges))
