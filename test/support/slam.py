"""Scans of small worlds, and recorded drives of a TurtleBot with drift."""

import math
from functools import cache
from typing import NamedTuple

from support.simulated import simulated, steering
from support.worlds import room
from wayfield.geometry import Pose2D, Transform, wrap_angle
from wayfield.mapping import MapperSettings
from wayfield.scans import ScanFilter
from wayfield.scans.mounted import MountedScan
from wayfield.sim import Lidar, LidarSettings, World
from wayfield.slam.live import LiveSlam
from wayfield.slam.surfels import extract

FURNISHED = room(10, 6, (3, 0, 3.2, 2), (6, 4, 7, 4.6), (8.5, 1, 8.9, 1.4))
# A corridor 2 m wide and 40 m round, with a cupboard on each side.
CUPBOARDS = (4, 0, 5, 0.4), (13.5, 3, 14, 3.6), (8, 9.6, 9.5, 10), (0, 5, 0.3, 7)
RING = room(14, 10, (2, 2, 12, 8), *CUPBOARDS)
LAP = (13, 1), (13, 9), (1, 9), (1, 1)


def surfels_at(grid, pose, seed=0, **lidar):
    scan = Lidar(World(grid), LidarSettings(beams=360, **lidar), seed).scan(Pose2D(*pose))
    return extract(scan.points(), (0.0, 0.0), 30.0)


def assert_near(pose, truth, metres, radians):
    assert Pose2D(*pose).distance_to(Pose2D(*truth)) <= metres, (pose, truth)
    assert abs(wrap_angle(pose[2] - truth[2])) <= radians, (pose, truth)


class Sample(NamedTuple):
    """`truth` is the robot's pose at the scan's stamp, seen from where it started."""

    scan: MountedScan
    odometry: Pose2D | None
    truth: Pose2D


class Tour:
    """A drive that is steered by the truth. `samples` grows by one for each scan."""

    def __init__(self, world, start, changes=(), seed=0):
        self.sim, self.samples = simulated(world, start, changes, drift=True, seed=seed), []
        self._filter, self._back = ScanFilter(robot_radius=0.2), Pose2D(*start).inverse()

    def step(self, speed=0.0, turn_rate=0.0):
        sim, truth = self.sim, self._back @ self.sim.robot.pose
        scan, first, last = sim.step(speed, turn_rate)
        scan, mount = self._filter.apply(scan, sim.mount, first), Transform.from_planar(sim.mount)
        self.samples.append(Sample(MountedScan(scan, mount, first.inverse() @ last), first, truth))

    def stand(self, scans):
        for _ in range(scans):
            self.step()
        return self

    def drive(self, *places):
        for command in steering(self.sim.robot, places):
            self.step(*command)
        return self


@cache
def lap():
    """Once round the ring and 6 m on, from (1, 1), with a drift of 2° a metre."""
    drift = {"odometry.heading_drift": math.radians(2)}
    return Tour(RING, (1, 1, 0), drift).drive(*LAP, (7, 1)).samples


class Replay:
    """Samples through live SLAM, which closes its loops at once."""

    def __init__(self, samples, executor=None, session=None, **options):
        self.live = LiveSlam(MapperSettings(), executor, session, **options)
        self.errors, self.troubles = [], set()
        self.add(samples)

    def add(self, samples):
        for scan, odometry, truth in samples:
            pose = self.live.add(scan, odometry)
            self.errors.append(pose.distance_to(truth) if pose else math.inf)
            self.troubles |= {self.live.trouble} - {None}
        return self

    @property
    def nodes(self):
        return len(self.live.trajectory())
