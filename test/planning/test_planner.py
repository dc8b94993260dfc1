import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import ndimage

from benchmarks.movingai import read_benchmark
from support import plain
from support.worlds import filled, paint, points_of, room
from wayfield.costmap import InflationSettings, inflate
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.planning import Failure, Planner, PlannerSettings, PlanningError

MAPS = [
    "8room_000",
    "Berlin_0_512",
    "Paris_1_1024",
    "arena",
    "brc202d",
    "maze512-8-0",
    "random512-10-0",
]


def plan(grid, start, goal, **settings):
    return Planner(PlannerSettings(**settings)).plan(grid, start, goal)


def failure(*arguments, **settings):
    with pytest.raises(PlanningError) as refusal:
        plan(*arguments, **settings)
    return refusal.value.failure


def dense(points):
    return np.vstack([np.linspace(a, b, 40) for a, b in pairwise(points)] or [points])


def clearance(grid, points):
    return min(np.hypot(*(points_of(grid, 100) - point).T).min() for point in points)


@pytest.mark.parametrize("stride", [25, pytest.param(1, marks=pytest.mark.long)])
@pytest.mark.parametrize("name", MAPS)
def test_lengths_are_the_published_optima(data, name, stride):
    grid, scenarios = read_benchmark(data / "movingai" / f"{name}.map")
    planner, scenarios = Planner(PlannerSettings(smooth=False)), scenarios[::stride]
    lengths = [planner.plan(grid, start, goal).length for start, goal, _ in scenarios]
    assert lengths == pytest.approx([scenario.length for scenario in scenarios], rel=1e-5)


@pytest.mark.parametrize("seed", range(60))
def test_costs_equal_a_plain_dijkstras(seed):
    random = np.random.default_rng(seed)
    cells = plain.blotchy_map(random, [100, 99, -1, 1, 20, 50, 98, 127, -128])
    if seed % 3 == 0:
        cells = np.where(cells == 0, random.integers(0, 99, cells.shape), cells).astype(np.int8)
    weight, allow_unknown = random.choice([0, 0.7, 2, 100]), bool(seed % 2)
    start = tuple(random.integers(cells.shape[::-1]).tolist())
    cells[start[::-1]] = 0
    cells.flags.writeable = False
    # Steps are priced in whole 2378ths of a cell, where the two must agree exactly.
    units = {0: 0, 1: 2378, math.sqrt(2): 3363}
    whole = plain.dijkstra(
        cells, start, lambda n, v: round(units[n] * (1 + weight * v / 100)), allow_unknown
    )
    real = plain.dijkstra(cells, start, lambda n, v: n * (1 + weight * v / 100), allow_unknown)
    planner = Planner(
        PlannerSettings(
            cost_weight=weight, allow_unknown=allow_unknown, smooth=False, goal_tolerance=0
        )
    )
    grid, origin = Grid(cells, 1.0), np.add(start, 0.5)
    for goal in map(tuple, random.integers(cells.shape[::-1], size=(60, 2)).tolist()):
        if goal not in whole:
            with pytest.raises(PlanningError):
                planner.plan(grid, origin, np.add(goal, 0.5))
            continue
        found = planner.plan(grid, origin, np.add(goal, 0.5))
        steps = np.hypot(*np.diff(found.points, axis=0).T)
        walked = steps * (1 + weight * np.maximum(grid.values_at(found.points[1:]), 0) / 100)
        assert round(found.cost * 2378) == whole[goal]
        assert walked.sum() == pytest.approx(real[goal], rel=2.2e-4)
        assert (steps < 1.5).all()


@pytest.mark.parametrize("seed", range(40))
def test_smoothing_shortens_and_never_enters_blocked_or_dearer_cells(seed):
    random = np.random.default_rng(seed)
    grid = Grid(plain.blotchy_map(random, [100], (70, 70)), 0.1, Pose2D(3, -2, 1.56))
    inflation = InflationSettings.for_robot(0.05 * (seed % 3))
    grid = inflate(grid, inflation)
    regions, _ = ndimage.label(grid.cells < 99)
    inside = np.argwhere(regions == 1 + np.bincount(regions.ravel())[1:].argmax())[:, ::-1]
    start, goal = grid.centres(random.choice(inside, 2))
    rough, smooth = (plan(grid, start, goal, smooth=smooth) for smooth in (False, True))
    assert smooth.length <= rough.length + 1e-9
    assert grid.values_at(dense(smooth.points)).min() >= 0
    assert grid.values_at(dense(smooth.points)).max() < 99
    if (grid.cells == 100).any():
        # A costmap shows clearance only up to its falloff, and only to half a cell.
        shown = min(clearance(grid, dense(rough.points)), max(inflation.falloff_distance, 0.15))
        assert clearance(grid, dense(smooth.points)) >= shown - 0.05


def test_a_start_inside_the_inflation_leaves_it_and_never_through_the_wall():
    costmap = inflate(room(4, 4, (2, 0, 2.05, 3)), InflationSettings.for_robot(0.22))
    points = plan(costmap, (1.85, 1), (2.6, 1)).points
    values = costmap.values_at(dense(points))
    assert values[0] == 99
    assert values.max() == 99
    assert (np.diff((values == 99).astype(int)) <= 0).all()
    assert points[:, 1].max() > 3.2


def test_a_start_in_an_obstacle_or_deep_in_the_unknown_is_blocked():
    grid = paint(room(6, 4, (1, 1, 2, 2)), -1, 3, 0, 5, 4)
    assert failure(grid, (1.5, 1.5), (0.5, 0.5)) is Failure.START_BLOCKED
    assert failure(grid, (4, 2), (0.5, 0.5)) is Failure.START_BLOCKED
    assert plan(grid, (3.2, 3), (0.5, 3)).length == pytest.approx(2.7, abs=0.05)


def test_a_blocked_goal_moves_only_within_its_tolerance():
    grid = room(10, 10, (4, 2, 9, 8))
    moved = plan(grid, (1, 5), (4.1, 5.025), goal_tolerance=0.5)
    assert moved.goal_moved == pytest.approx(0.125)
    assert moved.points[-1] == pytest.approx((3.975, 5.025))
    assert failure(grid, (1, 5), (4.1, 5), goal_tolerance=0) is Failure.GOAL_BLOCKED
    assert failure(grid, (1, 5), (6, 5), goal_tolerance=0.5) is Failure.GOAL_BLOCKED


def test_a_goal_in_a_wall_moves_to_the_side_that_can_be_reached():
    moved = plan(room(4, 4, (2, 0, 2.3, 4)), (1, 1), (2.28, 1), goal_tolerance=0.5)
    assert moved.points[-1, 0] == pytest.approx(1.975)


@pytest.mark.parametrize("smooth", [False, True])
def test_it_keeps_to_the_middle_of_an_l_shaped_corridor(smooth):
    grid = room(5, 5, (0, 1, 4, 5))
    points = plan(
        inflate(grid, InflationSettings.for_robot(0.25)), (0.5, 0.5), (4.5, 4.5), smooth=smooth
    ).points
    assert clearance(grid, dense(points)) > 0.45


@pytest.mark.parametrize(
    "grid",
    [
        Grid(100 * np.eye(80, dtype=np.int8), 0.05),
        paint(room(4, 4, (0.2, 2.5, 1.5, 3.8)), 0, 0.3, 2.6, 1.4, 3.7),
        paint(filled(4, 4), 100, 2, -1, 2.05, 5),
        paint(filled(4, 4), -1, 2, -1, 2.05, 5),
    ],
    ids=["diagonal wall", "sealed room", "wall from edge to edge", "unknown strip"],
)
def test_there_is_no_path_through(grid):
    assert failure(grid, (3, 0.5), (0.5, 3)) is Failure.NO_PATH


def test_a_long_search_asks_a_flood_and_then_goes_on():
    cells = np.random.default_rng(0).integers(0, 99, (900, 900)).astype(np.int8)
    cells[:-1, 880] = 100
    assert plan(Grid(cells, 1.0), (1, 1), (890, 1)).points[:, 1].max() > 899
    cells[-1, 880] = 100
    assert failure(Grid(cells, 1.0), (1, 1), (890, 1)) is Failure.NO_PATH


def test_an_empty_map_gives_a_straight_line_that_ends_exactly_on_the_goal():
    found = plan(filled(10, 10), (1.01, 2.02), (8.93, 5.54))
    assert found.points[[0, -1]].tolist() == [[1.01, 2.02], [8.93, 5.54]]
    assert found.length == pytest.approx(math.hypot(7.92, 3.52))


@pytest.mark.parametrize("smooth", [False, True])
def test_a_start_equal_to_the_goal_gives_one_pose(smooth):
    assert len(plan(filled(1, 1), (0.51, 0.51), (0.51, 0.51), smooth=smooth).points) == 1


@pytest.mark.parametrize("point", [(5, 0.5), (math.nan, 0), (0, -math.inf), (1e300, 1e300)])
def test_a_point_off_the_map_is_named(point):
    assert failure(filled(1, 1), (0.5, 0.5), point) is Failure.OUTSIDE_MAP
    assert failure(filled(1, 1), point, (0.5, 0.5)) is Failure.OUTSIDE_MAP


def test_one_planner_serves_grids_of_any_size_and_repeats_itself():
    planner, small, large = Planner(), room(2, 2, (1, 0, 1.1, 1.5)), room(9, 9, (1, 0, 1.1, 8))
    paths = [planner.plan(grid, (0.5, 0.5), (1.5, 0.5)).points for grid in (small, large, small)]
    assert np.array_equal(paths[0], paths[2])
    assert paths[1][:, 1].max() > 8
