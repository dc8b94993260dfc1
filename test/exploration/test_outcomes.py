"""Doors, people and limits: the TurtleBot with the shipped file, scored against the true world."""

from dataclasses import replace

import pytest

from support.simulated import simulated
from support.touring import see_someone_leave
from support.worlds import filled, paint, room
from wayfield.bringup.resolver import settings_from_nodes
from wayfield.bringup.use import shipped_parameters
from wayfield.costmap import InflationSettings, inflate
from wayfield.exploration import Mission, MissionSettings, MissionState
from wayfield.exploration.progress import MissionProgress
from wayfield.geometry import Pose2D
from wayfield.sim.exploration import ExplorationRecord, explore
from wayfield.sim.obstacles import Box, Person
from wayfield.sim.stack import StackSettings

# A small room, whose only door leads to two more.
FLAT = room(11, 4, (3, 0, 3.1, 1.5), (3, 2.5, 3.1, 4), (7, 0, 7.1, 3))
DOOR, CORRIDOR = (3, 1.5, 3.1, 2.5), room(30, 1.5, (0, 0, 0.4, 0.3))


class Run:
    def __init__(self, world=FLAT, start=(1, 2, 3), mapper=(), faults=(), **mission):
        nodes = shipped_parameters("explore", sim=True)
        nodes["mission_manager"] |= mission
        nodes["bayesian_mapper"] |= dict(mapper)
        self.sim = simulated(world, start, faults, drift=True)
        self._snapshots = explore(self.sim, settings_from_nodes(StackSettings(), nodes))
        self.record = ExplorationRecord(next(self._snapshots), keep_frames=False)
        self.mission = self.record.last.task

    def until(self, condition):
        while not condition():
            self.record.add(next(self._snapshots))
            assert self.sim.time < 400, self.mission.waiting_for
        return self

    def ends(self, outcome):
        report = self.until(lambda: self.record.finished).record.report()
        assert (report["outcome"], report["contacts"]) == (outcome, 0), report
        assert report["complete"] == (report["home_error_m"] < 0.3) == (outcome != "failed")
        assert (report["coverage"] >= 0.99) == (outcome != "partial")
        return report

    def is_returning(self):
        return self.mission.state is MissionState.RETURN_HOME


def test_a_door_that_is_shut_for_40_s_is_waited_for():
    run = Run()
    run.sim.world.boxes.append(Box(*DOOR, since=1.5, until=41.5))
    run.ends("complete")


@pytest.mark.parametrize("wait", [10.0, 0.0])
def test_a_door_that_stays_shut_is_named(wait):
    run = Run(blockage_wait=wait)
    run.sim.world.boxes.append(Box(*DOOR, since=1.5))
    report = run.ends("partial")
    place = report["places_left"][0]
    assert (place["x"], place["y"]) == pytest.approx((3, 2), abs=0.5)
    assert "stayed blocked" in place["reason"]


@pytest.mark.parametrize("y", [1.0, 2.0, 3.0])
def test_a_door_that_opens_after_the_wait_is_not_named_once_the_robot_has_been_through(y):
    run = Run(start=(0.7, y, 0), blockage_wait=10.0)
    run.sim.world.boxes.append(door := Box(*DOOR, since=1.5))
    run.until(run.is_returning)
    door.until = 0
    run.ends("complete")


def test_a_snug_door_that_is_shut_when_time_runs_out_is_named_too():
    run = Run(room(8, 4, (3, 0, 3.1, 1.7), (3, 2.3, 3.1, 4)), time_limit=40.0)
    run.sim.world.boxes.append(Box(*DOOR, since=1.5))
    report = run.until(lambda: run.mission.complete).mission.report
    assert (report.outcome, "stayed blocked" in report.reason) == ("partial", True)


def test_a_door_that_was_never_seen_open_is_a_wall():
    report = Run(paint(room(11, 4), 100, 3, 0, 3.1, 4)).ends("complete")
    assert (report["places_left"], report["duration_s"] < 30) == ([], True)


def test_someone_in_the_doorway_from_the_start_and_again_on_the_way_home_is_waited_for():
    run = Run()
    people = run.sim.world.people
    people.append(Person(3.05, 2))
    run.sim.at(30, people.clear)
    run.until(run.is_returning)
    people.append(Person(3.05, 2))
    run.sim.at(run.sim.time + 40, people.clear)
    run.ends("complete")


def test_a_robot_that_is_shut_out_has_failed_and_still_comes_home_if_it_can():
    run = Run(blockage_wait=10.0)
    run.until(run.is_returning).sim.world.boxes.append(door := Box(*DOOR))
    assert "the way home is blocked" in run.ends("failed")["reason"]
    door.until = 0
    run.until(lambda: run.mission.complete).ends("complete")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"boundary": [-2, -2, 6, -2, 6, 2, -2, 2]}, "beyond the boundary"),
        ({"mapper": {"size_x": 240, "size_y": 240}}, "at its fixed size"),
        ({"distance_limit": 15.0}, "the distance limit of 15 m"),
        ({"time_limit": 45.0}, "the time limit of 45 s"),
    ],
)
def test_a_limit_that_is_reached_gives_partial_and_is_kept(options, cause):
    run = Run(CORRIDOR, (1, 0.8, 0), faults={"lidar.max_range": 4}, **options)
    report = run.ends("partial")
    assert cause in report["reason"]
    assert 2 < report["distance_m"] < options.get("distance_limit", 17)
    assert report["duration_s"] < options.get("time_limit", 60)


def test_limits_that_are_not_reached_change_nothing():
    around = [-9, -9, 3, -9, 3, 9, -20, 9, -20, -9]
    Run(boundary=around, time_limit=300.0, mapper={"size_x": 600, "size_y": 600}).ends("complete")


def test_called_home_early_it_is_partial_also_after_a_restart():
    grid, here = paint(room(12, 2), -1, 9, 0, 12, 2), Pose2D(5, 1)
    mission, again = Mission(), Mission()
    mission.update(0, grid, here)
    mission.set_state(MissionState.RETURN_HOME)
    again.resume(MissionProgress.from_json(mission.progress().to_json()))
    again.update(1, grid, here)
    assert (again.complete, again.report.outcome) == (True, "partial")
    assert again.report.reason.startswith("the robot was called home")


def test_a_home_tolerance_below_the_followers_completes():
    Run(room(4, 3, (2, 0, 2.1, 1.8)), (1, 1, 0), home_tolerance=0.001).ends("complete")


def test_where_maps_come_seldom_it_waits_for_one_that_is_newer_than_its_arrival():
    mission, grid = Mission(MissionSettings(map_wait=12.0)), paint(room(12, 2), -1, 9, 0, 12, 2)
    goal = mission.update(0, grid, Pose2D(5, 1))
    for now in range(1, 7):
        assert mission.update(now, grid, goal) == goal
    assert not mission.progress().setbacks
    mission.update(7, replace(grid), goal)
    assert mission.progress().setbacks


def test_a_gap_that_looks_too_narrow_from_afar_gets_a_close_look():
    grid = paint(room(12, 6, (0, 2, 10, 2.1), (10.4, 2, 12, 2.1)), -1, 0, 2.1, 12, 6)
    costmap = inflate(grid, InflationSettings.for_robot(0.2))
    mission = Mission(MissionSettings(blockage_wait=70.0))
    assert mission.update(0, costmap, Pose2D(1, 1)).distance_to(Pose2D(10.2, 2)) < 1.5
    for now in range(1, 20):
        mission.update(now, costmap, Pose2D(min(1 + now, 9.8), 1.3))
    assert mission.state is MissionState.RETURN_HOME


@pytest.mark.parametrize(("width", "outcome"), [(0.2, "complete"), (2.0, "partial")])
def test_a_frontier_that_stays_at_close_range_counts_unless_it_is_a_cranny(width, outcome):
    grid, here = room(12, 4, (0, 2, 5, 2.1), (5 + width, 2, 12, 2.1)), Pose2D(5.1, 1.6)
    mission = Mission(MissionSettings(min_cluster_size=1, progress_timeout=1.0))
    for now in range(200):
        mission.update(now, replace(paint(grid, -1, 0, 2.1, 12, 4)), here)
    assert mission.report.outcome == outcome


@pytest.mark.parametrize(("width", "outcome"), [(0.5, "complete"), (1.0, "partial")])
def test_a_place_that_was_tried_in_vain_counts_unless_the_way_there_is_a_squeeze(width, outcome):
    grid = paint(room(12, 6, (0, 2, 5, 2.1), (5 + width, 2, 12, 2.1)), -1, 0, 4, 12, 6)
    costmap = inflate(grid, InflationSettings.for_robot(0.2))
    mission = Mission(MissionSettings(progress_timeout=1.0))
    for now in range(300):
        mission.update(now, replace(costmap), Pose2D(5.1, 1))
    assert mission.progress().setbacks
    assert mission.report.outcome == outcome


def test_a_wall_that_fills_in_where_beams_had_cleared_it_is_no_shut_door():
    grid, here = paint(room(12, 4, (0, 2, 12, 2.05)), -1, -1, 2.05, 13, 5), Pose2D(5, 1)
    worn = paint(replace(grid, cells=grid.cells.copy()), 0, 5, 2, 6, 2.2)
    mission = Mission(MissionSettings(blockage_wait=10.0))
    for now in range(60):
        mission.update(now, inflate(grid if now else worn, InflationSettings.for_robot(0.2)), here)
    assert mission.report.outcome == "complete"


def test_a_door_that_shuts_after_a_mere_glimpse_through_it_is_named():
    grid, here = paint(room(12, 6), -1, 0, 2.05, 12, 6), Pose2D(5.5, 1)
    paint(paint(grid, 100, 0, 2, 12, 2.05), -1, 5, 2, 6, 2.05)
    paint(grid, 0, 5.4, 2, 5.6, 4)
    mission = Mission(MissionSettings(blockage_wait=10.0))
    for now in range(60):
        mission.update(now, inflate(grid, InflationSettings.for_robot(0.2)), here)
        paint(grid, 100, 5, 2, 6, 2.05)
    assert (mission.report.outcome, "stayed blocked" in mission.report.reason) == ("partial", True)


def test_a_wall_that_beams_had_grazed_is_no_door_though_floor_shows_behind_it():
    grid, here = paint(room(12, 6, (0, 2, 12, 2.05)), -1, -1, 2.05, 13, 7), Pose2D(5.5, 1)
    paint(grid, 0, 3, 2.2, 8, 2.5)
    worn = paint(replace(grid, cells=grid.cells.copy()), 0, 5, 2, 6.2, 2.05)
    mission = Mission(MissionSettings(blockage_wait=10.0))
    for now in range(60):
        mission.update(now, inflate(grid if now else worn, InflationSettings.for_robot(0.2)), here)
    assert mission.report.outcome == "complete"


@pytest.mark.parametrize(
    ("left", "right", "is_watched"), [(5.2, 5.7, True), (5.05, 5.85, False), (5.1, 5.8, False)]
)
def test_a_piece_of_a_ragged_wall_is_no_person(left, right, is_watched):
    walls = (0, 2, 5, 2.1), (left, 2, right, 2.1), (5.9, 2, 12, 2.1)
    costmap = inflate(paint(room(12, 6, *walls), -1, 0, 4, 12, 6), InflationSettings.for_robot(0.2))
    mission = Mission(MissionSettings(strategy="tour", blockage_wait=70.0))
    mission.update(0, costmap, Pose2D(5.5, 1))
    assert ("to open" in mission.waiting_for) == is_watched


def test_someone_in_a_doorway_is_looked_at_though_little_was_seen_past_them():
    walls = (0, 2, 5, 2.1), (5.2, 2, 5.6, 2.1), (6, 2, 12, 2.1)
    grid = paint(paint(room(12, 6, *walls), -1, -1, 2.1, 13, 7), 0, 5.55, 2.1, 5.85, 2.55)
    mission = Mission(MissionSettings(strategy="tour", blockage_wait=70.0))
    mission.update(0, inflate(grid, InflationSettings.for_robot(0.2)), Pose2D(4, 0.5))
    assert "to open" in mission.waiting_for


def test_a_corridor_that_a_walker_has_filled_with_dots_gets_another_look():
    grid = paint(room(14, 1.2), -1, 10, 0, 15, 1.2)
    grid.cells[7:26:3, 100:160:3] = 100
    mission = Mission(MissionSettings(strategy="tour", blockage_wait=70.0))
    goal = mission.update(0, inflate(grid, InflationSettings.for_robot(0.2)), Pose2D(2, 0.6))
    assert (3 < goal.x < 4.8, "to open" in mission.waiting_for) == (True, True)


@pytest.mark.parametrize(
    ("gap", "hall", "is_watched"), [(0.9, 4, True), (0.55, 4, False), (0.9, 60, False)]
)
def test_a_suspect_must_stand_in_a_doorway_and_hide_a_share_of_the_floor(gap, hall, is_watched):
    left, right = 6 - gap / 2, 6 + gap / 2
    walls = (0, 2, left, 2.1), (right, 2, 12, 2.1), (0, 0, 5, 2), (7, 0, 12, 2)
    grid = paint(room(12, hall, *walls), -1, 5, 0, 7, 1.3)
    paint(grid, 100, 5.85, 2.25, 6.15, 2.3)
    mission = Mission(MissionSettings(strategy="tour", blockage_wait=70.0))
    mission.update(0, inflate(grid, InflationSettings.for_robot(0.2)), Pose2D(6, 3.2))
    assert ("to open" in mission.waiting_for) == is_watched


def test_a_cell_that_cannot_be_reached_adds_nothing_to_a_shadow_that_it_touches():
    costmap, here = paint(filled(8, 4, 99), 0, 4, 0.5, 7.5, 3.5), Pose2D(6, 1)
    paint(costmap, -1, -1, 1, 3.7, 3)
    # A slot leads left from the floor to a speck of unknown. Two cells past it meet the rest.
    costmap.cells[40:43, 74:80] = [[-1, -1, 0, 0, 0, 0], [-1, 0, -1, 0, 0, 0], [-1, 0, -1, 0, 0, 0]]
    mission = Mission(MissionSettings(strategy="tour", min_cluster_size=1))
    for now in range(60):
        mission.update(now, replace(costmap), here)
    assert mission.report.outcome == "complete"


def test_what_the_map_shows_on_the_robots_own_trail_is_looked_at():
    grid, mission = room(14, 1), Mission(MissionSettings(blockage_wait=10.0, autostart=False))
    for x in range(2, 27):
        mission.update(0, inflate(grid, InflationSettings.for_robot(0.2)), Pose2D(x / 2, 0.5))
    # Too many cells at once for arrivals: a map that was drawn again, with a walker's track in it.
    costmap = inflate(paint(grid, 100, 4, 0.4, 9, 0.6), InflationSettings.for_robot(0.2))
    mission.paused = False
    mission.set_state(MissionState.RETURN_HOME)
    assert mission.update(1, costmap, Pose2D(13, 0.5)).x == pytest.approx(10, abs=0.3)
    assert "to open" in mission.waiting_for


@pytest.mark.parametrize(
    ("gap", "away", "is_watched"), [(0.4, 1.0, False), (0.0, 1.0, True), (0.4, 4.0, True)]
)
def test_a_wall_that_grows_before_the_robot_and_leaves_a_gap_is_no_door(gap, away, is_watched):
    grid = paint(room(12, 10, (0, 5, 5, 5.1), (6, 5, 12, 5.1)), -1, 0, 8, 12, 10)
    mission = Mission(MissionSettings(strategy="tour", blockage_wait=70.0, autostart=False))
    for now in range(2):
        mission.update(now, inflate(grid, InflationSettings.for_robot(0.2)), Pose2D(5.5, 5 - away))
        paint(grid, 100, 5, 5, 6 - gap, 5.1)
        mission.paused = False
    assert ("to open" in mission.waiting_for) == is_watched


def test_a_worn_wall_that_fills_in_is_no_door_for_a_speck_of_floor_behind_it():
    grid = paint(room(12, 6, (0, 2, 5, 2.05), (6, 2, 12, 2.05)), -1, -1, 2.05, 13, 7)
    paint(paint(grid, 0, 5, 2.05, 6, 2.2), 0, 5.45, 2.2, 5.55, 2.35)
    mission = Mission(MissionSettings(strategy="tour", blockage_wait=70.0, autostart=False))
    for now in range(8):
        mission.update(now, inflate(grid, InflationSettings.for_robot(0.2)), Pose2D(2, 1))
        paint(grid, 100, 5, 2, 6, 2.05)
        mission.paused = False
        assert "to open" not in mission.waiting_for


def test_a_suspect_that_stayed_gets_no_second_trip_when_the_robot_sets_out_again():
    walls = (0, 2, 5, 2.1), (5.2, 2, 5.6, 2.1), (6, 2, 12, 2.1)
    grid = paint(paint(room(12, 6, *walls), -1, -1, 2.1, 13, 7), 0, 5.55, 2.1, 5.85, 2.55)
    opened = paint(replace(grid, cells=grid.cells.copy()), -1, 10, 0, 13, 2)
    mission = Mission(MissionSettings(strategy="tour", blockage_wait=10.0, home=(1.0, 1.0)))

    def waits(grid, seconds):
        for now in seconds:
            mission.update(now, inflate(grid, InflationSettings.for_robot(0.2)), Pose2D(5.5, 1))
            yield "to open" in mission.waiting_for

    assert any(list(waits(grid, range(15))))
    assert mission.state is MissionState.RETURN_HOME
    assert not any(waits(opened, range(15, 19)))
    assert mission.state is MissionState.EXPLORATION_MODE
    assert not any(waits(grid, range(19, 30)))
    assert mission.state is MissionState.RETURN_HOME


def test_someone_who_steps_up_to_the_robots_trail_hides_no_blockage_elsewhere():
    walls = (0, 2, 5, 2.1), (5.2, 2, 5.6, 2.1), (6, 2, 12, 2.1)
    grid = paint(paint(room(12, 6, *walls), -1, -1, 2.1, 13, 7), 0, 5.55, 2.1, 5.85, 2.55)
    costmap = inflate(paint(grid, 100, 2.4, 1.05, 2.6, 1.1), InflationSettings.for_robot(0.2))
    mission = Mission(MissionSettings(strategy="tour", blockage_wait=70.0, retrace=True))
    for x in (2.0, 2.5, 3.0):
        mission.paused = x < 3
        mission.update(0, costmap, Pose2D(x, 1))
    assert "the way at (5." in mission.waiting_for


@pytest.mark.parametrize("was_a_person", [True, False])
def test_a_mark_in_a_doorway_that_has_worn_down_to_one_cell_is_still_looked_at(was_a_person):
    walls = (0, 2, 5, 2.1), (5.8, 2, 12, 2.1), (5.4, 2, 5.45, 2.05)
    worn = paint(room(12, 6, *walls), -1, -1, 4, 13, 7)
    first = paint(replace(worn, cells=worn.cells.copy()), 100, 5.25, 2, 5.55, 2.05)
    mission = Mission(MissionSettings(strategy="tour", blockage_wait=70.0, autostart=False))
    for now in range(6):
        grid, mission.paused = first if was_a_person and now < 3 else worn, now < 5
        mission.update(now, inflate(grid, InflationSettings.for_robot(0.2)), Pose2D(4, 0.5))
    assert ("to open" in mission.waiting_for) == was_a_person


@pytest.mark.parametrize("has_people", [True, False])
@pytest.mark.parametrize(("hole", "outcome"), [(9, "complete"), (12, "partial")])
def test_one_new_cell_in_a_wall_gets_a_look_among_people_but_is_not_named(
    hole, outcome, has_people
):
    grid = paint(room(12, 6, (0, 2, 5, 2.05), (6, 2, 12, 2.05)), -1, -1, 2.05, 13, 7)
    paint(paint(grid, 0, 5, 2.05, 6, 2.2), 0, 5.45, 2.2, 5.55, 2.35)
    column, row = grid.cell_at(5.52, 2.02)
    piece = grid.cells[row, column - 7 : column + 7]
    # The robot could stand on all but eight cells of the hole, and only those count as new.
    piece[:1] = piece[1 + hole :] = 100
    mission = Mission(MissionSettings(strategy="tour", blockage_wait=10.0, autostart=False))
    if has_people:
        see_someone_leave(mission, grid, Pose2D(5.5, 1))
    waits, mission.paused = [], True
    for now in range(60):
        mission.update(now, inflate(grid, InflationSettings.for_robot(0.2)), Pose2D(5.5, 1))
        piece[:], mission.paused = 100, False
        waits.append(mission.waiting_for)
    assert any("to open" in one for one in waits) == (has_people or outcome == "partial")
    assert mission.report.outcome == outcome
