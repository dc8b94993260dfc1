"""What happened in a simulated run, as the true world saw it."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, Generic

import numpy as np

from wayfield.geometry import Pose2D
from wayfield.geometry.polyline import Points
from wayfield.grid import Grid
from wayfield.render.runs import Frame
from wayfield.sim.stack import Snapshot, Task

_MOST_FRAMES = 150


class Record(ABC, Generic[Task]):
    """Keeps the trajectory, and frames for an animation, which thin out as a run goes on.

    All is in the world's coordinates. The odometry, and a map that the robot builds, are placed
    there by the true start pose alone.
    """

    def __init__(self, first: Snapshot[Task], *, keep_frames: bool = True) -> None:
        self.trajectory: list[tuple[float, ...]] = []
        self.believed: list[tuple[float, float]] = []
        self.frames: list[Frame] = []
        self.last, self.start = first, first.robot.pose
        self._odom_in_world = self.start @ first.odometry.inverse()
        self._frame_period = 0.5
        self._frame_due = 0.0 if keep_frames else math.inf
        self.add(first)

    @property
    @abstractmethod
    def is_over(self) -> bool: ...

    @abstractmethod
    def caption(self) -> tuple[str, str]:
        """What the robot is doing, and how far it has got."""

    @property
    def finished(self) -> bool:
        """The task is over, and the robot has come to rest."""
        return self.is_over and self.last.robot.speed == self.last.robot.turn_rate == 0

    @property
    def map_in_world(self) -> Pose2D:
        return self._odom_in_world

    def add(self, snapshot: Snapshot[Task]) -> None:
        self.last = snapshot
        self.trajectory.append((snapshot.time, *snapshot.robot.pose))
        self.believed.append((self._odom_in_world @ snapshot.odometry)[:2])
        if snapshot.time >= self._frame_due:
            if len(self.frames) == _MOST_FRAMES:
                self.frames, self._frame_period = self.frames[::2], 2 * self._frame_period
            self.frames.append(self.frame())
            self._frame_due = snapshot.time + self._frame_period - 1e-6

    def frame(self) -> Frame:
        """The last snapshot, to be drawn."""
        last, grid, (activity, progress) = self.last, self.grid(), self.caption()
        caption = f"{activity}   {last.time:.0f} s   {last.robot.distance:.0f} m   {progress}"
        path = self.map_in_world.apply(last.plan.points) if last.plan and not self.is_over else None
        people = np.reshape([(p.x, p.y, p.radius) for p in last.robot.world.people], (-1, 3))
        return Frame(grid, len(self.trajectory), path, caption, people, self.marks())

    def grid(self) -> Grid:
        grid = self.last.grid()
        return replace(grid, origin=self.map_in_world @ grid.origin)

    def report(self) -> dict[str, Any]:
        robot = self.last.robot
        return {
            "distance_m": round(robot.distance, 2),
            "duration_s": round(self.last.time, 1),
            "contacts": robot.contacts,
            "odometry_error_m": round(math.dist(self.believed[-1], robot.pose[:2]), 3),
        }

    def marks(self) -> Points:
        """The obstacles that the robot has found, and that its map lacks."""
        return np.empty((0, 2))
