"""How much floor a closed shadow is taken to hide."""

import numpy as np
import pytest

from support.touring import costmap
from support.worlds import paint, room
from wayfield.exploration.frontiers import frontier_cells
from wayfield.exploration.hidden_floor import HiddenFloor
from wayfield.planning.region import Region


def hidden_by_a_shadow(*things):
    """The shadow is 1 m square, in the middle of a room. It is tallied twice over."""
    grid = paint(room(6, 6), -1, 2, 2, 3, 3)
    for thing in things:
        paint(grid, 100, *thing)
    grid = costmap(grid)
    hidden = HiddenFloor(grid, np.ones(grid.cells.shape, np.bool_))
    for cells in 2 * frontier_cells(grid, 0):
        hidden.tally(cells)
    return hidden.tallied_m2


def test_a_shadow_in_the_open_is_all_floor():
    assert hidden_by_a_shadow() == pytest.approx(1.0)


def test_an_obstacle_is_taken_to_be_thicker_than_its_face():
    # Its inflation covers 0.2 m of the shadow, and its unseen side 0.15 m more.
    assert hidden_by_a_shadow((1.95, 1, 2, 4)) == pytest.approx(0.65)


def test_a_lone_return_at_a_shadow_may_cover_floor():
    assert hidden_by_a_shadow((3.35, 2.5, 3.4, 2.55)) == pytest.approx(1.04, abs=0.013)
    assert hidden_by_a_shadow((3.35, 2.5, 3.4, 2.6)) == pytest.approx(1.0, abs=0.013)


def test_a_beam_that_cannot_be_reached_does_not_cut_a_shadow_short():
    grid = paint(room(6, 6), -1, 2, 0, 3, 2)
    paint(paint(grid, 100, 1.95, 0, 2, 2), 100, 3, 0, 3.05, 2)
    whole, beamed = costmap(grid), costmap(paint(grid, 0, 2, 1.5, 3, 1.55))
    areas = []
    for one in (whole, beamed):
        floor = Region(one, one.cell_at(4, 4)).mask()
        (mouth,) = (cells for cells in frontier_cells(one, 0) if floor[tuple(cells[0][::-1])])
        areas.append(HiddenFloor(one, floor).behind(mouth))
    assert areas[1] == pytest.approx(areas[0] - 0.3 * 0.05)
