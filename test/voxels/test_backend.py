"""One contract for both backends."""

import numpy as np
import pytest

from support.voxels import PlainMap, cube, hit, log_odds
from wayfield.errors import InputError, SettingsError
from wayfield.voxels import DiskBackend, IwloSettings, RamBackend


@pytest.fixture(params=["RAM", "Disk"])
def backend(request, tmp_path):
    on_disk = request.param == "Disk"
    with DiskBackend(tmp_path / "m.voxels", 0.05, 1.0, 2) if on_disk else RamBackend() as backend:
        assert backend.get_backend_type() == request.param
        yield backend


@pytest.mark.parametrize(
    ("intensities", "rule", "expected"),
    [
        ([255] * 5, {}, [1.793741, 3.424414, 4.919198, 6.298999, 7.580243]),
        ([255] * 9, {}, [8.776070, 9.897158, 10, 10]),
        ([0] * 4, {}, [-3, -5.727273, -8.227273, -10]),
        ([35], {}, [-3]),
        ([36], {}, [1.706657]),
        ([145], {}, [1.75]),
        ([300], {}, [1.793741]),
        ([0, 255, 255, 255], {}, [-3, -2.953598, -2.909143, -2.866339]),
        ([0, 255, 255, 255], {"adaptive_enabled": False}, [-3, -1.369326, 0.125458, 1.505258]),
        ([200, 10, 120, 35, 90], {}, [1.771874, 0.398874, 1.848922, 0.717231, 1.951606]),
        ([60, 255], {"sharpness": 5}, [0.442923, 3.383374]),
    ],
)
def test_a_voxel_follows_the_worked_examples_point_by_point_and_in_one_batch(
    backend, intensities, rule, expected
):
    backend.rule, seen = IwloSettings(**rule), []
    for intensity in intensities:
        hit(backend, (1, 2, 3), intensity)
        seen += log_odds(backend.get_occupied_voxels(0)).tolist()
    assert seen[-len(expected) :] == pytest.approx(expected, abs=1e-5)
    backend.clear()
    count = len(intensities)
    backend.batch_update_iwlo([(1, 2, 3)] * count, intensities, [True] * count)
    assert log_odds(backend.get_occupied_voxels(0)) == pytest.approx(expected[-1:], abs=1e-5)


def test_each_setter_sets_its_part_of_the_rule_and_a_refused_one_sets_nothing(backend):
    backend.set_iwlo_params(1, 0.2, 0.4, -5, 6)
    backend.set_log_odds_params(2, -1)
    backend.set_intensity_params(10, 100)
    backend.set_adaptive_params(False, 0.6, 0.1)
    backend.set_occupied_threshold(0.8)
    with pytest.raises(SettingsError, match="must be below intensity_max"):
        backend.set_intensity_params(200, 100)
    with pytest.raises(SettingsError, match="sharpness must be a finite number"):
        backend.set_iwlo_params(np.nan)
    assert list(vars(backend.rule).values()) == [
        *(2, -1, -5, 6, 1, 0.2, 0.4, 10, 100, False, 0.6, 0.1, 0.8)
    ]


def test_a_loud_point_that_is_not_flagged_is_a_miss(backend):
    backend.batch_update_iwlo([(0, 0, 0)], [255], [False])
    assert log_odds(backend.get_occupied_voxels(0)) == pytest.approx([-3])


def test_a_query_is_strictly_above_and_never_gives_unobserved_voxels(backend):
    for index, intensity in enumerate(range(40, 250, 5)):
        hit(backend, (0.05 * index + 0.01, 0, 0), intensity)
    rows = backend.get_occupied_voxels(0)
    assert [len(backend.get_occupied_voxels(p)) for p in rows[:, 3]] == list(range(41, -1, -1))
    assert backend.get_occupied_voxels(1).shape == (0, 4)
    backend.set_occupied_threshold(rows[-3, 3])
    assert sum(map(len, backend.iter_occupied_voxels())) == 2
    with pytest.raises(InputError, match="from 0 to 1"):
        backend.get_occupied_voxels(np.nan)


@pytest.mark.parametrize(
    "batch",
    [
        (np.zeros((3, 3)), np.ones(2), np.ones(3)),
        (np.zeros((3, 3)), np.ones(3), np.ones(4)),
        (np.zeros((3, 2)), np.ones(3), np.ones(3)),
        (np.zeros(3), 1.0, True),
        ([(0, 0, 0), (0, 0)], [1, 1], [1, 1]),
        ([("0", "0", "0")], [1], [1]),
        (None, None, None),
    ],
)
def test_a_malformed_batch_is_refused_whole(backend, batch):
    with pytest.raises(InputError):
        backend.batch_update_iwlo(*batch)
    assert backend.get_num_nodes() == 0


def test_points_that_are_not_finite_or_far_off_are_skipped_and_counted(backend):
    points = [(np.nan, 0, 0), (0, np.inf, 0), (0, 0, -1e9), (1e300, 0, 0), (0, 0, 0), (1, 1, 1)]
    assert backend.batch_update_iwlo(points, [255] * 4 + [np.nan, 255], [True] * 6) == 5
    assert backend.batch_update_iwlo([], [], []) == 0
    assert hit(backend, (np.nan, 0, 0)) == 1
    assert backend.skipped_points == 6
    assert backend.get_occupied_voxels(0)[:, :3] == pytest.approx(np.full((1, 3), 1.025))


def test_neighbouring_voxels_stay_apart_at_utm_coordinates(backend):
    points = cube(3, corner=(833_000, 9_999_000, -4000))
    hit(backend, points)
    np.testing.assert_allclose(backend.get_occupied_voxels()[:, :3], points, rtol=0, atol=1e-6)


def test_counts_cover_the_whole_map(backend):
    hit(backend, [(3 * tile + 0.01, y, 0) for tile in range(-5, 5) for y in (0.01, 0.06)])
    usage = backend.get_memory_usage()
    assert (usage.num_leaf_nodes, usage.num_nodes, backend.get_num_nodes()) == (20, 30, 30)
    assert usage.memory_efficiency == 2 / 64
    assert 0 < usage.memory_mb < 0.1
    assert backend.get_resolution() == 0.05
    assert (backend.get_disk_usage() > 0) == backend.supports_persistence()
    backend.clear()
    assert backend.get_memory_usage().memory_efficiency == backend.get_num_nodes() == 0


def test_pruning_waits_until_saturated_voxels_also_take_equal_steps(backend):
    water = cube(8)
    hit(backend, np.vstack([np.tile(water, (5, 1)), water[::2]]), 0)
    assert backend.prune() == 0
    hit(backend, np.tile(water, (19, 1)), 0)
    before = backend.get_occupied_voxels(0)
    assert backend.prune(recent_only=True) == 8 * 64
    assert (backend.get_num_nodes(), backend.prune()) == (8, 0)
    np.testing.assert_array_equal(backend.get_occupied_voxels(0), before)


def test_a_closed_map_says_so(backend):
    backend.close()
    with pytest.raises(InputError, match="closed"):
        hit(backend, (0, 0, 0))


@pytest.mark.parametrize("region", [((0, 0), (1, 1)), ((1, 1, 1), (0, 0, 0)), ((np.nan,) * 3,) * 2])
def test_a_region_must_be_a_box(backend, region):
    with pytest.raises(InputError, match="two corners"):
        backend.preload_region(*region)


@pytest.mark.parametrize("seed", range(6))
def test_both_agree_with_plain_python_through_eviction_pruning_and_reopening(seed, tmp_path):
    random = np.random.default_rng(seed)
    resolution = (0.05, 0.25, 0.3)[seed % 3]
    rule = IwloSettings(
        sharpness=random.uniform(0, 6),
        decay_rate=(0.1, 0.0, 2.0)[seed % 3],
        min_alpha=(0.3, 0.0)[seed == 5],
        adaptive_enabled=seed != 1,
        adaptive_threshold=random.uniform(0.3, 0.7),
        l_min=-4.0,
    )

    def reopen():
        backend = DiskBackend(tmp_path / "m.voxels", resolution, 8 * resolution, 3)
        backend.rule = rule
        return backend

    plain, ram, disk, pruned = PlainMap(resolution, rule), RamBackend(resolution), reopen(), 0
    ram.rule = rule
    for _ in range(40):
        # About the corners of tiles of both backends, and on the very faces of voxels.
        corner = random.choice([-200, -8, 0], 3) * resolution
        points = random.integers(-6, 7, (300, 3)) / 2 * resolution * random.choice([1, 1, 5])
        points = (np.abs(points) if random.random() < 0.6 else points) + corner
        intensities, flags = random.uniform(0, 300, 300), random.random(300) < 0.8
        points[random.integers(300, size=3), [0, 1, 2]] = np.nan, -np.inf, 1e30
        if random.random() < 0.3:
            points = np.tile(cube(4, resolution, corner), (25, 1))
            intensities, flags = np.zeros(len(points)), np.zeros(len(points), bool)
        plain.update(points, intensities, flags)
        awkward = np.asfortranarray(points), np.repeat(intensities, 2)[::2], flags.astype(int)
        points.flags.writeable = intensities.flags.writeable = flags.flags.writeable = False
        ram.batch_update_iwlo(points, intensities, flags)
        disk.batch_update_iwlo(*awkward)
        if random.random() < 0.4:
            nodes, removed = ram.get_num_nodes(), ram.prune()
            assert disk.prune() == removed == nodes - ram.get_num_nodes()
            pruned += removed
        if random.random() < 0.2:
            disk.close()
            disk = reopen()
        assert disk.get_num_nodes() == ram.get_num_nodes()
    assert pruned
    plain.check(ram.get_occupied_voxels(0))
    np.testing.assert_array_equal(disk.get_occupied_voxels(0), ram.get_occupied_voxels(0))
    disk.close()
