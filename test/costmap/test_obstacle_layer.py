import math
from dataclasses import replace

import numpy as np
import pytest

from support.worlds import filled, paint, room
from wayfield.costmap import InflationSettings, inflate
from wayfield.costmap.keepout import with_keepout
from wayfield.costmap.obstacle_layer import ObstacleLayer, ObstacleSettings
from wayfield.costmap.rays import Rays
from wayfield.geometry import Pose2D, Transform
from wayfield.grid import Grid
from wayfield.scans.mounted import MountedScan
from wayfield.sim import Lidar, World

INFLATION, HERE = InflationSettings.for_robot(0.2), Pose2D(1, 2)
MAP, BOX, FRONT = room(10, 4), (4, 1.5, 4.5, 2.5), (3.9, 2)
BARE = inflate(MAP, INFLATION)
THROUGH_THE_BOX = np.array([(1.0, 2.0), (9.0, 2.0)])


def view(*blocks, pose=HERE, spoil=lambda ranges: ranges):
    scan = Lidar(World(room(10, 4, *blocks))).scan(pose)
    return Rays.of_scan(MountedScan(replace(scan, ranges=spoil(scan.ranges))), pose)


@pytest.fixture
def layer():
    return ObstacleLayer(ObstacleSettings(), MAP, BARE, INFLATION)


def is_marked(layer, now):
    return layer.costmap(now).values_at(FRONT) >= 99


def test_what_the_map_shows_changes_nothing_even_from_a_pose_that_is_a_little_off(layer):
    rays = view()
    layer.add(0, rays._replace(hits=rays.hits + 0.04 + 0.04j))
    assert layer.costmap(0) is BARE


def test_one_scan_marks_a_box_as_if_the_map_had_it_and_one_clears_it(layer):
    layer.add(0, view(BOX))
    costmap = layer.costmap(0)
    drawn = replace(MAP, cells=np.where(costmap.cells == 100, 100, MAP.cells))
    assert costmap == inflate(drawn, INFLATION)
    assert is_marked(layer, 0)
    assert room(10, 4) == MAP
    layer.add(1, view())
    assert layer.costmap(1) is BARE


def test_returns_from_walls_that_the_map_has_as_unknown_do_not_narrow_the_way():
    cells = np.full((20, 40), -1, dtype=np.int8)
    cells[7:13] = 0
    grid = Grid(cells, 0.1)
    layer = ObstacleLayer(ObstacleSettings(), grid, inflate(grid, INFLATION), INFLATION)
    along = np.arange(0.05, 4, 0.05)
    hits = np.concatenate((along + 0.74j, along + 1.26j))
    layer.add(0, Rays(2 + 1j, hits, hits, np.zeros(len(hits))))
    costs = layer.costmap(0).cells
    assert (costs[[6, 13]] == 100).all()
    assert (costs[9:11] < 99).all()


def test_a_return_that_falls_a_little_short_marks_the_obstacles_own_cell(layer):
    hits = np.array([3.99 + 2.01j])
    layer.add(0, Rays(1 + 2.01j, hits, hits, np.zeros(1)))
    assert layer.costmap(0).values_at([(3.98, 2.01), (4.02, 2.01)]).tolist() == [99, 100]


def test_a_person_who_crosses_leaves_no_ghost(layer):
    for step, y in enumerate(np.arange(0.3, 3.5, 0.14)):
        layer.add(step / 7, view((6, y, 6.4, y + 0.4)))
        assert np.count_nonzero(layer.costmap(step / 7).cells == 100) > (MAP.cells == 100).sum()
    layer.add(4, view())
    assert layer.costmap(4) is BARE


@pytest.mark.parametrize("spelling", [0.0, math.nan])
def test_beams_that_say_nothing_clear_nothing(layer, spelling):
    layer.add(0, view(BOX))
    layer.add(1, view(spoil=lambda ranges: np.full_like(ranges, spelling)))
    assert is_marked(layer, 1)


def test_what_is_out_of_sight_fades(layer):
    layer.add(0, view(BOX))
    assert is_marked(layer, 7)
    assert not is_marked(layer, 9)


@pytest.mark.parametrize(("scans", "stays"), [(2, False), (10, True)])
def test_while_no_way_is_left_a_passer_by_fades_and_a_box_stays(layer, scans, stays):
    layer.note_plan(0, THROUGH_THE_BOX)
    for scan in range(scans):
        layer.add(scan / 7, view(BOX))
        assert is_marked(layer, scan / 7)
    for now in range(2, 20):
        layer.note_plan(now, np.empty((0, 2)))
        layer.costmap(now)
    assert is_marked(layer, 20) == stays


@pytest.mark.parametrize("release", ["forget", "new goal", "no more plans"])
def test_what_cut_the_plan_stays_until_it_is_released(layer, release):
    layer.note_plan(0, THROUGH_THE_BOX)
    layer.costmap(0)
    layer.add(0.1, view(BOX))
    assert is_marked(layer, 0.1), "a cut plan is not kept waiting"
    for now in range(1, 60):
        layer.note_plan(now, np.array([(1, 2), (4, 3.5), (9, 2.0)])[: 3 * (now % 2)])
        assert is_marked(layer, now)
    if release == "forget":
        layer.forget(60)
    elif release == "new goal":
        layer.note_plan(60, np.array([(1, 2), (2, 3.0)]))
    assert not is_marked(layer, 70 if release == "no more plans" else 60)


def test_forgetting_spares_what_is_in_view(layer):
    layer.add(5, view(BOX))
    layer.forget(5.2)
    assert is_marked(layer, 5.2)


def test_a_jump_of_the_pose_takes_every_mark_and_a_small_correction_none(layer):
    layer.note_pose(HERE, Pose2D())
    layer.add(0, view(BOX))
    layer.note_pose(Pose2D(2.05, 2), Pose2D(1))
    assert is_marked(layer, 0)
    layer.note_pose(Pose2D(2.05, 2, 0.4), Pose2D(1))
    assert not is_marked(layer, 0)


def test_a_cloud_marks_a_table_top_that_only_its_own_sensor_clears(layer):
    x, y = np.mgrid[1.5:6:0.05, 1:3:0.02].reshape(2, -1)
    floor = np.column_stack((x, y, 0 * x))
    table = np.array([(4, 2, 0.7), (math.nan,) * 3, (3, 2, 1.5)])
    camera = Transform.from_euler(1, 2, 1.0, pitch=0.3)

    def cloud(*parts):
        return Rays.of_cloud(camera.inverse().apply(np.vstack(parts)), camera, 0.05, 1.0)

    layer.add(0, cloud(floor, table), "camera")
    layer.add(0, view(), "lidar")
    assert layer.costmap(0).values_at([FRONT, (3, 2)]).tolist() == [99, 0]
    layer.add(1, cloud(floor[x > 4.5]), "camera")
    assert is_marked(layer, 1), "the table is below the camera's view"
    layer.add(2, cloud(floor), "camera")
    assert not is_marked(layer, 2)


@pytest.mark.parametrize("resolution", [0.01, 0.05, 0.25])
def test_a_keepout_mask_of_any_resolution_keeps_the_whole_robot_out(resolution):
    mask = filled(6, 6, -1, (8, -1, math.pi / 2), resolution)
    paint(paint(mask, 100, 4, 0, 5, 4), 40, 6, 0, 7, 4)
    costs = with_keepout(BARE, mask, INFLATION).values_at([(x, 2) for x in (2, 3.85, 4.5, 6.5, 9)])
    assert costs.tolist() == [0, 99, 99, 40, 0]
