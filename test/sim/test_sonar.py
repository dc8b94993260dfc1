import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from wayfield.errors import InputError
from wayfield.geometry import Transform
from wayfield.sim.seabed import HALF_SIZE, Seabed
from wayfield.sim.sonar import Sonar, SonarSettings
from wayfield.sim.survey import MOUNT, Survey, score


@pytest.fixture(scope="module")
def seabed():
    return Seabed(0)


def test_rays_end_where_small_plain_steps_first_meet_the_ground(seabed):
    axis = np.linspace(-HALF_SIZE, HALF_SIZE, len(seabed.heights))
    ground = RegularGridInterpolator((axis, axis), seabed.heights.T)
    rays = np.random.default_rng(0).normal(size=(300, 3)) - (0, 0, 1.5)
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    steps = np.arange(0, 10, 0.004)
    points = rays[:, None] * steps[:, None] + (1, -1, -2)
    under = points[..., 2] <= ground(points[..., :2])
    expected = np.where(under.any(axis=1), steps[under.argmax(axis=1)], np.inf)
    ranges, _ = seabed.cast((1, -1, -2), np.asfortranarray(rays), 10)
    assert np.isclose(ranges, expected, rtol=0, atol=0.005).mean() > 0.99  # One may clip a corner.


def test_no_rays_and_far_origins_are_harmless_and_nan_is_refused(seabed):
    assert not len(seabed.cast((0, 0, 0), np.empty((0, 3)), 10)[0])
    assert seabed.cast((1e8, -1e8, 0), np.array([(0, 0, 1.0)]), np.inf)[0] == np.inf
    with pytest.raises(InputError):
        seabed.cast((0, 0, 0), np.full((1, 3), np.nan), 10)


def test_a_ping_has_rayleigh_noise_and_its_first_echo_from_the_nearest_ground_in_its_fan(seabed):
    pose = Survey().pose(3.0) @ MOUNT
    image = Sonar(seabed, seed=1).ping(pose)
    np.testing.assert_array_equal(image, Sonar(seabed, seed=1).ping(pose))
    water = image[:150] + 0.5
    assert (water.mean(), water.std() / water.mean()) == pytest.approx((7, 0.523), rel=0.02)
    x, y, z = pose.inverse().apply(seabed.surface()[0]).T
    in_fan = np.abs(z) < np.hypot(x, y) * np.tan(np.radians(10))
    nearest = np.sqrt(x * x + y * y + z * z)[in_fan].min()
    assert 0.02 * (image > 60).any(axis=1).argmax() == pytest.approx(nearest, abs=0.05)


def test_open_water_rings_fades_with_range_and_differs_by_beam(seabed):
    faults = SonarSettings(
        noise=0, backscatter=60, falloff=2, gain_spread=1.5, ringing=1, beams=512
    )
    image = Sonar(seabed, faults).ping(Transform.from_euler(pitch=-np.pi / 2)) + 0.5
    assert image[:5].min() > 250
    decibels = 20 * np.log10(image[50:].mean(axis=1))
    assert np.polyfit(np.arange(50, 500) * 0.02, decibels, 1)[0] == pytest.approx(-2, abs=0.05)
    assert np.std(20 * np.log10(image[50:].mean(axis=0))) == pytest.approx(1.5, abs=0.15)


def test_the_score_falls_for_voxels_off_the_surface_and_for_surface_without_voxels(seabed):
    surface = seabed.surface()[0]
    half = surface[surface[:, 0] > 0][::3]
    scores = score(seabed, np.vstack([half, half + np.array([0, 0, 5])]), 0.1)
    assert (scores["precision"], scores["recall"]) == pytest.approx((0.5, 0.5), abs=0.03)
