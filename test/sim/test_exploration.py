"""Whole explorations with the shipped settings, scored against the true world."""

import numpy as np
import pytest

from support.worlds import paint, room
from wayfield.bringup.resolver import settings_from_nodes
from wayfield.bringup.use import shipped_parameters
from wayfield.exploration import MissionState
from wayfield.geometry import Pose2D
from wayfield.sim import Robot, World, generate_building
from wayfield.sim.exploration import ExplorationRecord, explore
from wayfield.sim.profiles import NO_DRIFT, profile
from wayfield.sim.simulation import Simulation
from wayfield.sim.stack import StackSettings


class Trip:
    def __init__(self, grid, start, radius=0.2, **lidar):
        self.robot, parameters = (
            Robot(World(grid), Pose2D(*start), radius),
            shipped_parameters("explore", sim=True, robot_radius=radius),
        )
        faults = profile("turtlebot", NO_DRIFT, {f"lidar.{k}": v for k, v in lidar.items()})
        settings = settings_from_nodes(StackSettings(), parameters)
        self.snapshots = explore(Simulation(self.robot, faults), settings)
        self.record = ExplorationRecord(next(self.snapshots), keep_frames=False)
        self.mission = self.record.last.task

    def until(self, condition):
        while not condition():
            self.record.add(next(self.snapshots))
            assert self.record.last.time < 900
        return self

    def finish(self, coverage=0.99, home_error=0.3):
        report = self.until(lambda: self.record.finished).record.report()
        assert report["coverage"] >= coverage
        assert report["contacts"] == 0
        assert report["home_error_m"] <= home_error
        return report


@pytest.mark.parametrize(
    ("radius", "lidar"), [(0.12, {}), (0.35, {}), (0.2, {"max_range": 4}), (0.2, {"dropout": 0.1})]
)
def test_a_building_is_explored_by_any_robot(radius, lidar):
    Trip(generate_building(3, (12, 9)), (0, 0), radius, **lidar).finish()


def test_a_hall_wider_than_the_lidars_range_gets_explored():
    Trip(room(14, 14), (7, 7), max_range=4).finish()


def test_frontiers_behind_a_fence_are_reported_as_unreachable():
    posts = [(4, y, 4.1, y + 0.2) for y in np.arange(0, 4, 0.4)]
    trip = Trip(room(9, 4, *posts, (6, 1, 6.2, 4)), (1, 2))
    assert trip.finish()["unreachable_frontiers"] > 0
    assert max(row[1] for row in trip.record.trajectory) < 4


def test_one_end_of_a_corridor_is_finished_before_the_other():
    report = Trip(room(30, 1.5), (15, 0.75), max_range=4).finish()
    # Each end is in sight after 11 m.
    assert report["distance_m"] < 4 * 11 + 6


def test_a_narrow_winding_passage_and_thin_legs_are_no_end():
    walls = [(3, 0, 3.1, 3.35), (3.75, 0.65, 3.85, 4)]
    legs = [(x, y, x + 0.05, y + 0.05) for x in (5, 6, 7) for y in (1, 2, 3)]
    Trip(room(8, 4, *walls, *legs), (1, 1)).finish()


def test_a_robot_that_starts_inside_the_inflation_gets_out_and_back():
    Trip(room(8, 3, (4, 0, 4.1, 2)), (0.21, 1, 3)).finish()


def test_a_door_that_closes_sends_the_robot_to_another_goal_and_then_home():
    grid = room(16, 3, (3, 0, 3.1, 2), (13, 0, 13.1, 2))
    trip = Trip(grid, (7, 1.5))
    trip.until(lambda: abs(trip.robot.pose.x - 7) > 1)
    door, other = (3, 13) if trip.robot.pose.x < 7 else (13, 3)
    paint(grid, 100, door, 0, door + 0.1, 3)
    trip.finish(coverage=0.8)
    assert min(abs(row[1] - other) for row in trip.record.trajectory) < 1


def test_a_home_that_has_become_blocked_is_approached():
    trip = Trip(grid := room(9, 3, (5, 0, 5.1, 2)), (1, 1))
    trip.until(lambda: trip.robot.pose.x > 3)
    paint(grid, 100, 0.85, 0.85, 1.15, 1.15)
    trip.finish(coverage=0.95, home_error=0.7)


def test_the_robot_can_be_called_home_in_mid_run_and_sent_out_again():
    trip = Trip(generate_building(1, (12, 9)), (0, 0))
    trip.until(lambda: trip.robot.distance > 6).mission.set_state(MissionState.RETURN_HOME)
    assert trip.finish(coverage=0)["coverage"] < 0.95
    trip.mission.set_state(MissionState.EXPLORATION_MODE)
    trip.finish()
