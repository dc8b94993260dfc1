import math
from dataclasses import replace

import numpy as np
import pytest

from support.worlds import filled, paint, room
from wayfield.exploration import Mission, MissionSettings, MissionState
from wayfield.exploration.progress import MissionProgress
from wayfield.geometry import Pose2D
from wayfield.geometry.correction import Correction
from wayfield.grid import Grid
from wayfield.planning import Failure

HERE = Pose2D(5, 1)


def corridor(*unknown):
    grid = room(12, 2)
    for left, right in unknown:
        paint(grid, -1, left, 0, right, 2)
    return grid


def tick(mission, grid, pose, start, end):
    """The goals of four updates a second, each with a new copy of the grid."""
    return [mission.update(now, replace(grid), pose) for now in np.arange(start, end, 0.25)]


def test_the_closest_frontier_is_closest_by_the_way_there():
    grid = paint(paint(room(12, 4, (0, 1.9, 11, 2)), -1, 4, 3, 6, 4), -1, 0, 0, 1, 1.9)
    assert Mission().update(0, grid, HERE)[:2] == pytest.approx((1.025, 1.025), abs=0.06)


def test_a_correction_moves_home_the_goal_and_the_blacklist_but_not_a_users_home():
    shift = Correction.between(np.array([(1.0, 5, 1, 0)]), np.array([(1.0, 5.5, 1, 0)]))
    mission, given = Mission(), Mission(MissionSettings(home=(5, 1)))
    mission.resume(MissionProgress(setbacks=((2.0, 1.0, 3),)))
    goal = mission.update(0, corridor((10, 12)), HERE)
    mission.correct(shift)
    given.correct(shift)
    moved = mission.update(1, corridor((10.5, 12)), Pose2D(5.5, 1))
    assert moved == pytest.approx(Pose2D(0.5) @ goal)
    assert (mission.home, given.home) == ((5.5, 1, 0), (5, 1, 0))
    assert mission.progress().setbacks == ((2.5, 1.0, 3),)


def test_a_cluster_under_the_least_size_is_ignored():
    grid = paint(corridor((11, 12)), -1, 4, 1, 4.05, 1.05)
    assert Mission().update(0, grid, HERE).x > 10
    assert Mission(MissionSettings(min_cluster_size=4)).update(0, grid, HERE).x < 5


def test_a_goal_is_kept_until_it_is_seen():
    mission = Mission()
    goal = mission.update(0, corridor((10, 12)), HERE)
    assert mission.update(1, corridor((0, 4), (10, 12)), HERE) == goal
    assert mission.update(2, corridor((0, 4), (11, 12)), HERE).x == pytest.approx(4.025)


@pytest.mark.parametrize("grid", [filled(12, 2, -1), corridor((3, 7)), filled(0.05, 0.05, -1)])
def test_no_floor_at_the_robot_never_ends_the_mission(grid):
    mission = Mission()
    assert tick(mission, grid, HERE, 0, 60) == [None] * 240
    assert mission.state is MissionState.EXPLORATION_MODE
    assert "free floor" in mission.waiting_for


def test_a_robot_on_an_unknown_cell_beside_floor_gets_a_goal():
    assert Mission().update(0, paint(corridor((10, 12)), -1, 4.9, 0.9, 5.1, 1.1), HERE).x > 9


@pytest.mark.parametrize("blank", [filled(12, 2, -1), corridor()])
def test_one_empty_update_in_mid_run_does_not_end_it(blank):
    mission = Mission()
    tick(mission, corridor((10, 12)), HERE, 0, 5)
    tick(mission, blank, HERE, 5, 6)
    assert tick(mission, corridor((10, 12)), HERE, 6, 10)[-1].x > 9
    assert mission.state is MissionState.EXPLORATION_MODE


@pytest.mark.parametrize("pillar", [False, True])
def test_the_goal_on_a_ring_or_a_c_is_a_reachable_cell_away_from_the_robot(pillar):
    offsets = np.hypot(*(np.indices((100, 100)) - 50))
    grid = Grid(np.where(offsets < 30, np.where((offsets < 8) & pillar, 100, 0), -1), 0.05)
    pose = Pose2D(2.5, 1.9 if pillar else 2.5)
    goal = Mission().update(0, grid, pose)
    assert grid.values_at(goal[:2]) == 0
    assert pose.distance_to(goal) > 0.8


def test_a_robot_held_still_tries_other_goals_and_then_goes_home():
    mission = Mission(MissionSettings(progress_timeout=2, home=(1.5, 1)))
    goals = tick(mission, corridor((0, 1), (10, 12)), HERE, 0, 120)
    assert {round(goal.x) for goal in goals if goal} >= {1, 10}
    assert mission.state is MissionState.RETURN_HOME
    assert goals[-1] == (1.5, 1, 0)
    assert mission.left_behind.given_up_frontiers == 2


@pytest.mark.parametrize(("failure", "kept"), [(Failure.NO_PATH, False), (Failure.STALE_MAP, True)])
def test_only_a_fault_of_the_goal_counts_against_it(failure, kept):
    mission, grid = Mission(), corridor((10, 12))
    goal = mission.update(0, grid, HERE)
    for now in range(1, 4 if not kept else 60):
        mission.plan_failed(goal, failure)
        latest = mission.update(now, grid, HERE)
    assert (latest == goal) == kept


def test_goal_home_and_setbacks_stay_put_when_the_map_grows():
    mission, grid = Mission(MissionSettings(progress_timeout=2)), corridor((10, 12))
    first, *_, second = tick(mission, grid, HERE, 0, 3)
    grown = Grid(
        np.pad(grid.cells, ((40, 0), (60, 0)), constant_values=100), 0.05, Pose2D(-3.2, -2.2)
    )
    assert mission.update(3, grown, HERE) == second
    assert mission.progress() == MissionProgress(HERE, setbacks=((first.x, first.y, 1),))


def test_time_outs_restart_when_the_clock_jumps_back():
    mission, grid = Mission(), corridor((10, 12))
    goal = tick(mission, grid, HERE, 100, 110)[0]
    assert set(tick(mission, grid, HERE, 50, 64)) == {goal}
    assert tick(mission, grid, HERE, 64, 67)[-1] != goal


def test_it_is_complete_only_at_home_and_stays_so_until_told_otherwise():
    mission = Mission()
    mission.update(0, corridor((10, 12)), HERE)
    assert tick(mission, corridor(), Pose2D(9, 1), 1, 6)[-1] == HERE
    assert not mission.complete
    tick(mission, corridor((10, 12)), Pose2D(5.1, 1), 6, 9)
    assert (mission.state, mission.complete) == (MissionState.RETURN_HOME, True)
    mission.set_state(MissionState.EXPLORATION_MODE)
    assert mission.update(9, corridor((10, 12)), HERE).x > 9
    assert not mission.complete


def test_a_blocked_home_is_replaced_by_the_nearest_reachable_spot():
    mission, grid = Mission(MissionSettings(home=(2, 1))), room(12, 2, (1.7, 0.6, 2.3, 1.4))
    goal = tick(mission, grid, HERE, 0, 5)[-1]
    assert math.dist(goal[:2], (2, 1)) == pytest.approx(0.325, abs=0.01)
    tick(mission, grid, goal, 5, 10)
    assert mission.complete


def test_cut_off_from_home_it_waits_at_the_door_and_does_not_claim_to_be_there():
    mission, closed = Mission(MissionSettings(home=(1, 1))), room(12, 2, (4, 0, 4.1, 2))
    door = tick(mission, closed, HERE, 0, 5)[-1]
    tick(mission, closed, door, 5, 60)
    assert (door.x, mission.complete) == (pytest.approx(4.125), False)
    assert "way home" in mission.waiting_for
    assert mission.update(60, corridor(), door) == (1, 1, 0)


def test_a_pause_holds_the_robot_where_it_comes_to_rest_and_keeps_the_goal():
    mission, grid = Mission(), corridor((10, 12))
    goal, mission.paused = mission.update(0, grid, HERE), True
    held = tick(mission, grid, Pose2D(5.2, 1), 1, 60)
    assert (held[0], held[-1]) == ((5.2, 1, 0), None)
    mission.paused = False
    assert mission.update(60, grid, Pose2D(5.2, 1)) == goal


def test_without_autostart_it_sends_nothing():
    assert not any(tick(Mission(MissionSettings(autostart=False)), corridor((10, 12)), HERE, 0, 5))


def test_with_the_unknown_just_behind_it_the_robot_turns_to_look():
    goal = Mission().update(0, paint(room(12, 0.5), -1, 0.7, 0, 12, 0.5), Pose2D(0.6, 0.225, 3))
    assert goal == pytest.approx((0.675, 0.225, 0))


def test_a_speck_of_floor_among_posts_is_no_way_out_of_the_inflation():
    grid = paint(paint(corridor((10, 12)), 99, 4, 0, 5.2, 2), 0, 4.9, 0.95, 4.95, 1.05)
    assert Mission().update(0, grid, HERE).x > 9


def test_a_held_robot_gives_up_though_its_frontier_flickers():
    mission, grids = Mission(), (corridor((10, 12)), corridor((10.05, 12)))
    for now in range(600):
        mission.update(now, grids[now // 10 % 2], HERE)
    assert mission.state is MissionState.RETURN_HOME


def test_driven_away_after_the_end_it_can_be_sent_home_again():
    mission = Mission()
    tick(mission, corridor(), HERE, 0, 5)
    assert mission.complete
    mission.set_state(MissionState.RETURN_HOME)
    assert (mission.update(5, corridor(), Pose2D(9, 1)), mission.complete) == (HERE, False)


def test_one_wild_pose_on_a_saved_map_does_not_lose_the_way_home():
    mission, grid = Mission(MissionSettings(home=(1, 1))), corridor()
    mission.set_state(MissionState.RETURN_HOME)
    assert mission.update(0, grid, Pose2D(50, 50)) is None
    assert mission.update(1, grid, HERE) == (1, 1, 0)


def test_the_other_side_of_a_wall_is_not_home():
    mission, closed = Mission(MissionSettings(home=(3.6, 1))), room(12, 2, (4, 0, 4.1, 2))
    tick(mission, closed, tick(mission, closed, HERE, 0, 5)[-1], 5, 60)
    assert not mission.complete
    assert "way home" in mission.waiting_for
