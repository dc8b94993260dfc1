"""Whole trips of the TurtleBot with the shipped settings, scored against the true world."""

import math
from itertools import groupby

import pytest

from benchmarks.navigation import barn
from support.simulated import simulated
from support.worlds import room
from wayfield.bringup.resolver import settings_from_nodes
from wayfield.geometry import Pose2D
from wayfield.localization import Localizer
from wayfield.sim.navigation import TripRecord, go_on_map, trip_parameters
from wayfield.sim.obstacles import Box, Person
from wayfield.sim.stack import StackSettings

# A block in the middle leaves a short way below it, and a long one above.
TWO_WAYS = room(9, 6, (3, 1.2, 6, 4.8), (0, 5.5, 1, 6))
LOW, HIGH = (4.2, 0, 4.8, 1.2), (4.2, 4.8, 4.8, 6)
START, GOAL = Pose2D(1, 0.7), Pose2D(8, 0.7)
NODES = trip_parameters(has_map=True, radius=0.2, max_speed=0.5, ideal=False)


class Trip:
    def __init__(self, *boxes, grid=TWO_WAYS, goal=GOAL, **faults):
        self.sim, localizer = simulated(grid, START, faults, drift=True), Localizer(grid)
        self.sim.world.boxes += boxes
        localizer.hint(START)
        settings = settings_from_nodes(StackSettings(), NODES)
        self._snapshots = go_on_map(self.sim, settings, goal, grid, localizer)
        self.record = TripRecord(next(self._snapshots), goal, has_map=True, keep_frames=False)
        self.reports = []

    def until(self, status, limit=150):
        while self.record.last.task.status != status:
            self.record.add(next(self._snapshots))
            self.reports.append(self.record.last.task)
            assert self.sim.time < limit, (self.story, self.reports[-1].reason)
        return self

    @property
    def story(self):
        return [status for status, _ in groupby(report.status for report in self.reports)]

    def assert_arrives(self, contacts=0):
        report = self.until("arrived", self.sim.time + 150).record.report()
        assert (report["arrived"], report["contacts"]) == (True, contacts)
        return report

    @property
    def highest(self):
        return max(row[2] for row in self.record.trajectory)


def test_a_box_in_one_of_two_ways_sends_it_the_other_way_once():
    trip = Trip(Box(*LOW, since=2))
    assert trip.assert_arrives()["distance_m"] < 17
    assert trip.highest > 5


def test_it_turns_back_from_a_detour_when_the_short_way_clears():
    trip = Trip(Box(*LOW, since=2, until=4))
    assert trip.assert_arrives()["distance_m"] < 9


def test_with_both_ways_shut_it_ends_blocked_and_goes_on_when_one_opens():
    doors = Box(*LOW, since=1), Box(*HIGH)
    trip = Trip(*doors).until("blocked", 240)
    assert "no path" in trip.reports[-1].reason
    assert trip.reports[-1].is_over
    assert {"waiting", "recovering"} < set(trip.story)
    for door in doors:
        door.until = 0
    trip.assert_arrives()


def test_it_waits_for_someone_who_stands_in_the_only_door():
    trip = Trip(grid=room(9, 3, (4, 1.2, 4.1, 3), (0, 2.5, 1, 3)))
    walk = [(4.05, 0.6, 10.0), (5, 1), (5, 2.5)]
    trip.sim.at(1, lambda: trip.sim.world.people.append(Person(4.05, 0.6, walk)))
    trip.assert_arrives()
    assert "waiting" in trip.story
    assert "blocked" not in trip.story


def test_it_never_says_arrived_beside_a_goal_that_is_taken():
    box = Box(8.05, 0.5, 8.5, 0.9, since=3)
    trip = Trip(box).until("blocked")
    assert "arrived" not in trip.story
    assert "the goal is blocked, and the robot stands 0." in trip.reports[-1].reason
    box.until = 0
    trip.assert_arrives()


@pytest.mark.parametrize(("slip", "cause"), [(0, "the robot is held"), (1, "the wheels spin")])
def test_against_glass_it_notices_in_time_backs_off_and_takes_the_other_way(slip, cause):
    trip = Trip(Box(*LOW, visible=False), **{"base.slip": slip})
    while not trip.sim.robot.contacts:
        next(trip._snapshots)
    touched, x = trip.sim.time, trip.sim.robot.pose.x
    trip.until("recovering", touched + 10)
    assert cause in trip.reports[-1].reason
    trip.until("following")
    assert trip.sim.robot.pose.x < x - 0.2
    assert trip.until("arrived").record.report()["arrived"]
    assert trip.highest > 5


@pytest.mark.parametrize("slip", [0, 1])
def test_a_robot_that_is_held_fast_ends_stuck_and_goes_on_once_it_is_free(slip):
    walls = [
        (0.7, 0.4, 0.795, 1),
        (1.205, 0.4, 1.3, 1),
        (0.7, 0.4, 1.3, 0.495),
        (0.7, 0.905, 1.3, 1),
    ]
    cage = [Box(*wall, visible=False) for wall in walls]
    trip = Trip(*cage, **{"base.slip": slip}).until("stuck", 60)
    assert trip.story.count("recovering") == 2
    assert trip.reports[-1].is_over
    for wall in cage:
        wall.until = 0
    assert trip.until("arrived").record.report()["arrived"]


def test_it_does_not_back_into_what_stands_behind_it():
    behind = Box(0.3, 0.3, 0.76, 1.1)
    trip = Trip(Box(1.21, 0.2, 1.3, 1.2, visible=False), behind, **{"base.slip": 0})
    trip.until("recovering").until("following")
    assert min(row[1] for row in trip.record.trajectory) > 0.99


def test_the_wheels_are_not_taken_to_spin_in_a_plain_corridor():
    trip = Trip(
        grid=room(30, 1.4, (0, 0, 0.4, 0.3)), goal=Pose2D(28, 0.7), **{"lidar.max_range": 6}
    )
    trip.until("arrived")
    assert "recovering" not in trip.story


def test_a_goal_off_the_map_ends_at_once():
    trip = Trip(goal=Pose2D(50, 0)).until("outside the map", 2)
    assert trip.record.is_over
    assert math.isnan(trip.record.last.task.distance_left)


@pytest.mark.parametrize("ideal", [True, False])
def test_a_barn_world_is_crossed_without_a_map(data, ideal):
    assert barn.score("180", barn.drive("180", ideal)) > 0.3
