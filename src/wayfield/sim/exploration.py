"""A whole exploration with no ROS, and its score."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from wayfield.exploration import Mission, MissionState
from wayfield.exploration.mission import hear_planner
from wayfield.exploration.report import FAILED, MissionReport, mapped_area
from wayfield.grid import FREE
from wayfield.sim.record import Record
from wayfield.sim.simulation import Simulation
from wayfield.sim.stack import Mapping, Snapshot, Stack, StackSettings


def explore(
    simulation: Simulation, settings: StackSettings, mission: Mission | None = None
) -> Iterator[Snapshot[Mission]]:
    """Step once for each scan, for as long as the caller asks."""
    mission = mission or Mission(settings.mission)
    stack, mapping = Stack(simulation, settings), Mapping(settings)
    while True:
        if correction := mapping.add(*stack.sense()):
            mission.correct(correction)
            stack.navigator.correct(correction)
        if grid := mapping.published(simulation.time):
            stack.set_map(grid)
        if grid and (costmap := stack.costmap):
            pose = mapping.odom_in_map @ simulation.odometry
            if (goal := mission.update(simulation.time, costmap, pose)) is not None:
                stack.set_goal(goal)
            status = stack.think(costmap, mapping.odom_in_map).status
            if goal := stack.navigator.goal:
                hear_planner(mission, goal, status)
        stack.drive(mapping.odom_in_map)
        yield stack.snapshot(mapping.grid, mission)


class ExplorationRecord(Record[Mission]):
    """An exploration, scored on the floor that the robot could truly reach."""

    def __init__(self, first: Snapshot[Mission], *, keep_frames: bool = True) -> None:
        self._floor = first.robot.world.reachable_floor(first.robot.pose, first.robot.radius)
        super().__init__(first, keep_frames=keep_frames)

    @property
    def is_over(self) -> bool:
        return self.last.task.complete or self.last.task.report is not None

    def caption(self) -> tuple[str, str]:
        mission, activity = self.last.task, "exploring"
        if mission.state is MissionState.RETURN_HOME:
            activity = "home" if mission.complete else "returning home"
        return activity, f"{100 * self.coverage():.1f}% mapped"

    def coverage(self) -> float:
        """The share of that floor which the map shows as free."""
        seen = self.grid().values_at(self._floor) == FREE
        return float(seen.mean()) if len(seen) else 1.0

    def report(self) -> dict[str, Any]:
        robot, mission = self.last.robot, self.last.task
        unfinished = MissionReport(FAILED, "the run was stopped before its end", 0.0, ())
        report = mission.report or replace(unfinished, area_m2=mapped_area(self.last.grid()))
        spots = self.map_in_world.apply(np.reshape([place[:2] for place in report.places], (-1, 2)))
        places = zip(report.places, spots.round(2).tolist(), strict=True)
        report = replace(report, places=tuple(p._replace(x=x, y=y) for p, (x, y) in places))
        return {
            "complete": mission.complete,
            **report.to_json(),
            "coverage": round(self.coverage(), 5),
            "reachable_floor_m2": round(len(self._floor) * robot.world.grid.resolution**2, 2),
            **super().report(),
            "home_error_m": round(robot.pose.distance_to(self.start), 3),
            **vars(mission.left_behind),
        }
