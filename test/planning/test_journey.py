import pytest

from support.worlds import room
from wayfield.costmap import InflationSettings, inflate
from wayfield.geometry import Pose2D
from wayfield.planning import Navigator
from wayfield.planning.journey import Journey, JourneySettings

GOAL, NO_FOLLOWER = Pose2D(5, 2), ("", "")


def costmap(*blocks):
    return inflate(room(8, 4, *blocks), InflationSettings.for_robot(0.2))


@pytest.fixture
def journey():
    navigator = Navigator()
    navigator.set_goal(GOAL)
    return Journey(navigator, JourneySettings(recoveries=True), lambda: None)


def is_near(_, near):
    return near


def test_a_taken_goal_that_clears_is_not_reached_until_the_robot_is_there(journey):
    taken, start = costmap((5.05, 1.8, 5.5, 2.2)), Pose2D(1, 2)
    beside = Pose2D(*journey.update(0, taken, start, NO_FOLLOWER, is_near).plan.points[-1])
    assert journey.update(1, taken, beside, NO_FOLLOWER, is_near).status == "waiting"
    assert journey.update(2, costmap(), beside, NO_FOLLOWER, is_near).status == "following"
    assert journey.update(3, costmap(), GOAL, NO_FOLLOWER, is_near).status == "arrived"


def test_an_input_that_flickers_does_not_put_off_the_outcome_and_a_long_gap_is_no_stall(journey):
    grid, here = costmap(), Pose2D(1, 2)
    journey.update(0, grid, here, NO_FOLLOWER, is_near)
    for now in range(1, 100):
        assert not journey.without_input(now, "no pose", "").is_over
    for now in range(100, 140):
        if now % 10 == 5:
            journey.without_input(now, "no pose", "")
        else:
            report = journey.update(now, grid, here, NO_FOLLOWER, is_near)
            assert report.status == "following" or now > 129
    assert (report.status, report.is_over) == ("blocked", True)


def test_going_to_and_fro_ends_blocked(journey):
    grid = costmap()
    for now in range(100):
        report = journey.update(now, grid, Pose2D(1 + now % 3 * 0.3, 2), NO_FOLLOWER, is_near)
    assert str(report) == "blocked: no headway for 30 s"
