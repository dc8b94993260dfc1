import math

import numpy as np
import pytest

from support.depth import cells_of, plain_cells, plain_points, points_of, wall_view
from wayfield.errors import InputError, SettingsError
from wayfield.geometry import Pose2D
from wayfield.semantic import SemanticMap, SemanticSettings, View, _projection
from wayfield.sim.depth_camera import DepthCamera, DepthCameraSettings
from wayfield.sim.room import Box, Room, walls

ALL_ONES = np.ones((48, 64), np.uint8)


def test_the_map_is_480_cells_around_the_start_with_the_window_in_its_middle():
    semantic_map = SemanticMap(SemanticSettings(class_names=("a", "b")), (100.0, -7.0))
    assert semantic_map.channels.shape == (6, 480, 480)
    assert semantic_map.local.shape == (6, 240, 240)
    assert semantic_map.window == (slice(120, 360), slice(120, 360))
    assert semantic_map.layout.origin == pytest.approx((88, -19, 0))


@pytest.mark.parametrize(("fusion", "obstacle", "evidence"), [("sum", 3, 1.5), ("max", 1, 0.75)])
def test_each_view_counts_once_in_a_cell_however_many_points_land_there(fusion, obstacle, evidence):
    semantic_map = SemanticMap(SemanticSettings(class_names=("a",), fusion=fusion))
    for confidence in (0.25, 0.75, 0.5):
        semantic_map.add_view(view := wall_view())
        semantic_map.add_labels(view, ALL_ONES, np.full((1, 1), confidence))
    assert semantic_map.channels[:, 240, 280].tolist() == [obstacle, 1, 0, 0, evidence]


def test_a_view_takes_its_labels_only_once():
    semantic_map, view = SemanticMap(SemanticSettings(class_names=("a",))), wall_view()
    semantic_map.add_view(view)
    semantic_map.add_labels(view, ALL_ONES)
    with pytest.raises(InputError, match="has its labels"):
        semantic_map.add_labels(view, ALL_ONES)


def test_a_cell_is_occupied_from_the_threshold_on():
    semantic_map, values = SemanticMap(SemanticSettings(obstacle_threshold=2)), []
    for _ in range(2):
        semantic_map.add_view(wall_view())
        values.append(semantic_map.grid().values_at([(2.02, 0.02), (3, 0)]).tolist())
    assert values == [[0, -1], [100, -1]]


def test_the_robot_is_in_one_cell_and_leaves_a_trail_but_not_across_a_jump():
    semantic_map = SemanticMap()
    for x in (0.01, 0.51, 3.01):
        semantic_map.add_view(wall_view(x=x, y=0.01))
    assert cells_of(semantic_map.channels[2]) == {(300, 240)}
    assert cells_of(semantic_map.channels[3]) == {(c, 240) for c in (*range(240, 251), 300)}


def test_the_blind_radius_is_free_up_to_an_obstacle_and_stays_so_when_the_robot_leaves():
    semantic_map = SemanticMap()
    semantic_map.add_view(wall_view(0.82, yaw=math.pi))
    semantic_map.add_view(wall_view(0.82, x=6))
    probes = [(0.3, 1.3), (-0.7, 0), (-0.82, 0.01), (-1.2, 0), (1.7, 0)]
    assert semantic_map.grid().values_at(probes).tolist() == [0, 0, 100, -1, -1]
    assert semantic_map.channels[1, 240, 245] == 0


@pytest.mark.parametrize(("distance", "threshold"), [(0.33, 1), (1.02, 2)])
def test_the_blind_radius_ends_at_a_wall_too_near_or_too_seldom_seen_to_map(distance, threshold):
    semantic_map = SemanticMap(SemanticSettings(obstacle_threshold=threshold))
    semantic_map.add_view(wall_view(distance))
    grid = semantic_map.grid()
    probes = [(distance - 0.1, 0), (distance + 0.05, 0), (1.4, 0), (-1.4, 0)]
    assert grid.values_at(probes).tolist() == [0, -1, -1, 0]
    assert grid.cells.max() == 0


@pytest.mark.parametrize(("depth", "floor"), [(0, 0.2), (math.nan, 0.2), (-0.3, 0.2), (0.3, -1)])
def test_no_reading_and_near_pixels_above_the_band_leave_the_blind_radius_free(depth, floor):
    semantic_map = SemanticMap(SemanticSettings(floor_height=floor))
    semantic_map.add_view(wall_view(depth, x=0.07))
    semantic_map.add_view(wall_view(0, x=-1))
    assert semantic_map.grid().values_at([(1.4, 0), (-1.4, 0)]).tolist() == [0, 0]


def test_a_near_reading_does_not_block_a_cell_that_the_robot_has_been_in():
    semantic_map = SemanticMap()
    semantic_map.add_view(wall_view(0.33))
    semantic_map.add_view(wall_view(0, x=0.33))
    assert semantic_map.grid().values_at([(0.33, 0), (1.4, 0)]).tolist() == [0, 0]


@pytest.mark.parametrize("seed", range(10))
def test_clearing_fills_the_disc_on_the_near_side_of_a_diagonal_wall(seed):
    random = np.random.default_rng(seed)
    rows, columns = np.indices((60, 50))
    column, row, radius = random.integers(50), random.integers(60), random.uniform(0, 45)
    wall = column + row + random.integers(1, 20)
    cells = np.where(rows + columns == wall, 100, -1).astype(np.int8)
    _projection.clear_around(cells, np.array([[column, row], [-1, 9], [9, 60]], np.int32), radius)
    in_disc = np.hypot(columns - column, rows - row) <= radius
    assert np.array_equal(cells == 0, in_disc & (rows + columns < wall))


def test_driving_15_metres_moves_the_window_with_nothing_lost_or_counted_twice():
    posts = [Box((at + 1, at - 1, 0), (at + 1.3, at - 0.7, 1), 1) for at in range(0, 11, 2)]
    room = Room((*walls(-1.52, -1.52, 11.72, 11.72), *posts))
    camera = DepthCamera(room, DepthCameraSettings(width=80, height=60))
    semantic_map = SemanticMap(SemanticSettings(class_names=("post",)))
    expected, windows = np.zeros_like(semantic_map.channels), []
    for travelled in np.linspace(0, 15, 61):
        robot = Pose2D(yaw=math.pi / 4) @ Pose2D(travelled, 0.013)
        depth, labels = camera.capture(robot)
        semantic_map.add_view(view := View(depth, camera.camera, camera.pose(robot)))
        semantic_map.add_labels(view, labels)

        points, valid = plain_points(depth / 1000, camera.camera, view.pose)
        in_band = (points[:, 2] >= 0.25) & (points[:, 2] <= 0.85)
        for channel, chosen in ((0, in_band), (1, slice(None)), (4, labels[valid] == 1)):
            for column, row in plain_cells(semantic_map.layout, points[chosen]):
                expected[channel, row, column] += 1

        rows, columns = semantic_map.window
        windows.append(columns.start)
        assert np.array_equal(semantic_map.local, semantic_map.channels[:, rows, columns])
        assert columns.stop == min(round((robot.x + 12) / 0.05) + 120, 480)
    expected[1] = expected[1] > 0
    # A few of the 100,000 points lie on a border to within float32's rounding.
    errors = np.abs(semantic_map.channels - expected)[[0, 1, 4]]
    assert errors.sum() <= 3
    assert expected[0].sum() > 1000
    assert (windows[0], windows[-1]) == (120, 240)
    assert len(set(windows)) > 5


@pytest.mark.parametrize("yaw", np.arange(4) * math.pi / 2)
def test_points_beyond_the_edge_are_counted_and_never_wrap(yaw):
    semantic_map = SemanticMap()
    for distance in (11, 15, 1e7):
        x, y, _ = Pose2D(yaw=yaw) @ Pose2D(distance)
        assert semantic_map.add_view(wall_view(x=x, y=y, yaw=yaw)).beyond_edge == 48 * 64
    assert not semantic_map.channels[:3].any()
    assert semantic_map.local.shape == (4, 240, 240)


def test_the_obstacle_band_is_measured_from_floor_height():
    semantic_map = SemanticMap(SemanticSettings(floor_height=5))
    semantic_map.add_view(wall_view())
    assert len(points_of(semantic_map.layout, semantic_map.channels[1])) > 50
    assert not semantic_map.channels[0].any()


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"global_size": 1000}, "over the limit"),
        ({"global_size": 200, "class_names": tuple("abcdefghijklmnop")}, "20 channels"),
        ({"local_size": 30}, "local_size"),
        ({"min_depth": 6}, "min_depth must be below max_depth"),
        ({"fusion": "max", "obstacle_threshold": 2}, "counts no higher"),
        ({"class_names": ("cup", "cup")}, "'cup'"),
    ],
)
def test_settings_that_cannot_work_are_refused(values, cause):
    with pytest.raises(SettingsError, match=cause):
        SemanticSettings(**values)
