import math

import numpy as np
import pytest

from wayfield.costmap import with_border
from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.grid import Grid, from_cv_layout
from wayfield.scans import Scan


def test_a_turned_grid_relates_world_and_cells():
    grid = Grid(np.arange(6).reshape(2, 3), 0.5, Pose2D(10, 20, math.pi / 2))
    assert grid.centres((2, 1)) == pytest.approx((9.25, 21.25))
    assert grid.cell_at(9.25, 21.25) == (2, 1)
    assert grid.cell_at(10.01, 20.1) is None
    assert grid.cell_at(math.nan, 0) is None
    assert grid.values_at([(9.25, 21.25), (0, 0), (math.nan, 0)]).tolist() == [5, -1, -1]


@pytest.mark.parametrize(
    ("cells", "resolution", "origin", "cause"),
    [
        (np.zeros((0, 3), int), 1, (0, 0), "empty"),
        (np.zeros(3, int), 1, (0, 0), "2D"),
        (np.zeros((2, 2)), 1, (0, 0), "integer"),
        ([[200]], 1, (0, 0), "-1 to 100"),
        ([[0]], 0, (0, 0), "resolution"),
        ([[0]], math.nan, (0, 0), "resolution"),
        ([[0]], 1, (math.inf, 0), "origin"),
        (np.broadcast_to(np.int8(0), (10**5, 10**5)), 1, (0, 0), "limit"),
    ],
)
def test_a_malformed_grid_is_refused(cells, resolution, origin, cause):
    with pytest.raises(InputError, match=cause):
        Grid(cells, resolution, origin)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([], 0, 0.1), "empty"),
        (([1, 1], 0, 0), "angle_increment"),
        (([1], math.nan, 0.1), "angle_min"),
        (([1], 0, 0.1, 0, 0), "range_max"),
        ((np.ones(100_001), 0, 0.1), "100,000"),
    ],
)
def test_a_malformed_scan_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Scan(*arguments)


def counted(width, height):
    return Grid(np.arange(1, width * height + 1).reshape(height, width), 1.0)


def test_the_camera_layout_is_reordered():
    assert from_cv_layout(counted(3, 2)).cells.tolist() == [[3, 6], [2, 5], [1, 4]]
    assert from_cv_layout(counted(4, 3)).cells.tolist() == [
        [4, 8, 12],
        [3, 7, 11],
        [2, 6, 10],
        [1, 5, 9],
    ]


@pytest.mark.parametrize(
    ("border", "expected"),
    [
        ("far", [100, 100, 100, 3, 7, 100, 2, 6, 100, 100, 100, 100]),
        ("all", [100, 100, 100, 100, 7, 100, 100, 6, 100, 100, 100, 100]),
        ("none", [4, 8, 12, 3, 7, 11, 2, 6, 10, 1, 5, 9]),
    ],
)
def test_borders(border, expected):
    assert with_border(from_cv_layout(counted(4, 3)), border).cells.ravel().tolist() == expected
