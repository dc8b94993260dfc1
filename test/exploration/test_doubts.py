"""Walls that a tour does not believe in from afar, on costmaps drawn for the purpose."""

import numpy as np
import pytest

from support.touring import costmap, drive, see_someone_leave, stand, tourist
from support.worlds import paint, room
from wayfield.exploration import MissionState
from wayfield.geometry import Pose2D

STRAYS = (14.1, 2.1), (14.35, 2.15), (14.55, 2.1)


def corridor(gap=0.7, strays=STRAYS, *things):
    """It is 1.5 m wide. Its wall has a `gap` from x = 14 on, with the unknown behind."""
    grid = room(16, 6, (0, 0, 16, 0.5), (0, 2, 14, 2.05), (14 + gap, 2, 16, 2.05), *things)
    paint(grid, -1, -1, 2.05, 17, 7)
    for x, y in strays:
        paint(grid, 100, x, y, x + 0.05, y + 0.05)
    return costmap(grid)


@pytest.mark.parametrize(("gap", "is_visited"), [(0.7, True), (0.25, False)])
def test_strays_behind_the_face_of_a_wall_do_not_shut_a_doorway(gap, is_visited):
    goals = stand(tourist(), corridor(gap), Pose2D(3, 1.2), seconds=1)
    assert [goal.distance_to(Pose2D(14.35, 2)) < 1.5 for goal in goals] == [True] * is_visited


def test_it_turns_on_the_spot_once_before_it_drives_on_for_a_doubt():
    mission, grid, here = tourist(), corridor(), Pose2D(6, 1.2)
    assert mission.update(0, grid, Pose2D(5, 1.2)).x > 12
    turn, *later = stand(mission, grid, here, start=2, seconds=8)
    assert (turn[:2], abs(turn.yaw)) == (here[:2], pytest.approx(np.pi))
    assert all(goal.x > 12 for goal in later[-4:])


@pytest.mark.parametrize(("x", "is_visited"), [(9, True), (7, False)])
def test_it_turns_back_for_a_doubt_that_shows_late_unless_it_has_long_passed(x, is_visited):
    mission, solid = tourist(home=(1.0, 1.2), blockage_wait=70.0), corridor(0)
    assert not stand(mission, solid, drive(mission, solid, (1, 1.2), (11, 1.2)))
    assert mission.state is MissionState.RETURN_HOME
    assert bool(stand(mission, corridor(), Pose2D(x, 1.2), start=10, seconds=4)) == is_visited


def test_it_waits_for_someone_who_steps_between_it_and_a_doubt():
    mission, here = tourist(blockage_wait=70.0), Pose2D(8, 1.2)
    assert mission.update(0, corridor(), here).x > 12
    stand(mission, corridor(0.7, STRAYS, (10, 1, 10.05, 1.5)), here, start=1)
    assert mission.waiting_for.startswith("the way at (10.")
    assert stand(mission, corridor(), here, start=11)[-1].x > 12


def test_it_waits_as_well_if_the_doubt_lies_in_a_chink_of_the_wall():
    def chinked(*things):
        grid = room(16, 6, (0, 0, 16, 0.5), (0, 2, 14, 2.2), (14.45, 2, 16, 2.2), *things)
        return costmap(paint(grid, -1, -1, 2.2, 17, 7))

    mission, here = tourist(blockage_wait=70.0), Pose2D(8, 1.2)
    mission.update(0, chinked(), here)
    stand(mission, chinked((10, 1, 10.05, 1.5)), here, start=1)
    assert mission.waiting_for.startswith("the way at (10.")


@pytest.mark.parametrize(("x", "is_visited"), [(13, True), (9, False)])
def test_it_steps_up_to_a_squeeze_at_hand_that_it_has_not_seen_into(x, is_visited):
    walls = (0, 2, 14, 2.05), (14.5, 2, 16, 2.05), (14.5, 1.3, 14.55, 2)
    mission, grid = tourist(), costmap(paint(room(16, 6, *walls), -1, -1, 2.05, 17, 7))
    goals = stand(mission, grid, Pose2D(x, 1), seconds=1)
    assert [goal.distance_to(Pose2D(14.25, 2)) < 0.6 for goal in goals] == [True] * is_visited
    assert not stand(mission, grid, Pose2D(0.5, 1), start=60), "it is worth no trip back"


@pytest.mark.parametrize("has_people", [True, False])
def test_among_people_a_dotted_wall_is_not_believed_at_a_glancing_angle(has_people):
    grid = paint(room(18, 6, (0, 2, 14, 2.05), (15, 2, 18, 2.05)), -1, -1, 2.05, 19, 7)
    for x in np.arange(14.1, 15, 0.15):
        paint(grid, 100, x, 2, x + 0.05, 2.05)
    mission, here = tourist(), Pose2D(9, 1)
    if has_people:
        see_someone_leave(mission, grid, here)
    goals = stand(mission, costmap(grid), here, seconds=1)
    assert [goal.distance_to(Pose2D(14.5, 2)) < 1.8 for goal in goals] == [True] * has_people


def test_a_look_in_vain_at_a_frontier_settles_no_doubt_there():
    mission, here = tourist(), Pose2D(3, 1.2)
    goal = mission.update(0, corridor(0.7, ()), here)
    assert goal.x < 13
    mission.arrived(goal)
    stand(mission, corridor(0.7, ()), here, start=1, seconds=3)
    assert stand(mission, corridor(), here, start=4)[-1].x > 13


def test_the_edge_of_a_shadow_that_is_left_is_no_doubt():
    grid = paint(room(30, 20, (12, 3, 14, 3.05)), -1, 12.5, 2, 14.6, 3)
    paint(grid, 100, 14.3, 3, 14.35, 3.05)
    mission = tourist()
    assert stand(mission, costmap(grid), Pose2D(3, 2.5)) == []
    assert mission.report.outcome == "complete"


@pytest.mark.parametrize(("x", "is_visited"), [(12.5, True), (10.5, False)])
def test_it_steps_up_to_a_lone_return_that_shuts_a_door_beside_a_corner(x, is_visited):
    walls = (0, 2, 14, 2.05), (14.7, 2, 16, 2.05), (14.7, 1.4, 14.75, 2), (14.35, 2, 14.4, 2.05)
    grid = costmap(paint(room(16, 6, *walls), -1, -1, 2.05, 17, 7))
    mission = tourist()
    goals = stand(mission, grid, drive(mission, grid, (x, 1), (x + 0.1, 1)), seconds=1)
    assert any(goal.distance_to(Pose2D(14.35, 2)) < 0.8 for goal in goals) == is_visited


def test_a_doubt_outlasts_someone_who_has_sent_the_robot_back():
    mission, grid = tourist(blockage_wait=70.0), corridor()
    here = drive(mission, grid, (1, 1.2), (9, 1.2))
    assert mission.update(0, grid, here).x > 12
    stand(mission, corridor(0.7, STRAYS, (10, 1, 10.05, 1.5)), here, start=1, seconds=3)
    goals = stand(mission, corridor(), Pose2D(4, 1.2), start=4, seconds=20)
    assert max(goal.x for goal in goals) > 12


@pytest.mark.parametrize(("has_people", "outcome"), [(True, "partial"), (False, "complete")])
def test_a_doubt_that_people_keep_the_robot_from_is_tried_again_and_then_named(has_people, outcome):
    mission, here = tourist(progress_timeout=5.0), Pose2D(8, 1.2)
    if has_people:
        see_someone_leave(mission, room(16, 6), here)
    stand(mission, corridor(), here, seconds=120)
    assert mission.report.outcome == outcome
    assert not has_people or "tried in vain" in mission.report.reason
    assert not has_people or mission.report.places[0].x == pytest.approx(14.3, abs=1)


def test_among_people_it_waits_for_a_mark_of_any_size_between_it_and_a_doubt():
    mission, here = tourist(blockage_wait=70.0), Pose2D(8, 1.2)
    see_someone_leave(mission, room(16, 6, (0, 0, 16, 0.5)), here)
    assert mission.update(0, corridor(), here).x > 12
    stand(mission, corridor(0.7, STRAYS, (10, 0.6, 10.05, 1.9)), here, start=1, seconds=25)
    assert mission.waiting_for.startswith("the way at (10.")


@pytest.mark.parametrize("has_come", [True, False])
def test_someone_who_turns_up_on_the_way_home_casts_doubt_on_a_wall_long_passed(has_come):
    dots = [(x, 2, x + 0.05, 2.05) for x in np.arange(14.1, 15, 0.15)]
    grid, mission = corridor(1, (), *dots), tourist(home=(1.0, 1.2), blockage_wait=70.0)
    assert not stand(mission, grid, drive(mission, grid, (1, 1.2), (11, 1.2)))
    later = corridor(1, (), *dots, *[(2, 1, 2.05, 1.4)] * has_come)
    goals = stand(mission, later, Pose2D(6, 1.2), start=10, seconds=8)
    assert any(goal.x > 12 for goal in goals) == has_come
