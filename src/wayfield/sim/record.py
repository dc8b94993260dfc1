"""What happened in an exploration, scored against the true world."""

from typing import Any

import numpy as np

from wayfield.grid import FREE
from wayfield.planning import MissionState
from wayfield.render.exploration import Frame
from wayfield.sim.exploration import Moment

_MOST_FRAMES = 150


class Record:
    """Keeps the trajectory, and frames for an animation, which thin out as a run goes on."""

    def __init__(self, first: Moment, *, keep_frames: bool = True) -> None:
        robot = first.robot
        self.trajectory: list[tuple[float, ...]] = []
        self.frames: list[Frame] = []
        self.last = first
        self._home = robot.pose
        self._floor = robot.world.reachable_floor(robot.pose, robot.radius)
        self._frame_period = 0.5 if keep_frames else np.inf
        self._frame_due = 0.0
        self.add(first)

    def add(self, moment: Moment) -> None:
        self.last = moment
        self.trajectory.append((moment.time, *moment.robot.pose))
        if moment.time >= self._frame_due:
            if len(self.frames) == _MOST_FRAMES:
                self.frames, self._frame_period = self.frames[::2], 2 * self._frame_period
            self.frames.append(self.frame())
            self._frame_due = moment.time + self._frame_period - 1e-6

    def frame(self) -> Frame:
        """The last moment, to be drawn."""
        moment, grid = self.last, self.last.mapper.grid()
        activity = "exploring"
        if moment.mission.state is MissionState.RETURN_HOME:
            activity = "home" if moment.mission.complete else "returning home"
        caption = (
            f"{activity}   {moment.time:.0f} s   {moment.robot.distance:.0f} m   "
            f"{100 * self.coverage():.1f}% mapped"
        )
        path = moment.plan.points if moment.plan and not moment.mission.complete else None
        return Frame(grid, len(self.trajectory), path, caption)

    def coverage(self) -> float:
        """The share of the truly reachable floor that the map shows as free."""
        seen = self.last.mapper.grid().values_at(self._floor) == FREE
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
            **vars(mission.left_behind),
        }
