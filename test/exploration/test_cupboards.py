"""A tour does not drive to look behind a cupboard, unless a door may be there."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from support.touring import costmap, drive, see_someone_leave, stand, tourist
from support.worlds import paint, room
from wayfield.exploration.cupboards import Cupboards
from wayfield.exploration.goal_selection import SearchSpace
from wayfield.exploration.report import Reason
from wayfield.geometry import Pose2D

HERE = Pose2D(2, 1)


def hall(depth=0.65, length=1.5, hidden=0.2, width=12):
    """A front from x = 6 stands before the wall at y = 4, and hides some wall on both sides too."""
    left, right = 6 - hidden, 6 + length + hidden
    grid = room(width, 8, (0, 4, left, 4.05), (right, 4, width, 4.05))
    paint(paint(grid, -1, -1, 4.05, width + 1, 9), -1, left, 4 - depth, right, 4.05)
    return paint(grid, 100, 6, 4 - depth, 6 + length, 4.05 - depth)


def space_on(grid):
    return SearchSpace(grid, grid, HERE, grid.cell_at(*HERE[:2]))


def filled_cells(cupboards, grid):
    grid = costmap(grid)
    return np.count_nonzero(cupboards.solid_in(space_on(grid)).costmap.cells != grid.cells)


def is_looked_at(grid, here=HERE):
    return bool(stand(tourist(), costmap(grid), here))


@pytest.mark.parametrize("degrees", [0, 17, 45, 118])
def test_what_lies_behind_a_cupboard_is_left_and_listed(degrees):
    grid, mission = hall(), tourist()
    cells = ndimage.rotate(grid.cells, degrees, order=0, cval=-1)
    middle = Pose2D(*np.multiply(cells.shape[::-1], 0.025), -math.radians(degrees))
    assert stand(mission, costmap(replace(grid, cells=cells)), middle @ Pose2D(-4, -3)) == []
    assert mission.report.outcome == "complete"
    assert {place.reason for place in mission.report.places} == {Reason.TOO_NARROW}


@pytest.mark.parametrize(
    "shape",
    [{"depth": 0.85}, {"length": 0.5}, {"length": 3.5}, {"hidden": 0.7}],
    ids=["a screen", "a person", "a wall", "room for a door beside it"],
)
def test_it_looks_behind_what_may_hide_a_door(shape):
    assert is_looked_at(hall(**shape))


def test_a_partition_with_a_free_end_is_no_cupboard():
    grid = paint(hall(), -1, 7.5, 4, 12, 4.05)
    assert is_looked_at(paint(grid, 100, 7.5, 0, 7.55, 3.15))


def test_a_row_of_legs_is_no_cupboard():
    grid = hall()
    for x in np.arange(6.1, 7.4, 0.2):
        paint(grid, -1, x, 3.35, x + 0.1, 3.4)
    assert is_looked_at(grid)


def test_floor_behind_a_front_shows_that_it_is_no_cupboard():
    assert is_looked_at(paint(hall(), 0, 5.8, 3.4, 6.4, 4))


def test_among_people_a_cupboard_may_be_a_row_of_marks():
    mission = tourist()
    mission.update(-12, costmap(hall()), HERE)
    see_someone_leave(mission, hall(), HERE)
    assert stand(mission, costmap(hall()), HERE)


def test_a_cupboard_is_remembered_when_its_front_has_worn():
    mission, worn = tourist(), paint(hall(), -1, 6.5, 3.35, 6.7, 3.4)
    paint(worn, -1, 7, 3.35, 7.2, 3.4)
    assert is_looked_at(worn)
    mission.update(-1, costmap(hall()), HERE)
    assert stand(mission, costmap(worn), HERE) == []


@pytest.mark.parametrize(("depth", "has_floor"), [(0.65, True), (0.65, False), (0.2, True)])
def test_the_wall_must_be_well_behind_the_front_and_in_the_same_room(depth, has_floor):
    grid, cupboards = hall(depth, hidden=0.6), Cupboards()
    if not has_floor:
        paint(paint(grid, -1, -1, 3.3, 6, 4), -1, 7.5, 3.3, 13, 4)
        paint(paint(grid, 100, 0, 3.35, 5.3, 3.4), 100, 8.2, 3.35, 12, 3.4)
    assert (filled_cells(cupboards, grid) > 0) == (has_floor and depth > 0.35)


def test_a_cupboard_that_has_gone_hides_no_door():
    mission, door = tourist(), paint(hall(hidden=0), 0, 6, 3.35, 7.5, 4.05)
    paint(paint(door, 100, 6, 4, 6.3, 4.05), 100, 7.1, 4, 7.5, 4.05)
    mission.update(-1, costmap(hall()), HERE)
    assert stand(mission, costmap(door), HERE)


def test_a_pause_or_a_restart_far_from_a_cupboard_changes_nothing():
    grid, far, mission = costmap(hall(width=24)), Pose2D(22, 1), tourist(home=(22.0, 1.0))
    mission.update(-1, grid, HERE)
    drive(mission, grid, HERE[:2], far[:2])
    assert stand(mission, grid, far) == []
    restarted = tourist()
    restarted.resume(mission.progress())
    restarted.update(20, grid, far)
    assert (mission.report.outcome, restarted.report.outcome) == ("complete", "complete")


def test_a_cupboard_at_the_edge_of_the_map_is_kept_once():
    grid, cupboards = hall(hidden=0.7).cropped(slice(None), slice(0, 85)), Cupboards()
    sizes = [filled_cells(cupboards, grid) and len(cupboards._found) for _ in range(9)]
    assert 0 < sizes[2] == sizes[-1]


def test_a_way_past_the_side_of_a_cupboard_keeps_its_width():
    grid = costmap(hall(hidden=0.7))
    believed = Cupboards().solid_in(space_on(grid)).costmap
    solid = costmap(paint(hall(hidden=0.7), 100, 6, 3.35, 7.5, 4.05))
    is_filled = believed.cells != grid.cells
    assert is_filled.any()
    assert (solid.cells[is_filled] >= 99).all()
