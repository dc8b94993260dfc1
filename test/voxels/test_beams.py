import math

import numpy as np
import pytest
from scipy.spatial import cKDTree

from support.voxels import PlainMap, log_odds, oculus_pings
from wayfield.errors import InputError, SettingsError
from wayfield.geometry import Transform
from wayfield.voxels import (
    BeamSettings,
    DiskBackend,
    RamBackend,
    describe_disk_map,
    insert_ping,
    trace_ping,
)
from wayfield.voxels.cartesian import is_cartesian


def plain_samples(image, edges, pose, settings, random):
    """Random points within every sample that counts, and the sample's echo, or 0 for water."""
    start, cells = settings.range_start, []
    size = (settings.max_range - start) / len(image)
    for beam, column in enumerate(image.T.tolist()):
        bins = [k for k in range(len(column)) if start + k * size >= settings.min_range]
        if loud := [k for k in bins if column[k] > 35]:
            cells += [(k, beam, 0) for k in bins if k < loud[0]]
            cells += [(k, beam, column[k]) for k in loud if k < loud[0] + settings.hit_window]
    kind = np.array(cells)[:, 2].clip(max=1)
    row, beam, echo = np.repeat(cells, 200_000 // np.bincount(kind)[kind], axis=0).T
    along, across, up = random.uniform(-0.1, 1.1, (3, len(row))).clip(1e-6, 1 - 1e-6)
    bearing = edges[beam] + across * (edges[beam + 1] - edges[beam])
    elevation = (up - 0.5) * settings.vertical_aperture
    flat = np.cos(elevation)
    rays = np.column_stack((flat * np.cos(bearing), flat * np.sin(bearing), np.sin(elevation)))
    return pose.apply(rays * (start + size * (row + along))[:, None]), echo


@pytest.mark.parametrize(
    ("seed", "start"), [*zip(range(8), [0] * 8, strict=True), (0, 0.02), (1, 2.3), (4, 1.1)]
)
def test_a_ping_covers_each_voxel_of_its_samples_once_and_little_else(seed, start):
    random = np.random.default_rng(seed)
    span = (2.2, 0.5, 6.1, 0.3)[seed % 4]
    beams, bins = (12, 90)[seed > 3], (40, 700, 100)[seed % 3]
    bearings = np.sin(np.linspace(0.5, -0.5, beams)) / math.sin(0.5) * span / 2
    bearings = bearings[:: (1, -1)[seed % 2]] + random.uniform(-2, 2)
    ends = 1.5 * bearings[[0, -1]] - 0.5 * bearings[[1, -2]]
    edges = np.concatenate([ends[:1], (bearings[1:] + bearings[:-1]) / 2, ends[1:]])
    if span > 6:
        edges = edges.clip(ends.mean() - math.pi, ends.mean() + math.pi)
    settings = BeamSettings(
        bearings=tuple(bearings),
        min_range=(0.0, 0.41)[seed % 2],
        range_start=start,
        max_range=(2.0, 4.0)[span < 1],
        vertical_aperture=(0.3, 0.0, 0.1, 0.6)[seed % 4],
        hit_window=bins // 8,
    )
    first = random.integers(bins * 0.6, bins * 1.1, beams)
    image = random.integers(0, 256, (bins, beams)) * (np.arange(bins)[:, None] >= first)
    image = np.asfortranarray(image, dtype=np.uint8)
    image.flags.writeable = False
    place = (5e5, 5e6, -30) if seed == 5 else random.uniform(-1, 1, 3)
    pose = Transform.from_euler(*place, *random.uniform(-3, 3, 3) * (seed > 0))

    seen = trace_ping(image, pose, settings)
    keys = np.floor(seen.points / 0.05).astype(int)
    assert len(np.unique(keys, axis=0)) == len(keys)
    points, echoes = plain_samples(image, edges, pose, settings, random)
    gaps, index = cKDTree(keys).query(np.floor(points / 0.05))
    assert not gaps.any()
    assert (seen.intensities[index] >= echoes).all()
    for chosen, source in (
        (seen.points, points),
        (seen.points[seen.is_occupied], points[echoes > 0]),
    ):
        distances = cKDTree(source).query(chosen, p=np.inf)[0] / 0.05
        assert distances.max() < 2
        assert np.mean(distances < 0.85) > 0.95


@pytest.mark.parametrize("on_disk", [False, True])
def test_inserting_by_blocks_gives_the_map_that_the_plain_rule_gives_by_points(tmp_path, on_disk):
    random, plain, spared = np.random.default_rng(0), PlainMap(0.1), []
    settings = BeamSettings(max_range=2.5, vertical_aperture=1.0, horizontal_fov=1.2, hit_window=4)
    with DiskBackend(tmp_path / "m", 0.1, 1.2, 2) if on_disk else RamBackend(0.1) as backend:
        for first in (45, 45, 25, 48, 30):
            image = (random.integers(0, 256, (50, 8)) * (np.arange(50)[:, None] >= first)).astype(
                "u1"
            )
            pose = Transform.from_euler(*random.uniform(-0.1, 0.1, 6))
            seen = trace_ping(image, pose, settings, resolution=0.1)
            plain.update(*seen)
            assert insert_ping(backend, image, pose, settings) == len(seen.points)
            spared.append(len(plain.voxels) - backend.get_memory_usage().num_leaf_nodes)
        plain.check(backend.get_occupied_voxels(0))
        assert spared[0] > spared[-1]  # Blocks of water stay whole until something differs.
    if on_disk:
        assert describe_disk_map(tmp_path / "m")["observed_voxels"] == len(plain.voxels)


def test_open_water_takes_next_to_no_memory():
    image, backend = np.zeros((500, 512), np.uint8), RamBackend()
    image[-1] = 200
    assert insert_ping(backend, image, Transform(), max_range=20) > 16e6
    assert backend.get_memory_usage().memory_mb < 40


def drawn_for_viewing(half_angle, background, shape):
    y, x = np.indices(shape)[:, ::-1] - np.array([0, shape[1] / 2])[:, None, None]
    inside = (np.hypot(x, y) < shape[0]) & (np.abs(np.arctan2(x, y)) < math.radians(half_angle))
    if half_angle == 180:
        inside = np.hypot(x, y - shape[0] / 2) < shape[0] / 2
    speckle = np.random.default_rng(0).rayleigh(5, shape)
    return np.where(inside, speckle, background).astype(np.uint8)


@pytest.mark.parametrize("way_up", [1, -1])
@pytest.mark.parametrize(
    "picture",
    [(65, 0, (300, 544)), (30, 255, (703, 704)), (15, 0, (500, 260)), (180, 0, (300, 300))],
)
def test_a_drivers_fan_shaped_picture_is_refused_by_name(picture, way_up):
    with pytest.raises(InputError, match="fan-shaped"):
        trace_ping(drawn_for_viewing(*picture)[::way_up], Transform())


@pytest.mark.parametrize("shape", [(500, 256), (2000, 48), (100, 512)])
def test_polar_images_with_silent_water_or_blanked_rows_are_not_taken_for_fans(shape):
    rows, across = np.linspace(0, 1, shape[0])[:, None], np.linspace(-1, 1, shape[1])
    speckle = np.random.default_rng(0).integers(1, 256, shape).astype(np.uint8)
    for blank in np.arange(0.02, 0.9, 0.04):
        for heard in (rows > blank, rows < 1 - blank, rows > blank / np.cos(across)):
            assert not is_cartesian(speckle * heard)


def one_beam(*echoes):
    """Bins of 2 cm along the middle of a row of voxels."""
    image = np.zeros((500, 1), np.uint8)
    for row, value in echoes:
        image[row] = value
    settings = BeamSettings(horizontal_fov=1e-4, vertical_aperture=0)
    seen = trace_ping(image, Transform((0.015, 0.05, 0.05)), settings, resolution=0.1)
    return dict(zip((seen.points[:, 0] // 0.1).tolist(), seen.intensities, strict=True))


def test_water_is_free_the_window_is_occupied_and_the_shadow_is_untouched():
    voxels = one_beam((10, 255), (52, 35), (102, 90), (103, 200), (132, 36), (152, 255))
    assert voxels == dict.fromkeys(range(5, 20), 0) | {20: 200, 26: 36}


def test_a_beam_with_no_hit_touches_nothing():
    assert one_beam((10, 255), (200, 35)) == {}


def test_the_first_column_is_on_the_left():
    image = np.zeros((100, 512), np.uint8)
    image[50, 0] = 255
    seen = trace_ping(image, Transform())
    x, y, z = seen.points[seen.is_occupied].T
    assert np.degrees(np.arctan2(y, x)) == pytest.approx(65, abs=0.6)
    assert z.max() == -z.min() == pytest.approx(5.1 * math.sin(math.radians(10)), abs=0.05)


def test_sixteen_bits_give_the_same_map_and_one_ping_changes_a_voxel_once():
    image = np.zeros((200, 64), np.uint8)
    image[50], image[100:] = 35, 255
    maps = []
    for pixels in (image, (image * np.uint16(257)).astype(">u2")):
        backend = RamBackend()
        insert_ping(backend, pixels, Transform(), max_range=3.0)
        maps.append(backend.get_occupied_voxels(0))
    np.testing.assert_array_equal(*maps)
    assert np.unique(log_odds(maps[0])) == pytest.approx([-3, 1.793741], abs=1e-5)


@pytest.mark.parametrize(
    ("image", "options", "cause"),
    [
        (np.zeros((5, 5), np.float32), {}, "8 or 16 unsigned bits"),
        (np.zeros((5, 5, 3), np.uint8), {}, "one channel"),
        (np.zeros((0, 5), np.uint8), {}, "0 × 5"),
        (np.zeros((5, 5), np.uint8), {"max_range": math.nan}, "range setting"),
        (np.zeros((5, 5), np.uint8), {"max_range": 0.2}, "above min_range"),
        (
            np.zeros((5, 5), np.uint8),
            {"settings": BeamSettings(range_start=3), "max_range": 2},
            "above range_start",
        ),
        (np.zeros((5, 5), np.uint8), {"settings": BeamSettings(bearings=(1, 0))}, "5 beams"),
        (np.full((5, 5), 99, np.uint8), {"max_range": 1000}, "coarser resolution"),
    ],
)
def test_a_ping_that_cannot_be_used_names_the_cause(image, options, cause):
    with pytest.raises(InputError, match=cause):
        trace_ping(image, Transform(), **options)


@pytest.mark.parametrize("bearings", [(0, 1, 0.5), (0, 0), (-30, 30), (-6, 6)])
def test_bearings_out_of_order_or_in_degrees_are_refused(bearings):
    with pytest.raises(SettingsError, match="bearings"):
        BeamSettings(bearings=bearings)


def test_real_oculus_pings_put_their_band_at_its_range_on_their_own_bearings(data):
    backend, samples = RamBackend(0.01), []
    backend.set_intensity_params(200)
    for image, max_range, bearings in oculus_pings(data):
        settings = BeamSettings(bearings=bearings, max_range=max_range, min_range=0.1)
        insert_ping(backend, image, Transform(), settings)
        rows, columns = np.nonzero(image > 200)
        directions = np.column_stack((np.cos(bearings), np.sin(bearings)))[columns]
        samples.append(directions * ((rows + 0.5) * max_range / len(image))[:, None])
    points = backend.get_occupied_voxels(0.7)[:, :3]
    ranges, angles = np.linalg.norm(points, axis=1), np.arctan2(points[:, 1], points[:, 0])
    assert np.mean((ranges > 0.7) & (ranges < 1.2)) > 0.95
    assert np.degrees([angles.min(), angles.max()]) == pytest.approx([-30, 30], abs=1)
    # Each voxel lies on a loud sample. Mirrored, the lopsided band does not.
    loud = cKDTree(np.vstack(samples))
    flat = ranges[:, None] * np.column_stack((np.cos(angles), np.sin(angles)))
    assert loud.query(flat)[0].max() < 0.015  # √2 half-diagonals of a voxel, and half a sample.
    assert loud.query(flat * (1, -1))[0].max() > 0.04


def test_a_real_ping360_sweep_shows_its_tank(data):
    lines = (data / "sonar/ping360_sweep.csv").read_text().splitlines()[1:]
    table = np.array([line.strip("; ").split(";") for line in lines if ";" in line], dtype=int)
    settings = BeamSettings(
        bearings=tuple((200 - table[:, 0]) * math.pi / 200),
        min_range=0.25,
        max_range=1200 * 0.00169,
        hit_window=10,
    )
    backend = RamBackend(0.02)
    backend.set_intensity_params(110)
    insert_ping(backend, table[:, 1:].T.astype(np.uint8), Transform(), settings)
    x, y, z, p = backend.get_occupied_voxels(0).T
    wall = (p > 0.7) & (np.abs(z) < 0.02)
    end, side = wall & (np.abs(y) < 0.1), wall & (x > 0.3) & (x < 1.2)
    assert np.median(x[end]) == pytest.approx(1.5, abs=0.08)
    for sign in (1, -1):
        along = side & (sign * y > 0)
        slope, offset = np.polyfit(x[along], y[along], 1)
        assert np.ptp(x[along]) > 0.8
        assert abs(slope) < 0.1
        assert np.std(y[along] - slope * x[along] - offset) < 0.02
    assert (p[(np.abs(y) < 0.1) & (x < 1.3)] < 0.5).all()
