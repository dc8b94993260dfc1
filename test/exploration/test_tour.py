"""What the `tour` strategy drives to, and what it leaves, on costmaps drawn for the purpose."""

from dataclasses import replace

import numpy as np
import pytest

from support.touring import costmap, drive, see_someone_leave, stand, tourist
from support.worlds import paint, room
from wayfield.exploration import Mission, MissionSettings, MissionState
from wayfield.geometry import Pose2D
from wayfield.planning.planner import Failure


def test_a_frontier_is_looked_at_from_afar_and_dropped_once_it_is_seen():
    hall, here = room(30, 4), Pose2D(1, 2)
    mission = tourist()
    goal = mission.update(0, costmap(paint(room(30, 4), -1, 20, 0, 30, 4)), here)
    assert 12 < goal.x < 20
    assert abs(goal.yaw) < 1.2
    assert stand(mission, costmap(hall), here, start=2) == []
    assert mission.report.outcome == "complete"


def test_it_looks_round_a_corner_without_driving_to_what_lies_there():
    grid = paint(room(12, 8, (0, 2, 8, 8)), -1, 8, 6, 12, 8)
    goal = tourist().update(0, costmap(grid), Pose2D(1, 1))
    assert goal.y < 4
    assert goal.x > 7.5


def test_the_room_is_finished_before_a_nearer_frontier_outside_it():
    grid = room(20, 10, (0, 2, 4, 2.1), (5, 2, 20, 2.1), (6, 2, 6.1, 10), (2, 8.5, 6, 8.6))
    paint(paint(grid, -1, 8, 0, 20, 2), -1, 3, 8.6, 6, 10)
    here, home = Pose2D(4.5, 4), (12.0, 1.0)
    nearest = Mission(MissionSettings(home=home)).update(0, costmap(grid), here)
    assert nearest.y < 2
    assert tourist(home=home).update(0, costmap(grid), here).y > 6


@pytest.mark.parametrize(("count", "is_visited"), [(1, False), (8, True)])
def test_small_closed_shadows_are_left_up_to_a_hundredth_of_the_floor(count, is_visited):
    grid = room(20, 6, (2, 1.5, 2.1, 6))
    for x in 4 + 2 * np.arange(count):
        paint(grid, -1, x, 4, x + 0.7, 4.7)
    mission = tourist()
    assert bool(stand(mission, costmap(grid), Pose2D(1, 5))) == is_visited
    if not is_visited:
        assert (mission.report.outcome, len(mission.report.places)) == ("complete", 1)
        assert mission.left_behind.given_up_frontiers == 0


@pytest.mark.parametrize(
    ("depth", "side", "is_visited"), [(20, 1.8, False), (6, 1.8, True), (20, 2.1, True)]
)
def test_a_large_hall_may_keep_a_shadow_of_under_four_square_metres(depth, side, is_visited):
    grid, mission = paint(room(30, depth), -1, 20, 2, 20 + side, 2 + side), tourist()
    assert bool(stand(mission, costmap(grid), Pose2D(1, 1))) == is_visited
    assert is_visited or (mission.report.outcome, len(mission.report.places)) == ("complete", 1)


@pytest.mark.parametrize(("side", "is_visited"), [(3.5, True), (4.2, False)])
def test_on_a_small_floor_a_shadow_must_stay_well_under_its_share(side, is_visited):
    # It hides 0.7% of the first floor.
    grid = paint(room(side, side), -1, 2, 2, 2.25, 2.25)
    assert bool(stand(tourist(), costmap(grid), Pose2D(1, 1))) == is_visited


def test_among_people_less_is_left_in_shadows():
    grid, mission, here = paint(room(4.2, 4.2), -1, 2, 2, 2.25, 2.25), tourist(), Pose2D(1.5, 1)
    see_someone_leave(mission, grid, here)
    assert stand(mission, costmap(grid), here)


def test_a_shadow_beyond_the_boundary_counts_from_one_square_metre():
    grid = paint(room(30, 20), -1, 20, 2, 21.8, 3.8)
    mission = tourist(boundary=(0.0, 0.0, 15.0, 0.0, 15.0, 20.0, 0.0, 20.0))
    stand(mission, costmap(grid), Pose2D(1, 1))
    assert (mission.report.outcome, "boundary" in mission.report.reason) == ("partial", True)


def test_a_short_frontier_is_never_left_if_anything_may_lie_behind_it():
    grid = paint(room(20, 9, (0, 6, 15, 6.1), (15.7, 6, 20, 6.1)), -1, -1, 6.05, 21, 10)
    assert stand(tourist(), costmap(grid), Pose2D(1, 1))


def corridor_with(*posts):
    """Its wall has a doorway from x = 14 to 15, with `posts` in it and the unknown behind."""
    grid = paint(room(16, 6, (0, 2, 14, 2.1), (15, 2, 16, 2.1)), -1, -1, 2.1, 17, 7)
    for x in posts:
        paint(grid, 100, x, 2, x + 0.05, 2.05)
    return costmap(grid)


@pytest.mark.parametrize(("posts", "start"), [((14.3, 14.65), 3), (np.arange(14.45, 15, 0.05), 11)])
def test_a_doorway_that_stray_returns_have_shut_gets_a_close_look(posts, start):
    mission, grid = tourist(), corridor_with(*posts)
    goal = mission.update(0, grid, Pose2D(start, 1))
    assert goal.distance_to(Pose2D(14.5, 2)) < 2
    here = drive(mission, grid, (start, 1), goal[:2])
    if len(posts) > 2:
        # The robot just fits into this gap, so it steps right up to it.
        goal = mission.update(1, grid, here)
        assert goal.distance_to(Pose2D(14.2, 2)) < 0.3
        here = drive(mission, grid, here[:2], goal[:2])
    else:
        # These are lone returns, which a look from in front would clear.
        goal = mission.update(1, grid, here)
        assert goal.distance_to(Pose2D(14.5, 2)) < 0.7
        here = drive(mission, grid, here[:2], goal[:2])
    assert stand(mission, grid, here, start=2) == []
    assert mission.state is MissionState.RETURN_HOME


def test_a_visit_from_further_off_does_not_stand_in_for_the_step_up_to_a_squeeze():
    mission, grid = tourist(), corridor_with(*np.arange(14.45, 15, 0.05))
    there = mission.update(0, grid, Pose2D(11, 1))
    assert 1 < there.distance_to(Pose2D(14.2, 2)) < 3
    assert stand(mission, grid, there, start=1, seconds=8)[-1].distance_to(Pose2D(14.2, 2)) < 0.3


def test_a_wall_of_close_returns_is_believed_from_afar():
    assert stand(tourist(), corridor_with(*np.arange(14, 15, 0.15)), Pose2D(3, 1)) == []


def long_hall(gap):
    """Its wall has a `gap` 25 m from the origin, with the unknown behind."""
    return paint(room(30, 6, (0, 2, 25, 2.1), (25 + gap, 2, 30, 2.1)), -1, -1, 2.1, 31, 7)


@pytest.mark.parametrize(
    ("before", "after", "x", "is_visited"),
    [(0, 0.7, 4, False), (0.7, 0.7, 4, True), (0, 2, 4, True), (0, 0.7, 20, True)],
)
def test_only_a_chink_that_opens_out_of_sight_is_no_reason_to_drive_back(
    before, after, x, is_visited
):
    mission, here = tourist(), Pose2D(x, 1)
    mission.update(0, costmap(paint(long_hall(before), -1, 0, 0, 2, 2)), here)
    goals = stand(mission, costmap(long_hall(after)), here, start=5)
    assert any(goal.x > 17 for goal in goals) == is_visited
    assert is_visited or mission.report.outcome == "complete"


@pytest.mark.parametrize("cause", ["shifted", "paused"])
def test_a_doorway_is_no_chink_if_the_map_has_shifted_or_someone_else_drove(cause):
    mission, here, grid = tourist(), Pose2D(4, 1), costmap(long_hall(0.7))
    before = costmap(paint(long_hall(0.7 * (cause == "shifted")), -1, 0, 0, 2, 2))
    mission.update(0, replace(before, origin=Pose2D(1.8, -0.2)), here)
    if cause == "paused":
        drive(mission, grid, (4, 1), (5, 1))
    assert any(goal.x > 17 for goal in stand(mission, grid, here, start=5))


def test_a_frontier_that_the_robot_has_driven_up_to_and_seen_is_no_sign_of_a_shift():
    mission = tourist()
    mission.update(0, costmap(paint(long_hall(0), -1, 0, 0, 4, 2)), Pose2D(20, 1))
    assert not stand(mission, costmap(long_hall(0.7)), Pose2D(5, 1), start=40)


@pytest.mark.parametrize("has_people", [True, False])
def test_a_shadow_that_springs_a_leak_far_off_is_worth_a_trip_only_among_people(has_people):
    closed = paint(room(60, 6, (0, 3, 60, 3.1)), -1, -1, 3.1, 61, 7)
    paint(closed, -1, 25, 2.4, 27, 3)
    mission, here = tourist(), Pose2D(4, 1)
    if has_people:
        see_someone_leave(mission, closed, here)
    mission.update(0, costmap(closed), here)
    goals = stand(mission, costmap(paint(closed, -1, 25.5, 3, 26.5, 3.1)), here, start=1)
    assert bool(goals) == has_people


def test_a_far_shadow_that_merges_with_a_frontier_out_of_reach_is_a_chink():
    def hall(unknown_from, *things):
        grid = room(60, 6, (0, 2, 25, 6), (26, 2, 60, 6), *things)
        return paint(grid, -1, 25, unknown_from, 26, 7)

    mission, before = tourist(), hall(4.15, (25, 3.7, 26, 3.75))
    before = costmap(paint(before, -1, 25, 3.3, 26, 3.7))
    here = drive(mission, before, (28, 1), (4, 1))
    mission.update(0, before, here)
    assert not stand(mission, costmap(hall(3.7)), here, start=1)


@pytest.mark.parametrize(
    ("gap", "has_people", "is_visited"),
    [(0.55, False, False), (0.55, True, True), (0.8, False, True)],
)
def test_a_narrow_way_that_opens_far_off_is_a_chink_whatever_lies_behind(
    gap, has_people, is_visited
):
    def hall(gap):
        grid = room(30, 6, (0, 2, 25, 2.1), (25 + gap, 2, 30, 2.1))
        return paint(grid, -1, -1, 4, 31, 7)

    mission, here = tourist(home=(4.0, 1.0)), Pose2D(4, 1)
    if has_people:
        see_someone_leave(mission, hall(0), here)
    before = costmap(paint(hall(0), -1, 0, 0, 2, 2))
    mission.update(0, before, drive(mission, before, (26, 1), here[:2]))
    goals = stand(mission, costmap(hall(gap)), here, start=5)
    assert any(goal.x > 17 for goal in goals) == is_visited
    assert is_visited or mission.report.outcome == "complete"


def test_a_goal_is_dropped_once_a_wall_has_turned_up_before_its_spot():
    mission, here = tourist(), Pose2D(20, 1)
    assert mission.update(0, costmap(long_hall(0.7)), here).x > 22
    assert not stand(mission, costmap(long_hall(0)), here, start=2)


def test_a_door_that_opens_beside_the_way_that_was_driven_is_no_cranny():
    mission = tourist()
    here = drive(mission, costmap(long_hall(0)), (29, 1.4), (20, 1.4))
    assert stand(mission, costmap(long_hall(0.9)), here)


def test_a_frontier_that_no_look_clears_is_approached_and_then_given_up():
    grid, here = costmap(paint(room(14, 1.2), -1, 12, 0, 14, 2)), Pose2D(1, 0.6)
    mission, goals = tourist(), []
    for now in range(120):
        here = mission.update(now, replace(grid), here) or here
        goals.append(here.x)
    assert goals[0] < 11.5
    assert max(goals) == pytest.approx(12, abs=0.1)
    assert (mission.report.outcome, "in vain" in mission.report.reason) == ("partial", True)
    assert mission.left_behind.given_up_frontiers == 1


@pytest.mark.parametrize(
    ("loop_length", "stop_at", "closes"),
    [(100.0, 6, True), (0.0, 6, False), (150.0, 6, False), (100.0, 19, False)],
)
def test_a_long_loop_is_closed_when_that_is_a_short_detour(loop_length, stop_at, closes):
    ring = room(50, 22, (2, 2, 38, 20), (40, 0, 50, 22))
    grid = costmap(ring)
    mission = tourist(loop_length=loop_length)
    here = drive(mission, grid, (1, 1), (39, 1), (39, 21), (1, 21), (1, stop_at))
    goals = stand(mission, grid, here, seconds=2)
    assert bool(goals) == closes
    if closes:
        assert goals[0].distance_to(Pose2D(1, 1)) < 0.5
        here = drive(mission, grid, here[:2], goals[0][:2])
        assert stand(mission, grid, here, start=2) == []


def test_a_long_smear_that_leaves_a_squeeze_is_not_believed_from_afar():
    grid = paint(room(16, 2, (9, 0.5, 12, 2)), -1, 9, 0, 17, 0.5)
    goals = stand(tourist(), costmap(paint(grid, -1, 12, 0, 17, 2)), Pose2D(1, 1))
    assert goals[0].x > 4


def test_someone_who_steps_in_and_leaves_a_squeeze_is_waited_for():
    grid, here = paint(room(16, 1.4), -1, 9.2, 0, 17, 1.4), Pose2D(7, 0.7)
    mission = tourist(blockage_wait=70.0)
    mission.update(0, costmap(grid), here)
    stand(mission, costmap(paint(grid, 100, 8.9, 0.5, 9.1, 1.4)), here, start=1, seconds=25)
    assert "to open" in mission.waiting_for


def test_a_wall_that_shifts_with_the_map_is_no_shut_door():
    def hall(width):
        return costmap(paint(room(6, 4, (0, width, 6, 4)), -1, -1, width + 0.05, 7, 5))

    mission, here = tourist(blockage_wait=10.0), Pose2D(3, 1)
    drive(mission, hall(2.5), (3, 1), (2, 1), (3, 1))
    stand(mission, hall(2), here, start=1, seconds=60)
    assert mission.report.outcome == "complete"


def test_on_a_very_large_floor_a_goal_is_kept_for_some_seconds_after_it_is_seen():
    mission, here, seen = tourist(), Pose2D(1, 1), costmap(room(80, 60))
    goal = mission.update(0, costmap(paint(room(80, 60), -1, 78, 0, 80, 60)), here)
    assert [mission.update(now, seen, here) == goal for now in (3, 6)] == [True, False]


def test_a_gap_beside_a_cupboard_is_believed_from_afar():
    grid = paint(room(9, 4, (8.5, 1, 8.55, 3)), -1, 8.55, 1, 10, 3)
    assert stand(tourist(), costmap(paint(grid, -1, 9, 0.9, 10, 3.1)), Pose2D(1, 2)) == []


@pytest.mark.parametrize(("home", "is_first"), [(1.0, True), (19.0, False)])
def test_far_from_home_a_room_just_passed_comes_before_the_corridor(home, is_first):
    grid = room(45, 7, (0, 2, 22, 2.1), (23, 2, 45, 2.1), (0, 2, 20, 7), (25, 2, 45, 7))
    grid = costmap(paint(paint(grid, -1, 37, 0, 46, 2), -1, 20, 2.1, 21, 7))
    mission = tourist()
    here = drive(mission, grid, (home, 1), (25, 1))
    assert (mission.update(1, grid, here).x < here.x) == is_first


def squeeze(width):
    """Seen through a gap of `width` at x = 6, there is floor with the unknown behind it."""
    grid = room(12, 8, (0, 2, 6, 2.1), (6 + width, 2, 12, 2.1))
    return costmap(paint(paint(grid, 100, 0, 2.1, 4, 8), -1, 4, 2.1, 5, 8))


@pytest.mark.parametrize(("width", "tries"), [(0.5, 2), (1.0, 4)])
def test_a_squeeze_that_keeps_shutting_gets_two_tries_and_a_door_gets_more(width, tries):
    mission, here = tourist(settle_time=60.0, max_tries=5), Pose2D(1, 1)
    goals = []
    for start in range(0, 40, 10):
        goals += stand(mission, squeeze(width), here, start, seconds=1)
        for _ in range(3):
            mission.plan_failed(goals[-1], Failure.NO_PATH)
        stand(mission, squeeze(0), here, start + 1, seconds=9)
    assert len(goals) == tries


@pytest.mark.parametrize(("x", "is_visited"), [(4, False), (20, True)])
def test_a_way_that_opens_far_back_along_the_trail_is_a_chink(x, is_visited):
    def hall(gap):
        walls = (0, 2, 25, 2.1), (25 + gap, 2, 30, 2.1), (0, 2, 25, 6), (26, 2, 30, 6)
        return costmap(paint(room(30, 6, *walls), -1, 25, 4, 26, 7))

    mission = tourist()
    here = drive(mission, hall(0), (28, 1), (x, 1))
    mission.update(0, hall(0), here)
    assert bool(stand(mission, hall(1), here, start=1)) == is_visited


def test_one_frontier_that_vanishes_afar_does_not_turn_every_chink_into_a_doorway():
    def hall(*gaps):
        grid = paint(room(70, 6, (0, 2, 70, 2.1)), -1, -1, 2.1, 71, 7)
        for x in gaps:
            paint(grid, 0, x, 2, x + 0.7, 2.1)
        return grid

    mission, here = tourist(home=(1.0, 1.0)), Pose2D(40, 1)
    mission.update(0, costmap(paint(hall(2, 5, 8), -1, 42, 0, 43, 1)), here)
    assert {goal.x < 40 for goal in stand(mission, costmap(hall(2, 5, 58)), here, 5)} == {True}


def test_a_doubt_ahead_is_dropped_once_the_wall_has_filled_in_though_the_map_does_not_grow():
    dotted, mission = corridor_with(14.3, 14.65), tourist()
    here = drive(mission, dotted, (1, 1), (5, 1))
    assert mission.update(0, dotted, here).x > 10
    solid = corridor_with(*np.arange(14, 15, 0.05))
    assert not stand(mission, solid, Pose2D(6, 1), start=2)


def test_a_single_beam_behind_a_doorway_does_not_make_the_room_there_a_shadow():
    grid = paint(room(20, 9, (0, 6, 15, 6.1), (15.8, 6, 20, 6.1)), -1, -1, 6.1, 21, 10)
    paint(grid, 0, 15, 6.2, 15.8, 6.25)
    assert stand(tourist(), costmap(grid), Pose2D(1, 1))


def test_slivers_ahead_do_not_send_the_robot_back_to_a_shadow_that_it_has_left():
    grid = paint(paint(room(45, 4), -1, 30, 0, 46, 4), -1, 15, 1.5, 15.9, 2.4)
    for y in np.arange(0.5, 3.6, 0.3):
        paint(grid, -1, 28.2, y, 29.6, y + 0.1)
    assert tourist(home=(44.0, 2.0)).update(0, costmap(grid), Pose2D(25, 2)).x > 25


@pytest.mark.parametrize(
    ("count", "x", "is_visited"), [(4, 7, True), (4, 20, False), (5, 20, True)]
)
def test_it_drives_back_only_for_shadows_that_come_near_a_hundredth(count, x, is_visited):
    grid, mission = room(60, 2), tourist()
    for left in 2 + np.arange(count):
        paint(grid, -1, left, 0.75, left + 0.35, 1.25)
    assert bool(stand(mission, costmap(grid), Pose2D(x, 1))) == is_visited
    assert is_visited or mission.report.outcome == "complete"


def test_it_keeps_to_a_far_stop_when_another_becomes_a_little_better():
    def hall(left, right):
        return costmap(paint(paint(room(40, 2), -1, -1, 0, left, 2), -1, right, 0, 41, 2))

    mission, here = tourist(), Pose2D(20, 1, np.pi / 2)
    assert mission.update(0, hall(10, 32), here).x < here.x
    assert mission.update(2, hall(8.5, 31), here).x < here.x
    assert tourist().update(2, hall(8.5, 31), here).x > here.x


def test_someone_who_steps_up_to_the_robots_trail_ends_no_doubt_elsewhere():
    grid = paint(room(16, 6, (0, 2, 14, 2.1), (15, 2, 16, 2.1)), -1, -1, 2.1, 17, 7)
    for block in (14.3, 2, 14.35, 2.05), (14.65, 2, 14.7, 2.05), (2.4, 1.05, 2.6, 1.1):
        paint(grid, 100, *block)
    mission, grid = tourist(retrace=True), costmap(grid)
    assert mission.update(0, grid, drive(mission, grid, (2, 1), (3, 1))).x > 10


def test_a_shadow_that_lies_across_a_doorway_is_never_left():
    grid = paint(room(20, 12, (0, 6, 15, 6.1), (16, 6, 20, 6.1)), -1, -1, 8, 21, 13)
    assert stand(tourist(), costmap(paint(grid, -1, 15, 5.9, 16, 6.2)), Pose2D(1, 1))


def test_it_does_not_draw_back_towards_home_to_look_behind_a_pillar():
    grid = costmap(paint(room(7, 4, (5, 1.8, 5.2, 2.4)), -1, 5.2, 1.8, 6.2, 2.4))
    here = Pose2D(4.4, 2.1)
    assert tourist(home=(1.0, 0.5)).update(0, grid, here).x > here.x


@pytest.mark.parametrize(("depth", "is_prompt"), [(4, True), (50, False)])
def test_on_a_small_floor_a_closed_shadow_is_dropped_at_the_next_map(depth, is_prompt):
    def hall(length):
        return costmap(paint(room(30, depth), -1, 20, 1.5, 20 + length, 2.5))

    mission, here = tourist(), Pose2D(1, 2)
    goal = mission.update(0, hall(3), here)
    assert (mission.update(0.5, hall(0.5), here) != goal) == is_prompt


@pytest.mark.parametrize(("has_sides", "is_visited"), [(True, False), (False, True)])
def test_a_shadow_counts_by_the_floor_that_it_may_hide(has_sides, is_visited):
    grid, mission = paint(room(10, 6), -1, 6, 2, 7.5, 2.7), tourist()
    if has_sides:
        paint(paint(grid, 100, 6, 1.95, 7.5, 2), 100, 6, 2.7, 7.5, 2.75)
    assert bool(stand(mission, costmap(grid), Pose2D(1, 1))) == is_visited
    # Of the 1 m² between the sides, 0.3 m² are floor, though a frontier lies at each end.
    assert is_visited or (mission.report.outcome, len(mission.report.places)) == ("complete", 2)


def test_it_does_not_drive_round_a_block_to_see_what_lies_close_ahead():
    # A strip of unknown cuts the passage behind the block, and a door lies past that strip.
    grid = room(22, 12, (2, 2, 18, 5), (0, 7, 9, 12), (10, 7, 22, 12))
    paint(paint(grid, -1, 4, 5, 5.5, 12.5), -1, 9, 9, 10, 13)
    assert tourist().update(0, costmap(grid), Pose2D(1, 1)).x < 4


@pytest.mark.parametrize(("goes_on", "is_visited"), [(True, False), (False, True)])
def test_a_shadow_is_left_on_credit_while_more_floor_is_to_come(goes_on, is_visited):
    grid = paint(room(30, 4, (4, 0, 4.1, 3)), -1, 1, 0.5, 2.1, 1.6)
    if goes_on:
        paint(grid, -1, 24, 0, 31, 4)
    goal = tourist(home=(20.0, 2.0)).update(0, costmap(grid), Pose2D(6, 1))
    assert (goal.x < 6) == is_visited


def test_floors_that_nearly_touch_are_not_taken_for_one():
    # The unknown lies across a ring, and is only a cell thick at the outer wall.
    grid = paint(room(30, 10, (2, 2, 28, 8)), -1, 0, 5.05, 2, 5.1)
    paint(paint(grid, -1, 0.6, 3, 2, 5.1), -1, 0.6, 5, 2.05, 6.5)
    goal = tourist(home=(1.0, 1.0)).update(0, costmap(grid), Pose2D(4, 9))
    assert goal.y > 5.1


@pytest.mark.parametrize(("gap", "is_over"), [(0.7, True), (2, False)])
def test_a_map_that_is_drawn_again_as_the_robot_gets_home_is_judged_like_any_other(gap, is_over):
    mission, home = tourist(home=(1.0, 1.0), blockage_wait=70.0), Pose2D(1, 1)
    stand(mission, costmap(long_hall(0)), Pose2D(4, 1), seconds=11)
    assert mission.state is MissionState.RETURN_HOME
    mission.update(10.5, costmap(long_hall(gap)), home)
    assert (mission.report and mission.report.outcome) == ("complete" if is_over else None)
