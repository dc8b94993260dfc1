import math

import numpy as np
import pytest
from scipy import ndimage

from wayfield.errors import InputError
from wayfield.formats import load_map
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.grid.resample import aligned, resampled


def centres(grid, mask):
    return grid.centres(np.argwhere(mask)[:, ::-1])


def by_formula(points, offset, angle):
    x, y = points.T
    cos, sin = math.cos(angle), math.sin(angle)
    return np.column_stack((x * cos - y * sin + offset[0], x * sin + y * cos + offset[1]))


def blank(width, height, resolution, origin):
    return Grid(np.zeros((height, width), np.int8), resolution, Pose2D(*origin))


def region_of(grid, point, wall=100):
    """The cells that can be reached from `point`, diagonal steps included."""
    labels, _ = ndimage.label((grid.cells >= 0) & (grid.cells < wall), np.ones((3, 3)))
    column, row = grid.cell_at(*point)
    assert labels[row, column]
    return labels[row, column]


def plain_resampled(grid, like):
    """Sampling, then many points along every link between cells above 0."""
    every = centres(like, np.ones(like.cells.shape))
    cells = grid.values_at(every).reshape(like.cells.shape)
    edged = np.pad(grid.cells, 1, constant_values=100).astype(int)
    along = np.linspace(0, 0.5, 400)[:, None]
    for row, column in np.argwhere(grid.cells > 0):
        near = edged[row : row + 3, column : column + 3]
        for dy, dx in np.ndindex(3, 3):
            value = min(near[1, 1], near[dy, dx])
            if value > 0 and (dx == 1 or dy == 1 or value > max(near[1, dx], near[dy, 1])):
                points = grid.centres(np.array([column, row]) + along * (dx - 1, dy - 1))
                for x, y in np.unique(np.floor(like.to_cells(points)).astype(int), axis=0):
                    if 0 <= x < like.width and 0 <= y < like.height:
                        cells[y, x] = max(cells[y, x], value)
    return cells


@pytest.mark.parametrize("angle", [0, math.pi / 2, math.pi, -math.pi / 2, 5 * math.pi / 2, 1.5708])
def test_a_quarter_turn_puts_every_cell_where_the_formula_says(angle):
    cells = np.random.default_rng(0).integers(-1, 101, (7, 12))
    grid, offset = Grid(cells, 0.05, Pose2D(-1.013, 2.4)), (0.777, -3.21)
    moved = aligned(grid, offset, angle)
    assert (moved.origin.yaw, moved.cells.size) == (0, cells.size)
    places = moved.to_cells(by_formula(centres(grid, cells > -2), offset, angle))
    assert places % 1 == pytest.approx(0.5, abs=1e-3)
    assert np.array_equal(moved.cells[tuple(places.astype(int).T[::-1])], cells.ravel())


def test_the_gridders_own_placement_of_its_map_is_exact(data):
    grid, offset = load_map(data / "mrpt/mapa2.gridmap"), (-13.6777, -7.17155)
    moved = aligned(grid, offset, math.pi / 2)
    expected = by_formula(centres(grid, grid.cells == 100), offset, math.pi / 2)
    expected = expected[np.lexsort(expected.round(7).T)]
    assert (moved.width, moved.height, len(expected)) == (1580, 700, 17_072)
    assert np.abs(centres(moved, moved.cells == 100) - expected).max() < 1e-9


@pytest.mark.parametrize("degrees", [30, 45, 1, 89.4, 133, -72])
def test_a_closed_room_stays_closed_and_its_walls_stay_thin(degrees):
    cells = np.zeros((60, 80), np.int8)
    cells[[10, 50], 10:71] = cells[10:51, [10, 70]] = 100
    grid, angle = Grid(cells, 0.05), math.radians(degrees)
    moved = aligned(grid, (1, 2), angle)
    inside, outside = by_formula(grid.centres([(40, 30), (4, 4)]), (1, 2), angle)
    assert region_of(moved, inside) != region_of(moved, outside)
    assert np.count_nonzero(moved.cells == 100) < 1.5 * np.count_nonzero(cells)
    corners = moved.to_cells(by_formula(grid.corners(), (1, 2), angle))
    assert np.floor(corners.min(axis=0) + 1e-9).tolist() == [0, 0]
    assert np.ceil(corners.max(axis=0) - 1e-9).tolist() == [moved.width, moved.height]


@pytest.mark.parametrize("seed", range(40))
def test_a_wandering_wall_from_edge_to_edge_never_opens(seed):
    dice = np.random.default_rng(seed)
    cells, value = np.zeros((60, 40), np.int8), dice.choice([100, 70])
    cells[(30 + np.cumsum(dice.integers(-1, 2, 40))).clip(20, 40), np.arange(40)] = value
    grid = Grid(cells, 0.05, Pose2D(0, 0, dice.choice([0, math.pi / 4, dice.uniform(-3, 3)])))
    step = dice.choice([0.025, 0.1, dice.uniform(0.02, 0.2)])
    side, corner = int(8 / step), -4 + dice.choice([0, 0.025, dice.uniform(0, 0.1)])
    result = resampled(grid, blank(side, side, step, (corner, corner)))
    below, above = grid.centres([(20, 8), (20, 52)])
    assert region_of(result, below, value) != region_of(result, above, value)


@pytest.mark.parametrize("seed", range(12))
def test_resampling_agrees_with_a_plain_implementation(seed):
    dice = np.random.default_rng(seed)
    cells = dice.choice(np.int8([-1, 0, 0, 0, 40, 100]), (dice.integers(1, 12), 16))[:, ::2]
    grid = Grid(cells, dice.uniform(0.05, 0.2), Pose2D(*dice.uniform(-0.5, 0.5, 2), seed))
    grid.cells.flags.writeable = False
    like = blank(*dice.integers(5, 20, 2), 0.1, (-0.7, -0.6, dice.uniform(-0.3, 0.3)))
    assert np.array_equal(resampled(grid, like).cells, plain_resampled(grid, like))


@pytest.mark.parametrize("shift", [-0.125, -0.05, 0.0, 0.025, 0.07])
def test_a_shift_on_the_same_lattice_thickens_nothing(shift):
    cells = np.random.default_rng(0).choice(np.int8([0, 100]), (9, 9))
    result = resampled(Grid(cells, 0.05, Pose2D(shift, shift)), blank(30, 30, 0.05, (-0.5, -0.5)))
    assert result.cells[result.cells >= 0].tolist() == cells.ravel().tolist()


def test_only_the_overlap_is_known():
    grid = Grid(np.arange(9).reshape(3, 3), 1.0, Pose2D(-1, 1))
    assert resampled(grid, blank(3, 2, 1.0, (0, 0))).cells.tolist() == [[-1] * 3, [1, 2, -1]]


@pytest.mark.parametrize(("ours", "theirs"), [(1e4, 1e-4), (1e-4, 1e4), (0.05, 0.05)])
@pytest.mark.parametrize("far", [(9e7, 0), (0, -9e7), (-9e7, 9e7)])
def test_extreme_scales_and_distances_leave_all_unknown(ours, theirs, far):
    grid = Grid(np.full((4, 4), 100), ours, Pose2D(*far))
    assert (resampled(grid, blank(5, 5, theirs, (0, 0))).cells == -1).all()


@pytest.mark.parametrize("motion", [((0, math.nan), 0), ((0, 0), math.inf), ((1e300, 0), 0.3)])
def test_a_motion_that_is_not_finite_is_refused(motion):
    with pytest.raises(InputError, match="not finite"):
        aligned(blank(2, 2, 1, (0, 0)), *motion)


def test_a_turn_that_would_need_too_many_cells_is_refused():
    with pytest.raises(InputError, match="over the limit"):
        aligned(blank(100_000, 1, 1, (0, 0)), rotation=0.7)
