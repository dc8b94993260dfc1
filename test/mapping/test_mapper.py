import math
from dataclasses import replace

import numpy as np
import pytest

from support import plain
from support.worlds import box_ranges, box_scan, filled, paint, points_of
from wayfield.errors import InputError, SettingsError
from wayfield.geometry import Pose2D, Transform
from wayfield.mapping import Mapper, MapperSettings
from wayfield.scans import Scan

HERE = Pose2D(0.01, 0.01, 0)


def mapped(*scans, **settings):
    mapper = Mapper(MapperSettings(**settings))
    for scan in scans:
        mapper.insert(*scan)
    return mapper


def beam(reading):
    return Scan([reading], 0, 0.01, 0.1, 30), HERE


def along_x(grid, count):
    return grid.values_at([(0.025 + 0.05 * cell, 0.01) for cell in range(count)]).tolist()


def off_the_walls(grid):
    return np.abs(np.abs(points_of(grid, 100)).max(axis=1) - 2.02).max()


@pytest.mark.parametrize("size", [0, 60])
@pytest.mark.parametrize("seed", range(12))
def test_it_equals_a_plain_mapper(seed, size):
    random, scans = np.random.default_rng(seed), []
    for _ in range(10):
        count = random.integers(1, 400)
        ranges = np.abs(random.uniform(0, 4) + random.normal(0, random.choice([0.01, 1]), count))
        ranges[random.random(count) < 0.1] = random.choice([math.nan, -math.inf, 0, -1, 1e30])
        ranges[::17] = math.inf
        step = random.choice([-1, 1]) * random.choice([0.002, 0.017, 0.3])
        ranges = ranges.astype(np.float32)
        ranges.flags.writeable = False
        scans.append(
            (Scan(ranges, random.uniform(-3, 3), step, 0.25, 4), Pose2D(*random.uniform(-2, 2, 3)))
        )
    grid = mapped(*scans, resolution=0.1, max_range=3.5, size_x=size, size_y=size).grid(graded=True)

    expected = np.full(grid.cells.shape, -1)
    for (x, y), odds in plain.log_odds_map(scans, 0.1, 3.5).items():
        cell = grid.cell_at((x + 0.5) * 0.1, (y + 0.5) * 0.1)
        assert cell or size
        if cell and odds:
            expected[cell[::-1]] = (
                100 if odds == 4000 else round(100 / (1 + math.exp(-odds / 1000)))
            )
    if size:
        expected[[0, -1], :] = expected[:, [0, -1]] = 100
    assert np.array_equal(grid.cells, expected)


def test_one_beam_frees_its_way_and_marks_its_end():
    assert along_x(mapped(beam(0.2)).grid(), 6) == [0, 0, 0, 0, 100, -1]
    assert along_x(mapped(beam(0.2)).grid(graded=True), 6) == [35, 35, 35, 35, 82, -1]


def test_a_cell_between_the_thresholds_is_unknown():
    # 1.5 - 2 × 0.6 gives p = 0.574; another miss gives 0.426.
    assert along_x(mapped(beam(0.2), *[beam(0.4)] * 2).grid(), 5)[4] == -1
    assert along_x(mapped(beam(0.2), *[beam(0.4)] * 3).grid(), 5)[4] == 0


def test_a_return_beyond_max_range_clears_up_to_it_and_marks_nothing():
    assert along_x(mapped(beam(5), max_range=0.15).grid(), 5) == [0, 0, 0, 0, -1]


def test_once_a_scan_holds_after_the_scan_counter_wraps():
    mapper, elsewhere = mapped(beam(0.2)), (Scan([0.2], 0, 1), Pose2D(0, 1))
    for _ in range(32_766):
        mapper.insert(*elsewhere)
    mapper.insert(*beam(0.2))
    assert along_x(mapper.grid(graded=True), 5) == [23, 23, 23, 23, 95]


def test_a_still_robot_frees_its_whole_room():
    grid = mapped(*[(box_scan(HERE), HERE)] * 3).grid()
    assert (grid.values_at(np.random.default_rng(0).uniform(-1.95, 1.95, (5000, 2))) == 0).all()
    assert off_the_walls(grid) < 0.026


@pytest.mark.parametrize("reading", [math.nan, -math.inf, 0, 0.05, 13, math.inf])
def test_bad_beams_facing_a_wall_free_nothing_behind_it(reading):
    scan = box_scan()
    scan.ranges[np.arange(720) % 8 < 3] = reading
    assert np.abs(points_of(mapped(*[(scan, HERE)] * 5).grid(), 0)).max() < 2.05


def test_a_run_of_no_returns_clears_as_far_as_no_return_range():
    free = points_of(mapped((Scan(np.full(720, np.inf), 0, math.tau / 720), HERE)).grid(), 0)
    assert len(free) * 0.05**2 == pytest.approx(math.pi * 3**2, rel=0.03)


def test_a_run_of_no_returns_stops_at_a_wall_even_a_diagonal_one():
    turned = Pose2D(0.01, 0.01, math.pi / 4)
    blind = Scan(np.full(720, np.inf), 0, math.tau / 720)
    mapper = mapped((box_scan(beams=3000), turned), *[(blind, HERE)] * 10)
    assert np.abs(turned.inverse().apply(points_of(mapper.grid(), 0))).max() < 2.03


def test_the_mount_the_direction_and_the_beam_count_do_not_change_the_map():
    pose = Pose2D(0.51, -0.33, 0.7)
    upright = box_scan(pose)
    last_angle = upright.angle_min + 719 * upright.angle_increment
    backwards = Scan(upright.ranges[::-1], last_angle, -upright.angle_increment)
    mirrored = Scan(upright.ranges, -upright.angle_min, -upright.angle_increment)
    upside_down = Transform.from_euler(pose.x, pose.y, 0.3, roll=math.pi, yaw=pose.yaw)
    expected = mapped((upright, pose)).grid()
    assert mapped((backwards, pose)).grid() == expected
    assert mapped((mirrored, upside_down)).grid() == expected
    assert (
        off_the_walls(mapped(*[(box_scan(pose, n), pose) for n in (459, 461, 200)]).grid()) < 0.026
    )


def test_each_beam_takes_the_pose_of_its_moment():
    share, step = np.linspace(0, 1, 720), math.tau / 720
    scan = Scan(box_ranges(0.1 * share, 0, 0.2 * share + step * np.arange(720)), 0, step)
    assert off_the_walls(mapped((scan, Pose2D(), Pose2D(0.1, 0, 0.2))).grid()) < 0.026
    assert off_the_walls(mapped((scan, Pose2D())).grid()) > 0.1


def test_growing_towards_negative_x_and_y_leaves_walls_where_they_are():
    mapper = mapped((box_scan(), HERE))
    walls = points_of(mapper.grid(), 100)
    mapper.insert(box_scan(), Pose2D(-30, -20))
    assert (mapper.grid().values_at(walls) == 100).all()
    assert mapper.grid().origin[:2] == pytest.approx((-32.05, -22.05))


def test_a_fixed_map_is_walled_in_for_good():
    grid = mapped(*[(box_scan(), HERE)] * 20, size_x=40, size_y=20).grid()
    assert (grid.origin, grid.width, grid.height) == ((-1, -0.5, 0), 40, 20)
    assert (grid.cells[1:-1, 1:-1] == 0).all()
    assert (grid.cells == 100).sum() == 116


@pytest.mark.parametrize(
    ("pose", "size", "cause"),
    [
        (Pose2D(1e9), 0, "beyond"),
        (Pose2D(math.nan), 0, "not finite"),
        (Pose2D(0, 0, math.inf), 0, "not finite"),
        (Pose2D(5e4, 5e4), 0, "max_cells"),
        (Pose2D(9), 100, "outside the map"),
    ],
)
def test_a_wild_pose_is_refused_and_changes_nothing(pose, size, cause):
    mapper = mapped((box_scan(), HERE), size_x=size, size_y=size)
    before = mapper.grid()
    with pytest.raises(InputError, match=cause):
        mapper.insert(box_scan(), pose)
    assert mapper.grid() == before


def test_utm_sized_coordinates_map_like_small_ones():
    far = mapped((box_scan(), Pose2D(500_000.01, 6_000_000.01))).grid()
    assert np.array_equal(far.cells, mapped((box_scan(), HERE)).grid().cells)


def test_a_loaded_grid_comes_back_as_it_was():
    grid, mapper = mapped((box_scan(), Pose2D(-7.3, 4.1, 1))).grid(), Mapper()
    mapper.load(grid)
    assert mapper.grid() == grid


def test_a_coarser_turned_grid_is_resampled_into_the_existing_one():
    mapper = mapped((box_scan(), HERE), size_x=200, size_y=200)
    other = paint(filled(2, 2, 0, (0, 0, 0), 0.2), 100, 1, 0, 1.2, 2)
    mapper.load(replace(other, origin=Pose2D(4.5, 0, math.pi / 2)))
    assert mapper.grid().values_at([(3.5, 1.1), (3.5, 0.5), (2.03, 0), (4.8, 0)]).tolist() == [
        100,
        0,
        100,
        -1,
    ]


@pytest.mark.parametrize(
    "values", [{"size_x": 10}, {"size_x": 10**5, "size_y": 10**5}, {"max_range": 1e6}]
)
def test_settings_that_contradict_each_other_are_refused(values):
    with pytest.raises(SettingsError):
        MapperSettings(**values)


def test_a_threshold_that_no_cell_could_pass_is_refused():
    with pytest.raises(SettingsError, match=r"between 0\.018 and 0\.982"):
        MapperSettings(occupied_threshold=0.99)


@pytest.mark.parametrize("size", [0, 120])
def test_looking_at_the_map_between_scans_changes_nothing(size):
    random, scans = np.random.default_rng(0), []
    watched = Mapper(MapperSettings(size_x=size, size_y=size))
    for _ in range(25):
        for _ in range(random.integers(3)):
            ranges = random.uniform(0.2, random.choice([0.5, 4]), 30)
            scans.append((Scan(ranges, 0, 0.2), Pose2D(*random.uniform(-2, 2, 3))))
            watched.insert(*scans[-1])
        grid = watched.grid()
        assert grid == mapped(*scans, size_x=size, size_y=size).grid()
        grid.cells[:] = 7
