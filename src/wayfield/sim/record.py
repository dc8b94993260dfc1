"""What happened in an exploration, scored against the true world."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from wayfield.exploration import MissionState
from wayfield.grid import FREE, Grid
from wayfield.render.exploration import Frame
from wayfield.sim.exploration import Snapshot

_MOST_FRAMES = 150


class Record:
    """Keeps the trajectory, and frames for an animation, which thin out as a run goes on.

    All is in the world's coordinates. The map and the odometry are placed there by the true start
    pose alone.
    """

    def __init__(self, first: Snapshot, *, keep_frames: bool = True) -> None:
        robot = first.robot
        self.trajectory: list[tuple[float, ...]] = []
        self.believed: list[tuple[float, float]] = []
        self.frames: list[Frame] = []
        self.last = first
        self._home = robot.pose
        self._map_in_world = robot.pose @ first.odometry.inverse()
        self._floor = robot.world.reachable_floor(robot.pose, robot.radius)
        self._frame_period = 0.5 if keep_frames else np.inf
        self._frame_due = 0.0
        self.add(first)

    def add(self, snapshot: Snapshot) -> None:
        self.last = snapshot
        self.trajectory.append((snapshot.time, *snapshot.robot.pose))
        self.believed.append((self._map_in_world @ snapshot.odometry)[:2])
        if snapshot.time >= self._frame_due:
            if len(self.frames) == _MOST_FRAMES:
                self.frames, self._frame_period = self.frames[::2], 2 * self._frame_period
            self.frames.append(self.frame())
            self._frame_due = snapshot.time + self._frame_period - 1e-6

    def frame(self) -> Frame:
        """The last snapshot, to be drawn."""
        snapshot, grid = self.last, self.grid()
        activity = "exploring"
        if snapshot.mission.state is MissionState.RETURN_HOME:
            activity = "home" if snapshot.mission.complete else "returning home"
        caption = (
            f"{activity}   {snapshot.time:.0f} s   {snapshot.robot.distance:.0f} m   "
            f"{100 * self.coverage():.1f}% mapped"
        )
        path = None
        if snapshot.plan and not snapshot.mission.complete:
            path = self._map_in_world.apply(snapshot.plan.points)
        return Frame(grid, len(self.trajectory), path, caption)

    def grid(self) -> Grid:
        grid = self.last.mapper.grid()
        return replace(grid, origin=self._map_in_world @ grid.origin)

    def coverage(self) -> float:
        """The share of the truly reachable floor that the map shows as free."""
        seen = self.grid().values_at(self._floor) == FREE
        return float(seen.mean()) if len(seen) else 1.0

    def report(self) -> dict[str, Any]:
        robot, mission = self.last.robot, self.last.mission
        return {
            "complete": mission.complete,
            "coverage": round(self.coverage(), 5),
            "reachable_floor_m2": round(len(self._floor) * robot.world.grid.resolution**2, 2),
            "distance_m": round(robot.distance, 2),
            "duration_s": round(self.last.time, 1),
            "contacts": robot.contacts,
            "home_error_m": round(robot.pose.distance_to(self._home), 3),
            "odometry_error_m": round(math.dist(self.believed[-1], robot.pose[:2]), 3),
            **vars(mission.left_behind),
        }
