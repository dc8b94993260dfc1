"""What a mission waits for and what it does not, on costmaps drawn for the purpose."""

from dataclasses import replace

import numpy as np
import pytest

from support.touring import costmap, drive, see_someone_leave, stand, tourist
from support.worlds import paint, room
from wayfield.geometry import Pose2D
from wayfield.geometry.correction import Correction

HERE = Pose2D(4, 1)
NUDGE = Correction(np.zeros((1, 3)), np.array([[0.001, 0, 0]]))


def hall(*things, seen_to=2.1):
    """Its wall has a doorway from x = 5 to 6. All beyond y = `seen_to` is unknown."""
    grid = room(12, 8, (0, 2, 5, 2.1), (6, 2, 12, 2.1), *things)
    return paint(grid, -1, -1, seen_to, 13, 9)


def waits(mission, grid, seconds=range(1)):
    """Whether it is waiting for a way to open, after each of these seconds."""
    grid = costmap(grid)
    return [
        mission.update(now, replace(grid), HERE) and "to open" in mission.waiting_for
        for now in seconds
    ]


def test_a_door_is_named_though_a_map_that_is_drawn_again_has_lost_the_look_through_it():
    mission, door = tourist(blockage_wait=10.0), (5, 2, 6, 2.1)
    for now, grid in enumerate((hall(), hall(door))):
        mission.update(now, costmap(paint(grid, 0, 5.1, 2.1, 5.9, 4)), HERE)
    for now in (2, 3):
        mission.correct(NUDGE)
        mission.update(now, costmap(hall(door)), HERE)
    stand(mission, costmap(hall(door)), HERE, start=4, seconds=60)
    assert (mission.report.outcome, "stayed blocked" in mission.report.reason) == ("partial", True)


@pytest.mark.parametrize("has_moved", [True, False])
def test_a_thing_that_moves_with_the_whole_map_has_not_arrived(has_moved):
    def drawn(y, far_wall):
        walls = (0, 2, 5, 2.1), (6, 2, 12, 2.1), (0, far_wall, 12, far_wall + 0.05)
        return paint(room(12, 10, *walls, (5, y, 6, y + 0.05)), -1, 0, 4, 12, 7)

    mission = tourist(blockage_wait=10.0, autostart=False)
    mission.update(0, costmap(drawn(2.5 if has_moved else 9.5, 8)), HERE)
    mission.paused = False
    assert any(waits(mission, drawn(2.1, 8.1), range(1, 9))) != has_moved


def squeeze(*things):
    return hall((5.45, 2, 6, 2.1), (5.45, 2, 5.5, 3.5), (4.9, 2, 5, 3.5), *things, seen_to=5)


def test_a_stray_cell_that_shuts_a_squeeze_is_no_door():
    mission = tourist(blockage_wait=10.0, autostart=False)
    mission.update(0, costmap(squeeze()), HERE)
    mission.paused = False
    assert not any(waits(mission, squeeze((5, 3, 5.25, 3.05)), range(1, 9)))


def test_a_suspect_who_leaves_only_a_squeeze_is_looked_at_once_the_tour_has_given_that_up():
    grid = paint(room(30, 8, (0, 2, 25, 2.1), (26, 2, 30, 2.1)), -1, -1, 4, 31, 9)
    mission = tourist(blockage_wait=70.0, settle_time=60.0)
    stand(mission, costmap(room(30, 2)), HERE, seconds=1)
    assert waits(mission, paint(grid, 100, 25.2, 2, 25.5, 2.05), range(1, 9))[-1]


@pytest.mark.parametrize(
    ("is_cluttered", "has_people", "is_watched"),
    [(False, False, True), (True, False, False), (True, True, True)],
)
def test_a_suspect_among_clutter_is_furniture_until_someone_has_been_seen(
    is_cluttered, has_people, is_watched
):
    grid = hall((5.3, 2, 5.7, 2.05), *[(5.9, 2.7, 6, 2.8)] * is_cluttered, seen_to=4)
    mission = tourist(blockage_wait=70.0)
    if has_people:
        see_someone_leave(mission, grid, HERE)
    assert any(waits(mission, grid)) == is_watched


@pytest.mark.parametrize("has_people", [True, False])
@pytest.mark.parametrize(
    "grid",
    [
        hall((5.3, 2, 5.7, 2.05)),
        hall((5, 2, 5.75, 2.05), seen_to=4),
        hall(*[(x, 2, x + 0.05, 2.05) for x in np.arange(5.05, 6, 0.1)], seen_to=4),
    ],
    ids=["nothing seen behind", "leaning on the frame", "a walker's dots"],
)
def test_among_people_any_mark_in_a_doorway_is_watched_but_never_named(grid, has_people):
    mission = tourist(blockage_wait=10.0, home=HERE[:2])
    if has_people:
        see_someone_leave(mission, grid, HERE)
    mission.update(0, costmap(grid), Pose2D(5.5, 1.3))
    assert any(waits(mission, grid, range(1, 150))) == has_people
    assert mission.report.outcome == "complete"


@pytest.mark.parametrize("has_people", [True, False])
def test_dots_across_a_corridor_are_worth_a_long_trip_only_among_people(has_people):
    grid = paint(room(34, 1.2), -1, 30, 0, 35, 1.2)
    grid.cells[7:26:3, 500:560:3] = 100
    mission, here = tourist(blockage_wait=70.0), Pose2D(24, 0.6)
    if has_people:
        see_someone_leave(mission, grid, here)
    drive(mission, costmap(grid), here[:2], (4, 0.6))
    assert any(waits(mission, grid)) == has_people


@pytest.mark.parametrize(
    ("x", "is_redrawn", "was_a_person"),
    [(2.5, False, True), (0.5, False, True), (2.5, True, False), (9, False, False)],
)
def test_a_mark_that_goes_was_a_person_unless_it_was_far_or_the_map_was_redrawn(
    x, is_redrawn, was_a_person
):
    suspect, mission = (5.3, 2, 5.7, 2.05), tourist(blockage_wait=70.0, autostart=False)
    for now in (-9, -6):
        mission.update(now, costmap(hall(suspect, (x, 0.8, x + 0.1, 1.2))), HERE)
    if is_redrawn:
        mission.correct(NUDGE)
    mission.paused = False
    mission.update(0, costmap(hall(suspect)), Pose2D(5.5, 1.3))
    assert any(waits(mission, hall(suspect), range(1, 9))) == was_a_person


def test_a_small_thing_with_one_new_cell_is_looked_at_but_not_named():
    def slot(*things):
        return hall((5.65, 2, 6, 2.1), *things, seen_to=5)

    mission = tourist(blockage_wait=10.0, home=HERE[:2], autostart=False)
    mission.update(0, costmap(slot((5.45, 2, 5.55, 2.05))), HERE)
    mission.paused = False
    assert any(waits(mission, slot((5.15, 2, 5.55, 2.05)), range(1, 60)))
    assert mission.report.outcome == "complete"


def test_a_suspect_who_moves_and_stays_in_the_doorway_is_named():
    mission = tourist(blockage_wait=40.0, home=HERE[:2])
    assert all(
        waits(
            mission,
            hall((5.3, 2.35, 5.7, 2.4), (5, 2, 5.05, 3), (5.95, 2, 6, 3), seen_to=4),
            range(3),
        )
    )
    waits(
        mission,
        hall((5.3, 2, 5.7, 2.05), (5, 2, 5.05, 3), (5.95, 2, 6, 3), seen_to=4),
        range(3, 90),
    )
    assert (mission.report.outcome, "stayed blocked" in mission.report.reason) == ("partial", True)


def test_the_least_likely_suspects_get_half_of_the_time_for_suspects():
    grid = paint(room(30, 8, (0, 2, 30, 2.05)), -1, -1, 4, 31, 9)
    for x in range(2, 29, 2):
        paint(grid, 0, x, 2, x + 0.25, 2.05)
    mission = tourist(blockage_wait=10.0)
    see_someone_leave(mission, grid, HERE)
    assert 45 < sum(map(bool, waits(mission, grid, range(200)))) < 90


def test_a_room_behind_a_squeeze_is_watched_if_a_small_mark_makes_that():
    grid = paint(room(30, 8, (0, 2, 25, 2.1), (25.8, 2, 30, 2.1)), -1, -1, 4, 31, 9)
    mission = tourist(blockage_wait=70.0, settle_time=60.0)
    see_someone_leave(mission, room(30, 2), HERE)
    stand(mission, costmap(room(30, 2)), HERE, seconds=1)
    assert waits(mission, paint(grid, 100, 25.3, 2, 25.35, 2.05), range(1, 9))[-1]


def corridor(*things):
    """1.2 m wide, and seen up to x = 8."""
    return paint(room(12, 1.2, *things), -1, 8, 0, 13, 1.2)


def test_someone_who_steps_into_a_corridor_and_stays_is_named_though_they_hide_no_frontier():
    mission, here = tourist(blockage_wait=10.0, autostart=False), Pose2D(4, 0.6)
    mission.update(0, costmap(corridor()), here)
    mission.paused = False
    stand(mission, costmap(paint(corridor((5, 0.3, 5.1, 0.9)), -1, 5.1, 0, 13, 1.2)), here, 1, 60)
    assert (mission.report.outcome, "stayed blocked" in mission.report.reason) == ("partial", True)


def test_the_robot_makes_way_for_someone_who_comes_up_to_it_while_it_waits():
    mission, here = tourist(blockage_wait=70.0, autostart=False), Pose2D(4, 0.6)
    mission.update(0, costmap(corridor()), here)
    mission.paused = False
    assert stand(mission, costmap(corridor((4.9, 0.3, 5, 0.9))), here, 1, 9)[-1].x > 3.8
    assert stand(mission, costmap(corridor((4.3, 0.3, 4.4, 0.9))), here, 10, 9)[-1].x < 3.3


@pytest.mark.parametrize("has_walked", [True, False])
def test_dots_in_a_wall_are_watched_if_someone_has_stepped_out_before_them(has_walked):
    dots = [(x, 2, x + 0.05, 2.05) for x in (5.2, 5.5, 5.8)]
    walker, mission = (5.2, 1.65, 5.8, 1.7), tourist(blockage_wait=70.0, autostart=False)
    mission.update(0, costmap(hall(*dots, *[walker] * (not has_walked))), Pose2D(5.5, 1.2))
    mission.paused = False
    assert any(waits(mission, hall(*dots, walker), range(1, 60))) == has_walked


@pytest.mark.parametrize(("x", "is_watched"), [(4, True), (1, False)])
def test_a_piece_of_wall_with_a_slit_beside_it_is_watched_if_it_is_at_hand(x, is_watched):
    grid = paint(hall((5.05, 2, 5.55, 2.1), (5.65, 2, 6, 2.1)), 0, 5.55, 2.1, 5.65, 4.5)
    mission = tourist(blockage_wait=70.0)
    drive(mission, costmap(grid), (5.5, 1.4), (x, 1))
    stand(mission, costmap(grid), Pose2D(x, 1), seconds=2)
    assert ("to open" in mission.waiting_for) == is_watched


@pytest.mark.parametrize(("length", "is_watched"), [(0.15, False), (0.4, True)])
def test_a_narrow_way_that_shuts_is_watched_only_if_a_whole_row_of_cells_has_come(
    length, is_watched
):
    mission = tourist(blockage_wait=10.0, autostart=False)
    mission.update(0, costmap(squeeze()), HERE)
    mission.paused = False
    grown = squeeze((5, 2.6, 5.25, 2.65), (5.2, 2.6, 5.25, 2.6 + length))
    assert any(waits(mission, grown, range(1, 9))) == is_watched


def test_a_doorway_far_behind_a_door_that_was_shut_for_a_while_is_no_chink():
    def wing(*things):
        return costmap(
            paint(room(30, 8, (0, 2, 25, 2.1), (26, 2, 30, 2.1), *things), -1, -1, 2.1, 31, 9)
        )

    mission = tourist(blockage_wait=70.0)
    here = drive(mission, wing(), (24, 1), HERE[:2])
    assert mission.update(0, wing(), here).x > 15
    stand(mission, wing((5, 0, 5.1, 2)), here, start=1, seconds=25)
    assert "to open" in mission.waiting_for
    assert stand(mission, wing(), here, start=26, seconds=20)[-1].x > 15


def test_a_door_is_named_though_stray_returns_lie_just_behind_it():
    mission = tourist(blockage_wait=10.0)
    strays = [(x, 2.15, x + 0.05, 2.2) for x in np.arange(4.5, 6.6, 0.25)]
    mission.update(0, costmap(hall(seen_to=4)), HERE)
    stand(mission, costmap(hall((5, 2, 6, 2.05), *strays, seen_to=4)), HERE, start=1, seconds=60)
    assert (mission.report.outcome, "stayed blocked" in mission.report.reason) == ("partial", True)


def test_a_door_is_named_though_it_shows_in_pieces_too_short_to_be_one():
    mission = tourist(blockage_wait=10.0)
    pieces = [(x, 2, x + 0.2, 2.05) for x in (5.05, 5.3, 5.55, 5.8)]
    mission.update(0, costmap(hall(seen_to=4)), HERE)
    stand(mission, costmap(hall(*pieces, seen_to=4)), HERE, start=1, seconds=60)
    assert (mission.report.outcome, "stayed blocked" in mission.report.reason) == ("partial", True)


def test_the_robot_makes_way_by_someones_near_side_and_not_by_their_middle():
    mission, here = tourist(blockage_wait=70.0, autostart=False), Pose2D(4, 0.6)
    mission.update(0, costmap(corridor()), here)
    mission.paused = False
    smear = (4.3, 0.45, 4.35, 0.75), (4.7, 0.3, 5.2, 0.9)
    assert stand(mission, costmap(corridor(*smear)), here, 1, 9)[-1].x < 3.3


@pytest.mark.parametrize("has_moved", [True, False])
def test_one_new_cell_is_enough_to_watch_the_dots_behind_someone_in_the_open(has_moved):
    dots = [(x, 2, x + 0.05, 2.05) for x in np.arange(5.1, 6, 0.15)]
    person, step = (5.2, 1.4, 5.5, 1.45), (5.75, 1.4, 5.8, 1.45)
    mission, here = tourist(blockage_wait=70.0, autostart=False), Pose2D(5.5, 0.7)
    mission.update(0, costmap(hall(*dots, person, *[step] * (not has_moved))), here)
    mission.paused = False
    assert any(waits(mission, hall(*dots, (5.2, 1.4, 5.8, 1.45)), range(1, 60))) == has_moved
