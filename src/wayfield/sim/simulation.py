"""A lidar robot with the faults of a real one, in a world that moves."""

import bisect
import math
from collections.abc import Callable
from typing import NamedTuple

from wayfield.geometry import Pose2D, wrap_angle
from wayfield.scans import Scan
from wayfield.sim.base import Base
from wayfield.sim.crowd import Crowd
from wayfield.sim.lidar import Lidar
from wayfield.sim.obstacles import Box
from wayfield.sim.odometry import Odometer
from wayfield.sim.profiles import SimulationSettings
from wayfield.sim.robot import Robot

# Seconds: the longest step of the physics, and the time between the scans of a lidar with no sweep.
_TICK, _SCAN_PERIOD = 0.05, 0.1


class Sweep(NamedTuple):
    """A scan, and the robot's pose by odometry at its first beam and at its last."""

    scan: Scan
    first: Pose2D
    last: Pose2D


class Simulation:
    """Commands go in; scans and `odometry` come out. `robot` is the truth, for scoring only.

    A script may add to `world.people` and `world.boxes` at any time. The same seed gives the same
    run.
    """

    def __init__(
        self, robot: Robot, settings: SimulationSettings | None = None, seed: int = 0
    ) -> None:
        self.settings = settings = settings or SimulationSettings()
        self.robot, self.world, self.time = robot, robot.world, 0.0
        self.mount = Pose2D(*settings.lidar.mount)
        self.scan_period = settings.lidar.sweep_time or _SCAN_PERIOD
        self.base = Base(robot, settings.base, 4 * seed + 1)
        self._odometer = Odometer(robot.pose, settings.odometry, 4 * seed + 2)
        self._lidar = Lidar(self.world, settings.lidar, seed)
        self._sweeps, self._sweep_start = 0, self.odometry
        self._script: list[tuple[float, Callable[[], None]]] = []
        for index in range(0, len(settings.boxes), 6):
            self.world.boxes.append(Box(*settings.boxes[index : index + 6]))
        if settings.people:
            Crowd(self.world, robot.pose, 4 * seed + 3).add(settings.people)

    @property
    def odometry(self) -> Pose2D:
        """Where the robot's wheels say that it is."""
        return self._odometer.pose

    def at(self, time: float, action: Callable[[], None]) -> None:
        """Call `action` at this simulated time, even in the middle of a sweep."""
        bisect.insort(self._script, (time, action), key=lambda entry: entry[0])

    def carry(self, pose: Pose2D) -> None:
        """Put the robot down elsewhere, without its odometry noticing."""
        self.robot.place(pose)

    def turn_to(self, yaw: float) -> None:
        """Turn the robot on the spot in no time, as its odometry counts too."""
        self._odometer.count(0.0, wrap_angle(yaw - self.robot.pose.yaw))
        self.robot.pose = self.robot.pose._replace(yaw=yaw)

    def step(self, speed: float, turn_rate: float) -> Sweep:
        """Send a command, and run until the next scan is complete."""
        end = (self._sweeps + 1) * self.settings.lidar.sweep_time
        return self.run(speed, turn_rate, end - self.time if end else _SCAN_PERIOD)[-1]

    def run(self, speed: float, turn_rate: float, duration: float) -> list[Sweep]:
        """Send a command, run for `duration` seconds, and return the scans completed meanwhile.

        A lidar with no sweep takes one scan, at the end.
        """
        self.base.command(self.time, speed, turn_rate)
        sweep_time, end, sweeps = self.settings.lidar.sweep_time, self.time + duration, []
        while self.time < end - 1e-9:
            sweep_end = (self._sweeps + 1) * sweep_time or math.inf
            span = min(end, sweep_end, self.base.next_change(self.time), self._act()) - self.time
            ticks = max(math.ceil(span / _TICK - 1e-6), 1)
            for _ in range(ticks):
                self._tick(span / ticks)
            if self.time >= sweep_end - 1e-9:
                sweeps.append(self._finish_sweep())
        if not sweep_time:
            scan = self._lidar.scan(self.robot.pose @ self.mount, self.time)
            sweeps.append(Sweep(scan, self.odometry, self.odometry))
        return sweeps

    def _act(self) -> float:
        """Do what the script has for now, and return when it has more."""
        while self._script and self._script[0][0] <= self.time + 1e-9:
            self._script.pop(0)[1]()
        return self._script[0][0] if self._script else math.inf

    def _tick(self, duration: float) -> None:
        robot, before = self.robot, self.robot.pose
        self.world.advance(self.time, duration, before, robot.radius)
        self._odometer.count(*self.base.advance(duration))
        self.time += duration
        if sweep_time := self.settings.lidar.sweep_time:
            share = self.time / sweep_time - self._sweeps
            self._lidar.sweep(before @ self.mount, robot.pose @ self.mount, share)

    def _finish_sweep(self) -> Sweep:
        scan = self._lidar.finish(self._sweeps * self.settings.lidar.sweep_time)
        first, end = self._sweep_start, self.odometry
        self._sweeps, self._sweep_start = self._sweeps + 1, end
        # The last beam comes one beam before the end.
        share = 1 - 1 / len(scan.ranges)
        last = Pose2D(
            first.x + share * (end.x - first.x),
            first.y + share * (end.y - first.y),
            wrap_angle(first.yaw + share * wrap_angle(end.yaw - first.yaw)),
        )
        return Sweep(scan, first, last)
